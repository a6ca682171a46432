//! The ways into a program, one for each host.
//!
//! # Safety
//! Each function requires a program whose tables live for ever, and describe its generated code truly.

#![allow(clippy::missing_safety_doc, reason = "the one requirement is stated above")]

use std::ffi::{CStr, OsStr, c_char, c_void};
use std::os::unix::ffi::OsStrExt;
use std::sync::Once;

use sinter_abi::value::Program;
use sinter_values::{allocator, list, program};

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_main(count: u64, arguments: *const *const c_char, program: &Program) -> i64 {
    // SAFETY: these are C's own `argc` and `argv`, of which the first has only 32 bits.
    let words: Vec<&OsStr> = unsafe {
        install(program);
        let words = list::borrow(arguments, count as u32 as usize);
        words.iter().map(|word| OsStr::from_bytes(CStr::from_ptr(*word).to_bytes())).collect()
    };
    sinter_command_host::run(&words).into()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_python_host(program: &Program) -> *mut c_void {
    // SAFETY: Python calls this, as it imports the module.
    unsafe {
        install(program);
        sinter_python_host::open().cast()
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_r_host(name: *mut c_void, program: &Program) -> *mut c_void {
    // SAFETY: R calls this, as it loads the package.
    unsafe {
        install(program);
        sinter_r_host::open(name)
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_c_host(program: &Program) -> u64 {
    // SAFETY: as stated above.
    unsafe { install(program) };
    sinter_c_host::start()
}

unsafe fn install(program: &Program) {
    static INSTALLED: Once = Once::new();
    // SAFETY: this is the first thing that the runtime does, so it has allocated nothing yet.
    INSTALLED.call_once(|| unsafe {
        allocator::choose();
        program::install(program);
        if let Some(prepare) = program.prepare {
            prepare();
        }
        #[cfg(feature = "tables")]
        sinter_tables::install();
    });
}
