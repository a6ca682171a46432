//! What the bridge does only for an R that it has started: its settings, its Ctrl-C and its end.

use std::ffi::c_void;
use std::sync::OnceLock;

use sinter_calls::{Hooks, output, turn};

use crate::api::{Raw, api};
use crate::item::Item;
use crate::library;
use crate::object::{self, Object, Outcome};
use crate::session::Session;
use crate::top_level::TopLevel;

struct TemporaryFolder {
    path: String,
    /// A forked child must leave its parent's files alone.
    process: u32,
}

static TEMPORARY_FOLDER: OnceLock<TemporaryFolder> = OnceLock::new();

pub fn take_over(session: &Session) -> Outcome<()> {
    let preload = Object::native_function(preload as *const c_void)?;
    let folder = session.support(c"take_over", &[&session.own(c"quit_program")?, &preload])?;
    let path = folder.item()?.text()?.unwrap_or_default().into_owned();
    let folder = TEMPORARY_FOLDER.get_or_init(|| TemporaryFolder { path, process: std::process::id() });
    if let Some(owner) = sinter_calls::owner() {
        owner.remove_on_sudden_end(&folder.path);
        // SAFETY: the flag is in R's library, which is never unloaded.
        unsafe { owner.offer_by_flag(api().R_interrupts_pending) };
        if let Some(top_level) = TopLevel::new(session)? {
            session.top_level.get_or_init(|| top_level);
        }
    }
    // R writes each print through the C library's buffer at once, so it has nothing to flush.
    sinter_calls::register(Hooks { flush: || {}, stop });
    // SAFETY: both may be called at any time. The first covers foreign code that calls `exit` itself,
    // and the second keeps a forked child from printing what its parent has yet to.
    unsafe {
        libc::atexit(on_exit);
        libc::pthread_atfork(Some(flush_output), None, None);
    }
    Ok(())
}

/// Takes the path of a library that R is about to load, or `NULL` once it has.
unsafe extern "C" fn preload(path: Raw) -> Raw {
    // SAFETY: R keeps its argument alive.
    let path = unsafe { Item::new(path) }.and_then(Item::text);
    library::preload(path.ok().flatten().as_deref());
    object::null()
}

/// Runs R's exit finalizers and closes its plots. R has printed any error in them.
fn stop() {
    // A thread that is still in R may never come out.
    if is_first_process() && !turn::is_busy() {
        let _ = Session::enter(|session| {
            if let Some(top_level) = session.top_level.get() {
                top_level.close();
            }
            // SAFETY: R is running.
            let finished = object::guard(|| unsafe {
                (api().R_RunExitFinalizers)();
                (api().Rf_KillAllDevices)();
            });
            session.callbacks.release_all();
            finished
        });
    }
    remove_temporary_folder();
}

extern "C" fn on_exit() {
    // A library stops as its process ends, and R's finalizers must come before the folder goes.
    if sinter_calls::owner().is_some() {
        remove_temporary_folder();
    }
}

fn remove_temporary_folder() {
    if let Some(folder) = TEMPORARY_FOLDER.get().filter(|_| is_first_process()) {
        // It may be gone already, and nothing more can be done for one that stays.
        let _ = std::fs::remove_dir_all(&folder.path);
    }
}

fn is_first_process() -> bool {
    TEMPORARY_FOLDER.get().is_some_and(|folder| folder.process == std::process::id())
}

extern "C" fn flush_output() {
    // The stream's trouble is reported when the result is written to it.
    let _ = output::flush();
}
