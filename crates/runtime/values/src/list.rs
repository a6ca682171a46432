//! Lists that grow at either end in amortized constant time, in place when nothing shares them.

use sinter_abi::manifest::{Shape, ShapeIndex};
use sinter_abi::value::{Buffer, HEAP_BIT, Slice};

use crate::heap::{self, Counted};
use crate::{allocator, program};

/// The fewest bytes by which a buffer grows.
pub const LEAST_GROWTH: usize = 32;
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
    pub const TEXT: Self = Self { shape: sinter_abi::value::TEXT_SHAPE, stride: 1, counted: &[] };

    #[inline]
    pub fn of(shape: ShapeIndex) -> Self {
        let Shape::Buffer { stride, counted } = program::shape(shape) else { program::damaged() };
        Self { shape, stride: *stride as usize, counted }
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
        let growth = needed.max(ahead).max(LEAST_GROWTH / elements.stride * elements.stride);
        let (front, back) = match side {
            Side::Front => (growth, back.min(size)),
            Side::Back => (front.min(size), growth),
        };
        // SAFETY: the elements lie as the caller says, and `trim` left a unique buffer no others.
        unsafe { self.relocate(elements, unique, front, back) };
    }

    /// Copies the shorter list into the longer one's buffer, if that is free to change.
    ///
    /// # Safety
    /// The elements of both lie as `elements` says.
    #[inline]
    pub unsafe fn append(&mut self, elements: Elements, mut other: List) {
        if other.length == 0 {
            return;
        }
        let is_alone = other.owner.header() == Some(heap::unique_header(elements.shape));
        // SAFETY: each list owns a reference, so a buffer that both share is copied, not changed.
        unsafe {
            if self.length == 0 {
                *self = other;
            } else if is_alone && other.length / LOPSIDED > self.length {
                other.reserve(elements, Side::Front, self.length);
                other.data = other.data.sub(self.length * elements.stride);
                other.length += self.length;
                (*other.buffer()).begin = other.data;
                self.copy_to(elements, other.data);
                *self = other;
            } else {
                other.copy_to(elements, self.extend(elements, other.length));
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
        let size = count.saturating_mul(elements.stride);
        let end = self.data.wrapping_add(self.length * elements.stride);
        // SAFETY: an owner with this header is a buffer, and so is any owner after `reserve`.
        unsafe {
            let fits = self.owner.header() == Some(heap::unique_header(elements.shape))
                && (*self.buffer()).end == end
                && (*self.buffer()).limit as usize - end as usize >= size;
            if !fits {
                self.reserve(elements, Side::Back, count);
            }
            let buffer = &mut *self.buffer();
            let added = buffer.end;
            buffer.end = added.add(size);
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
            let start = self.buffer().add(1).cast::<u8>();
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
            (self.data as usize - start as usize, buffer.limit as usize - end as usize)
        }
    }

    /// Lengthens a large buffer whose elements already have `front` free bytes before them.
    unsafe fn grow_in_place(&mut self, front: usize, size: usize, total: usize) -> bool {
        let (old, offset) = (self.owner.address(), size_of::<Buffer>() + front);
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
        let object = heap::allocate(size_of::<Buffer>() + size);
        // SAFETY: the new object has room for its header and that many bytes.
        unsafe {
            let (header, begin) = (heap::unique_header(elements.shape), object.add(size_of::<Buffer>()));
            object.cast::<Buffer>().write(Buffer { header, begin, end: begin, limit: begin.add(size) });
            Self { owner: Counted::from_word(object as u64 | HEAP_BIT), data: begin, length: 0 }
        }
    }

    /// Moves the elements out of a unique buffer, or else copies them, into one with this many free bytes.
    unsafe fn relocate(&mut self, elements: Elements, unique: bool, front: usize, back: usize) {
        let size = self.length * elements.stride;
        let total = [front, size, back].into_iter().try_fold(size_of::<Buffer>(), usize::checked_add);
        let total = total.unwrap_or_else(|| allocator::out_of_memory());
        // SAFETY: a unique owner is a buffer that holds just this list, and nothing else points into it.
        if unique && unsafe { self.grow_in_place(front, size, total) } {
            return;
        }
        let object = heap::allocate(total);
        // SAFETY: the new object has room for its header, the free bytes and the elements.
        unsafe {
            let begin = object.add(size_of::<Buffer>() + front);
            let (end, limit) = (begin.add(size), object.add(total));
            let header = heap::unique_header(elements.shape);
            object.cast::<Buffer>().write(Buffer { header, begin, end, limit });
            begin.copy_from_nonoverlapping(borrow(self.data, size).as_ptr(), size);
            if unique {
                (*self.buffer()).end = self.data;
            } else {
                elements.retain(begin, end);
            }
            self.data = begin;
            self.owner = Counted::from_word(object as u64 | HEAP_BIT);
        }
    }
}

/// # Safety
/// As for [`std::slice::from_raw_parts`], except that empty data may be null.
#[inline]
pub unsafe fn borrow<'a, Element>(data: *const Element, length: usize) -> &'a [Element] {
    // SAFETY: as the caller promises.
    if length == 0 { &[] } else { unsafe { std::slice::from_raw_parts(data, length) } }
}
