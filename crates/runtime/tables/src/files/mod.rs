//! Arrow IPC and Parquet files.

mod parquet_levels;
mod parquet_read;
mod parquet_write;
mod types;

use std::io::Cursor;
use std::sync::Arc;

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_ipc::writer::{FileWriter, StreamWriter};
use arrow_schema::{ArrowError, Schema};
use sinter_abi::manifest::Kind;
use sinter_values::program::damaged;
use sinter_values::table::FileKind;
use sinter_values::value::{Blank, Place, Value, View, outside_kind};

use crate::batch::Batch;
use crate::guard::guarded;
use crate::{Outcome, batch_of, levels, new_table, problem, rows};

pub fn read(kind: FileKind, bytes: Vec<u8>, place: Place) -> Outcome<()> {
    let batch = guarded(|| match kind {
        FileKind::Parquet => parquet_read::read(bytes.into()),
        _ if bytes.starts_with(b"ARROW1") => read_batches(FileReader::try_new(Cursor::new(bytes), None)),
        _ => read_batches(StreamReader::try_new(Cursor::new(bytes), None)),
    });
    let title = if kind == FileKind::Parquet { "Parquet" } else { "Arrow IPC" };
    let batch = batch.map_err(|cause| problem(format!("invalid {title}: {cause}")))?;
    let wanted = place.type_index;
    if !matches!(outside_kind(wanted), Kind::Table(_)) {
        return rows::to_rows(&batch, place);
    }
    let Blank::Table(slot) = place.blank() else { damaged() };
    *slot = new_table(batch, wanted)?;
    Ok(())
}

fn read_batches(reader: Result<impl RecordBatchReader, ArrowError>) -> Outcome<Batch> {
    let reader = reader.map_err(problem)?;
    let schema = reader.schema();
    gather(&schema, &reader.collect::<Result<Vec<_>, _>>().map_err(problem)?)
}

fn gather(schema: &Schema, parts: &[RecordBatch]) -> Outcome<Batch> {
    let column = |(position, field)| {
        let arrays: Vec<_> = parts.iter().map(|part| Arc::clone(part.column(position))).collect();
        levels::concatenate(field, &arrays)
    };
    let columns = schema.fields().iter().enumerate().map(column).collect::<Outcome<_>>()?;
    Ok(Batch::received(parts.iter().map(RecordBatch::num_rows).sum(), columns, schema.metadata.clone()))
}

pub fn write(kind: FileKind, value: Value) -> Outcome<Vec<u8>> {
    let batch = match value.view() {
        View::Table(table) => batch_of(table).to_record_batch()?,
        View::List(records) => rows::from_rows(records)?.to_record_batch()?,
        _ => damaged(),
    };
    guarded(|| match kind {
        FileKind::Parquet => parquet_write::write(&batch),
        FileKind::Arrow => {
            let mut writer = FileWriter::try_new(Vec::new(), batch.schema_ref()).map_err(problem)?;
            writer.write(&batch).and_then(|()| writer.into_inner()).map_err(problem)
        }
        FileKind::ArrowStream => {
            let mut writer = StreamWriter::try_new(Vec::new(), batch.schema_ref()).map_err(problem)?;
            writer.write(&batch).and_then(|()| writer.into_inner()).map_err(problem)
        }
    })
}
