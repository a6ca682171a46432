//! The values of the program's costly constants, which last from one call to the next.
//!
//! All threads read the same ones. Counting their objects atomically would make those threads fight over
//! the counts, so in a program with threads the objects are made immortal.

use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{LazyLock, Mutex, PoisonError};

use super::{Counted, sharing};
use crate::program;

/// The cell of each constant by its number, or zero.
static CELLS: LazyLock<Box<[AtomicU64]>> =
    LazyLock::new(|| (0..program::manifest().constant_count).map(|_| AtomicU64::new(0)).collect());
static REMEMBERING: Mutex<()> = Mutex::new(());

/// A borrowed word, which is zero until the constant has been remembered.
#[inline]
pub fn recall(number: usize) -> u64 {
    CELLS[number].load(Ordering::Acquire)
}

/// Gives the borrowed word to use, which is another thread's if that one was quicker.
pub fn remember(number: usize, cell: Counted) -> u64 {
    let _alone = REMEMBERING.lock().unwrap_or_else(PoisonError::into_inner);
    if recall(number) == 0 {
        if program::manifest().has_threads {
            sharing::make_immortal(&cell);
        }
        CELLS[number].store(ManuallyDrop::new(cell).word(), Ordering::Release);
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
