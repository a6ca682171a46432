//! Signals that end the process: a closed pipe, and others once an interpreter has something to clean up.
//!
//! Ctrl-C is offered to each started interpreter. The first to run takes it and unwinds in its own way,
//! through `finally` and `on.exit`. Compiled code never looks, so if none has taken it after a short
//! wait, the process ends there. So it does at a second Ctrl-C.

use std::ffi::{CString, c_int};
use std::ptr::{null, null_mut};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::SeqCst};

use sinter_calls::Owner;

use crate::process;

const WAIT_MICROSECONDS: libc::suseconds_t = 300_000;

/// A forked child leaves all cleaning up to this process.
static OWNER: OnceLock<u32> = OnceLock::new();
static TEMPORARY_FOLDER: OnceLock<CString> = OnceLock::new();

static INTERRUPTED: AtomicBool = AtomicBool::new(false);
/// `timeout` sends its signal twice, so those that come during the wait count as one.
static WAITING: AtomicBool = AtomicBool::new(false);
static FINISHING: AtomicBool = AtomicBool::new(false);

/// Python is offered Ctrl-C by a call.
static OFFER: OnceLock<unsafe extern "C" fn()> = OnceLock::new();
static TAKEN_BY_CALL: AtomicBool = AtomicBool::new(false);
/// R is offered it by a flag, which it clears as it takes it.
static FLAG: AtomicPtr<c_int> = AtomicPtr::new(null_mut());

pub struct Process;

impl Owner for Process {
    fn is_interrupt_free(&self) -> bool {
        [libc::SIG_DFL, on_interrupt as *const () as usize].contains(&current_handler(libc::SIGINT))
    }

    unsafe fn offer_by_call(&self, offer: unsafe extern "C" fn()) {
        OFFER.get_or_init(|| offer);
        handle(libc::SIGINT, on_interrupt);
    }

    fn take_offer(&self) -> bool {
        if !was_interrupted() {
            // The interpreter's own code asked for it.
            return true;
        }
        let is_offered = is_offered();
        TAKEN_BY_CALL.store(true, SeqCst);
        set_flag(0);
        is_offered
    }

    unsafe fn offer_by_flag(&self, flag: *mut c_int) {
        if was_interrupted() && is_offered() {
            // SAFETY: as the caller promises. Ctrl-C came as the interpreter was starting.
            unsafe { flag.write_volatile(1) };
        }
        FLAG.store(flag, SeqCst);
        handle_if_default(libc::SIGINT, on_interrupt);
    }

    fn was_flag_taken(&self) -> bool {
        static IS_TOLD: AtomicBool = AtomicBool::new(false);
        let was_taken = was_interrupted() && !is_offered() && !TAKEN_BY_CALL.load(SeqCst);
        was_taken && !IS_TOLD.swap(true, SeqCst)
    }

    fn stop_offering(&self) {
        begin_finishing();
    }

    fn remove_on_sudden_end(&self, folder: &str) {
        TEMPORARY_FOLDER.get_or_init(|| CString::new(folder).unwrap_or_default());
        for signal in [libc::SIGTERM, libc::SIGHUP, libc::SIGPIPE] {
            handle_if_default(signal, end_by);
        }
    }

    fn checks_leaks(&self) -> bool {
        process::checks_leaks()
    }
}

/// For a run whose result goes to standard output. If the reader of that has left, nothing is lost by ending.
pub fn end_quietly_at_closed_output() {
    handle_if_default(libc::SIGPIPE, on_closed_pipe);
}

pub fn was_interrupted() -> bool {
    INTERRUPTED.load(SeqCst)
}

/// From here on nothing is offered to the interpreters. Says whether a Ctrl-C went unseen.
pub fn begin_finishing() -> bool {
    FINISHING.store(true, SeqCst);
    was_interrupted() && Process.take_offer()
}

/// Ends by the signal rather than by a status, so that a shell also stops the script around it.
pub fn end_as_interrupted() {
    end_by(libc::SIGINT);
}

pub fn remove_empty_folder() {
    if let Some(folder) = TEMPORARY_FOLDER.get().filter(|_| is_owner()) {
        // SAFETY: the path is a C string.
        unsafe { libc::rmdir(folder.as_ptr()) };
    }
}

/// A forked worker unwinds too, since one that died holding a lock would leave its pool waiting for ever.
extern "C" fn on_interrupt(signal: c_int) {
    if WAITING.load(SeqCst) && is_owner() {
        return;
    }
    if INTERRUPTED.swap(true, SeqCst) || FINISHING.load(SeqCst) {
        return end_by(signal);
    }
    WAITING.store(true, SeqCst);
    handle(libc::SIGALRM, after_waiting);
    let after = |tv_usec| libc::timeval { tv_sec: 0, tv_usec };
    let timer = libc::itimerval { it_interval: after(0), it_value: after(WAIT_MICROSECONDS) };
    set_flag(1);
    // SAFETY: this is a bare system call, and a handler may make the offer.
    unsafe {
        libc::syscall(libc::SYS_setitimer, libc::ITIMER_REAL, &timer, null::<libc::itimerval>());
        OFFER.get().into_iter().for_each(|offer| offer());
    }
}

extern "C" fn on_closed_pipe(signal: c_int) {
    let mut output = libc::pollfd { fd: libc::STDOUT_FILENO, events: 0, revents: 0 };
    // SAFETY: there is one entry, and both calls are allowed in a handler.
    unsafe {
        if is_owner() && libc::poll(&mut output, 1, 0) == 1 && output.revents & libc::POLLERR != 0 {
            remove_empty_folder();
            libc::_exit(0);
        }
    }
    end_by(signal);
}

extern "C" fn after_waiting(_: c_int) {
    WAITING.store(false, SeqCst);
    if is_offered() {
        process::flush_output_if_ready();
        end_as_interrupted();
    }
}

extern "C" fn end_by(signal: c_int) {
    remove_empty_folder();
    // SAFETY: both calls are allowed in a handler. The signal then ends the process as it would have.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}

fn is_offered() -> bool {
    let pending = FLAG.load(SeqCst);
    // SAFETY: any flag that was given lives for ever.
    !TAKEN_BY_CALL.load(SeqCst) && (pending.is_null() || unsafe { pending.read_volatile() } != 0)
}

fn set_flag(value: c_int) {
    let pending = FLAG.load(SeqCst);
    if !pending.is_null() {
        // SAFETY: any flag that was given lives for ever.
        unsafe { pending.write_volatile(value) };
    }
}

fn is_owner() -> bool {
    OWNER.get() == Some(&std::process::id())
}

/// One that is ignored, or that foreign code handles, stays so.
fn handle_if_default(signal: c_int, handler: extern "C" fn(c_int)) {
    if current_handler(signal) == libc::SIG_DFL {
        handle(signal, handler);
    }
}

fn current_handler(signal: c_int) -> libc::sighandler_t {
    // SAFETY: all zero is a valid `sigaction`, and this only reads the current one.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, null(), &mut current);
        current.sa_sigaction
    }
}

/// Ctrl-C cuts a blocking call short, which is how an interpreter that is reading comes to see it.
fn handle(signal: c_int, handler: extern "C" fn(c_int)) {
    OWNER.get_or_init(std::process::id);
    // SAFETY: all zero is a valid `sigaction`, and each handler here is written to be one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = handler as usize;
        action.sa_flags = if signal == libc::SIGINT { 0 } else { libc::SA_RESTART };
        libc::sigaction(signal, &action, null_mut());
    }
}
