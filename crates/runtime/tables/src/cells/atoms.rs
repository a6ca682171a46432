//! The Arrow types whose cells are single values. One that the language has no type for is its standard text.

use std::borrow::Cow;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Date64Type, Decimal32Type, Decimal64Type, Decimal128Type, Decimal256Type, DecimalType,
    DurationMicrosecondType, DurationMillisecondType, DurationNanosecondType, DurationSecondType,
    Float16Type, Float32Type, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type, IntervalDayTimeType,
    IntervalMonthDayNanoType, IntervalYearMonthType, Time32MillisecondType, Time32SecondType,
    Time64MicrosecondType, Time64NanosecondType, TimestampMicrosecondType, TimestampMillisecondType,
    TimestampNanosecondType, TimestampSecondType, UInt8Type, UInt16Type, UInt32Type, UInt64Type,
};
use arrow_array::{Array, ArrayAccessor, ArrowPrimitiveType};
use arrow_schema::{DataType, Field, IntervalUnit, TimeUnit};
use sinter_semantics::decimal::Decimal;
use sinter_semantics::time::{MICROSECOND, MILLISECOND, SECOND, Temporal, Time, text};
use sinter_values::data::atom::Atom;
use sinter_values::data::number::Number;
use sinter_values::table::columns::Spare;

use super::ByRow;

/// The atoms, and the spare type that takes them all.
type Atoms<'a> = (ByRow<'a, Atom<'a>>, Spare);

pub fn read<'a>(field: &Field, array: &'a dyn Array) -> Atoms<'a> {
    let truth = |value| Atom::Number(Number::Truth(value));
    let real = |value| Atom::Number(Number::Real(value));
    match (array.data_type(), field.extension_type_name()) {
        (DataType::Int8, Some("arrow.bool8")) => {
            each::<Int8Type>(array, Spare::Bool, move |byte| truth(byte != 0))
        }
        (DataType::FixedSizeBinary(16), Some("arrow.uuid")) => {
            (Box::new(|row| Atom::Text(uuid(array.as_fixed_size_binary().value(row)).into())), Spare::Str)
        }
        (DataType::Boolean, _) => {
            let truths = array.as_boolean();
            (Box::new(move |row| truth(truths.value(row))), Spare::Bool)
        }
        (DataType::Int8, _) => wholes::<Int8Type>(array),
        (DataType::Int16, _) => wholes::<Int16Type>(array),
        (DataType::Int32, _) => wholes::<Int32Type>(array),
        (DataType::Int64, _) => wholes::<Int64Type>(array),
        (DataType::UInt8, _) => wholes::<UInt8Type>(array),
        (DataType::UInt16, _) => wholes::<UInt16Type>(array),
        (DataType::UInt32, _) => wholes::<UInt32Type>(array),
        (DataType::UInt64, _) => wholes::<UInt64Type>(array),
        (DataType::Float16, _) => each::<Float16Type>(array, Spare::Real, move |value| real(value.into())),
        (DataType::Float32, _) => each::<Float32Type>(array, Spare::Real, move |value| real(value.into())),
        (DataType::Float64, _) => each::<Float64Type>(array, Spare::Real, real),
        (DataType::Decimal32(_, scale), _) => decimals::<Decimal32Type>(array, *scale),
        (DataType::Decimal64(_, scale), _) => decimals::<Decimal64Type>(array, *scale),
        (DataType::Decimal128(_, scale), _) => decimals::<Decimal128Type>(array, *scale),
        (DataType::Decimal256(_, scale), _) => decimals::<Decimal256Type>(array, *scale),
        (DataType::Utf8, _) => texts(array.as_string::<i32>()),
        (DataType::LargeUtf8, _) => texts(array.as_string::<i64>()),
        (DataType::Utf8View, _) => texts(array.as_string_view()),
        (DataType::Binary, _) => bytes(array.as_binary::<i32>()),
        (DataType::LargeBinary, _) => bytes(array.as_binary::<i64>()),
        (DataType::BinaryView, _) => bytes(array.as_binary_view()),
        (DataType::FixedSizeBinary(_), _) => bytes(array.as_fixed_size_binary()),
        _ => temporals(array),
    }
}

fn temporals(array: &dyn Array) -> Atoms<'_> {
    let clock = |nanoseconds| Atom::Text(text::clock(nanoseconds).into());
    let duration = |nanoseconds| Atom::Temporal(Temporal::Duration(nanoseconds));
    match array.data_type() {
        DataType::Date32 => {
            each::<Date32Type>(array, Spare::Str, |days| Atom::Temporal(Temporal::Date(days.into())))
        }
        // Nothing makes sure that these are whole days.
        DataType::Date64 => counts::<Date64Type>(array, MILLISECOND, time("")),
        DataType::Timestamp(unit, zone) => {
            let time = time(zone.as_deref().unwrap_or_default());
            match unit {
                TimeUnit::Second => counts::<TimestampSecondType>(array, SECOND, time),
                TimeUnit::Millisecond => counts::<TimestampMillisecondType>(array, MILLISECOND, time),
                TimeUnit::Microsecond => counts::<TimestampMicrosecondType>(array, MICROSECOND, time),
                TimeUnit::Nanosecond => counts::<TimestampNanosecondType>(array, 1, time),
            }
        }
        DataType::Duration(TimeUnit::Second) => counts::<DurationSecondType>(array, SECOND, duration),
        DataType::Duration(TimeUnit::Millisecond) => {
            counts::<DurationMillisecondType>(array, MILLISECOND, duration)
        }
        DataType::Duration(TimeUnit::Microsecond) => {
            counts::<DurationMicrosecondType>(array, MICROSECOND, duration)
        }
        DataType::Duration(TimeUnit::Nanosecond) => counts::<DurationNanosecondType>(array, 1, duration),
        DataType::Time32(TimeUnit::Second) => counts::<Time32SecondType>(array, SECOND, clock),
        DataType::Time32(_) => counts::<Time32MillisecondType>(array, MILLISECOND, clock),
        DataType::Time64(TimeUnit::Microsecond) => counts::<Time64MicrosecondType>(array, MICROSECOND, clock),
        DataType::Time64(_) => counts::<Time64NanosecondType>(array, 1, clock),
        DataType::Interval(IntervalUnit::YearMonth) => {
            each::<IntervalYearMonthType>(array, Spare::Str, |months| interval(months, 0, 0))
        }
        DataType::Interval(IntervalUnit::DayTime) => {
            each::<IntervalDayTimeType>(array, Spare::Str, |value| {
                interval(0, value.days, i128::from(value.milliseconds) * MILLISECOND)
            })
        }
        DataType::Interval(IntervalUnit::MonthDayNano) => {
            each::<IntervalMonthDayNanoType>(array, Spare::Str, |value| {
                interval(value.months, value.days, value.nanoseconds.into())
            })
        }
        // Only the type of nulls is left.
        _ => (Box::new(|_| Atom::Missing), Spare::Str),
    }
}

fn each<'a, Type: ArrowPrimitiveType>(
    array: &'a dyn Array,
    spare: Spare,
    convert: impl Fn(Type::Native) -> Atom<'a> + 'a,
) -> Atoms<'a> {
    let values: &[Type::Native] = array.as_primitive::<Type>().values();
    (Box::new(move |row| convert(values[row])), spare)
}

fn wholes<Type: ArrowPrimitiveType<Native: Into<i128>>>(array: &dyn Array) -> Atoms<'_> {
    each::<Type>(array, Spare::Int, |value| Atom::Number(Number::Whole(value.into())))
}

fn decimals<Type: DecimalType<Native: ToString>>(array: &dyn Array, scale: i8) -> Atoms<'_> {
    each::<Type>(array, Spare::Dynamic, move |unscaled| Atom::Decimal(Decimal::new(unscaled, scale.into())))
}

/// `convert` takes nanoseconds, of which the array's unit has so many.
fn counts<'a, Type: ArrowPrimitiveType<Native: Into<i128>>>(
    array: &'a dyn Array,
    unit: i128,
    convert: impl Fn(i128) -> Atom<'a> + 'a,
) -> Atoms<'a> {
    each::<Type>(array, Spare::Str, move |count| convert(count.into() * unit))
}

fn time<'a>(zone: &'a str) -> impl Fn(i128) -> Atom<'a> {
    move |nanoseconds| Atom::Temporal(Temporal::Time(Time { nanoseconds, zone: Cow::Borrowed(zone) }))
}

fn texts<'a>(array: impl ArrayAccessor<Item = &'a str> + 'a) -> Atoms<'a> {
    (Box::new(move |row| Atom::Text(array.value(row).into())), Spare::Str)
}

fn bytes<'a>(array: impl ArrayAccessor<Item = &'a [u8]> + 'a) -> Atoms<'a> {
    (Box::new(move |row| Atom::Bytes(array.value(row).into())), Spare::Dynamic)
}

/// ISO 8601, where each part may have a sign of its own.
fn interval(months: i32, days: i32, nanoseconds: i128) -> Atom<'static> {
    Atom::Text(format!("P{months}M{days}DT{}S", text::seconds(nanoseconds)).into())
}

fn uuid(bytes: &[u8]) -> String {
    let digits = |(position, byte)| {
        let dash = if [4, 6, 8, 10].contains(&position) { "-" } else { "" };
        format!("{dash}{byte:02x}")
    };
    bytes.iter().enumerate().map(digits).collect()
}
