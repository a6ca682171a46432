//! The parts of a table. A column keeps its Arrow field, which has its metadata and says whether levels are ordered.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, RecordBatch, RecordBatchOptions};
use arrow_schema::{Field, FieldRef, Metadata, Schema};
use sinter_values::table::columns;

use crate::cells::Cells;
use crate::{Outcome, pandas, problem};

/// Marks the column that names the rows, where it had no name of its own.
const LABELS_KEY: &str = "sinter.labels";
/// Marks a column of texts that are JSON.
pub const JSON_KEY: &str = "sinter.json";
/// The attributes that a column had in R.
pub const R_ATTRIBUTES_KEY: &str = "sinter.r";

/// The starts of the keys that say how to read a column's cells, and so hold only while its type does.
const TYPE_KEYS: [&str; 4] = ["ARROW:extension:", JSON_KEY, R_ATTRIBUTES_KEY, pandas::COLUMN_KEY];
/// R's package `arrow` keeps a frame's attributes under this key, and some of them have an element for each row.
const R_FRAME_KEY: &str = "r";

#[derive(Clone)]
pub struct Batch {
    pub rows: usize,
    pub columns: Vec<Column>,
    pub metadata: Metadata,
}

#[derive(Clone)]
pub struct Column {
    pub field: FieldRef,
    pub cells: ArrayRef,
}

impl Batch {
    pub fn new(rows: usize, columns: Vec<Column>) -> Self {
        Self { rows, columns, metadata: Metadata::default() }
    }

    /// For a table that comes from outside.
    pub fn received(rows: usize, columns: Vec<Column>, metadata: Metadata) -> Self {
        pandas::absorb(Self { rows, columns, metadata })
    }

    /// For a table that leaves the program.
    pub fn to_record_batch(&self) -> Outcome<RecordBatch> {
        let Self { rows, columns, metadata } = pandas::restore(self.clone());
        let fields: Vec<FieldRef> =
            columns.iter().map(|column| column.without_mark(LABELS_KEY).field).collect();
        let schema = Arc::new(Schema::new_with_metadata(fields, metadata));
        let arrays = columns.into_iter().map(|column| column.cells).collect();
        let options = RecordBatchOptions::new().with_row_count(Some(rows));
        RecordBatch::try_new_with_options(schema, arrays, &options).map_err(problem)
    }

    /// The same rows, with other columns.
    pub fn with_columns(&self, columns: Vec<Column>) -> Self {
        Self { rows: self.rows, columns, metadata: self.metadata.clone() }
    }

    /// Other rows, or the same in another order. Metadata that tells of each row no longer holds.
    pub fn with_rows(&self, rows: usize, columns: Vec<Column>) -> Self {
        let mut metadata = self.metadata.clone();
        metadata.remove(R_FRAME_KEY);
        pandas::forget_ranges(&mut metadata);
        Self { rows, columns, metadata }
    }

    /// A list of no rows does not say what its columns are, so it stands for a table with any.
    pub fn is_blank(&self) -> bool {
        self.rows == 0 && self.columns.is_empty()
    }

    pub fn names(&self) -> Vec<&str> {
        self.columns.iter().map(Column::name).collect()
    }

    pub fn position(&self, name: &str) -> Outcome<usize> {
        let position = self.columns.iter().position(|column| column.name() == name);
        position.ok_or_else(|| columns::missing(name, &self.names()))
    }

    pub fn column(&self, name: &str) -> Outcome<&Column> {
        Ok(&self.columns[self.position(name)?])
    }
}

impl Column {
    pub fn new(name: &str, cells: ArrayRef) -> Self {
        Self { field: Arc::new(Field::new(name, cells.data_type().clone(), true)), cells }
    }

    pub fn name(&self) -> &str {
        self.field.name()
    }

    pub fn read(&self) -> Cells<'_> {
        Cells::new(&self.field, &self.cells)
    }

    /// Labels that are given a name are an ordinary column from then on.
    pub fn renamed(&self, name: &str) -> Self {
        if name == self.name() {
            return self.clone();
        }
        let column = if self.is_labels() { self.as_ordinary() } else { self.clone() };
        column.with_field(|field| field.with_name(name))
    }

    /// Keeps what the field says, as far as it can hold for these cells.
    pub fn with_cells(&self, cells: ArrayRef) -> Self {
        let column = Self { field: Arc::clone(&self.field), cells };
        let data_type = column.cells.data_type();
        if data_type != self.field.data_type() {
            return self.with_contents(&Self::new(self.name(), Arc::clone(&column.cells)));
        }
        if self.field.is_nullable() || column.cells.logical_null_count() == 0 {
            return column;
        }
        column.with_field(|field| field.with_nullable(true))
    }

    /// The type and the cells of another column, with the name and the other metadata of this one.
    pub fn with_contents(&self, other: &Self) -> Self {
        let mut metadata = self.field.metadata().clone();
        metadata.retain(|key, _| !TYPE_KEYS.iter().any(|start| key.starts_with(start)));
        metadata.extend(other.field.metadata().clone());
        other.with_field(|field| field.with_name(self.name()).with_metadata(metadata))
    }

    pub fn is_labels(&self) -> bool {
        self.mark(LABELS_KEY).is_some()
    }

    pub fn as_labels(&self) -> Self {
        self.with_mark(LABELS_KEY, "true")
    }

    /// Neither the labels of the rows nor part of pandas' index.
    pub fn as_ordinary(&self) -> Self {
        self.without_mark(LABELS_KEY).without_mark(pandas::INDEX_KEY)
    }

    /// A value of the field's metadata.
    pub fn mark(&self, key: &str) -> Option<&str> {
        self.field.metadata().get(key).map(String::as_str)
    }

    pub fn with_mark(&self, key: &str, value: &str) -> Self {
        self.with_field(|field| field.with_metadata(self.field.metadata().clone().with(key, value)))
    }

    pub fn without_mark(&self, key: &str) -> Self {
        self.with_field(|mut field| {
            field.metadata_mut().remove(key);
            field
        })
    }

    pub fn with_field(&self, change: impl FnOnce(Field) -> Field) -> Self {
        Self { field: Arc::new(change(Field::clone(&self.field))), cells: Arc::clone(&self.cells) }
    }
}

/// Pairs each field with its array.
pub fn columns_of(fields: &[FieldRef], arrays: &[ArrayRef]) -> Vec<Column> {
    let pair = |(field, cells)| Column { field: Arc::clone(field), cells: Arc::clone(cells) };
    fields.iter().zip(arrays).map(pair).collect()
}
