//! The memory that C is given or gives, and texts that end in a zero byte.

use std::alloc::{self, Layout};
use std::ffi::{CStr, c_char, c_void};
use std::ptr::{NonNull, null_mut};

use sinter_values::failure::{self, failed};

use super::with_frame;
use crate::cursor::{Cursor, Slice, sinter_get_slice, sinter_put_text};
use crate::objects::Dropper;

/// What `malloc` promises.
const ALIGNMENT: usize = 16;
/// These follow each block, and show afterwards whether C has written past its end.
const GUARD: [u8; 64] = [0xA5; 64];

/// Zeroed memory of ours, which C may use.
pub struct Block {
    start: NonNull<u8>,
    layout: Layout,
}

/// Something of C's, and the function that frees it.
pub struct Owned {
    pub address: *mut c_void,
    free: Dropper,
}

// SAFETY: only C looks into these, and any thread may free them.
unsafe impl Send for Block {}
// SAFETY: as above.
unsafe impl Sync for Block {}
// SAFETY: as above.
unsafe impl Send for Owned {}

impl Block {
    fn new(size: usize, alignment: usize) -> Option<Self> {
        let layout =
            Layout::from_size_align(size.checked_add(GUARD.len())?, alignment.max(ALIGNMENT)).ok()?;
        // SAFETY: the layout is not empty, and has room for the guard after `size` bytes.
        unsafe {
            let start = NonNull::new(alloc::alloc_zeroed(layout))?;
            start.add(size).cast().write(GUARD);
            Some(Self { start, layout })
        }
    }

    pub fn address(&self) -> *mut c_void {
        self.start.as_ptr().cast()
    }

    pub fn overflow(&self) -> Option<String> {
        let size = self.layout.size() - GUARD.len();
        // SAFETY: `new` put the guard there.
        let guard = unsafe { self.start.add(size).cast::<[u8; GUARD.len()]>().read() };
        (guard != GUARD).then(|| format!("a C function wrote past the {size} bytes that it was given"))
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        // SAFETY: the memory was allocated with this layout.
        unsafe { alloc::dealloc(self.start.as_ptr(), self.layout) }
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        // SAFETY: the shim gave this function for this address.
        failure::preserving(|| unsafe { (self.free)(self.address) });
    }
}

/// Room for `count` values until the call ends, or null after a failure.
#[unsafe(no_mangle)]
pub extern "C" fn sinter_c_room(count: i64, size: usize, alignment: usize) -> *mut c_void {
    let bytes = usize::try_from(count).ok().and_then(|count| count.checked_mul(size));
    let Some(block) = bytes.and_then(|bytes| Block::new(bytes, alignment)) else {
        failure::record(format!("cannot give C room for {count} elements").into());
        return null_mut();
    };
    let address = block.address();
    with_frame(|frame| frame.blocks.push(block));
    address
}

/// Has something freed when the call ends, unless it becomes an object first.
#[unsafe(no_mangle)]
pub extern "C" fn sinter_c_own(address: *mut c_void, free: Dropper) {
    if !address.is_null() {
        with_frame(|frame| frame.owned.push(Owned { address, free }));
    }
}

/// Copies a text and its zero into `room` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_c_copy_text(from: Cursor, to: *mut u8, room: usize) -> bool {
    // SAFETY: a text lies at the cursor.
    let text = unsafe { sinter_get_slice(from).bytes() };
    let copied = if let Some(position) = text.iter().position(|&byte| byte == 0) {
        Err(format!("a Str with a NUL character (at byte {position}) cannot be passed to C"))
    } else if text.len() >= room {
        Err(format!("a Str of {} bytes does not fit in C's `char[{room}]`", text.len()))
    } else {
        // SAFETY: there is room for the text, and it is all zero.
        unsafe { to.copy_from_nonoverlapping(text.as_ptr(), text.len()) };
        Ok(())
    };
    failed(copied)
}

/// A copy of a text that lasts until the call ends, or null after a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_c_get_text(from: Cursor) -> *mut c_void {
    // SAFETY: a text lies at the cursor, and the room is for it and a zero.
    unsafe {
        let room = sinter_get_slice(from).length + 1;
        let copy = sinter_c_room(room as i64, 1, 1);
        if copy.is_null() || sinter_c_copy_text(from, copy.cast(), room) { null_mut() } else { copy }
    }
}

/// Takes the bytes up to a zero, but at most `most`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_c_put_text(to: Cursor, text: *const c_char, most: usize) -> bool {
    if text.is_null() {
        return failed(Err::<(), _>(
            "a C function gave a null pointer for a Str: declare it `?Str`".to_owned(),
        ));
    }
    // SAFETY: the place is for a text, and C has said that one lies at the pointer.
    unsafe { sinter_put_text(to, Slice { data: text.cast(), length: libc::strnlen(text, most) }) }
}

/// Fails unless a length is between two others. `what` names it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_c_check_length(
    length: i64,
    least: i64,
    most: i64,
    what: *const c_char,
) -> bool {
    if (least..=most).contains(&length) {
        return false;
    }
    let allowed = match (least == most, length < least) {
        (true, _) => least.to_string(),
        (false, true) => format!("at least {least}"),
        (false, false) => format!("at most {most}"),
    };
    // SAFETY: it is a C string.
    let what = unsafe { CStr::from_ptr(what) }.to_string_lossy();
    failed(Err::<(), _>(format!("{what} is {length}, but must be {allowed}")))
}
