//! Which constructor a name stands for.

use crate::mismatch::{Mismatch, find_in_any_case};

/// The number of a constructor that came with fields or as a bare name.
/// `constructors` gives the name of each, and whether it has fields.
#[inline]
pub fn choose_constructor<'a>(
    type_name: &str,
    constructors: impl Iterator<Item = (&'a str, bool)> + Clone,
    name: &str,
    with_fields: bool,
) -> Result<usize, Mismatch> {
    let names = constructors.clone().map(|(name, _)| name);
    let exact = constructors.clone().enumerate().find(|(_, (known, _))| *known == name);
    let found = match exact {
        Some((number, (_, has_fields))) => Some((number, has_fields)),
        None if constructors.clone().any(|(_, has_fields)| has_fields) => None,
        // The levels of a factor are seldom capitalized.
        None => find_in_any_case(name, names.clone()).map(|number| (number, false)),
    };
    match found {
        Some((number, has_fields)) if has_fields == with_fields => Ok(number),
        Some(_) => Err(Mismatch::wrong_form(type_name, name, with_fields)),
        None => Err(Mismatch::unknown_constructor(type_name, name, names)),
    }
}
