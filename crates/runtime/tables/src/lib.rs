//! Tables as Arrow record batches. Only programs that have tables link this.

#![allow(unsafe_code)]

pub mod batch;
pub mod cells;
mod conform;
mod contents;
mod files;
pub mod from_arrow;
mod guard;
pub mod inferred;
mod interchange;
pub mod levels;
mod operations;
mod pandas;
mod rows;
pub mod temporal;
pub mod to_arrow;

use arrow_array::{Array, ArrayRef};
use arrow_cast::CastOptions;
use arrow_schema::DataType;
use sinter_abi::manifest::TypeIndex;
use sinter_values::data::mismatch::Mismatch;
use sinter_values::fatal;
use sinter_values::table::columns::Spare;
use sinter_values::table::{self, Columns, Engine, Table};
use sinter_values::time::calendar;

use self::batch::{Batch, Column};
use self::contents::Contents;
pub use self::operations::serve;

pub type Outcome<Output> = Result<Output, Mismatch>;

static ENGINE: Engine = Engine {
    from_columns,
    columns,
    is_plain,
    import: interchange::import,
    export: interchange::export,
    read: files::read,
    write: files::write,
};

pub fn install() {
    table::install(&ENGINE);
    // Any table may have times among the columns that its type leaves out.
    calendar::install();
}

pub fn problem(error: impl ToString) -> Mismatch {
    Mismatch::new(error.to_string())
}

/// Gives nothing where Arrow's own cast would give a null.
pub fn cast_exactly(cells: &dyn Array, wanted: &DataType) -> Option<ArrayRef> {
    arrow_cast::cast_with_options(cells, wanted, &CastOptions { safe: false, ..CastOptions::default() }).ok()
}

pub fn new_table(batch: Batch, wanted: TypeIndex) -> Outcome<Table> {
    Ok(Contents::Whole(conform::conform(batch, wanted)?).into_table())
}

pub fn batch_of(table: &Table) -> &Batch {
    // Gathering a group only reorders cells, which always fit in the type that held them.
    Contents::of(table).batch().unwrap_or_else(|problem| fatal::die(&problem.to_string()))
}

fn from_columns(given: Columns, wanted: TypeIndex) -> Outcome<Table> {
    let described = table::described(wanted);
    let convert = |column: &table::Column| {
        let is_declared = described.columns.iter().any(|(name, _)| *name == column.name);
        let made = match is_declared {
            true => to_arrow::column(&column.name, column.cells()),
            false => inferred::column(&column.name, column.cells()),
        };
        let made = made.map_err(|inner| inner.in_field(&column.name))?;
        Ok(if column.is_labels { made.as_labels() } else { made })
    };
    let columns = given.columns.iter().map(convert).collect::<Outcome<_>>()?;
    new_table(Batch::new(given.rows, columns), wanted)
}

fn is_plain(table: &Table) -> bool {
    let batch = batch_of(table);
    let is_plain = |column: &Column| {
        let data_type = column.field.data_type();
        column.field.metadata().is_empty()
            && matches!(data_type, DataType::Boolean | DataType::Int64 | DataType::Float64 | DataType::Utf8)
            // Nothing would say what type such cells have.
            && column.cells.null_count() < column.cells.len()
    };
    batch.metadata.is_empty() && batch.columns.iter().all(is_plain)
}

fn columns(table: &Table, own: TypeIndex) -> Columns {
    let batch = batch_of(table);
    let described = table::described(own);
    let convert = |given: &Column| {
        let declared = described.columns.iter().find(|(name, _)| name == given.name());
        let spare = || Spare::list(given.read().spare(), described);
        let mut column = table::Column::new(given.name(), declared.map_or_else(spare, |(_, list)| *list));
        column.is_labels = given.is_labels();
        // The declared columns were checked when the table was made, and a spare type takes any cell.
        from_arrow::fill(given, &mut column.blank()).unwrap_or_else(|_| sinter_values::program::damaged());
        column
    };
    Columns { rows: batch.rows, columns: batch.columns.iter().map(convert).collect() }
}
