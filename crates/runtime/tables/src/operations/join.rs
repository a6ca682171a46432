//! Joining two tables on equal keys.
//!
//! Rows come in the order of the left table, and the matches of each in the order of the right. An outer join
//! ends with the rows of the right table that have no match. A key with a null or a NaN matches nothing.

use arrow_array::{Array, UInt32Array};
use arrow_buffer::{BooleanBuffer, NullBuffer};
use sinter_values::allocator;

use super::buckets::Buckets;
use super::numbering::{self, Numbering};
use super::{align, bind, take};
use crate::batch::{Batch, Column};
use crate::{Outcome, problem};

/// Stands for the row of a table that has none to give.
const NO_ROW: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq)]
pub enum JoinKind {
    Inner,
    Left,
    Outer,
}

/// The row of each table that each row of the result is made of.
struct Pairs {
    /// `None` if it would be each row once.
    left: Option<Vec<u32>>,
    right: Vec<u32>,
}

/// `declared_right` are the columns that the type of the right table names.
pub fn join(
    kind: JoinKind,
    keys: &[&str],
    left: &Batch,
    right: &Batch,
    declared_right: &[&str],
) -> Outcome<Batch> {
    let Numbering { mut numbers, count } = number_keys(keys, left, right)?;
    let (right_numbers, left_numbers) = numbers.split_at_mut(right.rows);
    // No row of the left table has the number `count`.
    for key in keys {
        let nulls = right.column(key)?.cells.logical_nulls();
        for row in nulls.map(|nulls| !nulls.inner()).iter().flat_map(BooleanBuffer::set_indices) {
            right_numbers[row] = count as u32;
        }
    }
    let mut pairs = pair_rows(kind, left_numbers, right_numbers, count + 1)?;
    let unmatched = match kind {
        JoinKind::Outer => unmatched_rows(left_numbers, right_numbers, count + 1),
        JoinKind::Inner | JoinKind::Left => Vec::new(),
    };
    drop(numbers);

    pairs.right.extend(&unmatched);
    let right_rows = with_nulls(pairs.right);
    let mut columns = match unmatched.is_empty() {
        true => left_columns(left, pairs.left)?,
        false => outer_left_columns(keys, left, right, pairs.left, unmatched)?,
    };
    for column in right.columns.iter().filter(|column| !keys.contains(&column.name())) {
        let mut column = take::cells(&bind::as_right_column(column, left, right), &right_rows)?;
        // The types rule out a clash of two declared columns. The one that is not declared gives way.
        if let Ok(position) = left.position(column.name()) {
            let name = |suffix| bind::free_name(column.name(), suffix, &[left, right]);
            match declared_right.contains(&column.name()) {
                true => columns[position] = columns[position].renamed(&name("_left")),
                false => column = column.renamed(&name("_right")),
            }
        }
        columns.push(column);
    }
    Ok(bind::with_metadata_of_both(left, right).with_rows(right_rows.len(), columns))
}

/// The rows of the right table come first.
fn number_keys(keys: &[&str], left: &Batch, right: &Batch) -> Outcome<Numbering> {
    let aligned = |key: &&str| {
        let own = left.column(key)?;
        let other = right.column(key)?;
        let aligned = align::align_columns(own, &align::in_zone_of(own, other));
        let [own, other] = aligned.ok_or_else(|| align::unlike(own, other))?;
        Ok(vec![other, own])
    };
    let columns = keys.iter().map(aligned).collect::<Outcome<Vec<_>>>()?;
    numbering::number_rows(left.rows + right.rows, &columns)
}

fn pair_rows(kind: JoinKind, left: &[u32], right: &[u32], count: usize) -> Outcome<Pairs> {
    // Most often each key is on the right only once, and then its number is its row.
    if right.iter().copied().eq(0..right.len() as u32) {
        let is_a_row = |number: u32| (number as usize) < right.len();
        return pair_with(
            kind,
            left,
            |number| if is_a_row(*number) { std::slice::from_ref(number) } else { &[] },
        );
    }
    let buckets = Buckets::new(right, count);
    let rows = buckets.arrange(right, 0u32..);
    pair_with(kind, left, |&number| &rows[buckets.range(number as usize)])
}

/// `matches` gives the rows of the right table that have a number.
fn pair_with<'a>(kind: JoinKind, left: &'a [u32], matches: impl Fn(&'a u32) -> &'a [u32]) -> Outcome<Pairs> {
    let partners = |number| match matches(number) {
        [] if kind != JoinKind::Inner => &[NO_ROW],
        rows => rows,
    };
    let mut total = 0usize;
    let mut has_one_each = true;
    for number in left {
        let count = partners(number).len();
        total += count;
        has_one_each &= count == 1;
    }
    if has_one_each {
        return Ok(Pairs { left: None, right: left.iter().map(|number| partners(number)[0]).collect() });
    }
    if allocator::is_too_large(total.saturating_mul(2 * size_of::<u32>())) {
        return Err(problem(format!("the join would have {total} rows, which is more than memory holds")));
    }
    let mut left_rows = Vec::with_capacity(total);
    let mut right_rows = Vec::with_capacity(total);
    for (row, number) in (0..).zip(left) {
        for &partner in partners(number) {
            left_rows.push(row);
            right_rows.push(partner);
        }
    }
    Ok(Pairs { left: Some(left_rows), right: right_rows })
}

/// Those of the right table.
fn unmatched_rows(left: &[u32], right: &[u32], count: usize) -> Vec<u32> {
    let mut is_on_left = vec![false; count];
    for &number in left {
        is_on_left[number as usize] = true;
    }
    (0..).zip(right).filter(|&(_, &number)| !is_on_left[number as usize]).map(|(row, _)| row).collect()
}

fn with_nulls(mut rows: Vec<u32>) -> UInt32Array {
    if !rows.contains(&NO_ROW) {
        return rows.into();
    }
    let is_present = BooleanBuffer::collect_bool(rows.len(), |position| rows[position] != NO_ROW);
    // Some of Arrow's code reads the index under a null.
    for row in &mut rows {
        *row = if *row == NO_ROW { 0 } else { *row };
    }
    UInt32Array::new(rows.into(), Some(NullBuffer::new(is_present)))
}

fn left_columns(left: &Batch, rows: Option<Vec<u32>>) -> Outcome<Vec<Column>> {
    match rows {
        Some(rows) => Ok(take::rows(left, &UInt32Array::from(rows))?.columns),
        None => Ok(left.columns.clone()),
    }
}

/// Beside the unmatched rows of the right table, the keys are that table's and the other columns are null.
fn outer_left_columns(
    keys: &[&str],
    left: &Batch,
    right: &Batch,
    rows: Option<Vec<u32>>,
    unmatched: Vec<u32>,
) -> Outcome<Vec<Column>> {
    let mut rows = rows.unwrap_or_else(|| (0..left.rows as u32).collect());
    let own_rows = UInt32Array::from(rows.clone());
    rows.resize(rows.len() + unmatched.len(), NO_ROW);
    let all_rows = with_nulls(rows);
    let unmatched = UInt32Array::from(unmatched);
    let column = |column: &Column| {
        if !keys.contains(&column.name()) {
            return take::cells(column, &all_rows);
        }
        let other = take::cells(right.column(column.name())?, &unmatched)?;
        bind::stack_columns(&take::cells(column, &own_rows)?, &align::in_zone_of(column, &other))
    };
    left.columns.iter().map(column).collect()
}
