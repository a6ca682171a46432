//! Entry points that do by hand what generated code would, through the runtime's C symbols.

#![allow(
    unsafe_op_in_unsafe_fn,
    reason = "all of this is sound only because it follows the fixture's manifest"
)]

use std::hint::black_box;

use sinter_abi::value::{Buffer, HEAP_BIT, ONE_REFERENCE, Slice};

use crate::fixture::{CLOSURE_SHAPE, USERS, WORDS_SHAPE};

unsafe extern "C" {
    fn sinter_allocate(size: usize) -> *mut u64;
    fn sinter_release(word: u64);
    fn sinter_fail(data: *const u8, length: usize);
    fn sinter_trace(site: u64);
    fn sinter_int_multiply(left: u64, right: u64, is_spare: u64) -> u64;
    fn sinter_int_from_unsigned(value: u64) -> u64;
    fn sinter_list_reserve_back(list: *mut Slice, shape: u64, extra: usize);
    fn sinter_list_grow_front(list: *mut Slice, shape: u64, may_share: u64);
    fn sinter_list_append(
        list: *mut Slice,
        owner: u64,
        data: *mut u8,
        length: usize,
        shape: u64,
        may_share: u64,
    );
    fn sinter_retain(word: u64);
    fn sinter_dynamic_select(dynamic: u64, key: &Slice, result: &mut u64) -> bool;
    fn sinter_from_dynamic(type_index: u64, dynamic: u64, reason: &Slice, result: *mut u8) -> bool;
    fn sinter_object_call(call: usize, arguments: *const u8, result: *mut u8) -> bool;
    fn sinter_python_call(call: usize, arguments: *const u8, result: *mut u8) -> bool;
}

unsafe fn word(area: *const u8, position: usize) -> u64 {
    *area.cast::<u64>().add(position)
}

unsafe fn succeed<Value>(result: *mut u8, value: Value) -> bool {
    result.cast::<Value>().write(value);
    false
}

/// Gives up these words, and adds the outer site to a failure.
unsafe fn leave(failed: bool, words: &[u64]) -> bool {
    words.iter().for_each(|word| sinter_release(*word));
    if failed {
        sinter_trace(2);
    }
    failed
}

fn text(text: &'static str) -> Slice {
    Slice { owner: 0, data: text.as_ptr().cast_mut(), length: text.len() }
}

pub unsafe extern "C" fn identity<const SIZE: usize>(arguments: *const u8, result: *mut u8) -> bool {
    succeed(result, *arguments.cast::<[u8; SIZE]>())
}

/// Fails on zero.
pub unsafe extern "C" fn cube(arguments: *const u8, result: *mut u8) -> bool {
    let number = word(arguments, 0);
    if number == 0 {
        sinter_fail("zero is refused".as_ptr(), 15);
        sinter_trace(0);
        return true;
    }
    let square = sinter_int_multiply(number, number, 0);
    leave(succeed(result, sinter_int_multiply(square, number, 0)), &[number, square])
}

/// Pushes big integers on alternate sides, slices to the middle two, and appends that to itself.
pub unsafe extern "C" fn deque(arguments: *const u8, result: *mut u8) -> bool {
    let (mut list, shape) = (Slice { owner: 0, data: std::ptr::null_mut(), length: 0 }, WORDS_SHAPE.into());
    let count = word(arguments, 0) / 2;
    for step in 0..count {
        sinter_list_reserve_back(&mut list, shape, 1);
        let buffer = &mut *((list.owner - HEAP_BIT) as *mut Buffer);
        succeed(buffer.end, sinter_int_from_unsigned(u64::MAX - step));
        buffer.end = buffer.end.add(8);
        list.length += 1;
        sinter_list_grow_front(&mut list, shape, 0);
        let buffer = &mut *((list.owner - HEAP_BIT) as *mut Buffer);
        buffer.begin = buffer.begin.sub(8);
        succeed(buffer.begin, 2 * step);
        (list.data, list.length) = (buffer.begin, list.length + 1);
    }
    (list.data, list.length) = (list.data.add(8 * (count as usize - 1)), 2);
    sinter_list_reserve_back(&mut list, shape, 1);
    sinter_retain(list.owner);
    sinter_list_append(&raw mut list, list.owner, list.data, list.length, shape, 0);
    succeed(result, list)
}

/// Fails at the bottom of a recursion this deep.
pub unsafe extern "C" fn recurse(arguments: *const u8, result: *mut u8) -> bool {
    let depth = word(arguments, 0);
    if depth == 0 {
        return cube(arguments, result);
    }
    let frame = black_box([depth.wrapping_sub(2); 8]);
    leave(recurse(frame.as_ptr().cast(), result), &[])
}

pub unsafe extern "C" fn leak(_: *const u8, result: *mut u8) -> bool {
    sinter_int_from_unsigned(u64::MAX);
    succeed(result, 0u64)
}

pub unsafe extern "C" fn hoard(_: *const u8, result: *mut u8) -> bool {
    succeed(result, sinter_allocate(1 << 46))
}

pub unsafe extern "C" fn select_users(arguments: *const u8, result: *mut u8) -> bool {
    let (dynamic, mut users) = (word(arguments, 0), 0);
    let failed = sinter_dynamic_select(dynamic, &text("users"), &mut users)
        || sinter_from_dynamic(USERS.into(), users, &text("because of main.loc:12"), result);
    leave(failed, &[dynamic, users])
}

/// A static closure, which is no heap object.
static CUBE: [u64; 3] = [0; 3];

/// Any function but `CUBE` has captured a Python callable.
pub unsafe extern "C" fn call_function(arguments: *const u8, result: *mut u8) -> bool {
    let (function, number) = (word(arguments, 0), word(arguments, 1));
    if function == CUBE.as_ptr() as u64 {
        return cube(arguments.add(8), result);
    }
    let handle = word((function - HEAP_BIT) as *const u8, 3);
    leave(sinter_object_call(0, [handle, number].as_ptr().cast(), result), &[function, number])
}

pub unsafe extern "C" fn adopt(arguments: *const u8, result: *mut u8) -> bool {
    let closure = sinter_allocate(32);
    succeed(closure.cast(), [ONE_REFERENCE + u64::from(CLOSURE_SHAPE), 0, 0, word(arguments, 0)]);
    succeed(result, closure as u64 + HEAP_BIT)
}

pub unsafe extern "C" fn python_call<const CALL: usize>(arguments: *const u8, result: *mut u8) -> bool {
    leave(sinter_python_call(CALL, arguments, result), &[word(arguments, 0)])
}

pub unsafe extern "C" fn show_forms(arguments: *const u8, result: *mut u8) -> bool {
    leave(
        sinter_python_call(4, arguments, result),
        &[0, 3, 4, 7, 10].map(|position| word(arguments, position)),
    )
}

/// Evaluates Python with `cube` as `f`, after printing from C.
pub unsafe extern "C" fn with_function(arguments: *const u8, result: *mut u8) -> bool {
    libc::puts(c"from C".as_ptr());
    let arguments = [word(arguments, 0), word(arguments, 1), word(arguments, 2), CUBE.as_ptr() as u64];
    python_call::<5>(arguments.as_ptr().cast(), result)
}

/// Evaluates Python to a function, and calls that on 5.
pub unsafe extern "C" fn make_and_call(arguments: *const u8, result: *mut u8) -> bool {
    let mut call = [0u64, 2 * 5];
    python_call::<6>(arguments, call.as_mut_ptr().cast()) || call_function(call.as_ptr().cast(), result)
}
