//! What the bridge does only for a Python that it has started: its output, its Ctrl-C and its end.

use std::ptr::null_mut;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use sinter_calls::{Hooks, Owner, lock, output};

use crate::api::{Raw, api};
use crate::handles::Handle;
use crate::modules::Module;
use crate::object::{self, Object, Outcome};
use crate::session::Session;
use crate::{exception, stack_limits};

/// The thread that started Python, which Python takes for its main one.
static STARTER: OnceLock<libc::pthread_t> = OnceLock::new();
static IS_FINALIZING: AtomicBool = AtomicBool::new(false);

/// `is_interrupt_free` is as it was before Python started.
pub fn take_over(session: &Session, is_interrupt_free: bool) -> Outcome<()> {
    let output = [Object::function(c"write", write_output)?, Object::function(c"flush", flush_output)?];
    session.modules.call(Module::Streams, c"install", &output)?;
    if is_interrupt_free {
        let catch = Object::function(c"catch", catch_interrupts)?;
        let take = Object::function(c"take", take_interrupt)?;
        session.modules.call(Module::Streams, c"install_interrupts", &[catch, take])?;
    }
    // SAFETY: any thread may ask.
    STARTER.get_or_init(|| unsafe { libc::pthread_self() });
    sinter_calls::register(Hooks { flush, stop: || stop() });
    // SAFETY: `stop` may be called at any time. This covers foreign code that calls `exit` itself.
    unsafe { libc::atexit(stop) };
    Ok(())
}

/// Whether Python's objects can still be used.
pub fn is_alive() -> bool {
    // SAFETY: this may be called at any time.
    IS_FINALIZING.load(Relaxed) || unsafe { (api().Py_IsInitialized)() != 0 }
}

fn flush() {
    call_at_the_end(c"flush");
}

/// Waits for Python's threads, runs its exit hooks and closes its files.
extern "C" fn stop() {
    static HAS_RUN: AtomicBool = AtomicBool::new(false);
    if HAS_RUN.swap(true, Relaxed) {
        return;
    }
    sinter_calls::owner().into_iter().for_each(Owner::stop_offering);
    // SAFETY: any thread may ask.
    if STARTER.get() != Some(&unsafe { libc::pthread_self() }) {
        // Python would wait for ever for its main thread to end.
        call_at_the_end(c"run_exit_hooks");
        return lock::holding(|| Session::running().callbacks.release_all());
    }
    // SAFETY: Python is running, and this thread takes its lock if it does not hold it.
    unsafe {
        (api().PyGILState_Ensure)();
        stack_limits::move_to_large_stack();
        Handle::release_dropped();
        IS_FINALIZING.store(true, Relaxed);
        (api().Py_FinalizeEx)();
    }
    IS_FINALIZING.store(false, Relaxed);
    lock::forget();
    Session::running().callbacks.release_all();
}

fn call_at_the_end(name: &std::ffi::CStr) {
    if !is_alive() {
        return;
    }
    lock::holding(|| {
        Handle::release_dropped();
        if let Err(raised) = Session::running().modules.call(Module::Streams, name, &[]) {
            // A stream's trouble is reported when the result is written to it.
            exception::take(raised);
        }
    });
}

/// Writes `bytes` to the process's one output buffer, and returns an error number or zero.
unsafe extern "C" fn write_output(_: Raw, first: *const Raw, count: isize) -> Raw {
    // SAFETY: Python passes that many arguments.
    let arguments = unsafe { object::arguments(first, count as usize) };
    let bytes = arguments.first().map_or(Ok(&[][..]), Object::as_bytes);
    bytes.map_or(null_mut(), |bytes| error_number(output::write(bytes)))
}

unsafe extern "C" fn flush_output(_: Raw, _: *const Raw, _: isize) -> Raw {
    error_number(output::flush())
}

unsafe extern "C" fn catch_interrupts(_: Raw, _: *const Raw, _: isize) -> Raw {
    if let Some(owner) = sinter_calls::owner() {
        // SAFETY: Python documents this function for signal handlers.
        unsafe { owner.offer_by_call(api().PyErr_SetInterrupt) };
    }
    Object::none().into_raw()
}

unsafe extern "C" fn take_interrupt(_: Raw, _: *const Raw, _: isize) -> Raw {
    Object::bool(sinter_calls::owner().is_none_or(Owner::take_offer)).into_raw()
}

fn error_number(outcome: std::io::Result<()>) -> Raw {
    let number = outcome.err().map_or(0, |error| error.raw_os_error().unwrap_or(libc::EIO));
    Object::integer(number.into()).map_or(null_mut(), Object::into_raw)
}
