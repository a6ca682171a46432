//! What all the Sinter programs in one process share.
//!
//! Each library has a runtime of its own, but a process has one R and one Python. So each runtime puts the
//! address of its [`Common`] in an ELF note, which exports no name, and all use that of the first that was
//! loaded. Libraries are never unloaded, so the first stays the first.

use std::cell::UnsafeCell;
use std::ffi::{c_int, c_void};
use std::sync::LazyLock;

use sinter_values::list;

/// Runtimes of different releases meet here, so the layout may grow at its end and never change otherwise.
/// All zero, it is ready for use.
#[repr(C)]
pub struct Common {
    pub starting_python: UnsafeCell<libc::pthread_mutex_t>,
    /// Guards `turn`.
    pub mutex: UnsafeCell<libc::pthread_mutex_t>,
    pub changed: UnsafeCell<libc::pthread_cond_t>,
    pub turn: UnsafeCell<crate::turn::State>,
}

// SAFETY: its parts are locks, and what one of them guards.
unsafe impl Sync for Common {}

#[repr(C)]
struct Note {
    head: NoteHead,
    name: [u8; 8],
    /// From this field to the `Common`.
    distance: i32,
}

#[derive(Clone, Copy)]
#[repr(C)]
struct NoteHead {
    name_size: u32,
    contents_size: u32,
    kind: u32,
}

const NOTE_NAME: [u8; 8] = *b"Sinter\0\0";

// SAFETY: all zero is an unlocked mutex, a condition that nothing waits for, and a turn that nothing has.
static OWN: Common = unsafe { std::mem::zeroed() };

std::arch::global_asm!(
    ".pushsection .note.sinter, \"a\", %note",
    ".balign 4",
    ".long 7, 4, 1",
    ".ascii \"Sinter\\0\\0\"",
    ".long {own} - .",
    ".popsection",
    own = sym OWN,
);

#[inline]
pub fn common() -> &'static Common {
    static FIRST: LazyLock<&Common> = LazyLock::new(|| {
        let mut first = &raw const OWN;
        // SAFETY: the function is given that variable, and leaves the address of some runtime's `OWN` in it.
        unsafe {
            libc::dl_iterate_phdr(Some(search_library), (&raw mut first).cast());
            &*first
        }
    });
    &FIRST
}

/// Runs code while no other runtime is starting Python.
pub fn while_starting_python<Output>(code: impl FnOnce() -> Output) -> Output {
    let mutex = common().starting_python.get();
    // SAFETY: the mutex lives for ever, and the thread that locks it unlocks it.
    unsafe {
        libc::pthread_mutex_lock(mutex);
        let output = code();
        libc::pthread_mutex_unlock(mutex);
        output
    }
}

/// Gives 1, which ends the search, once it has found a note.
unsafe extern "C" fn search_library(library: *mut libc::dl_phdr_info, _: usize, found: *mut c_void) -> c_int {
    // SAFETY: the system describes a library that is loaded, and `found` is the variable of `common`.
    unsafe {
        let library = &*library;
        let segments = list::borrow(library.dlpi_phdr, library.dlpi_phnum.into());
        for segment in segments.iter().filter(|segment| segment.p_type == libc::PT_NOTE) {
            let start = std::ptr::with_exposed_provenance((library.dlpi_addr + segment.p_vaddr) as usize);
            let notes = list::borrow::<u8>(start, segment.p_memsz as usize);
            if let Some(common) = search_notes(notes, segment.p_align.max(4) as usize) {
                found.cast::<*const Common>().write(common);
                return 1;
            }
        }
    }
    0
}

fn search_notes(mut notes: &[u8], alignment: usize) -> Option<*const Common> {
    while notes.len() >= size_of::<Note>() {
        // SAFETY: there are enough bytes, and a note is made of plain numbers.
        let note = unsafe { notes.as_ptr().cast::<Note>().read_unaligned() };
        if note.name == NOTE_NAME && note.head.kind == 1 {
            let field = notes.as_ptr().addr() + std::mem::offset_of!(Note, distance);
            return Some(std::ptr::with_exposed_provenance(
                field.wrapping_add_signed(note.distance as isize),
            ));
        }
        let contents = (size_of::<NoteHead>() + note.head.name_size as usize).next_multiple_of(alignment);
        let end = (contents + note.head.contents_size as usize).next_multiple_of(alignment);
        notes = notes.get(end..)?;
    }
    None
}
