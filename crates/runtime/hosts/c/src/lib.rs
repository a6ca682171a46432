//! A program as a C library.

#![allow(unsafe_code)]

/// Readies the installed program for calls. Gives 0 if it can run here.
pub fn start() -> u64 {
    sinter_calls::start_library().is_err().into()
}
