//! What the docstrings of a command say of its command line.

mod inputs;
mod names;
mod parameters;

use rustc_hash::FxHashMap;
use sinter_diagnostics::{Diagnostic, Span, nearest};
use sinter_ir::Type;
use sinter_resolve::program::Export;
use sinter_resolve::written::{Written, WrittenKind};
use sinter_semantics::interface::{Action, Flag, Group, Interface};
use sinter_syntax::ast::Name;
use sinter_syntax::directives::{COMMAND_KEYS, Directive, prose};

use crate::codes;
use crate::lowering::Lowering;

type Outcome<Output> = Result<Output, Diagnostic>;

fn mistake(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(codes::BAD_DOCSTRING, message).at(span, "")
}

/// The directives of one docstring.
#[derive(Clone, Default)]
struct Directives<'p>(Vec<Directive<'p>>);

impl<'p> Directives<'p> {
    /// A line such as `source: a survey` is prose where its key has no meaning, unless it plainly is not.
    fn read(docstring: &'p [Name], keys: &[&str], place: &str) -> Outcome<Self> {
        let mut found = Self::default();
        for directive @ Directive { key, value, is_marked, span } in
            docstring.iter().filter_map(Directive::shaped_like)
        {
            let is_known = directive.is_known();
            if keys.contains(&key) {
                if let Some(first) = found.get(key).filter(|_| !matches!(key, "with" | "render" | "return")) {
                    return Err(
                        mistake(span, format!("`{key}` is given twice")).because(first.span, "first here")
                    );
                }
                found.0.push(directive);
            } else if is_known && (is_marked || value.starts_with('-')) {
                return Err(mistake(span, format!("`{key}` has no meaning in the docstring of {place}")));
            } else if !is_known
                && let Some(meant) = nearest(key, keys.iter().copied())
                && (is_marked || (!value.is_empty() && !value.contains(' ')))
            {
                return Err(mistake(span, format!("there is no directive `{key}`")).suggest(Some(meant)));
            }
        }
        Ok(found)
    }

    fn get(&self, key: &str) -> Option<Directive<'p>> {
        self.0.iter().find(|directive| directive.key == key).copied()
    }

    /// The directive, if it is there and says `true`.
    fn switch(&self, key: &str) -> Outcome<Option<Directive<'p>>> {
        match self.get(key) {
            Some(directive @ Directive { value: "true" | "", .. }) => Ok(Some(directive)),
            None | Some(Directive { value: "false", .. }) => Ok(None),
            Some(other) => Err(mistake(other.span, format!("`{key}` takes `true` or `false`"))),
        }
    }
}

/// Reads the docstrings of one command.
struct Reader<'a, 'p> {
    lowering: &'a Lowering<'p>,
    /// Where each spelling of a flag was first used.
    flags: FxHashMap<String, Span>,
    /// The directive of a positional parameter that takes all the words that are left.
    takes_rest: Option<Span>,
}

impl Reader<'_, '_> {
    fn flag(&mut self, text: &str, span: Span) -> Outcome<Flag> {
        let mut flag = Flag { short: None, long: None };
        for spelling in text.split('/').map(str::trim) {
            let is_word = |name: &str| {
                name.starts_with(char::is_alphabetic)
                    && name.chars().all(|each| each.is_alphanumeric() || "-_".contains(each))
            };
            let slot = match (spelling.strip_prefix("--"), spelling.strip_prefix('-')) {
                (Some(long), _) if is_word(long) => Some(&mut flag.long),
                (None, Some(short)) if is_word(short) && short.chars().count() == 1 => Some(&mut flag.short),
                _ => None,
            };
            if slot.is_none_or(|slot| slot.replace(spelling.to_owned()).is_some()) {
                return Err(mistake(span, format!("`{text}` is not a flag"))
                    .hint("write one as `-k`, `--factor` or `-k/--factor`"));
            }
            if spelling == "--help" {
                return Err(mistake(span, "`--help` is every command's own flag"));
            }
            if let Some(first) = self.flags.insert(spelling.to_owned(), span) {
                let error = mistake(span, format!("the command has `{spelling}` twice"));
                return Err(if first == span {
                    error.note("two of its parameters have this docstring")
                } else {
                    error.because(first, "first here")
                });
            }
        }
        Ok(flag)
    }

    fn action(&mut self, directive: Directive) -> Outcome<Action> {
        let Some((flag, _)) = directive.value.split_once('=') else {
            return Err(mistake(directive.span, format!("`{}` needs a flag and a function", directive.key))
                .hint("write it as `-s/--sum=total`"));
        };
        Ok(Action { flag: self.flag(flag, directive.span)?, renders: directive.key == "render" })
    }
}

impl<'p> Lowering<'p> {
    /// `types` are those of the values that a caller gives.
    pub fn interface(&self, export: &Export, types: &[Type]) -> Outcome<Interface> {
        let own = export.action.as_ref().map_or(export.term, |action| action.command);
        let term = &self.program.terms[own];
        let directives = Directives::read(&term.docstring, COMMAND_KEYS, "a function")?;
        let mut reader = Reader { lowering: self, flags: FxHashMap::default(), takes_rest: None };
        let mut interface = Interface {
            name: self.typed_name(export, &directives)?,
            documentation: prose(&term.docstring, COMMAND_KEYS),
            group: group(&export.group)?,
            ..Interface::default()
        };
        let (mut written, docstrings) = match &term.signature {
            Some(signature) => (Some(&signature.written), &signature.part_docstrings[..]),
            None => (None, &[][..]),
        };
        let (result, docstrings) =
            docstrings.split_last().map_or((&[][..], docstrings), |(last, rest)| (&last[..], rest));
        let names = self.parameter_names(term, types.len());
        for (position, (&ty, name)) in types.iter().zip(names).enumerate() {
            let docstring = docstrings.get(position).map_or(&[][..], Vec::as_slice);
            let mut parameter = reader.parameter(docstring, next_parameter(&mut written), ty, true)?;
            parameter.name = name;
            interface.parameters.push(parameter);
        }
        let returned =
            Directives::read(result, &["return"], "a result")?.get("return").or(directives.get("return"));
        interface.result_documentation =
            [returned.map_or("", |line| line.value), &prose(result, &["return"])]
                .join("\n")
                .trim()
                .to_owned();
        for &directive in directives.0.iter().filter(|directive| matches!(directive.key, "with" | "render")) {
            if !directive.is_marked && !directive.value.starts_with('-') && !directive.value.contains('=') {
                continue;
            }
            let action = reader.action(directive)?;
            if let Some(own) = export.action.as_ref().filter(|own| own.line.span == directive.span) {
                interface.documentation = prose(&self.program.terms[own.function].docstring, COMMAND_KEYS);
                interface.action = Some(action);
            }
        }
        Ok(interface)
    }

    fn typed_name(&self, export: &Export, directives: &Directives) -> Outcome<String> {
        let command = export
            .action
            .as_ref()
            .and_then(|action| self.program.exports.iter().find(|each| each.term == action.command));
        let (name, span) = match directives.get("name") {
            Some(Directive { value, span, .. })
                if value.is_empty() || value.starts_with('-') || value.contains(char::is_whitespace) =>
            {
                return Err(mistake(span, "a command's name is one word, which does not start with `-`"));
            }
            Some(directive) => (directive.value, directive.span),
            None => (command.unwrap_or(export).name.text.as_str(), export.name.span),
        };
        let own_group = group(&export.group)?;
        let is_rival = |other: &Interface| match (&other.group, &own_group) {
            (theirs, own)
                if theirs.as_ref().map(|group| &group.name) == own.as_ref().map(|group| &group.name) =>
            {
                other.name == name
            }
            (Some(theirs), None) => theirs.name == name,
            (None, Some(own)) => other.name == own.name,
            _ => false,
        };
        if export.action.is_none() && self.output.exports.iter().any(|other| is_rival(&other.interface)) {
            return Err(mistake(span, format!("`{name}` or its group has the name of another command")));
        }
        Ok(name.to_owned())
    }
}

/// `--* group:` with no name ends a group.
fn group(lines: &[Name]) -> Outcome<Option<Group>> {
    let Some((first, rest)) = lines.split_first() else { return Ok(None) };
    match Directive::shaped_like(first).map_or("", |directive| directive.value) {
        "" => Ok(None),
        name if name.starts_with('-') || name.contains(char::is_whitespace) => {
            Err(mistake(first.span, "a group's name is one word, which does not start with `-`"))
        }
        name => Ok(Some(Group { name: name.to_owned(), documentation: prose(rest, &[]) })),
    }
}

/// Takes the first parameter off a type as it was written.
fn next_parameter<'p>(written: &mut Option<&'p Written>) -> Option<&'p Written> {
    let WrittenKind::Function(parameter, rest) = &written.take()?.kind else { return None };
    *written = Some(rest);
    Some(parameter)
}
