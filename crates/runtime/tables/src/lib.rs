//! Tables as Arrow record batches. Only programs that have tables link this.

#![allow(unsafe_code)]

mod conform;
mod files;
mod from_arrow;
mod operations;
mod to_arrow;

use std::sync::Arc;

use arrow_array::ffi::{self, FFI_ArrowArray, FFI_ArrowSchema};
use arrow_array::{Array, ArrayRef, RecordBatch, RecordBatchOptions, StructArray};
use arrow_schema::{DataType, Field, Schema};
use sinter_abi::manifest::TypeIndex;
use sinter_values::data::mismatch::Mismatch;
use sinter_values::heap::Counted;
use sinter_values::table::{self, Column, Columns, Engine, Interchange, Table};

pub use self::operations::serve;

const _: () = assert!(size_of::<Interchange>() == size_of::<FFI_ArrowSchema>() + size_of::<FFI_ArrowArray>());

pub static ENGINE: Engine =
    Engine { from_columns, columns, import, export, read: files::read, write: files::write };

/// The parts of a table that is not yet known to fit a type.
#[derive(Clone)]
struct Batch {
    rows: usize,
    columns: Vec<(String, ArrayRef)>,
}

fn problem(error: impl ToString) -> Mismatch {
    Mismatch::new(error.to_string())
}

impl Batch {
    fn of(batch: &RecordBatch) -> Self {
        let names = batch.schema_ref().fields().iter().map(|field| field.name().clone());
        Self { rows: batch.num_rows(), columns: names.zip(batch.columns().iter().cloned()).collect() }
    }

    fn names(&self) -> Vec<&str> {
        self.columns.iter().map(|(name, _)| name.as_str()).collect()
    }

    fn position(&self, name: &str) -> Result<usize, Mismatch> {
        let position = self.columns.iter().position(|(each, _)| each == name);
        position.ok_or_else(|| table::columns::missing(name, &self.names()))
    }

    fn to_record_batch(&self) -> Result<RecordBatch, Mismatch> {
        let fields =
            self.columns.iter().map(|(name, cells)| Field::new(name, cells.data_type().clone(), true));
        let schema = Arc::new(Schema::new(fields.collect::<Vec<_>>()));
        let columns = self.columns.iter().map(|(_, cells)| Arc::clone(cells)).collect();
        let options = RecordBatchOptions::new().with_row_count(Some(self.rows));
        RecordBatch::try_new_with_options(schema, columns, &options).map_err(problem)
    }
}

fn new_table(batch: Batch, wanted: TypeIndex) -> Result<Table, Mismatch> {
    Ok(Table(Counted::opaque(conform::conform(batch, wanted)?)))
}

fn batch_of(table: &Table) -> &Batch {
    // SAFETY: every table is made from a batch.
    unsafe { table.0.contents() }
}

fn from_columns(given: Columns, wanted: TypeIndex) -> Result<Table, Mismatch> {
    let convert = |column: &Column| match to_arrow::list(column.cells()) {
        Ok(cells) => Ok((column.name.clone(), cells)),
        Err(inner) => Err(inner.in_field(&column.name)),
    };
    let columns = given.columns.iter().map(convert).collect::<Result<_, _>>()?;
    new_table(Batch { rows: given.rows, columns }, wanted)
}

fn columns(table: &Table, own: TypeIndex) -> Columns {
    let batch = batch_of(table);
    let described = table::described(own);
    let convert = |(name, cells): &(String, ArrayRef)| {
        let declared = described.columns.iter().find(|(each, _)| each == name).map(|(_, list)| *list);
        let mut column =
            Column::new(name, declared.unwrap_or_else(|| from_arrow::spare(cells).list(described)));
        // The declared columns were checked when the table was made, and a spare type takes any cell.
        from_arrow::fill(cells, &mut column.blank()).unwrap_or_else(|_| sinter_values::program::damaged());
        column
    };
    Columns { rows: batch.rows, columns: batch.columns.iter().map(convert).collect() }
}

fn import(given: &mut Interchange, wanted: TypeIndex) -> Result<Table, Mismatch> {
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
    let batch = files::guarded(|| {
        // SAFETY: as above. What the buffers hold is checked at once.
        let data = unsafe { ffi::from_ffi(array, &schema) }.map_err(problem)?;
        data.validate_full().map_err(problem)?;
        if !matches!(data.data_type(), DataType::Struct(_)) || data.null_count() > 0 {
            return Err(problem(format!(
                "a table must be an Arrow struct without nulls, not {}",
                data.data_type()
            )));
        }
        let rows = StructArray::from(data);
        let names = rows.fields().iter().map(|field| field.name().clone());
        Ok(Batch { rows: rows.len(), columns: names.zip(rows.columns().iter().cloned()).collect() })
    })?;
    new_table(batch, wanted)
}

fn export(table: &Table, room: &mut Interchange) -> Result<(), Mismatch> {
    let rows = StructArray::from(batch_of(table).to_record_batch()?);
    let (array, schema) = ffi::to_ffi(&rows.into_data()).map_err(problem)?;
    // SAFETY: there is room for each.
    unsafe {
        room.schema.as_mut_ptr().cast::<FFI_ArrowSchema>().write(schema);
        room.array.as_mut_ptr().cast::<FFI_ArrowArray>().write(array);
    }
    Ok(())
}
