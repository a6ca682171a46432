//! Writing Parquet so that pyarrow and R read back the same.

use std::sync::Arc;

use arrow_array::{Array, RecordBatch};
use arrow_schema::{DataType, Field, FieldRef, Metadata, Schema, TimeUnit};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::compute_leaves;
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;

use super::{parquet_levels, types};
use crate::batch::{self, Column};
use crate::guard::guarded;
use crate::{Outcome, cast_exactly, problem};

const GROUP_ROWS: usize = 1 << 20;

pub fn write(batch: &RecordBatch) -> Outcome<Vec<u8>> {
    let schema = batch.schema_ref();
    if schema.fields().is_empty() && batch.num_rows() > 0 {
        return Err(problem("it cannot hold rows that have no columns"));
    }
    let given = batch::columns_of(schema.fields(), batch.columns());
    let columns: Vec<Column> = given.iter().map(storable).collect::<Outcome<_>>()?;
    let attempt = |columns: &[Column]| guarded(|| encode(columns, &schema.metadata).map_err(problem));
    attempt(&columns).map_err(|cause| {
        // The crate does not say which column it stumbled on.
        let culprit = columns.iter().find(|column| attempt(std::slice::from_ref(column)).is_err());
        culprit.map_or(cause, |column| refusal(column, "Parquet has no such type"))
    })
}

fn refusal(column: &Column, reason: &str) -> sinter_values::data::mismatch::Mismatch {
    let (name, data_type) = (column.name(), column.field.data_type());
    problem(format!("the column `{name}` is {data_type}, and {reason}; an Arrow file can hold it"))
}

/// The crate would store these types as bare numbers, since Parquet has no such units.
fn storable_type(leaf: &Field) -> DataType {
    match leaf.data_type() {
        DataType::Timestamp(TimeUnit::Second, zone) => {
            DataType::Timestamp(TimeUnit::Millisecond, zone.clone())
        }
        DataType::Time32(TimeUnit::Second) => DataType::Time32(TimeUnit::Millisecond),
        DataType::Date64 => DataType::Date32,
        DataType::RunEndEncoded(_, values) => storable_type(values),
        // Only levels that are texts or bytes are read back as levels.
        DataType::Dictionary(_, values) if !parquet_levels::is_written(values) => {
            storable_type(&leaf.clone().with_data_type(DataType::clone(values)))
        }
        other => other.clone(),
    }
}

fn storable(column: &Column) -> Outcome<Column> {
    let leaves = types::leaves(std::slice::from_ref(&column.field));
    let is_nested = !matches!(column.field.data_type(), DataType::Dictionary(..));
    if is_nested && leaves.iter().any(|leaf| leaf.dict_is_ordered() == Some(true)) {
        return Err(refusal(column, "its levels would lose their order"));
    }
    let field = types::map_leaves(&column.field, &mut storable_type);
    if field == column.field {
        return Ok(column.clone());
    }
    let changed = || refusal(column, "Parquet's nearest type would change its values");
    let cells = cast_exactly(&column.cells, field.data_type()).ok_or_else(changed)?;
    // A time of day in a date would be cut off without a word.
    if leaves.iter().any(|leaf| *leaf.data_type() == DataType::Date64)
        && cast_exactly(&cells, column.field.data_type()).as_ref() != Some(&column.cells)
    {
        return Err(changed());
    }
    Ok(Column { field, cells })
}

fn encode(columns: &[Column], metadata: &Metadata) -> Result<Vec<u8>, ParquetError> {
    let fields: Vec<FieldRef> = columns.iter().map(|column| Arc::clone(&column.field)).collect();
    let schema = Arc::new(Schema::new_with_metadata(fields, metadata.clone()));
    // Readers that do not know Arrow look for the metadata here.
    let pairs = metadata.iter().map(|(key, value)| KeyValue::new(key.clone(), value.clone())).collect();
    let properties =
        WriterProperties::builder().set_compression(Compression::SNAPPY).set_key_value_metadata(Some(pairs));
    let (mut file, factory) =
        ArrowWriter::try_new(Vec::new(), schema, Some(properties.build()))?.into_serialized_writer()?;
    let stored = file.schema_descr().columns().to_vec();
    let rows = columns.first().map_or(0, |column| column.cells.len());
    for (number, start) in (0..rows).step_by(GROUP_ROWS).enumerate() {
        let mut writers = factory.create_column_writers(number)?.into_iter().zip(&stored);
        let mut group = file.next_row_group()?;
        for column in columns {
            let cells = column.cells.slice(start, GROUP_ROWS.min(rows - start));
            for (leaf, (mut writer, stored)) in
                compute_leaves(&column.field, &cells)?.iter().zip(&mut writers)
            {
                if let Some((bytes, chunk)) = parquet_levels::chunk(&cells, stored)? {
                    group.append_column(&bytes, chunk)?;
                } else {
                    writer.write(leaf)?;
                    writer.close()?.append_to_row_group(&mut group)?;
                }
            }
        }
        group.close()?;
    }
    file.into_inner()
}
