//! Python's global lock, as [`sinter_calls::lock`] handles it.

use std::ffi::{c_int, c_void};
use std::ptr::{null_mut, with_exposed_provenance_mut};
use std::sync::LazyLock;

use sinter_calls::lock::{GlobalLock, Taken};

use crate::api::api;
use crate::session::Session;
use crate::stack_limits;

pub struct Lock;

unsafe extern "C" {
    fn _pthread_cleanup_push(
        buffer: &mut [usize; 4],
        routine: extern "C" fn(*mut c_void),
        argument: *mut c_void,
    );
    fn _pthread_cleanup_pop(buffer: &mut [usize; 4], execute: c_int);
}

impl GlobalLock for Lock {
    fn take(&self) -> Taken {
        // SAFETY: Python is running, and any thread may call these.
        let is_new_thread = unsafe { (api().PyGILState_GetThisThreadState)() }.is_null();
        // SAFETY: as above.
        let state = wait_for_lock(|| unsafe { (api().PyGILState_Ensure)() });
        Taken { state, is_new_thread, has_moved_limits: stack_limits::move_to_large_stack() }
    }

    fn give_back(&self, taken: Taken) {
        before_letting_go();
        match (taken.has_moved_limits, taken.is_new_thread) {
            (false, _) => {}
            (true, false) => stack_limits::move_back(),
            // Deleting the thread's state may run Python code, on this stack.
            (true, true) => stack_limits::forget(),
        }
        // SAFETY: this undoes the thread's last `take`.
        unsafe { (api().PyGILState_Release)(taken.state) }
    }

    fn lend(&self) -> usize {
        before_letting_go();
        // SAFETY: this thread holds the lock.
        unsafe { (api().PyEval_SaveThread)() }.expose_provenance()
    }

    fn reclaim(&self, lent: usize) {
        // SAFETY: this is the state that `lend` gave on this thread.
        wait_for_lock(|| unsafe { (api().PyEval_RestoreThread)(with_exposed_provenance_mut(lent)) })
    }
}

/// Whether the process has another thread that Python knows of. This thread holds the lock.
pub fn has_other_threads() -> bool {
    // SAFETY: this thread holds the lock, so it is in the interpreter. That never moves.
    static INTERPRETER: LazyLock<usize> =
        LazyLock::new(|| unsafe { (api().PyInterpreterState_Get)() }.expose_provenance());
    let api = api();
    // SAFETY: the list has at least this thread in it, and none leaves it without the lock.
    unsafe {
        let first = (api.PyInterpreterState_ThreadHead)(with_exposed_provenance_mut(*INTERPRETER));
        !(api.PyThreadState_Next)(first).is_null()
    }
}

/// Until now the lock has kept Python's threads from the closures that Python holds.
fn before_letting_go() {
    if let Some(session) = Session::started() {
        session.callbacks.share();
    }
}

/// As Python ends, it ends each thread that asks for the lock, by unwinding its stack. That must not pass
/// through the program's frames, so such a thread waits here for the end of the process.
#[inline(never)]
fn wait_for_lock<Output: Copy>(ask: impl Fn() -> Output + Copy) -> Output {
    extern "C" fn wait_for_ever(_: *mut c_void) {
        loop {
            // SAFETY: this has no requirements.
            unsafe { libc::pause() };
        }
    }
    let mut buffer = [0; 4];
    // SAFETY: the buffer is as large as the C library's own, and stays here until it is popped.
    unsafe {
        _pthread_cleanup_push(&mut buffer, wait_for_ever, null_mut());
        let output = ask();
        _pthread_cleanup_pop(&mut buffer, 0);
        output
    }
}
