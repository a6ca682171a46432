//! The module that `sinter bind` writes, for any language.

use std::collections::BTreeSet;

use serde::Deserialize;
use sinter_diagnostics::FileId;

/// The words that cannot name a value, or that would be taken to start another kind of declaration.
const RESERVED: [&str; 9] = ["as", "case", "do", "in", "let", "of", "where", "forall", "static"];

#[derive(Debug, Default, Deserialize)]
pub struct Module {
    pub imports: BTreeSet<String>,
    /// Each is a definition, and its mapping if it has one.
    pub types: Vec<String>,
    pub terms: Vec<Term>,
    pub skipped: Vec<Skipped>,
}

#[derive(Debug, Deserialize)]
pub struct Term {
    pub foreign: String,
    /// What to call it, if that is possible.
    pub name: String,
    pub directives: Vec<String>,
    pub documentation: Vec<String>,
    pub signature: String,
}

#[derive(Debug, Deserialize)]
pub struct Skipped {
    pub name: String,
    pub reason: String,
}

impl Module {
    /// `file` is as the `source` line is to have it.
    pub fn write(&self, name: &str, language: &str, file: &str) -> String {
        let mut taken = BTreeSet::new();
        let names: Vec<String> =
            self.terms.iter().map(|term| unused(value_name(&term.name), &mut taken)).collect();
        let mut text = format!(
            "--' What `{file}` declares. Its types were guessed by `sinter bind`: correct them here.\n"
        );
        text += &format!("module {} (*)\n", value_name(name));
        text.extend(self.imports.iter().map(|module| format!("import {module}\n")));
        text.extend(self.types.iter().map(|declaration| format!("\n{declaration}\n")));
        if !self.terms.is_empty() {
            text += &format!("\nsource {language} from {} where\n", quoted(file));
        }
        for (term, name) in self.terms.iter().zip(&names) {
            text.extend(term.directives.iter().map(|directive| format!("  --' {directive}\n")));
            let alias = if *name == term.foreign { String::new() } else { format!(" as {name}") };
            text += &format!("  {}{alias}\n", quoted(&term.foreign));
        }
        for (term, name) in self.terms.iter().zip(&names) {
            text.push('\n');
            text.extend(term.documentation.iter().map(|line| format!("--' {line}\n")));
            text += &format!("{name} :: {}\n", term.signature);
        }
        if !self.skipped.is_empty() {
            text += "\n-- Skipped:\n";
        }
        text.extend(
            self.skipped.iter().map(|skipped| format!("--   {}: {}\n", skipped.name, skipped.reason)),
        );
        sinter_syntax::format(FileId::default(), &text).unwrap_or(text)
    }
}

/// A name that starts in lower case: `z_ok` for `Z_OK`, and `xml_Parse` for `XML_Parse`.
fn value_name(foreign: &str) -> String {
    let name = foreign.trim_start_matches('_').replace(|each: char| !each.is_alphanumeric(), "_");
    let capitals = name
        .find(char::is_lowercase)
        .map_or(name.len(), |_| name.find(|each: char| !each.is_uppercase()).unwrap_or(0));
    let name = name[..capitals].to_lowercase() + &name[capitals..];
    match name.starts_with(char::is_alphabetic) {
        true if RESERVED.contains(&name.as_str()) => name + "_",
        true => name,
        false => format!("value{name}"),
    }
}

/// Adds underscores until the name is new.
pub fn unused(mut name: String, taken: &mut BTreeSet<String>) -> String {
    while !taken.insert(name.clone()) {
        name.push('_');
    }
    name
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
