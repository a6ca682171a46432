//! What R must know while the program calls it: which stack it is on, and whom to ask about Ctrl-C.

use sinter_calls::{checkpoint, stack};

use crate::api::api;
use crate::session::Session;

/// Runs code on the large stack, and then puts back what R knew before. This thread has the turn.
#[inline]
pub fn on_large_stack<Output>(code: impl FnOnce() -> Output) -> Output {
    let api = api();
    // SAFETY: these are plain numbers, which R reads only while this thread runs it.
    unsafe {
        let start = *api.R_CStackStart;
        let limit = *api.R_CStackLimit;
        let output = stack::run(|| {
            set_stack_bounds();
            code()
        });
        *api.R_CStackStart = start;
        *api.R_CStackLimit = limit;
        output
    }
}

/// Tells R which stack it is on, so that endless recursion is an R error.
#[inline]
pub fn set_stack_bounds() {
    // SAFETY: these are plain numbers, which R reads only while this thread runs it.
    unsafe {
        (*api().R_CStackStart, *api().R_CStackLimit) = match stack::bounds() {
            // R needs room beyond the limit to report the error.
            Some(stack) => (stack.end, stack.len() / 10 * 9),
            // R's mark for a stack of unknown size.
            None => (usize::MAX, usize::MAX),
        };
    }
}

impl Session {
    /// Has R ask the host whether to stop, if Ctrl-C would not reach it otherwise.
    #[inline]
    pub(crate) fn asking_host<Output>(&self, code: impl FnOnce() -> Output) -> Output {
        if sinter_calls::owner().is_some() || self.host.get().is_some() {
            return code();
        }
        // SAFETY: R calls this hook only from the thread that has the turn.
        unsafe {
            let earlier = api().R_PolledEvents.replace(Some(ask_host));
            let output = code();
            *api().R_PolledEvents = earlier;
            output
        }
    }
}

/// Whether Ctrl-C is waiting for R. If so it is the caller's to deal with.
#[inline]
pub fn take_interrupt() -> bool {
    let pending = api().R_interrupts_pending;
    // SAFETY: this is a plain number, which a signal handler may set.
    unsafe {
        let is_pending = pending.read_volatile() != 0;
        if is_pending {
            pending.write_volatile(0);
        }
        is_pending
    }
}

unsafe extern "C" fn ask_host() {
    if let Err(interruption) = checkpoint::check_interruption() {
        Session::running().interruption.set(Some(interruption));
        // SAFETY: this is a plain number, which R looks at next.
        unsafe { api().R_interrupts_pending.write_volatile(1) };
    }
}
