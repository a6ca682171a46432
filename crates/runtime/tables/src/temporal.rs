//! Columns of dates, times and durations.

use std::sync::Arc;

use arrow_array::{
    Array, ArrayRef, Date32Array, DurationMicrosecondArray, DurationNanosecondArray, Int64Array,
    Time64NanosecondArray, TimestampMicrosecondArray, TimestampNanosecondArray,
};
use arrow_schema::{DataType, TimeUnit};
use sinter_semantics::time::{MICROSECOND, Temporal, TemporalKind, zone};
use sinter_values::data::atom::Atom;
use sinter_values::time;

use crate::batch::Column;
use crate::cells::Cell;
use crate::{Outcome, problem};

/// Counts microseconds, which reach every year, unless some value needs nanoseconds.
/// An array has one zone. Unless that is given, times from several are kept in UTC.
pub fn array<'a>(
    kind: TemporalKind,
    values: impl Iterator<Item = Option<Temporal<'a>>> + Clone,
    zone: Option<&str>,
) -> Outcome<ArrayRef> {
    let count = |value: &Temporal| match value {
        Temporal::Date(count) | Temporal::Duration(count) => *count,
        Temporal::Time(time) => time.nanoseconds,
    };
    let is_fine = values.clone().flatten().any(|value| count(&value) % MICROSECOND != 0);
    let unit = if is_fine || kind == TemporalKind::Date { 1 } else { MICROSECOND };
    let narrow = |(row, value): (usize, Option<Temporal>)| {
        let Some(value) = value else { return Ok(None) };
        let refuse = |_| {
            let reason = "a column that counts nanoseconds reaches only 292 years either way from its zero";
            problem(format!("a table cannot hold {}: {reason}", time::describe(&value))).in_element(row)
        };
        i64::try_from(count(&value) / unit).map(Some).map_err(refuse)
    };
    let counts: Int64Array = values.clone().enumerate().map(narrow).collect::<Outcome<_>>()?;
    let zone = zone.map(str::to_owned).or_else(|| common_zone(values));
    let (_, numbers, nulls) = counts.into_parts();
    Ok(match kind {
        TemporalKind::Date => {
            Arc::new(Date32Array::new(numbers.iter().map(|days| *days as i32).collect(), nulls))
        }
        TemporalKind::Duration if is_fine => Arc::new(DurationNanosecondArray::new(numbers, nulls)),
        TemporalKind::Duration => Arc::new(DurationMicrosecondArray::new(numbers, nulls)),
        TemporalKind::Time if is_fine => {
            Arc::new(TimestampNanosecondArray::new(numbers, nulls).with_timezone_opt(zone))
        }
        TemporalKind::Time => {
            Arc::new(TimestampMicrosecondArray::new(numbers, nulls).with_timezone_opt(zone))
        }
    })
}

fn common_zone<'a>(values: impl Iterator<Item = Option<Temporal<'a>>>) -> Option<String> {
    let mut zones = values.filter_map(|value| match value? {
        Temporal::Time(time) => Some(time.zone),
        _ => None,
    });
    let first = zones.next()?;
    // Arrow spells an offset in hours and minutes only.
    let has_seconds = first.starts_with(['+', '-']) && first.len() > "+00:00".len();
    match zones.all(|zone| zone == first) && !has_seconds {
        true => (!first.is_empty()).then(|| first.into_owned()),
        false => Some("UTC".to_owned()),
    }
}

/// The nanoseconds of each time of day.
pub fn since_midnight(times: &dyn Array) -> Outcome<Time64NanosecondArray> {
    let fine = arrow_cast::cast(times, &DataType::Time64(TimeUnit::Nanosecond)).map_err(problem)?;
    Ok(fine.to_data().into())
}

/// Whether a column is Arrow's own type for a kind, and has only values that the library's type has.
pub fn fits(column: &Column, kind: TemporalKind) -> bool {
    let has_type = match (column.cells.data_type(), kind) {
        (DataType::Timestamp(_, name), TemporalKind::Time) => {
            zone::find(name.as_deref().unwrap_or_default()).is_some()
        }
        (DataType::Date32, TemporalKind::Date) | (DataType::Duration(_), TemporalKind::Duration) => true,
        _ => false,
    };
    let cells = column.read();
    let is_in_range = |row| match cells.get(row) {
        Cell::Atom(Atom::Temporal(value)) => value.is_in_range(),
        _ => true,
    };
    has_type && (0..column.cells.len()).all(is_in_range)
}
