//! Starting and stopping a program, and the interpreters that it has started.

use std::ffi::{CStr, c_char, c_int};
use std::sync::{Mutex, Once, OnceLock, PoisonError};

use sinter_values::heap;

/// A host that has the process to itself, and so handles Ctrl-C for the interpreters that are started in it.
pub trait Owner: Sync {
    /// Whether Ctrl-C is neither ignored nor handled by foreign code.
    fn is_interrupt_free(&self) -> bool;

    /// Takes Ctrl-C from an interpreter's own handler, and offers it to that by a function.
    ///
    /// # Safety
    /// A signal handler may call `offer` until [`Owner::stop_offering`].
    unsafe fn offer_by_call(&self, offer: unsafe extern "C" fn());

    /// Whether an interpreter that got such a call should unwind. It should not if another has already.
    fn take_offer(&self) -> bool;

    /// Offers Ctrl-C by setting a flag, which the interpreter clears as it takes it.
    ///
    /// # Safety
    /// The flag can be read and written for ever.
    unsafe fn offer_by_flag(&self, flag: *mut c_int);

    /// Whether the flag has been taken since this was last asked.
    fn was_flag_taken(&self) -> bool;

    fn stop_offering(&self);

    /// Has a folder removed even if the process is ended at once, provided that it is empty then.
    fn remove_on_sudden_end(&self, folder: &str);

    /// Whether it will count the objects that are alive at the end.
    fn checks_leaks(&self) -> bool;
}

/// What a started interpreter needs done. Bridges register these so that a program which does not
/// use a bridge does not link it.
#[derive(Clone, Copy)]
pub struct Hooks {
    /// Empties any buffers of its own into `stdout`.
    pub flush: fn(),
    pub stop: fn(),
}

static OWNER: OnceLock<&dyn Owner> = OnceLock::new();
static HOOKS: Mutex<Vec<Hooks>> = Mutex::new(Vec::new());

unsafe extern "C" {
    /// Every library is linked with this. It gives null, or says which features of its target the CPU lacks.
    safe fn sinter_lacking_features() -> *const c_char;
}

/// Starts the installed program as the whole of its process. The host must [`stop`] it.
pub fn start(owner: &'static dyn Owner) {
    OWNER.get_or_init(|| owner);
}

/// Starts the installed program inside another, unless it cannot run here. It stops as the process ends.
pub fn start_library() -> Result<(), String> {
    extern "C" fn at_exit() {
        flush();
        stop_interpreters();
    }
    static STARTED: Once = Once::new();
    let lacking = sinter_lacking_features();
    if !lacking.is_null() {
        // SAFETY: what is not null is a C string.
        return Err(unsafe { CStr::from_ptr(lacking) }.to_string_lossy().into_owned());
    }
    // SAFETY: a library is never unloaded, and the function may be called at any time.
    STARTED.call_once(|| _ = unsafe { libc::atexit(at_exit) });
    Ok(())
}

#[inline]
pub fn owner() -> Option<&'static dyn Owner> {
    OWNER.get().copied()
}

pub fn register(hooks: Hooks) {
    HOOKS.lock().unwrap_or_else(PoisonError::into_inner).push(hooks);
}

pub fn flush() {
    registered().iter().for_each(|hooks| (hooks.flush)());
}

/// Ends the program, once no call is in progress. Gives the number of objects that are still alive.
pub fn stop() -> usize {
    stop_interpreters();
    heap::constants::forget();
    heap::settle()
}

fn stop_interpreters() {
    registered().iter().rev().for_each(|hooks| (hooks.stop)());
}

fn registered() -> Vec<Hooks> {
    HOOKS.lock().unwrap_or_else(PoisonError::into_inner).clone()
}
