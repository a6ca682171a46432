//! R's `Date`, `POSIXct` and `difftime`. Each is a double that counts days or seconds.

use sinter_semantics::time::{
    DAY, HOUR, MICROSECOND, MINUTE, SECOND, Temporal, TemporalKind, Time, text, zone,
};
use sinter_values::data::mismatch::Mismatch;
use sinter_values::data::number::EXACT_LIMIT;
use sinter_values::time::{self, calendar};

use crate::condition::Problem;
use crate::item::{Data, Item, MISSING_REAL};
use crate::object::{Object, Outcome};
use crate::session::Session;

/// What the numbers of a vector count.
pub enum Clock {
    Date,
    /// With its zone.
    Time(String),
    /// With its unit, in nanoseconds.
    Duration(i128),
}

/// How finely a time is read. A double tells today's times apart to about a quarter of a microsecond.
#[derive(Clone, Copy, PartialEq)]
pub enum Grain {
    /// What is finer is taken for the noise of arithmetic.
    Microseconds,
    /// For a column that passes through, and must come back as the same doubles.
    Exact,
}

impl Clock {
    pub fn of(item: Item) -> Outcome<Option<Self>> {
        if !matches!(item.data, Data::Double(_) | Data::Integer(_)) {
            return Ok(None);
        }
        Ok(if item.has_class("Date")? {
            Some(Self::Date)
        } else if item.has_class("POSIXct")? {
            Some(Self::Time(zone_from_r(&item.attribute(c"tzone")?.unwrap_or_default())))
        } else if item.has_class("difftime")? {
            let units =
                [("secs", SECOND), ("mins", MINUTE), ("hours", HOUR), ("days", DAY), ("weeks", 7 * DAY)];
            let given = item.attribute(c"units")?.unwrap_or_default();
            units.into_iter().find(|(name, _)| *name == given).map(|(_, unit)| Self::Duration(unit))
        } else {
            None
        })
    }

    /// Gives nothing for a number that is not finite, or is absurdly large.
    pub fn read(&self, number: f64, grain: Grain) -> Option<Temporal<'_>> {
        Some(match self {
            Self::Date => match nanoseconds(number, DAY, grain)? {
                midnight if midnight % DAY == 0 => Temporal::Date(midnight / DAY),
                // R lets a date have a fraction, as the mean of two may.
                other => Temporal::Time(Time::without_zone(other)),
            },
            Self::Time(zone) => {
                Temporal::Time(Time { nanoseconds: nanoseconds(number, SECOND, grain)?, zone: zone.into() })
            }
            Self::Duration(unit) => Temporal::Duration(nanoseconds(number, *unit, Grain::Exact)?),
        })
    }
}

fn nanoseconds(number: f64, unit: i128, grain: Grain) -> Option<i128> {
    if number.is_nan() || number.abs() > EXACT_LIMIT as f64 {
        return None;
    }
    let rounded =
        |step: i128| number as i128 * unit + (number.fract() * (unit / step) as f64).round() as i128 * step;
    let coarse = rounded(MICROSECOND);
    let is_enough = grain == Grain::Microseconds || seconds(coarse) / (unit / SECOND) as f64 == number;
    Some(if is_enough { coarse } else { rounded(1) })
}

/// The nearest double.
fn seconds(nanoseconds: i128) -> f64 {
    let microseconds = nanoseconds / MICROSECOND;
    if nanoseconds % MICROSECOND == 0 && microseconds.unsigned_abs() <= EXACT_LIMIT.into() {
        return microseconds as f64 / (SECOND / MICROSECOND) as f64;
    }
    text::seconds(nanoseconds).parse().unwrap_or(f64::NAN)
}

/// An empty name is the machine's zone. One that is not known gives UTC, where the instant is the same.
fn zone_from_r(name: &str) -> String {
    let name = match name {
        "" => std::env::var("TZ").ok().filter(|name| !name.is_empty()).unwrap_or_else(zone::local),
        _ => name.to_owned(),
    };
    match name.strip_prefix('<').and_then(|rule| rule.split_once('>')) {
        Some((offset, _))
            if offset.len() == "+0000".len() && offset.is_ascii() && zone::find(offset).is_some() =>
        {
            format!("{}:{}", &offset[..3], &offset[3..])
        }
        _ if name.starts_with(char::is_alphabetic) && zone::find(&name).is_some() => name,
        _ => "UTC".to_owned(),
    }
}

/// R reads an offset only as a rule of POSIX, whose sign is the other way round.
fn zone_to_r(time: &Time) -> String {
    match calendar::offset(time) {
        Some(offset) if time.zone.starts_with(['+', '-']) => {
            format!("<{}>{}", text::offset(offset).replace(':', ""), text::offset(-offset))
        }
        Some(_) if !time.zone.is_empty() => time.zone.to_string(),
        _ => "UTC".to_owned(),
    }
}

impl Session {
    /// A vector has one zone, so times from several are given in UTC.
    pub(crate) fn temporals_to_r<'a>(
        &self,
        kind: TemporalKind,
        values: impl Iterator<Item = Option<Temporal<'a>>>,
        grain: Grain,
    ) -> Result<Object, Problem> {
        let (mut numbers, mut first_time, mut has_one_zone) = (Vec::new(), None::<Time>, true);
        for value in values {
            numbers.push(value.as_ref().map_or(Ok(MISSING_REAL), |value| number(value, grain))?);
            if let Some(Temporal::Time(time)) = value {
                has_one_zone &= first_time.as_ref().is_none_or(|first| first.zone == time.zone);
                first_time.get_or_insert(time);
            }
        }
        let numbers = Object::doubles(&numbers)?;
        Ok(match kind {
            TemporalKind::Date => self.support(c".Date", &[&numbers]),
            TemporalKind::Duration => self.support(c".difftime", &[&numbers, &Object::texts(&["secs"])?]),
            TemporalKind::Time => {
                let zone = first_time
                    .filter(|_| has_one_zone)
                    .map_or_else(|| "UTC".to_owned(), |time| zone_to_r(&time));
                self.support(c".POSIXct", &[&numbers, &Object::texts(&[&zone])?])
            }
        }?)
    }
}

/// The double that is read back as the same value.
fn number(value: &Temporal, grain: Grain) -> Result<f64, Mismatch> {
    let (count, grain) = match value {
        Temporal::Date(days) => return Ok(*days as f64),
        Temporal::Time(time) => (time.nanoseconds, grain),
        Temporal::Duration(length) => (*length, Grain::Exact),
    };
    let number = seconds(count);
    if nanoseconds(number, SECOND, grain) == Some(count) {
        return Ok(number);
    }
    let reason = "it counts seconds in a double, which keeps only microseconds";
    Err(Mismatch::new(format!("R cannot hold {}, since {reason}", time::describe(value))))
}
