//! The values of the program's costly constants, which last from one call to the next.
//!
//! All threads read the same ones. Counting their objects atomically would make those threads fight over
//! the counts, so in a program with threads the objects are made immortal.

use std::mem::ManuallyDrop;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{Counted, sharing};
use crate::program;

/// The cell of each constant by its number, or zero.
static CELLS: LazyLock<Box<[AtomicU64]>> =
    LazyLock::new(|| (0..program::manifest().constant_count).map(|_| AtomicU64::new(0)).collect());

/// A borrowed word, which is zero until the constant has been remembered.
#[inline]
pub fn recall(number: usize) -> u64 {
    CELLS[number].load(Ordering::Acquire)
}

/// Gives the borrowed word to use, which is another thread's if that one was quicker.
///
/// This takes no lock, which a forked child could find held for ever. So of two threads that finish at the very
/// same time, one leaves an immortal copy behind.
pub fn remember(number: usize, cell: Counted) -> u64 {
    if recall(number) == 0 {
        if program::manifest().has_threads {
            sharing::make_immortal(&cell);
        }
        let word = ManuallyDrop::new(cell).word();
        let _ = CELLS[number].compare_exchange(0, word, Ordering::AcqRel, Ordering::Acquire);
    }
    recall(number)
}

/// For a program that has ended.
pub fn forget() {
    for cell in CELLS.iter() {
        // SAFETY: the table owns its words.
        drop(unsafe { Counted::from_word(cell.swap(0, Ordering::AcqRel)) });
    }
}
