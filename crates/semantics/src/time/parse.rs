//! Reading ISO 8601, with a zone's name in brackets as RFC 9557 allows.

use jiff::fmt::temporal::{Pieces, PiecesOffset, TimeZoneAnnotationKind};
use jiff::{Span, civil};

use super::{DAY, HOUR, MICROSECOND, MILLISECOND, MINUTE, SECOND, Temporal, TemporalKind, Time, zone};

/// An error says what is wrong with the text, in words that follow a colon.
pub fn parse(kind: TemporalKind, text: &str) -> Result<Temporal<'static>, String> {
    let misspelled = |_| format!("write one that exists, in ISO 8601, such as {}", kind.example());
    let value = match kind {
        TemporalKind::Date => date(&Pieces::parse(text).map_err(misspelled)?)?,
        TemporalKind::Time => Temporal::Time(time(text, &Pieces::parse(text).map_err(misspelled)?)?),
        TemporalKind::Duration if let Some((days, clock)) = days_and_clock(text) => {
            Temporal::Duration(i128::from(days) * DAY + duration(clock.parse().map_err(misspelled)?)?)
        }
        TemporalKind::Duration => Temporal::Duration(duration(text.parse().map_err(misspelled)?)?),
    };
    if value.is_in_range() { Ok(value) } else { Err("it is out of range".to_owned()) }
}

fn wall_clock(pieces: &Pieces) -> civil::DateTime {
    pieces.date().to_datetime(pieces.time().unwrap_or(civil::Time::midnight()))
}

/// pandas writes a date as its midnight.
fn date(pieces: &Pieces) -> Result<Temporal<'static>, String> {
    let nanoseconds = zone::since_1970(wall_clock(pieces));
    match nanoseconds % DAY {
        0 => Ok(Temporal::Date(nanoseconds / DAY)),
        _ => Err("it has a time of day, which only a Time holds".to_owned()),
    }
}

fn time(text: &str, pieces: &Pieces) -> Result<Time<'static>, String> {
    // jiff would take it for the second before.
    if has_leap_second(text) {
        return Err("a Time has no leap seconds".to_owned());
    }
    let name = match pieces.time_zone_annotation().map(|annotation| annotation.kind()) {
        Some(TimeZoneAnnotationKind::Named(name)) => Some(zone::proper_name(name.as_str())?.into()),
        Some(TimeZoneAnnotationKind::Offset(offset)) => Some(zone::of_offset(offset.seconds())),
        _ => None,
    };
    let Some(offset) = pieces.to_numeric_offset().map(|offset| offset.seconds()) else {
        return zone::at_wall_clock(wall_clock(pieces), &name.unwrap_or_default());
    };
    let nanoseconds = zone::since_1970(wall_clock(pieces)) - i128::from(offset) * SECOND;
    let time = Time { nanoseconds, zone: name.unwrap_or_else(|| zone::of_offset(offset)) };
    let own_offset = zone::offset(&time).ok_or_else(|| zone::unknown(&time.zone))?;
    // `Z` gives the instant, and says nothing of the clocks.
    if own_offset != offset && pieces.offset() != Some(PiecesOffset::Zulu) {
        return Err(format!("{} did not have that offset then", time.zone));
    }
    Ok(time)
}

fn has_leap_second(text: &str) -> bool {
    let clock = text.split_once(['T', 't', ' ']).map_or("", |(_, clock)| clock);
    let digits = clock.bytes().filter(|byte| *byte != b':').take_while(u8::is_ascii_digit);
    // The hour and the minute come first.
    digits.skip(4).eq(*b"60")
}

/// Python writes minus one hour as `-1 day, 23:00:00`, and pandas as `-1 days +23:00:00`. The sign is that of
/// the days alone, though jiff would give it to the whole.
fn days_and_clock(text: &str) -> Option<(i32, &str)> {
    let (days, rest) = text.split_once(" day")?;
    let clock = rest.trim_start_matches(['s', ',', ' ', '+']);
    let is_clock = clock.starts_with(|first: char| first.is_ascii_digit()) && clock.contains(':');
    is_clock.then_some((days.parse().ok()?, clock))
}

/// In nanoseconds.
fn duration(span: Span) -> Result<i128, String> {
    if span.get_years() != 0 || span.get_months() != 0 {
        return Err("months and years have no fixed length".to_owned());
    }
    let parts = [
        (span.get_weeks().into(), 7 * DAY),
        (span.get_days().into(), DAY),
        (span.get_hours().into(), HOUR),
        (span.get_minutes(), MINUTE),
        (span.get_seconds(), SECOND),
        (span.get_milliseconds(), MILLISECOND),
        (span.get_microseconds(), MICROSECOND),
        (span.get_nanoseconds(), 1),
    ];
    Ok(parts.into_iter().map(|(count, unit)| i128::from(count) * unit).sum())
}

#[cfg(test)]
mod tests {
    use super::super::{DAYS, text};
    use super::*;

    fn again(kind: TemporalKind, given: &str) -> Result<String, String> {
        Ok(text::with_zone_name(&parse(kind, given)?, |time| zone::offset(time).unwrap()))
    }

    #[test]
    fn what_is_written_reads_back() {
        let times = [
            "2020-11-01T01:30:00-04:00[America/New_York]",
            "2020-11-01T01:30:00-05:00[America/New_York]",
            "1890-01-01T00:00:00+00:09:21[Europe/Paris]",
            "1969-12-31T23:59:59.999999999",
            "9999-12-31T23:59:59.250Z",
            "2024-01-31T14:30:00+05:30",
        ];
        for time in times {
            assert_eq!(again(TemporalKind::Time, time).as_deref(), Ok(time));
        }
        for duration in ["PT0S", "-PT1H30M", "PT36H0.000000001S"] {
            assert_eq!(again(TemporalKind::Duration, duration).as_deref(), Ok(duration));
        }
    }

    #[test]
    fn our_calendar_agrees_with_jiff() {
        for days in DAYS.step_by(97).chain([*DAYS.end()]) {
            assert_eq!(parse(TemporalKind::Date, &text::date(days)), Ok(Temporal::Date(days)));
        }
        assert_eq!(text::date(*DAYS.start()), "-009999-01-01");
        assert_eq!(text::date(*DAYS.end()), "9999-12-31");
    }

    #[test]
    fn what_would_change_is_refused() {
        let refused = [
            (TemporalKind::Date, "2023-02-29", "exists"),
            (TemporalKind::Date, "2024-01-31T12:00", "time of day"),
            (TemporalKind::Time, "2016-12-31T23:59:60Z", "leap"),
            (TemporalKind::Time, "2017-01-01 05:29:60.5+05:30", "leap"),
            (TemporalKind::Time, "20161231T235960", "leap"),
            (TemporalKind::Time, "2020-11-01T01:30[America/New_York]", "twice"),
            (TemporalKind::Time, "2020-06-01T00:00+05:00[Europe/Paris]", "offset"),
            (TemporalKind::Time, "2020-06-01T00:00Z[Mars/Olympus]", "not known"),
            (TemporalKind::Duration, "P1M", "no fixed length"),
        ];
        for (kind, text, reason) in refused {
            assert!(parse(kind, text).unwrap_err().contains(reason), "{text}");
        }
    }
}
