//! The functions on `Int`. Code that runs seldom calls these for small numbers too.

use std::mem::MaybeUninit;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;
use sinter_semantics::integer;
use sinter_values::failure::failed;
use sinter_values::integer::Int;
use sinter_values::list;

use super::Borrowed;

/// Applies an operator without making a big number of a small operand, and in the place of the left one if
/// that is spare. Two small ones never overflow `i128`.
macro_rules! exactly {
    ($left:ident $operator:tt $right:ident, $assign:tt if $is_spare:expr) => {
        match ($left.as_small(), $right.as_small()) {
            (Some(left), Some(right)) => Int::from(i128::from(left) $operator i128::from(right)),
            (Some(left), None) => (left $operator &*$right.to_big()).into(),
            (None, Some(right)) => $left
                .update($is_spare, |left| *left $assign right)
                .unwrap_or_else(|| (&*$left.to_big() $operator right).into()),
            (None, None) => {
                let is_spare = $is_spare && !std::ptr::eq(&*$left.to_big(), &*$right.to_big());
                $left
                    .update(is_spare, |left| *left $assign &*$right.to_big())
                    .unwrap_or_else(|| (&*$left.to_big() $operator &*$right.to_big()).into())
            }
        }
    };
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_int_add(mut left: Borrowed<Int>, right: Borrowed<Int>, is_spare: u64) -> Int {
    exactly!(left + right, += if is_spare == 1)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_int_subtract(
    mut left: Borrowed<Int>,
    right: Borrowed<Int>,
    is_spare: u64,
) -> Int {
    exactly!(left - right, -= if is_spare == 1)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_int_multiply(
    mut left: Borrowed<Int>,
    right: Borrowed<Int>,
    is_spare: u64,
) -> Int {
    exactly!(left * right, *= if is_spare == 1)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_int_divide(left: Borrowed<Int>, right: Borrowed<Int>) -> Int {
    match (left.as_small(), right.as_small()) {
        (Some(left), Some(right)) => Integer::div_floor(&left, &right).into(),
        _ => integer::floor_divide(&left.to_big(), &right.to_big()).into(),
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_int_modulo(left: Borrowed<Int>, right: Borrowed<Int>) -> Int {
    match (left.as_small(), right.as_small()) {
        (Some(left), Some(right)) => left.mod_floor(&right).into(),
        _ => left.to_big().mod_floor(&right.to_big()).into(),
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_int_power(
    base: Borrowed<Int>,
    exponent: Borrowed<Int>,
    result: &mut MaybeUninit<Int>,
) -> bool {
    let small = || base.as_small()?.checked_pow(exponent.as_small()?.try_into().ok()?);
    let power = match small() {
        Some(power) => Ok(power.into()),
        None => integer::power(&base.to_big(), &exponent.to_big()).map(Int::from),
    };
    failed(power.map(|power| result.write(power)))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_int_compare(left: Borrowed<Int>, right: Borrowed<Int>) -> i64 {
    match (left.as_small(), right.as_small()) {
        (Some(left), Some(right)) => left.cmp(&right) as i64,
        _ => left.to_big().cmp(&right.to_big()) as i64,
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_int_fits(
    value: Borrowed<Int>,
    lowest: u64,
    highest: u64,
    signed: u64,
) -> u64 {
    let widen = |bits: u64| if signed == 1 { i128::from(bits as i64) } else { i128::from(bits) };
    let value = value.as_small().map(i128::from).or_else(|| value.to_big().to_i128());
    value.is_some_and(|value| (widen(lowest)..=widen(highest)).contains(&value)).into()
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_int_from_signed(value: i64) -> Int {
    value.into()
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_int_from_unsigned(value: u64) -> Int {
    i64::try_from(value).map_or_else(|_| BigInt::from(value).into(), Int::from)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_int_from_bytes(data: *const u8, length: usize) -> Int {
    // SAFETY: the address is of that many bytes.
    BigInt::from_signed_bytes_le(unsafe { list::borrow(data, length) }).into()
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_int_from_real(value: f64) -> Int {
    if value.abs() < i64::MAX as f64 { (value as i64).into() } else { integer::from_real(value).into() }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_int_low_bits(value: Borrowed<Int>) -> u64 {
    value.as_small().map_or_else(|| value.low_bits(), |small| small as u64)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_int_to_real(value: Borrowed<Int>) -> f64 {
    value.as_small().map_or_else(|| integer::to_real(&value.to_big()), |small| small as f64)
}
