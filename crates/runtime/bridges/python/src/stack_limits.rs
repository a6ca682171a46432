//! Telling Python that it runs on the program's large stack.
//!
//! From version 3.14 on, Python compares the stack pointer with limits that it keeps for each thread. On another
//! stack it would never notice endless recursion and would put off freeing objects, and 3.14.0 would abort.
//! Everything here is for a thread that holds the lock.

use std::cell::Cell;
use std::ops::Range;
use std::sync::LazyLock;

use sinter_calls::stack;

use crate::api::{api, c_text};

/// Python 3.14.0 has no functions to set these, so they are written where they lie in a thread's state.
#[derive(Clone, Copy)]
#[repr(C)]
struct Limits {
    top: usize,
    soft: usize,
    hard: usize,
}

/// What that version keeps between its two limits, and below them.
const MARGIN: usize = 1 << 14;
/// Where they lie in a state, in bytes.
const LIMITS_OFFSET: usize = 832;

static LACKS_FUNCTIONS: LazyLock<bool> = LazyLock::new(|| {
    // SAFETY: this may be called at any time, and gives a C string.
    let version = unsafe { c_text((api().Py_GetVersion)()) };
    version.starts_with("3.14.") && api().set_stack_limits.is_none()
});

thread_local! {
    static ARE_MOVED: Cell<bool> = const { Cell::new(false) };
    /// Those of the thread's own stack, in the version that cannot find them again.
    static OWN_LIMITS: Cell<Option<Limits>> = const { Cell::new(None) };
}

/// Says whether it moved them. If so the caller must call [`move_back`] or [`forget`] before it leaves the stack.
#[inline]
pub fn move_to_large_stack() -> bool {
    let has_limits = api().set_stack_limits.is_some() || *LACKS_FUNCTIONS;
    if !has_limits || ARE_MOVED.get() {
        return false;
    }
    let Some(stack) = stack::bounds() else { return false };
    set(stack);
    ARE_MOVED.set(true);
    true
}

pub fn move_back() {
    // SAFETY: this thread holds the lock, so it has a state.
    unsafe {
        match (api().reset_stack_limits, OWN_LIMITS.get()) {
            (Some(reset), _) => reset((api().PyThreadState_Get)()),
            (None, Some(own)) => find_limits().into_iter().for_each(|limits| *limits = own),
            (None, None) => {}
        }
    }
    forget();
}

/// For a thread whose state is about to be deleted.
pub fn forget() {
    ARE_MOVED.set(false);
}

fn set(stack: Range<usize>) {
    // SAFETY: this thread holds the lock, so it has a state.
    unsafe {
        if let Some(set) = api().set_stack_limits {
            set((api().PyThreadState_Get)(), stack.start, stack.len());
        } else if let Some(limits) = find_limits() {
            let large = Limits { top: stack.end, soft: stack.start + 2 * MARGIN, hard: stack.start + MARGIN };
            OWN_LIMITS.set(Some(limits.replace(large)));
        }
    }
}

/// Gives nothing if what lies there does not look like limits.
///
/// # Safety
/// This is Python 3.14.0.
unsafe fn find_limits() -> Option<*mut Limits> {
    // SAFETY: as the caller promises, the place lies within the thread's state.
    unsafe {
        let place = (api().PyThreadState_Get)().byte_add(LIMITS_OFFSET).cast::<Limits>();
        let Limits { top, soft, hard } = *place;
        (top > soft && soft.wrapping_sub(hard) == MARGIN).then_some(place)
    }
}
