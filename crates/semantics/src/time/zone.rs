//! Time zones. Their rules come from the system, or else from a copy that jiff carries.

use std::borrow::Cow;
use std::cell::RefCell;

use jiff::civil::DateTime;
use jiff::fmt::temporal::DateTimeParser;
use jiff::tz::{AmbiguousOffset, TimeZone};
use jiff::{SignedDuration, Timestamp};

use super::{MICROSECOND, SECOND, Time, text};

pub const OUT_OF_RANGE: &str = "a date must be in the years from -9999 to 9999";
const START_OF_1970: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

/// The rules of a zone that is given by its name or its offset.
pub fn find(name: &str) -> Option<TimeZone> {
    thread_local! {
        /// The times of one column have one zone.
        static LAST: RefCell<(String, TimeZone)> = const { RefCell::new((String::new(), TimeZone::UTC)) };
    }
    if name.is_empty() || name == "UTC" {
        return Some(TimeZone::UTC);
    }
    let known = LAST.try_with(|last| {
        let (last_name, zone) = &*last.borrow();
        (last_name == name).then(|| zone.clone())
    });
    if let Ok(Some(zone)) = known {
        return Some(zone);
    }
    let zone = match name.starts_with(['+', '-']) {
        true => DateTimeParser::new().parse_time_zone(name).ok()?,
        false => TimeZone::get(name).ok().filter(|zone| !zone.is_unknown())?,
    };
    let _ = LAST.try_with(|last| last.replace((name.to_owned(), zone.clone())));
    Some(zone)
}

/// How many seconds a time's zone is ahead of UTC at that instant, if the zone is known.
pub fn offset(time: &Time) -> Option<i32> {
    // The last day of 9999 is past jiff's last instant, and has the same offset.
    let second = time.nanoseconds.div_euclid(SECOND);
    let second = second.clamp(Timestamp::MIN.as_second().into(), Timestamp::MAX.as_second().into());
    let instant = Timestamp::from_second(second as i64).ok()?;
    Some(find(&time.zone)?.to_offset(instant).seconds())
}

/// The zone that is always so many seconds ahead of UTC.
pub fn of_offset(seconds: i32) -> Cow<'static, str> {
    if seconds == 0 { "UTC".into() } else { text::offset(seconds).into() }
}

/// A zone's name or offset as other languages expect it, such as `Europe/Paris` for `europe/paris`.
pub fn proper_name(name: &str) -> Result<String, String> {
    let zone = find(name).filter(|_| !name.is_empty()).ok_or_else(|| unknown(name))?;
    Ok(name_of(&zone, Timestamp::UNIX_EPOCH))
}

/// A zone that has no name goes by its offset at some instant.
fn name_of(zone: &TimeZone, instant: Timestamp) -> String {
    match zone.iana_name() {
        Some(name) => name.to_owned(),
        None => of_offset(zone.to_offset(instant).seconds()).into_owned(),
    }
}

/// The machine's own zone, which `TZ` may set. It is UTC if it has no name.
pub fn local() -> String {
    TimeZone::system().iana_name().unwrap_or("UTC").to_owned()
}

/// In the machine's own zone. It is cut to microseconds, which are all that Python and R hold.
pub fn now() -> Time<'static> {
    let instant = Timestamp::now();
    let nanoseconds = i128::from(instant.as_microsecond()) * MICROSECOND;
    Time { nanoseconds, zone: name_of(&TimeZone::system(), instant).into() }
}

/// The date and time at so many nanoseconds since 1970 began, on the same clock.
pub fn to_civil(nanoseconds: i128) -> Result<DateTime, String> {
    let length = SignedDuration::try_from_nanos_i128(nanoseconds);
    let civil = length.and_then(|length| START_OF_1970.checked_add(length).ok());
    civil.ok_or_else(|| OUT_OF_RANGE.to_owned())
}

/// The nanoseconds since 1970 began, on the same clock.
pub fn since_1970(wall_clock: DateTime) -> i128 {
    wall_clock.duration_since(START_OF_1970).as_nanos()
}

/// The one instant at which the clocks of a zone show a date and time.
pub fn at_wall_clock(wall_clock: DateTime, name: &str) -> Result<Time<'static>, String> {
    let zone = find(name).ok_or_else(|| unknown(name))?;
    match zone.to_ambiguous_timestamp(wall_clock).offset() {
        AmbiguousOffset::Unambiguous { offset } => {
            let nanoseconds = since_1970(wall_clock) - i128::from(offset.seconds()) * SECOND;
            Ok(Time { nanoseconds, zone: name.to_owned().into() })
        }
        AmbiguousOffset::Gap { .. } => Err(format!("the clocks of {name} skipped that time")),
        AmbiguousOffset::Fold { .. } => Err(format!("the clocks of {name} showed that time twice")),
    }
}

/// The same, but it takes the first of two such instants, and moves a skipped time on by the length of the gap.
pub fn near_wall_clock(wall_clock: DateTime, name: &str) -> Result<Time<'static>, String> {
    let zone = find(name).ok_or_else(|| unknown(name))?;
    let (AmbiguousOffset::Unambiguous { offset }
    | AmbiguousOffset::Gap { before: offset, .. }
    | AmbiguousOffset::Fold { before: offset, .. }) = zone.to_ambiguous_timestamp(wall_clock).offset();
    let nanoseconds = since_1970(wall_clock) - i128::from(offset.seconds()) * SECOND;
    Ok(Time { nanoseconds, zone: name.to_owned().into() })
}

pub fn unknown(name: &str) -> String {
    format!("the time zone `{name}` is not known")
}
