//! Python's global lock, as a thread that runs the program's code holds it.
//!
//! Taking the lock costs as much as a small Python call. So a thread takes it when it first needs Python, and
//! keeps it until there is a reason to let go: its call ends, it has computed for a while, or it may be about
//! to wait for another thread.
//!
//! A program without threads never lets go. Its counts are not atomic, and the lock is what keeps Python's
//! threads away from the arrays that it has lent.

use std::cell::Cell;
use std::ffi::c_int;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use sinter_values::program;

use crate::Caller;

/// The bridge's means of handling the lock.
pub trait GlobalLock: Sync {
    /// For any thread, whether or not it holds the lock.
    fn take(&self) -> Taken;
    fn give_back(&self, taken: Taken);
    /// For a thread that Python has called. The number is Python's own, to be handed back.
    fn lend(&self) -> usize;
    fn reclaim(&self, lent: usize);
}

/// What the bridge must know to give the lock back.
#[derive(Clone, Copy)]
pub struct Taken {
    pub state: c_int,
    /// Whether Python did not know the thread before.
    pub is_new_thread: bool,
    /// Whether Python was told of the large stack.
    pub has_moved_limits: bool,
}

/// What the innermost call on a thread has done with the lock.
#[derive(Clone, Copy)]
enum Hold {
    Free,
    Taken(Taken),
    /// The caller holds it.
    Given,
    /// The caller held it, and must have it back.
    Lent(usize),
}

static LOCK: OnceLock<&dyn GlobalLock> = OnceLock::new();
/// How many of the program's functions compiled code is holding.
static FUNCTIONS_OUT: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static HOLD: Cell<Hold> = const { Cell::new(Hold::Free) };
}

pub fn install(lock: &'static dyn GlobalLock) {
    LOCK.get_or_init(|| lock);
}

#[inline]
pub fn is_held() -> bool {
    matches!(HOLD.get(), Hold::Taken(_) | Hold::Given)
}

/// Makes sure that this thread holds the lock.
#[inline]
pub fn acquire() {
    match HOLD.get() {
        Hold::Free => HOLD.set(Hold::Taken(installed().take())),
        Hold::Lent(lent) => {
            installed().reclaim(lent);
            HOLD.set(Hold::Given);
        }
        Hold::Taken(_) | Hold::Given => {}
    }
}

/// Lets other threads have the lock, if this one holds it.
#[inline]
pub fn release() {
    match HOLD.get() {
        Hold::Free | Hold::Lent(_) => {}
        _ if !program::manifest().has_threads => {}
        Hold::Taken(taken) => {
            installed().give_back(taken);
            HOLD.set(Hold::Free);
        }
        Hold::Given => HOLD.set(Hold::Lent(installed().lend())),
    }
}

/// For the thread that has ended Python, and the lock with it.
pub fn forget() {
    HOLD.set(Hold::Free);
}

/// Runs code that needs the lock, from anywhere, and leaves the lock as it was.
pub fn holding<Output>(code: impl FnOnce() -> Output) -> Output {
    scope(Caller::Other, || {
        acquire();
        code()
    })
}

/// Runs code that may wait for another thread, and leaves the lock as it was.
pub fn without<Output>(code: impl FnOnce() -> Output) -> Output {
    let was_held = is_held();
    release();
    let output = code();
    if was_held {
        acquire();
    }
    output
}

/// Notes that compiled code now holds a function of the program.
pub fn give_out_function() {
    FUNCTIONS_OUT.fetch_add(1, Ordering::Relaxed);
    release();
}

pub fn take_back_function() {
    FUNCTIONS_OUT.fetch_sub(1, Ordering::Relaxed);
}

/// If so, any compiled function may wait for a thread that is running the program's code. Compiled functions
/// are called directly, with no chance to let go first, so no interpreter is then kept between its calls.
#[inline]
pub fn are_functions_out() -> bool {
    FUNCTIONS_OUT.load(Ordering::Relaxed) != 0
}

/// Runs one call, and ends with the lock as its caller had it.
#[inline]
pub fn scope<Output>(caller: Caller, code: impl FnOnce() -> Output) -> Output {
    if !program::manifest().has_threads {
        return code();
    }
    let outer = HOLD.replace(if caller == Caller::Python { Hold::Given } else { Hold::Free });
    let output = code();
    match caller {
        Caller::Python => acquire(),
        Caller::Other => release(),
    }
    HOLD.set(outer);
    output
}

fn installed() -> &'static dyn GlobalLock {
    *LOCK.get().unwrap_or_else(|| program::damaged())
}
