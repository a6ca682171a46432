//! Reading one cell as a value of its declared type.

use num_bigint::BigInt;
use sinter_abi::manifest::{Kind, TableType, TypeIndex};
use sinter_semantics::{Datum, real};
use sinter_values::data::dynamic::Dynamic;
use sinter_values::data::mismatch::{self, Mismatch, quoted};
use sinter_values::data::number::Number;
use sinter_values::table::Column;
use sinter_values::table::columns::Spare;
use sinter_values::text::Pool;
use sinter_values::value::{Blank, Place, present_kind};

use super::layout::Layout;
use super::numbers::{self, Evidence, Marks};
use super::records::{Record, Splitter};
use super::{Outcome, Reading, needs_guard};
use crate::json::read;

pub struct Cells {
    pool: Pool,
    buffer: String,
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
        self.locate(mismatch::expected(self.wanted, &found))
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

fn is_missing(text: &str) -> bool {
    matches!(text, "" | "NA" | "N/A" | "n/a" | "#N/A" | "null" | "NULL")
}

fn truth(text: &str) -> Option<bool> {
    let is_any = |words: [&str; 6]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    let is_true = is_any(["true", "t", "yes", "1", "wahr", "vrai"]);
    (is_true || is_any(["false", "f", "no", "0", "falsch", "faux"])).then_some(is_true)
}

/// Most cells have no padding, and a full trim decodes characters.
#[inline]
fn trim(text: &str) -> &str {
    let is_bare = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
    if is_bare(text.as_bytes().first()) && is_bare(text.as_bytes().last()) { text } else { text.trim() }
}

impl Cells {
    pub fn new(layout: &Layout, reading: Reading) -> Self {
        Self {
            pool: Pool::default(),
            buffer: String::new(),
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
        self.fill_cell(&Cell { record, column, layout, wanted: place.type_index }, place)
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
            Blank::Optional(optional) => {
                let is_null = match present_kind(own) {
                    Kind::Str => whole.is_empty(),
                    Kind::Enumeration(names) if names.iter().any(|name| name == text) => false,
                    _ => is_missing(text),
                };
                return if is_null { Ok(()) } else { self.fill_cell(cell, optional.some()) };
            }
            Blank::Unit => is_missing(text).then_some(()),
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
            Blank::Sum(sum) if !text.starts_with('{') => {
                return sum.choose(text, false).map(drop).map_err(|problem| cell.locate(problem));
            }
            Blank::Dynamic(slot) => {
                let plain = || if text.is_empty() { Datum::Null } else { Datum::Text(whole.to_owned()) };
                *slot = Dynamic::new(Datum::parse(text).unwrap_or_else(|_| plain()));
                Some(())
            }
            blank if read::is_json(text) => {
                return read::Reader::default()
                    .json_into(text, own, blank)
                    .map_err(|problem| cell.locate(problem));
            }
            _ => None,
        };
        filled.ok_or_else(|| cell.refuse())
    }

    /// One that is large, or has marks between thousands, or a fraction of zeros.
    #[cold]
    fn unusual_integer(&mut self, cell: &Cell, text: &str) -> Outcome<Option<BigInt>> {
        self.number(cell, text, false, |text| {
            let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
            whole.parse().ok().filter(|_| !whole.contains('_') && fraction.bytes().all(|digit| digit == b'0'))
        })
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
        };
        examine(cell.record);
        let (mut splitter, text) = (Splitter::new(cell.layout.delimiter, 1, false), cell.record.rest);
        let mut left = text.len();
        while let Ok(Some(record)) = splitter.next(&text[text.len() - left..]) {
            left = record.rest.len();
            examine(record);
        }
    }

    /// Gives a column of texts the type that all its cells have, if no reading of them is in doubt.
    pub fn infer(&mut self, column: Column, table: &TableType) -> Column {
        let texts = || {
            column
                .cells()
                .iter()
                .map(|cell| cell.present().map(|cell| trim(cell.text())).filter(|text| !is_missing(text)))
        };
        let mut evidence = self.evidence;
        texts().flatten().for_each(|text| evidence.add(numbers::marks(text)));
        let decimal = self.decimal.or(evidence.settle(b',').filter(|mark| *mark == b','));
        let decimal = decimal.or((self.expects_point || evidence.has_decimal(b'.')).then_some(b'.'));
        // A leading zero or plus is part of a code.
        let is_code =
            |text: &str| text.starts_with('+') || matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]);
        let mut read = |kind, text: &str| match kind {
            Spare::Bool => truth(text)
                .filter(|_| text.eq_ignore_ascii_case("true") || text.eq_ignore_ascii_case("false"))
                .map(Number::Truth),
            _ if is_code(text) => None,
            Spare::Int => text.parse::<i64>().ok().map(|value| Number::Whole(value.into())),
            // So is a run of digits too long for a real to keep.
            _ if text.len() > 15 && text.bytes().all(|byte| byte.is_ascii_digit()) => None,
            _ if text.contains(char::from(numbers::other(decimal?))) => None,
            _ => parse_real(numbers::normalize(text, decimal?, &mut self.buffer)?).map(Number::Real),
        };
        let typed = [Spare::Bool, Spare::Int, Spare::Real]
            .into_iter()
            .filter(|_| texts().flatten().next().is_some())
            .find_map(|kind| {
                let mut typed = Column::new(&column.name, kind.list(table));
                for text in texts() {
                    let mut list = typed.blank();
                    let blank = list.push().blank();
                    text.into_iter()
                        .zip([blank])
                        .try_for_each(|(text, blank)| read(kind, text)?.store(blank))?;
                }
                Some(typed)
            });
        typed.unwrap_or(column)
    }
}

#[inline]
fn parse_real(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite()).or_else(|| real::from_word(text))
}
