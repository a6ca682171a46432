//! A program as a C library.
//!
//! The functions that a library exports are small stubs in C, which the `packaging` crate writes. Each hands
//! the addresses of its arguments to a function here, as that crate's `runtime.h` declares them. The values
//! at those addresses lie as [`sinter_abi::c`] says.
//!
//! # Safety
//! Each `sinter_c_` function requires what the library's header asks of its callers.

#![allow(unsafe_code)]
#![allow(clippy::missing_safety_doc, reason = "the one requirement is stated above")]

mod call;
mod errors;
mod free;
mod from_c;
mod functions;
mod interruption;
mod json;
mod lending;
mod library;
mod memory;
mod to_c;

use std::ffi::{c_char, c_void};

use sinter_abi::c::Status;
use sinter_abi::manifest::TypeIndex;
use sinter_values::program;

use crate::call::Request;
use crate::library::{Library, Stubs};
use crate::memory::Held;

/// Readies the installed program for calls. Gives 0 if it can run here.
pub fn start() -> u64 {
    sinter_calls::start_library().is_err().into()
}

/// Calls the export at a position in the manifest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_c_call(
    stubs: &'static Stubs,
    index: u32,
    arguments: *const *const u8,
    result: *mut u8,
) -> Status {
    errors::status(Library::start(stubs).and_then(|library| {
        let export = &program::manifest().exports[index as usize];
        let request = Request {
            entry: export.entry,
            subject: call::Subject::Export(index as usize),
            arguments,
            result,
        };
        // SAFETY: the stub passes an address for each of the export's parameters.
        unsafe { request.serve(library) }
    }))
}

/// Calls a function that the library gave out, whose context this is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_c_apply(
    type_index: TypeIndex,
    context: *mut c_void,
    arguments: *const *const u8,
    result: *mut u8,
) -> Status {
    // SAFETY: a context that is not null is one that the library made, and has not been freed.
    let held = unsafe { context.cast::<Held>().as_ref() };
    // SAFETY: the stub passes an address for each of the function's parameters.
    errors::status(unsafe { functions::apply(type_index, held, arguments, result) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_c_call_json(
    stubs: &'static Stubs,
    name: *const c_char,
    arguments: *const c_char,
    result: *mut *mut c_char,
) -> Status {
    // SAFETY: each is null, or is a C string or room for one.
    errors::status(Library::start(stubs).and_then(|_| unsafe { json::call(name, arguments, result) }))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_c_free(type_index: TypeIndex, result: *mut u8) {
    // A library that has not started has given no results.
    if let Some(library) = Library::started()
        && !result.is_null()
    {
        // SAFETY: a result of this type lies there, or zeros.
        unsafe { free::free(library, type_index, result) };
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_c_free_text(result: Option<&mut *mut c_char>) {
    if let Some(text) = result {
        // SAFETY: the text is null, or was made by `memory::text`.
        unsafe { libc::free(std::mem::take(text).cast()) };
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_c_error() -> *const c_char {
    errors::latest()
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_c_interrupt() {
    interruption::interrupt();
}
