//! Counting and finding code points, in a time that does not grow with the text.
//!
//! A buffer's *survey* remembers how far it is ASCII, where a byte is a code point. Past that a short text is
//! scanned, and for a long one the buffer gets an [`Index`]. Each byte of a buffer is surveyed only once.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use sinter_abi::value::{ASCII_OWNER, TEXT_SHAPE, TextBuffer};
use sinter_semantics::text::{count_points, point_offset};

use super::Text;
use crate::list;

/// Only a longer text gets an index. Those of a [`super::Pool`] are not longer, so all its buffer has been written.
pub(super) const LONGEST_SCANNED: usize = 2048;
/// An index has an entry for each block of this many bytes.
const BLOCK_SIZE: usize = 64;
const INDEX_BIT: u64 = 1;

/// Positions are offsets from the start of the buffer's object, which stay true when that moves.
enum Survey<'a> {
    /// From `begin` up to here, all is ASCII.
    Ascii(usize),
    Indexed(&'a Index),
}

struct Index {
    /// Where the first block starts.
    start: usize,
    /// For each block, how many code points come before it. Threads that share the buffer share these.
    counts: Mutex<Vec<usize>>,
}

/// A text that lies in a buffer.
struct Window<'a> {
    buffer: *mut TextBuffer,
    bytes: &'a [u8],
}

impl Text {
    pub fn point_count(&self) -> usize {
        let bytes = self.as_str().as_bytes();
        match &self.window() {
            _ if self.0.owner.word() == ASCII_OWNER => bytes.len(),
            Some(window) if window.is_known_ascii() => bytes.len(),
            Some(window) if let Some(index) = window.index() => window.point_count(index),
            _ => count_points(bytes),
        }
    }

    /// Where the code point with a number starts. The number is at most the count.
    pub fn point_offset(&self, point: usize) -> usize {
        match &self.window() {
            Some(window) if let Some(index) = window.index() => window.point_offset(index, point),
            _ => point_offset(self.as_str().as_bytes(), point),
        }
    }

    fn window(&self) -> Option<Window<'_>> {
        let bytes = self.as_str().as_bytes();
        let is_in_buffer = self.0.owner.shape() == Some(TEXT_SHAPE) && !bytes.is_empty();
        is_in_buffer.then(|| Window { buffer: self.0.buffer().cast(), bytes })
    }
}

impl Window<'_> {
    fn start(&self) -> usize {
        self.bytes.as_ptr() as usize - self.buffer as usize
    }

    fn stop(&self) -> usize {
        self.start() + self.bytes.len()
    }

    fn begin(&self) -> usize {
        // SAFETY: the text keeps its buffer alive.
        unsafe { (*self.buffer).buffer.begin as usize - self.buffer as usize }
    }

    /// The buffer's bytes between two offsets, of which the second is no later than the text's end.
    fn between(&self, start: usize, stop: usize) -> &[u8] {
        // SAFETY: a buffer is filled from the front, and bytes that were once shown stay until it is alone.
        unsafe { list::borrow(self.buffer.cast::<u8>().add(start), stop - start) }
    }

    fn survey(&self) -> &AtomicU64 {
        // SAFETY: the text keeps its buffer alive.
        unsafe { survey_of(self.buffer) }
    }

    /// Surveys up to the text's end, if all before it is ASCII.
    fn is_known_ascii(&self) -> bool {
        let word = self.survey().load(Ordering::Acquire);
        // SAFETY: the word is this buffer's survey.
        let Survey::Ascii(known) = (unsafe { Survey::of(word) }) else { return false };
        let known = known.max(self.begin());
        if known >= self.stop() {
            return true;
        }
        let unknown = self.between(known, self.stop());
        let pieces = unknown.chunks(BLOCK_SIZE).take_while(|piece| piece.is_ascii());
        let reached = known + pieces.map(<[u8]>::len).sum::<usize>();
        if reached > known {
            // If another thread was quicker, what it found is as true.
            let _ = self.survey().compare_exchange(
                word,
                (reached as u64) << 1,
                Ordering::Relaxed,
                Ordering::Relaxed,
            );
        }
        reached == self.stop()
    }

    /// `None` for a short text.
    fn index(&self) -> Option<&Index> {
        if self.bytes.len() <= LONGEST_SCANNED {
            return None;
        }
        loop {
            let word = self.survey().load(Ordering::Acquire);
            // SAFETY: the word is this buffer's survey, whose index lasts while the text holds the buffer.
            if let Survey::Indexed(index) = unsafe { Survey::of(word) } {
                return Some(index);
            }
            let index = Box::into_raw(Box::new(Index { start: self.begin(), counts: Mutex::new(vec![0]) }));
            let indexed = index as u64 | INDEX_BIT;
            if self.survey().compare_exchange(word, indexed, Ordering::AcqRel, Ordering::Relaxed).is_err() {
                // SAFETY: nothing else has seen it.
                drop(unsafe { Box::from_raw(index) });
            }
        }
    }

    /// Gives the counts to `read`, once they reach the text's end.
    fn with_counts(&self, index: &Index, read: impl FnOnce(&[usize]) -> usize) -> usize {
        let mut counts = index.counts.lock().unwrap_or_else(PoisonError::into_inner);
        while index.start + counts.len() * BLOCK_SIZE <= self.stop() {
            let last = counts.len() - 1;
            let start = index.start + last * BLOCK_SIZE;
            let count = counts[last] + count_points(self.between(start, start + BLOCK_SIZE));
            counts.push(count);
        }
        read(&counts)
    }

    /// How many of the index's code points come before an offset.
    fn points_before(&self, index: &Index, counts: &[usize], offset: usize) -> usize {
        let block = (offset - index.start) / BLOCK_SIZE;
        counts[block] + count_points(self.between(index.start + block * BLOCK_SIZE, offset))
    }

    fn point_count(&self, index: &Index) -> usize {
        self.with_counts(index, |counts| {
            self.points_before(index, counts, self.stop()) - self.points_before(index, counts, self.start())
        })
    }

    fn point_offset(&self, index: &Index, point: usize) -> usize {
        self.with_counts(index, |counts| {
            let wanted = self.points_before(index, counts, self.start()) + point;
            let blocks = &counts[..=(self.stop() - index.start) / BLOCK_SIZE];
            let block = blocks.partition_point(|&count| count <= wanted) - 1;
            let start = index.start + block * BLOCK_SIZE;
            start + point_offset(self.between(start, self.stop()), wanted - counts[block]) - self.start()
        })
    }
}

impl Survey<'_> {
    /// # Safety
    /// The word is the survey of a buffer that outlives the result.
    unsafe fn of(word: u64) -> Self {
        match word & INDEX_BIT {
            0 => Self::Ascii((word >> 1) as usize),
            // SAFETY: as the caller promises.
            _ => Self::Indexed(unsafe { &*((word - INDEX_BIT) as *const Index) }),
        }
    }
}

unsafe fn survey_of<'a>(buffer: *mut TextBuffer) -> &'a AtomicU64 {
    // SAFETY: the caller knows that the buffer is alive.
    unsafe { AtomicU64::from_ptr(&raw mut (*buffer).survey) }
}

/// Forgets all that is known of a buffer.
///
/// # Safety
/// Nothing else holds the buffer.
#[inline]
pub unsafe fn forget(buffer: *mut TextBuffer) {
    // SAFETY: as the caller promises, and an index is a box that only its buffer has.
    unsafe {
        let word = std::mem::take(&mut (*buffer).survey);
        if word & INDEX_BIT != 0 {
            drop(Box::from_raw((word - INDEX_BIT) as *mut Index));
        }
    }
}

/// Forgets what is known of the bytes past a buffer's `end`, which may now be written anew.
///
/// # Safety
/// Nothing else holds the buffer.
pub unsafe fn forget_past_end(buffer: *mut TextBuffer) {
    // SAFETY: as the caller promises.
    unsafe {
        let end = (*buffer).buffer.end as usize - buffer as usize;
        match Survey::of((*buffer).survey) {
            Survey::Ascii(known) => (*buffer).survey = (known.min(end) as u64) << 1,
            Survey::Indexed(index) => {
                let mut counts = index.counts.lock().unwrap_or_else(PoisonError::into_inner);
                counts.truncate(end.saturating_sub(index.start) / BLOCK_SIZE + 1);
            }
        }
    }
}

/// Keeps what is known true when some bytes are put in front of a buffer's others.
///
/// # Safety
/// Nothing else holds the buffer.
pub unsafe fn note_prepended(buffer: *mut TextBuffer, bytes: &[u8]) {
    // SAFETY: as the caller promises.
    unsafe {
        if (*buffer).survey & INDEX_BIT != 0 || !bytes.is_ascii() {
            forget(buffer);
        }
    }
}
