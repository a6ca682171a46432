//! Dates and times as spreadsheets write them.
//!
//! `03/04/2024` alone could be either of two days. It is read only if the user says in which order its parts
//! come, or if only one order makes a date of every cell in the column.

mod spelling;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use sinter_semantics::time::{Temporal, TemporalKind};
use sinter_values::time::calendar;

use self::spelling::{Day, Spelling};

/// The two-digit years that Excel, POSIX and R all put in the same century.
const SURE_YEARS: RangeInclusive<u32> = 1969..=2029;

/// What the user has said of the dates.
#[derive(Clone, Copy, Default)]
pub struct DateStyle {
    order: Option<Order>,
    /// The first of the hundred years that two digits stand for.
    first_year: Option<u32>,
}

#[derive(Clone, Copy, PartialEq)]
enum Order {
    DayMonthYear,
    MonthDayYear,
    YearMonthDay,
}

const ORDERS: [Order; 3] = [Order::DayMonthYear, Order::MonthDayYear, Order::YearMonthDay];

pub enum Trouble {
    /// Why the cell is not of its type.
    Wrong(String),
    /// What it may mean, and how to say which.
    Ambiguous(String),
}

pub struct Dates {
    style: DateStyle,
    columns: BTreeMap<usize, Evidence>,
}

/// What the cells of one column have shown so far.
#[derive(Clone, Copy, Default)]
struct Evidence {
    /// For each order, whether some cell cannot be in it.
    is_ruled_out: [bool; 3],
    is_surveyed: bool,
}

impl DateStyle {
    pub const FORMS: &str = "dmy, mdy or ymd, or the first year that two digits stand for, such as 1930";

    /// Takes `dmy`, `1930` or `dmy,1930`. A pattern such as `DD/MM/YYYY` gives its order.
    pub fn add(&mut self, word: &str) -> Option<()> {
        for part in word.split(',') {
            if let Ok(year @ 1000..=9900) = part.parse() {
                self.first_year = Some(year);
                continue;
            }
            let mut letters: Vec<u8> = part.to_ascii_lowercase().into_bytes();
            letters.retain(u8::is_ascii_alphanumeric);
            letters.dedup();
            self.order = Some(ORDERS.into_iter().find(|order| order.name().as_bytes() == letters)?);
        }
        Some(())
    }
}

impl Order {
    fn name(self) -> &'static str {
        match self {
            Self::DayMonthYear => "dmy",
            Self::MonthDayYear => "mdy",
            Self::YearMonthDay => "ymd",
        }
    }
}

impl Dates {
    pub fn new(style: DateStyle) -> Self {
        Self { style, columns: BTreeMap::new() }
    }

    pub fn read(
        &mut self,
        text: &str,
        column: usize,
        kind: TemporalKind,
    ) -> Result<Temporal<'static>, Trouble> {
        if kind == TemporalKind::Duration {
            return calendar::parse(kind, text).map_err(Trouble::Wrong);
        }
        let as_iso = starts_as_iso(text).then(|| calendar::parse(kind, text));
        if let Some(Ok(value)) = as_iso {
            return Ok(value);
        }
        let Some(spelling) = Spelling::of(text) else {
            return as_iso.unwrap_or_else(|| calendar::parse(kind, text)).map_err(Trouble::Wrong);
        };
        let day = self.choose(&spelling, text, column)?;
        if self.is_century_unsure(&spelling, day) {
            return Err(Trouble::Ambiguous(format!(
                "the date `{text}` does not say its century; \
                 say `--date 1930` if two digits stand for 1930 to 2029, or give another first year"
            )));
        }
        calendar::parse(kind, &spelling.to_iso(day)).map_err(Trouble::Wrong)
    }

    /// Says whether the rest of a column is still to be [surveyed](Self::survey), which the caller then does.
    pub fn begin_survey(&mut self, column: usize) -> bool {
        !std::mem::replace(&mut self.columns.entry(column).or_default().is_surveyed, true)
    }

    /// Notes what a cell shows. One that is no date is refused when its turn comes.
    pub fn survey(&mut self, text: &str, column: usize) {
        if let Some(spelling) = Spelling::of(text) {
            self.note(&spelling, column);
        }
    }

    /// Gives the day that the cell is in each order, where there is one.
    fn note(&mut self, spelling: &Spelling, column: usize) -> [Option<Day>; 3] {
        let readings = ORDERS.map(|order| {
            let day = spelling.day(order, self.first_year())?;
            // `31/01/24` is not taken for a day in 2031.
            let is_far_fetched =
                order == Order::YearMonthDay && spelling.has_short_year() && !SURE_YEARS.contains(&day.year);
            (!is_far_fetched).then_some(day)
        });
        if spelling.depends_on_order() && readings.iter().any(Option::is_some) {
            let evidence = self.columns.entry(column).or_default();
            for (is_ruled_out, reading) in evidence.is_ruled_out.iter_mut().zip(readings) {
                *is_ruled_out |= reading.is_none();
            }
        }
        readings
    }

    fn choose(&mut self, spelling: &Spelling, text: &str, column: usize) -> Result<Day, Trouble> {
        let no_day = || Trouble::Wrong("there is no such day".to_owned());
        if let Some(order) = self.style.order.filter(|_| spelling.depends_on_order()) {
            let reason = || format!("there is no such day in the order of `--date {}`", order.name());
            return spelling.day(order, self.first_year()).ok_or_else(|| Trouble::Wrong(reason()));
        }
        let readings = self.note(spelling, column);
        let possible = || ORDERS.into_iter().zip(readings).filter_map(|(order, day)| Some((order, day?)));
        if possible().next().is_none() {
            return Err(no_day());
        }
        if let Some(day) = sole_day(possible()) {
            return Ok(day);
        }
        // A cell further down may yet contradict those above, so they alone settle nothing.
        let evidence = self.columns.get(&column).copied().unwrap_or_default();
        let is_open = |order: Order| evidence.is_surveyed && !evidence.is_ruled_out[order as usize];
        let is_customary = spelling.is_dotted() && is_open(Order::DayMonthYear);
        let likely = possible()
            .filter(|(order, _)| if is_customary { *order == Order::DayMonthYear } else { is_open(*order) });
        sole_day(likely).ok_or_else(|| {
            let choice = |(order, day): (Order, Day)| format!("`--date {}` for {day}", order.name());
            let choices: Vec<String> = possible().map(choice).collect();
            Trouble::Ambiguous(format!(
                "the date `{text}` is ambiguous, and the rest of its column does not settle it; say {}",
                choices.join(" or ")
            ))
        })
    }

    fn first_year(&self) -> u32 {
        self.style.first_year.unwrap_or(*SURE_YEARS.start())
    }

    fn is_century_unsure(&self, spelling: &Spelling, day: Day) -> bool {
        spelling.has_short_year() && self.style.first_year.is_none() && !SURE_YEARS.contains(&day.year)
    }
}

fn starts_as_iso(text: &str) -> bool {
    matches!(text.as_bytes(), [_, _, b'0'..=b'9', _, b'-', _, _, b'-', _, _, ..])
}

/// The day, if all the readings give the same one.
fn sole_day(mut readings: impl Iterator<Item = (Order, Day)>) -> Option<Day> {
    let (_, first) = readings.next()?;
    readings.all(|(_, day)| day == first).then_some(first)
}
