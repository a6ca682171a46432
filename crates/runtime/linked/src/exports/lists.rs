//! The functions on lists and texts.

use std::mem::MaybeUninit;

use sinter_semantics::indexing::Indexed;
use sinter_values::failure;
use sinter_values::heap::Counted;
use sinter_values::integer::Int;
use sinter_values::list::{self, Elements, List, Side};
use sinter_values::text::Text;

use super::Borrowed;

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_list_reserve_back(list: &mut List, shape: u64, extra: usize) {
    // SAFETY: the shape is the list's own.
    unsafe { list.reserve(Elements::of(shape as u32), Side::Back, extra) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_list_grow_back(list: &mut List, shape: u64, may_share: u64) {
    // SAFETY: the shape is the list's own.
    unsafe { list.grow(Elements::of(shape as u32), Side::Back, 1, may_share == 1) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_list_grow_front(list: &mut List, shape: u64, may_share: u64) {
    // SAFETY: the shape is the list's own.
    unsafe { list.grow(Elements::of(shape as u32), Side::Front, 1, may_share == 1) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_list_append(
    list: &mut List,
    owner: Counted,
    data: *mut u8,
    length: usize,
    shape: u64,
    may_share: u64,
) {
    // SAFETY: the shape is that of both lists.
    unsafe { list.append(Elements::of(shape as u32), List { owner, data, length }, may_share == 1) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_list_own(list: &mut List, shape: u64) {
    // SAFETY: the shape is the list's own.
    unsafe { list.own(Elements::of(shape as u32)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_list_detach(list: &mut List) {
    // SAFETY: it is a list or a text.
    unsafe { list.detach() }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_fail_index(indexed: Indexed, index: Borrowed<Int>, length: usize) {
    failure::record(indexed.out_of_range(index.to_big(), length).into());
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_text_equal(left: *const u8, right: *const u8, length: usize) -> u64 {
    // SAFETY: each is the bytes of a `Str`.
    unsafe { list::borrow(left, length) == list::borrow(right, length) }.into()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_text_compare(
    left: *const u8,
    left_length: usize,
    right: *const u8,
    right_length: usize,
) -> i64 {
    // SAFETY: each is the bytes of a `Str`. UTF-8 orders bytes as it does code points.
    let (left, right) = unsafe { (list::borrow(left, left_length), list::borrow(right, right_length)) };
    // Most texts differ within a few bytes, sooner than a call to `memcmp` would start.
    match left.iter().zip(right).take(8).find(|(one, other)| one != other) {
        Some((one, other)) => one.cmp(other) as i64,
        None if left_length.min(right_length) <= 8 => left_length.cmp(&right_length) as i64,
        None => left.cmp(right) as i64,
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_text_length(text: &Text, result: &mut MaybeUninit<usize>) {
    result.write(text.point_count());
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_text_offset(text: &Text, point: &mut usize) {
    *point = text.point_offset(*point);
}
