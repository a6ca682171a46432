//! The one rule for a single value from outside: it arrives exactly, or is refused.
//!
//! The reader of each language and binary format only says what it holds, as an [`Atom`]. So a value means
//! the same whether it is alone, or in a list, a record, a vector, a table or a `Dynamic`.

use std::borrow::Cow;

use num_traits::ToPrimitive;
use sinter_abi::manifest::{Kind, TypeIndex};
use sinter_semantics::decimal::Decimal;
use sinter_semantics::time::{Temporal, text};
use sinter_semantics::{Datum, real};

use super::dynamic::Dynamic;
use super::mismatch::{self, Mismatch};
use super::narrow;
use super::number::{EXACT_LIMIT, Number};
use crate::array::Scalar;
use crate::text::Pool;
use crate::time::{self, calendar};
use crate::value::{Blank, Place, present_kind};

#[derive(Clone)]
pub enum Atom<'a> {
    Missing,
    Number(Number),
    Single(f32),
    Decimal(Decimal),
    Text(Cow<'a, str>),
    Bytes(Cow<'a, [u8]>),
    Temporal(Temporal<'a>),
}

impl Atom<'_> {
    #[inline]
    pub fn fill(&self, place: Place, pool: &mut Pool) -> Result<(), Mismatch> {
        self.fill_blank(place.type_index, place.blank(), pool)
    }

    /// For a cell of a column. There a whole number is also its digits, as it is in CSV, since whatever made
    /// the column may have taken a code for a number.
    #[inline]
    pub fn fill_cell(&self, place: Place, pool: &mut Pool) -> Result<(), Mismatch> {
        if let Self::Number(number) = *self
            && matches!(present_kind(place.type_index), Kind::Str)
            && let Some(digits) = Self::digits_of(number)
        {
            return digits.fill(place, pool);
        }
        self.fill(place, pool)
    }

    /// pandas and R hold whole numbers as reals, but a very large real may have been rounded.
    pub fn digits_of(number: Number) -> Option<Self> {
        let whole = match number {
            Number::Whole(value) => value,
            Number::Real(value) if value.fract() == 0.0 && value.abs() <= EXACT_LIMIT as f64 => value as i128,
            Number::Real(_) | Number::Truth(_) => return None,
        };
        Some(Self::Text(whole.to_string().into()))
    }

    pub fn fill_blank(&self, wanted: TypeIndex, blank: Blank, pool: &mut Pool) -> Result<(), Mismatch> {
        let stored = match (blank, self) {
            (Blank::Unit | Blank::Optional(_), Self::Missing) => Some(()),
            (Blank::Optional(optional), _) => return self.fill(optional.some(), pool),
            (Blank::Dynamic(slot), _) => {
                *slot = Dynamic::new(self.clone().into_datum());
                return Ok(());
            }
            (Blank::Str(slot), _) => self.text().map(|text| *slot = pool.text(&text)),
            (Blank::Temporal(blank), Self::Temporal(value)) => return blank.set(value),
            (Blank::Temporal(blank), Self::Text(text)) => return blank.parse(text),
            (Blank::Sum(sum), Self::Text(name)) => return sum.choose(name, false).map(drop),
            (Blank::List(mut list), Self::Bytes(bytes)) => {
                return list.push_machine_array(Scalar::Unsigned(1), bytes);
            }
            (blank @ (Blank::F32(_) | Blank::F64(_)), Self::Text(word)) => {
                real::from_word(word).and_then(|value| Number::Real(value).store(blank))
            }
            (blank, Self::Number(number)) => number.store(blank),
            (blank, Self::Single(value)) => Number::Real((*value).into()).store(blank),
            (blank, Self::Decimal(value)) => store_decimal(value, blank),
            _ => None,
        };
        stored.ok_or_else(|| self.refuse(wanted))
    }

    pub fn into_datum(self) -> Datum {
        match self {
            Self::Missing => Datum::Null,
            Self::Number(number) => number.into(),
            Self::Single(value) => Datum::Single(value),
            Self::Decimal(value) => value.into(),
            Self::Text(text) => Datum::Text(text.into_owned()),
            Self::Bytes(bytes) => {
                Datum::List(bytes.iter().map(|&byte| Datum::Integer(byte.into())).collect())
            }
            Self::Temporal(value) => Datum::Text(temporal_text(&value)),
        }
    }

    /// The text that holds all of it, if it has one.
    #[inline]
    pub fn text(&self) -> Option<Cow<'_, str>> {
        match self {
            Self::Text(text) => Some(Cow::Borrowed(text)),
            Self::Decimal(value) => Some(value.as_str().into()),
            Self::Bytes(bytes) => str::from_utf8(bytes).ok().map(Cow::Borrowed),
            Self::Temporal(value) => Some(temporal_text(value).into()),
            Self::Missing | Self::Number(_) | Self::Single(_) => None,
        }
    }

    #[cold]
    fn refuse(&self, wanted: TypeIndex) -> Mismatch {
        let is_for_real = matches!(present_kind(wanted), Kind::F64);
        match self {
            Self::Number(number) => number.refuse(wanted),
            Self::Decimal(value) if is_for_real => {
                mismatch::expected(wanted, &format!("the number {}", value.as_str()))
                    .because("a Real would lose its last digits, and a Str keeps them")
            }
            Self::Bytes(bytes) => {
                mismatch::expected(wanted, &format!("binary data of length {}", bytes.len()))
            }
            Self::Temporal(value) => mismatch::expected(wanted, &time::describe(value)),
            _ => mismatch::expected(wanted, &self.clone().into_datum().describe()),
        }
    }
}

fn temporal_text(value: &Temporal) -> String {
    match value {
        Temporal::Duration(nanoseconds) => text::duration_in_seconds(*nanoseconds),
        _ => calendar::show(value),
    }
}

fn store_decimal(value: &Decimal, blank: Blank) -> Option<()> {
    match blank {
        Blank::Int(slot) => *slot = value.to_integer()?.into(),
        Blank::Fixed(slot) => slot.set(value.to_integer()?.to_i128()?)?,
        Blank::F64(slot) => *slot = value.to_real()?,
        Blank::F32(slot) => *slot = narrow(value.nearest_real()?)?,
        _ => return None,
    }
    Some(())
}
