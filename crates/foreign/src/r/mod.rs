//! R functions.
//!
//! All sourced files share one environment, which R can change in endless ways, so a name is reported
//! only when it is certainly missing. What is left is found when the program calls the function.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sinter_diagnostics::{Diagnostic, Span, nearest};

use crate::{codes, file_name};

/// Prints what [`read_outlines`] reads. Its arguments are files named by numbers.
pub const OUTLINE_PROBE: &str = include_str!("outline.R");

#[derive(Clone, Debug)]
pub struct Request {
    pub file: Option<PathBuf>,
    /// A name, an operator, or an expression such as `stats::median`.
    pub name: String,
    pub source: Span,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Outline {
    /// Every name that the file may bind in the shared environment.
    pub names: BTreeSet<String>,
    /// Whether it may bind others too, by means that cannot be read.
    pub is_open: bool,
    /// The constant paths that it gives to `source()`.
    pub sources: BTreeSet<String>,
    /// Why it does not parse; for R itself, its version if that is too old.
    pub error: Option<String>,
}

/// The outline of R itself, and then one for each file.
pub fn read_outlines(answer: &[u8]) -> Vec<Outline> {
    let (mut outlines, mut current) = (vec![], Outline::default());
    for (word, text) in String::from_utf8_lossy(answer).lines().filter_map(|line| line.split_once('\t')) {
        match word {
            "file" => outlines.push(std::mem::take(&mut current)),
            "name" => _ = current.names.insert(text.to_owned()),
            "source" => _ = current.sources.insert(text.to_owned()),
            "open" => current.is_open = true,
            "error" => current.error = Some(text.to_owned()),
            _ => {}
        }
    }
    outlines.push(current);
    outlines
}

/// The text as R's parser takes it.
pub fn decode(path: &Path, bytes: &[u8], source: Span) -> Result<String, Diagnostic> {
    match sinter_syntax::decode(bytes) {
        Ok(text) if text.contains('\0') => Err(crate::wrong_encoding(path, "it has a NUL character", source)),
        Ok(text) => Ok(text.replace("\r\n", "\n").replace('\r', "\n")),
        Err(problem) => Err(crate::wrong_encoding(path, problem, source)),
    }
}

/// Checks a request against the outlines of all the program's files, and that of R itself.
pub fn judge(request: &Request, files: &[Outline], own: &Outline) -> Result<(), Diagnostic> {
    let name = request.name.as_str();
    let is_expression = name.contains("::") || name.contains(['$', '(']) || name.starts_with('@');
    let may_bind = |outline: &Outline| outline.is_open || outline.names.contains(name);
    if is_expression || may_bind(own) || files.iter().any(may_bind) {
        return Ok(());
    }
    let message = match &request.file {
        Some(file) => format!("{} has no `{name}`", file_name(file)),
        None => format!("R has no built-in `{name}`"),
    };
    let error = Diagnostic::error(codes::MISSING_NAME, message).at(request.source, "sourced here");
    let near = nearest(name, files.iter().flat_map(|file| &file.names).map(String::as_str));
    Err(match near.or_else(|| nearest(name, own.names.iter().map(String::as_str))) {
        None if request.file.is_none() => {
            error.hint(format!("name its package, as in `\"package::{name}\"`, or its file"))
        }
        near => error.suggest(near),
    })
}

/// `complaint` is R's, which starts with `FILE:LINE:COLUMN: ` where R knows the place.
pub fn syntax_error(path: &str, text: &str, complaint: &str, source: Span) -> Diagnostic {
    let place = match complaint.splitn(4, ':').collect::<Vec<_>>()[..] {
        [_, line, _, reason] => line.parse::<usize>().ok().map(|line| (line, reason.trim())),
        _ => None,
    };
    let reason = place.map_or(complaint, |(_, reason)| reason);
    let error = Diagnostic::error(codes::R_SYNTAX, format!("`{path}` is not valid R: {reason}"))
        .at(source, "needed by this");
    // The end of the input lies past the last line.
    let quoted = place.and_then(|(line, _)| (1..=line).zip(text.lines()).last());
    match quoted {
        Some((line, text)) => error.note(format!("{path}:{line}: {:.200}", text.trim())),
        None => error,
    }
}
