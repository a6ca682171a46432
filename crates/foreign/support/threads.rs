//! Lets Rust call the program's functions from threads of its own.
//!
//! A function that fails on such a thread unwinds it, as a panic would. Most code then loses the payload:
//! `join().unwrap()` and `thread::scope` start a new panic, which says only that a thread panicked. So the
//! failure is also left for the thread that gave the function to Rust, which reports it in that panic's place.

use std::cell::OnceCell;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Failure;

/// What the standard library's panics say when they only pass on that another thread has ended.
const ECHOES: &[&str] =
    &["a scoped thread panicked", "Any { .. }", "PoisonError", "RecvError", "SendError", "Disconnected"];

/// A function that was passed as an argument. Any thread may call it, clone it and drop it.
pub struct AnyThread<Function>(Arc<Function>);

// SAFETY: the `Rc` inside has one owner and is never cloned, and the runtime lets any thread call and drop the
// program's functions. A function that Rust itself made must bear threads too, as `docs/rust.md` says.
unsafe impl<Function> Send for AnyThread<Function> {}
// SAFETY: as above.
unsafe impl<Function> Sync for AnyThread<Function> {}

impl<Function> AnyThread<Function> {
    pub fn new(function: Function) -> Self {
        Self(Arc::new(function))
    }

    pub fn get(&self) -> &Function {
        &self.0
    }
}

impl<Function> Clone for AnyThread<Function> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

/// Where other threads leave the first failure of the functions that one thread gave to Rust.
#[derive(Clone, Default)]
pub(super) struct Mailbox(Arc<Mutex<Option<Failure>>>);

thread_local! {
    static OWN: OnceCell<Mailbox> = const { OnceCell::new() };
}

impl Mailbox {
    pub(super) fn of_this_thread() -> Self {
        OWN.try_with(|own| own.get_or_init(Self::default).clone()).unwrap_or_default()
    }

    /// On the mailbox's own thread the failure unwinds to the shim by itself.
    pub(super) fn leave(&self, failure: &Failure) {
        if !Arc::ptr_eq(&self.0, &Self::of_this_thread().0) {
            self.contents().get_or_insert_with(|| failure.clone());
        }
    }

    fn contents(&self) -> MutexGuard<'_, Option<Failure>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Empties this thread's mailbox.
pub(super) fn take_failure() -> Option<Failure> {
    OWN.try_with(|own| own.get()?.contents().take()).ok()?
}

/// The failure on another thread that a panic with this message stands for.
pub(super) fn failure_behind(message: &str) -> Option<Failure> {
    ECHOES.iter().any(|echo| message.contains(echo)).then(take_failure)?
}
