//! Lists as Arrow arrays. Numbers are shared, and cells that Arrow has no type for become their JSON.

use std::borrow::Cow;
use std::ptr::NonNull;
use std::sync::Arc;

use arrow_array::types::{
    Float32Type, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type, UInt8Type, UInt16Type, UInt32Type,
    UInt64Type,
};
use arrow_array::{
    ArrayRef, ArrowPrimitiveType, BooleanArray, LargeListArray, LargeStringArray, PrimitiveArray,
    StringArray, StructArray,
};
use arrow_buffer::{Buffer, NullBuffer, OffsetBuffer, ScalarBuffer};
use arrow_schema::DataType;
use num_traits::NumCast;
use sinter_abi::manifest::{Kind, TypeIndex};
use sinter_formats::json::show::show;
use sinter_values::array::Scalar;
use sinter_values::data::mismatch::Mismatch;
use sinter_values::value::{ListView, Value, View, present, present_kind};

use crate::batch::{Column, JSON_KEY};
use crate::{problem, temporal};

/// Whether Arrow has no type for such cells.
#[inline]
pub fn is_json(cell: TypeIndex) -> bool {
    !matches!(
        present_kind(cell),
        Kind::Bool
            | Kind::Int
            | Kind::Fixed { .. }
            | Kind::F32
            | Kind::F64
            | Kind::Str
            | Kind::Temporal(..)
            | Kind::Enumeration(_)
            | Kind::List { .. }
            | Kind::Record { .. }
    )
}

/// Calls a generic function with the Arrow type of a number.
macro_rules! with_number {
    ($scalar:expr, $function:ident($($argument:expr),*)) => {
        match $scalar {
            Scalar::Signed(1) => $function::<Int8Type>($($argument),*),
            Scalar::Signed(2) => $function::<Int16Type>($($argument),*),
            Scalar::Signed(4) => $function::<Int32Type>($($argument),*),
            Scalar::Signed(_) => $function::<Int64Type>($($argument),*),
            Scalar::Unsigned(1) | Scalar::Bool => $function::<UInt8Type>($($argument),*),
            Scalar::Unsigned(2) => $function::<UInt16Type>($($argument),*),
            Scalar::Unsigned(4) => $function::<UInt32Type>($($argument),*),
            Scalar::Unsigned(_) => $function::<UInt64Type>($($argument),*),
            Scalar::Floating(4) => $function::<Float32Type>($($argument),*),
            Scalar::Floating(_) => $function::<Float64Type>($($argument),*),
        }
    };
}

/// Only for cells that are numbers, truth values or texts.
pub fn data_type(cell: TypeIndex) -> DataType {
    fn of<Number: ArrowPrimitiveType>() -> DataType {
        Number::DATA_TYPE
    }
    match scalar(cell) {
        Some(Scalar::Bool) => DataType::Boolean,
        Some(scalar) => with_number!(scalar, of()),
        None => DataType::Utf8,
    }
}

fn scalar(cell: TypeIndex) -> Option<Scalar> {
    let of_range = || match *present_kind(cell) {
        Kind::Fixed { highest, .. } if highest > i64::MAX.into() => Some(Scalar::Unsigned(8)),
        Kind::Fixed { .. } => Some(Scalar::Signed(8)),
        _ => None,
    };
    Scalar::outside(present(cell)).or_else(of_range)
}

pub fn column(name: &str, list: ListView) -> Result<Column, Mismatch> {
    match Scalar::of(list.element) {
        Some(scalar) if scalar != Scalar::Bool && list.len() > 0 => {
            Ok(Column::new(name, with_number!(scalar, shared(list))))
        }
        _ => of_values(name, list.element, &list.iter().map(Value::present).collect::<Vec<_>>()),
    }
}

/// The values are of the type `cell`, and have been taken out of any optional.
pub fn of_values(name: &str, cell: TypeIndex, values: &[Option<Value>]) -> Result<Column, Mismatch> {
    let column = Column::new(name, cells(cell, values)?);
    Ok(if is_json(cell) { column.with_mark(JSON_KEY, "true") } else { column })
}

fn shared<Number: ArrowPrimitiveType>(list: ListView) -> ArrayRef {
    // Foreign code may let go of the array on any thread.
    sinter_values::heap::share(&list.list.owner);
    let keeper = Arc::new(list.list.owner.clone());
    let memory = list.memory();
    // SAFETY: the keeper holds a reference, so the elements neither move nor change.
    let buffer =
        unsafe { Buffer::from_custom_allocation(NonNull::from(memory).cast(), memory.len(), keeper) };
    Arc::new(PrimitiveArray::<Number>::new(ScalarBuffer::new(buffer, 0, list.len()), None))
}

fn cells(cell: TypeIndex, values: &[Option<Value>]) -> Result<ArrayRef, Mismatch> {
    let views = || values.iter().map(|value| value.map_or(View::Null, Value::view));
    let nulls = || {
        Some(values.iter().map(Option::is_some).collect::<NullBuffer>())
            .filter(|nulls| nulls.null_count() > 0)
    };
    Ok(match (scalar(cell), present_kind(cell)) {
        (Some(Scalar::Bool), _) => Arc::new(BooleanArray::new(
            views().map(|view| matches!(view, View::Bool(true))).collect(),
            nulls(),
        )),
        (Some(scalar), _) => with_number!(scalar, numbers(values))?,
        (_, Kind::Temporal(kind, _)) => {
            let temporal = |view| if let View::Temporal(value) = view { Some(value.get()) } else { None };
            temporal::array(*kind, views().map(temporal), None)?
        }
        (_, &Kind::List { element, .. }) => {
            let lists = || views().map(|view| if let View::List(list) = view { Some(list) } else { None });
            let inner: Vec<_> = lists().flatten().flat_map(ListView::iter).map(Value::present).collect();
            let inner = nested("item", element, &inner)?;
            let offsets = OffsetBuffer::from_lengths(lists().map(|list| list.map_or(0, ListView::len)));
            Arc::new(LargeListArray::try_new(inner.field, offsets, inner.cells, nulls()).map_err(problem)?)
        }
        (_, Kind::Record { fields, .. }) => {
            let (mut described, mut children) = (Vec::new(), Vec::new());
            for (position, field) in fields.fields.iter().enumerate() {
                let part = |view| {
                    if let View::Record(record) = view { record.get(position).present() } else { None }
                };
                let child = nested(&field.name, field.type_index, &views().map(part).collect::<Vec<_>>())?;
                described.push(child.field);
                children.push(child.cells);
            }
            Arc::new(
                StructArray::try_new_with_length(described.into(), children, nulls(), values.len())
                    .map_err(problem)?,
            )
        }
        _ => texts(cell, values),
    })
}

/// Arrow's types are finite, so a type that holds itself is cut off where no value reaches.
fn nested(name: &str, cell: TypeIndex, values: &[Option<Value>]) -> Result<Column, Mismatch> {
    let is_compound = matches!(present_kind(cell), Kind::List { .. } | Kind::Record { .. });
    if is_compound && values.iter().all(Option::is_none) {
        return Ok(Column::new(name, arrow_array::new_null_array(&DataType::Null, values.len())));
    }
    of_values(name, cell, values)
}

fn numbers<Number: ArrowPrimitiveType<Native: NumCast>>(
    values: &[Option<Value>],
) -> Result<ArrayRef, Mismatch> {
    let number = |(row, value): (usize, &Option<Value>)| {
        let Some(value) = value else { return Ok(None) };
        let number = match value.view() {
            View::Int(value) => {
                value.as_small().map_or_else(|| NumCast::from(value.to_big().into_owned()), NumCast::from)
            }
            View::Fixed(value) => NumCast::from(value),
            View::F32(value) => NumCast::from(value),
            View::F64(value) => NumCast::from(value),
            _ => None,
        };
        let refuse = || {
            problem(format!("{} does not fit in the 64 bits of a table's cell", show(*value, None)))
                .in_element(row)
        };
        number.map(Some).ok_or_else(refuse)
    };
    Ok(Arc::new(values.iter().enumerate().map(number).collect::<Result<PrimitiveArray<Number>, _>>()?))
}

fn texts(cell: TypeIndex, values: &[Option<Value>]) -> ArrayRef {
    let is_json = is_json(cell);
    let texts = values.iter().map(|value| {
        value.map(|value| match value.view() {
            View::Str(text) => Cow::Borrowed(text),
            View::Constructor(name, _) if !is_json => Cow::Borrowed(name),
            _ => Cow::Owned(show(value, None)),
        })
    });
    text_array(texts)
}

pub fn text_array<Text: AsRef<str>>(texts: impl Iterator<Item = Option<Text>> + Clone) -> ArrayRef {
    let size: usize = texts.clone().flatten().map(|text| text.as_ref().len()).sum();
    match i32::try_from(size) {
        Ok(_) => Arc::new(texts.collect::<StringArray>()),
        Err(_) => Arc::new(texts.collect::<LargeStringArray>()),
    }
}
