//! How values lie in memory.
//!
//! A value is a row of *slots*: plain scalars and *counted words*. A counted word with its low bit
//! set is the address of a heap object plus one, and owns a reference to it. With the bit clear it
//! owns nothing: it is a small `Int`, a constructor without fields, the address of a static closure,
//! or zero. So any value is copied or dropped by one rule for each counted word, whatever its type.
//!
//! | type | slots |
//! | --- | --- |
//! | `Bool`, fixed-width numbers, ranges, `data` without fields | one scalar |
//! | `Int` | a counted word: twice the number if that fits, otherwise a big integer |
//! | `Str`, lists | a [`Slice`] |
//! | tuples, records, `data` of one constructor | their fields' slots with C's alignment; or, if wide or recursive, a cell |
//! | `?T` | a flag byte and `T`, all zero for `Null`; no flag if `T` is always a cell |
//! | other `data` | a counted word: twice the constructor's number, or a cell with its fields |
//! | functions | a counted word whose address, low bit cleared, is a closure |
//! | `Dynamic`, foreign handles, tables | a counted word: an object of shape [`OPAQUE_SHAPE`] |

/// Set in a counted word that owns a heap object.
pub const HEAP_BIT: u64 = 1;

/// Every heap object starts with a word that holds its shape's number in the low bits and its
/// reference count above them.
pub const HEADER_SIZE: u32 = 8;
pub const SHAPE_BITS: u32 = 24;
pub const SHAPE_MASK: u64 = (1 << SHAPE_BITS) - 1;
/// What one reference adds to a header.
pub const ONE_REFERENCE: u64 = 1 << SHAPE_BITS;

/// Set in the header of an object that several threads may reach, whose count then changes atomically.
pub const SHARED_BIT: u64 = 1 << 63;
/// Set beside that in an object of a constant. It is never freed, so its count need not change.
pub const IMMORTAL_BIT: u64 = 1 << 62;

/// Objects whose contents only the runtime knows: big integers, `Dynamic` values, foreign handles.
pub const OPAQUE_SHAPE: u32 = 0;
/// The buffers of `Str`.
pub const TEXT_SHAPE: u32 = 1;

/// An `Int` in this range is never a big integer, so equal small words mean equal numbers.
pub const SMALL_INTEGERS: std::ops::RangeInclusive<i64> = i64::MIN >> 1..=i64::MAX >> 1;

/// After its header a closure has the address of its code, the address of its stepping code or
/// zero, and then what it captured. Only generated code calls the first two.
pub const CLOSURE_CODE_OFFSET: u32 = 8;
pub const CLOSURE_STEP_OFFSET: u32 = 16;
pub const CLOSURE_CAPTURES_OFFSET: u32 = 24;

/// A list, or the UTF-8 bytes of a `Str`: a window on memory that `owner` keeps alive.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Slice {
    /// A counted word. Usually a [`Buffer`]; even for static or empty data; opaque for foreign memory.
    pub owner: u64,
    /// May be null when `length` is zero.
    pub data: *mut u8,
    /// In elements.
    pub length: usize,
}

/// The storage of lists. Elements follow this struct. It owns those from `begin` to `end`, which may
/// be more than any slice still shows; there is free room before `begin` and from `end` to `limit`.
///
/// A slice that touches `end` (or `begin`) grows into the room there even if others hold the buffer, since none of
/// them shows that room. Only the first can, for it moves `end`. That is not done to a buffer that threads share.
#[derive(Debug)]
#[repr(C)]
pub struct Buffer {
    pub header: u64,
    pub begin: *mut u8,
    pub end: *mut u8,
    pub limit: *mut u8,
}

/// The storage of texts. Bytes follow this struct.
#[repr(C)]
pub struct TextBuffer {
    pub buffer: Buffer,
    /// If it is even, twice the offset from this struct up to which the bytes are known to be ASCII.
    /// An odd one is the runtime's.
    pub survey: u64,
}

/// The owner of a static text that is all ASCII.
pub const ASCII_OWNER: u64 = 2;

/// When a slice that is being stored may be worth copying out of its buffer.
pub struct Detaching {
    pub most_holders: u64,
    /// Of the bytes from the buffer's `begin` to its `end`.
    pub least_size: u64,
    /// Of those to the slice's.
    pub least_ratio: u64,
}

pub const DETACHING: Detaching = Detaching { most_holders: 8, least_size: 512, least_ratio: 8 };

/// Generated code as the runtime calls it. It takes ownership of the arguments, which lie as its
/// [`Entry`](crate::manifest::Entry) says, and returns whether it failed.
pub type EntryPoint = unsafe extern "C" fn(arguments: *const u8, result: *mut u8) -> bool;

/// Generated code that takes a reference to a closure from `Int` to a list, and calls it.
pub type Piece = unsafe extern "C" fn(closure: u64, number: u64, result: *mut Slice) -> bool;

/// An [encoded](crate::encode) table in the executable.
#[derive(Debug)]
#[repr(C)]
pub struct Table {
    pub data: *const u8,
    pub length: usize,
}

/// What generated code hands to its host.
#[derive(Debug)]
#[repr(C)]
pub struct Program {
    /// A [`Manifest`](crate::manifest::Manifest), decoded at start-up.
    pub manifest: Table,
    /// [`Sites`](crate::manifest::Sites), decoded only to report a failure.
    pub sites: Table,
    /// A list of pairs: the name of each interpreted language that the program calls, and the encoded
    /// bytes of its setup, such as a [`Setup`](crate::python::Setup) for Python.
    pub setups: Table,
    /// One for each of the manifest's entries.
    pub entry_points: *const EntryPoint,
    /// Read only after a crash. It may be null.
    pub code: *const CodeMap,
    /// Called at start-up. It is `sinter_use_calendar` if the program has dates, times or durations.
    pub prepare: Option<unsafe extern "C" fn()>,
    pub sourced_closures: *const SourcedClosure,
    pub sourced_closure_count: usize,
}

/// The code of a closure that is only a function of an interpreted language.
#[derive(Debug)]
#[repr(C)]
pub struct SourcedClosure {
    pub code: usize,
    /// Among the manifest's foreign calls.
    pub foreign_call: usize,
    /// Its short name, in UTF-8.
    pub language: Table,
}

/// Where generated code lies, and where it calls other languages.
#[derive(Debug)]
#[repr(C)]
pub struct CodeMap {
    pub start: usize,
    pub end: usize,
    pub calls: *const ForeignReturn,
    pub call_count: usize,
}

/// A call that returns to `offset` bytes into a function.
#[derive(Debug)]
#[repr(C)]
pub struct ForeignReturn {
    pub function: usize,
    pub offset: usize,
    /// UTF-8, as in "the C function `norm`".
    pub callee: Table,
}
