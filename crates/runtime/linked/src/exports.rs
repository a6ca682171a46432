//! The functions that generated code calls. [`sinter_abi::functions`] says what each one does.
//!
//! A reference here is an address that generated code vouches for, and [`Borrowed`] is a counted word
//! that it keeps.
//!
//! # Safety
//! Every function requires that its arguments are what that contract says they are.

#![allow(clippy::missing_safety_doc, reason = "the one requirement is stated above")]

pub mod integers;
pub mod library;
pub mod lists;
mod regex;
pub mod services;

use std::cell::RefCell;
use std::ffi::{CStr, c_char};
use std::mem::{ManuallyDrop, MaybeUninit};

use sinter_abi::value::{HEAP_BIT, Piece};
use sinter_calls::{checkpoint, parallel};
use sinter_formats::json::{read, show};
use sinter_semantics::{Datum, real};
use sinter_shim_bridge::{self as shims, Shim};
use sinter_values::data::dynamic::Dynamic;
use sinter_values::data::mismatch::Mismatch;
use sinter_values::failure::{self, failed};
use sinter_values::heap::{self, Counted};
use sinter_values::list::{self, Elements, List};
use sinter_values::text::Text;
use sinter_values::value::{Place, Value, View};
use sinter_values::{handle, program};

type Borrowed<Word> = ManuallyDrop<Word>;

#[unsafe(no_mangle)]
pub extern "C" fn sinter_checkpoint(has_failed: &mut MaybeUninit<bool>) {
    has_failed.write(failed(checkpoint::check()));
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_check_room(count: usize, stride: usize) -> bool {
    failed(checkpoint::check_room(count, stride))
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_allocate(size: usize) -> *mut u8 {
    heap::allocate(size)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_destroy(word: Counted) {
    drop(word);
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_free(word: u64, size: usize) {
    // SAFETY: the word is the last reference to an object of this size.
    unsafe { heap::free((word & !HEAP_BIT) as *mut u8, size) }
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_recall(number: usize) -> u64 {
    heap::constants::recall(number)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_remember(number: usize, cell: Counted) -> u64 {
    heap::constants::remember(number, cell)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_retain(word: u64) {
    // SAFETY: the word is alive.
    unsafe { heap::retain(word) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_stash(data: *const u8, length: usize) -> *const u8 {
    thread_local! {
        static STASH: RefCell<Vec<u64>> = const { RefCell::new(vec![]) };
    }
    let make_room = |stash: &mut Vec<u64>| {
        stash.reserve(length.div_ceil(8));
        stash.as_mut_ptr().cast::<u8>()
    };
    let place = STASH.try_with(|stash| make_room(&mut stash.borrow_mut()));
    // Exit hooks run after the thread's own stash has been dropped.
    let place = place.unwrap_or_else(|_| make_room(&mut ManuallyDrop::new(vec![])));
    // SAFETY: there is room for that many bytes.
    unsafe { place.copy_from_nonoverlapping(data, length) };
    place
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_parallel(
    piece: Piece,
    closure: Borrowed<Counted>,
    count: i64,
    shape: u64,
    may_spread: u64,
    result: &mut MaybeUninit<List>,
) -> bool {
    // SAFETY: the compiler has seen where the closure may lead.
    let lists = unsafe {
        parallel::run(piece, &closure, count.max(0) as usize, Elements::of(shape as u32), may_spread == 1)
    };
    failed(lists.map(|lists| result.write(lists)))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_release(word: Counted) {
    drop(word);
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_fail(data: *const u8, length: usize) {
    // SAFETY: these are the bytes of a `Str`.
    let message = String::from_utf8_lossy(unsafe { list::borrow(data, length) });
    failure::record(message.into_owned().into());
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_trace(site: u64) {
    failure::pass_through(site as u32);
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_recover() -> bool {
    !failure::recover()
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_real_floor_divide(left: f64, right: f64) -> f64 {
    real::floor_divide(left, right)
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_real_modulo(left: f64, right: f64) -> f64 {
    real::modulo(left, right)
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_real_power(base: f64, exponent: f64) -> f64 {
    real::power(base, exponent)
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_real_logarithm(value: f64) -> f64 {
    value.ln()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_cell_own(cell: &mut Counted) {
    cell.own_cell();
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_text_to_c(text: &Text, result: &mut MaybeUninit<Text>) -> bool {
    failed(text.to_c().map(|text| result.write(text)))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_text_from_c(string: *const c_char, result: &mut MaybeUninit<Text>) -> bool {
    // SAFETY: a C string that is not null ends with a zero byte.
    let string = (!string.is_null()).then(|| unsafe { CStr::from_ptr(string) });
    failed(Text::from_c(string).map(|text| result.write(text)))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_show(type_index: u64, value: *const u8, result: &mut MaybeUninit<Text>) {
    // SAFETY: the value has this type.
    let value = unsafe { Value::new(type_index as u32, value) };
    result.write(match value.view() {
        View::Int(number) if let Some(small) = number.as_small() => {
            Text::new(itoa::Buffer::new().format(small))
        }
        _ => Text::new(&show::show(value, None)),
    });
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_read(type_index: u64, text: &Text, result: *mut u8) -> bool {
    // SAFETY: the result has room for this type.
    let outcome =
        unsafe { Place::build(type_index as u32, result, |place| read::read(text.as_str(), place)) };
    failed(outcome.map_err(Mismatch::while_reading))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_to_dynamic(type_index: u64, value: *const u8) -> Dynamic {
    // SAFETY: the value has this type.
    Dynamic::from_value(unsafe { Value::new(type_index as u32, value) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_from_dynamic(
    type_index: u64,
    dynamic: Borrowed<Dynamic>,
    reason: &Text,
    result: *mut u8,
) -> bool {
    // SAFETY: the result has room for this type.
    let outcome = unsafe { Place::build(type_index as u32, result, |place| dynamic.check(place)) };
    let wanted = &program::type_at(type_index as u32).name;
    failed(outcome.map_err(|mismatch| mismatch.while_checking(wanted, reason.as_str())))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_dynamic_select(
    dynamic: Borrowed<Dynamic>,
    key: &Text,
    result: &mut MaybeUninit<Dynamic>,
) -> bool {
    let selected = dynamic.select(key.as_str()).map(|selected| result.write(selected));
    failed(selected.map_err(Mismatch::while_selecting))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_dynamic_length(dynamic: Borrowed<Dynamic>) -> i64 {
    if let Datum::List(elements) = dynamic.datum() { elements.len() as i64 } else { -1 }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_dynamic_element(dynamic: Borrowed<Dynamic>, position: usize) -> Dynamic {
    dynamic.element(position).unwrap_or_else(|| program::damaged())
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_dynamic_equal(left: Borrowed<Dynamic>, right: Borrowed<Dynamic>) -> u64 {
    (left.datum() == right.datum()).into()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_python_call(call: usize, arguments: *const u8, result: *mut u8) -> bool {
    // SAFETY: the arguments and the result lie as the call's signature says.
    failed(unsafe { sinter_python_bridge::call(call, arguments, result) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_r_call(call: usize, arguments: *const u8, result: *mut u8) -> bool {
    // SAFETY: the arguments and the result lie as the call's signature says.
    failed(unsafe { sinter_r_bridge::call(call, arguments, result) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_shim_call(
    call: usize,
    arguments: *const u8,
    shim: Shim,
    result: *mut u8,
) -> bool {
    // SAFETY: the shim was written for the call's signature, and the values lie as that says.
    failed(unsafe {
        shims::call(
            shim,
            std::ptr::null_mut(),
            &program::manifest().foreign_calls[call],
            0,
            arguments,
            result,
        )
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_object_call(call: usize, arguments: *const u8, result: *mut u8) -> bool {
    let foreign = &program::manifest().foreign_calls[call];
    // SAFETY: the values lie as the call's signature says, and the first is a handle.
    failed(unsafe {
        let callable = &*arguments.add(foreign.signature.parameters[0].offset as usize).cast();
        (handle::bridge(callable).call)(callable, foreign, arguments, result)
    })
}

#[cfg(test)]
mod tests;
