//! A program as a command line, with one subcommand for each export.
//!
//! This is the only host that owns its process: it takes signals and the standard streams, and exits.

#![allow(unsafe_code)]

mod aligned;
mod argument;
mod completions;
mod crash;
mod example;
mod help;
mod options;
mod parse;
mod process;
mod signals;
mod values;

use std::ffi::OsStr;
use std::path::Path;
use std::sync::Arc;

use sinter_abi::manifest::Export;
use sinter_calls::{Caller, Context};
use sinter_formats::files;
use sinter_semantics::interface::{Flag, Group, Parameter};
use sinter_values::failure::{Failure, FailureKind};
use sinter_values::program;
use sinter_values::value::{Arguments, Value, View};

use self::options::Options;
use self::parse::Line;
use self::process::USAGE_STATUS;

/// Why a command gave no result: an exit status, and the text for standard error.
type Refusal = (i32, String);

/// Does what the words ask, the first of which is the program's own path, and gives the exit status.
pub fn run(words: &[&OsStr]) -> i32 {
    process::take_over();
    sinter_values::allocator::keep_some_free_memory();
    // Reading an argument and showing a result recurse as deeply as the values do.
    sinter_calls::stack::run(|| obey(words))
}

fn obey(words: &[&OsStr]) -> i32 {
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
        .exports
        .iter()
        .filter(is_own)
        .filter_map(|action| Some((action, &action.interface.action.as_ref()?.flag)))
}

fn execute(name: &str, command: &'static Export, line: &Line) -> Result<Vec<u8>, Refusal> {
    let wrong_usage =
        |problem| (USAGE_STATUS, format!("error: {problem}\nUsage: {}\n", help::usage(name, command)));
    let (options, chosen) = (&line.options, line.action.unwrap_or(command));
    let result_type = program::entry(chosen.entry).result;
    let writing = options.writing(result_type);
    let renders = chosen.interface.action.as_ref().is_some_and(|action| action.renders);
    if !renders {
        writing.format.check(result_type).map_err(wrong_usage)?;
    }
    options.output.into_iter().try_for_each(files::check_destination).map_err(wrong_usage)?;
    if options.output.is_none() {
        signals::end_quietly_at_closed_output();
    }
    let context =
        Arc::new(Context { settings: vec![Arc::new(options.reading.clone())], ..Context::default() });
    let fill = |arguments: &mut Arguments| {
        values::fill(command, line, arguments)
            .map_err(|problem| Failure::new(FailureKind::WrongArgument, problem))
    };
    let present = |result: Value| Ok(deliver(result, options, renders)?);
    // SAFETY: `values::fill` reads a value for each parameter.
    let outcome = unsafe { sinter_calls::call(&context, Caller::Other, chosen.entry, fill, present) };
    outcome.map_err(|failure| match failure.kind {
        FailureKind::WrongArgument => wrong_usage(failure.message()),
        _ => refusal(&failure),
    })
}

fn refusal(failure: &Failure) -> Refusal {
    let report = failure.cause.report();
    let whole = |message| format!("error: {message}\n{}{}", report.traceback, failure.trace.render());
    (report.status, report.message.as_ref().map(whole).unwrap_or_default())
}

/// Writes a result to its file, or gives the bytes for standard output.
fn deliver(result: Value, options: &Options, renders: bool) -> Result<Vec<u8>, String> {
    let writing = options.writing(result.type_index);
    if result.is_null() && !options.keep_null && options.output.is_none() && writing.format.is_text() {
        return Ok(Vec::new());
    }
    let as_it_is = if renders { rendered(result) } else { None };
    let file = options.output.filter(|path| *path != Path::new("-"));
    let bytes = match as_it_is {
        Some(bytes) => bytes,
        None if options.is_aligned => {
            let room = if file.is_none() { process::terminal_size() } else { None };
            aligned::show(result, options.digits, room).into_bytes()
        }
        None => files::encode(result, writing)?,
    };
    match file {
        Some(path) => files::store(path, &bytes, 0).map(|()| Vec::new()),
        None => Ok(bytes),
    }
}

/// A text or a list of bytes, as it is.
fn rendered(value: Value) -> Option<Vec<u8>> {
    match value.view() {
        View::Str(text) => Some(text.into()),
        View::List(list) => list.as_bytes().map(Vec::from),
        _ => None,
    }
}
