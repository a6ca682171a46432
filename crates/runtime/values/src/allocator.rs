//! Memory for the program's objects and the runtime's own collections alike. Running out of it ends the
//! program with a message, so no caller has to check.
//!
//! Small blocks come from mimalloc, which is quickest. Large ones come from the C library, which joins free
//! neighbours. Huge ones are mappings of their own, which grow without copying and are given back whole.

use std::alloc::{GlobalAlloc, Layout};
use std::ffi::c_void;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use libmimalloc_sys::{mi_free, mi_malloc, mi_malloc_aligned};

use crate::fatal;

pub const OUT_OF_MEMORY: &str = "out of memory: the program asked for more than this machine can give it";

/// What every block from [`allocate`] is aligned to.
const ALIGNMENT: usize = 8;
const LARGEST_SMALL_SIZE: usize = 1024;
const HUGE_PAGE_SIZE: usize = 2 << 20;
const LARGEST_LARGE_SIZE: usize = 2 * HUGE_PAGE_SIZE;
const LARGEST_SPARE_SIZE: usize = 256 << 20;
/// Requests from this size up are compared with the machine's memory.
const SUSPICIOUS_SIZE: usize = 1 << 30;

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// The address and size of the huge block that was freed last. The next one takes its pages, which saves
/// clearing new ones.
static SPARE: Mutex<Option<(usize, usize)>> = Mutex::new(None);

/// Whether every block comes from the C library, where valgrind can watch it.
static IS_PLAIN: AtomicBool = AtomicBool::new(false);

enum Tier {
    Small,
    Large,
    Huge,
}

/// # Safety
/// No block is alive, unless this has been called before.
pub unsafe fn choose() {
    // SAFETY: the name is a C string, and what comes back is one or null.
    let is_asked = unsafe {
        let value = libc::getenv(c"SINTER_PLAIN_MALLOC".as_ptr());
        !value.is_null() && std::ffi::CStr::from_ptr(value) == c"1"
    };
    IS_PLAIN.store(is_asked, Ordering::Relaxed);
}

/// For a program that owns its process. At first the C library gives any 128 KB of free memory back to the system,
/// so a loop that rebuilds a grid gets new pages in each round. It keeps twice the size of a mapping that is freed.
pub fn keep_some_free_memory() {
    // SAFETY: the block is never used.
    unsafe { libc::free(std::hint::black_box(libc::malloc(HUGE_PAGE_SIZE))) };
}

#[inline]
pub fn is_plain() -> bool {
    IS_PLAIN.load(Ordering::Relaxed)
}

#[inline]
pub fn allocate(size: usize) -> *mut u8 {
    match Tier::of(size) {
        // SAFETY: any size may be asked for.
        Tier::Small => granted(unsafe { mi_malloc(size) }),
        // SAFETY: the same.
        Tier::Large => granted(unsafe { libc::malloc(size) }),
        // SAFETY: nothing uses the spare block.
        Tier::Huge => unsafe { map(SPARE.try_lock().ok().and_then(|mut spare| spare.take()), size) },
    }
}

/// # Safety
/// The block came from here with this size, and is not used again.
#[inline]
pub unsafe fn free(block: *mut u8, size: usize) {
    // SAFETY: the size tells where the block came from.
    unsafe {
        match Tier::of(size) {
            Tier::Small => mi_free(block.cast()),
            Tier::Large => libc::free(block.cast()),
            Tier::Huge => unmap(block, size),
        }
    }
}

/// Gives a block with the same contents, unless that would be no quicker than a copy.
///
/// # Safety
/// As for [`free`], if it gives one.
pub unsafe fn resize(block: *mut u8, size: usize, wanted: usize) -> Option<*mut u8> {
    // SAFETY: as the caller promises.
    unsafe {
        match (Tier::of(size), Tier::of(wanted)) {
            (Tier::Large, Tier::Large) => Some(granted(libc::realloc(block.cast(), wanted))),
            (Tier::Huge, Tier::Huge) => Some(map(Some((block as usize, size)), wanted)),
            _ => None,
        }
    }
}

/// Asks for huge pages where the next small blocks are likely to lie. A large tree is much quicker in them.
#[cold]
pub fn expect_more_after(block: *mut u8) {
    let next = (block as usize).next_multiple_of(HUGE_PAGE_SIZE);
    // SAFETY: this advice changes no contents, and is refused where nothing is mapped.
    unsafe { libc::madvise(next as *mut c_void, 4 * HUGE_PAGE_SIZE, libc::MADV_HUGEPAGE) };
}

impl Tier {
    /// Rounding a size up to whole words never changes its tier.
    #[inline]
    fn of(size: usize) -> Self {
        match size {
            _ if is_plain() => Self::Large,
            _ if size <= LARGEST_SMALL_SIZE => Self::Small,
            _ if size <= LARGEST_LARGE_SIZE => Self::Large,
            _ => Self::Huge,
        }
    }
}

/// # Safety
/// `old` is a mapping from here, which is not used again.
#[inline(never)]
unsafe fn map(old: Option<(usize, usize)>, size: usize) -> *mut u8 {
    if is_too_large(size) {
        out_of_memory();
    }
    let (access, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    // SAFETY: as the caller promises, and a new mapping disturbs no other memory.
    unsafe {
        let block = match old {
            Some((block, before)) => libc::mremap(
                block as *mut c_void,
                whole_pages(before),
                whole_pages(size),
                libc::MREMAP_MAYMOVE,
            ),
            None => libc::mmap(std::ptr::null_mut(), whole_pages(size), access, kind, -1, 0),
        };
        if block == libc::MAP_FAILED {
            out_of_memory();
        }
        libc::madvise(block, whole_pages(size), libc::MADV_HUGEPAGE);
        block.cast()
    }
}

#[inline(never)]
unsafe fn unmap(block: *mut u8, size: usize) {
    let mut unwanted = Some((block as usize, size));
    if size <= LARGEST_SPARE_SIZE
        && let Ok(mut spare) = SPARE.try_lock()
    {
        std::mem::swap(&mut unwanted, &mut spare);
    }
    if let Some((block, size)) = unwanted {
        // SAFETY: the caller has given up its block, and nothing uses the spare one.
        unsafe { libc::munmap(block as *mut c_void, whole_pages(size)) };
    }
}

/// The system aligns a mapping of whole huge pages to them.
fn whole_pages(size: usize) -> usize {
    size.next_multiple_of(HUGE_PAGE_SIZE)
}

#[inline]
fn granted(block: *mut c_void) -> *mut u8 {
    if block.is_null() { out_of_memory() } else { block.cast() }
}

/// Whether a block of this size is sure to be refused. The system would grant more than it has, and kill the
/// program when it came to use it.
pub fn is_too_large(size: usize) -> bool {
    size >= SUSPICIOUS_SIZE && size > machine_memory().min(address_space())
}

#[cold]
pub fn out_of_memory() -> ! {
    fatal::die(OUT_OF_MEMORY)
}

#[cold]
fn machine_memory() -> usize {
    // SAFETY: the struct holds only integers, and `sysinfo` fills it in.
    let (status, system) = unsafe {
        let mut system: libc::sysinfo = std::mem::zeroed();
        (libc::sysinfo(&mut system), system)
    };
    let units = (system.totalram + system.totalswap) as usize;
    if status == 0 { units.saturating_mul(system.mem_unit as usize) } else { isize::MAX as usize }
}

/// As far as the process is allowed it, which on a cluster is often less than the machine's memory.
#[cold]
fn address_space() -> usize {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: there is room for a limit.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
    limit.rlim_cur as usize
}

// SAFETY: all three sources give distinct blocks of the size and alignment asked for, from any thread, and a
// block's layout always leads back to the one that made it.
unsafe impl GlobalAlloc for Allocator {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.align() <= ALIGNMENT {
            return allocate(layout.size());
        }
        // SAFETY: a layout's alignment is a power of two.
        unsafe { mi_malloc_aligned(layout.size(), layout.align()).cast() }
    }

    #[inline(never)]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the block came from `alloc`, with this layout.
        unsafe {
            if layout.align() <= ALIGNMENT { free(block, layout.size()) } else { mi_free(block.cast()) }
        }
    }

    #[inline(never)]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the block came from `alloc` with this layout, and the caller vouches for the new size.
        unsafe {
            if layout.align() <= ALIGNMENT
                && let Some(resized) = resize(block, layout.size(), size)
            {
                return resized;
            }
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, layout.size().min(size));
                self.dealloc(block, layout);
            }
            moved
        }
    }
}

/// Gives back the whole pages among bytes that are no longer needed. They read as zeros from then on.
pub fn discard(bytes: &mut [u8]) {
    /// A multiple of the size of a page, on every target.
    const ALIGNMENT: usize = 1 << 16;
    let Some(pages) = bytes.get_mut(bytes.as_ptr().align_offset(ALIGNMENT)..) else { return };
    // SAFETY: these pages are the caller's to change.
    unsafe { libc::madvise(pages.as_mut_ptr().cast(), pages.len() & !(ALIGNMENT - 1), libc::MADV_DONTNEED) };
}
