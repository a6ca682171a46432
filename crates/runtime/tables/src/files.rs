//! Arrow IPC and Parquet files.

use std::cell::Cell;
use std::io::Cursor;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Once};

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_ipc::writer::FileWriter;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;
use sinter_abi::manifest::TypeIndex;
use sinter_values::data::mismatch::Mismatch;
use sinter_values::table::{FileKind, Table};

use crate::{Batch, batch_of, new_table, problem};

/// Large enough that most files are one batch, which then need not be copied.
const PARQUET_BATCH_ROWS: usize = 1 << 20;

/// Arrow's readers panic on some damaged data, which must be an error here.
pub fn guarded<Output>(action: impl FnOnce() -> Result<Output, Mismatch>) -> Result<Output, Mismatch> {
    thread_local! {
        static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
    }
    static QUIETENED: Once = Once::new();
    QUIETENED.call_once(|| {
        let loud = panic::take_hook();
        panic::set_hook(Box::new(move |information| {
            if !IS_GUARDED.get() {
                loud(information);
            }
        }));
    });
    let was_guarded = IS_GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(action));
    IS_GUARDED.set(was_guarded);
    outcome.unwrap_or_else(|cause| {
        let cause =
            cause.downcast_ref::<String>().map(String::as_str).or(cause.downcast_ref::<&str>().copied());
        Err(problem(format!(
            "the data is damaged: {}",
            cause.and_then(|cause| cause.lines().next()).unwrap_or_default()
        )))
    })
}

fn gather(reader: impl RecordBatchReader) -> Result<Batch, Mismatch> {
    let schema = reader.schema();
    let batches: Vec<RecordBatch> = reader.collect::<Result<_, _>>().map_err(problem)?;
    Ok(Batch::of(&arrow_select::concat::concat_batches(&schema, &batches).map_err(problem)?))
}

pub fn read(kind: FileKind, bytes: Vec<u8>, wanted: TypeIndex) -> Result<Table, Mismatch> {
    let batch = guarded(|| match kind {
        FileKind::Parquet => {
            let builder =
                ParquetRecordBatchReaderBuilder::try_new(bytes::Bytes::from(bytes)).map_err(problem)?;
            gather(builder.with_batch_size(PARQUET_BATCH_ROWS).build().map_err(problem)?)
        }
        _ if bytes.starts_with(b"ARROW1") => {
            gather(FileReader::try_new(Cursor::new(bytes), None).map_err(problem)?)
        }
        _ => gather(StreamReader::try_new(Cursor::new(bytes), None).map_err(problem)?),
    });
    let title = if kind == FileKind::Parquet { "Parquet" } else { "Arrow IPC" };
    new_table(batch.map_err(|cause| problem(format!("invalid {title}: {cause}")))?, wanted)
}

pub fn write(table: &Table, kind: FileKind) -> Result<Vec<u8>, Mismatch> {
    let batch = batch_of(table).to_record_batch()?;
    guarded(|| {
        if kind == FileKind::Parquet {
            let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
            let schema = Arc::clone(batch.schema_ref());
            let mut writer = ArrowWriter::try_new(Vec::new(), schema, Some(properties)).map_err(problem)?;
            writer.write(&batch).and_then(|()| writer.into_inner()).map_err(problem)
        } else {
            let mut writer = FileWriter::try_new(Vec::new(), batch.schema_ref()).map_err(problem)?;
            writer.write(&batch).and_then(|()| writer.into_inner()).map_err(problem)
        }
    })
}
