//! Regular expressions, for the interpreter and for built programs.
//!
//! The `regex` crate is larger than the rest of the runtime, and a linker takes time even over code that it drops.
//! So the engine is an object file of its own, with its own standard library. This file is the contract between
//! that and the runtime. Neither ever frees what the other has allocated.

#[cfg(feature = "engine")]
mod engine;
#[cfg(feature = "engine")]
mod export;

use std::ffi::c_void;

#[cfg(feature = "engine")]
pub use engine::answer;

/// What may be asked about a pattern and a text. Each answer is a list of numbers, which
/// `stdlib/regex/engine.loc` describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u64)]
pub enum Question {
    Any,
    First,
    All,
    FirstGroups,
    AllGroups,
    GroupCount,
    /// The text is the group's name.
    GroupNamed,
}

impl Question {
    /// By the name of the library's service that asks it.
    pub fn of_service(name: &str) -> Option<Self> {
        match name {
            "regex_any" => Some(Self::Any),
            "regex_first" => Some(Self::First),
            "regex_all" => Some(Self::All),
            "regex_first_groups" => Some(Self::FirstGroups),
            "regex_all_groups" => Some(Self::AllGroups),
            "regex_group_count" => Some(Self::GroupCount),
            "regex_group_named" => Some(Self::GroupNamed),
            _ => None,
        }
    }
}

/// The argument of `sinter_regex_answer`. Both objects come from one build of this file, so they agree on the
/// layout of a `&str`.
#[repr(C)]
pub struct Request<'a> {
    pub question: Question,
    pub pattern: &'a str,
    pub text: &'a str,
    /// The asker's own, which is handed back to the two functions.
    pub receiver: *mut c_void,
    /// Is given each number of the answer in turn.
    pub receive: unsafe extern "C" fn(receiver: *mut c_void, number: i64),
    /// Is told why there is no answer.
    pub refuse: unsafe extern "C" fn(receiver: *mut c_void, reason: &&str),
}
