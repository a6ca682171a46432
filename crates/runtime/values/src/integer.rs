//! `Int`: a small number in the word itself, or a big one on the heap.

use std::borrow::Cow;

use num_bigint::{BigInt, Sign};
use num_traits::ToPrimitive;
use sinter_abi::value::SMALL_INTEGERS;

use crate::heap::Counted;

#[repr(transparent)]
pub struct Int(Counted);

impl Int {
    #[inline]
    pub fn as_small(&self) -> Option<i64> {
        self.0.as_small()
    }

    pub fn to_big(&self) -> Cow<'_, BigInt> {
        match self.as_small() {
            Some(small) => Cow::Owned(small.into()),
            // SAFETY: an `Int` that is not small was made from a `BigInt`.
            None => Cow::Borrowed(unsafe { self.0.contents() }),
        }
    }

    /// Changes a big number in place and gives the result, if it is spare and nothing else holds it.
    #[inline]
    pub fn update(&mut self, is_spare: bool, change: impl FnOnce(&mut BigInt)) -> Option<Self> {
        // SAFETY: an `Int` that is not small was made from a `BigInt`.
        let value = unsafe { self.0.unique_contents() }.filter(|_| is_spare)?;
        change(value);
        Some(small(value).unwrap_or_else(|| Self(self.0.clone())))
    }

    /// The low 64 bits, in two's complement.
    pub fn low_bits(&self) -> u64 {
        let value = self.to_big();
        let magnitude = value.iter_u64_digits().next().unwrap_or(0);
        if value.sign() == Sign::Minus { magnitude.wrapping_neg() } else { magnitude }
    }
}

impl From<i64> for Int {
    #[inline]
    fn from(value: i64) -> Self {
        if SMALL_INTEGERS.contains(&value) { Self(Counted::small(value)) } else { BigInt::from(value).into() }
    }
}

impl From<i128> for Int {
    #[inline]
    fn from(value: i128) -> Self {
        i64::try_from(value).map_or_else(|_| BigInt::from(value).into(), Self::from)
    }
}

impl From<BigInt> for Int {
    fn from(value: BigInt) -> Self {
        small(&value).unwrap_or_else(|| Self(Counted::opaque(value)))
    }
}

impl From<&BigInt> for Int {
    fn from(value: &BigInt) -> Self {
        small(value).unwrap_or_else(|| Self(Counted::opaque(value.clone())))
    }
}

fn small(value: &BigInt) -> Option<Int> {
    value.to_i64().filter(|small| SMALL_INTEGERS.contains(small)).map(|small| Int(Counted::small(small)))
}
