//! The lines above a sourced C function that say what its prototype cannot.

use sinter_diagnostics::{Diagnostic, Span};
use sinter_ir::Directive;

use crate::codes;

/// What stands for the function's own result.
pub const RESULT: &str = "result";

const KEYS: [&str; 9] = ["borrows", "closes", "filled", "free", "in", "keeps", "length", "null", "out"];

#[derive(Clone, Debug, Default)]
pub struct Directives {
    pub clauses: Vec<Clause>,
    /// The function frees its first object.
    pub closes: bool,
    /// C stores what it is given.
    pub keeps: bool,
    /// C stores nothing that it is given.
    pub borrows: bool,
}

/// A directive that speaks of parameters.
#[derive(Clone, Debug)]
pub struct Clause {
    pub kind: ClauseKind,
    /// Each is a parameter's name, `#` and its position, or [`RESULT`]. With none, it is about all that it can be.
    pub subjects: Vec<String>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ClauseKind {
    Null,
    In,
    Out,
    /// With a C expression over the parameters.
    Length(String),
    Filled(String),
    /// With the name of a function.
    Free(String),
}

impl Directives {
    pub fn read(lines: &[Directive]) -> Result<Self, Diagnostic> {
        let mut found = Self::default();
        for line in lines {
            found.add(line)?;
        }
        Ok(found)
    }

    fn add(&mut self, Directive { key, value, span }: &Directive) -> Result<(), Diagnostic> {
        let mistake = |usage: &str| bad_directive(*span, format!("this is written as in `@{key}{usage}`"));
        let (head, subjects) = value.rsplit_once(" of ").unwrap_or((value, ""));
        let (kind, subjects) = match key.as_str() {
            "closes" | "keeps" | "borrows" if !value.is_empty() => return Err(mistake("")),
            "closes" | "keeps" | "borrows" => {
                self.closes |= key == "closes";
                self.keeps |= key == "keeps";
                self.borrows |= key == "borrows";
                let is_both = self.keeps && self.borrows;
                return if is_both {
                    Err(bad_directive(*span, "`@keeps` says the opposite of `@borrows`"))
                } else {
                    Ok(())
                };
            }
            "null" | "in" | "out" if value.is_empty() => return Err(mistake(" name #3")),
            "null" => (ClauseKind::Null, value.as_str()),
            "in" => (ClauseKind::In, value.as_str()),
            "out" => (ClauseKind::Out, value.as_str()),
            "length" if subjects.is_empty() => return Err(mistake(" count of values")),
            "length" => (ClauseKind::Length(head.trim().into()), subjects),
            "filled" if value.is_empty() => return Err(mistake(" result")),
            "filled" => (ClauseKind::Filled(head.trim().into()), subjects),
            "free" if !super::probe::is_identifier(head.trim()) => return Err(mistake(" fclose")),
            "free" => (ClauseKind::Free(head.trim().into()), subjects),
            // Any other line is prose, unless it differs from a directive only by its ending.
            _ => {
                let stem = |word: &str| word.trim_end_matches("ed").trim_end_matches('s').to_owned();
                let Some(meant) = KEYS.iter().find(|known| stem(known) == stem(key)) else { return Ok(()) };
                return Err(
                    bad_directive(*span, format!("there is no `@{key}`")).suggest(Some(format!("@{meant}")))
                );
            }
        };
        let subjects =
            subjects.split([' ', ',']).filter(|word| !word.is_empty()).map(str::to_owned).collect();
        self.clauses.push(Clause { kind, subjects, span: *span });
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.clauses.is_empty() && !self.closes && !self.keeps
    }

    /// The functions that `@free` names.
    pub fn freers(&self) -> impl Iterator<Item = &str> {
        self.clauses.iter().filter_map(|clause| match &clause.kind {
            ClauseKind::Free(name) => Some(name.as_str()),
            _ => None,
        })
    }
}

pub fn bad_directive(span: Span, problem: impl Into<String>) -> Diagnostic {
    Diagnostic::error(codes::C_DIRECTIVE, "this directive cannot be followed").at(span, problem)
}
