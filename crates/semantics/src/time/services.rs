//! The operations under the library's `time` module, for both the runtime and the interpreter.

use std::borrow::Cow;

use jiff::{Span, civil};

use super::{DAY, SECOND, Temporal, TemporalKind, Time, parse, patterns, text, zone};
use crate::Datum;
use crate::mismatch::Mismatch;
use crate::service::Service;

/// What a service takes or gives.
pub enum Operand<'a> {
    Null,
    /// One that is larger than this holds is out of every range anyway.
    Integer(i128),
    Text(Cow<'a, str>),
    Temporal(Temporal<'a>),
}

/// `wanted` is the kind of the result, if that is a `Date`, a `Time` or a `Duration`, or an optional one.
pub fn serve(
    service: Service,
    operands: &[Operand],
    wanted: Option<TemporalKind>,
) -> Result<Operand<'static>, String> {
    use Operand::{Integer, Null, Text};
    Ok(match (service, operands, wanted) {
        (Service::ReadTemporal, [Text(text)], Some(kind)) => {
            Operand::Temporal(read(kind, kind.name(), text).map_err(|problem| problem.to_string())?)
        }
        (Service::ParseIso, [Text(text)], Some(kind)) => parse(kind, text).map_or(Null, Operand::Temporal),
        (Service::ParseWithPattern, [Text(pattern), Text(text)], Some(kind)) => {
            patterns::read(kind, pattern, text)?.map_or(Null, Operand::Temporal)
        }
        (Service::ShowTemporal, [Operand::Temporal(value)], _) => Text(show_with_zone_name(value).into()),
        (Service::FormatTemporal, [Text(pattern), Operand::Temporal(value)], _) => {
            Text(patterns::format(pattern, value)?.into())
        }
        (Service::MakeDate, &[Integer(year), Integer(month), Integer(day)], _) => {
            let date = make_date(year, month, day);
            from_civil(date.ok_or_else(|| {
                format!("there is no date with the year {year}, the month {month} and the day {day}")
            })?)
        }
        (Service::Year, [Integer(days)], _) => Integer(text::civil_date(*days).year.into()),
        (Service::Month, [Integer(days)], _) => Integer(text::civil_date(*days).month.into()),
        (Service::Day, [Integer(days)], _) => Integer(text::civil_date(*days).day.into()),
        (Service::IsoWeek, [Integer(days)], _) => Integer(to_civil(*days)?.iso_week_date().week().into()),
        (Service::AddMonths, &[Integer(months), Integer(days)], _) => {
            from_civil(add_months(months, to_civil(days)?).ok_or(zone::OUT_OF_RANGE)?)
        }
        (Service::FindZone, [Text(name)], _) => Text(zone::proper_name(name)?.into()),
        (Service::ZoneOffset, [Operand::Temporal(Temporal::Time(time))], _) => {
            Integer(i128::from(zone::offset(time).ok_or_else(|| zone::unknown(&time.zone))?) * SECOND)
        }
        (Service::AtWallClock, [Integer(nanoseconds), Text(name)], _) => {
            let wall_clock = zone::to_civil(*nanoseconds)?;
            let time = zone::at_wall_clock(wall_clock, name);
            from_time(time.map_err(|reason| format!("{wall_clock} is not one instant: {reason}"))?)?
        }
        (Service::NearWallClock, [Integer(nanoseconds), Text(name)], _) => {
            from_time(zone::near_wall_clock(zone::to_civil(*nanoseconds)?, name)?)?
        }
        (Service::Clock, [], _) => from_time(zone::now())?,
        _ => return Err(format!("a fault in the library: `{}` has the wrong type", service.name())),
    })
}

/// Reads ISO 8601 for a type of some name.
pub fn read(kind: TemporalKind, type_name: &str, text: &str) -> Result<Temporal<'static>, Mismatch> {
    let refusal = || Mismatch::expected(type_name, None, &Datum::Text(text.to_owned()).describe());
    parse(kind, text).map_err(|reason| refusal().because(&reason))
}

/// In ISO 8601, as in JSON.
pub fn show(value: &Temporal) -> String {
    text::of(value, |time| zone::offset(time).unwrap_or(0))
}

pub fn show_with_zone_name(value: &Temporal) -> String {
    text::with_zone_name(value, |time| zone::offset(time).unwrap_or(0))
}

fn make_date(year: i128, month: i128, day: i128) -> Option<civil::Date> {
    civil::Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()
}

fn add_months(months: i128, date: civil::Date) -> Option<civil::Date> {
    let span = Span::new().try_months(i64::try_from(months).ok()?).ok()?;
    date.checked_add(span).ok()
}

fn to_civil(days: i128) -> Result<civil::Date, String> {
    Ok(zone::to_civil(days.saturating_mul(DAY))?.date())
}

fn from_civil(date: civil::Date) -> Operand<'static> {
    Operand::Temporal(Temporal::Date(zone::since_1970(date.into()) / DAY))
}

fn from_time(time: Time<'static>) -> Result<Operand<'static>, String> {
    let value = Temporal::Time(time);
    if value.is_in_range() { Ok(Operand::Temporal(value)) } else { Err(zone::OUT_OF_RANGE.to_owned()) }
}
