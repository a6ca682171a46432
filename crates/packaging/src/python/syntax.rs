//! Spelling values, signatures and docstrings in Python.

use sinter_abi::manifest::Manifest;

use crate::defaults::{self, Literal};
use crate::exports::Function;

const KEYWORDS: &[&str] = &[
    "False", "None", "True", "and", "as", "assert", "async", "await", "break", "class", "continue", "def",
    "del", "elif", "else", "except", "finally", "for", "from", "global", "if", "import", "in", "is",
    "lambda", "nonlocal", "not", "or", "pass", "raise", "return", "try", "while", "with", "yield",
];

/// Python refuses to read an integer of more decimal digits than this.
const MOST_DIGITS: usize = 4300;

/// Whether it is a keyword, or has the form of a special name such as `__all__`.
pub fn is_reserved(name: &str) -> bool {
    KEYWORDS.contains(&name) || (name.starts_with("__") && name.ends_with("__"))
}

/// A string literal in ASCII, which is all that `inspect.signature` reads in a built-in's signature.
pub fn string(text: &str) -> String {
    let mut literal = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => literal.extend(['\\', character]),
            '\n' => literal += "\\n",
            ' '..='~' => literal.push(character),
            _ => literal += &format!("\\U{:08x}", u32::from(character)),
        }
    }
    literal + "\""
}

/// A string literal that keeps its lines. All but the first are indented.
pub fn docstring(text: &str, indent: &str) -> String {
    let mut literal = String::from("\"\"\"");
    for (number, line) in text.split('\n').enumerate() {
        if number > 0 {
            literal.push('\n');
            literal += if line.is_empty() { "" } else { indent };
        }
        for character in line.chars() {
            match character {
                '"' | '\\' => literal.extend(['\\', character]),
                _ if character.is_control() => literal += &format!("\\x{:02x}", u32::from(character)),
                _ => literal.push(character),
            }
        }
    }
    literal + "\"\"\""
}

/// The default of each parameter. Python allows none before a parameter that has none.
pub fn defaults(manifest: &Manifest, function: &Function) -> Vec<Option<String>> {
    let parameters = function.parameters.iter();
    let mut defaults: Vec<_> =
        parameters.map(|parameter| value(&defaults::of(manifest, parameter)?)).collect();
    if let Some(last_required) = defaults.iter().rposition(Option::is_none) {
        defaults[..last_required].fill(None);
    }
    defaults
}

/// An export's docstrings, in the sections that Python's tools know, and its `.loc` type.
pub fn documentation(function: &Function) -> String {
    let interface = &function.export.interface;
    let mut paragraphs = vec![interface.documentation.trim().to_owned()];
    let described = function.parameters.iter().filter(|parameter| !parameter.documentation().is_empty());
    let arguments: Vec<String> = described
        .map(|each| format!("    {}: {}", each.name, each.documentation().replace('\n', "\n        ")))
        .collect();
    if !arguments.is_empty() {
        paragraphs.push(format!("Args:\n{}", arguments.join("\n")));
    }
    if !interface.result_documentation.is_empty() {
        paragraphs.push(format!("Returns:\n    {}", interface.result_documentation.replace('\n', "\n    ")));
    }
    paragraphs.push(function.signature());
    paragraphs.retain(|paragraph| !paragraph.is_empty());
    // The runtime hands this to Python as a C string.
    paragraphs.join("\n\n").replace('\0', " ")
}

fn value(literal: &Literal) -> Option<String> {
    let all = |parts: &[Literal]| Some(parts.iter().map(value).collect::<Option<Vec<_>>>()?.join(", "));
    Some(match literal {
        Literal::Null => "None".to_owned(),
        Literal::Bool(true) => "True".to_owned(),
        Literal::Bool(false) => "False".to_owned(),
        Literal::Integer(digits) if digits.len() > MOST_DIGITS => return None,
        Literal::Integer(digits) => digits.clone(),
        // Python has no literals for these, and an export may hide the name `float`.
        Literal::Real(real) if real.is_nan() => "1e999 - 1e999".to_owned(),
        Literal::Real(f64::INFINITY) => "1e999".to_owned(),
        Literal::Real(f64::NEG_INFINITY) => "-1e999".to_owned(),
        Literal::Real(real) => format!("{real:?}"),
        Literal::Text(text) => string(text),
        Literal::List(elements) => format!("[{}]", all(elements)?),
        Literal::Tuple(parts) if parts.len() == 1 => format!("({},)", all(parts)?),
        Literal::Tuple(parts) => format!("({})", all(parts)?),
        Literal::Named(members) => {
            let member =
                |(name, each): &(String, Literal)| Some(format!("{}: {}", string(name), value(each)?));
            format!("{{{}}}", members.iter().map(member).collect::<Option<Vec<_>>>()?.join(", "))
        }
    })
}
