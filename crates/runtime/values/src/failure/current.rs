//! The failure that is on its way out of this thread's generated code, which returns only a flag.

use std::cell::RefCell;
use std::mem::ManuallyDrop;

use super::{Failure, Trace};

thread_local! {
    // This has no destructor, so that exit hooks, which run after a thread's destructors, can still use it.
    static CURRENT: ManuallyDrop<RefCell<Option<Failure>>> = const { ManuallyDrop::new(RefCell::new(None)) };
}

pub fn record(failure: Failure) {
    exchange(Some(failure));
}

/// Records an outcome's failure, if it is one.
#[inline]
pub fn failed<Output>(outcome: Result<Output, impl Into<Failure>>) -> bool {
    outcome.map_err(|error| record(error.into())).is_err()
}

pub fn take() -> Failure {
    exchange(None).unwrap_or_else(|| "the program failed without giving a reason".to_owned().into())
}

pub fn pass_through(site: u32) {
    CURRENT.with(|current| {
        let Some(failure) = &mut *current.borrow_mut() else { return };
        let Trace(sites) = &mut failure.trace;
        match sites.iter_mut().rfind(|(known, _)| *known == site) {
            Some((_, count)) => *count += 1,
            None => sites.push((site, 1)),
        }
    });
}

/// Forgets the current failure if it can be caught, and says whether it could.
pub fn recover() -> bool {
    let failure = take();
    let caught = failure.can_be_caught();
    if !caught {
        record(failure);
    }
    caught
}

/// Runs clean-up that may itself run the program's code, leaving the current failure as it was.
pub fn preserving(clean_up: impl FnOnce()) {
    let failure = exchange(None);
    clean_up();
    exchange(failure);
}

fn exchange(failure: Option<Failure>) -> Option<Failure> {
    CURRENT.with(|current| current.replace(failure))
}
