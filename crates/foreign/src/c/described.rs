//! A C function together with all that its header and its directives say of its parameters.

use sinter_diagnostics::{Diagnostic, Span, nearest};

use super::Request;
use super::declarations::{self, tokens};
use super::directives::{ClauseKind, RESULT, bad_directive};
use super::plan::{Length, Piece};
use super::types::{Answers, Prototype};

/// A function, with all that is said of its parameters.
pub struct Described<'a> {
    pub answers: &'a Answers,
    pub request: &'a Request,
    pub prototype: &'a Prototype,
    pub names: Vec<Option<String>>,
    /// One for each parameter, and then one for the result.
    pub notes: Vec<Notes<'a>>,
}

/// What the directives and the header say of one parameter.
#[derive(Clone, Default)]
pub struct Notes<'a> {
    pub is_null: bool,
    pub is_in: bool,
    pub is_out: bool,
    pub length: Option<Length>,
    pub filled: Option<Length>,
    /// Whether the header writes it as an array, and with what length.
    pub is_array: bool,
    pub declared_length: Option<Length>,
    /// Those that may free it.
    pub freers: Vec<&'a str>,
}

impl<'a> Described<'a> {
    pub fn new(
        answers: &'a Answers,
        request: &'a Request,
        prototype: &'a Prototype,
        declared: &[declarations::Parameter],
    ) -> Result<Self, Diagnostic> {
        let arity = prototype.parameters.len();
        let name = |position: usize| declared.get(position).filter(|_| declared.len() == arity)?.name.clone();
        let names = (0..arity).map(name).collect();
        let mut described =
            Self { answers, request, prototype, names, notes: vec![Notes::default(); arity + 1] };
        for (position, parameter) in declared.iter().enumerate().filter(|_| declared.len() == arity) {
            let length =
                parameter.length.as_ref().and_then(|text| described.expression(text, request.source).ok());
            described.notes[position].is_array = parameter.is_array;
            described.notes[position].declared_length = length;
        }
        for clause in &request.directives.clauses {
            let find = |subject: &String| {
                described.find(subject).ok_or_else(|| described.unknown(subject, clause.span))
            };
            let mut subjects: Vec<usize> = clause.subjects.iter().map(find).collect::<Result<_, _>>()?;
            if subjects.is_empty() {
                subjects.extend(0..=arity);
            }
            let length = match &clause.kind {
                ClauseKind::Length(text) | ClauseKind::Filled(text) => {
                    Some(described.expression(text, clause.span)?)
                }
                _ => None,
            };
            for subject in subjects {
                let notes = &mut described.notes[subject];
                match &clause.kind {
                    ClauseKind::Null => notes.is_null = true,
                    ClauseKind::In => notes.is_in = true,
                    ClauseKind::Out => notes.is_out = true,
                    ClauseKind::Length(_) => notes.length = length.clone(),
                    ClauseKind::Filled(_) => notes.filled = length.clone(),
                    ClauseKind::Free(name) => notes.freers.push(name),
                }
            }
        }
        Ok(described)
    }

    /// The position of a parameter, or one past the last for the result. A parameter's own name comes first.
    fn find(&self, subject: &str) -> Option<usize> {
        let arity = self.names.len();
        if let Some(number) = subject.strip_prefix('#') {
            return number.parse::<usize>().ok()?.checked_sub(1).filter(|&position| position < arity);
        }
        let is_named = |name: &Option<String>| {
            name.as_deref().is_some_and(|name| name.trim_start_matches('_') == subject || name == subject)
        };
        self.names.iter().position(is_named).or((subject == RESULT).then_some(arity))
    }

    fn unknown(&self, subject: &str, span: Span) -> Diagnostic {
        bad_directive(span, format!("`{}` has no parameter `{subject}`", self.request.name))
            .note(format!("C declares: {}", self.declaration()))
            .suggest(nearest(subject, self.names.iter().flatten().map(String::as_str)))
    }

    fn expression(&self, text: &str, span: Span) -> Result<Length, Diagnostic> {
        let mut pieces = vec![];
        let mut rest = text;
        while let Some(token) = tokens(rest).next() {
            let (space, after) = rest.split_at(rest.len() - rest.trim_start().len());
            let digits = after[token.len()..].bytes().take_while(u8::is_ascii_digit).count();
            let token = if token == "#" { &after[..=digits] } else { token };
            pieces.extend((!space.is_empty()).then(|| Piece::Code(" ".into())));
            pieces.push(match self.find(token) {
                Some(position) if position == self.names.len() => Piece::Result,
                Some(position) => Piece::Parameter(position),
                None if token.starts_with('#') => return Err(self.unknown(token, span)),
                None => Piece::Code(token.into()),
            });
            rest = &after[token.len()..];
        }
        Ok(Length(pieces))
    }

    pub fn declaration(&self) -> String {
        self.prototype.declare_with(&self.request.name, &self.names)
    }

    /// As a directive names a parameter.
    pub fn subject(&self, position: usize) -> String {
        match self.names.get(position) {
            Some(Some(name)) => name.clone(),
            Some(None) => format!("#{}", position + 1),
            None => RESULT.into(),
        }
    }

    /// As a message names it.
    pub fn title(&self, position: usize) -> String {
        match self.names.get(position) {
            Some(Some(name)) => format!("parameter `{name}`"),
            Some(None) => format!("parameter {}", position + 1),
            None => "its result".into(),
        }
    }
}
