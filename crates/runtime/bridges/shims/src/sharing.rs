//! When the closures that C++ and Rust hold are marked as shared.
//!
//! Any thread may call such a closure, so what it has captured must be counted atomically. But marking takes
//! time, and most of these closures never meet a second thread. So while the process has only one thread, a
//! closure waits here unmarked. It is marked by the first thread that comes in once there are more, or when it
//! outlives the call that it was given to. Its own thread is in foreign code at either time.

use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64, Ordering};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use sinter_values::heap::{self, Counted};

/// Says in which order closures were given out.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Ticket(u64);

/// A borrowed word, which its function keeps alive until it has called [`forget`].
struct Waiting {
    ticket: Ticket,
    closure: u64,
}

static WAITING: Mutex<Vec<Waiting>> = Mutex::new(Vec::new());
static IS_ANY_WAITING: AtomicBool = AtomicBool::new(false);
static NEXT_TICKET: AtomicU64 = AtomicU64::new(0);

pub fn give_out(closure: &Counted) -> Option<Ticket> {
    if may_have_threads() {
        come_in();
        heap::share(closure);
        return None;
    }
    let ticket = Ticket(NEXT_TICKET.fetch_add(1, Ordering::Relaxed));
    waiting().push(Waiting { ticket, closure: closure.word() });
    IS_ANY_WAITING.store(true, Ordering::Release);
    Some(ticket)
}

/// Comes before a function is dropped.
pub fn forget(ticket: Option<Ticket>) {
    come_in();
    if let Some(ticket) = ticket {
        let mut waiting = waiting();
        if let Ok(position) = waiting.binary_search_by_key(&ticket.0, |each| each.ticket.0) {
            waiting.remove(position);
        }
        IS_ANY_WAITING.store(!waiting.is_empty(), Ordering::Release);
    }
}

/// Comes before foreign code has any count changed.
#[inline]
pub fn come_in() {
    if IS_ANY_WAITING.load(Ordering::Acquire) && may_have_threads() {
        mark_from(Ticket(0));
    }
}

#[inline]
pub fn around_shim<Output>(shim: impl FnOnce() -> Output) -> Output {
    let first = Ticket(NEXT_TICKET.load(Ordering::Relaxed));
    let output = shim();
    if IS_ANY_WAITING.load(Ordering::Acquire) {
        mark_from(if may_have_threads() { Ticket(0) } else { first });
    }
    output
}

#[inline(never)]
fn mark_from(first: Ticket) {
    let mut waiting = waiting();
    let earlier = waiting.partition_point(|each| each.ticket < first);
    for each in waiting.drain(earlier..) {
        // SAFETY: the word is alive, and is not dropped here.
        heap::share(&std::mem::ManuallyDrop::new(unsafe { Counted::from_word(each.closure) }));
    }
    IS_ANY_WAITING.store(!waiting.is_empty(), Ordering::Release);
}

fn waiting() -> MutexGuard<'static, Vec<Waiting>> {
    WAITING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The C library clears a flag before it starts a second thread. Before glibc 2.32 there is none.
fn may_have_threads() -> bool {
    // SAFETY: the name is a C string, and is that of a byte which lives for ever.
    static IS_ALONE: LazyLock<Option<&AtomicU8>> = LazyLock::new(|| unsafe {
        libc::dlsym(libc::RTLD_DEFAULT, c"__libc_single_threaded".as_ptr()).cast::<AtomicU8>().as_ref()
    });
    IS_ALONE.is_none_or(|is_alone| is_alone.load(Ordering::Relaxed) == 0)
}
