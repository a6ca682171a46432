//! The reading of dates and the rules of zones. These are large, so the code that every program has reaches
//! them only through this table, which is installed by whatever can bring in a date or a zone.

use std::sync::OnceLock;

use sinter_semantics::time::{self, Temporal, TemporalKind, Time, text, zone};

use crate::program;

struct Calendar {
    parse: fn(TemporalKind, &str) -> Result<Temporal<'static>, String>,
    offset: fn(&Time) -> Option<i32>,
}

static CALENDAR: OnceLock<Calendar> = OnceLock::new();

pub fn install() {
    CALENDAR.get_or_init(|| Calendar { parse: time::parse, offset: zone::offset });
}

/// Reads ISO 8601, or says what is wrong with it.
pub fn parse(kind: TemporalKind, text: &str) -> Result<Temporal<'static>, String> {
    (installed().parse)(kind, text)
}

/// How many seconds a time's zone is ahead of UTC, if the zone is known.
pub fn offset(time: &Time) -> Option<i32> {
    if time.zone.is_empty() || time.zone == "UTC" { Some(0) } else { (installed().offset)(time) }
}

/// ISO 8601. A time in a zone that is not known is written in UTC, which is the same instant.
pub fn show(value: &Temporal) -> String {
    text::of(value, |time| offset(time).unwrap_or(0))
}

/// The same with the name of a time's zone, so that it reads back whole.
pub fn show_with_zone_name(value: &Temporal) -> String {
    text::with_zone_name(value, |time| offset(time).unwrap_or(0))
}

fn installed() -> &'static Calendar {
    CALENDAR.get().unwrap_or_else(|| program::damaged())
}
