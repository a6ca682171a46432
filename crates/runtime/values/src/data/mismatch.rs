//! Mismatches with the types of the program's manifest.

use sinter_abi::manifest::{Kind, TypeIndex};
pub use sinter_semantics::mismatch::{Mismatch, suggestion};

use crate::program;

#[cold]
pub fn expected(wanted: TypeIndex, found: &str) -> Mismatch {
    let wanted = program::type_at(wanted);
    let bounds = match wanted.kind {
        Kind::Fixed { lowest, highest, .. } => Some((lowest, highest)),
        _ => None,
    };
    Mismatch::expected(&wanted.name, bounds, found)
}

#[cold]
pub fn wrong_length(wanted: TypeIndex, length: usize, found: usize) -> Mismatch {
    Mismatch::wrong_length(&program::type_at(wanted).name, length, found)
}

/// Text from a file, made short and printable for a message.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut shown = String::from("`");
    for character in text.chars().take(LONGEST) {
        match character.is_control() {
            true => shown.extend(character.escape_default()),
            false => shown.push(character),
        }
    }
    shown + if text.chars().nth(LONGEST).is_some() { "...`" } else { "`" }
}
