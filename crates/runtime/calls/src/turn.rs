//! Whose turn it is to run R.
//!
//! R has one stack of calls, so threads wait their turn. But R may call the program, which may call Python or
//! compiled code that waits for another thread, and that thread may need R. So the turn is *lent* when a
//! function that R called goes on to another language. The borrower's calls go on top of R's stack, and the
//! lender returns to R only once they have ended.

use std::cell::Cell;
use std::sync::Once;

use sinter_values::failure::Failure;

use crate::lock;
use crate::peers::common;

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct State {
    /// The thread that made the innermost call of R.
    thread: libc::pthread_t,
    /// How many calls of R are in progress.
    depth: usize,
    /// False while that thread has lent the turn, and if there is no call.
    is_running: bool,
    /// Whether the process was forked while another thread was in R, which can then never be used.
    is_abandoned: bool,
}

/// Where this thread stands, if R has called it.
#[derive(Clone, Copy)]
enum Standing {
    Outside,
    Holding,
    /// With the state to come back to.
    Lending(State),
}

thread_local! {
    static STANDING: Cell<Standing> = const { Cell::new(Standing::Outside) };
}

/// Waits for the turn, and runs code that uses R.
pub fn take<Output>(code: impl FnOnce() -> Result<Output, Failure>) -> Result<Output, Failure> {
    watch_forks();
    let thread = this_thread();
    let before = change(
        |state| !state.is_running || state.thread == thread || state.is_abandoned,
        |state| State { thread, depth: state.depth + 1, is_running: true, ..state },
    );
    let output = match before.is_abandoned {
        true => {
            Err("R cannot be called: this process was forked while another thread was in R".to_owned().into())
        }
        false => standing(Standing::Outside, code),
    };
    change(|_| true, |state| State { is_abandoned: state.is_abandoned, ..before });
    output
}

/// Whether [`take`] would have to wait.
pub fn is_busy() -> bool {
    let state = change(|_| true, |state| state);
    state.depth > 0 && state.thread != this_thread()
}

/// Says that R is the process's own, and runs on this thread whenever the program does not.
pub fn leave_with_this_thread() {
    watch_forks();
    let resting = State { thread: this_thread(), depth: 1, is_running: true, is_abandoned: false };
    change(|_| true, |state| if state.depth == 0 { resting } else { state });
}

/// Runs code that R has called, which may [`lend`] the turn.
pub fn called_back<Output>(code: impl FnOnce() -> Output) -> Output {
    standing(Standing::Holding, || {
        let output = code();
        reclaim();
        output
    })
}

/// Lets other threads call R until [`reclaim`], if R has called this one.
#[inline]
pub fn lend() {
    if let Standing::Holding = STANDING.get() {
        lend_now();
    }
}

/// For a thread that R has called, before it uses R again.
pub fn reclaim() {
    if let Standing::Lending(lent) = STANDING.get() {
        change(
            |state| state.depth == lent.depth && !state.is_running || state.is_abandoned,
            |state| State { is_running: lent.is_running, ..state },
        );
        STANDING.set(Standing::Holding);
    }
}

fn standing<Output>(standing: Standing, code: impl FnOnce() -> Output) -> Output {
    let outer = STANDING.replace(standing);
    let output = code();
    STANDING.set(outer);
    output
}

#[inline(never)]
fn lend_now() {
    let before = change(|_| true, |state| State { is_running: false, ..state });
    STANDING.set(Standing::Lending(before));
}

/// Waits until the state is ready, and gives it as it was before the change.
fn change(is_ready: impl Fn(&State) -> bool, changed: impl Fn(State) -> State) -> State {
    let common = common();
    // SAFETY: the state is used only while its mutex is locked.
    let attempt = |may_wait: bool| unsafe {
        libc::pthread_mutex_lock(common.mutex.get());
        while may_wait && !is_ready(&*common.turn.get()) {
            libc::pthread_cond_wait(common.changed.get(), common.mutex.get());
        }
        let before = Some(*common.turn.get()).filter(&is_ready);
        if let Some(before) = before {
            let after = changed(before);
            *common.turn.get() = after;
            // Threads wait only for R to stop running.
            if !after.is_running {
                libc::pthread_cond_broadcast(common.changed.get());
            }
        }
        libc::pthread_mutex_unlock(common.mutex.get());
        before
    };
    // The thread that has the turn may need Python to finish.
    attempt(false).or_else(|| lock::without(|| attempt(true))).unwrap_or_default()
}

/// Only the thread that forks goes on in the child, so no other will ever unlock or finish anything there.
fn watch_forks() {
    unsafe extern "C" fn in_child() {
        let common = common();
        // SAFETY: the child has no other thread.
        unsafe {
            common.mutex.get().write(libc::PTHREAD_MUTEX_INITIALIZER);
            common.changed.get().write(libc::PTHREAD_COND_INITIALIZER);
            let state = &mut *common.turn.get();
            state.is_abandoned |= state.depth > 0 && state.thread != this_thread();
        }
    }
    static WATCHING: Once = Once::new();
    WATCHING.call_once(|| {
        // The handler must not be the first to look for this.
        common();
        // SAFETY: the handler may run in any child.
        unsafe { libc::pthread_atfork(None, None, Some(in_child)) };
    });
}

fn this_thread() -> libc::pthread_t {
    // SAFETY: any thread may ask.
    unsafe { libc::pthread_self() }
}
