//! Tables in the Arrow C data interface, through which Python, C, C++ and Rust share them.

use arrow_array::ffi::{self, FFI_ArrowArray, FFI_ArrowSchema};
use arrow_array::{Array, StructArray};
use arrow_schema::{DataType, Schema};
use sinter_abi::manifest::TypeIndex;
use sinter_values::table::{Interchange, Table};

use crate::batch::{self, Batch};
use crate::guard::guarded;
use crate::{Outcome, batch_of, new_table, problem};

const _: () = assert!(size_of::<Interchange>() == size_of::<FFI_ArrowSchema>() + size_of::<FFI_ArrowArray>());

pub fn import(given: &mut Interchange, wanted: TypeIndex) -> Outcome<Table> {
    // SAFETY: foreign code filled the structures as the interface says, or left them released.
    let (schema, array) = unsafe {
        (
            FFI_ArrowSchema::from_raw(given.schema.as_mut_ptr().cast()),
            FFI_ArrowArray::from_raw(given.array.as_mut_ptr().cast()),
        )
    };
    if array.is_released() || schema.release().is_none() {
        return Err(problem("the Arrow table has been released, or was never filled"));
    }
    let batch = guarded(|| {
        // SAFETY: as above. What the buffers hold is checked at once.
        let data = unsafe { ffi::from_ffi(array, &schema) }.map_err(problem)?;
        data.validate_full().map_err(problem)?;
        if !matches!(data.data_type(), DataType::Struct(_)) || data.null_count() > 0 {
            return Err(problem(format!(
                "a table must be an Arrow struct without nulls, not {}",
                data.data_type()
            )));
        }
        let metadata = Schema::try_from(&schema).map_err(problem)?.metadata;
        let rows = StructArray::from(data);
        Ok(Batch::received(rows.len(), batch::columns_of(rows.fields(), rows.columns()), metadata))
    })?;
    new_table(batch, wanted)
}

pub fn export(table: &Table, room: &mut Interchange) -> Outcome<()> {
    let batch = batch_of(table).to_record_batch()?;
    let schema = FFI_ArrowSchema::try_from(&**batch.schema_ref()).map_err(problem)?;
    let array = FFI_ArrowArray::new(&StructArray::from(batch).into_data());
    // SAFETY: there is room for each.
    unsafe {
        room.schema.as_mut_ptr().cast::<FFI_ArrowSchema>().write(schema);
        room.array.as_mut_ptr().cast::<FFI_ArrowArray>().write(array);
    }
    Ok(())
}
