//! Reference-counted objects: making them, sharing them and freeing them in bounded stack.

mod blocks;
pub mod constants;
mod sharing;

use std::sync::atomic::{self, AtomicU64, Ordering};

use sinter_abi::manifest::{Shape, ShapeIndex};
use sinter_abi::value::{
    Buffer, HEADER_SIZE, HEAP_BIT, IMMORTAL_BIT, ONE_REFERENCE, OPAQUE_SHAPE, SHAPE_MASK, SHARED_BIT,
    TEXT_SHAPE,
};

pub use self::blocks::{allocate, free, open, settle};
pub use self::sharing::{share, share_if_threaded};
use crate::text::points;
use crate::{list, program};

/// A counted word that this Rust value owns: cloning shares its object and dropping gives it up.
#[derive(Default)]
#[repr(transparent)]
pub struct Counted(u64);

/// An object whose contents are a Rust value. It carries its own destructor, so freeing objects
/// does not link the code of every kind of contents into every program.
#[repr(C)]
struct Opaque<Contents> {
    header: u64,
    /// Gives the size of the object.
    drop_contents: unsafe fn(*mut u8) -> usize,
    contents: Contents,
}

/// The least header of an object that is never freed.
const IMMORTAL: u64 = SHARED_BIT | IMMORTAL_BIT;

/// How deeply freeing recurses, before it keeps the objects that wait in a list.
const DEEPEST_FREEING: u32 = 48;

impl Counted {
    /// A word that owns nothing and holds twice this number.
    pub fn small(number: i64) -> Self {
        Self((number as u64) << 1)
    }

    pub fn opaque<Contents>(contents: Contents) -> Self {
        unsafe fn drop_contents<Contents>(object: *mut u8) -> usize {
            // SAFETY: this function is stored only in objects of this type, and is called once.
            unsafe { object.cast::<Opaque<Contents>>().drop_in_place() };
            size_of::<Opaque<Contents>>()
        }
        const { assert!(align_of::<Contents>() <= 8) };
        let object = allocate(size_of::<Opaque<Contents>>());
        let opaque = Opaque {
            header: unique_header(OPAQUE_SHAPE),
            drop_contents: drop_contents::<Contents>,
            contents,
        };
        // SAFETY: the new object has the size and alignment of what is written.
        unsafe { object.cast::<Opaque<Contents>>().write(opaque) };
        Self(object as u64 | HEAP_BIT)
    }

    /// Makes this the only reference to its cell, by copying that if need be.
    pub fn own_cell(&mut self) {
        self.unshare_if_unique();
        let Some(shape) = self.shape().filter(|&shape| self.header() != Some(unique_header(shape))) else {
            return;
        };
        let Shape::Cell { size, counted } = program::shape(shape) else { program::damaged() };
        let copy = Self::cell(shape);
        let start = HEADER_SIZE as usize;
        // SAFETY: both cells have that size, and their counted words at those offsets.
        unsafe {
            copy.address()
                .add(start)
                .copy_from_nonoverlapping(self.address().add(start), *size as usize - start);
            counted.iter().for_each(|&offset| retain(word_at(copy.address(), offset)));
        }
        *self = copy;
    }

    /// A new cell whose fields are all zero.
    pub fn cell(shape: ShapeIndex) -> Self {
        let Shape::Cell { size, .. } = program::shape(shape) else { program::damaged() };
        let object = allocate(*size as usize);
        // SAFETY: the object has `size` bytes, which include its header.
        unsafe {
            object.write_bytes(0, *size as usize);
            object.cast::<u64>().write(unique_header(shape));
        }
        Self(object as u64 | HEAP_BIT)
    }

    /// # Safety
    /// The word is a counted word whose reference the caller gives away.
    #[inline]
    pub unsafe fn from_word(word: u64) -> Self {
        Self(word)
    }

    #[inline]
    pub fn word(&self) -> u64 {
        self.0
    }

    /// The number in a word that owns nothing.
    #[inline]
    pub fn as_small(&self) -> Option<i64> {
        (self.0 & HEAP_BIT == 0).then_some(self.0 as i64 >> 1)
    }

    #[inline]
    pub fn address(&self) -> *mut u8 {
        (self.0 & !HEAP_BIT) as *mut u8
    }

    #[inline]
    pub fn header(&self) -> Option<u64> {
        // SAFETY: this word keeps its object alive.
        self.as_small().is_none().then(|| unsafe { header_of(self.address()).load(Ordering::Relaxed) })
    }

    /// Whether no other word leads to the same object.
    pub fn is_unique(&self) -> bool {
        let is_unique =
            self.header().is_none_or(|header| header & !(SHARED_BIT | SHAPE_MASK) == ONE_REFERENCE);
        // What another thread did before it let go must be over before this one changes the object.
        atomic::fence(Ordering::Acquire);
        is_unique
    }

    /// Takes the mark off an object that the other threads have let go of, so that it can change in place.
    #[inline]
    pub fn unshare_if_unique(&mut self) {
        if let Some(header @ SHARED_BIT..) = self.header()
            && self.is_unique()
        {
            // SAFETY: this word keeps its object alive, and nothing else reaches it.
            unsafe { header_of(self.address()) }
                .store(header & SHAPE_MASK | ONE_REFERENCE, Ordering::Relaxed);
        }
    }

    #[inline]
    pub fn shape(&self) -> Option<ShapeIndex> {
        self.header().map(|header| (header & SHAPE_MASK) as ShapeIndex)
    }

    /// # Safety
    /// The word was made by [`Counted::opaque`] from this type.
    #[inline]
    pub unsafe fn contents<Contents>(&self) -> &Contents {
        // SAFETY: as the caller promises; this word keeps the object alive.
        unsafe { &(*self.address().cast::<Opaque<Contents>>()).contents }
    }

    /// The same to change, if this is the only reference.
    ///
    /// # Safety
    /// As for [`Counted::contents`], or the word is small.
    #[inline]
    pub unsafe fn unique_contents<Contents>(&mut self) -> Option<&mut Contents> {
        let is_unique = self.header() == Some(unique_header(OPAQUE_SHAPE));
        // SAFETY: as the caller promises, and nothing else sees the object.
        is_unique.then(|| unsafe { &mut (*self.address().cast::<Opaque<Contents>>()).contents })
    }
}

impl Clone for Counted {
    #[inline]
    fn clone(&self) -> Self {
        // SAFETY: this word keeps its object alive.
        unsafe { retain(self.0) };
        Self(self.0)
    }
}

impl Drop for Counted {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: this word owns the reference that it gives up.
        unsafe {
            if let Some(object) = decrement(self.0) {
                destroy(object);
            }
        }
    }
}

/// The header of an object with one reference.
pub const fn unique_header(shape: ShapeIndex) -> u64 {
    ONE_REFERENCE | shape as u64
}

/// Gives up the counted words at these offsets from an address.
///
/// # Safety
/// The caller owns each of them and does not use it again.
#[inline]
pub unsafe fn release_all(address: *const u8, counted: &[u32]) {
    for offset in counted {
        // SAFETY: as the caller promises.
        drop(unsafe { Counted::from_word(word_at(address, *offset)) });
    }
}

/// Frees an object and all that only it kept.
///
/// # Safety
/// Nothing else refers to the object.
pub unsafe fn destroy(object: *mut u8) {
    let mut destroyer = Destroyer { shapes: &program::manifest().shapes, waiting: vec![] };
    let mut next = Some(object);
    while let Some(object) = next {
        // SAFETY: as the caller promises, and nothing refers to an object that waits.
        unsafe { destroyer.destroy(object, DEEPEST_FREEING) };
        next = destroyer.waiting.pop();
    }
}

struct Destroyer {
    shapes: &'static [Shape],
    waiting: Vec<*mut u8>,
}

impl Destroyer {
    /// Each dead child is freed when the next is found. The last takes this frame, so a chain is a loop.
    unsafe fn destroy(&mut self, mut object: *mut u8, depth: u32) {
        loop {
            let (shapes, mut last) = (self.shapes, None);
            // SAFETY: the object is ours alone and lies as its shape says.
            unsafe {
                if *object.cast::<u64>() & SHAPE_MASK == u64::from(TEXT_SHAPE) {
                    points::forget(object.cast());
                }
                let size = each_word(object, shapes, |word| {
                    match decrement(word).and_then(|dead| last.replace(dead)) {
                        Some(dead) if depth == 0 => self.waiting.push(dead),
                        Some(dead) => self.destroy(dead, depth - 1),
                        None => {}
                    }
                });
                free(object, size.unwrap_or_else(|| ((*object.cast::<Opaque<()>>()).drop_contents)(object)));
            }
            let Some(next) = last else { return };
            object = next;
        }
    }
}

/// Visits the counted words in an object, and gives its size unless it is opaque.
#[inline(always)]
unsafe fn each_word(object: *mut u8, shapes: &[Shape], mut visit: impl FnMut(u64)) -> Option<usize> {
    // SAFETY: the caller knows that the object is alive, and that nothing changes it.
    unsafe {
        match &shapes[(*object.cast::<u64>() & SHAPE_MASK) as usize] {
            Shape::Cell { size, counted } => {
                counted.iter().for_each(|&offset| visit(word_at(object, offset)));
                Some(*size as usize)
            }
            Shape::Buffer { stride, counted } => {
                let Buffer { begin, end, limit, .. } = *object.cast::<Buffer>();
                each_owner(begin, end, *stride as usize, counted, visit);
                Some(limit as usize - object as usize)
            }
            Shape::Opaque => None,
        }
    }
}

/// Visits at least those counted words of some elements that own an object.
///
/// # Safety
/// The elements between the two addresses lie as `stride` and `counted` say.
#[inline(always)]
pub unsafe fn each_owner(
    begin: *const u8,
    end: *const u8,
    stride: usize,
    counted: &[u32],
    mut visit: impl FnMut(u64),
) {
    // SAFETY: as the caller promises. An element with a counted word is made of whole words.
    unsafe {
        let words = list::borrow(begin.cast::<u64>(), (end as usize - begin as usize) / 8);
        // Lists of small integers are common, and this test is done on whole vectors.
        if counted.is_empty() || stride == 8 && words.iter().fold(0, |all, word| all | word) & HEAP_BIT == 0 {
            return;
        }
        for element in (begin as usize..end as usize).step_by(stride) {
            counted.iter().for_each(|&offset| visit(word_at(element as *const u8, offset)));
        }
    }
}

/// # Safety
/// The object stays alive.
#[inline]
unsafe fn header_of<'a>(object: *mut u8) -> &'a AtomicU64 {
    // SAFETY: every object starts with an aligned header.
    unsafe { AtomicU64::from_ptr(object.cast()) }
}

#[inline]
unsafe fn word_at(address: *const u8, offset: u32) -> u64 {
    // SAFETY: the caller knows that a word lies there.
    unsafe { address.add(offset as usize).cast::<u64>().read() }
}

/// # Safety
/// The word is a live counted word.
#[inline]
pub unsafe fn retain(word: u64) {
    if word & HEAP_BIT == 0 {
        return;
    }
    // SAFETY: the caller knows that the object is alive.
    let header = unsafe { header_of((word - HEAP_BIT) as *mut u8) };
    match header.load(Ordering::Relaxed) {
        // A load and a store, unlike an atomic addition, cost no more than a plain variable.
        own @ ..SHARED_BIT => header.store(own + ONE_REFERENCE, Ordering::Relaxed),
        IMMORTAL.. => {}
        _ => _ = header.fetch_add(ONE_REFERENCE, Ordering::Relaxed),
    }
}

/// Gives up a word, and returns its object if that was the last reference.
#[inline]
unsafe fn decrement(word: u64) -> Option<*mut u8> {
    if word & HEAP_BIT == 0 {
        return None;
    }
    let object = (word - HEAP_BIT) as *mut u8;
    // SAFETY: the caller owns a reference, so the object is alive.
    let header = unsafe { header_of(object) };
    let before = match header.load(Ordering::Relaxed) {
        own @ ..SHARED_BIT => {
            header.store(own - ONE_REFERENCE, Ordering::Relaxed);
            own
        }
        IMMORTAL.. => return None,
        _ => header.fetch_sub(ONE_REFERENCE, Ordering::AcqRel) - SHARED_BIT,
    };
    (before < 2 * ONE_REFERENCE).then_some(object)
}
