//! Copying some of a table's rows. Each column keeps its Arrow type, its levels and its metadata.

use arrow_array::{Array, ArrayRef};
use arrow_schema::{ArrowError, DataType};

use super::align;
use crate::batch::{Batch, Column};
use crate::{Outcome, problem};

/// `rows` are integers. A null among them gives a row of nulls.
pub fn rows(table: &Batch, rows: &dyn Array) -> Outcome<Batch> {
    let columns = table.columns.iter().map(|column| cells(column, rows)).collect::<Outcome<_>>()?;
    Ok(table.with_rows(rows.len(), columns))
}

pub fn cells(column: &Column, rows: &dyn Array) -> Outcome<Column> {
    let take = |cells: &ArrayRef| arrow_select::take::take(cells, rows, None);
    let taken = if has_room(column.cells.data_type(), rows.len()) {
        take(&column.cells).or_else(|error| take(&enlarged(&column.cells).ok_or(error)?))
    } else {
        Err(ArrowError::RunEndIndexOverflowError)
    };
    match taken {
        Ok(taken) => Ok(align::with_same_meaning(column, taken)),
        Err(error) => Err(problem(format!("cannot take rows of the column `{}`: {error}", column.name()))),
    }
}

/// The same cells with offsets of 64 bits, if theirs have 32 and so cannot reach past 2 GiB.
pub fn enlarged(cells: &ArrayRef) -> Option<ArrayRef> {
    let large = match cells.data_type() {
        DataType::Utf8 => DataType::LargeUtf8,
        DataType::Binary => DataType::LargeBinary,
        DataType::List(element) => DataType::LargeList(element.clone()),
        _ => return None,
    };
    arrow_cast::cast(cells, &large).ok()
}

/// Arrow panics if a list of runs grows past what its integers can count.
fn has_room(cells: &DataType, rows: usize) -> bool {
    match cells {
        DataType::RunEndEncoded(ends, _) if *ends.data_type() == DataType::Int16 => {
            i16::try_from(rows).is_ok()
        }
        DataType::RunEndEncoded(ends, _) if *ends.data_type() == DataType::Int32 => {
            i32::try_from(rows).is_ok()
        }
        _ => true,
    }
}
