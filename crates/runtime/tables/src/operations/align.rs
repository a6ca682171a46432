//! Bringing two arrays to one Arrow type, so that they can be compared or stacked. No value may change.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, LargeListArray, StructArray, make_array, new_null_array};
use arrow_schema::{DataType, FieldRef, TimeUnit};

use sinter_values::data::mismatch::Mismatch;

use crate::batch::{Column, JSON_KEY};
use crate::{Outcome, cast_exactly, problem};

/// The metadata that gives a column's cells another meaning than their Arrow type has.
const MEANING_KEYS: [&str; 3] = ["ARROW:extension:name", "ARROW:extension:metadata", JSON_KEY];

/// Holds any integer of 64 bits, signed or not.
const ANY_INTEGER: DataType = DataType::Decimal128(20, 0);

/// `None` if they are of different kinds, or if no one type holds them both.
fn align(left: &ArrayRef, right: &ArrayRef) -> Option<[ArrayRef; 2]> {
    use DataType::{Dictionary, RunEndEncoded, Struct};
    let left_type = left.data_type();
    let right_type = right.data_type();
    if left_type == right_type {
        return Some([left.clone(), right.clone()]);
    }
    if is_void(right) && *left_type != DataType::Null {
        return Some([left.clone(), new_null_array(left_type, right.len())]);
    }
    if is_void(left) {
        return Some([new_null_array(right_type, left.len()), right.clone()]);
    }
    match (left_type, right_type) {
        (Dictionary(..), Dictionary(..)) => align_dictionaries(left, right),
        (Dictionary(..) | RunEndEncoded(..), _) => align(&decoded(left).ok()?, right),
        (_, Dictionary(..) | RunEndEncoded(..)) => align(left, &decoded(right).ok()?),
        (Struct(_), Struct(_)) => align_structs(left.as_struct(), right.as_struct()),
        _ if element(left_type).is_some() => align_lists(left, right),
        _ => {
            let both = |common| Some([unrounded(left, &common)?, unrounded(right, &common)?]);
            common_types(left_type, right_type).into_iter().find_map(both)
        }
    }
}

/// The same for columns, whose metadata may say that cells of one type mean different things.
pub fn align_columns(left: &Column, right: &Column) -> Option<[ArrayRef; 2]> {
    let are_read_alike = MEANING_KEYS.iter().all(|key| left.mark(key) == right.mark(key));
    (are_read_alike || is_void(&left.cells) || is_void(&right.cells))
        .then(|| align(&left.cells, &right.cells))?
}

/// A column whose cells may have another Arrow type now, but mean what they did.
pub fn with_same_meaning(column: &Column, cells: ArrayRef) -> Column {
    let mut changed = column.with_cells(cells);
    for key in MEANING_KEYS {
        if let Some(value) = column.mark(key) {
            changed = changed.with_mark(key, value);
        }
    }
    changed
}

/// Instants are equal whatever their zones, so they are put in one zone to be compared.
pub fn in_zone_of(model: &Column, column: &Column) -> Column {
    use DataType::Timestamp;
    match (model.cells.data_type(), column.cells.data_type()) {
        (Timestamp(_, Some(zone)), Timestamp(unit, Some(_))) => {
            let moved = column.cells.to_data().into_builder().data_type(Timestamp(*unit, Some(zone.clone())));
            moved.build().map_or_else(|_| column.clone(), |moved| column.with_cells(make_array(moved)))
        }
        _ => column.clone(),
    }
}

/// Why two columns could not be aligned.
pub fn unlike(left: &Column, right: &Column) -> Mismatch {
    let describe = |column: &Column| match column.field.extension_type_name() {
        Some(name) => name.to_owned(),
        None if column.mark(JSON_KEY).is_some() => "JSON".to_owned(),
        None => column.cells.data_type().to_string(),
    };
    problem(format!(
        "the column `{}` is {} in one table and {} in the other, and no one type holds both exactly",
        left.name(),
        describe(left),
        describe(right)
    ))
}

/// The values that a dictionary or a list of runs stands for.
pub fn decoded(cells: &ArrayRef) -> Outcome<ArrayRef> {
    match cells.data_type() {
        DataType::Dictionary(..) => {
            let cells = cells.as_any_dictionary();
            arrow_select::take::take(cells.values(), cells.keys(), None).map_err(problem)
        }
        DataType::RunEndEncoded(_, values) => arrow_cast::cast(cells, values.data_type()).map_err(problem),
        _ => Ok(cells.clone()),
    }
}

pub fn is_void(cells: &ArrayRef) -> bool {
    cells.logical_null_count() == cells.len()
}

fn align_dictionaries(left: &ArrayRef, right: &ArrayRef) -> Option<[ArrayRef; 2]> {
    let left = left.as_any_dictionary();
    let right = right.as_any_dictionary();
    let [left_levels, right_levels] = align(left.values(), right.values())?;
    let index = common_types(left.keys().data_type(), right.keys().data_type()).into_iter().next()?;
    let common = DataType::Dictionary(Box::new(index), Box::new(left_levels.data_type().clone()));
    Some([
        cast_exactly(&left.with_values(left_levels), &common)?,
        cast_exactly(&right.with_values(right_levels), &common)?,
    ])
}

/// Fields are matched by name.
fn align_structs(left: &StructArray, right: &StructArray) -> Option<[ArrayRef; 2]> {
    if left.num_columns() != right.num_columns() {
        return None;
    }
    let mut fields = Vec::new();
    let mut left_children = Vec::new();
    let mut right_children = Vec::new();
    for (field, child) in left.fields().iter().zip(left.columns()) {
        let [left_child, right_child] = align(child, right.column_by_name(field.name())?)?;
        fields.push(holding(field, &left_child));
        left_children.push(left_child);
        right_children.push(right_child);
    }
    let rebuilt = |old: &StructArray, children| -> Option<ArrayRef> {
        let new = StructArray::try_new_with_length(
            fields.clone().into(),
            children,
            old.nulls().cloned(),
            old.len(),
        );
        Some(Arc::new(new.ok()?))
    };
    Some([rebuilt(left, left_children)?, rebuilt(right, right_children)?])
}

fn align_lists(left: &ArrayRef, right: &ArrayRef) -> Option<[ArrayRef; 2]> {
    let as_large = |cells: &ArrayRef| {
        let large = DataType::LargeList(element(cells.data_type())?.clone());
        Some(cast_exactly(cells, &large)?.as_list::<i64>().clone())
    };
    let left = as_large(left)?;
    let right = as_large(right)?;
    let [left_elements, right_elements] = align(left.values(), right.values())?;
    let field = holding(element(left.data_type())?, &left_elements);
    let rebuilt = |old: &LargeListArray, elements| -> Option<ArrayRef> {
        let new =
            LargeListArray::try_new(field.clone(), old.offsets().clone(), elements, old.nulls().cloned());
        Some(Arc::new(new.ok()?))
    };
    Some([rebuilt(&left, left_elements)?, rebuilt(&right, right_elements)?])
}

fn element(list: &DataType) -> Option<&FieldRef> {
    use DataType::{FixedSizeList, LargeList, LargeListView, List, ListView};
    match list {
        List(field) | LargeList(field) | ListView(field) | LargeListView(field) | FixedSizeList(field, _) => {
            Some(field)
        }
        _ => None,
    }
}

fn holding(field: &FieldRef, cells: &ArrayRef) -> FieldRef {
    Arc::new(field.as_ref().clone().with_data_type(cells.data_type().clone()).with_nullable(true))
}

/// The types that may hold both, with the best first.
fn common_types(left: &DataType, right: &DataType) -> Vec<DataType> {
    use DataType::{Date32, Date64, Duration, Time32, Time64, Timestamp};
    let mut own = vec![left.clone(), right.clone()];
    match (left, right) {
        _ if is_text(left) && is_text(right) => vec![DataType::LargeUtf8],
        _ if is_binary(left) && is_binary(right) => vec![DataType::LargeBinary],
        _ if left.is_integer() && right.is_integer() => {
            if left.is_signed_integer() == right.is_signed_integer() {
                return vec![std::cmp::max_by_key(left, right, |each| each.primitive_width()).clone()];
            }
            vec![DataType::Int64, DataType::UInt64, ANY_INTEGER]
        }
        // A float that is cast to a decimal and back may look unchanged, though the two differ.
        _ if (left.is_floating() && right.is_decimal()) || (left.is_decimal() && right.is_floating()) => {
            vec![]
        }
        _ if left.is_numeric() && right.is_numeric() && (left.is_floating() || right.is_floating()) => {
            own.insert(0, DataType::Float64);
            own
        }
        _ if left.is_numeric() && right.is_numeric() => {
            own.sort_by_key(|each| std::cmp::Reverse(decimal_scale(each)));
            if let Some(scale) = decimal_scale(&own[0]) {
                own.push(DataType::Decimal128(arrow_schema::DECIMAL128_MAX_PRECISION, scale));
                own.push(DataType::Decimal256(arrow_schema::DECIMAL256_MAX_PRECISION, scale));
            }
            own
        }
        (Timestamp(_, left_zone), Timestamp(_, right_zone)) if left_zone != right_zone => vec![],
        (Timestamp(..), Timestamp(..))
        | (Duration(_), Duration(_))
        | (Time32(_) | Time64(_), Time32(_) | Time64(_))
        | (Date32 | Date64, Date32 | Date64) => {
            own.sort_by_key(|each| std::cmp::Reverse(time_unit(each)));
            own
        }
        _ if left.equals_datatype(right) && matches!(left, DataType::Map(..)) => own,
        _ => vec![],
    }
}

fn is_text(cells: &DataType) -> bool {
    matches!(cells, DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View)
}

fn is_binary(cells: &DataType) -> bool {
    matches!(
        cells,
        DataType::Binary | DataType::LargeBinary | DataType::BinaryView | DataType::FixedSizeBinary(_)
    )
}

fn decimal_scale(cells: &DataType) -> Option<i8> {
    use DataType::{Decimal32, Decimal64, Decimal128, Decimal256};
    match cells {
        Decimal32(_, scale) | Decimal64(_, scale) | Decimal128(_, scale) | Decimal256(_, scale) => {
            Some(*scale)
        }
        _ => None,
    }
}

/// A finer unit is greater.
fn time_unit(cells: &DataType) -> Option<TimeUnit> {
    use DataType::{Duration, Time32, Time64, Timestamp};
    match cells {
        Timestamp(unit, _) | Duration(unit) | Time32(unit) | Time64(unit) => Some(*unit),
        _ => None,
    }
}

/// Arrow's casts round numbers and times without a word, so those are cast back and compared.
fn unrounded(cells: &ArrayRef, wanted: &DataType) -> Option<ArrayRef> {
    if cells.data_type() == wanted {
        return Some(cells.clone());
    }
    let changed = cast_exactly(cells, wanted)?;
    let may_round = wanted.is_primitive() && !(wanted.is_integer() && cells.data_type().is_integer());
    (!may_round || cast_exactly(&changed, cells.data_type())?.as_ref() == cells.as_ref()).then_some(changed)
}
