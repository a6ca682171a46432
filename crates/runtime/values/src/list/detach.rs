//! Keeps a short slice that is being stored from holding on to a large buffer.
//!
//! It is copied if it is all that holds the buffer, which frees far more than the copy takes. A very short one is
//! also copied if only a few others hold the buffer, since those may be the other fields of the same record.

use sinter_abi::manifest::Shape;
use sinter_abi::value::{DETACHING, ONE_REFERENCE, SHAPE_MASK};

use super::{Elements, List};
use crate::{heap, program};

/// In bytes.
const VERY_SHORT: usize = 256;
/// Lists in lists are followed this far.
const DEEPEST: usize = 3;

impl List {
    /// # Safety
    /// It is a list or a text.
    pub unsafe fn detach(&mut self) {
        // SAFETY: as the caller promises.
        unsafe { self.detach_to_depth(DEEPEST) }
    }

    unsafe fn detach_to_depth(&mut self, depth: usize) {
        let Some(header) = self.owner.header() else { return };
        let shape = (header & SHAPE_MASK) as u32;
        // The marks of an object that threads share make this a huge number.
        let holders = header / ONE_REFERENCE;
        if holders > DETACHING.most_holders || !matches!(program::shape(shape), Shape::Buffer { .. }) {
            return;
        }
        let elements = Elements::of(shape);
        let size = self.length * elements.stride;
        // SAFETY: the owner is a buffer.
        let held = unsafe { (*self.buffer()).end as usize - (*self.buffer()).begin as usize };
        let is_wasteful =
            held as u64 >= DETACHING.least_size && size as u64 * DETACHING.least_ratio <= held as u64;
        if is_wasteful && (holders == 1 || size <= VERY_SHORT) {
            // SAFETY: the elements lie as their buffer's shape says.
            *self = unsafe { self.copy(elements) };
        }
        let is_alone = self.owner.header() == Some(heap::unique_header(shape));
        if is_alone && depth > 0 && self.length as u64 <= DETACHING.most_holders {
            // SAFETY: nothing else sees the elements.
            unsafe { self.detach_elements(elements, depth - 1) };
        }
    }

    unsafe fn detach_elements(&mut self, elements: Elements, depth: usize) {
        for position in 0..self.length {
            for &offset in elements.counted {
                // SAFETY: a counted word that owns a buffer is always the first word of a slice.
                unsafe {
                    let word = self.data.add(position * elements.stride + offset as usize);
                    let shape = (*word.cast::<heap::Counted>()).shape();
                    if shape.is_some_and(|shape| matches!(program::shape(shape), Shape::Buffer { .. })) {
                        (*word.cast::<List>()).detach_to_depth(depth);
                    }
                }
            }
        }
    }
}
