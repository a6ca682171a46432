//! Reading one cell as a value of its declared type.

use num_bigint::BigInt;
use sinter_abi::manifest::{Kind, TypeIndex};
use sinter_semantics::{Datum, real};
use sinter_values::data::dynamic::Dynamic;
use sinter_values::data::mismatch::{self, Mismatch, quoted};
use sinter_values::text::Pool;
use sinter_values::time::TemporalBlank;
use sinter_values::value::{Blank, Place, TypedBlank, is_optional, present_kind};

use super::dates::{Dates, Trouble};
use super::layout::Layout;
use super::missing::{Missing, is_python_word, is_usual_word};
use super::numbers::{self, Evidence, Marks, parse_real};
use super::records::{Record, Records, Splitter};
use super::undeclared::Notation;
use super::{Outcome, Reading, needs_guard, trim};
use crate::json::read;

pub struct Cells {
    pool: Pool,
    buffer: String,
    missing: Missing,
    dates: Dates,
    json: read::Reader,
    comment: Option<String>,
    is_raw: bool,
    /// The decimal mark, if the user has said it.
    decimal: Option<u8>,
    /// Whether `1.234` is a fraction unless the file shows otherwise.
    expects_point: bool,
    evidence: Evidence,
    has_looked_ahead: bool,
    /// The first ambiguous cell that was read before the whole file had been seen: its decimal mark, and the
    /// error that it is if another turns up.
    assumed: Option<(u8, String)>,
}

#[derive(Clone, Copy)]
struct Cell<'a> {
    record: Record<'a>,
    column: usize,
    layout: &'a Layout,
    wanted: TypeIndex,
}

impl Cell<'_> {
    #[cold]
    fn refuse(self) -> Mismatch {
        let text = self.record.cell(self.column);
        let found = if text.trim().is_empty() { "an empty cell".to_owned() } else { quoted(text) };
        self.refuse_as(&found)
    }

    fn refuse_as(self, found: &str) -> Mismatch {
        self.locate(mismatch::expected(self.wanted, found))
    }

    fn locate(self, problem: Mismatch) -> Mismatch {
        Mismatch::new(format!("{}: {problem}", self.layout.locate(self.record, self.column)))
    }

    #[cold]
    fn ambiguity(self, mark: u8) -> String {
        let (text, mark) = (self.record.cell(self.column).trim(), char::from(mark));
        let (other, wanted) =
            (char::from(numbers::other(mark as u8)), &sinter_values::program::type_at(self.wanted).name);
        format!(
            "{}: the {wanted} `{text}` is ambiguous, since `{mark}` may be a decimal mark or may separate thousands; \
             say `--decimal {mark}` for {} or `--decimal {other}` for {}",
            self.layout.locate(self.record, self.column),
            text.replace(mark, "."),
            text.replace(mark, ""),
        )
    }
}

fn truth(text: &str) -> Option<bool> {
    let is_any = |words: [&str; 6]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    let is_true = is_any(["true", "t", "yes", "1", "wahr", "vrai"]);
    (is_true || is_any(["false", "f", "no", "0", "falsch", "faux"])).then_some(is_true)
}

/// For a look at the records after that of a cell.
fn splitter(cell: &Cell, comment: &Option<String>) -> Splitter {
    let mut splitter = Splitter::new(cell.layout.delimiter, 1, false);
    splitter.comment.clone_from(comment);
    splitter
}

fn fill_missing(cell: &Cell, place: Place) -> Outcome<()> {
    match place.blank() {
        Blank::Dynamic(slot) => *slot = Dynamic::new(Datum::Null),
        Blank::Unit => {}
        _ if is_optional(cell.wanted) => {}
        _ => {
            let text = quoted(cell.record.cell(cell.column));
            return Err(cell.refuse_as(&format!("{text}, which stands for a missing value")));
        }
    }
    Ok(())
}

impl Cells {
    pub fn new(layout: &Layout, records: &Records, reading: &Reading) -> Self {
        Self {
            pool: Pool::default(),
            buffer: String::new(),
            missing: Missing::new(layout, records, reading),
            dates: Dates::new(reading.dates),
            json: read::Reader::new(reading.unknown_keys),
            comment: reading.comment.clone(),
            is_raw: reading.is_raw,
            decimal: reading.decimal,
            expects_point: layout.delimiter != b';',
            evidence: Evidence::default(),
            has_looked_ahead: false,
            assumed: None,
        }
    }

    #[inline]
    pub fn fill(&mut self, record: Record, column: usize, layout: &Layout, place: Place) -> Outcome<()> {
        let cell = Cell { record, column, layout, wanted: place.type_index };
        if self.missing.has_marks() && self.missing.is_marked(record, column, layout) {
            return fill_missing(&cell, place);
        }
        self.fill_cell(&cell, place)
    }

    fn fill_cell(&mut self, cell: &Cell, place: Place) -> Outcome<()> {
        let (own, whole) = (place.type_index, cell.record.cell(cell.column));
        let text = trim(whole);
        let filled = match place.blank() {
            Blank::Str(slot) => {
                let unguarded = whole.strip_prefix('\'').filter(|rest| !self.is_raw && needs_guard(rest));
                *slot = self.pool.text(unguarded.unwrap_or(whole));
                Some(())
            }
            Blank::Optional(optional) if !is_usual_word(text) && !is_python_word(text) => {
                return self.fill_cell(cell, optional.some());
            }
            Blank::Optional(optional) => {
                let is_null = match present_kind(own) {
                    Kind::Str => whole.is_empty() && !self.missing.is_empty_text(cell.record, cell.column),
                    Kind::Enumeration(names) if names.iter().any(|name| name == text) => false,
                    Kind::F32 | Kind::F64 | Kind::Dynamic => is_usual_word(text),
                    _ => true,
                };
                return if is_null { Ok(()) } else { self.fill_cell(cell, optional.some()) };
            }
            Blank::Unit => is_usual_word(text).then_some(()),
            Blank::Bool(slot) => truth(text).map(|value| *slot = value),
            Blank::Int(slot) => match text.parse::<i64>() {
                Ok(value) => Some(value.into()),
                Err(_) => self.unusual_integer(cell, text)?.map(Into::into),
            }
            .map(|value| *slot = value),
            Blank::Fixed(slot) => match text.parse::<i64>() {
                Ok(value) => slot.set(value.into()),
                Err(_) => {
                    self.unusual_integer(cell, text)?.and_then(|value| slot.set(value.try_into().ok()?))
                }
            },
            Blank::F64(slot) => self.number(cell, text, true, parse_real)?.map(|value| *slot = value),
            Blank::F32(slot) => {
                let parse = |text: &str| {
                    real::single_from_json(text).or(real::from_word(text).map(|value| value as f32))
                };
                self.number(cell, text, true, parse)?.map(|value| *slot = value)
            }
            Blank::Temporal(blank) => return self.temporal(cell, text, blank),
            Blank::Sum(sum) if !text.starts_with('{') => {
                return sum.choose(text, false).map(drop).map_err(|problem| cell.locate(problem));
            }
            Blank::Dynamic(slot) => {
                let plain = || if text.is_empty() { Datum::Null } else { Datum::Text(whole.to_owned()) };
                *slot = Dynamic::new(Datum::parse(text).unwrap_or_else(|_| plain()));
                Some(())
            }
            blank if read::is_json(text) => {
                return self
                    .json
                    .json_into(text, TypedBlank { wanted: own, blank })
                    .map_err(|problem| cell.locate(problem));
            }
            _ => None,
        };
        filled.ok_or_else(|| cell.refuse())
    }

    fn temporal(&mut self, cell: &Cell, text: &str, blank: TemporalBlank) -> Outcome<()> {
        let mut read = self.dates.read(text, cell.column, blank.kind);
        if matches!(read, Err(Trouble::Ambiguous(_))) && self.dates.begin_survey(cell.column) {
            splitter(cell, &self.comment).preview(cell.record.rest, |record| {
                self.dates.survey(trim(record.cell(cell.column)), cell.column);
                true
            });
            read = self.dates.read(text, cell.column, blank.kind);
        }
        match read {
            Ok(value) => blank.set(&value).map_err(|problem| cell.locate(problem)),
            Err(Trouble::Wrong(_)) if is_usual_word(text) => Err(cell.refuse()),
            Err(Trouble::Wrong(reason)) => Err(cell.refuse().because(&reason)),
            Err(Trouble::Ambiguous(problem)) => Err(cell.locate(Mismatch::new(problem))),
        }
    }

    /// One that is large, or has marks between thousands, a fraction of zeros or an exponent.
    #[cold]
    fn unusual_integer(&mut self, cell: &Cell, text: &str) -> Outcome<Option<BigInt>> {
        if numbers::is_rounded(text) {
            return Err(
                cell.refuse_as(&format!("`{text}`, whose last digits were rounded away when it was saved"))
            );
        }
        self.number(cell, text, false, numbers::parse_integer)
    }

    #[inline]
    fn number<Number>(
        &mut self,
        cell: &Cell,
        text: &str,
        is_real: bool,
        parse: impl Fn(&str) -> Option<Number>,
    ) -> Outcome<Option<Number>> {
        let marks = numbers::marks(text);
        let decimal = match (self.decimal, marks) {
            (Some(decimal), _) | (_, Marks::Decimal(decimal) | Marks::Grouped(decimal)) => decimal,
            (_, Marks::None) => b'.',
            (_, Marks::Ambiguous(mark)) => self.settle(cell, mark, is_real)?,
        };
        let plain = if decimal == b'.' { parse(text) } else { None };
        let number = plain.or_else(|| parse(numbers::normalize(text, decimal, &mut self.buffer)?));
        if number.is_some() {
            self.evidence.add(marks);
        }
        match &self.assumed {
            Some((assumed, error)) if self.evidence.has_decimal(numbers::other(*assumed)) => {
                Err(Mismatch::new(error.clone()))
            }
            _ => Ok(number),
        }
    }

    fn settle(&mut self, cell: &Cell, mark: u8, is_real: bool) -> Outcome<u8> {
        let is_usual = is_real && mark == b'.' && self.expects_point;
        let settled = |evidence: Evidence| {
            evidence.settle(mark).or((is_usual && !evidence.has_decimal(b',')).then_some(mark))
        };
        if settled(self.evidence).is_none() && !self.has_looked_ahead {
            self.look_ahead(cell);
        }
        // `1.000` is not taken for the integer 1 on the evidence of other cells.
        let decimal = settled(self.evidence).filter(|decimal| is_real || *decimal != mark);
        let decimal = decimal.ok_or_else(|| Mismatch::new(cell.ambiguity(mark)))?;
        self.assumed.get_or_insert_with(|| (decimal, cell.ambiguity(mark)));
        Ok(decimal)
    }

    /// Gathers what the numbers in the rest of the file show.
    #[cold]
    fn look_ahead(&mut self, cell: &Cell) {
        self.has_looked_ahead = true;
        let is_numeric = |wanted: &Option<TypeIndex>| {
            wanted.is_some_and(|wanted| {
                matches!(present_kind(wanted), Kind::Int | Kind::Fixed { .. } | Kind::F32 | Kind::F64)
            })
        };
        let numeric: Vec<bool> = cell.layout.types.iter().map(is_numeric).collect();
        let mut examine = |record: Record| {
            for (text, _) in record.cells().map(trim).zip(&numeric).filter(|(_, is_numeric)| **is_numeric) {
                if let marks @ (Marks::Decimal(decimal) | Marks::Grouped(decimal)) = numbers::marks(text)
                    && numbers::normalize(text, decimal, &mut self.buffer).and_then(parse_real).is_some()
                {
                    self.evidence.add(marks);
                }
            }
            true
        };
        examine(cell.record);
        splitter(cell, &self.comment).preview(cell.record.rest, examine);
    }

    pub fn notation(&self) -> Notation {
        Notation { stated_decimal: self.decimal, expects_point: self.expects_point, evidence: self.evidence }
    }

    /// Whether the quotes of a cell show that it is a text, though it may look like a number or a missing one.
    #[inline]
    pub fn is_surely_text(record: Record, column: usize, layout: &Layout) -> bool {
        if !record.is_quoted(column) {
            return false;
        }
        let text = record.cell(column);
        let needs_quotes = text.as_bytes().contains(&layout.delimiter);
        !text.is_empty() && (is_usual_word(text) || (layout.quotes_only_texts && !needs_quotes))
    }
}
