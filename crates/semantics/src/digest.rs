//! The 64 bits that stand for a key in a hash table. Equal keys have equal digests.
//!
//! A number's digest is little more than its bits: the table mixes them. Nothing that a program prints depends on
//! a digest, since its tables keep the order of insertion.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

pub fn of_text(text: &[u8]) -> u64 {
    xxhash_rust::xxh3::xxh3_64(text)
}

/// One that fits in 64 bits is its own digest.
pub fn of_integer(value: &BigInt) -> u64 {
    let low_bits = value.to_i64().map(i64::cast_unsigned).or_else(|| value.to_u64());
    low_bits.unwrap_or_else(|| of_text(&value.to_signed_bytes_le()))
}

/// Adding zero makes the two zeros one.
pub fn of_real(value: f64) -> u64 {
    (value + 0.0).to_bits()
}
