//! Writing and reading dates and times by the patterns of `strftime`.

use jiff::Timestamp;
use jiff::fmt::strtime::BrokenDownTime;

use super::{DAY, SECOND, Temporal, TemporalKind, Time, parse, text, zone};

/// 2001-11-23T04:05:06Z, which any pattern that can be read at all reads back.
const SAMPLE_SECONDS: i128 = 1_006_488_306;

pub fn format(pattern: &str, value: &Temporal) -> Result<String, String> {
    let failure = |cause: jiff::Error| {
        format!("the pattern `{pattern}` cannot write this {}: {cause}", value.kind().name())
    };
    let parts = match value {
        Temporal::Date(days) => BrokenDownTime::from(zone::to_civil(days.saturating_mul(DAY))?.date()),
        Temporal::Time(time) if time.zone.is_empty() => {
            BrokenDownTime::from(zone::to_civil(time.nanoseconds)?)
        }
        Temporal::Time(time) => {
            let rules = zone::find(&time.zone).ok_or_else(|| zone::unknown(&time.zone))?;
            let instant = Timestamp::from_nanosecond(time.nanoseconds).map_err(failure)?;
            BrokenDownTime::from(&instant.to_zoned_datetime(rules))
        }
        Temporal::Duration(_) => return Err("a Duration has no patterns".to_owned()),
    };
    parts.to_string(pattern).map_err(failure)
}

/// Gives nothing for a text that does not fit the pattern, and fails for a pattern that no text would fit.
pub fn read(kind: TemporalKind, pattern: &str, given: &str) -> Result<Option<Temporal<'static>>, String> {
    if let Ok(iso) = to_iso(kind, pattern, given) {
        return Ok(parse(kind, &iso).ok());
    }
    let sample = Temporal::Time(Time { nanoseconds: SAMPLE_SECONDS * SECOND, zone: "UTC".into() });
    match to_iso(kind, pattern, &format(pattern, &sample)?) {
        Ok(_) => Ok(None),
        Err(cause) => Err(format!("the pattern `{pattern}` cannot read a {}: {cause}", kind.name())),
    }
}

/// Going by way of ISO 8601 leaves the rules for zones and offsets in one place.
fn to_iso(kind: TemporalKind, pattern: &str, given: &str) -> Result<String, jiff::Error> {
    let parts = BrokenDownTime::parse(pattern, given)?;
    if kind == TemporalKind::Date {
        return Ok(parts.to_date()?.to_string());
    }
    let instant = match parts.timestamp() {
        Some(instant) => instant.to_string(),
        None => {
            let offset = parts.offset().map(|offset| text::offset(offset.seconds()));
            parts.to_datetime()?.to_string() + &offset.unwrap_or_default()
        }
    };
    let name = parts.iana_time_zone().map(|name| format!("[{name}]"));
    Ok(instant + &name.unwrap_or_default())
}
