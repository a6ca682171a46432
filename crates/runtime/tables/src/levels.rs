//! Columns of categories, which Arrow stores as keys into a dictionary of levels.
//!
//! Arrow's own `concat` may repeat levels, drop them or change their order, and R and pandas sort by that order.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, DictionaryArray, Int32Array, downcast_dictionary_array, new_empty_array};
use arrow_buffer::ArrowNativeType;
use arrow_schema::DataType;
use arrow_select::concat::concat;
use arrow_select::interleave::interleave;

use crate::batch::Column;
use crate::cells::Cells;
use crate::{Outcome, cast_exactly, problem};

/// For each row of a dictionary that is not null, the position of its level.
pub fn keys(array: &dyn Array) -> Box<dyn Fn(usize) -> usize + '_> {
    downcast_dictionary_array! {
        array => Box::new(move |row| array.keys().value(row).as_usize()),
        _ => sinter_values::program::damaged(),
    }
}

/// One column from parts of its field's type. Levels come in the order in which the parts first list them.
/// If the parts disagree on that order, the levels are no longer ordered.
pub fn concatenate(field: &arrow_schema::FieldRef, parts: &[ArrayRef]) -> Outcome<Column> {
    let empty = Column { field: Arc::clone(field), cells: new_empty_array(field.data_type()) };
    let arrays: Vec<&dyn Array> = parts.iter().map(AsRef::as_ref).collect();
    match (parts, field.data_type()) {
        ([], _) => Ok(empty),
        ([only], _) => Ok(empty.with_cells(Arc::clone(only))),
        (_, DataType::Dictionary(..)) => merge(&empty, &arrays),
        _ => Ok(empty.with_cells(concat(&arrays).map_err(problem)?)),
    }
}

fn merge(empty: &Column, parts: &[&dyn Array]) -> Outcome<Column> {
    let lists: Vec<&dyn Array> =
        parts.iter().map(|part| part.as_any_dictionary().values().as_ref()).collect();
    // For each level so far, its position. And for each position, the part and the row where that level lies.
    let (mut positions, mut sources) = (BTreeMap::new(), Vec::new());
    let mut merged_keys = Vec::with_capacity(parts.iter().map(|part| part.len()).sum());
    let (mut renumbering, mut is_order_kept) = (Vec::new(), true);
    for (number, (part, list)) in parts.iter().zip(&lists).enumerate() {
        let is_as_before = number > 0 && list.to_data().ptr_eq(&lists[number - 1].to_data());
        if !is_as_before {
            let levels = Cells::new(&empty.field, *list);
            let position_of = |row| {
                *positions.entry(levels.datum(row).to_json(None)).or_insert_with(|| {
                    sources.push((number, row));
                    sources.len() - 1
                })
            };
            renumbering = (0..list.len()).map(position_of).collect();
            is_order_kept &= renumbering.is_sorted();
        }
        let key = keys(*part);
        merged_keys
            .extend((0..part.len()).map(|row| part.is_valid(row).then(|| renumbering[key(row)] as i32)));
    }
    if i32::try_from(sources.len()).is_err() {
        return Err(problem(format!("the column `{}` has too many levels", empty.name())));
    }
    let levels = interleave(&lists, &sources).map_err(problem)?;
    let wide = DictionaryArray::try_new(Int32Array::from(merged_keys), levels).map_err(problem)?;
    let cells = cast_exactly(&wide, empty.field.data_type()).unwrap_or_else(|| Arc::new(wide));
    let is_ordered = is_order_kept && empty.field.dict_is_ordered() == Some(true);
    let column = empty
        .with_field(|field| field.with_data_type(cells.data_type().clone()).with_dict_is_ordered(is_ordered));
    Ok(column.with_cells(cells))
}
