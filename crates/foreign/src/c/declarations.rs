//! What preprocessed C declares at its top level.
//!
//! The debug information has the types, but neither the names of a prototype's parameters nor any macro. This
//! finds those from the tokens alone, and leaves out what it does not recognize.

use std::collections::HashMap;

#[derive(Default)]
pub struct Declarations {
    pub(super) all: Vec<Declaration>,
    positions: HashMap<String, usize>,
    /// The file that the text includes last, as the compiler names it.
    pub(super) header: String,
    /// Each `#include` line of that file, as the end of a path.
    pub(super) included: Vec<String>,
}

pub struct Declaration {
    pub name: String,
    pub file: String,
    pub kind: Kind,
}

pub enum Kind {
    Function(Vec<Parameter>),
    Variable,
    Enumerator,
    /// With the tokens that it stands for.
    Macro(Vec<String>),
    MacroWithArguments,
}

#[derive(Clone, Default)]
pub struct Parameter {
    pub name: Option<String>,
    /// Whether it is written with brackets.
    pub is_array: bool,
    /// What is between those.
    pub length: Option<String>,
}

/// These take a list in parentheses, and declare nothing.
const ANNOTATIONS: [&str; 7] =
    ["__attribute__", "__attribute", "__asm__", "__asm", "asm", "_Alignas", "_Static_assert"];
/// These say nothing of which type something has.
const QUALIFIERS: [&str; 12] = [
    "const",
    "volatile",
    "restrict",
    "__restrict",
    "__restrict__",
    "register",
    "struct",
    "union",
    "enum",
    "extern",
    "static",
    "__extension__",
];
const TYPE_WORDS: [&str; 11] =
    ["void", "char", "short", "int", "long", "float", "double", "signed", "unsigned", "_Bool", "_Complex"];

impl Declarations {
    /// `code` is what the compiler prints with `-E -dD -dI`.
    pub fn read(code: &str) -> Self {
        let mut found = Self::default();
        let mut statement: Vec<&str> = vec![];
        let mut file = "";
        let mut depth = 0_usize;
        let mut nesting = 0_usize;
        for line in code.lines() {
            if let Some(definition) = line.strip_prefix("#define ") {
                found.add_macro(definition, file);
            } else if let Some(name) = line.strip_prefix("#include ").filter(|_| file == found.header) {
                found
                    .included
                    .push(name.trim().trim_matches(['"', '<', '>']).trim_start_matches("../").into());
            } else if let Some((name, flags)) = line_marker(line) {
                file = name;
                if flags.contains(&"2") {
                    nesting = nesting.saturating_sub(1);
                } else if flags.contains(&"1") {
                    nesting += 1;
                    if nesting == 1 {
                        found.header = name.to_owned();
                        found.included.clear();
                    }
                }
            } else if !line.starts_with('#') {
                for token in tokens(line) {
                    statement.push(token);
                    depth = (depth + usize::from(token == "{")).saturating_sub(usize::from(token == "}"));
                    if depth == 0 && (token == ";" || (token == "}" && is_definition(&statement))) {
                        found.add_statement(&without_annotations(&statement), file);
                        statement.clear();
                    }
                }
            }
        }
        found
    }

    pub(super) fn get(&self, name: &str) -> Option<&Declaration> {
        self.positions.get(name).map(|&position| &self.all[position])
    }

    /// Those of a function, or of the one that a macro renames it to.
    pub(super) fn parameters(&self, name: &str) -> &[Parameter] {
        let kind = |name: &str| self.get(name).map(|found| &found.kind);
        let renamed = match kind(name) {
            Some(Kind::Macro(body)) if body.len() == 1 => kind(&body[0]),
            other => other,
        };
        if let Some(Kind::Function(parameters)) = renamed { parameters } else { &[] }
    }

    fn add(&mut self, name: &str, file: &str, kind: Kind) {
        let declaration = Declaration { name: name.into(), file: file.into(), kind };
        let Some(&position) = self.positions.get(name) else {
            self.positions.insert(name.into(), self.all.len());
            return self.all.push(declaration);
        };
        // A function counts before a macro of its name, and a declaration with names before one without.
        let rank = |kind: &Kind| match kind {
            Kind::Function(parameters) => 2 + parameters.iter().filter(|each| each.name.is_some()).count(),
            Kind::Variable | Kind::Enumerator => 1,
            Kind::Macro(_) | Kind::MacroWithArguments => 0,
        };
        if rank(&declaration.kind) > rank(&self.all[position].kind) {
            self.all[position] = declaration;
        }
    }

    fn add_macro(&mut self, definition: &str, file: &str) {
        let (name, rest) = definition.split_at(definition.find([' ', '(']).unwrap_or(definition.len()));
        let kind = match rest.starts_with('(') {
            true => Kind::MacroWithArguments,
            false => Kind::Macro(tokens(rest).map(str::to_owned).collect()),
        };
        self.add(name, file, kind);
    }

    fn add_statement(&mut self, statement: &[&str], file: &str) {
        for name in enumerators(statement) {
            self.add(name, file, Kind::Enumerator);
        }
        if statement.contains(&"typedef") {
            return;
        }
        let head =
            &statement[..statement.iter().position(|token| ["{", "=", ";"].contains(token)).unwrap_or(0)];
        let Some(open) = head.iter().position(|&token| token == "(") else {
            let is_variable = statement.get(head.len()) != Some(&"{");
            if let Some(name) = parameter(head).name.filter(|_| is_variable) {
                self.add(&name, file, Kind::Variable);
            }
            return;
        };
        let (name, list) = match (&head[..open], &head[open..]) {
            (_, ["(", name, ")", list @ ..]) if list.first() == Some(&"(") => (name, list),
            (_, ["(", "*", ..]) => return,
            ([_, .., name], list) => (name, list),
            _ => return,
        };
        let inside = &list[1..closing(list).max(1)];
        let parameters = split_at_commas(inside).into_iter().filter(|each| !matches!(each, [] | ["void"]));
        self.add(name, file, Kind::Function(parameters.map(parameter).collect()));
    }
}

/// Words, numbers, quoted texts, and each other character alone.
pub fn tokens(mut line: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        line = line.trim_start();
        let first = line.chars().next()?;
        let mut is_escaped = false;
        let mut closes = |character: char| {
            let closes = character == first && !is_escaped;
            is_escaped = character == '\\' && !is_escaped;
            closes
        };
        let length = match first {
            '"' | '\'' => line[1..].find(&mut closes).map_or(line.len(), |position| position + 2),
            _ if is_word_character(first) => line.find(|each| !is_word_character(each)).unwrap_or(line.len()),
            _ => first.len_utf8(),
        };
        let (token, rest) = line.split_at(length);
        line = rest;
        Some(token)
    })
}

pub fn is_word_character(character: char) -> bool {
    character == '_' || character.is_alphanumeric()
}

fn is_word(token: &str) -> bool {
    token.starts_with(|first: char| is_word_character(first) && !first.is_ascii_digit())
}

/// The file and the flags in `# 12 "zlib.h" 1 3`.
fn line_marker(line: &str) -> Option<(&str, Vec<&str>)> {
    let (file, flags) = line.strip_prefix("# ")?.split_once('"')?.1.rsplit_once('"')?;
    Some((file, flags.split_whitespace().collect()))
}

/// Whether the braces in a statement are a function's body, which no semicolon follows.
fn is_definition(statement: &[&str]) -> bool {
    let head =
        without_annotations(&statement[..statement.iter().position(|&token| token == "{").unwrap_or(0)]);
    head.last() == Some(&")") && !head.contains(&"=")
}

/// The position of the bracket that closes the first token.
fn closing(tokens: &[&str]) -> usize {
    let mut depth = 0;
    let is_last = |token: &&str| {
        depth += i32::from(["(", "[", "{"].contains(token)) - i32::from([")", "]", "}"].contains(token));
        depth <= 0
    };
    tokens.iter().position(is_last).unwrap_or(tokens.len().saturating_sub(1))
}

fn without_annotations<'a>(mut rest: &[&'a str]) -> Vec<&'a str> {
    let mut kept = vec![];
    while let [first, later @ ..] = rest {
        if ANNOTATIONS.contains(first) && later.first() == Some(&"(") {
            rest = &later[closing(later) + 1..];
        } else {
            kept.push(*first);
            rest = later;
        }
    }
    kept
}

fn split_at_commas<'t, 'a>(tokens: &'t [&'a str]) -> Vec<&'t [&'a str]> {
    let mut parts = vec![];
    let mut start = 0;
    let mut position = 0;
    while position < tokens.len() {
        if tokens[position] == "," {
            parts.push(&tokens[start..position]);
            start = position + 1;
        }
        position += closing(&tokens[position..]) + 1;
    }
    parts.push(&tokens[start..]);
    parts
}

fn parameter(tokens: &[&str]) -> Parameter {
    let end = tokens.iter().position(|token| ["[", ")"].contains(token)).unwrap_or(tokens.len());
    let words: Vec<&str> =
        tokens[..end].iter().copied().filter(|token| is_word(token) && !QUALIFIERS.contains(token)).collect();
    let name = match words[..] {
        // The first word is of the type.
        [_, .., last] if !TYPE_WORDS.contains(&last) => Some(last.to_owned()),
        _ => None,
    };
    let is_array = tokens.get(end) == Some(&"[");
    let inside = if is_array { &tokens[end + 1..end + closing(&tokens[end..]).max(1)] } else { &[] };
    let length: Vec<&str> = inside.iter().copied().filter(|token| !QUALIFIERS.contains(token)).collect();
    Parameter { name, is_array, length: (!matches!(length[..], [] | ["*"])).then(|| length.concat()) }
}

fn enumerators<'a>(statement: &[&'a str]) -> Vec<&'a str> {
    let after_keyword =
        statement.iter().position(|&token| token == "enum").map(|position| &statement[position + 1..]);
    let Some(body) =
        after_keyword.and_then(|rest| rest.get(rest.iter().take(2).position(|&token| token == "{")?..))
    else {
        return vec![];
    };
    if is_definition(statement) {
        return vec![];
    }
    let entries = split_at_commas(&body[1..closing(body).max(1)]);
    entries.into_iter().filter_map(|entry| entry.first().copied()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_names_of_parameters() {
        let found = Declarations::read(
            "#define renamed plain\n\
             struct __attribute__((packed)) point { int x; } origin;\n\
             extern int plain(const char *__restrict text, struct point *, unsigned long, handle,\n\
                 double values[3], int (*each)(void *, int n)) __attribute__((nonnull(1)));\n\
             static int body(int one) { return plain(\"}\"); }\n\
             int (enclosed)(void *context);",
        );
        let names = |function| {
            let names = found.parameters(function).iter().map(|each| each.name.as_deref().unwrap_or("?"));
            names.collect::<Vec<_>>().join(" ")
        };
        assert_eq!(["renamed", "body", "enclosed"].map(names), ["text ? ? ? values each", "one", "context"]);
    }
}
