//! Making a batch fit a table's type: the names and cell types of its columns, and its number of rows.

use std::collections::BTreeSet;

use arrow_array::{Array, new_null_array};
use arrow_schema::DataType;
use sinter_abi::manifest::{Kind, TypeIndex};
use sinter_values::array::Scalar;
use sinter_values::data::mismatch;
use sinter_values::table::{self, columns};
use sinter_values::value::{is_optional, present, present_kind};

use crate::batch::{Batch, Column};
use crate::cells::Cells;
use crate::{Outcome, from_arrow, problem, temporal, to_arrow};

pub fn conform(mut batch: Batch, wanted: TypeIndex) -> Outcome<Batch> {
    let table = table::described(wanted);
    let declared = columns::declared(table);
    let positions =
        if batch.is_blank() { vec![None; declared.len()] } else { columns::find(&declared, &batch.names())? };
    for ((position, (name, cell)), (_, list)) in positions.into_iter().zip(declared).zip(&table.columns) {
        let given = match position {
            // Foreign code looks for a declared column among the columns, and not in the index.
            Some(position) => batch.columns[position].as_ordinary().renamed(name),
            None => Column::new(name, new_null_array(&DataType::Null, batch.rows)),
        };
        let column = convert(given, cell, *list).map_err(|inner| inner.in_field(name))?;
        match position {
            Some(position) => batch.columns[position] = column,
            None => batch.columns.push(column),
        }
    }
    let mut names = BTreeSet::new();
    for column in &batch.columns {
        let (name, rows) = (column.name(), column.cells.len());
        if !names.insert(name) {
            return Err(problem(format!("there are two columns named {}", mismatch::quoted(name))));
        }
        if rows != batch.rows {
            return Err(problem(format!(
                "the column `{name}` has {rows} rows, but the table has {}",
                batch.rows
            )));
        }
    }
    if table.rows.is_some_and(|rows| rows != batch.rows as u64) {
        let plural = if batch.rows == 1 { "" } else { "s" };
        return Err(mismatch::expected(wanted, &format!("{} row{plural}", batch.rows)));
    }
    Ok(batch)
}

fn convert(given: Column, cell: TypeIndex, list: TypeIndex) -> Outcome<Column> {
    if (is_optional(cell) || given.cells.null_count() == 0) && has_type(&given, cell) {
        return Ok(given);
    }
    let mut values = table::Column::new("", list);
    from_arrow::fill(&given, &mut values.blank())?;
    Ok(given.with_contents(&to_arrow::column(given.name(), values.cells())?))
}

/// Whether a column is stored as its declared type would be, and so needs no converting.
fn has_type(column: &Column, cell: TypeIndex) -> bool {
    let data_type = column.cells.data_type();
    match present_kind(cell) {
        _ if !Cells::is_plain(&column.field) => false,
        Kind::Temporal(kind, _) => temporal::fits(column, *kind),
        Kind::Str => matches!(data_type, DataType::Utf8 | DataType::LargeUtf8),
        // For other cells the Arrow type does not say enough.
        _ => Scalar::outside(present(cell)).is_some() && *data_type == to_arrow::data_type(cell),
    }
}
