//! Calls to the shims of C, C++ and Rust functions, and all that those shims call in their turn.
//!
//! A shim sees values only through [`Cursor`]s. A function here that returns `bool` says whether it has
//! recorded a failure. Nothing unwinds in either direction.
//!
//! # Safety
//! Every exported function requires a cursor that it can be used on, which was made for the call in
//! progress, and pointers that are what their names say.

#![allow(unsafe_code)]
#![allow(clippy::missing_safety_doc, reason = "the one requirement is stated above")]

mod arrays;
mod c;
mod cursor;
mod failures;
mod functions;
mod numbers;
mod objects;
mod sharing;

use std::ffi::c_void;
use std::ptr::null_mut;

use sinter_abi::manifest::{ForeignCall, Kind};
use sinter_values::failure::{self, Failure};
use sinter_values::heap::Counted;
use sinter_values::program;
use sinter_values::value::{Owned, Place};

use self::cursor::Cursor;
pub use self::numbers::sinter_shim_result;
use self::objects::Kept;

/// Takes the callable if there is one, the arguments, where the result goes, and where it may be kept.
pub type Shim = unsafe extern "C" fn(*mut c_void, *const Cursor, Cursor, *mut Counted) -> bool;

const INLINE_ARGUMENTS: usize = 8;

/// # Safety
/// The arguments from position `first` on, and the result, are those that the shim was written for.
#[inline]
pub unsafe fn call(
    shim: Shim,
    own: *mut c_void,
    foreign: &ForeignCall,
    first: usize,
    arguments: *const u8,
    result: *mut u8,
) -> Result<(), Failure> {
    let parameters = &foreign.signature.parameters[first..];
    let (mut few, mut many) = ([Cursor::NONE; INLINE_ARGUMENTS], vec![]);
    let cursors = few.get_mut(..parameters.len()).unwrap_or_else(|| {
        many.resize(parameters.len(), Cursor::NONE);
        &mut many
    });
    // SAFETY: as the caller promises. A bare handle is always what an earlier call kept.
    unsafe {
        for (cursor, parameter) in cursors.iter_mut().zip(parameters) {
            let address = arguments.add(parameter.offset as usize).cast_mut();
            *cursor = match program::type_at(parameter.type_index).kind {
                Kind::Handle => (*address.cast::<Counted>()).contents::<Kept>().cursor(),
                _ => Cursor::new(parameter.type_index, address),
            };
        }
        let run = |to, keep| {
            sinter_calls::turn::lend();
            let failed = sharing::around_shim(|| shim(own, cursors.as_ptr(), to, keep));
            if failed { Err(failure::take()) } else { Ok(()) }
        };
        let Some(declared) = foreign.kept else {
            return Place::build(foreign.signature.result, result, |place| {
                let refuse =
                    |problem| format!("the result of foreign code does not fit its type: {problem}").into();
                place.receive(|_| run(Cursor::new(foreign.signature.result, result), null_mut()), refuse)
            });
        };
        // A result of another type than the declared one is converted after all.
        let (mut converted, mut kept) = (Box::new(Owned::zeroed(declared)), Counted::default());
        run(Cursor::new(declared, converted.address()), &raw mut kept)?;
        if kept.header().is_none() {
            kept = Counted::opaque(Kept::Converted(Cursor::new(declared, converted.address()), converted));
        }
        result.cast::<Counted>().write(kept);
        Ok(())
    }
}
