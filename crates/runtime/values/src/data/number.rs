//! A number from a binary source. It is converted exactly or refused, but for rounding to an `F32`.

use sinter_abi::manifest::{Kind, TypeIndex};
use sinter_semantics::Datum;

use super::mismatch::{self, Mismatch};
use crate::value::{Blank, Place, present_kind};

/// The largest number up to which reals hold every integer.
pub const EXACT_LIMIT: u64 = 1 << 53;

#[derive(Clone, Copy)]
pub enum Number {
    Truth(bool),
    Whole(i128),
    Real(f64),
}

impl Number {
    #[inline]
    pub fn fill(self, place: Place) -> Result<(), Mismatch> {
        let wanted = place.type_index;
        self.store(place.blank()).ok_or_else(|| self.refuse(wanted))
    }

    #[cold]
    pub fn refuse(self, wanted: TypeIndex) -> Mismatch {
        let refusal = mismatch::expected(wanted, &Datum::from(self).describe());
        match (self, present_kind(wanted)) {
            (Self::Whole(_), Kind::F64) => {
                refusal.because("a Real would lose its last digits, and an Int keeps them")
            }
            _ => refusal,
        }
    }

    pub fn store(self, blank: Blank) -> Option<()> {
        match (blank, self) {
            (Blank::Optional(optional), _) => self.store(optional.some().blank())?,
            (Blank::Bool(slot), Self::Truth(value)) => *slot = value,
            (Blank::F64(slot), Self::Real(value)) => *slot = value,
            (Blank::F32(slot), Self::Real(value)) => *slot = super::narrow(value)?,
            (Blank::F64(slot), Self::Whole(value)) => *slot = exact_real(value)?,
            (Blank::F32(slot), Self::Whole(value)) => *slot = value as f32,
            (Blank::Int(slot), Self::Whole(value)) => *slot = value.into(),
            (Blank::Fixed(slot), Self::Whole(value)) => slot.set(value)?,
            (blank, Self::Real(value)) if value.fract() == 0.0 => {
                Self::Whole(num_traits::ToPrimitive::to_i128(&value)?).store(blank)?;
            }
            _ => return None,
        }
        Some(())
    }
}

/// The real that is equal to a whole number, if there is one.
#[inline]
pub fn exact_real(value: i128) -> Option<f64> {
    if value.unsigned_abs() <= EXACT_LIMIT.into() {
        return Some(value as i64 as f64);
    }
    Some(value as f64).filter(|real| *real as i128 == value && value != i128::MAX)
}

impl From<Number> for Datum {
    fn from(number: Number) -> Self {
        match number {
            Number::Truth(value) => Self::Bool(value),
            Number::Whole(value) => Self::Integer(value.into()),
            Number::Real(value) => Self::Real(value),
        }
    }
}
