//! Python functions.
//!
//! Python can bind a name in endless ways, so a mistake is reported only when it is certain. What is
//! left is found when the program first calls the function.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sinter_diagnostics::{Diagnostic, Span, count, nearest};

use crate::{codes, file_name};

/// Prints an [`Installation`] as JSON.
pub const INTERPRETER_PROBE: &str = include_str!("interpreter.py");

/// Prints a JSON list with an [`Answer`] for each path among its arguments.
pub const OUTLINE_PROBE: &str = include_str!("outline.py");

/// Prints, as JSON, the [`crate::binding::Module`] for the file that is its argument.
pub const BINDING_PROBE: &str = include_str!("binding.py");

/// A Python function, and how the program means to call it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Request {
    /// `None` for a built-in function, an operator, an expression in parentheses, or a dotted path
    /// such as `math.sqrt`.
    pub file: Option<PathBuf>,
    pub name: String,
    /// How many arguments it is given by position.
    pub arity: usize,
    pub keywords: Vec<String>,
    pub source: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Installation {
    pub executable: String,
    pub library: Option<String>,
    pub version: (u32, u32),
    pub implementation: String,
    pub builtins: BTreeSet<String>,
}

pub type Answer = Result<Outline, SyntaxError>;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Outline {
    /// Every name that the file may bind at its top level.
    pub names: BTreeSet<String>,
    /// Whether it may bind others too, or change those, by means that cannot be read.
    pub is_open: bool,
    /// The names that are bound once, by a `def` with no decorator.
    pub functions: BTreeMap<String, Function>,
    pub imports: Vec<Import>,
    /// Whether it may look for files beside itself.
    pub seeks_files: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Function {
    pub line: u32,
    /// The text between its parentheses.
    pub parameters: String,
    pub fewest: usize,
    pub most: Option<usize>,
    pub required_keywords: Vec<String>,
    /// The names of the parameters that can be given by position, and of those that can be by name.
    pub positional: Vec<String>,
    pub named: Vec<String>,
    pub takes_any_keyword: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Import {
    /// The number of leading dots.
    pub level: usize,
    pub module: String,
    /// What follows `from module import`; each may be a module too.
    pub names: Vec<String>,
    /// Whether it runs whenever its file is loaded.
    pub is_certain: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SyntaxError {
    pub message: String,
    pub line: usize,
}

#[rustfmt::skip]
const OPERATORS: &[&str] = &[
    "+", "-", "*", "/", "//", "%", "**", "@", "&", "|", "^", "~", "<<", ">>",
    "==", "!=", "<", "<=", ">", ">=", "and", "or", "not", "in", "not in", "is", "is not",
];

/// Checks a request against the outline of its file, which is empty if it has none.
pub fn judge(request: &Request, outline: &Outline, installation: &Installation) -> Result<(), Diagnostic> {
    let name = request.name.as_str();
    if outline.is_open || OPERATORS.contains(&name) || name.starts_with('(') {
        return Ok(());
    }
    if let Some(function) = outline.functions.get(name) {
        return check_arity(request, function);
    }
    // The head of a dotted path may also be an installed module, which is not known here.
    if name.contains('.') || outline.names.contains(name) || installation.builtins.contains(name) {
        return Ok(());
    }
    let message = match &request.file {
        Some(file) => format!("{} has no `{name}`", file_name(file)),
        None => format!("Python has no built-in `{name}`"),
    };
    let error = Diagnostic::error(codes::MISSING_NAME, message).at(request.source, "sourced here");
    let near = |names| nearest(name, BTreeSet::iter(names).map(String::as_str));
    Err(match near(&outline.names).or_else(|| near(&installation.builtins)) {
        None if request.file.is_none() => error.hint("name its file: `source Py from \"file.py\" (...)`"),
        near => error.suggest(near),
    })
}

fn check_arity(request: &Request, function: &Function) -> Result<(), Diagnostic> {
    let Request { name, arity, keywords, .. } = request;
    let (fewest, most) = (function.fewest, function.most.unwrap_or(usize::MAX));
    let is_given = |name: &String| keywords.contains(name);
    let unknown = keywords.iter().find(|each| !function.takes_any_keyword && !function.named.contains(each));
    let repeated =
        function.positional.iter().take(*arity).find(|each| is_given(each) && function.named.contains(each));
    let has_enough = function.positional.iter().take(fewest).skip(*arity).all(is_given);
    let lacking = function.required_keywords.iter().find(|each| !is_given(each));
    let takes = match (unknown, repeated, lacking) {
        (Some(keyword), ..) => format!("has no parameter `{keyword}`"),
        (_, Some(keyword), _) => format!("would be given `{keyword}` twice"),
        (.., Some(keyword)) => format!("needs the keyword argument `{keyword}`"),
        _ if has_enough && *arity <= most => return Ok(()),
        _ if fewest == most => format!("takes {}", count(most, "argument")),
        _ if *arity < fewest => format!("takes at least {}", count(fewest, "argument")),
        _ => format!("takes at most {}", count(most, "argument")),
    };
    let mut given = count(*arity, "argument");
    if !keywords.is_empty() {
        given += &format!(" and {}", count(keywords.len(), "keyword"));
    }
    let near = unknown.and_then(|keyword| nearest(keyword, function.named.iter().map(String::as_str)));
    let file = request.file.as_deref().and_then(Path::file_name).unwrap_or_default().display();
    Err(Diagnostic::error(codes::PYTHON_ARITY, format!("the Python function `{name}` {takes}"))
        .at(request.source, format!("its signature gives it {given}"))
        .note(format!("{file}:{}: def {name}({})", function.line, function.parameters))
        .suggest(near))
}

impl SyntaxError {
    /// `source` is the line that sources the file at `path`, or one that imports it.
    pub fn diagnostic(&self, path: &str, text: &[u8], source: Span) -> Diagnostic {
        let text = String::from_utf8_lossy(text);
        let line = text.lines().nth(self.line.saturating_sub(1)).unwrap_or_default();
        let quoted: String = line.trim().chars().take(200).collect();
        Diagnostic::error(codes::PYTHON_SYNTAX, format!("`{path}` is not valid Python: {}", self.message))
            .at(source, "needed by this")
            .note(format!("{path}:{}: {quoted}", self.line))
    }
}

/// The bytes as Python's parser takes them. It reads many encodings, but not UTF-16.
pub fn decode(path: &Path, bytes: Vec<u8>, source: Span) -> Result<Vec<u8>, Diagnostic> {
    if !crate::is_utf16(&bytes) {
        return Ok(bytes);
    }
    let text =
        sinter_syntax::decode(&bytes).map_err(|problem| crate::wrong_encoding(path, problem, source))?;
    // With the mark, a `coding` line that says something else is an error and not believed.
    Ok(format!("\u{feff}{text}").into_bytes())
}
