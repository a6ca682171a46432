//! What pandas notes of a frame in a table's metadata: its index, and its own type for each column.
//!
//! It is one JSON text that names the columns, so it would be wrong once one was renamed or replaced. While a
//! table is in the program, each column carries its own part, and the text is put together again as it leaves.

use std::sync::Arc;

use arrow_array::Int64Array;
use arrow_schema::Metadata;
use serde_json::{Value as Json, json};

use crate::batch::{Batch, Column};

const FRAME_KEY: &str = "pandas";
/// What pandas calls an index that has no name.
const UNNAMED_INDEX: &str = "__index_level_0__";
/// A column's entry in the list `columns`.
pub const COLUMN_KEY: &str = "sinter.pandas";
/// A column's level in the index.
pub const INDEX_KEY: &str = "sinter.index";

fn notes(metadata: &Metadata) -> Option<Json> {
    let notes: Json = serde_json::from_str(metadata.get(FRAME_KEY)?).ok()?;
    (notes["columns"].is_array() && notes["index_columns"].is_array()).then_some(notes)
}

fn elements(list: &Json) -> &[Json] {
    list.as_array().map_or(&[], Vec::as_slice)
}

pub fn absorb(mut batch: Batch) -> Batch {
    let Some(notes) = notes(&batch.metadata) else { return batch };
    let index = elements(&notes["index_columns"]);
    let entries: std::collections::BTreeMap<&str, &Json> = elements(&notes["columns"])
        .iter()
        .filter_map(|entry| Some((entry["field_name"].as_str()?, entry)))
        .collect();
    for column in &mut batch.columns {
        let Some(entry) = entries.get(column.name()) else { continue };
        *column = column.with_mark(COLUMN_KEY, &entry.to_string());
        if let Some(level) = index.iter().position(|name| name == column.name()) {
            *column = column.with_mark(INDEX_KEY, &level.to_string());
            if entry["name"].is_null() && index.len() == 1 {
                *column = column.as_labels();
            }
        }
    }
    // Such labels are numbers, which go through pandas as a column.
    if index.is_empty()
        && let Ok(position) = batch.position(UNNAMED_INDEX)
    {
        batch.columns[position] = batch.columns[position].as_labels();
    }
    if let [range] = index
        && let Some(column) = named_range(range, batch.rows)
        && !batch.names().contains(&column.name())
    {
        batch.columns.insert(0, column.with_mark(INDEX_KEY, "0"));
    }
    batch
}

/// pandas stores no cells for an index that counts in equal steps, even if it was made from a column.
fn named_range(range: &Json, rows: usize) -> Option<Column> {
    let name = range["name"].as_str()?;
    let [start, stop, step] = ["start", "stop", "step"].map(|key| range[key].as_i64().map(i128::from));
    let (start, stop, step) = (start?, stop?, step.filter(|step| *step != 0)?);
    let length = ((stop - start + step - step.signum()) / step).max(0);
    let cells = (0..length).map(|row| (start + row * step) as i64);
    (length == rows as i128).then(|| Column::new(name, Arc::new(Int64Array::from_iter_values(cells))))
}

/// An index that is stored as a range fits only the rows that it came with.
pub fn forget_ranges(metadata: &mut Metadata) {
    let Some(mut notes) = notes(metadata) else { return };
    if elements(&notes["index_columns"]).iter().any(Json::is_object) {
        notes["index_columns"] = json!([]);
        metadata.insert(FRAME_KEY, notes.to_string());
    }
}

pub fn restore(mut batch: Batch) -> Batch {
    let earlier = notes(&batch.metadata);
    let is_noted = |column: &Column| column.mark(COLUMN_KEY).is_some() || level(column).is_some();
    if earlier.is_none() && !batch.columns.iter().any(is_noted) {
        return batch;
    }
    let mut notes = earlier.clone().unwrap_or_else(|| json!({ "index_columns": [], "column_indexes": [] }));
    let entries: Vec<Json> = batch.columns.iter().filter_map(entry).collect();
    let known = elements(&notes["columns"]);
    // pandas would read each name as a label of the old kind, such as a number or a tuple.
    if entries.len() != batch.columns.len()
        || entries != known && !entries.iter().all(|each| known.contains(each))
    {
        notes["column_indexes"] = json!([]);
    }
    notes["columns"] = entries.into();
    notes["index_columns"] = index(&batch, &notes["index_columns"]).into();
    if earlier.as_ref() != Some(&notes) {
        batch.metadata.insert(FRAME_KEY, notes.to_string());
    }
    for column in &mut batch.columns {
        *column = column.without_mark(COLUMN_KEY).without_mark(INDEX_KEY);
    }
    batch
}

fn level(column: &Column) -> Option<usize> {
    let level = column.mark(INDEX_KEY).and_then(|level| level.parse().ok());
    level.or(column.is_labels().then_some(0))
}

fn index(batch: &Batch, earlier: &Json) -> Vec<Json> {
    let mut levels: Vec<(usize, &str)> =
        batch.columns.iter().filter_map(|column| Some((level(column)?, column.name()))).collect();
    levels.sort_by_key(|(level, _)| *level);
    if levels.is_empty() {
        let is_unnamed_range = |each: &&Json| each.is_object() && !each["name"].is_string();
        return elements(earlier).iter().filter(is_unnamed_range).cloned().collect();
    }
    levels.into_iter().map(|(_, name)| name.into()).collect()
}

fn entry(column: &Column) -> Option<Json> {
    let noted = column.mark(COLUMN_KEY).and_then(|text| serde_json::from_str(text).ok());
    let mut entry = match noted.filter(Json::is_object) {
        Some(entry) => entry,
        // pandas looks up each column of the index, but takes its type from Arrow.
        None if level(column).is_some() => {
            json!({ "pandas_type": "object", "numpy_type": "object", "metadata": null })
        }
        None => return None,
    };
    if column.is_labels() {
        entry["name"] = Json::Null;
    } else if entry["field_name"] != column.name() || entry["name"].is_null() && level(column).is_none() {
        entry["name"] = column.name().into();
    }
    entry["field_name"] = column.name().into();
    Some(entry)
}
