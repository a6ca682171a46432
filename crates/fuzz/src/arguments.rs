//! Any command line and data file, given to the runtime's hand-built test program.
//!
//! The first line of an input has the words, and the rest is the file `data`.

#![no_main]
#![allow(
    unsafe_code,
    dead_code,
    clippy::unwrap_used,
    clippy::panic,
    reason = "the program is the tests' own"
)]

#[path = "../../runtime/linked/tests/programs/fixture.rs"]
mod fixture;
#[path = "../../runtime/linked/tests/programs/generated.rs"]
mod generated;

use std::ffi::CString;
use std::fs;

/// These only read a value and write it back.
const COMMANDS: [&str; 10] =
    ["int", "numbers", "real", "single", "text", "users", "shape", "link", "checked", "options"];

thread_local! {
    static PROGRAM: sinter_abi::value::Program = {
        let folder = std::env::temp_dir().join(format!("sinter-fuzz-{}", std::process::id()));
        fs::create_dir_all(&folder).and_then(|()| std::env::set_current_dir(folder)).unwrap();
        fixture::program("")
    };
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (line, data) = bytes.split_at(bytes.iter().position(|byte| *byte == b'\n').unwrap_or(bytes.len()));
    // With no `/`, no path leaves the folder. A lone `-` would wait for input.
    let is_allowed = |word: &&[u8]| !word.contains(&b'/') && *word != b"-";
    let given =
        line.split(|byte| *byte == b' ').filter(is_allowed).filter_map(|word| CString::new(word).ok());
    let words: Vec<CString> = [c"program".into()].into_iter().chain(given).collect();
    if words.get(1).is_some_and(|word| COMMANDS.iter().any(|name| word.as_bytes() == name.as_bytes())) {
        PROGRAM.with(|program| {
            fs::write("data", data.get(1..).unwrap_or_default()).unwrap();
            let words: Vec<_> = words.iter().map(|word| word.as_ptr()).collect();
            // SAFETY: the words are C strings, and the tables describe the entry points.
            let status =
                unsafe { sinter_runtime::hosts::sinter_main(words.len() as u64, words.as_ptr(), program) };
            assert!((0..=2).contains(&status), "status {status}");
        });
    }
});
