//! Lists that grow at either end in amortized constant time.
//!
//! A list grows in place when nothing else holds its buffer. So does the first of several holders to grow, if the
//! caller allows it. It does not for elements that could hold the list itself, since a cycle is never freed.

mod detach;

use sinter_abi::manifest::{Shape, ShapeIndex};
use sinter_abi::value::{Buffer, HEAP_BIT, SHAPE_MASK, SHARED_BIT, Slice, TEXT_SHAPE, TextBuffer};

use crate::heap::{self, Counted};
use crate::text::points;
use crate::{allocator, program};

/// A buffer that grows gets at least this size, with its header.
const LEAST_SIZE: usize = 64;
/// A list is put in front of one that is more than this many times as long, and not the other behind it.
const LOPSIDED: usize = 4;

/// A [`Slice`] that this Rust value owns. All zero, it is the empty list.
#[derive(Clone, Default)]
#[repr(C)]
pub struct List {
    pub owner: Counted,
    pub data: *mut u8,
    pub length: usize,
}

const _: () = assert!(size_of::<List>() == size_of::<Slice>());

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Front,
    Back,
}

/// How the elements of a buffer lie.
#[derive(Clone, Copy)]
pub struct Elements {
    shape: ShapeIndex,
    pub stride: usize,
    counted: &'static [u32],
}

impl Elements {
    pub const TEXT: Self = Self { shape: TEXT_SHAPE, stride: 1, counted: &[] };

    #[inline]
    pub fn of(shape: ShapeIndex) -> Self {
        let Shape::Buffer { stride, counted } = program::shape(shape) else { program::damaged() };
        Self { shape, stride: *stride as usize, counted }
    }

    #[inline]
    fn is_text(self) -> bool {
        self.shape == TEXT_SHAPE
    }

    /// How many bytes of a buffer come before its room.
    #[inline]
    fn header_size(self) -> usize {
        if self.is_text() { size_of::<TextBuffer>() } else { size_of::<Buffer>() }
    }

    #[inline]
    pub fn least_room(self) -> usize {
        LEAST_SIZE - self.header_size()
    }

    /// A list that grows at all mostly gets a few elements, and room for small ones costs less than moving them.
    fn least_count(self) -> usize {
        if self.stride <= 32 { 4 } else { 1 }
    }

    /// Makes a buffer with no elements, whose `begin` and `end` follow `front` free bytes.
    #[inline]
    fn new_buffer(self, front: usize, total: usize) -> List {
        let object = heap::allocate(total);
        // SAFETY: the caller's total has room for the header and the free bytes.
        unsafe {
            let header = heap::unique_header(self.shape);
            let begin = object.add(self.header_size() + front);
            object.cast::<Buffer>().write(Buffer { header, begin, end: begin, limit: object.add(total) });
            if self.is_text() {
                (&raw mut (*object.cast::<TextBuffer>()).survey).write(0);
            }
            List { owner: Counted::from_word(object as u64 | HEAP_BIT), data: begin, length: 0 }
        }
    }

    /// Shares what the elements between two addresses hold.
    #[inline]
    unsafe fn retain(self, from: *const u8, to: *const u8) {
        // SAFETY: the caller knows that the elements are alive.
        unsafe { heap::each_owner(from, to, self.stride, self.counted, |word| heap::retain(word)) }
    }

    #[inline]
    unsafe fn release(self, from: *const u8, to: *const u8) {
        // SAFETY: the caller gives the elements up.
        unsafe {
            heap::each_owner(from, to, self.stride, self.counted, |word| drop(Counted::from_word(word)))
        }
    }
}

impl List {
    /// Makes this list the only reference to a buffer that holds just its elements and has room for
    /// `extra` more on one side.
    ///
    /// # Safety
    /// The list's elements lie as `elements` says.
    pub unsafe fn reserve(&mut self, elements: Elements, side: Side, extra: usize) {
        let size = self.length * elements.stride;
        let needed = extra.saturating_mul(elements.stride);
        self.owner.unshare_if_unique();
        let unique = self.owner.header() == Some(heap::unique_header(elements.shape));
        let (mut front, mut back) = (0, 0);
        if unique {
            // SAFETY: the buffer is this list's alone.
            (front, back) = unsafe { self.trim(elements, side) };
            if needed <= if side == Side::Front { front } else { back } {
                return;
            }
        }
        // Room on the other side is kept, or pushes on alternate sides would each copy the list;
        // but no more than is in use, or a queue would grow without bound.
        // A copy of a shared list is often never added to again.
        let ahead = if unique { size } else { self.length / 4 * elements.stride };
        let least = (elements.least_room() / elements.stride).max(elements.least_count());
        let growth = needed.max(ahead).max(least * elements.stride);
        let (front, back) = match side {
            Side::Front => (growth, back.min(size)),
            Side::Back => (front.min(size), growth),
        };
        // SAFETY: the elements lie as the caller says, and `trim` left a unique buffer no others.
        unsafe { self.relocate(elements, unique, front, back) };
    }

    /// Gives this list room for `extra` more elements right beside it, at its buffer's `begin` or `end`.
    ///
    /// # Safety
    /// The list's elements lie as `elements` says.
    #[inline]
    pub unsafe fn grow(&mut self, elements: Elements, side: Side, extra: usize, may_share: bool) {
        let fits = match self.owner.header() {
            Some(header) if may_share => header & (SHARED_BIT | SHAPE_MASK) == u64::from(elements.shape),
            header => header == Some(heap::unique_header(elements.shape)),
        };
        // SAFETY: an owner with that shape is a buffer.
        unsafe {
            if !fits || self.room(elements, side) < extra.saturating_mul(elements.stride).max(1) {
                self.reserve(elements, side, extra);
            }
        }
    }

    /// The free bytes that touch this list, whose owner is a buffer.
    #[inline]
    unsafe fn room(&self, elements: Elements, side: Side) -> usize {
        // SAFETY: as the caller promises.
        let Buffer { begin, end, limit, .. } = unsafe { &*self.buffer() };
        match side {
            Side::Front if *begin == self.data => {
                *begin as usize - self.buffer() as usize - elements.header_size()
            }
            Side::Back if *end == self.data.wrapping_add(self.length * elements.stride) => {
                *limit as usize - *end as usize
            }
            _ => 0,
        }
    }

    /// Makes this list the only reference to its buffer, so that its elements can be changed.
    ///
    /// # Safety
    /// The list's elements lie as `elements` says.
    pub unsafe fn own(&mut self, elements: Elements) {
        self.owner.unshare_if_unique();
        if self.owner.header() != Some(heap::unique_header(elements.shape)) {
            // SAFETY: as the caller promises.
            *self = unsafe { self.copy(elements) };
        }
    }

    /// The same elements in a new buffer, which has no room for more.
    unsafe fn copy(&self, elements: Elements) -> Self {
        if self.length == 0 {
            return Self::default();
        }
        let mut copy = Self::with_room(elements, self.length * elements.stride);
        // SAFETY: the caller knows how the elements lie, and all the new ones are written.
        unsafe { self.copy_to(elements, copy.extend(elements, self.length)) };
        copy
    }

    /// Copies the shorter list into the longer one's buffer, if that is free to change.
    ///
    /// # Safety
    /// The elements of both lie as `elements` says.
    #[inline]
    pub unsafe fn append(&mut self, elements: Elements, mut other: List, may_share: bool) {
        if other.length == 0 {
            return;
        }
        let is_alone = other.owner.header() == Some(heap::unique_header(elements.shape));
        // The survey of a text that others hold could not be put right.
        let may_share_front = may_share && !elements.is_text();
        // SAFETY: only room that no list shows is written to.
        unsafe {
            if self.length == 0 {
                *self = other;
            } else if (is_alone || may_share_front) && other.length / LOPSIDED > self.length {
                other.grow(elements, Side::Front, self.length, may_share_front);
                if elements.is_text() {
                    points::note_prepended(other.buffer().cast(), borrow(self.data, self.length));
                }
                other.data = other.data.sub(self.length * elements.stride);
                other.length += self.length;
                (*other.buffer()).begin = other.data;
                self.copy_to(elements, other.data);
                *self = other;
            } else {
                self.grow(elements, Side::Back, other.length, may_share);
                other.copy_to(elements, self.take_room(elements, other.length));
            }
        }
    }

    #[inline]
    unsafe fn copy_to(&self, elements: Elements, place: *mut u8) {
        let size = self.length * elements.stride;
        // SAFETY: the caller has room there for the elements, of which there is at least one.
        unsafe {
            place.copy_from_nonoverlapping(self.data, size);
            elements.retain(place, place.add(size));
        }
    }

    /// Adds elements at the back and gives the address of the first.
    ///
    /// # Safety
    /// The list's elements lie as `elements` says, and the caller writes all the new ones.
    #[inline]
    pub unsafe fn extend(&mut self, elements: Elements, count: usize) -> *mut u8 {
        // SAFETY: as the caller promises.
        unsafe {
            self.grow(elements, Side::Back, count, false);
            self.take_room(elements, count)
        }
    }

    /// `extend`, for a list that has the room.
    #[inline]
    unsafe fn take_room(&mut self, elements: Elements, count: usize) -> *mut u8 {
        // SAFETY: a list that has room has a buffer.
        unsafe {
            let buffer = &mut *self.buffer();
            let added = buffer.end;
            buffer.end = added.add(count * elements.stride);
            self.length += count;
            added
        }
    }

    pub fn buffer(&self) -> *mut Buffer {
        self.owner.address().cast()
    }

    /// Drops the elements that slicing hid, and gives the free bytes before and after the rest.
    unsafe fn trim(&mut self, elements: Elements, side: Side) -> (usize, usize) {
        // SAFETY: the caller knows that the buffer is unique, so nothing sees the hidden elements.
        unsafe {
            let start = self.buffer().cast::<u8>().add(elements.header_size());
            if elements.is_text() && self.length == 0 {
                points::forget(self.buffer().cast());
            }
            let buffer = &mut *self.buffer();
            if self.length == 0 {
                elements.release(buffer.begin, buffer.end);
                self.data = if side == Side::Front { buffer.limit } else { start };
                (buffer.begin, buffer.end) = (self.data, self.data);
            }
            let end = self.data.add(self.length * elements.stride);
            elements.release(buffer.begin, self.data);
            elements.release(end, buffer.end);
            (buffer.begin, buffer.end) = (self.data, end);
            let room = (self.data as usize - start as usize, buffer.limit as usize - end as usize);
            if elements.is_text() {
                points::forget_past_end(self.buffer().cast());
            }
            room
        }
    }

    /// Lengthens a large buffer whose elements already lie at an offset from its start.
    unsafe fn grow_in_place(&mut self, offset: usize, size: usize, total: usize) -> bool {
        let old = self.owner.address();
        // SAFETY: the caller knows that the buffer is unique, and `total` has room for its elements.
        unsafe {
            let Buffer { header, limit, .. } = *self.buffer();
            let is_placed = self.data == old.wrapping_add(offset);
            let resized = is_placed.then(|| allocator::resize(old, limit as usize - old as usize, total));
            let Some(object) = resized.flatten() else { return false };
            let begin = object.add(offset);
            object.cast::<Buffer>().write(Buffer {
                header,
                begin,
                end: begin.add(size),
                limit: object.add(total),
            });
            std::mem::forget(std::mem::replace(
                &mut self.owner,
                Counted::from_word(object as u64 | HEAP_BIT),
            ));
            self.data = begin;
        }
        true
    }

    /// A list of no elements with room for this many bytes, which is not near overflowing.
    #[inline]
    pub fn with_room(elements: Elements, size: usize) -> Self {
        elements.new_buffer(0, elements.header_size() + size)
    }

    /// Moves the elements out of a unique buffer, or else copies them, into one with this many free bytes.
    unsafe fn relocate(&mut self, elements: Elements, unique: bool, front: usize, back: usize) {
        let size = self.length * elements.stride;
        let total = [front, size, back].into_iter().try_fold(elements.header_size(), usize::checked_add);
        let total = total.unwrap_or_else(|| allocator::out_of_memory());
        // SAFETY: a unique owner is a buffer that holds just this list, and nothing else points into it.
        if unique && unsafe { self.grow_in_place(elements.header_size() + front, size, total) } {
            return;
        }
        let mut moved = elements.new_buffer(front, total);
        // SAFETY: the new buffer has room for the elements.
        unsafe {
            let begin = moved.take_room(elements, self.length);
            begin.copy_from_nonoverlapping(borrow(self.data, size).as_ptr(), size);
            if unique {
                (*self.buffer()).end = self.data;
            } else {
                elements.retain(begin, begin.add(size));
            }
        }
        *self = moved;
    }
}

/// # Safety
/// As for [`std::slice::from_raw_parts`], except that empty data may be null.
#[inline]
pub unsafe fn borrow<'a, Element>(data: *const Element, length: usize) -> &'a [Element] {
    // SAFETY: as the caller promises.
    if length == 0 { &[] } else { unsafe { std::slice::from_raw_parts(data, length) } }
}
