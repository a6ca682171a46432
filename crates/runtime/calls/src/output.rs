//! What a program prints. Every language that it starts prints into the C library's `stdout`. With one
//! buffer, prints keep their order and nothing has to be flushed when a call crosses between languages.

use std::io;

unsafe extern "C" {
    static stdout: *mut libc::FILE;
}

pub fn write(bytes: &[u8]) -> io::Result<()> {
    // SAFETY: the bytes are readable, and `stdout` is always a stream.
    let written = unsafe { libc::fwrite(bytes.as_ptr().cast(), 1, bytes.len(), stdout) };
    if written == bytes.len() { Ok(()) } else { Err(io::Error::last_os_error()) }
}

pub fn flush() -> io::Result<()> {
    // SAFETY: `stdout` is always a stream.
    if unsafe { libc::fflush(stdout) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}
