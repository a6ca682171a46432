//! What a *host* does with a program: [`start`] it, [`call`] its exports, and [`stop`] it.
//!
//! The command line is a host, and so are Python, R and C. Any number of threads may call at once. All that
//! belongs to one call is in its [`Context`] or on its thread, and a failure comes back as a value.
//!
//! Nothing here takes a signal, replaces a standard stream or ends the process. A host that does is the
//! process's [`Owner`].

#![allow(unsafe_code)]

pub mod checkpoint;
mod context;
pub mod cpp_library;
mod deferred;
mod lifetime;
pub mod lock;
pub mod output;
pub mod parallel;
mod peers;
pub mod printing;
pub mod scalars;
pub mod stack;
pub mod turn;

use std::sync::Arc;

use sinter_abi::manifest::EntryIndex;
use sinter_values::failure::Failure;
use sinter_values::value::{Arguments, Value};

pub use self::context::{Context, Interruption, current_context, settings};
pub use self::deferred::Deferred;
pub use self::lifetime::{Hooks, Owner, flush, owner, register, start, start_library, stop};
pub use self::peers::while_starting_python;

/// Whom a call comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Caller {
    /// It holds Python's [`lock`], and must have it back at the end.
    Python,
    Other,
}

/// Calls an export, or a function that the program gave out. `present` makes the host's form of the result.
///
/// # Safety
/// Unless it fails, `fill` fills in every argument.
#[inline]
pub unsafe fn call<Output>(
    context: &Arc<Context>,
    caller: Caller,
    entry: EntryIndex,
    fill: impl FnOnce(&mut Arguments) -> Result<(), Failure>,
    present: impl FnOnce(Value) -> Result<Output, Failure>,
) -> Result<Output, Failure> {
    enter(context, caller, || {
        let mut arguments = Arguments::new(entry);
        fill(&mut arguments)?;
        // SAFETY: as the caller promises.
        unsafe { arguments.call(present) }
    })
}

/// Readies this thread for the program's code, and runs some. Calls may nest.
#[inline]
pub fn enter<Output>(context: &Arc<Context>, caller: Caller, code: impl FnOnce() -> Output) -> Output {
    lock::scope(caller, || context::within(context, || stack::run(code)))
}
