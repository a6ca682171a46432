//! Checks sourced functions against their signatures, without running them.
//!
//! For each language there is a probe, which makes that language's own tools describe the source,
//! and a judge of the answer. This crate does no IO: `sinter-toolchain` runs the probes.

pub mod binding;
pub mod c;
pub mod codes;
pub mod python;
pub mod r;
pub mod shims;

use std::fmt::Display;
use std::path::Path;

use sinter_diagnostics::{Diagnostic, Span};

pub fn unreadable_file(path: &Path, reason: impl Display, source: Span) -> Diagnostic {
    Diagnostic::error(codes::UNREADABLE_FILE, format!("cannot read `{}`: {reason}", path.display()))
        .at(source, "sourced here")
        .note("a sourced path is relative to the folder of its `.loc` file")
}

/// Whether a name that no file beside the module has may be that of an installed header.
pub fn may_be_installed(written: &str) -> bool {
    let is_source = [".c", ".cc", ".cpp", ".cxx"].iter().any(|ending| written.ends_with(ending));
    !is_source
        && !written.is_empty()
        && !written.starts_with(['.', '/'])
        && !written.contains(['>', '\n', '\r'])
}

/// If a compiler's `messages` say that it cannot find this header.
pub fn missing_header(name: &str, messages: &str, source: Span) -> Option<Diagnostic> {
    let complaints = [format!("error: {name}: No such file"), format!("error: '{name}' file not found")];
    complaints.iter().any(|complaint| messages.contains(complaint)).then(|| {
        unreadable_file(
            Path::new(name),
            "No such file or directory, and no installed header has that name",
            source,
        )
        .hint("for a library, install its development package, and name it in `package.yaml`")
    })
}

/// For a file that its own compiler opens. None of those reads UTF-16, and their messages do not say so.
pub fn check_encoding(path: &Path, bytes: &[u8], source: Span) -> Result<(), Diagnostic> {
    if is_utf16(bytes) { Err(wrong_encoding(path, "it is UTF-16", source)) } else { Ok(()) }
}

fn is_utf16(bytes: &[u8]) -> bool {
    matches!(bytes, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [_, 0, ..] | [0, _, ..])
}

fn wrong_encoding(path: &Path, problem: impl Display, source: Span) -> Diagnostic {
    Diagnostic::error(codes::UNREADABLE_FILE, format!("cannot read {}: {problem}", file_name(path)))
        .at(source, "sourced here")
        .hint("save the file as UTF-8")
}

/// Messages name a file as briefly as its `source` line does.
fn file_name(path: &Path) -> String {
    format!("`{}`", path.file_name().unwrap_or(path.as_os_str()).display())
}
