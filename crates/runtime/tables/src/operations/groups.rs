//! The groups of rows that have equal keys, for `summarize`.
//!
//! A column is sorted by group the first time that any group is asked for it. That column of each group is
//! then a slice of the sorted one. So a column is copied at most once, and not at all if nothing reads it.

use std::sync::{Arc, OnceLock};

use arrow_array::{Array, ArrayRef, UInt32Array, make_array};
use arrow_buffer::{ArrowNativeType, Buffer};

use super::buckets::Buckets;
use super::{numbering, take};
use crate::batch::{Batch, Column};
use crate::{Outcome, problem};

/// They are in the order first seen.
pub struct Groups {
    /// A row for each group, with only its keys.
    pub keys: Batch,
    source: Batch,
    /// The group of each row.
    numbers: Vec<u32>,
    buckets: Buckets,
    /// The rows, sorted by group.
    order: OnceLock<UInt32Array>,
    /// Each column, sorted by group.
    sorted: Vec<OnceLock<Column>>,
}

/// The rows of one group.
pub struct Group {
    groups: Arc<Groups>,
    number: usize,
    whole: OnceLock<Batch>,
}

impl Groups {
    pub fn new(table: &Batch, keys: &[&str]) -> Outcome<Self> {
        let keys =
            keys.iter().map(|key| Ok(table.column(key)?.as_ordinary())).collect::<Outcome<Vec<_>>>()?;
        let cells: Vec<_> = keys.iter().map(|key| vec![key.cells.clone()]).collect();
        let numbering = numbering::number_rows(table.rows, &cells)?;
        Ok(Self {
            keys: take::rows(&table.with_columns(keys), &UInt32Array::from(numbering.first_rows()))?,
            source: table.with_rows(table.rows, table.columns.clone()),
            buckets: Buckets::new(&numbering.numbers, numbering.count),
            numbers: numbering.numbers,
            order: OnceLock::new(),
            sorted: table.columns.iter().map(|_| OnceLock::new()).collect(),
        })
    }

    /// The number is less than the count of groups.
    pub fn at(self: &Arc<Self>, number: usize) -> Group {
        Group { groups: Arc::clone(self), number, whole: OnceLock::new() }
    }

    fn sorted(&self, position: usize) -> Outcome<&Column> {
        if let Some(sorted) = self.sorted[position].get() {
            return Ok(sorted);
        }
        let sorted = self.sort(&self.source.columns[position])?;
        Ok(self.sorted[position].get_or_init(|| sorted))
    }

    fn sort(&self, column: &Column) -> Outcome<Column> {
        if self.numbers.is_sorted() {
            return Ok(column.clone());
        }
        let cells = &column.cells;
        let is_plain =
            cells.null_count() == 0 && (cells.data_type().is_integer() || cells.data_type().is_floating());
        match cells.data_type().primitive_width() {
            Some(8) if is_plain => Ok(column.with_cells(self.scatter::<u64>(cells)?)),
            Some(4) if is_plain => Ok(column.with_cells(self.scatter::<u32>(cells)?)),
            _ => {
                let order = self.order.get_or_init(|| self.buckets.arrange(&self.numbers, 0..).into());
                take::cells(column, order)
            }
        }
    }

    /// Reads the numbers in turn and writes each to its place, which is quicker than fetching each from afar.
    fn scatter<Bits: ArrowNativeType>(&self, cells: &ArrayRef) -> Outcome<ArrayRef> {
        let data = cells.to_data();
        let sorted = self.buckets.arrange(&self.numbers, data.buffer::<Bits>(0).iter().copied());
        let sorted = data.into_builder().offset(0).nulls(None).buffers(vec![Buffer::from_vec(sorted)]);
        Ok(make_array(sorted.build().map_err(problem)?))
    }
}

impl Group {
    pub fn rows(&self) -> usize {
        self.groups.buckets.range(self.number).len()
    }

    pub fn column(&self, name: &str) -> Outcome<Column> {
        self.column_at(self.groups.source.position(name)?)
    }

    /// With all its columns.
    pub fn whole(&self) -> Outcome<&Batch> {
        if let Some(whole) = self.whole.get() {
            return Ok(whole);
        }
        let source = &self.groups.source;
        let columns =
            (0..source.columns.len()).map(|position| self.column_at(position)).collect::<Outcome<_>>()?;
        Ok(self.whole.get_or_init(|| Batch { rows: self.rows(), columns, metadata: source.metadata.clone() }))
    }

    fn column_at(&self, position: usize) -> Outcome<Column> {
        let sorted = self.groups.sorted(position)?;
        let rows = self.groups.buckets.range(self.number);
        Ok(Column { field: Arc::clone(&sorted.field), cells: sorted.cells.slice(rows.start, rows.len()) })
    }
}
