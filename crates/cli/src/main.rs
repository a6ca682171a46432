//! The `sinter` command.

mod arguments;
mod doctor;
mod error_codes;
mod explain;
mod faults;
mod format;
mod interpret;
mod morloc;
mod new;
mod targets;
mod terminal;

use std::env;
use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use clap::error::ContextKind;
use clap::{CommandFactory, Parser};
use sinter_driver::{
    Compilation, Evaluated, Failed, Level, Options, Outcome, Verification, program_name, with_large_stack,
};

use arguments::{Arguments, Building, Command, Emit};

/// A large build spends a sixth of its time in the C library's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let command = match Arguments::try_parse() {
        Ok(Arguments { message_format, command }) => {
            terminal::choose_format(message_format);
            command
        }
        Err(error) => {
            let word = [ContextKind::InvalidArg, ContextKind::InvalidSubcommand]
                .into_iter()
                .find_map(|kind| error.get(kind));
            let Some(lacking) = word.and_then(|word| morloc::lacking(&word.to_string())) else {
                error.exit()
            };
            terminal::fail(&lacking);
            return ExitCode::from(interpret::WRONG_USAGE);
        }
    };
    faults::report_panics();
    match with_large_stack(|| std::panic::catch_unwind(|| perform(&command))) {
        Ok(Ok(Ok(status))) => status,
        Ok(_) => ExitCode::FAILURE,
        Err(error) => {
            terminal::complain(&format!("error: cannot start the compiler's thread: {error}\n"));
            ExitCode::FAILURE
        }
    }
}

fn perform(command: &Command) -> Outcome<ExitCode> {
    match command {
        Command::Make { emit, output, building, file, .. } => {
            let output = output.as_deref().unwrap_or(Path::new(program_name(file)));
            make(*emit, output, building.clone(), file).map(|()| ExitCode::SUCCESS)
        }
        Command::Run { interpret, building, words } => {
            let (file, arguments) = words.split_first().ok_or(Failed)?;
            let compilation = start(file.as_ref(), building);
            if *interpret {
                Ok(interpret::run(
                    &report(compilation.preferring_definitions(), Compilation::core)?,
                    arguments,
                ))
            } else {
                run(compilation, arguments)
            }
        }
        Command::Eval { expression, script, with, building, .. } => {
            let evaluated = expression
                .clone()
                .map(Evaluated::Text)
                .or(script.clone().map(Evaluated::File))
                .ok_or(Failed)?;
            run(start(with.as_deref().unwrap_or(Path::new("")), building).evaluating(evaluated), &[])
        }
        Command::Typecheck { checking, machine, realize, file, .. } => {
            let building = Building { level: Level::None, checking: *checking, machine: machine.clone() };
            report(start(file, &building), |compilation| compilation.signatures(*realize))
                .map(|text| terminal::print(&text))
        }
        Command::Explain { file, .. } if let Some(code) = error_codes::named(file) => {
            Ok(error_codes::explain(&code))
        }
        Command::Explain { copies: true, json, building, file, name, .. } => {
            let copies = report(start(file, building), |compilation| compilation.copies(name.as_deref()))?;
            let form = if *json { explain::copies::to_json } else { explain::copies::to_text };
            Ok(terminal::print(&form(&copies)))
        }
        Command::Explain { json, svg, building, file, name, .. } => {
            let exports = report(start(file, building), |compilation| compilation.explain(name.as_deref()))?;
            let form = if *json {
                explain::to_json
            } else if *svg {
                explain::to_svg
            } else {
                explain::to_text
            };
            Ok(terminal::print(&form(&exports)))
        }
        &Command::Verify { seed, inputs, tolerance, timeout, ref building, ref file } => {
            let settings = Verification {
                seed,
                inputs: inputs.get(),
                tolerance,
                timeout: Duration::from_secs_f64(timeout),
            };
            let verdict =
                report(start(file, building), |compilation| compilation.verify_implementations(settings))?;
            let printed = terminal::print(&verdict.report);
            if verdict.all_agree { Ok(printed) } else { Err(Failed) }
        }
        Command::Tune { building, file, command, arguments } => {
            report(start(file, building), |compilation| compilation.tune(command, arguments))
                .map(|text| terminal::print(&text))
        }
        Command::Dump { building, stage, file } => {
            report(start(file, building), |compilation| compilation.dump(*stage))
                .map(|text| terminal::print(&text))
        }
        Command::Targets { target } => targets::show(target.as_deref()),
        Command::New { name } => new::create(name),
        Command::Bind { output, file } => bind(file, output.as_deref()),
        Command::Fmt { check, paths } => format::run(paths, *check),
        Command::Doc { module } => {
            let of_library =
                module.to_str().filter(|_| !module.is_file()).and_then(Compilation::library_reference);
            let own = || report(Compilation::new(module, Options::default()), Compilation::reference);
            of_library.map_or_else(own, Ok).map(|page| terminal::print(&page))
        }
        Command::Doctor => doctor::run(),
        Command::Lsp { .. } => sinter_lsp::serve().map(|()| ExitCode::SUCCESS).map_err(|error| {
            terminal::complain(&format!("error: the editor did not follow the protocol: {error}\n"));
            Failed
        }),
        Command::Completions { shell } => {
            let mut script = vec![];
            clap_complete::generate(*shell, &mut Arguments::command(), "sinter", &mut script);
            Ok(terminal::print(&String::from_utf8_lossy(&script)))
        }
    }
}

fn start(file: &Path, building: &Building) -> Compilation {
    let options = Options {
        strict: building.checking.strict,
        level: building.level,
        steering: building.machine.steering(),
        target: building.machine.target.clone().unwrap_or_else(|| Options::default().target),
        verify: env::var_os("SINTER_VERIFY").is_some_and(|value| value == "1"),
        progress: faults::announce,
    };
    Compilation::new(file, options)
}

fn make(emit: Emit, output: &Path, mut building: Building, file: &Path) -> Outcome {
    // A wheel is made to be installed on other machines, whose processors may lack this one's features.
    if emit == Emit::Wheel {
        building.machine.target.get_or_insert_with(|| format!("{}-linux", env::consts::ARCH).into());
    }
    report(start(file, &building), |compilation| match emit.library() {
        Some(kind) => compilation.make_library(kind, output),
        None => compilation.make(output),
    })
}

fn bind(file: &Path, output: Option<&Path>) -> Outcome<ExitCode> {
    let binding = report(Compilation::new(file, Options::default()), |compilation| compilation.bind(output))?;
    for skipped in &binding.skipped {
        terminal::complain(&format!("skipped `{}`: {}\n", skipped.name, skipped.reason));
    }
    terminal::complain(&format!("{} declared, {} skipped\n", binding.declared, binding.skipped.len()));
    Ok(if output.is_some() { ExitCode::SUCCESS } else { terminal::print(&binding.text) })
}

fn run(compilation: Compilation, arguments: &[OsString]) -> Outcome<ExitCode> {
    let error = report(compilation, Compilation::make_unnamed)?.replace_process(arguments);
    Err(terminal::fail(&error))
}

/// Prints the compiler's messages, whether or not the job succeeds.
fn report<T>(mut compilation: Compilation, job: impl FnOnce(&mut Compilation) -> Outcome<T>) -> Outcome<T> {
    let outcome = job(&mut compilation);
    terminal::clear_progress();
    terminal::report(compilation.sources(), compilation.diagnostics());
    outcome
}
