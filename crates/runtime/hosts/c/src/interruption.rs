//! Stops the calls that are in progress, and no later ones.
//!
//! An interrupt only adds to a count, which a signal handler may do. A call notes the count as it starts,
//! and ends at a checkpoint that finds another.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};

use sinter_calls::Context;
use sinter_values::failure::Failure;

static INTERRUPTS: AtomicU64 = AtomicU64::new(0);
static CONTEXT: LazyLock<Arc<Context>> =
    LazyLock::new(|| Arc::new(Context { interruption: Some(Box::new(check)), ..Context::default() }));

thread_local! {
    /// The count when this thread's outermost call started, while that lasts.
    static AT_START: Cell<Option<u64>> = const { Cell::new(None) };
}

pub fn interrupt() {
    INTERRUPTS.fetch_add(1, Ordering::Relaxed);
}

/// Gives a call the context in which it can be interrupted.
#[inline]
pub fn watch<Output>(call: impl FnOnce(&Arc<Context>) -> Output) -> Output {
    let outer = AT_START.get();
    AT_START.set(outer.or_else(|| Some(INTERRUPTS.load(Ordering::Relaxed))));
    let output = call(&CONTEXT);
    AT_START.set(outer);
    output
}

fn check() -> Result<(), Failure> {
    match AT_START.get() {
        Some(count) if count != INTERRUPTS.load(Ordering::Relaxed) => Err(Failure::interrupted()),
        _ => Ok(()),
    }
}
