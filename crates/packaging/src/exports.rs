//! Chooses the exports that a host gets, and names them and their parameters as its language allows.

use std::collections::{HashMap, HashSet};

use sinter_abi::manifest::{Export, Manifest, TypeIndex};
use sinter_semantics::interface;

use crate::LeftOut;

/// What differs between the hosts' languages.
pub struct Rules {
    pub language: &'static str,
    /// Makes an identifier without `'` into a name for a function, unless it has a letter that cannot be.
    pub function_name: fn(&str) -> Option<String>,
    pub parameter_name: fn(&str) -> Option<String>,
    /// Says why the host cannot carry an export's arguments or result.
    pub obstacle: fn(&Manifest, &Export) -> Option<String>,
}

/// An export as a host sees it.
pub struct Function<'a> {
    /// Its position in the manifest's exports.
    pub index: usize,
    pub export: &'a Export,
    pub name: String,
    pub parameters: Vec<Parameter<'a>>,
    pub result: TypeIndex,
}

pub struct Parameter<'a> {
    pub name: String,
    pub type_index: TypeIndex,
    pub interface: Option<&'a interface::Parameter>,
}

pub fn choose<'a>(manifest: &'a Manifest, rules: &Rules) -> (Vec<Function<'a>>, Vec<LeftOut>) {
    // An action, such as `@with -s=total`, is a flag of the command line and no export of the module.
    let exports = manifest.exports.iter().enumerate().filter(|(_, export)| export.interface.action.is_none());
    let mut exports: Vec<(usize, &Export)> = exports.collect();
    // A name that needs no change outranks one that was changed into it.
    exports.sort_by_key(|(_, export)| function_name(export, rules).as_ref() != Ok(&export.name));

    let mut owners: HashMap<String, &str> = HashMap::new();
    let mut functions = Vec::new();
    let mut left_out = Vec::new();
    for (index, export) in exports {
        let function = function(manifest, index, export, rules).and_then(|function| {
            let Some(owner) = owners.get(&function.name) else { return Ok(function) };
            Err(format!("in {} it would have the same name as `{owner}`", rules.language))
        });
        match function {
            Ok(function) => {
                owners.insert(function.name.clone(), &export.name);
                functions.push(function);
            }
            Err(reason) => left_out.push(LeftOut { export: index, name: export.name.clone(), reason }),
        }
    }
    functions.sort_by_key(|function| function.index);
    left_out.sort_by_key(|each| each.export);
    (functions, left_out)
}

/// Spells out each `'`, which no host allows in a name.
pub fn without_primes(name: &str) -> String {
    name.replace('\'', "_prime")
}

/// Adds underscores to a name until it is not among the taken ones, and takes it.
pub fn take_name(mut name: String, taken: &mut HashSet<String>) -> String {
    while !taken.insert(name.clone()) {
        name.push('_');
    }
    name
}

/// Whether it has only ASCII letters, digits and underscores, and starts with no digit.
pub fn is_plain_identifier(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(|each| each.is_ascii_alphanumeric() || each == '_')
}

impl Function<'_> {
    /// The export's type, as `.loc` code writes it.
    pub fn signature(&self) -> String {
        format!("{} :: {}", self.export.name, self.export.interface.written_type)
    }
}

impl Parameter<'_> {
    pub fn documentation(&self) -> &str {
        self.interface.map_or("", |interface| interface.documentation.trim())
    }
}

fn function<'a>(
    manifest: &Manifest,
    index: usize,
    export: &'a Export,
    rules: &Rules,
) -> Result<Function<'a>, String> {
    let name = function_name(export, rules)?;
    if let Some(obstacle) = (rules.obstacle)(manifest, export) {
        return Err(obstacle);
    }
    let entry = &manifest.entries[export.entry as usize];
    let names = parameter_names(export, entry.parameters.len(), rules);
    let mut parameters = Vec::new();
    for (position, (field, name)) in entry.parameters.iter().zip(names).enumerate() {
        let interface = export.interface.parameters.get(position);
        parameters.push(Parameter { name, type_index: field.type_index, interface });
    }
    Ok(Function { index, export, name, parameters, result: entry.result })
}

fn function_name(export: &Export, rules: &Rules) -> Result<String, String> {
    if !starts_a_word(&export.name) {
        return Err("its name is an operator".to_owned());
    }
    (rules.function_name)(&without_primes(&export.name))
        .ok_or_else(|| format!("its name has a character that portable {} does not allow", rules.language))
}

fn parameter_names(export: &Export, count: usize, rules: &Rules) -> Vec<String> {
    let written = |position: usize| {
        let name = &export.interface.parameters.get(position)?.name;
        if name == "_" || !starts_a_word(name) {
            return None;
        }
        (rules.parameter_name)(&without_primes(name))
    };
    // The written names go first, so that one that is made up never displaces them.
    let mut taken = HashSet::new();
    let names: Vec<Option<String>> =
        (0..count).map(|position| Some(take_name(written(position)?, &mut taken))).collect();
    let numbered = names.into_iter().zip(1..);
    numbered
        .map(|(name, number)| name.unwrap_or_else(|| take_name(format!("arg{number}"), &mut taken)))
        .collect()
}

fn starts_a_word(name: &str) -> bool {
    name.starts_with(|first: char| first.is_alphabetic() || first == '_')
}
