//! Writes `__init__.py`.
//!
//! Each export starts as a *binder*: a Python function that only returns its arguments in order. The
//! library makes a built-in function of it, which calls the binder only to sort out keywords and defaults.

use sinter_abi::manifest::Manifest;

use super::annotations::PublicType;
use super::syntax;
use crate::exports::Function;
use crate::{MARK, Package};

const PRELUDE: &str = include_str!("prelude.py");

pub fn write(package: &Package, library_name: &str, public_types: &[PublicType]) -> String {
    let mut text = format!("# {MARK}\n{}\n\n\n{PRELUDE}\n\n", module_docstring(package));
    text += &format!("_native = _load({})\n_native.set_error(Error)\n\n", syntax::string(library_name));
    text += &all(package, public_types);
    if !public_types.is_empty() {
        text += "\n# `__init__.pyi` defines these types. Here they only let annotations and `Name(field=...)` run.\n";
        text += "import builtins as _builtins\n\n";
    }
    for PublicType { name, is_dictionary } in public_types {
        text += &format!("{name} = _builtins.{}\n", if *is_dictionary { "dict" } else { "object" });
    }
    for function in &package.functions {
        text += &definition(package.manifest, function);
    }
    text
}

pub fn module_docstring(package: &Package) -> String {
    match package.manifest.documentation.trim() {
        "" => syntax::docstring(&package.summary(), ""),
        documentation => syntax::docstring(documentation, ""),
    }
}

/// The statement that defines `__all__`.
pub fn all(package: &Package, public_types: &[PublicType]) -> String {
    let types = public_types.iter().map(|each| each.name.as_str());
    let functions = package.functions.iter().map(|function| function.name.as_str());
    let names = ["Error"].into_iter().chain(types).chain(functions);
    let lines: String = names.map(|name| format!("    \"{name}\",\n")).collect();
    format!("__all__ = [\n{lines}]\n")
}

fn definition(manifest: &Manifest, function: &Function) -> String {
    let Function { name, index, .. } = function;
    let mut parameters = Vec::new();
    for (parameter, default) in function.parameters.iter().zip(syntax::defaults(manifest, function)) {
        parameters.push(match default {
            Some(default) => format!("{}={default}", parameter.name),
            None => parameter.name.clone(),
        });
    }
    let signature = format!("{name}({})", parameters.join(", "));
    let names: Vec<&str> = function.parameters.iter().map(|parameter| parameter.name.as_str()).collect();
    let arguments = match names[..] {
        [only] => format!("({only},)"),
        _ => format!("({})", names.join(", ")),
    };
    let documentation = format!("{signature}\n--\n\n{}", syntax::documentation(function));
    let documentation = syntax::docstring(&documentation, "");
    format!(
        "\n\ndef {signature}:\n    return {arguments}\n\n\n{name} = _native.export({index}, {name}, {documentation})\n"
    )
}
