//! Gives each C file a name space of its own.
//!
//! Every symbol that a file defines is renamed. So two files may define one name, and a function
//! called `main` or `write` cannot take the place of the program's or the C library's. A use of a name
//! that another file defines is renamed to match.

use std::collections::{BTreeMap, BTreeSet};

use object::{Object, ObjectSymbol};
use sinter_diagnostics::{Diagnostic, join_words};

use super::{Origin, Unit};
use crate::{codes, file_name};

/// The global symbols of one object file.
#[derive(Debug, Default)]
pub struct Symbols {
    pub defined: BTreeSet<String>,
    pub undefined: BTreeSet<String>,
}

impl Symbols {
    pub fn read(object: &[u8]) -> object::Result<Symbols> {
        let mut symbols = Symbols::default();
        for symbol in object::File::parse(object)?.symbols().filter(ObjectSymbol::is_global) {
            let set = if symbol.is_undefined() { &mut symbols.undefined } else { &mut symbols.defined };
            set.insert(symbol.name()?.to_owned());
        }
        Ok(symbols)
    }
}

/// What a symbol of the unit with this index is called in the program. No C name has a dot.
pub fn private_name(unit: usize, name: &str) -> String {
    format!("c{unit}.{name}")
}

/// The new name of each symbol that the unit with this index must have renamed.
pub fn renamings(
    units: &[Unit<'_>],
    symbols: &[Symbols],
    index: usize,
) -> Result<BTreeMap<String, String>, Diagnostic> {
    let own = &symbols[index];
    let mut names: BTreeMap<_, _> =
        own.defined.iter().map(|name| (name.clone(), private_name(index, name))).collect();
    let Origin::File(file) = units[index].origin else { return Ok(names) };
    for name in &own.undefined {
        let owners: Vec<usize> =
            (0..units.len()).filter(|&unit| symbols[unit].defined.contains(name)).collect();
        match owners[..] {
            [] => {}
            [owner] => names.extend([(name.clone(), private_name(owner, name))]),
            _ => {
                let files = owners.iter().map(|&owner| units[owner].origin.title().replace('`', ""));
                let message = format!("{} uses `{name}`, which several files define", file_name(file));
                let error = Diagnostic::error(codes::C_AMBIGUOUS_SYMBOL, message)
                    .note(format!("it is defined in {}", join_words(files, "and")))
                    .hint("make all but one of them `static`");
                let first = units[index].requests.iter().take(1);
                return Err(first.fold(error, |error, request| error.at(request.source, "sourced here")));
            }
        }
    }
    Ok(names)
}
