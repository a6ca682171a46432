//! Numbers and truth values. Each is converted exactly or refused, but for rounding to a floating type.

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use sinter_abi::manifest::{Kind, TypeIndex};
use sinter_values::failure::failed;
use sinter_values::integer::Int;
use sinter_values::value::{Blank, Place, View};

use crate::cursor::{Cursor, sinter_element, sinter_get_slice, sinter_put_length};

/// A machine type: one of the classes below, plus its size in bytes.
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub struct Format(u32);

const SIGNED: u32 = 0;
const UNSIGNED: u32 = 16;
const FLOATING: u32 = 32;
const TRUTH: u32 = 48;

/// The status of a direct shim that has recorded a failure.
const DIRECT_FAILURE: usize = 1;

enum Number {
    Integer(i128),
    Big(BigInt),
    Real(f64),
}

impl Format {
    fn size(self) -> usize {
        self.0 as usize % 16
    }

    fn class(self) -> u32 {
        self.0 & !15
    }

    fn bounds(self) -> (i128, i128) {
        match (self.class(), 8 * self.size()) {
            (SIGNED, bits) => (-(1 << (bits - 1)), (1 << (bits - 1)) - 1),
            (TRUTH, _) => (0, 1),
            (_, bits) => (0, (1 << bits) - 1),
        }
    }

    /// Whether the values of a type have these very bits.
    pub(super) fn is_native(self, of: Cursor) -> bool {
        match (&of.described().kind, self.class(), self.size()) {
            (Kind::F64, FLOATING, 8) | (Kind::F32, FLOATING, 4) | (Kind::Bool, TRUTH, _) => true,
            (&Kind::Fixed { lowest, highest, .. }, SIGNED | UNSIGNED, _) => {
                (lowest, highest) == self.bounds()
            }
            _ => false,
        }
    }

    #[inline]
    unsafe fn read(self, from: *const u8) -> Number {
        // SAFETY: the caller knows that a number of this format lies there. Every target is little-endian.
        unsafe {
            let unused = 64 - 8 * self.size();
            let bits = match self.size() {
                1 => u64::from(*from),
                2 => u64::from(*from.cast::<u16>()),
                4 => u64::from(*from.cast::<u32>()),
                _ => *from.cast::<u64>(),
            };
            match (self.class(), self.size()) {
                (FLOATING, 4) => Number::Real(f32::from_bits(bits as u32).into()),
                (FLOATING, _) => Number::Real(f64::from_bits(bits)),
                (SIGNED, _) => Number::Integer(((bits << unused) as i64 >> unused).into()),
                _ => Number::Integer(bits.into()),
            }
        }
    }

    #[inline]
    unsafe fn write(self, number: Number, to: *mut u8) -> Result<(), String> {
        let (lowest, highest) = self.bounds();
        let bits = match (self.class(), self.size(), number.whole()) {
            (FLOATING, 4, _) => (number.real() as f32).to_bits().into(),
            (FLOATING, ..) => number.real().to_bits(),
            (.., Some(whole)) if (lowest..=highest).contains(&whole) => whole as u64,
            _ => {
                return Err(format!(
                    "{} does not fit in the foreign type, which holds {lowest} to {highest}",
                    number.text()
                ));
            }
        };
        // SAFETY: the caller knows that there is room for a number of this format.
        unsafe {
            match self.size() {
                1 => *to = bits as u8,
                2 => *to.cast() = bits as u16,
                4 => *to.cast() = bits as u32,
                _ => *to.cast() = bits,
            }
        }
        Ok(())
    }
}

impl Number {
    #[inline]
    fn whole(&self) -> Option<i128> {
        match self {
            Number::Integer(value) => Some(*value),
            Number::Big(value) => value.to_i128(),
            Number::Real(value) => value.to_i128().filter(|_| value.fract() == 0.0),
        }
    }

    fn real(&self) -> f64 {
        match self {
            Number::Integer(value) => *value as f64,
            Number::Big(value) => value.to_f64().unwrap_or(f64::NAN),
            Number::Real(value) => *value,
        }
    }

    #[cold]
    fn text(&self) -> String {
        match self {
            Number::Integer(value) => value.to_string(),
            Number::Big(value) => value.to_string(),
            Number::Real(value) => format!("{value:?}"),
        }
    }
}

#[inline]
unsafe fn get(from: Cursor, format: Format, out: *mut u8) -> Result<(), String> {
    // SAFETY: a number lies at the cursor, and there is room for one at `out`.
    unsafe {
        let number = match from.view() {
            View::Int(value) => value.as_small().map_or_else(
                || Number::Big(value.to_big().into_owned()),
                |small| Number::Integer(small.into()),
            ),
            View::Fixed(value) => Number::Integer(value),
            View::Bool(value) => Number::Integer(value.into()),
            View::F32(value) => Number::Real(value.into()),
            View::F64(value) => Number::Real(value),
            _ => sinter_values::program::damaged(),
        };
        format.write(number, out)
    }
}

fn store<Value>(slot: &mut Value, value: Value) -> Option<()> {
    *slot = value;
    Some(())
}

#[inline]
unsafe fn put(to: Cursor, format: Format, value: *const u8) -> Result<(), String> {
    // SAFETY: the place is for a number, and one lies at `value`.
    let (blank, number) = unsafe { (to.blank(), format.read(value)) };
    let stored = match (blank, number.whole()) {
        (Blank::F64(slot), _) => store(slot, number.real()),
        (Blank::F32(slot), _) => store(slot, number.real() as f32),
        (Blank::Bool(slot), Some(whole)) => store(slot, whole != 0),
        (Blank::Int(slot), Some(whole)) => {
            store(slot, i64::try_from(whole).map_or_else(|_| BigInt::from(whole).into(), Int::from))
        }
        (Blank::Fixed(slot), Some(whole)) => slot.set(whole),
        _ => None,
    };
    stored.ok_or_else(|| {
        format!("foreign code gave {}, which does not fit in {}", number.text(), to.described().name)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_get_number(from: Cursor, format: Format, out: *mut u8) -> bool {
    // SAFETY: as the module requires.
    failed(unsafe { get(from, format, out) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_put_number(to: Cursor, format: Format, value: *const u8) -> bool {
    // SAFETY: as the module requires.
    failed(unsafe { put(to, format, value) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_convert_number(
    from: Format,
    value: *const u8,
    to: Format,
    out: *mut u8,
) -> bool {
    // SAFETY: a number lies at `value`, and there is room for one at `out`.
    failed(unsafe { to.write(from.read(value), out) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_shim_result(ty: usize, bits: u64, status: usize, result: *mut u8) -> bool {
    let (ty, format) = (ty as TypeIndex, Format(status as u32));
    // SAFETY: there is room for a number of the type, and any other status is the format of the bits.
    status == DIRECT_FAILURE
        || failed(unsafe {
            Place::build(ty, result, |_| put(Cursor::new(ty, result), format, (&raw const bits).cast()))
        })
}

/// `out` has room for all the list's elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_get_numbers(list: Cursor, format: Format, out: *mut u8) -> bool {
    // SAFETY: every position is within both the list and `out`.
    unsafe {
        let (length, size) = (sinter_get_slice(list).length, format.size());
        if length > 0 && format.is_native(sinter_element(list, 0)) {
            out.copy_from_nonoverlapping(sinter_element(list, 0).address, length * size);
            return false;
        }
        failed(
            (0..length).try_for_each(|position| {
                get(sinter_element(list, position), format, out.add(position * size))
            }),
        )
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_put_numbers(
    list: Cursor,
    format: Format,
    values: *const u8,
    length: usize,
) -> bool {
    // SAFETY: every position is within both the new list and `values`.
    unsafe {
        sinter_put_length(list, length);
        if length > 0 && format.is_native(sinter_element(list, 0)) {
            values.copy_to_nonoverlapping(sinter_element(list, 0).address, length * format.size());
            return false;
        }
        failed((0..length).try_for_each(|position| {
            put(sinter_element(list, position), format, values.add(position * format.size()))
        }))
    }
}
