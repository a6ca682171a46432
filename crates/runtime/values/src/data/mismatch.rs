//! Mismatches with the types of the program's manifest.

use sinter_abi::manifest::TypeIndex;
pub use sinter_semantics::mismatch::{Mismatch, suggestion};
use sinter_semantics::outside::Type;

use crate::value::ManifestType;

#[cold]
pub fn expected(wanted: TypeIndex, found: &str) -> Mismatch {
    ManifestType(wanted).refuse(found)
}

#[cold]
pub fn wrong_length(wanted: TypeIndex, length: usize, found: usize) -> Mismatch {
    ManifestType(wanted).wrong_length(length, found)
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
