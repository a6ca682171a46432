//! Arrow arrays as lists. Numbers of the very type that is wanted are shared.

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type, Int64Type, UInt64Type};
use arrow_array::{Array, ArrayRef};
use arrow_cast::display::array_value_to_string;
use arrow_schema::DataType;
use sinter_abi::manifest::Kind;
use sinter_formats::json::read;
use sinter_semantics::Datum;
use sinter_values::array::Scalar;
use sinter_values::data::dynamic::Dynamic;
use sinter_values::data::mismatch::{self, Mismatch};
use sinter_values::data::number::Number;
use sinter_values::table::columns::Spare;
use sinter_values::text::Pool;
use sinter_values::value::{Blank, ListBlank, Place, is_optional, present_kind};

use crate::to_arrow;

pub fn spare(cells: &ArrayRef) -> Spare {
    match simplify(cells).data_type() {
        DataType::Boolean => Spare::Bool,
        DataType::Int64 | DataType::UInt64 => Spare::Int,
        DataType::Float32 | DataType::Float64 => Spare::Real,
        other if other.is_nested() => Spare::Dynamic,
        _ => Spare::Str,
    }
}

fn scalar(data_type: &DataType) -> Option<Scalar> {
    let size = data_type.primitive_width()? as u8;
    match data_type {
        DataType::Float32 | DataType::Float64 => Some(Scalar::Floating(size)),
        _ if data_type.is_signed_integer() => Some(Scalar::Signed(size)),
        _ => data_type.is_unsigned_integer().then_some(Scalar::Unsigned(size)),
    }
}

/// The list is empty at first.
pub fn fill(cells: &ArrayRef, list: &mut ListBlank) -> Result<(), Mismatch> {
    if let Some(scalar) = scalar(cells.data_type())
        && cells.null_count() == 0
        && Scalar::outside(list.element).is_some()
        && let data = cells.to_data()
        && let ([buffer], Some(size)) = (data.buffers(), cells.data_type().primitive_width())
    {
        let buffer = buffer.slice_with_length(data.offset() * size, cells.len() * size);
        if Scalar::of(list.element) != Some(scalar) {
            return list.push_machine_array(scalar, &buffer);
        }
        // SAFETY: Arrow's buffers are aligned, and never change.
        unsafe { list.adopt(buffer.as_ptr(), cells.len(), false, buffer) };
        return Ok(());
    }
    let (cells, mut pool) = (simplify(cells), Pool::default());
    list.reserve(cells.len());
    (0..cells.len())
        .try_for_each(|row| cell(&cells, row, list.push(), &mut pool).map_err(|inner| inner.in_element(row)))
}

/// Casts to one of the few types that the code below reads, where one holds the same values.
pub fn simplify(cells: &ArrayRef) -> ArrayRef {
    let simpler = match cells.data_type() {
        DataType::Dictionary(_, values) => (**values).clone(),
        DataType::RunEndEncoded(_, values) => values.data_type().clone(),
        DataType::Int64 | DataType::UInt64 | DataType::Float32 | DataType::Float64 => return cells.clone(),
        other if other.is_integer() => DataType::Int64,
        other if other.is_numeric() => DataType::Float64,
        _ => return cells.clone(),
    };
    arrow_cast::cast(cells, &simpler).map_or_else(|_| cells.clone(), |cast| simplify(&cast))
}

fn text(cells: &ArrayRef, row: usize) -> Option<&str> {
    match cells.data_type() {
        DataType::Utf8 => Some(cells.as_string::<i32>().value(row)),
        DataType::LargeUtf8 => Some(cells.as_string::<i64>().value(row)),
        DataType::Utf8View => Some(cells.as_string_view().value(row)),
        _ => None,
    }
}

fn elements(cells: &ArrayRef, row: usize) -> Option<ArrayRef> {
    match cells.data_type() {
        DataType::List(_) => Some(cells.as_list::<i32>().value(row)),
        DataType::LargeList(_) => Some(cells.as_list::<i64>().value(row)),
        DataType::FixedSizeList(..) => Some(cells.as_fixed_size_list().value(row)),
        _ => None,
    }
}

fn is_null(cells: &ArrayRef, row: usize) -> bool {
    cells.is_null(row) || *cells.data_type() == DataType::Null
}

/// The array has been simplified.
pub fn cell(cells: &ArrayRef, row: usize, place: Place, pool: &mut Pool) -> Result<(), Mismatch> {
    let wanted = place.type_index;
    if is_null(cells, row) {
        return match present_kind(wanted) {
            Kind::Unit | Kind::Dynamic => Dynamic::new(Datum::Null).check(place),
            _ if is_optional(wanted) => Ok(_ = place.blank()),
            _ => Err(mismatch::expected(wanted, "null")),
        };
    }
    let (place, text) = (place.present(), text(cells, row));
    if let Some(text) = text
        && to_arrow::is_json(wanted)
        && read::is_json(text)
    {
        return read::read(text, place);
    }
    match (present_kind(wanted), cells.data_type()) {
        (Kind::Str, _) if let Some(text) = text => {
            let Blank::Str(slot) = place.blank() else { sinter_values::program::damaged() };
            *slot = pool.text(text);
            Ok(())
        }
        (Kind::List { .. }, _) if let Some(elements) = elements(cells, row) => {
            fill(&elements, &mut sinter_values::array::begin(place, &[elements.len()])?)
        }
        (Kind::Record { .. }, DataType::Struct(fields)) => {
            let Blank::Record(mut record) = place.blank() else { sinter_values::program::damaged() };
            for (position, field) in record.fields.iter().enumerate() {
                let Some((child, _)) = fields.find(&field.name) else {
                    record.leave_out(position)?;
                    continue;
                };
                let child = simplify(&cells.as_struct().column(child).slice(row, 1));
                cell(&child, 0, record.field(position), pool).map_err(|inner| inner.in_field(&field.name))?;
            }
            Ok(())
        }
        (Kind::Bool | Kind::Int | Kind::Fixed { .. } | Kind::F32 | Kind::F64, _)
            if let Some(number) = number(cells, row) =>
        {
            number.fill(place)
        }
        _ => Dynamic::new(datum(cells, row)).check(place),
    }
}

fn number(cells: &ArrayRef, row: usize) -> Option<Number> {
    match cells.data_type() {
        DataType::Boolean => Some(Number::Truth(cells.as_boolean().value(row))),
        DataType::Int64 => Some(Number::Whole(cells.as_primitive::<Int64Type>().value(row).into())),
        DataType::UInt64 => Some(Number::Whole(cells.as_primitive::<UInt64Type>().value(row).into())),
        DataType::Float32 => Some(Number::Real(cells.as_primitive::<Float32Type>().value(row).into())),
        DataType::Float64 => Some(Number::Real(cells.as_primitive::<Float64Type>().value(row))),
        _ => None,
    }
}

/// Dates, and whatever else the language has no type for, become the text that Arrow shows.
fn datum(cells: &ArrayRef, row: usize) -> Datum {
    let part = |cells: &ArrayRef, row| datum(&simplify(&cells.slice(row, 1)), 0);
    if is_null(cells, row) {
        Datum::Null
    } else if let Some(number) = number(cells, row) {
        number.into()
    } else if let Some(elements) = elements(cells, row) {
        Datum::List((0..elements.len()).map(|position| part(&elements, position)).collect())
    } else if let Some(record) = cells.as_struct_opt() {
        let names = record.fields().iter().map(|field| field.name().clone());
        Datum::Object(names.zip(record.columns().iter().map(|child| part(child, row))).collect())
    } else {
        Datum::Text(array_value_to_string(cells, row).unwrap_or_else(|error| error.to_string()))
    }
}
