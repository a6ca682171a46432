//! A program as a Python package: a short `__init__.py` that loads the library, and a stub with its types.

mod annotations;
mod module;
mod platform;
mod stub;
mod syntax;
pub mod wheel;

use unicode_normalization::UnicodeNormalization;

use crate::exports::{self, Rules};
use crate::{File, Package, fingerprint, types};

pub const RULES: Rules =
    Rules { language: "Python", function_name, parameter_name, obstacle: types::obstacle };

/// The names that the module and its stub define for themselves.
const OWN_NAMES: &[&str] = &[
    "Error",
    "_abc",
    "_builtins",
    "_collections",
    "_load",
    "_native",
    "_numpy",
    "_numpy_typing",
    "_pyarrow",
    "_typing",
];

pub fn check_name(name: &str) -> Result<(), String> {
    if !exports::is_plain_identifier(name) {
        return Err(
            "a Python module's name has only ASCII letters, digits and `_`, and starts with no digit".into(),
        );
    }
    if syntax::is_reserved(name) {
        return Err(format!("Python reserves the name `{name}`, so `import {name}` would not work"));
    }
    Ok(())
}

pub fn files(package: &Package, library: &[u8]) -> Vec<File> {
    let name = package.name;
    let library_name = format!("_native_{}.abi3.so", fingerprint(library));
    let stub = stub::write(package);
    vec![
        File::text(format!("{name}/__init__.py"), module::write(package, &library_name, &stub.public_types)),
        File::text(format!("{name}/__init__.pyi"), stub.text),
        File::library(format!("{name}/{library_name}"), library),
        File::text(format!("{name}/py.typed"), String::new()),
    ]
}

fn function_name(name: &str) -> Option<String> {
    let name = parameter_name(name)?;
    Some(if OWN_NAMES.contains(&name.as_str()) { name + "_" } else { name })
}

fn parameter_name(name: &str) -> Option<String> {
    // Python reads identifiers in this form, in which `µ` and `μ` are one letter.
    let name: String = name.nfkc().collect();
    Some(if syntax::is_reserved(&name) { name + "_" } else { name })
}
