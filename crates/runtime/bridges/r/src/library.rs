//! Loading `libR.so` so that R's packages find it.
//!
//! They ask for R's libraries by bare names, which R's own launcher serves with `LD_LIBRARY_PATH`. It is
//! too late to set that here. So the libraries are loaded as the needs of an empty one, made in memory,
//! whose search path is the launcher's. From then on the system knows them by those names.

use std::ffi::{CString, c_void};
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{FromRawFd, IntoRawFd};
use std::path::Path;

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

/// The symbols stay out of the global scope, where R's BLAS would meet NumPy's.
pub fn load(installation: &Installation) -> Result<*mut c_void, String> {
    let library = installation.library();
    // Without `/proc`, an R that the system can find by itself still works.
    let through_stub = write_stub(installation).ok().and_then(|stub| open(&stub).ok());
    through_stub.map_or_else(|| open(&library), Ok)
}

fn open(path: &str) -> Result<*mut c_void, String> {
    let path = CString::new(path).map_err(|error| error.to_string())?;
    // SAFETY: the path is a C string, and `dlerror` gives one or null.
    unsafe {
        let library = libc::dlopen(path.as_ptr(), libc::RTLD_LAZY | libc::RTLD_LOCAL);
        if library.is_null() { Err(c_text(libc::dlerror())) } else { Ok(library) }
    }
}

/// Gives the stub's path. Its file stays open, since the system would take the next library that has
/// this path for the same one.
fn write_stub(installation: &Installation) -> io::Result<String> {
    let mut header = [0; HEADER_SIZE];
    File::open(installation.library())?.read_exact(&mut header)?;
    let folder = format!("{}/lib", installation.home);
    let names = ["libR.so", "libRblas.so", "libRlapack.so"];
    let names: Vec<_> = names.into_iter().filter(|name| Path::new(&folder).join(name).exists()).collect();
    // An empty or relative entry would mean the current folder.
    let others = installation.library_path.split(':').filter(|entry| entry.starts_with('/'));
    let search_path: Vec<_> = [folder.as_str()].into_iter().chain(others).collect();
    // SAFETY: the name is a C string, and a descriptor that comes back is ours alone.
    let mut file = match unsafe { libc::memfd_create(c"R".as_ptr(), libc::MFD_CLOEXEC) } {
        ..0 => return Err(io::Error::last_os_error()),
        // SAFETY: as above.
        descriptor => unsafe { File::from_raw_fd(descriptor) },
    };
    file.write_all(&stub(header, &names, &search_path.join(":")))?;
    Ok(format!("/proc/self/fd/{}", file.into_raw_fd()))
}

/// An ELF file of a header, segments, one null symbol, a dynamic section and its strings. The header is
/// that of a real library, so it names the right machine.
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
