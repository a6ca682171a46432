//! Making a batch fit a table's type: the names and cell types of its columns, and its number of rows.

use std::collections::BTreeSet;

use arrow_array::{Array, ArrayRef, new_null_array};
use arrow_schema::DataType;
use sinter_abi::manifest::{Kind, TypeIndex};
use sinter_values::data::mismatch::{self, Mismatch};
use sinter_values::table::{self, Column, columns};
use sinter_values::value::{is_optional, present_kind};

use crate::{Batch, from_arrow, problem, to_arrow};

pub fn conform(mut batch: Batch, wanted: TypeIndex) -> Result<Batch, Mismatch> {
    let table = table::described(wanted);
    let declared = columns::declared(table);
    let positions = columns::find(&declared, &batch.names())?;
    for ((position, (name, cell)), (_, list)) in positions.into_iter().zip(declared).zip(&table.columns) {
        let nulls = || new_null_array(&DataType::Null, batch.rows);
        let cells = position.map_or_else(nulls, |position| batch.columns[position].1.clone());
        let column = (name.to_owned(), convert(cells, cell, *list).map_err(|inner| inner.in_field(name))?);
        match position {
            Some(position) => batch.columns[position] = column,
            None => batch.columns.push(column),
        }
    }
    let mut names = BTreeSet::new();
    for (name, cells) in &batch.columns {
        if !names.insert(name) {
            return Err(problem(format!("there are two columns named {}", mismatch::quoted(name))));
        }
        if cells.len() != batch.rows {
            return Err(problem(format!(
                "the column `{name}` has {} rows, but the table has {}",
                cells.len(),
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

fn convert(cells: ArrayRef, cell: TypeIndex, list: TypeIndex) -> Result<ArrayRef, Mismatch> {
    // For other cells the Arrow type does not say enough.
    let is_plain = matches!(
        present_kind(cell),
        Kind::Bool | Kind::Int | Kind::Fixed { .. } | Kind::F32 | Kind::F64 | Kind::Str
    );
    let wanted = to_arrow::data_type(cell);
    let has_type = *cells.data_type() == wanted
        || (wanted == DataType::Utf8 && *cells.data_type() == DataType::LargeUtf8);
    if is_plain && has_type && (is_optional(cell) || cells.null_count() == 0) {
        return Ok(cells);
    }
    let mut column = Column::new("", list);
    from_arrow::fill(&cells, &mut column.blank())?;
    to_arrow::list(column.cells())
}
