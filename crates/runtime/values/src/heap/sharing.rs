//! Marks on objects that several threads may reach. Under a marked object, all is marked.

use std::sync::atomic::Ordering;

use sinter_abi::value::{HEAP_BIT, IMMORTAL_BIT, SHARED_BIT};

use super::{Counted, blocks, each_word, header_of};
use crate::program;

/// Has all that a word leads to counted atomically from now on.
pub fn share(word: &Counted) {
    mark(word, SHARED_BIT);
}

/// The same for a word that foreign code is to hold, if the program's code can run on several threads.
#[inline]
pub fn share_if_threaded(word: &Counted) {
    if program::manifest().has_threads {
        share(word);
    }
}

pub(super) fn make_immortal(word: &Counted) {
    let marked = mark(word, SHARED_BIT | IMMORTAL_BIT);
    blocks::write_off(marked);
}

/// Gives the number of objects that lacked the mark.
fn mark(first: &Counted, bits: u64) -> usize {
    let shapes = &program::manifest().shapes;
    let mut next = first.header().map(|_| first.word());
    let mut waiting = vec![];
    let mut marked = 0;
    while let Some(word) = next {
        let object = (word - HEAP_BIT) as *mut u8;
        // SAFETY: the first word keeps all these alive, and only this thread changes those that lack the mark.
        unsafe {
            let header = header_of(object);
            let before = header.load(Ordering::Relaxed);
            if before & bits != bits {
                header.store(before | bits, Ordering::Relaxed);
                marked += 1;
                each_word(object, shapes, |inner| waiting.extend((inner & HEAP_BIT != 0).then_some(inner)));
            }
        }
        next = waiting.pop();
    }
    marked
}
