//! Turns the unknown names that the standard library has into one message for each missing import.

use indexmap::{IndexMap, IndexSet};
use sinter_diagnostics::{Diagnostic, join_words};
use sinter_syntax::ast::Name;

use crate::graph::{self, Loader};
use crate::scope::{Resolver, Sort};

/// The library's modules that users import. Of several that have a name, the first is offered.
const OFFERED: [&str; 10] =
    ["root", "map", "set", "maybe", "math", "text", "bits", "regex", "random", "root-py"];
const MOST_NAMES_SHOWN: usize = 8;

/// A name that no module of the program has, and the message that says so.
pub struct Unknown {
    pub sort: Sort,
    pub name: Name,
    pub error: Diagnostic,
}

pub fn explain(unknown: Vec<Unknown>, loader: &mut dyn Loader) -> Vec<Diagnostic> {
    if unknown.is_empty() {
        return vec![];
    }
    let library = Resolver::with_modules(&graph::load_library(&OFFERED, loader));
    let (mut errors, mut missing) = (vec![], IndexMap::new());
    for Unknown { sort, name, error } in unknown {
        let provides = |offered: &&str| {
            let mut interfaces = library.interfaces.iter();
            interfaces
                .any(|(module, exports)| module == offered && exports.names(sort).contains_key(&name.text))
        };
        match OFFERED.into_iter().find(provides) {
            Some(module) => {
                let (_, names) = missing.entry((name.span.file, module)).or_insert((error, IndexSet::new()));
                names.insert(name.text);
            }
            None => errors.push(error),
        }
    }
    for ((_, module), (error, names)) in missing {
        let others = names.iter().skip(1).take(MOST_NAMES_SHOWN);
        errors.push(match names.len() {
            1 => error.hint(format_args!("add `import {module}`")),
            _ => error
                .hint(format_args!("add `import {module}`, which also has {}", join_words(others, "and"))),
        });
    }
    errors
}
