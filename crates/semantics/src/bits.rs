//! Operations on the bits of integers, in two's complement. None fails.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

/// Operands and result have one type, except for `Wrap`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u64)]
pub enum Operation {
    And,
    Or,
    Xor,
    /// Keeps the sign. The count is not negative, and is less than a fixed width.
    ShiftRight,
    /// Of an `Int`, counts those of its absolute value.
    CountOnes,

    /// These take fixed-width integers only, and their counts are as for `ShiftRight`.
    ShiftLeft,
    RotateLeft,
    LeadingZeros,
    TrailingZeros,
    WrappingAdd,
    WrappingSubtract,
    WrappingMultiply,
    /// The low bits of any integer.
    Wrap,
}

use Operation::*;

impl Operation {
    pub const ALL: &[Self] = &[
        And,
        Or,
        Xor,
        ShiftRight,
        CountOnes,
        ShiftLeft,
        RotateLeft,
        LeadingZeros,
        TrailingZeros,
        WrappingAdd,
        WrappingSubtract,
        WrappingMultiply,
        Wrap,
    ];

    pub fn arity(self) -> usize {
        if matches!(self, CountOnes | LeadingZeros | TrailingZeros | Wrap) { 1 } else { 2 }
    }

    pub fn applies_to_int(self) -> bool {
        matches!(self, And | Or | Xor | ShiftRight | CountOnes)
    }

    /// On `Int`, for those that apply to it. One with a single operand ignores `right`.
    pub fn exact(self, left: &BigInt, right: &BigInt) -> BigInt {
        match self {
            And => left & right,
            Or => left | right,
            Xor => left ^ right,
            ShiftRight => left >> right.to_u64().unwrap_or(u64::MAX).min(left.bits()),
            _ => left.magnitude().count_ones().into(),
        }
    }

    /// On a type of `width` bits. One with a single operand ignores `right`.
    pub fn fixed(self, left: i128, right: i128, signed: bool, width: u32) -> i128 {
        let spare = i128::BITS - width;
        let (unsigned, count) = ((left as u128) << spare >> spare, right as u32 % width);
        let result = match self {
            And => left & right,
            Or => left | right,
            Xor => left ^ right,
            ShiftRight => left >> count,
            CountOnes => unsigned.count_ones().into(),
            ShiftLeft => left << count,
            RotateLeft => (unsigned << count | unsigned >> (width - count)) as i128,
            LeadingZeros => (unsigned.leading_zeros() - spare).into(),
            TrailingZeros => unsigned.trailing_zeros().min(width).into(),
            WrappingAdd => left + right,
            WrappingSubtract => left - right,
            WrappingMultiply => left.wrapping_mul(right),
            Wrap => left,
        };
        if signed { result << spare >> spare } else { ((result as u128) << spare >> spare) as i128 }
    }
}
