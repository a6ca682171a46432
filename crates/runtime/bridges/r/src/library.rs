//! Loading `libR.so` and R's packages so that they find their libraries.
//!
//! They ask for those by bare names, which R's own launcher serves with `LD_LIBRARY_PATH`. It is too late to
//! set that here. So each is loaded as the need of an empty library, made in memory, whose search path is the
//! launcher's. From then on the system knows them by those names.

use std::ffi::{CString, c_void};
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::path::Path;
use std::sync::{Mutex, OnceLock, PoisonError};

use sinter_abi::r::Installation;

use crate::api::c_text;

const HEADER_SIZE: usize = 64;
const SEGMENT_SIZE: usize = 56;
const SEGMENT_COUNT: usize = 3;
const SYMBOL_SIZE: u64 = 24;

const DT_NULL: u64 = 0;
const DT_NEEDED: u64 = 1;
const DT_STRTAB: u64 = 5;
const DT_SYMTAB: u64 = 6;
const DT_STRSZ: u64 = 10;
const DT_SYMENT: u64 = 11;
const DT_RPATH: u64 = 15;

/// What the system says after the name of a library that it cannot find.
const NOT_FOUND: &str = ": cannot open shared object file";

/// Makes the empty libraries.
struct Stubs {
    /// That of a real library, so that it names the right machine.
    header: [u8; HEADER_SIZE],
    search_path: String,
}

/// An empty library that is loaded.
struct Stub {
    library: usize,
    /// It stays open, since the system would take the next library that has its path for the same one.
    _file: File,
}

static STUBS: OnceLock<Stubs> = OnceLock::new();
/// They hold a package's library until R has loaded it too.
static PRELOADED: Mutex<Vec<Stub>> = Mutex::new(Vec::new());

/// The symbols stay out of the global scope, where R's BLAS would meet NumPy's.
pub fn load(installation: &Installation) -> Result<*mut c_void, String> {
    let folder = format!("{}/lib", installation.home);
    let names = ["libR.so", "libRblas.so", "libRlapack.so"];
    let names: Vec<_> = names.into_iter().filter(|name| Path::new(&folder).join(name).exists()).collect();
    let stubs = Stubs::new(installation, &folder).ok().map(|stubs| STUBS.get_or_init(|| stubs));
    // Without `/proc`, an R that the system can find by itself still works.
    let Some(stub) = stubs.and_then(|stubs| stubs.load(&names).ok()) else {
        return open(&installation.library());
    };
    Ok(std::mem::ManuallyDrop::new(stub).library as *mut c_void)
}

/// Loads a library with R's search path, or lets go of those that were. If this fails, R's own attempt says why.
pub fn preload(path: Option<&str>) {
    let mut held = vec![];
    if let (Some(stubs), Some(path)) = (STUBS.get(), path) {
        // A library with a search path of its own does not inherit ours, so what it lacks is loaded first.
        let mut waiting = vec![path.to_owned()];
        let mut tried = vec![];
        while let Some(name) = waiting.last() {
            match stubs.load(&[name]) {
                Ok(stub) => {
                    held.push(stub);
                    waiting.pop();
                }
                Err(problem) => match problem.split_once(NOT_FOUND).map(|(lacking, _)| lacking.to_owned()) {
                    Some(lacking) if !tried.contains(&lacking) => {
                        tried.push(lacking.clone());
                        waiting.push(lacking);
                    }
                    _ => break,
                },
            }
        }
    }
    *PRELOADED.lock().unwrap_or_else(PoisonError::into_inner) = held;
}

impl Stubs {
    fn new(installation: &Installation, own_folder: &str) -> io::Result<Self> {
        let mut header = [0; HEADER_SIZE];
        File::open(installation.library())?.read_exact(&mut header)?;
        // An empty or relative entry would mean the current folder.
        let others = installation.library_path.split(':').filter(|entry| entry.starts_with('/'));
        let folders: Vec<_> = [own_folder].into_iter().chain(others).collect();
        Ok(Self { header, search_path: folders.join(":") })
    }

    fn load(&self, needed: &[&str]) -> Result<Stub, String> {
        // SAFETY: the name is a C string, and a descriptor that comes back is ours alone.
        let mut file = match unsafe { libc::memfd_create(c"R".as_ptr(), libc::MFD_CLOEXEC) } {
            ..0 => return Err(io::Error::last_os_error().to_string()),
            // SAFETY: as above.
            descriptor => unsafe { File::from_raw_fd(descriptor) },
        };
        file.write_all(&stub(self.header, needed, &self.search_path)).map_err(|error| error.to_string())?;
        let library = open(&format!("/proc/self/fd/{}", file.as_raw_fd()))?;
        Ok(Stub { library: library as usize, _file: file })
    }
}

impl Drop for Stub {
    fn drop(&mut self) {
        // SAFETY: the library was opened once, and has no code.
        unsafe { libc::dlclose(self.library as *mut c_void) };
    }
}

fn open(path: &str) -> Result<*mut c_void, String> {
    let path = CString::new(path).map_err(|error| error.to_string())?;
    // SAFETY: the path is a C string, and `dlerror` gives one or null.
    unsafe {
        let library = libc::dlopen(path.as_ptr(), libc::RTLD_LAZY | libc::RTLD_LOCAL);
        if library.is_null() { Err(c_text(libc::dlerror())) } else { Ok(library) }
    }
}

/// An ELF file of a header, segments, one null symbol, a dynamic section and its strings.
fn stub(mut header: [u8; HEADER_SIZE], needed: &[&str], search_path: &str) -> Vec<u8> {
    let (mut strings, mut dynamic) = (vec![0], vec![]);
    for (tag, text) in needed.iter().map(|&name| (DT_NEEDED, name)).chain([(DT_RPATH, search_path)]) {
        dynamic.push([tag, strings.len() as u64]);
        strings.extend(text.bytes().chain([0]));
    }
    let symbols_start = (HEADER_SIZE + SEGMENT_COUNT * SEGMENT_SIZE) as u64;
    let dynamic_start = symbols_start + SYMBOL_SIZE;
    let fixed = |strings_start| {
        let length = strings.len() as u64;
        [
            [DT_STRTAB, strings_start],
            [DT_STRSZ, length],
            [DT_SYMTAB, symbols_start],
            [DT_SYMENT, SYMBOL_SIZE],
            [DT_NULL, 0],
        ]
    };
    let dynamic_size = (size_of_val(&dynamic[..]) + size_of_val(&fixed(0))) as u64;
    dynamic.extend(fixed(dynamic_start + dynamic_size));

    let segment = |kind: u32, start: u64, size: u64, alignment: u64| {
        [
            u64::from(kind) | u64::from(libc::PF_R | libc::PF_W) << 32,
            start,
            start,
            start,
            size,
            size,
            alignment,
        ]
    };
    let segments: [_; SEGMENT_COUNT] = [
        segment(libc::PT_LOAD, 0, dynamic_start + dynamic_size + strings.len() as u64, 1 << 16),
        segment(libc::PT_DYNAMIC, dynamic_start, dynamic_size, 8),
        segment(libc::PT_GNU_STACK, 0, 0, 16),
    ];
    // No entry point and no sections; the segments follow the header.
    header[24..48].fill(0);
    header[32] = HEADER_SIZE as u8;
    header[56..].fill(0);
    header[56] = SEGMENT_COUNT as u8;

    let null_symbol = [0; SYMBOL_SIZE as usize / 8];
    let words = [segments.as_flattened(), &null_symbol, dynamic.as_flattened()].concat();
    header.into_iter().chain(words.into_iter().flat_map(u64::to_le_bytes)).chain(strings).collect()
}
