//! The memory of objects. Each thread keeps some freed blocks of each small size, since most objects die young
//! and the next is of the same size. It also counts the objects that are alive, for the check for leaks.

use std::cell::Cell;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::allocator;

/// There is a bin for each number of words below this.
const BIN_COUNT: usize = 65;
const WORDS_IN_A_BIN: usize = 1 << 14;
/// Each time a thread holds this many objects more, it asks for huge pages for the next ones.
const MANY_OBJECTS: usize = 1 << 16;

/// A chain of free blocks, each of which starts with the address of the next.
struct Bin {
    first: Cell<*mut u8>,
    /// How many more it takes. None, unless the thread is [open](open).
    room: Cell<usize>,
}

struct Blocks {
    bins: [Bin; BIN_COUNT],
    /// Taken from the allocator less given back, since this thread last settled.
    taken: Cell<usize>,
    next_milestone: Cell<usize>,
    is_open: Cell<bool>,
}

/// As far as threads have [settled](settle).
static LIVE_OBJECTS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static BLOCKS: Blocks = const {
        let bins = [const { Bin { first: Cell::new(null_mut()), room: Cell::new(0) } }; BIN_COUNT];
        Blocks { bins, taken: Cell::new(0), next_milestone: Cell::new(2 * MANY_OBJECTS), is_open: Cell::new(false) }
    };
}

/// Room for an object, all of which the caller writes.
#[inline]
pub fn allocate(size: usize) -> *mut u8 {
    BLOCKS.with(|blocks| blocks.bins.get(size.div_ceil(8)).and_then(Bin::pop).unwrap_or_else(|| take(size)))
}

/// Frees an object without looking inside.
///
/// # Safety
/// It has this size, and nothing refers to it any more.
#[inline]
pub unsafe fn free(object: *mut u8, size: usize) {
    // SAFETY: as the caller promises. Every object has at least a word.
    BLOCKS.with(|blocks| unsafe {
        match blocks.bins.get(size.div_ceil(8)) {
            Some(bin) if bin.room.get() > 0 => {
                object.cast::<*mut u8>().write(bin.first.replace(object));
                bin.room.update(|room| room - 1);
            }
            _ => give_back(object, size),
        }
    });
}

/// Lets this thread keep blocks until it settles, which it must do before it ends.
#[inline]
pub fn open() {
    if !BLOCKS.with(|blocks| blocks.is_open.get()) && !allocator::is_plain() {
        open_bins();
    }
}

/// Leaves objects that are never freed out of the count of those alive.
pub(super) fn write_off(count: usize) {
    LIVE_OBJECTS.fetch_sub(count, Ordering::Relaxed);
}

#[cold]
fn open_bins() {
    BLOCKS.with(|blocks| {
        blocks.is_open.set(true);
        blocks
            .bins
            .iter()
            .enumerate()
            .skip(1)
            .for_each(|(words, bin)| bin.room.set(WORDS_IN_A_BIN >> words.ilog2()));
    });
}

/// Gives back this thread's free blocks, and tells how many objects are alive in all.
pub fn settle() -> usize {
    let share = BLOCKS.with(|blocks| {
        for (words, bin) in blocks.bins.iter().enumerate() {
            // SAFETY: a block in a bin is free, and of that bin's size.
            std::iter::from_fn(|| bin.pop()).for_each(|block| unsafe { give_back(block, words * 8) });
            bin.room.set(0);
        }
        blocks.is_open.set(false);
        blocks.taken.take()
    });
    LIVE_OBJECTS.fetch_add(share, Ordering::Relaxed).wrapping_add(share)
}

#[inline(never)]
extern "C" fn take(size: usize) -> *mut u8 {
    let block = allocator::allocate(size.saturating_add(7) & !7);
    BLOCKS.with(|blocks| {
        blocks.count(1);
        if blocks.taken.get() == blocks.next_milestone.get() {
            blocks.next_milestone.update(|milestone| milestone + MANY_OBJECTS);
            allocator::expect_more_after(block);
        }
    });
    block
}

#[inline]
unsafe fn give_back(block: *mut u8, size: usize) {
    BLOCKS.with(|blocks| blocks.count(-1));
    // SAFETY: the caller knows that the block is free.
    unsafe { allocator::free(block, size) }
}

impl Blocks {
    #[inline]
    fn count(&self, change: isize) {
        match self.is_open.get() {
            true => self.taken.update(|taken| taken.wrapping_add_signed(change)),
            false => _ = LIVE_OBJECTS.fetch_add(change as usize, Ordering::Relaxed),
        }
    }
}

impl Bin {
    #[inline]
    fn pop(&self) -> Option<*mut u8> {
        let first = Some(self.first.get()).filter(|first| !first.is_null())?;
        self.room.update(|room| room + 1);
        // SAFETY: a block in a bin starts with the address of the next.
        self.first.set(unsafe { first.cast::<*mut u8>().read() });
        Some(first)
    }
}
