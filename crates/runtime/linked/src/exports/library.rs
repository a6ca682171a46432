//! The functions under the library's `math`, `bits` and `text`.

use std::mem::MaybeUninit;

use sinter_semantics::{bits, digest, math, text};
use sinter_values::integer::Int;
use sinter_values::list;
use sinter_values::text::Text;

use super::Borrowed;

/// These must be the bytes of a `Str` that outlives the result.
unsafe fn borrow<'a>(data: *const u8, length: usize) -> &'a str {
    // SAFETY: a `Str` is always UTF-8.
    unsafe { std::str::from_utf8_unchecked(list::borrow(data, length)) }
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_real_function(function: math::Function, first: f64, second: f64) -> f64 {
    function.apply(first, second)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_real_parse(data: *const u8, length: usize) -> f64 {
    // SAFETY: these are the bytes of a `Str`.
    text::parse_real(unsafe { borrow(data, length) })
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_real_format(
    value: f64,
    digits: u64,
    scientific: u64,
    result: &mut MaybeUninit<Text>,
) {
    result.write(Text::new(&text::format_real(value, digits as u16, scientific != 0)));
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_int_bits(
    operation: bits::Operation,
    left: Borrowed<Int>,
    right: Borrowed<Int>,
) -> Int {
    operation.exact(&left.to_big(), &right.to_big()).into()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_int_digest(value: Borrowed<Int>) -> u64 {
    digest::of_integer(&value.to_big())
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_text_digest(data: *const u8, length: usize) -> u64 {
    // SAFETY: these are the bytes of a `Str`.
    digest::of_text(unsafe { list::borrow(data, length) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_text_find(
    part: *const u8,
    part_length: usize,
    data: *const u8,
    length: usize,
) -> i64 {
    // SAFETY: each is the bytes of a `Str`.
    unsafe { text::find(borrow(part, part_length), borrow(data, length)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_text_span(class: text::Class, data: *const u8, length: usize) -> usize {
    // SAFETY: these are the bytes of a `Str`.
    class.span(unsafe { borrow(data, length) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_text_rewrite(
    rewrite: text::Rewrite,
    data: *const u8,
    length: usize,
    result: &mut MaybeUninit<Text>,
) {
    // SAFETY: these are the bytes of a `Str`.
    result.write(Text::new(&rewrite.apply(unsafe { borrow(data, length) })));
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_text_character(point: u64, result: &mut MaybeUninit<Text>) {
    result.write(Text::new(&text::character(point as u32)));
}
