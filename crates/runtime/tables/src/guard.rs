//! Arrow's readers panic on some damaged data, which must be an error here.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::{Outcome, problem};

pub fn guarded<Output>(action: impl FnOnce() -> Outcome<Output>) -> Outcome<Output> {
    thread_local! {
        static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
    }
    static QUIETENED: Once = Once::new();
    QUIETENED.call_once(|| {
        let loud = panic::take_hook();
        panic::set_hook(Box::new(move |information| {
            if !IS_GUARDED.get() {
                loud(information);
            }
        }));
    });
    let was_guarded = IS_GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(action));
    IS_GUARDED.set(was_guarded);
    outcome.unwrap_or_else(|cause| {
        let cause =
            cause.downcast_ref::<String>().map(String::as_str).or(cause.downcast_ref::<&str>().copied());
        Err(problem(format!(
            "the data is damaged: {}",
            cause.and_then(|cause| cause.lines().next()).unwrap_or_default()
        )))
    })
}
