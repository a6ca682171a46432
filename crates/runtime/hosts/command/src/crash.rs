//! Crashes put into words, with the name of the foreign function that was running.
//!
//! A call records nothing. After a crash the system's unwinder goes up through the foreign frames, and
//! stops at the first of generated code, which it knows nothing of. The address that this frame is waiting
//! at tells which call it made. A thread that foreign code started has no such frame, so it has the
//! main thread look instead.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::ptr::null_mut;
use std::sync::OnceLock;

use sinter_abi::value::{CodeMap, ForeignReturn};
use sinter_calls::stack;
use sinter_values::{list, program};

use crate::process;

const CRASHES: [(c_int, &str); 6] = [
    (libc::SIGSEGV, "the program crashed: it used memory that is not its own (segmentation fault)"),
    (libc::SIGBUS, "the program crashed: it used memory that is not there (bus error)"),
    (libc::SIGFPE, "the program crashed: foreign code divided an integer by zero (arithmetic fault)"),
    (libc::SIGILL, "the program crashed: it reached an illegal instruction"),
    (libc::SIGTRAP, "the program crashed: it reached a trap"),
    (libc::SIGABRT, "the program crashed: it was aborted"),
];

const ON_FOREIGN_THREAD: &str = "\n  on a thread that foreign code started";

/// Unwinding an overflowed stack would take many seconds.
const MOST_FRAMES: usize = 20_000;

#[derive(Clone, Copy)]
struct Crash {
    message: &'static str,
    stack_pointer: usize,
}

/// The message of a crash that the main thread is asked to look into.
static ELSEWHERE: OnceLock<&str> = OnceLock::new();

thread_local! {
    /// Set while one is looked into, since the unwinder may itself crash on a damaged stack.
    static FIRST: Cell<Option<Crash>> = const { Cell::new(None) };
}

unsafe extern "C" {
    fn _Unwind_Backtrace(visit: extern "C" fn(*mut c_void, &mut Walk) -> c_int, walk: &mut Walk) -> c_int;
    fn _Unwind_GetIP(frame: *mut c_void) -> usize;
}

#[repr(C)]
struct Walk {
    frames: usize,
    address: usize,
}

/// A handler that is there already, such as a sanitizer's, stays.
pub fn report_crashes() {
    // SAFETY: all zero is a valid `sigaction`, and the handler has the form that `SA_SIGINFO` asks for.
    unsafe {
        let (mut action, mut earlier): (libc::sigaction, libc::sigaction) = std::mem::zeroed();
        action.sa_sigaction = on_crash as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_NODEFER;
        for (signal, _) in CRASHES {
            libc::sigaction(signal, &action, &mut earlier);
            if ![libc::SIG_DFL, libc::SIG_IGN].contains(&earlier.sa_sigaction) {
                libc::sigaction(signal, &earlier, null_mut());
            }
        }
    }
}

extern "C" fn on_crash(signal: c_int, information: &libc::siginfo_t, context: &libc::ucontext_t) {
    let (crash, waiting) = FIRST.take().map(|first| (first, None)).unwrap_or_else(|| {
        // SAFETY: this reads a plain number, which only means something for a memory fault.
        let is_overflow =
            signal == libc::SIGSEGV && stack::is_in_guard(unsafe { information.si_addr() } as usize);
        let known = CRASHES.iter().find(|(known, _)| *known == signal).map_or("", |(_, message)| message);
        let message = if is_overflow { sinter_semantics::trace::STACK_OVERFLOW } else { known };
        hand_over_if_foreign_thread(signal, message);
        let crash = Crash { message, stack_pointer: stack_pointer(context) };
        FIRST.set(Some(crash));
        (crash, unwind())
    });
    // Nothing can be done about a further crash.
    for (signal, _) in CRASHES {
        // SAFETY: the default runs no code.
        unsafe { libc::signal(signal, libc::SIG_DFL) };
    }
    let call = program::code_map().and_then(|map| match waiting {
        Some(address) if (map.start..map.end).contains(&address) => call_at(map, address),
        _ => search_stack(map, crash.stack_pointer),
    });
    // SAFETY: the compiler wrote that many bytes of UTF-8 there.
    let name = call
        .map(|call| unsafe { str::from_utf8_unchecked(list::borrow(call.callee.data, call.callee.length)) });
    match (ELSEWHERE.get(), name) {
        (None, Some(name)) => process::die_saying(&[crash.message, "\n  in ", name]),
        (None, None) => process::die(crash.message),
        (Some(message), Some(name)) => process::die_saying(&[message, ON_FOREIGN_THREAD, ", during ", name]),
        (Some(message), None) => process::die_saying(&[message, ON_FOREIGN_THREAD]),
    }
}

fn hand_over_if_foreign_thread(signal: c_int, message: &'static str) {
    // SAFETY: these are bare system calls. The main thread has the number of the process.
    unsafe {
        let main = libc::getpid();
        if stack::bounds().is_some() || libc::syscall(libc::SYS_gettid) == i64::from(main) {
            return;
        }
        if ELSEWHERE.set(message).is_ok() {
            libc::syscall(libc::SYS_tgkill, main, main, signal);
        }
        // The main thread ends the process long before this does, unless it is blocking the signal.
        libc::sleep(2);
    }
    process::die_saying(&[message, ON_FOREIGN_THREAD])
}

/// Where the outermost frame that can be reached is waiting.
fn unwind() -> Option<usize> {
    extern "C" fn visit(frame: *mut c_void, walk: &mut Walk) -> c_int {
        // SAFETY: the unwinder gave this frame.
        (walk.frames, walk.address) = (walk.frames + 1, unsafe { _Unwind_GetIP(frame) });
        (walk.frames >= MOST_FRAMES).into()
    }
    let mut walk = Walk { frames: 0, address: 0 };
    // SAFETY: it only reads the stack. If that is too damaged to read, `on_crash` is entered again.
    unsafe { _Unwind_Backtrace(visit, &mut walk) };
    (walk.frames < MOST_FRAMES).then_some(walk.address)
}

fn call_at(map: &'static CodeMap, address: usize) -> Option<&'static ForeignReturn> {
    // SAFETY: the compiler wrote that many rows.
    unsafe { list::borrow(map.calls, map.call_count) }
        .iter()
        .find(|call| call.function + call.offset == address)
}

/// For a stack that cannot be unwound: the innermost word that a foreign call would return to.
fn search_stack(map: &'static CodeMap, stack_pointer: usize) -> Option<&'static ForeignReturn> {
    let stack = stack::bounds().filter(|_| map.call_count > 0)?;
    let places = (stack_pointer.max(stack.start).next_multiple_of(8)..stack.end).step_by(8);
    // SAFETY: each place is aligned, and within this thread's stack.
    let words = places.map(|place| unsafe { (place as *const usize).read_volatile() });
    words.filter(|word| (map.start..map.end).contains(word)).find_map(|word| call_at(map, word))
}

fn stack_pointer(context: &libc::ucontext_t) -> usize {
    #[cfg(target_arch = "x86_64")]
    return context.uc_mcontext.gregs[libc::REG_RSP as usize] as usize;
    #[cfg(target_arch = "aarch64")]
    return context.uc_mcontext.sp as usize;
    #[cfg(target_arch = "riscv64")]
    return context.uc_mcontext.__gregs[libc::REG_SP] as usize;
}
