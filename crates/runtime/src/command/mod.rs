//! A built program's command line: one subcommand for each export.

mod argument;
mod completions;
mod example;
mod help;
mod options;
mod parse;
mod values;

use std::ffi::OsStr;
use std::path::Path;

use sinter_abi::manifest::Export;
use sinter_semantics::interface::{Flag, Group, Parameter};

use self::parse::Line;
use crate::process::{self, FAILURE_STATUS, USAGE_STATUS};
use crate::value::{Arguments, Value, View};
use crate::{files, program};

/// Why a command gave no result: an exit status, and the text for standard error.
type Refusal = (i32, String);

/// Does what the words ask, the first of which is the program's own path, and gives the exit status.
pub fn run(words: &[&OsStr]) -> i32 {
    let name = words.first().and_then(|path| Path::new(path).file_name()?.to_str()).unwrap_or("program");
    let outcome = match parse::parse(words.get(1..).unwrap_or_default()) {
        Ok(line) if let Some(shell) = line.options.completions => {
            Ok(completions::script(shell, name).into_bytes())
        }
        Ok(line) if line.options.help => Ok(help::for_line(name, &line).into_bytes()),
        Ok(line) if let Some(command) = line.command => execute(name, command, &line),
        Ok(line) => Err((USAGE_STATUS, format!("error: name a command\n\n{}", help::for_line(name, &line)))),
        Err(problem) => Err((USAGE_STATUS, format!("error: {problem}\nRun `{name} --help` for usage.\n"))),
    };
    match outcome {
        Ok(output) => process::finish(0, &output, ""),
        Err((status, errors)) => process::finish(status, &[], &errors),
    }
}

fn commands() -> impl Iterator<Item = &'static Export> {
    program::manifest().exports.iter().filter(|command| command.interface.action.is_none())
}

/// Each once, in order.
fn groups() -> impl Iterator<Item = &'static Group> {
    let all = || commands().filter_map(|command| command.interface.group.as_ref());
    all()
        .enumerate()
        .filter(move |(position, group)| all().take(*position).all(|earlier| earlier.name != group.name))
        .map(|(_, group)| group)
}

/// With the fields of those that are unrolled.
fn parameters(command: &'static Export) -> impl Iterator<Item = &'static Parameter> {
    command.interface.parameters.iter().flat_map(Parameter::with_fields)
}

fn actions(command: &'static Export) -> impl Iterator<Item = (&'static Export, &'static Flag)> {
    let is_own = |other: &&Export| {
        other.interface.name == command.interface.name && other.interface.group == command.interface.group
    };
    program::manifest()
        .commands
        .iter()
        .filter(is_own)
        .filter_map(|action| Some((action, &action.interface.action.as_ref()?.flag)))
}

fn execute(name: &str, command: &'static Export, line: &Line) -> Result<Vec<u8>, Refusal> {
    let wrong_usage =
        |problem| (USAGE_STATUS, format!("error: {problem}\nUsage: {}\n", help::usage(name, command)));
    let (options, chosen) = (line.options, line.action.unwrap_or(command));
    let result_type = program::entry(chosen.entry).result;
    let writing = options.writing(result_type);
    let renders = chosen.interface.action.as_ref().is_some_and(|action| action.renders);
    if !renders {
        writing.format.check(result_type).map_err(wrong_usage)?;
    }
    options.output.into_iter().try_for_each(files::check_destination).map_err(wrong_usage)?;
    files::configure(options.reading);
    let mut arguments = Arguments::new(chosen.entry);
    values::fill(command, line, &mut arguments).map_err(wrong_usage)?;
    // SAFETY: there was a value for each parameter, and each was read.
    let result = unsafe { arguments.call() }.map_err(|failure| failure.report())?;
    if result.value().is_null() && !options.keep_null && options.output.is_none() && writing.format.is_text()
    {
        return Ok(Vec::new());
    }
    let deliver = |bytes: Vec<u8>| match options.output.filter(|path| *path != Path::new("-")) {
        Some(path) => files::store(path, &bytes, 0).map(|()| Vec::new()),
        None => Ok(bytes),
    };
    let bytes = renders
        .then(|| rendered(result.value()))
        .flatten()
        .map_or_else(|| files::encode(result.value(), writing), Ok);
    bytes.and_then(deliver).map_err(|problem| (FAILURE_STATUS, format!("error: {problem}\n")))
}

/// A text or a list of bytes, as it is.
fn rendered(value: Value) -> Option<Vec<u8>> {
    match value.view() {
        View::Str(text) => Some(text.into()),
        View::List(list) => list.as_bytes().map(Vec::from),
        _ => None,
    }
}
