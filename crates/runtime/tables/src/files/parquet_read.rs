//! Reading Parquet as pyarrow does, where the crate's own choices would change a value.

use std::sync::Arc;

use arrow_array::types::TimestampMicrosecondType;
use arrow_array::{Array, RecordBatch, cast::AsArray, make_array};
use arrow_schema::{DataType, Field, FieldRef, Schema, TimeUnit};
use base64::Engine;
use bytes::Bytes;
use parquet::arrow::ARROW_SCHEMA_META_KEY;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::Type as PhysicalType;

use super::{gather, types};
use crate::batch::Batch;
use crate::{Outcome, problem};

/// Large enough that most files are one batch, which then need not be copied.
const BATCH_ROWS: usize = 1 << 20;

pub fn read(bytes: Bytes) -> Outcome<Batch> {
    let described = ArrowReaderMetadata::load(&bytes, ArrowReaderOptions::new()).map_err(problem)?;
    let mut leaves = types::leaves(described.schema().fields());
    restore_zones(&mut leaves, &described);
    // Spark's times reach the year 9999, and would wrap around as nanoseconds.
    let coarse = with_coarse_times(&leaves, &described);
    if coarse != leaves {
        let batch = read_as(&bytes, &described, &coarse)?;
        if !batch.columns.iter().all(|column| fits_nanoseconds(&column.cells)) {
            return Ok(batch);
        }
    }
    read_as(&bytes, &described, &leaves)
}

fn read_as(bytes: &Bytes, described: &ArrowReaderMetadata, leaves: &[Field]) -> Outcome<Batch> {
    let mut remaining = leaves.iter();
    let mut next = |leaf: &Field| remaining.next().unwrap_or(leaf).data_type().clone();
    let fields: Vec<FieldRef> =
        described.schema().fields().iter().map(|field| types::map_leaves(field, &mut next)).collect();
    let schema = Arc::new(Schema::new_with_metadata(fields, described.schema().metadata.clone()));
    let mut described = described.clone();
    if schema != *described.schema() {
        let options = ArrowReaderOptions::new().with_schema(Arc::clone(&schema));
        described =
            ArrowReaderMetadata::try_new(Arc::clone(described.metadata()), options).map_err(problem)?;
    }
    // Levels keep their order only within a row group.
    let groups: Vec<usize> = (0..described.metadata().num_row_groups()).collect();
    let has_levels = leaves.iter().any(|leaf| matches!(leaf.data_type(), DataType::Dictionary(..)));
    let mut parts: Vec<RecordBatch> = Vec::new();
    for together in groups.chunks(if has_levels { 1 } else { usize::MAX }) {
        let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(bytes.clone(), described.clone());
        for part in
            builder.with_row_groups(together.to_vec()).with_batch_size(BATCH_ROWS).build().map_err(problem)?
        {
            parts.push(part.map_err(problem)?);
        }
    }
    gather(&schema, &parts)
}

/// Parquet has no zones. The crate takes them from the Arrow schema in the file, but not if the unit has changed.
fn restore_zones(leaves: &mut [Field], described: &ArrowReaderMetadata) {
    let written = written_schema(described).map(|schema| types::leaves(schema.fields()));
    let Some(written) = written.filter(|written| written.len() == leaves.len()) else { return };
    for (leaf, written) in leaves.iter_mut().zip(written) {
        if let (&DataType::Timestamp(unit, Some(_)), DataType::Timestamp(_, zone @ Some(_))) =
            (leaf.data_type(), written.data_type())
        {
            leaf.set_data_type(DataType::Timestamp(unit, zone.clone()));
        }
    }
}

fn written_schema(described: &ArrowReaderMetadata) -> Option<Schema> {
    let pairs = described.metadata().file_metadata().key_value_metadata()?;
    let text = pairs.iter().find(|pair| pair.key == ARROW_SCHEMA_META_KEY)?.value.as_ref()?;
    let bytes = base64::prelude::BASE64_STANDARD.decode(text).ok()?;
    arrow_ipc::convert::try_schema_from_ipc_buffer(&bytes).ok()
}

/// The leaves, with microseconds for those that are stored in 96 bits.
fn with_coarse_times(leaves: &[Field], described: &ArrowReaderMetadata) -> Vec<Field> {
    let stored = described.parquet_schema().columns();
    let coarsen = |(position, leaf): (usize, &Field)| match (leaf.data_type(), stored.get(position)) {
        (DataType::Timestamp(TimeUnit::Nanosecond, zone), Some(stored))
            if stored.physical_type() == PhysicalType::INT96 =>
        {
            leaf.clone().with_data_type(DataType::Timestamp(TimeUnit::Microsecond, zone.clone()))
        }
        _ => leaf.clone(),
    };
    leaves.iter().enumerate().map(coarsen).collect()
}

fn fits_nanoseconds(array: &dyn Array) -> bool {
    match array.as_primitive_opt::<TimestampMicrosecondType>() {
        Some(times) => times.iter().flatten().all(|count| count.unsigned_abs() < i64::MAX as u64 / 1000),
        None => array.to_data().child_data().iter().all(|child| fits_nanoseconds(&make_array(child.clone()))),
    }
}
