//! Proposes declarations for all that a header has.
//!
//! A prototype does not say whether a pointer leads to one value or to many, so `guesses` goes by C's habits of
//! naming, and gives up where those say nothing. Each guess is then checked as a user's signature would be.

mod guesses;
mod types;

use std::path::Path;

use sinter_diagnostics::Span;

use self::types::Types;
use super::declarations::{Declaration, Kind};
use super::probe::{self, is_identifier};
use super::types::Answers;
use super::{Declarations, Origin, Request, Unit, Wanted};
use crate::binding::{Module, Skipped, Term};

/// Macros may stand for each other, but not for ever.
const DEEPEST_MACRO: usize = 16;

pub struct Header<'a> {
    origin: &'a Origin,
    declarations: &'a Declarations,
    /// What may be a function or a constant.
    candidates: Vec<&'a Declaration>,
    skipped: Vec<Skipped>,
}

impl<'a> Header<'a> {
    pub fn new(origin: &'a Origin, declarations: &'a Declarations) -> Self {
        let mut header = Self { origin, declarations, candidates: vec![], skipped: vec![] };
        let is_function_of_header =
            |each: &Declaration| each.file == declarations.header && matches!(each.kind, Kind::Function(_));
        // A header with no function of its own stands for those that it includes.
        let others =
            if declarations.all.iter().any(is_function_of_header) { &[] } else { &declarations.included[..] };
        let is_own = |file: &str| {
            let stem = declarations.header.rsplit('/').next().unwrap_or_default().trim_end_matches(".h");
            // The C library keeps some of a header's declarations in files that only it includes.
            let is_private_part = file.contains(&format!("/bits/{stem}"));
            file == declarations.header
                || is_private_part
                || others.iter().any(|name| Path::new(file).ends_with(name))
        };
        for declaration in &declarations.all {
            if !is_own(&declaration.file) || declaration.name.starts_with('_') {
                continue;
            }
            match &declaration.kind {
                Kind::MacroWithArguments => {
                    header.skip(declaration, "it is a macro with arguments, which has no type")
                }
                Kind::Macro(body) if !header.may_be_value(body, DEEPEST_MACRO) => {}
                _ => header.candidates.push(declaration),
            }
        }
        header
    }

    /// Most other macros are parts of declarations, which would spoil the whole probe.
    fn may_be_value(&self, body: &[String], depth: usize) -> bool {
        let is_cast = body.first().is_some_and(|first| first == "(");
        let is_fine = |token: &String| match self.declarations.get(token).map(|found| &found.kind) {
            _ if !is_identifier(token) => !["{", "}", ";", "=", "#", ","].contains(&token.as_str()),
            Some(Kind::Macro(inner)) => depth > 0 && self.may_be_value(inner, depth - 1),
            Some(Kind::Enumerator | Kind::Variable) => true,
            Some(Kind::Function(_)) => body.len() == 1,
            Some(Kind::MacroWithArguments) | None => is_cast,
        };
        body.iter().any(|token| token.chars().any(char::is_alphanumeric) || token.starts_with('"'))
            && body.iter().all(is_fine)
    }

    fn skip(&mut self, declaration: &Declaration, reason: impl Into<String>) {
        self.skipped.push(Skipped { name: declaration.name.clone(), reason: reason.into() });
    }

    /// They only ask for the type of each candidate.
    pub fn requests(&self) -> Vec<Request> {
        self.candidates.iter().map(|candidate| self.request(&candidate.name, vec![], Wanted::Unit)).collect()
    }

    fn request(&self, name: &str, parameters: Vec<Wanted>, result: Wanted) -> Request {
        Request {
            origin: self.origin.clone(),
            name: name.into(),
            parameters,
            result,
            may_be_direct: false,
            has_effects: true,
            directives: Default::default(),
            source: Span::default(),
            signature: Span::default(),
        }
    }

    /// Says whether the compiler's messages were of any candidate.
    pub fn drop_refused(&mut self, unit: &Unit<'_>, messages: &str) -> bool {
        let all = std::mem::take(&mut self.candidates);
        for (index, candidate) in all.iter().enumerate() {
            match unit.is_refused(index, messages) {
                true => self.skip(candidate, "it is neither a function nor a value"),
                false => self.candidates.push(candidate),
            }
        }
        self.candidates.len() < all.len()
    }

    pub fn propose(mut self, mut answers: Answers) -> Module {
        let mut types = Types::new(&answers);
        let guess = |candidate: &&Declaration| {
            let ty = answers.types.get(&candidate.name).ok_or("its type is not known")?;
            guesses::guess(&mut types, &candidate.name, ty, self.declarations.parameters(&candidate.name))
        };
        let guesses: Vec<Result<guesses::Guess, String>> = self.candidates.iter().map(guess).collect();
        let (mappings, declarations) = types.finish();
        answers.types.extend(mappings);

        let mut terms = vec![];
        for (candidate, guess) in std::mem::take(&mut self.candidates).into_iter().zip(guesses) {
            match guess.and_then(|guess| self.check(&candidate.name, guess, &answers)) {
                Ok(term) => terms.push(term),
                Err(reason) => self.skip(candidate, reason),
            }
        }
        Module { imports: Default::default(), types: declarations, terms, skipped: self.skipped }
    }

    fn check(&self, name: &str, guess: guesses::Guess, answers: &Answers) -> Result<Term, String> {
        let mut request = self.request(name, guess.parameters, guess.result);
        let directive = |line: &String| {
            let (key, value) = line.split_once(' ').unwrap_or((line, ""));
            sinter_ir::Directive { key: key.into(), value: value.into(), span: Span::default() }
        };
        let lines: Vec<_> = guess.directives.iter().map(directive).collect();
        let reason = |error: sinter_diagnostics::Diagnostic| {
            error.labels.into_iter().next().map_or(error.message, |label| label.message)
        };
        request.directives = super::directives::Directives::read(&lines).map_err(reason)?;
        probe::entry(&request, answers, self.declarations).map_err(reason)?;

        let effect = if guess.has_effects { "<IO> " } else { "" };
        let parameters = request.parameters.iter().map(|wanted| format!("{} -> ", wanted.enclosed()));
        Ok(Term {
            foreign: name.into(),
            name: name.into(),
            directives: guess.directives.iter().map(|line| format!("@{line}")).collect(),
            documentation: guess
                .declaration
                .into_iter()
                .map(|declaration| format!("`{declaration}`"))
                .collect(),
            signature: format!("{}{effect}{}", parameters.collect::<String>(), request.result.written()),
        })
    }
}
