//! Running a command as a built program would, without its options and its reading of files.

use indexmap::IndexMap;
use serde::de::IgnoredAny;
use sinter_diagnostics::count;
use sinter_semantics::mismatch::{Mismatch, suggestion};
use sinter_semantics::trace::Lines;
use sinter_semantics::{Datum, real, time};

use super::shape::Shape;
use super::{Limits, Phase, Stop, Value, machine, read, show};
use crate::{Callee, Export, NamedBody, Program, SiteId, Type, TypeKind, Types};

/// Endless recursion must end in a report, as it does in a built program, and not use up the memory.
const LIMITS: Limits = Limits { depth: 2_000_000, ..Limits::NONE };

/// Why a command printed no result. Each holds the text for standard error.
#[derive(Debug, PartialEq, Eq)]
pub enum Complaint {
    Usage(String),
    Failure(String),
}

/// Does what a built program does with `COMMAND ARGUMENTS...`, and gives its standard output.
pub fn run_command(program: &Program, arguments: &[String]) -> Result<String, Complaint> {
    let wrong_usage = |problem| Complaint::Usage(format!("error: {problem}\n"));
    let failure = |stop| Complaint::Failure(report(program, stop));
    let (command, words) = choose(program, arguments).map_err(wrong_usage)?;
    let arguments = read_arguments(program, command, words).map_err(wrong_usage)?;
    let result =
        machine::run(program, command.function, arguments, LIMITS, Phase::Running).map_err(failure)?;
    match show(&program.types, &result, program.functions[command.function].result, LIMITS.steps) {
        Some(json) if json == "null" => Ok(String::new()),
        Some(json) => Ok(json + "\n"),
        None => Err(failure(Stop::Unreachable(command.function))),
    }
}

/// The parameters that the user gives, by position. A token is not one of them.
fn visible_parameters(program: &Program, command: &Export) -> Vec<(usize, Type)> {
    let all = program.functions[command.function].parameter_types().into_iter().enumerate();
    all.filter(|&(_, ty)| *program.types.kind(ty) != TypeKind::Token).collect()
}

fn choose<'a>(program: &'a Program, words: &'a [String]) -> Result<(&'a Export, &'a [String]), String> {
    let is_named = |command: &&Export| {
        words.first().is_some_and(|word| [&command.interface.name, &command.name].contains(&word))
    };
    let named = program.exports.iter().find(is_named);
    match (named, &program.exports[..], words) {
        (Some(command), ..) => Ok((command, &words[1..])),
        // One value too many is most likely the command's name, misspelled.
        (None, [only], _) if words.len() != visible_parameters(program, only).len() + 1 => Ok((only, words)),
        (None, _, []) => Err("name a command".to_owned()),
        (None, commands, [word, ..]) => {
            let hint = suggestion(word, commands.iter().map(|command| command.name.as_str()));
            Err(format!("there is no command `{word}`{hint}"))
        }
    }
}

fn read_arguments(program: &Program, command: &Export, words: &[String]) -> Result<Vec<Value>, String> {
    let parameters = visible_parameters(program, command);
    if words.len() != parameters.len() {
        let wanted = count(parameters.len(), "argument");
        return Err(format!("`{}` takes {wanted}, but was given {}", command.name, words.len()));
    }
    let mut arguments = vec![Value::UNIT; program.functions[command.function].parameter_types().len()];
    for ((word, (position, ty)), number) in words.iter().zip(parameters).zip(1..) {
        arguments[position] = read_word(&program.types, word, ty).map_err(|mismatch| {
            let name = &command.interface.parameters[number - 1].name;
            let separator = if name.is_empty() { "" } else { " :: " };
            format!("wrong argument {number} (`{name}{separator}{}`): {mismatch}", program.types.name(ty))
        })?;
    }
    Ok(arguments)
}

fn read_word(types: &Types, word: &str, ty: Type) -> Result<Value, Mismatch> {
    let shape = Shape::new(types, ty);
    let present = shape.present().unwrap_or(shape);
    let unescaped = word.trim_start_matches('\\');
    let bare = match (present.kind(), present.body()) {
        (TypeKind::Str, _) => Some(word),
        _ if present.temporal().is_some_and(|kind| time::parse(kind, word).is_ok()) => Some(word),
        _ if serde_json::from_str::<IgnoredAny>(word).is_ok() => None,
        (TypeKind::Float(_), _) => real::from_word(unescaped).map(|_| unescaped),
        (_, Some(NamedBody::Data(_))) => Some(word).filter(|word| !word.starts_with(['[', '{', '"'])),
        _ => None,
    };
    let quoted = bare.map(|text| Datum::Text(text.to_owned()).to_json(None));
    read::read(types, quoted.as_deref().unwrap_or(word), ty)
}

fn report(program: &Program, stop: Stop) -> String {
    match stop {
        Stop::Failed { message, trace } => format!("error: {message}\n{}", render(program, &trace)),
        Stop::Limit { .. } => format!("error: {}\n", sinter_semantics::trace::STACK_OVERFLOW),
        Stop::Foreign(id) if matches!(program.foreign[id].callee, Callee::Service(_)) => {
            "error: the interpreter has no files, no tables and no kernel for `matmul`\n".to_owned()
        }
        Stop::Foreign(_) => "error: the interpreter cannot call foreign functions\n".to_owned(),
        Stop::Unreachable(function) => {
            format!("error: a fault in the compiler: {} did what cannot happen\n", program.label(function))
        }
    }
}

fn render(program: &Program, trace: &[SiteId]) -> String {
    let mut counts = IndexMap::new();
    for &site in trace {
        *counts.entry(site).or_insert(0) += 1;
    }
    let mut lines = Lines::default();
    for (site, count) in counts {
        let inlined = std::iter::successors(program.sites.get(site), |site| program.sites.get(site.caller?));
        for site in inlined.filter(|site| !site.in_library) {
            lines.add(&site.file, site.line, &site.function, count);
        }
    }
    lines.render()
}
