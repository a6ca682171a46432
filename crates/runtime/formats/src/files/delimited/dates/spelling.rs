//! Taking apart a cell such as `31.01.2024`, `Jan 31, 2024` or `1/31/24 2:30 PM`.

use std::fmt;

use super::Order;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Newer systems put a narrow space before `PM`.
const SPACES: [char; 3] = [' ', '\u{A0}', '\u{202F}'];
const MARKS: [char; 6] = ['/', '-', '.', ',', ' ', '\u{A0}'];

pub struct Spelling<'a> {
    parts: [Part; 3],
    /// What follows the first part.
    mark: Option<char>,
    clock: Option<Clock<'a>>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Day {
    pub year: u32,
    month: u32,
    day: u32,
}

#[derive(Clone, Copy)]
enum Part {
    Number { value: u32, digits: usize },
    Month(u32),
}

struct Clock<'a> {
    hour: u32,
    /// The minutes, and any seconds with their fraction.
    after_hour: &'a str,
    zone: &'a str,
}

impl<'a> Spelling<'a> {
    pub fn of(text: &'a str) -> Option<Self> {
        let (first, rest) = part(without_weekday(text))?;
        let mark = rest.chars().next();
        let (second, rest) = part(rest.trim_start_matches(MARKS))?;
        let (third, rest) = part(rest.trim_start_matches(MARKS))?;
        // SAS puts a colon before the time. Some languages end a date with a dot.
        let rest = rest.trim_start_matches(['T', ':', ',', '.', ' ', '\u{A0}']);
        let clock = if rest.is_empty() { None } else { Some(clock(rest)?) };
        Some(Self { parts: [first, second, third], mark, clock })
    }

    /// A year of four digits that comes first, or a month's name, leaves only one order.
    pub fn depends_on_order(&self) -> bool {
        matches!(self.parts, [Part::Number { digits: ..=2, .. }, Part::Number { .. }, _])
    }

    /// Wherever dates are written with dots, the day comes before the month.
    pub fn is_dotted(&self) -> bool {
        self.mark == Some('.')
    }

    pub fn has_short_year(&self) -> bool {
        !self.parts.iter().any(|part| matches!(part, Part::Number { digits: 4, .. }))
    }

    /// The day that it is in some order, if there is one. A year of two digits is no earlier than `first_year`.
    pub fn day(&self, order: Order, first_year: u32) -> Option<Day> {
        let [first, second, third] = self.parts;
        let (year, month, day) = match order {
            Order::DayMonthYear => (third, second, first),
            Order::MonthDayYear => (third, first, second),
            // Spreadsheets write `15-Jan-24` with the day first.
            Order::YearMonthDay if self.has_short_year() && !self.depends_on_order() => return None,
            Order::YearMonthDay => (first, second, third),
        };
        let year = match year {
            Part::Number { value, digits: 4 } => value,
            Part::Number { value, digits: 2 } => first_year + (value + 100 - first_year % 100) % 100,
            _ => return None,
        };
        let (Part::Month(month) | Part::Number { value: month, digits: ..=2 }) = month else { return None };
        let Part::Number { value: day, digits: ..=2 } = day else { return None };
        (1..=days_in_month(year, month)?).contains(&day).then_some(Day { year, month, day })
    }

    pub fn to_iso(&self, day: Day) -> String {
        match &self.clock {
            None => day.to_string(),
            Some(Clock { hour, after_hour, zone }) => format!("{day}T{hour:02}:{after_hour}{zone}"),
        }
    }
}

impl fmt::Display for Day {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:04}-{:02}-{:02}", self.year, self.month, self.day)
    }
}

fn days_in_month(year: u32, month: u32) -> Option<u32> {
    let is_leap = year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
    match month {
        2 => Some(28 + u32::from(is_leap)),
        4 | 6 | 9 | 11 => Some(30),
        1..=12 => Some(31),
        _ => None,
    }
}

/// The characters at the start of a text that pass a test, and the rest.
fn span(text: &str, test: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|character| !test(character)).unwrap_or(text.len()))
}

/// The position of the name that starts with a word of at least three letters.
fn find_name(word: &str, names: &[&str]) -> Option<usize> {
    let starts_with_word =
        |name: &&str| name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    names.iter().position(starts_with_word).filter(|_| word.len() >= 3)
}

fn without_weekday(text: &str) -> &str {
    let (word, rest) = span(text, |letter| letter.is_ascii_alphabetic());
    if find_name(word, &WEEKDAYS).is_some() { rest.trim_start_matches(MARKS) } else { text }
}

fn part(text: &str) -> Option<(Part, &str)> {
    let (digits, rest) = span(text, |digit| digit.is_ascii_digit());
    if digits.is_empty() {
        let (word, rest) = span(text, |letter| letter.is_ascii_alphabetic());
        return Some((Part::Month(find_name(word, &MONTHS)? as u32 + 1), rest));
    }
    let rest = ["st", "nd", "rd", "th"].iter().find_map(|ending| rest.strip_prefix(ending)).unwrap_or(rest);
    Some((Part::Number { value: digits.parse().ok()?, digits: digits.len() }, rest))
}

fn clock(text: &str) -> Option<Clock<'_>> {
    let (hour, rest) = text.split_once(':')?;
    let hour: u32 = hour.parse().ok()?;
    let (after_hour, rest) = span(rest, |next| next.is_ascii_digit() || matches!(next, ':' | '.' | ','));
    let rest = rest.trim_start_matches(SPACES);
    let (half, after_half) = span(rest, |letter| letter.is_ascii_alphabetic() || letter == '.');
    let (hour, rest) = match half.replace('.', "").to_ascii_lowercase().as_str() {
        "am" | "pm" if !(1..=12).contains(&hour) => return None,
        "am" => (hour % 12, after_half),
        "pm" => (hour % 12 + 12, after_half),
        _ => (hour, rest),
    };
    let zone = match rest.trim_start_matches(SPACES) {
        "UTC" | "GMT" => "Z",
        // Any other abbreviation is then refused, since most stand for several zones.
        zone => zone,
    };
    let is_zone = zone.is_empty() || zone.starts_with(['Z', '+', '-', '[']);
    is_zone.then_some(Clock { hour, after_hour, zone })
}
