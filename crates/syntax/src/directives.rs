//! The lines of a docstring that are instructions, written `key: value` or `@key value`.

use sinter_diagnostics::Span;

use crate::ast::Name;

pub const COMMAND_KEYS: &[&str] = &["name", "render", "return", "rsize", "with"];

pub const PARAMETER_KEYS: &[&str] = &[
    "arg",
    "check.path",
    "default",
    "false",
    "form",
    "list.check.path",
    "list.form",
    "list.source",
    "literal",
    "many",
    "metavar",
    "source",
    "stdin",
    "true",
    "unroll",
];

#[derive(Clone, Copy, Debug)]
pub struct Directive<'a> {
    pub key: &'a str,
    pub value: &'a str,
    /// Whether it is written with `@`, and so cannot be prose.
    pub is_marked: bool,
    pub span: Span,
}

impl<'a> Directive<'a> {
    /// Reads a line that has the form of a directive, whether or not its key is known.
    pub fn shaped_like(line: &'a Name) -> Option<Self> {
        let text = line.text.trim();
        let (marked, is_marked) = text.strip_prefix('@').map_or((text, false), |rest| (rest, true));
        let is_key = |character: char| character.is_ascii_lowercase() || character == '.';
        let (key, rest) =
            marked.split_at(marked.find(|character| !is_key(character)).unwrap_or(marked.len()));
        let is_spaced = is_marked && rest.chars().next().is_none_or(char::is_whitespace);
        let value = rest.strip_prefix(':').or(is_spaced.then_some(rest)).filter(|_| !key.is_empty())?;
        Some(Self { key, value: value.trim(), is_marked, span: line.span })
    }

    pub fn of(line: &'a Name) -> Option<Self> {
        Self::shaped_like(line).filter(Self::is_known)
    }

    pub fn is_known(&self) -> bool {
        COMMAND_KEYS.contains(&self.key) || PARAMETER_KEYS.contains(&self.key)
    }
}

/// Whether a line is `@keywords` alone. With more words it is prose, as in R's documentation.
pub fn asks_for_keywords(line: &Name) -> bool {
    line.text.trim() == "@keywords"
}

/// The text of a docstring without the directives that have these keys.
pub fn prose(docstring: &[Name], keys: &[&str]) -> String {
    let is_prose = |line: &&Name| {
        !asks_for_keywords(line) && Directive::of(line).is_none_or(|directive| !keys.contains(&directive.key))
    };
    docstring
        .iter()
        .filter(is_prose)
        .map(|line| line.text.as_str())
        .collect::<Vec<_>>()
        .join("\n")
        .trim()
        .to_owned()
}
