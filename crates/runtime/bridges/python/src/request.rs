//! A call from Python into the program: of an export, or of a function that the program gave out.

use std::cell::Cell;
use std::sync::Arc;

use sinter_abi::manifest::EntryIndex;
use sinter_calls::{Caller, Context, lock};
use sinter_values::data::mismatch::Mismatch;
use sinter_values::failure::Failure;
use sinter_values::heap::Counted;
use sinter_values::program;
use sinter_values::value::{self, Arguments, Value};

use crate::exception::{Origin, Problem};
use crate::handles::Handle;
use crate::object::{Object, Raised};
use crate::session::Session;
use crate::stack_limits;
use crate::to_python::{Giving, Lending};

/// What the bridge needs of the host that makes a program a Python module.
pub struct Host {
    /// Makes a failure the pending exception, as the module's users are to see it.
    pub raise: fn(Failure) -> Raised,
}

pub struct Request<'a> {
    pub context: &'a Arc<Context>,
    pub entry: EntryIndex,
    /// The entry's first argument, if it is one that calls a function.
    pub function: Option<&'a Counted>,
    /// One for each of the entry's other parameters.
    pub given: &'a [Object],
    /// Whether the caller is the module's user, and not sourced code.
    pub is_from_host: bool,
    /// Whether other threads may run Python meanwhile.
    pub lets_go: bool,
}

impl Session {
    /// `refuse` is given the position of an argument that does not fit, counted from 0.
    ///
    /// # Safety
    /// This thread holds the lock, and the request fits its entry.
    #[inline]
    pub unsafe fn serve(
        &self,
        request: Request,
        refuse: impl Fn(usize, Mismatch) -> Failure,
    ) -> Result<Object, Failure> {
        let Request { context, entry, function, given, is_from_host, lets_go } = request;
        let origin = if is_from_host { Origin::Caller } else { Origin::Sourced };
        let has_moved_limits = Cell::new(false);
        let fill = |arguments: &mut Arguments| {
            has_moved_limits.set(stack_limits::move_to_large_stack());
            if let Some(function) = function {
                // SAFETY: the entry calls this function.
                unsafe { arguments.set_subject(function.clone()) };
            }
            let first = usize::from(function.is_some());
            let may_borrow = is_from_host && !self.gives_keeper(entry);
            for (position, object) in given.iter().enumerate() {
                let filled = self.fill(object, arguments.place(first + position), may_borrow);
                filled.map_err(|problem| match problem {
                    Problem::Raised(raised) => self.failure(raised, origin),
                    Problem::Mismatch(mismatch) => refuse(position, mismatch),
                })?;
            }
            if lets_go {
                lock::release();
            }
            Ok(())
        };
        let present = |result: Value| {
            lock::acquire();
            let lending = if is_from_host { Lending::OwnResult } else { Lending::Copied };
            let given = self.give(result, Giving { lending, is_for_host: is_from_host });
            given.map_err(|raised| self.failure(raised, Origin::Sourced))
        };
        // SAFETY: as the caller promises.
        let outcome = unsafe { sinter_calls::call(context, Caller::Python, entry, fill, present) };
        if has_moved_limits.get() {
            stack_limits::move_back();
        }
        Handle::release_dropped();
        outcome
    }

    /// Such a result could go on reading an argument's memory, which the caller is by then free to change.
    fn gives_keeper(&self, entry: EntryIndex) -> bool {
        let result = program::entry(entry).result;
        *self.form(result).can_keep_a_list.get_or_init(|| value::can_keep_a_list(result))
    }
}
