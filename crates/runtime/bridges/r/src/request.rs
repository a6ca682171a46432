//! A call from R into the program: of an export, or of a function that the program gave out.

use std::sync::Arc;

use sinter_abi::manifest::EntryIndex;
use sinter_calls::{Caller, Context, lock, turn};
use sinter_values::data::mismatch::Mismatch;
use sinter_values::failure::Failure;
use sinter_values::heap::Counted;
use sinter_values::value::{Arguments, Value};

use crate::api::Raw;
use crate::item::Item;
use crate::object::{Handle, Outcome};
use crate::session::Session;
use crate::surroundings;

/// What the bridge needs of the host that makes a program an R package.
pub struct Host {
    /// Signals a failure as the package's users are to see it, and so leaves by a long jump. No frame that
    /// it passes may own anything.
    pub signal: unsafe fn(Failure) -> Raw,
}

pub struct Request<'a> {
    pub context: &'a Arc<Context>,
    pub entry: EntryIndex,
    /// The entry's first argument, if it is one that calls a function.
    pub function: Option<Counted>,
    /// One for each of the entry's other parameters.
    pub given: &'a [Raw],
    /// Whether the caller is the package's user, and not sourced code.
    pub is_from_host: bool,
}

impl Session {
    /// `refuse_argument` is given the position of one that does not fit, counted from 0.
    ///
    /// # Safety
    /// R has called this thread and keeps the arguments alive, and the request fits its entry.
    pub unsafe fn serve(
        &self,
        request: Request,
        refuse_argument: impl Fn(usize, Mismatch) -> Failure,
        refuse_result: impl Fn(Mismatch) -> Failure,
    ) -> Outcome {
        let Request { context, entry, function, given, is_from_host } = request;
        let fill = |arguments: &mut Arguments| {
            let first = usize::from(function.is_some());
            if let Some(function) = function {
                // SAFETY: the entry calls this function.
                unsafe { arguments.set_subject(function) };
            }
            for (position, &object) in given.iter().enumerate() {
                // SAFETY: R keeps the argument alive.
                let filled = self.fill(unsafe { Item::new(object) }?, arguments.place(first + position));
                filled.map_err(|problem| problem.explain(|mismatch| refuse_argument(position, mismatch)))?;
            }
            if lock::are_functions_out() {
                turn::lend();
            }
            Ok(())
        };
        let present = |result: Value| {
            turn::reclaim();
            let _remembering = self.given_tables.remember();
            self.giving(is_from_host, || self.to_r(result)).map_err(|problem| problem.explain(refuse_result))
        };
        // SAFETY: as the caller promises.
        let call = || unsafe { sinter_calls::call(context, Caller::Other, entry, fill, present) };
        let outcome = surroundings::on_large_stack(|| turn::called_back(call));
        Handle::release_dropped();
        outcome
    }

    /// For a result that is a plain number.
    pub fn give_result(&self, result: Value, refuse: impl Fn(Mismatch) -> Failure) -> Outcome {
        self.to_r(result).map_err(|problem| problem.explain(refuse))
    }

    /// Runs conversions whose results go to the package's user, or else to sourced code.
    #[inline]
    pub(crate) fn giving<Output>(&self, is_for_host: bool, convert: impl FnOnce() -> Output) -> Output {
        let earlier = self.is_for_host.replace(is_for_host);
        let output = convert();
        self.is_for_host.set(earlier);
        output
    }
}
