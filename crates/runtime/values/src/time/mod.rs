//! Values of `Date`, `Time` and `Duration` in memory.

pub mod calendar;
mod services;

use std::sync::OnceLock;

use num_traits::ToPrimitive;
use sinter_abi::manifest::TypeIndex;
use sinter_semantics::Datum;
use sinter_semantics::time::{DAY, Temporal, TemporalKind, Time, zone};

pub use self::services::serve;
use crate::data::mismatch::{self, Mismatch};
use crate::program;
use crate::text::Text;
use crate::value::{Blank, Product, ProductBlank, View};

#[derive(Clone, Copy)]
pub struct TemporalView<'a> {
    pub(crate) kind: TemporalKind,
    pub(crate) fields: Product<'a>,
}

pub struct TemporalBlank<'a> {
    pub kind: TemporalKind,
    pub(crate) wanted: TypeIndex,
    pub(crate) fields: ProductBlank<'a>,
}

impl<'a> TemporalView<'a> {
    pub fn get(self) -> Temporal<'a> {
        let View::Int(count) = self.fields.get(0).view() else { program::damaged() };
        let count = match count.as_small() {
            Some(small) => small.into(),
            None => count.to_big().to_i128().unwrap_or(i128::MAX),
        };
        match self.kind {
            TemporalKind::Date => Temporal::Date(count),
            TemporalKind::Duration => Temporal::Duration(count),
            TemporalKind::Time => {
                Temporal::Time(Time { nanoseconds: count, zone: self.fields.get(1).text().into() })
            }
        }
    }

    /// ISO 8601.
    pub fn show(self) -> String {
        calendar::show(&self.get())
    }
}

impl TemporalBlank<'_> {
    /// A date stands for its midnight, and a midnight for its date. Any other change of kind is refused.
    pub fn set(mut self, value: &Temporal) -> Result<(), Mismatch> {
        let converted = convert(value, self.kind).map_err(|reason| {
            let refusal = mismatch::expected(self.wanted, &describe(value));
            if reason.is_empty() { refusal } else { refusal.because(&reason) }
        })?;
        let count = match &converted {
            Temporal::Date(count) | Temporal::Duration(count) => *count,
            Temporal::Time(time) => {
                let Blank::Str(zone) = self.fields.field(1).blank() else { program::damaged() };
                *zone = zone_text(&time.zone);
                time.nanoseconds
            }
        };
        let Blank::Int(slot) = self.fields.field(0).blank() else { program::damaged() };
        *slot = count.into();
        Ok(())
    }

    /// Reads ISO 8601.
    pub fn parse(self, text: &str) -> Result<(), Mismatch> {
        match calendar::parse(self.kind, text) {
            Ok(value) => self.set(&value),
            Err(reason) => {
                Err(mismatch::expected(self.wanted, &Datum::Text(text.to_owned()).describe())
                    .because(&reason))
            }
        }
    }
}

/// The same value as one of a kind, or else the reason why there is none, which is empty if it is evident.
pub fn convert<'a>(value: &Temporal<'a>, kind: TemporalKind) -> Result<Temporal<'a>, String> {
    if !value.is_in_range() {
        return Err("it is out of range".to_owned());
    }
    let offset = |time: &Time| calendar::offset(time).ok_or_else(|| zone::unknown(&time.zone));
    match (value, kind) {
        (Temporal::Date(days), TemporalKind::Time) => Ok(Temporal::Time(Time::without_zone(days * DAY))),
        (Temporal::Time(time), TemporalKind::Date) => match time.wall_clock(offset(time)?) {
            midnight if midnight % DAY == 0 => Ok(Temporal::Date(midnight / DAY)),
            _ => Err("it has a time of day, which only a Time holds".to_owned()),
        },
        (Temporal::Time(time), TemporalKind::Time) => offset(time).map(|_| value.clone()),
        _ if value.kind() == kind => Ok(value.clone()),
        _ => Err(String::new()),
    }
}

/// To follow "found" in a message.
pub fn describe(value: &Temporal) -> String {
    let noun = match value.kind() {
        TemporalKind::Date => "date",
        TemporalKind::Time => "time",
        TemporalKind::Duration => "duration",
    };
    format!("the {noun} {}", calendar::show(value))
}

/// A column has one zone for millions of times, so the first few names are made once and never freed.
fn zone_text(name: &str) -> Text {
    static NAMES: [OnceLock<String>; 64] = [const { OnceLock::new() }; 64];
    if name.is_empty() {
        return Text::default();
    }
    let mut names = NAMES.iter().map(|slot| slot.get_or_init(|| name.to_owned()));
    names.find(|known| *known == name).map_or_else(|| Text::new(name), |known| Text::lasting(known))
}
