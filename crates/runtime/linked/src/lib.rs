//! What every built program links: the functions that [`sinter_abi::functions`] promises to generated code.
//!
//! Each only passes its arguments on to the crate that does the work. The linker keeps what a program's own
//! calls reach, so a program carries no bridge, format or host that it does not use.

#![allow(unsafe_code)]

pub mod exports;
pub mod hosts;
