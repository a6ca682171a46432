//! How a call in a library ends early.
//!
//! A library may not take signals, so its code cannot be stopped from outside. Instead, the compiler has it
//! come here every few thousand calls and rounds of loops. What fails here unwinds as any failure does.

use std::cell::Cell;
use std::time::Duration;

use sinter_semantics::trace::STACK_OVERFLOW;
use sinter_values::allocator;
use sinter_values::failure::{Failure, FailureKind};

use crate::{current_context, lock, stack};

/// About as long as Python lets one of its own threads keep the lock.
const LONGEST_HOLD: Duration = Duration::from_millis(4);
/// Asking Python means waiting for its lock, so the host is asked only as often as a person could notice.
pub(crate) const ASKING_PERIOD: Duration = Duration::from_millis(100);

thread_local! {
    static LAST_RELEASED: Cell<Duration> = const { Cell::new(Duration::ZERO) };
    static LAST_ASKED: Cell<Duration> = const { Cell::new(Duration::ZERO) };
}

pub fn check() -> Result<(), Failure> {
    check_stack()?;
    let now = coarse_time();
    if now >= LAST_RELEASED.get() + LONGEST_HOLD {
        LAST_RELEASED.set(now);
        lock::release();
    }
    ask_host_if_due(now)
}

/// For an interpreter's own polling, which may be frequent.
pub fn check_interruption() -> Result<(), Failure> {
    ask_host_if_due(coarse_time())
}

fn ask_host_if_due(now: Duration) -> Result<(), Failure> {
    if now < LAST_ASKED.get() + ASKING_PERIOD {
        return Ok(());
    }
    LAST_ASKED.set(now);
    ask_host()
}

/// Also for the runtime's own recursions.
#[inline]
pub fn check_stack() -> Result<(), Failure> {
    if stack::is_nearly_full() {
        return Err(Failure::new(FailureKind::StackOverflow, STACK_OVERFLOW));
    }
    Ok(())
}

pub fn check_room(count: usize, stride: usize) -> Result<(), Failure> {
    if allocator::is_too_large(count.saturating_mul(stride)) {
        return Err(Failure::new(FailureKind::OutOfMemory, allocator::OUT_OF_MEMORY));
    }
    Ok(())
}

pub(crate) fn ask_host() -> Result<(), Failure> {
    current_context().interruption.as_ref().map_or(Ok(()), |ask| ask())
}

/// This clock is read in a few nanoseconds, since it only ticks every few milliseconds.
fn coarse_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: there is room for a time.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC_COARSE, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}
