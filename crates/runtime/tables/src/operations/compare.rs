//! Sorting rows, and comparing rows and tables. The labels of rows are no part of their values.

use std::cmp::Ordering;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, UInt32Array, UInt64Array};
use arrow_ord::ord::{DynComparator, make_comparator};
use arrow_schema::SortOptions;

use super::floats::{self, Nan};
use super::{align, numbering, take};
use crate::batch::{Batch, Column};
use crate::{Outcome, problem};

pub struct SortKey<'a> {
    pub column: &'a Column,
    pub is_ascending: bool,
}

/// Equal rows keep their order. In either direction, NaN and then nulls come last.
pub fn sort(table: &Batch, keys: &[SortKey]) -> Outcome<Batch> {
    let comparators = keys.iter().map(comparator).collect::<Outcome<Vec<_>>>()?;
    let mut order: Vec<u64> = (0..table.rows as u64).collect();
    order.sort_by(|&left, &right| {
        let mut orders = comparators.iter().map(|compare| compare(left as usize, right as usize));
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    });
    take::rows(table, &UInt64Array::from(order))
}

pub fn distinct(table: &Batch) -> Outcome<Batch> {
    let columns: Vec<_> = values(table).map(|column| vec![column.cells.clone()]).collect();
    let numbering = numbering::number_rows(table.rows, &columns)?;
    take::rows(table, &UInt32Array::from(numbering.first_rows()))
}

/// Columns are matched by name.
pub fn are_equal(left: &Batch, right: &Batch) -> Outcome<bool> {
    if left.rows != right.rows || values(left).count() != values(right).count() {
        return Ok(false);
    }
    for column in values(left) {
        let twin = values(right).find(|other| other.name() == column.name());
        if !twin.map_or(Ok(false), |twin| have_equal_cells(column, twin))? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// They have the same length.
pub fn have_equal_cells(left: &Column, right: &Column) -> Outcome<bool> {
    let Some([left, right]) = align::align_columns(left, &align::in_zone_of(left, right)) else {
        return Ok(false);
    };
    let compare = floats::equality(&left, &right)?;
    Ok((0..left.len()).all(|row| compare(row, row).is_eq()))
}

fn values(table: &Batch) -> impl Iterator<Item = &Column> {
    table.columns.iter().filter(|column| !column.is_labels())
}

fn comparator(key: &SortKey) -> Outcome<DynComparator> {
    let nan = if key.is_ascending { Nan::Greatest } else { Nan::Least };
    let cells = floats::normalized(&ranks(key.column)?, nan)?;
    let options = SortOptions { descending: !key.is_ascending, nulls_first: false };
    make_comparator(&cells, &cells, options).map_err(problem)
}

/// What a column is sorted by. For ordered categories that is the position of each level.
fn ranks(column: &Column) -> Outcome<ArrayRef> {
    match column.cells.as_any_dictionary_opt() {
        Some(dictionary) if column.field.dict_is_ordered() == Some(true) => {
            let positions = dictionary.keys().to_data().into_builder().nulls(column.cells.logical_nulls());
            Ok(arrow_array::make_array(positions.build().map_err(problem)?))
        }
        _ => Ok(column.cells.clone()),
    }
}
