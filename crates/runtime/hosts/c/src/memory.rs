//! The caller's memory, and the blocks that results are made of.
//!
//! Those come from the C library, so any thread can free them, and the caller's own tools can check that.

use std::ffi::{CStr, c_char};
use std::ptr::null_mut;

use sinter_abi::manifest::TypeIndex;
use sinter_calls::checkpoint;
use sinter_values::allocator::OUT_OF_MEMORY;
use sinter_values::failure::{Failure, FailureKind};
use sinter_values::heap::{self, Counted};

const INLINE_WORDS: usize = 8;

/// Both words of a list, a function or a table, and the first two of a tensor.
pub type Pair = [*mut u8; 2];

/// A foreign object or a function of the program, as C holds it.
pub struct Held {
    pub word: Counted,
    pub type_index: TypeIndex,
}

/// Zeroed room for one value in its C form.
pub enum Room {
    Inline([u64; INLINE_WORDS]),
    Allocated(Vec<u64>),
}

impl Held {
    pub fn give(word: &Counted, type_index: TypeIndex) -> *mut u8 {
        // The caller may use it on any thread.
        heap::share(word);
        Box::into_raw(Box::new(Self { word: word.clone(), type_index })).cast()
    }
}

impl Room {
    #[inline]
    pub fn new(size: usize) -> Self {
        match size.div_ceil(size_of::<u64>()) {
            ..=INLINE_WORDS => Self::Inline([0; INLINE_WORDS]),
            words => Self::Allocated(vec![0; words]),
        }
    }

    #[inline]
    pub fn address(&mut self) -> *mut u8 {
        match self {
            Self::Inline(words) => words.as_mut_ptr().cast(),
            Self::Allocated(words) => words.as_mut_ptr().cast(),
        }
    }
}

/// # Safety
/// Such a value lies at the address. It need not be aligned, since the caller may have packed its data.
#[inline]
pub unsafe fn read<Plain: Copy>(address: *const u8) -> Plain {
    // SAFETY: as the caller promises.
    unsafe { address.cast::<Plain>().read_unaligned() }
}

/// # Safety
/// There is room for the value.
#[inline]
pub unsafe fn write<Plain: Copy>(address: *mut u8, value: Plain) {
    // SAFETY: as the caller promises.
    unsafe { address.cast::<Plain>().write_unaligned(value) }
}

/// The extents that follow a tensor's pointer.
///
/// # Safety
/// A tensor of this rank lies at the address.
pub unsafe fn read_shape(address: *const u8, rank: usize) -> Vec<usize> {
    // SAFETY: as the caller promises.
    (1..=rank).map(|word| unsafe { read(address.add(word * size_of::<usize>())) }).collect()
}

/// Says what was found, if it is not UTF-8.
///
/// # Safety
/// The pointer is null, or is to a C string that stays unchanged for `'a`.
pub unsafe fn read_text<'a>(text: *const c_char) -> Result<&'a str, String> {
    if text.is_null() {
        return Err("NULL".to_owned());
    }
    // SAFETY: as the caller promises.
    let text = unsafe { CStr::from_ptr(text) }.to_str();
    text.map_err(|error| format!("text that is not UTF-8 at byte {}", error.valid_up_to()))
}

/// A block of zeros, or null if it would be empty.
pub fn zeroed(count: usize, size: usize) -> Result<*mut u8, Failure> {
    if count == 0 || size == 0 {
        return Ok(null_mut());
    }
    checkpoint::check_room(count, size)?;
    // SAFETY: any sizes may be asked for.
    let block = unsafe { libc::calloc(count, size) };
    if block.is_null() {
        Err(Failure::new(FailureKind::OutOfMemory, OUT_OF_MEMORY))
    } else {
        Ok(block.cast())
    }
}

/// A block that starts with these bytes, and ends with `padding` zeros.
pub fn copy(bytes: &[u8], padding: usize) -> Result<*mut u8, Failure> {
    let block = zeroed(bytes.len() + padding, 1)?;
    if !block.is_null() {
        // SAFETY: the block is new, and at least that long.
        unsafe { block.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
    }
    Ok(block)
}

/// A C string, of a text that has no NUL.
pub fn text(text: &str) -> Result<*mut c_char, Failure> {
    Ok(copy(text.as_bytes(), 1)?.cast())
}
