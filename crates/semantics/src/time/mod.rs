//! The values of `Date`, `Time` and `Duration`.
//!
//! Each is a whole number of days or of nanoseconds, so every other form converts exactly or not at all.
//! Writing them, in [`text`], needs no jiff, which a program without these types does not link.

mod parse;
mod patterns;
pub mod services;
pub mod text;
pub mod zone;

use std::borrow::Cow;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

pub use self::parse::parse;

/// Each of these is in nanoseconds.
pub const MICROSECOND: i128 = 1_000;
pub const MILLISECOND: i128 = 1_000 * MICROSECOND;
pub const SECOND: i128 = 1_000 * MILLISECOND;
pub const MINUTE: i128 = 60 * SECOND;
pub const HOUR: i128 = 60 * MINUTE;
pub const DAY: i128 = 24 * HOUR;

/// From the first day of the year -9999 to the last of 9999.
pub const DAYS: RangeInclusive<i128> = -4_371_587..=2_932_896;
/// As long as all of those days.
pub const LONGEST_DURATION: i128 = 175_307_616 * HOUR;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum TemporalKind {
    Date,
    Time,
    Duration,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Temporal<'a> {
    /// Days since 1970-01-01.
    Date(i128),
    Time(Time<'a>),
    /// Nanoseconds.
    Duration(i128),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Time<'a> {
    /// Since 1970 began in UTC.
    pub nanoseconds: i128,
    /// A name such as `Europe/Paris` or `UTC`, or an offset such as `+02:00`.
    /// It is empty for a wall clock whose zone is not known, which counts as UTC.
    pub zone: Cow<'a, str>,
}

impl TemporalKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Date => "Date",
            Self::Time => "Time",
            Self::Duration => "Duration",
        }
    }

    /// The text of some value, for a message or a help page.
    pub fn example(self) -> &'static str {
        match self {
            Self::Date => "2024-01-31",
            Self::Time => "2024-01-31T14:30:00Z",
            Self::Duration => "PT1H30M",
        }
    }
}

impl Temporal<'_> {
    pub fn kind(&self) -> TemporalKind {
        match self {
            Self::Date(_) => TemporalKind::Date,
            Self::Time(_) => TemporalKind::Time,
            Self::Duration(_) => TemporalKind::Duration,
        }
    }

    /// Whether the library's type has this value. Data from outside may hold any.
    pub fn is_in_range(&self) -> bool {
        match self {
            Self::Date(days) => DAYS.contains(days),
            Self::Time(time) => (DAYS.start() * DAY..(DAYS.end() + 1) * DAY).contains(&time.nanoseconds),
            Self::Duration(nanoseconds) => (-LONGEST_DURATION..=LONGEST_DURATION).contains(nanoseconds),
        }
    }
}

impl Time<'_> {
    pub fn without_zone(nanoseconds: i128) -> Self {
        Self { nanoseconds, zone: Cow::Borrowed("") }
    }

    /// The nanoseconds since 1970 began on a clock that is `offset` seconds ahead of UTC.
    pub fn wall_clock(&self, offset: i32) -> i128 {
        self.nanoseconds.saturating_add(i128::from(offset) * SECOND)
    }
}
