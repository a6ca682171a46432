//! The C text that follows a sourced file, and what the compiler's answer to it means.

use std::error::Error;

use sinter_diagnostics::{Diagnostic, nearest};

use super::conversion::Misfit;
use super::declarations::{Kind, is_word_character};
use super::described::Described;
use super::plan::Plan;
use super::types::{Answers, Prototype, Shape, Type};
use super::{Declarations, Origin, Request, Wanted, direct, dwarf, lengths, shim};
use crate::codes;

/// One sourced file or the C library, and all that is asked of it.
pub struct Unit<'a> {
    pub origin: &'a Origin,
    pub requests: Vec<&'a Request>,
}

/// How a request is served.
pub enum Entry {
    Direct,
    Shim(Box<Plan>),
}

/// Something whose type a request needs to know.
#[derive(Clone, Copy)]
enum Question<'a> {
    Name(&'a str),
    /// The right side of `type C => ...`.
    Type(&'a str),
}

#[rustfmt::skip]
const LIBRARY_HEADERS: &[&str] = &[
    "ctype", "inttypes", "math", "stdio", "stdlib", "string", "strings", "time", "unistd", "wchar", "wctype",
];

const TYPE_PREFIX: &str = "sinter_type_";

/// One mistake in C can give pages of messages, of which the first are the useful ones.
const MOST_QUOTED_LINES: usize = 24;

impl Unit<'_> {
    /// The text to compile after the sourced file. It has the entry points that are likely to be right.
    pub fn probe(&self) -> String {
        let mut text = self.origin.start();
        for (index, request) in self.requests.iter().enumerate() {
            for (number, question) in questions(request).into_iter().enumerate() {
                // The compiler's complaints about this will carry its marker as their file name.
                text += &format!("#line 1 \"{}\"\n", marker(index, number));
                text += &match question {
                    Question::Name(name) if !is_identifier(name) => "#error not a name\n".into(),
                    Question::Type(name) if !is_type_name(name) => "#error not a type\n".into(),
                    // A header may leave it to its user to include `stdlib.h`.
                    Question::Name("free") if number > 0 => {
                        format!("void free(void *);\n{}", ask("free", index, number))
                    }
                    Question::Name(name) | Question::Type(name) => ask(name, index, number),
                };
                if let Some(wanted) =
                    likely_direct(request).filter(|_| number == 0 && is_identifier(&request.name))
                {
                    text += &direct::entry_point(&request.name, &wanted, &self.entry_point(index));
                }
            }
        }
        text
    }

    /// The function through which the program calls a request.
    pub fn entry_point(&self, index: usize) -> String {
        format!("sinter_call_{index}")
    }

    /// Reads the compiled probe.
    pub fn answers(&self, object: &[u8]) -> Result<Answers, Box<dyn Error>> {
        let mut answers = dwarf::variable_types(object, TYPE_PREFIX)?;
        let variables = std::mem::take(&mut answers.types);
        for (index, request) in self.requests.iter().enumerate() {
            for (number, Question::Name(name) | Question::Type(name)) in
                questions(request).into_iter().enumerate()
            {
                let found = variables.get(&variable(index, number)).and_then(Type::target);
                let found = found.ok_or_else(|| format!("it has no debug information for `{name}`"))?;
                answers.types.insert(name.to_owned(), found.clone());
            }
        }
        Ok(answers)
    }

    /// Whether the compiled probe has a right entry point for every request, whatever C names its parameters.
    pub fn is_served_by_probe(&self, answers: &Answers) -> bool {
        self.requests.iter().all(|request| {
            let Some((actual, wanted)) = function(answers, request).zip(likely_direct(request)) else {
                return false;
            };
            let is_strided =
                |run: &[Type]| run[0].target().is_some() && run[1].is_integer() && run[2].is_integer();
            direct::first_misfit(actual, &wanted).is_none() && !actual.parameters.windows(3).any(is_strided)
        })
    }

    /// How to serve each request, or all the mistakes.
    pub fn judge(
        &self,
        answers: &Answers,
        declarations: &Declarations,
    ) -> Result<Vec<Entry>, Vec<Diagnostic>> {
        let mut entries = vec![];
        let mut errors = vec![];
        for request in &self.requests {
            match entry(request, answers, declarations) {
                Ok(entry) => entries.push(entry),
                Err(error) => errors.push(error),
            }
        }
        if errors.is_empty() { Ok(entries) } else { Err(errors) }
    }

    /// The text to compile after the sourced file, once the entries are known.
    pub fn entry_points(&self, answers: &Answers, entries: &[Entry]) -> String {
        let mut text = self.origin.start() + shim::SUPPORT;
        if self.requests.iter().any(|request| request.directives.freers().any(|name| name == "free")) {
            text += "void free(void *);\n";
        }
        for (index, (request, entry)) in self.requests.iter().zip(entries).enumerate() {
            // The last flag keeps the compiler from warning of code that the user cannot change.
            text += &format!("# 1 \"{}\" 3\n", marker(index, 0));
            match (entry, direct::prototype(request)) {
                (Entry::Direct, Some(wanted)) => {
                    text += &direct::entry_point(&request.name, &wanted, &self.entry_point(index))
                }
                (Entry::Direct, None) => {}
                (Entry::Shim(plan), _) => {
                    let names = [request.name.as_str()].into_iter().chain(request.directives.freers());
                    let is_function = |name: &&str| {
                        answers.types.get(*name).is_some_and(|ty| matches!(ty.shape, Shape::Function(_)))
                    };
                    text.extend(names.filter(is_function).map(direct::external_definition));
                    text += &shim::write(request, plan, &self.entry_point(index));
                }
            }
        }
        text
    }

    pub(super) fn is_refused(&self, index: usize, messages: &str) -> bool {
        complains_of(messages, &marker(index, 0))
    }

    /// If the compiler's `messages` complain of a request's probe, and the file compiles alone, it lacks a name.
    pub fn missing_name(
        &self,
        index: usize,
        messages: &str,
        declarations: &Declarations,
    ) -> Option<Diagnostic> {
        let request = self.requests[index];
        let mut numbered = questions(request).into_iter().enumerate();
        let (_, question) = numbered.find(|&(number, _)| complains_of(messages, &marker(index, number)))?;
        let owner = self.origin.title();
        let error =
            |message| Diagnostic::error(codes::MISSING_NAME, message).at(request.source, "sourced here");
        let name = match question {
            Question::Name(name) => name,
            Question::Type(name) => {
                return Some(
                    error(format!("{owner} has no type `{name}`"))
                        .because(request.signature, "a mapping names it for a type here"),
                );
            }
        };
        let noun = if request.parameters.is_empty() && name == request.name {
            "function or constant"
        } else {
            "function"
        };
        let error = error(format!("{owner} has no {noun} `{name}`"));
        if matches!(
            declarations.get(name).map(|found| &found.kind),
            Some(Kind::Macro(_) | Kind::MacroWithArguments)
        ) {
            return Some(error.hint(
                "it is only a macro: source the function that it calls, or one of your own that uses it",
            ));
        }
        Some(match nearest(name, declarations.all.iter().map(|each| each.name.as_str())) {
            None if *self.origin == Origin::Library => {
                error.hint("name its file: `source C from \"file.c\" (...)`")
            }
            near => error.suggest(near),
        })
    }

    pub fn does_not_compile(&self, messages: &str) -> Diagnostic {
        let lines = messages.lines().filter(|line| !line.contains("from <command-line>"));
        let quoted = lines.take(MOST_QUOTED_LINES).collect::<Vec<_>>().join("\n");
        let blamed = (0..self.requests.len()).find(|&index| self.is_refused(index, messages));
        let message = match (blamed, self.origin) {
            (Some(index), _) => format!("the C compiler refuses a call of `{}`", self.requests[index].name),
            (None, Origin::Library) => "cannot compile the C library's headers".into(),
            (None, origin) => format!("cannot compile {}", origin.title()),
        };
        let error = Diagnostic::error(codes::DOES_NOT_COMPILE, message).note(quoted);
        let request = self.requests.get(blamed.unwrap_or(0));
        request.into_iter().fold(error, |error, request| error.at(request.source, "sourced here"))
    }
}

impl Origin {
    /// What comes before any other text of ours.
    pub fn start(&self) -> String {
        let include = |header: &str| format!("#include <{header}>\n");
        match self {
            Origin::Library => {
                let headers = LIBRARY_HEADERS.iter().map(|name| include(&format!("{name}.h")));
                ["#define _GNU_SOURCE\n".to_owned()].into_iter().chain(headers).collect()
            }
            Origin::Installed(name) => format!("#define _GNU_SOURCE\n{}", include(name)),
            // A brace that the file leaves open is reported here.
            Origin::File(_) => {
                format!("#line 1 \"<end of {}>\"\n", self.title().replace(['`', '"', '\\', '\n'], ""))
            }
        }
    }
}

pub(super) fn entry(
    request: &Request,
    answers: &Answers,
    declarations: &Declarations,
) -> Result<Entry, Diagnostic> {
    let name = &request.name;
    let refuse = |noun: &str, misfit: Misfit, notes: Vec<String>| {
        let error = Diagnostic::error(
            codes::C_PROTOTYPE_MISMATCH,
            format!("the C {noun} `{name}` does not fit its signature"),
        )
        .at(request.source, misfit.reason)
        .because(request.signature, "the signature");
        misfit.hint.into_iter().fold(notes.into_iter().fold(error, Diagnostic::note), Diagnostic::hint)
    };
    let actual = answers.types.get(name).cloned().unwrap_or_else(Type::void);
    // A pointer to a function is called, unless the signature asks for the pointer itself.
    let is_held = request.parameters.is_empty()
        && actual.target().is_some()
        && matches!(request.result, Wanted::Object { .. });
    let Some(prototype) = actual.prototype().filter(|_| !is_held) else {
        let plan = answers.constant(request, &actual).map_err(|misfit| refuse("constant", misfit, vec![]))?;
        return Ok(Entry::Shim(Box::new(plan)));
    };
    let described = Described::new(answers, request, prototype, declarations.parameters(name))?;
    let has_stride = (0..prototype.parameters.len()).any(|position| lengths::is_stride(&described, position));
    let has_list = request.parameters.iter().any(|wanted| matches!(wanted, Wanted::List(_)));
    let wanted = direct::prototype(request)
        .filter(|_| function(answers, request).is_some() && !(has_stride && has_list));
    let plain_misfit = match wanted.as_ref().map(|wanted| direct::first_misfit(prototype, wanted)) {
        Some(None) => return Ok(Entry::Direct),
        other => other.flatten(),
    };
    described.plan().map(|plan| Entry::Shim(Box::new(plan))).map_err(|refusal| {
        match wanted.zip(plain_misfit) {
            Some((wanted, plain)) if !refusal.is_close => {
                let notes = vec![
                    format!("C declares: {}", prototype.declare(name)),
                    format!("would fit:  {}", wanted.declare(name)),
                ];
                refuse("function", Misfit { hint: plain.hint.or(refusal.misfit.hint), ..plain }, notes)
            }
            _ => refuse("function", refusal.misfit, vec![format!("C declares: {}", described.declaration())]),
        }
    })
}

fn function<'a>(answers: &'a Answers, request: &Request) -> Option<&'a Prototype> {
    if let Shape::Function(prototype) = &answers.types.get(&request.name)?.shape {
        Some(prototype)
    } else {
        None
    }
}

/// A name with no parameters may be a constant, which cannot be called.
fn likely_direct(request: &Request) -> Option<Prototype> {
    direct::prototype(request).filter(|wanted| !wanted.parameters.is_empty())
}

/// The first is its own name.
fn questions(request: &Request) -> Vec<Question<'_>> {
    let names = [request.name.as_str()].into_iter().chain(request.directives.freers());
    let mappings = request.all_types().into_iter().filter_map(|wanted| match wanted {
        Wanted::Object { mapping, .. } => mapping.as_deref(),
        _ => None,
    });
    names.map(Question::Name).chain(mappings.map(Question::Type)).collect()
}

fn ask(subject: &str, index: usize, number: usize) -> String {
    format!("__typeof__({subject}) *{};\n", variable(index, number))
}

fn variable(index: usize, number: usize) -> String {
    format!("{TYPE_PREFIX}{index}_{number}")
}

fn marker(index: usize, number: usize) -> String {
    format!("<sourced name {index}.{number}>")
}

/// A mistake inside a macro is reported at the macro, and a note then says where it was used.
fn complains_of(messages: &str, marker: &str) -> bool {
    let place = format!("{marker}:");
    let is_complaint =
        |line: &str| line.contains(": error:") || line.contains(": note: in expansion of macro");
    messages.lines().any(|line| line.starts_with(&place) && is_complaint(line))
}

pub fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit()) && name.chars().all(is_word_character)
}

fn is_type_name(text: &str) -> bool {
    let is_balanced = text.matches('(').count() == text.matches(')').count();
    is_balanced && text.chars().all(|character| is_word_character(character) || " *(),".contains(character))
}
