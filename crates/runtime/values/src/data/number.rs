//! A number from a binary source. It is converted exactly or refused, but for rounding to a floating type.

use sinter_semantics::Datum;

use super::mismatch::{self, Mismatch};
use crate::value::{Blank, Place};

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
        self.store(place.blank()).ok_or_else(|| mismatch::expected(wanted, &Datum::from(self).describe()))
    }

    pub fn store(self, blank: Blank) -> Option<()> {
        match (blank, self) {
            (Blank::Optional(optional), _) => self.store(optional.some().blank())?,
            (Blank::Bool(slot), Self::Truth(value)) => *slot = value,
            (Blank::F64(slot), Self::Real(value)) => *slot = value,
            (Blank::F32(slot), Self::Real(value)) => *slot = super::narrow(value)?,
            (Blank::F64(slot), Self::Whole(value)) => *slot = value as f64,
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

impl From<Number> for Datum {
    fn from(number: Number) -> Self {
        match number {
            Number::Truth(value) => Self::Bool(value),
            Number::Whole(value) => Self::Integer(value.into()),
            Number::Real(value) => Self::Real(value),
        }
    }
}
