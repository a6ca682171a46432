//! C++ and Rust functions. Only their own compilers know templates and references, so each use gets a
//! small `extern "C"` shim in that language, which converts the arguments, calls and catches.
//!
//! A shim is named by a hash of its text and of its types' definitions. So a compiled object serves any
//! program whose shims are among its own.

pub mod cpp;
mod direct;
mod printing;
pub mod rust;
mod spelling;

use std::ops::Range;
use std::path::PathBuf;

use sinter_diagnostics::{Diagnostic, Span};
use sinter_ir::Foreign;
use sinter_target::Language;

pub use self::printing::silent_functions;
use crate::{codes, missing_header};

/// More of a compiler's output than this is cut off: one mistake in a template can fill many screens.
const MOST_LINES: usize = 30;
const LONGEST_LINE: usize = 300;

/// Stands for a shim's name until its text has been hashed.
const SYMBOL: &str = "\0";

/// A sourced file, whether or not the program uses any of its functions.
pub struct File {
    pub path: PathBuf,
    pub absolute: PathBuf,
    pub text: String,
    /// Whether `path` is the name of a header that the compiler finds by itself.
    pub is_installed: bool,
    pub source: Span,
}

/// All the shims of one language, as one file for its compiler.
pub struct Unit {
    pub language: Language,
    pub file_name: &'static str,
    /// A path in it need not be UTF-8.
    pub text: Vec<u8>,
    next_line: usize,
    /// One for each foreign function, in order.
    pub shims: Vec<Shim>,
}

#[derive(Clone)]
pub struct Shim {
    pub symbol: String,
    /// The symbol of its direct shim, if it has one.
    pub direct: Option<String>,
    name: String,
    /// Of the unit's text, counted from one.
    lines: Range<usize>,
    pub source: Span,
    signature: Span,
}

impl Shim {
    fn new(foreign: &Foreign, symbol: String, is_direct: bool, lines: Range<usize>) -> Self {
        let (name, direct) =
            (foreign.callee.name().to_owned(), is_direct.then(|| symbol.clone() + direct::SUFFIX));
        Self { symbol, direct, name, lines, source: foreign.source, signature: foreign.signature }
    }
}

impl Unit {
    fn new(language: Language, file_name: &'static str) -> Self {
        Self { language, file_name, text: vec![], next_line: 1, shims: vec![] }
    }

    /// Adds code, and gives its lines.
    fn append(&mut self, code: impl AsRef<[u8]>) -> Range<usize> {
        let first = self.next_line;
        self.text.extend(code.as_ref());
        self.next_line += code.as_ref().iter().filter(|&&byte| byte == b'\n').count();
        first..self.next_line
    }

    /// Puts a compiler's complaint at the `source` line of the first function or file that it names.
    pub fn does_not_compile(&self, messages: &str, files: &[File]) -> Diagnostic {
        let mut installed = files.iter().filter(|file| file.is_installed);
        if let Some(error) =
            installed.find_map(|file| missing_header(&file.path.to_string_lossy(), messages, file.source))
        {
            return error;
        }
        let mut messages = messages.to_owned();
        for file in files {
            messages = messages.replace(&*file.absolute.to_string_lossy(), &file.path.to_string_lossy());
        }
        let line_number = |rest: &str| rest.strip_prefix(':')?.split([':', ',']).next()?.parse().ok();
        let mut lines = messages.split(self.file_name).skip(1).filter_map(line_number);
        let shim = lines.find_map(|line: usize| self.shims.iter().find(|shim| shim.lines.contains(&line)));
        let named =
            files.iter().filter_map(|file| Some((messages.find(&*file.path.to_string_lossy())?, file)));
        let file = named.min_by_key(|(position, _)| *position).map(|(_, file)| file).or(files.first());
        let language = self.language;
        let error = |message: String| Diagnostic::error(codes::DOES_NOT_COMPILE, message);
        let error = match (shim, file) {
            (Some(shim), _) => error(format!("the {language} compiler refuses a call of `{}`", shim.name))
                .at(shim.source, "sourced here")
                .because(shim.signature, "and called at this type"),
            (None, Some(file)) => error(format!("{} does not compile", crate::file_name(&file.path)))
                .at(file.source, "sourced here"),
            (None, None) => error(format!("the {language} compiler refuses the program's types")),
        };
        error.note(abridged(&messages))
    }
}

fn abridged(messages: &str) -> String {
    let lines = messages
        .lines()
        .filter(|line| !line.starts_with("In file included") && !line.trim_start().starts_with("from "));
    let cut = |line: &str| match line.char_indices().nth(LONGEST_LINE) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line.to_owned(),
    };
    let mut lines: Vec<String> = lines.take(MOST_LINES + 1).map(cut).collect();
    if let Some(extra) = lines.get_mut(MOST_LINES) {
        *extra = "…".into();
    }
    lines.join("\n")
}

fn digest(text: &str) -> String {
    blake3::hash(text.as_bytes()).to_hex()[..16].to_owned()
}

fn is_operator(name: &str) -> bool {
    !name.is_empty() && name.chars().all(|letter| "+-*/%<>=!&|^~".contains(letter))
}

/// The rest of a name such as `.size`, which is a method or a member of the first argument.
fn member_name(name: &str) -> Option<&str> {
    name.strip_prefix('.')
        .filter(|rest| rest.starts_with(|first: char| first == '_' || first.is_alphabetic()))
}

/// A call of a function, a method or an operator, which both languages write alike.
fn call(name: &str, arguments: &[String]) -> String {
    match arguments {
        [left, right] if is_operator(name) || matches!(name, "and" | "or") => {
            format!("({left} {name} {right})")
        }
        [only] if is_operator(name) => format!("({name} {only})"),
        [subject, rest @ ..] if member_name(name).is_some() => {
            format!("({subject}){name}({})", rest.join(", "))
        }
        _ => format!("{name}({})", arguments.join(", ")),
    }
}
