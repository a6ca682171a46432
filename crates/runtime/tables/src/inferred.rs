//! Arrow's own types for a column of `Dynamic` values that no type declares, such as the lists of a JSON file.

use std::sync::Arc;

use arrow_array::{BooleanArray, Float64Array, Int64Array, LargeListArray, StructArray, new_null_array};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_schema::DataType;
use num_traits::ToPrimitive;
use sinter_semantics::Datum;
use sinter_values::table::columns::Spare;
use sinter_values::value::{ListView, Value, View};

use crate::batch::{Column, JSON_KEY};
use crate::{Outcome, to_arrow};

/// Deeper data is kept as JSON, since Arrow's readers limit the depth of a type.
const DEPTH_LIMIT: usize = 16;

static NULL: Datum = Datum::Null;

/// The list may have elements of any type.
pub fn column(name: &str, list: ListView) -> Outcome<Column> {
    let datum = |value| match Value::view(value) {
        View::Dynamic(dynamic) => Some(dynamic.datum()),
        _ => None,
    };
    match list.iter().map(datum).collect::<Option<Vec<&Datum>>>() {
        Some(data) if !data.is_empty() => Ok(of_data(name, &data)),
        _ => to_arrow::column(name, list),
    }
}

/// Cells that are not all of one shape are kept as their JSON.
pub fn of_data(name: &str, data: &[&Datum]) -> Column {
    uniform(name, data, 0).unwrap_or_else(|| {
        let json = |datum: &&Datum| (!matches!(datum, Datum::Null)).then(|| datum.to_json(None));
        let texts: Vec<Option<String>> = data.iter().map(json).collect();
        Column::new(name, to_arrow::text_array(texts.iter().map(Option::as_deref)))
            .with_mark(JSON_KEY, "true")
    })
}

fn uniform(name: &str, data: &[&Datum], depth: usize) -> Option<Column> {
    let each = || data.iter().copied();
    let Some(first) = each().find(|datum| !matches!(datum, Datum::Null)) else {
        return Some(Column::new(name, new_null_array(&DataType::Null, data.len())));
    };
    let integer = |datum: &Datum| if let Datum::Integer(value) = datum { value.to_i64() } else { None };
    let truth = |datum: &Datum| if let Datum::Bool(value) = datum { Some(*value) } else { None };
    Some(Column::new(
        name,
        match (Spare::of_cells(each()), first) {
            (Spare::Bool, _) => Arc::new(each().map(truth).collect::<BooleanArray>()),
            (Spare::Int, _) => Arc::new(each().map(integer).collect::<Int64Array>()),
            (Spare::Real, _) => Arc::new(each().map(Datum::to_real).collect::<Float64Array>()),
            (Spare::Str, _) => to_arrow::text_array(each().map(text)),
            (_, Datum::List(_)) if depth < DEPTH_LIMIT => Arc::new(lists(data, depth + 1)?),
            (_, Datum::Object(fields)) if depth < DEPTH_LIMIT => Arc::new(records(data, fields, depth + 1)?),
            _ => return None,
        },
    ))
}

fn text(datum: &Datum) -> Option<&str> {
    if let Datum::Text(text) = datum { Some(text) } else { None }
}

fn nulls(data: &[&Datum]) -> Option<NullBuffer> {
    let nulls: NullBuffer = data.iter().map(|datum| !matches!(datum, Datum::Null)).collect();
    (nulls.null_count() > 0).then_some(nulls)
}

fn lists<'a>(data: &[&'a Datum], depth: usize) -> Option<LargeListArray> {
    let elements = |datum: &'a Datum| match datum {
        Datum::List(elements) => Some(elements.as_slice()),
        Datum::Null => Some(&[][..]),
        _ => None,
    };
    let lists: Vec<&[Datum]> = data.iter().copied().map(elements).collect::<Option<_>>()?;
    let inner = uniform("item", &lists.iter().copied().flatten().collect::<Vec<_>>(), depth)?;
    let offsets = OffsetBuffer::from_lengths(lists.iter().map(|list| list.len()));
    LargeListArray::try_new(inner.field, offsets, inner.cells, nulls(data)).ok()
}

/// Every object must have the very keys of the first, since a key that is absent is not one that is null.
fn records<'a>(data: &[&'a Datum], first: &[(String, Datum)], depth: usize) -> Option<StructArray> {
    let (mut fields, mut children) = (Vec::new(), Vec::new());
    for (position, (name, _)) in first.iter().enumerate() {
        let part = |datum: &'a Datum| match datum {
            Datum::Object(own) if own.len() == first.len() && own[position].0 == *name => {
                Some(&own[position].1)
            }
            Datum::Null => Some(&NULL),
            _ => None,
        };
        let child = uniform(name, &data.iter().copied().map(part).collect::<Option<Vec<_>>>()?, depth)?;
        fields.push(child.field);
        children.push(child.cells);
    }
    StructArray::try_new(fields.into(), children, nulls(data)).ok()
}
