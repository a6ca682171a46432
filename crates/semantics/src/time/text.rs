//! Writing ISO 8601. This takes any value, since a column that passes through may lie beyond the year 9999.

use super::{DAY, HOUR, MICROSECOND, MILLISECOND, MINUTE, SECOND, Temporal, Time};

/// The Gregorian calendar repeats itself after 400 years, which have this many days.
const DAYS_IN_AN_ERA: i128 = 146_097;
/// From 0000-03-01 to 1970-01-01.
const DAYS_BEFORE_1970: i128 = 719_468;

pub struct CivilDate {
    pub year: i64,
    pub month: u8,
    pub day: u8,
}

/// `offset` gives how many seconds a time's zone is ahead of UTC. The zone's name is not written.
pub fn of(value: &Temporal, offset: impl FnOnce(&Time) -> i32) -> String {
    match value {
        Temporal::Date(days) => date(*days),
        Temporal::Time(value) => time(value, offset(value)),
        Temporal::Duration(nanoseconds) => duration(*nanoseconds),
    }
}

/// The same, and then the name of a time's zone in brackets, as in RFC 9557. It reads back with that zone.
pub fn with_zone_name(value: &Temporal, offset: impl FnOnce(&Time) -> i32) -> String {
    let text = of(value, offset);
    match value {
        Temporal::Time(Time { zone, .. }) if zone.starts_with(char::is_alphabetic) && zone != "UTC" => {
            format!("{text}[{zone}]")
        }
        _ => text,
    }
}

pub fn date(days: i128) -> String {
    let CivilDate { year, month, day } = civil_date(days);
    match year {
        0..=9999 => format!("{year:04}-{month:02}-{day:02}"),
        _ => format!("{year:+07}-{month:02}-{day:02}"),
    }
}

pub fn time(time: &Time, offset: i32) -> String {
    let wall_clock = time.wall_clock(offset);
    let ending = match offset {
        _ if time.zone.is_empty() => String::new(),
        0 => "Z".to_owned(),
        _ => self::offset(offset),
    };
    format!("{}T{}{ending}", date(wall_clock.div_euclid(DAY)), clock(wall_clock.rem_euclid(DAY)))
}

/// A time of day, from the nanoseconds since midnight. Its fraction has three, six or nine digits, or none.
pub fn clock(nanoseconds: i128) -> String {
    let fraction = match nanoseconds % SECOND {
        0 => String::new(),
        part if part % MILLISECOND == 0 => format!(".{:03}", part / MILLISECOND),
        part if part % MICROSECOND == 0 => format!(".{:06}", part / MICROSECOND),
        part => format!(".{part:09}"),
    };
    let hour = nanoseconds / HOUR;
    let minute = nanoseconds % HOUR / MINUTE;
    let second = nanoseconds % MINUTE / SECOND;
    format!("{hour:02}:{minute:02}:{second:02}{fraction}")
}

/// Such as `+02:00`. Before standard time some zones had seconds too.
pub fn offset(seconds: i32) -> String {
    let sign = if seconds < 0 { '-' } else { '+' };
    let whole = clock(i128::from(seconds.unsigned_abs()) * SECOND);
    format!("{sign}{}", whole.strip_suffix(":00").unwrap_or(&whole))
}

/// In hours and less, since a day is not always 24 hours long.
pub fn duration(nanoseconds: i128) -> String {
    let length = nanoseconds.saturating_abs();
    let mut text = String::from(if nanoseconds < 0 { "-PT" } else { "PT" });
    for (count, unit) in [(length / HOUR, 'H'), (length % HOUR / MINUTE, 'M')] {
        if count > 0 {
            text += &format!("{count}{unit}");
        }
    }
    if length == 0 || length % MINUTE > 0 {
        text += &format!("{}S", seconds(length % MINUTE));
    }
    text
}

/// In seconds alone, which is how Arrow's tools show a duration.
pub fn duration_in_seconds(nanoseconds: i128) -> String {
    match nanoseconds {
        0 => "P0D".to_owned(),
        ..0 => format!("-PT{}S", seconds(nanoseconds.saturating_abs())),
        _ => format!("PT{}S", seconds(nanoseconds)),
    }
}

/// As a decimal number with no needless zeros.
pub fn seconds(nanoseconds: i128) -> String {
    let sign = if nanoseconds < 0 { "-" } else { "" };
    let length = nanoseconds.saturating_abs();
    let text = format!("{sign}{}.{:09}", length / SECOND, length % SECOND);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// After Howard Hinnant's "chrono-Compatible Low-Level Date Algorithms". Its years start in March, so that
/// the leap day comes last.
pub fn civil_date(days: i128) -> CivilDate {
    let days = days.saturating_add(DAYS_BEFORE_1970);
    let era = days.div_euclid(DAYS_IN_AN_ERA);
    let day_of_era = days.rem_euclid(DAYS_IN_AN_ERA) as i64;
    let year_of_era = (day_of_era - day_of_era / 1460 + day_of_era / 36524 - day_of_era / 146_096) / 365;
    let day_of_year = day_of_era - (365 * year_of_era + year_of_era / 4 - year_of_era / 100);
    let months_since_march = (5 * day_of_year + 2) / 153;
    let day = day_of_year - (153 * months_since_march + 2) / 5 + 1;
    let month = (months_since_march + 2) % 12 + 1;
    let year = 400 * era + i128::from(year_of_era) + i128::from(month <= 2);
    CivilDate { year: year as i64, month: month as u8, day: day as u8 }
}
