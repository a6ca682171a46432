//! The large stack on which generated code runs.
//!
//! Recursion is how this language loops, so the system's 8 MiB would not do. A thread gets one
//! mapping, committed only as it is touched: a stack for signal handlers, a guard, the stack, and a [`ledge`].

use std::cell::{Cell, OnceCell};
use std::ops::Range;
use std::ptr::null_mut;

use sinter_values::{allocator, heap};

use crate::{Owner, owner};

const LARGEST_SIZE: usize = 1 << 30;
const SMALLEST_SIZE: usize = 1 << 22;
/// Wide, because C code may make a large frame without probing it.
const GUARD_SIZE: usize = 1 << 20;
const PAGE_SIZE: usize = 1 << 12;
const SIGNAL_STACK_SIZE: usize = 1 << 16;
const LEDGE_SIZE: usize = 1 << 18;
/// What a library keeps free, for the frames between two checkpoints and for foreign code.
const RESERVE: usize = 32 << 20;
/// A call that has gone deeper than this gives the rest of its pages back.
const KEPT_SIZE: usize = 8 << 20;

struct Mapping {
    start: *mut u8,
    size: usize,
}

thread_local! {
    static MAPPING: OnceCell<Mapping> = const { OnceCell::new() };
    /// The start and end of the large stack, while this thread is on it.
    static BOUNDS: Cell<Option<(usize, usize)>> = const { Cell::new(None) };
    /// How far the thread had come on its own stack, when it left that.
    static OWN_END: Cell<usize> = const { Cell::new(0) };
    /// Whether a checkpoint has seen more than [`KEPT_SIZE`] in use.
    static HAS_GONE_DEEP: Cell<bool> = const { Cell::new(false) };
    // SAFETY: these are bare system calls. The main thread has the number of the process.
    static IS_MAIN: bool = unsafe { libc::syscall(libc::SYS_gettid) == i64::from(libc::getpid()) };
}

/// Runs code on this thread's large stack.
#[inline]
pub fn run<Output>(code: impl FnOnce() -> Output) -> Output {
    if BOUNDS.get().is_some() { code() } else { switch_and_run(code) }
}

#[inline(never)]
fn switch_and_run<Output>(code: impl FnOnce() -> Output) -> Output {
    // A thread that is ending has already given its mapping back.
    let Ok((start, end)) = MAPPING.try_with(|mapping| mapping.get_or_init(Mapping::new).stack()) else {
        return code();
    };
    BOUNDS.set(Some((start, end)));
    OWN_END.set(here());
    heap::open();
    // SAFETY: the range is aligned to pages, writable and not in use, and nothing unwinds out of `code`.
    let output = unsafe { psm::on_stack(start as *mut u8, end - start, code) };
    BOUNDS.set(None);
    if HAS_GONE_DEEP.replace(false) {
        // SAFETY: nothing is on the stack now.
        unsafe { libc::madvise(start as *mut _, end - start - KEPT_SIZE, libc::MADV_DONTNEED) };
    }
    // The thread may outlive the program, whose last count must include what this one has made and freed.
    if owner().is_some_and(Owner::checks_leaks) {
        heap::settle();
    }
    output
}

/// Goes back to the thread's own stack, for code that insists on it and that never calls the program.
pub fn run_on_own<Output>(code: impl FnOnce() -> Output) -> Output {
    if bounds().is_none() {
        return code();
    }
    // SAFETY: `run` left the thread's own stack there.
    unsafe { run_below(OWN_END.get(), code) }
}

/// Runs code on the unused part of a stack that this thread has left for another.
///
/// # Safety
/// The address was [`here`] as the thread left, and nothing unwinds out of the code.
#[inline]
pub unsafe fn run_below<Output>(address: usize, code: impl FnOnce() -> Output) -> Output {
    /// More than the frames that the switch has left there.
    const IN_USE: usize = 1 << 14;
    /// Only the end of a stack matters to the switch, so the code may use all that the thread has.
    const NOMINAL_SIZE: usize = 1 << 16;
    let start = (address - IN_USE - NOMINAL_SIZE).next_multiple_of(PAGE_SIZE);
    // SAFETY: the range is aligned, and is not in use.
    unsafe { psm::on_stack(start as *mut u8, NOMINAL_SIZE, code) }
}

/// How far the thread has come on the stack that it is on.
#[inline]
pub fn here() -> usize {
    psm::stack_pointer().addr()
}

/// A small stack for frames that must outlast their caller's. It lies above the large stack, since the C library
/// allows a long jump only upwards. Only the main thread is given one, as only its mapping lasts for ever.
#[inline]
pub fn ledge() -> Option<Range<usize>> {
    let stack = bounds().filter(|stack| stack.contains(&here()) && IS_MAIN.with(|is_main| *is_main))?;
    Some(stack.end..stack.end + LEDGE_SIZE)
}

#[inline]
pub fn is_nearly_full() -> bool {
    let here = here();
    // Foreign code may have called from a stack of its own.
    let Some(stack) = bounds().filter(|stack| stack.contains(&here)) else { return false };
    if stack.end - here > KEPT_SIZE {
        HAS_GONE_DEEP.set(true);
    }
    here - stack.start < RESERVE.min(stack.len() / 2)
}

#[inline]
pub fn bounds() -> Option<Range<usize>> {
    BOUNDS.get().map(|(start, end)| start..end)
}

/// Whether an address is just past the end of this thread's large stack.
pub fn is_in_guard(address: usize) -> bool {
    bounds().is_some_and(|stack| (stack.start - GUARD_SIZE..stack.start).contains(&address))
}

impl Mapping {
    fn new() -> Self {
        let mut sizes =
            std::iter::successors(Some(LARGEST_SIZE), |size| (*size > SMALLEST_SIZE).then_some(size / 4));
        let mapping = sizes.find_map(Self::map).unwrap_or_else(|| allocator::out_of_memory());
        let start = mapping.start.cast();
        // SAFETY: every range lies in the new mapping, which nothing uses yet.
        unsafe {
            // Clearing a huge page for the first frame would slow every start.
            libc::madvise(start, mapping.size, libc::MADV_NOHUGEPAGE);
            libc::mprotect(start.byte_add(SIGNAL_STACK_SIZE), GUARD_SIZE, libc::PROT_NONE);
            if owner().is_some() {
                let for_signals = libc::stack_t { ss_sp: start, ss_flags: 0, ss_size: SIGNAL_STACK_SIZE };
                libc::sigaltstack(&for_signals, null_mut());
            }
        }
        mapping
    }

    fn map(size: usize) -> Option<Self> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE | libc::MAP_STACK;
        // SAFETY: a new anonymous mapping disturbs no other memory.
        let start = unsafe { libc::mmap(null_mut(), size, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
        (start != libc::MAP_FAILED).then(|| Self { start: start.cast(), size })
    }

    fn stack(&self) -> (usize, usize) {
        (self.start as usize + SIGNAL_STACK_SIZE + GUARD_SIZE, self.start as usize + self.size - LEDGE_SIZE)
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // Foreign code that calls `exit` runs this destructor while still on the stack.
        if BOUNDS.get().is_some() {
            return;
        }
        heap::settle();
        // SAFETY: the thread is on its own stack again, and stops using the signal stack first.
        unsafe {
            if owner().is_some() {
                let disabled = libc::stack_t { ss_sp: null_mut(), ss_flags: libc::SS_DISABLE, ss_size: 0 };
                libc::sigaltstack(&disabled, null_mut());
            }
            libc::munmap(self.start.cast(), self.size);
        }
    }
}
