//! Runs a batch of programs in each way, all in one executable, and finds those on which the ways differ.

use std::path::Path;
use std::process::{Command, Output};

use sinter_driver::{Compilation, Options};
use sinter_ir::Program;
use sinter_ir::interpret::{self, Limits, Stop};

use crate::generate::Node;

const PRELUDE: &str = include_str!("prelude.loc");
/// Loops within loops can square a number or double a list too often. Such a run is left out.
const LIMITS: Limits = Limits { steps: 200_000, depth: 10_000 };
const EMULATOR: [&str; 3] = ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"];

#[derive(Clone)]
pub struct Case {
    pub body: Node,
    pub inputs: Vec<Vec<String>>,
}

#[derive(Default)]
pub struct Findings {
    pub runs: usize,
    /// Those that end in an error, as they should.
    pub failing_runs: usize,
    /// The first case that is wrong, and how.
    pub fault: Option<(usize, String)>,
}

/// The status, the output and the first line of the error.
type Ending = (Option<i32>, String, String);

pub fn source(cases: &[Case]) -> String {
    let names: Vec<String> = (0..cases.len()).map(|number| format!("case{number}")).collect();
    let definition = |(name, Case { body, .. }): (&String, &Case)| {
        format!(
            "\n{name} :: Int -> Int -> [Int] -> Str -> [{}]\n{name} one two list word = [{body}]\n",
            body.ty
        )
    };
    format!(
        "module main ({})\n{PRELUDE}{}",
        names.join(", "),
        names.iter().zip(cases).map(definition).collect::<String>()
    )
}

pub fn check(cases: &[Case], emulate: bool) -> Findings {
    try_all(cases, emulate).unwrap_or_else(|refusal| {
        // The compiler does not say which case it could not build.
        let (first, second) = cases.split_at(cases.len() / 2);
        let fault = (!first.is_empty()).then(|| {
            let later = || check(second, emulate).fault.map(|(position, how)| (first.len() + position, how));
            check(first, emulate).fault.or_else(later)
        });
        Findings { fault: fault.flatten().or(Some((0, refusal))), ..Findings::default() }
    })
}

fn try_all(cases: &[Case], emulate: bool) -> Result<Findings, String> {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let main = folder.path().join("main.loc");
    std::fs::write(&main, source(cases)).expect("the source is written");
    let ways = [("unoptimized", "-O0"), ("optimized", "-O1"), ("emulated", "--target=aarch64-linux")];
    let ways = &ways[..2 + usize::from(emulate)];
    for (name, flag) in ways {
        build(&main, flag, &folder.path().join(name))
            .map_err(|errors| format!("the {name} build fails:\n{errors}"))?;
    }
    let program =
        Compilation::new(&main, Options::default()).core().map_err(|_| "the interpreter's build fails")?;
    let mut findings = Findings::default();
    for (position, case) in cases.iter().enumerate() {
        for arguments in &case.inputs {
            let Some(expected) = interpreted(&program, position, arguments) else { continue };
            findings.runs += 1;
            findings.failing_runs += usize::from(expected.0 != Some(0));
            for (name, _) in ways {
                let mut command = Command::new("timeout");
                command
                    .arg("60")
                    .args(EMULATOR.iter().filter(|_| *name == "emulated"))
                    .arg(folder.path().join(name));
                command.args([&format!("case{position}"), "--"]).args(arguments);
                let found = ending(
                    command
                        .env("SINTER_CHECK_LEAKS", "1")
                        .env_remove("SINTER_DIGITS")
                        .output()
                        .expect("it starts"),
                );
                if found != expected {
                    let how = format!("given {arguments:?}\ninterpreted: {expected:?}\n{name}: {found:?}");
                    return Ok(Findings { fault: Some((position, how)), ..findings });
                }
            }
        }
    }
    Ok(findings)
}

fn build(main: &Path, flag: &str, output: &Path) -> Result<(), String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_sinter"));
    command.args(["make", flag, "-o"]).args([output, main]).env("SINTER_VERIFY", "1");
    let built = command
        .env("SINTER_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"))
        .output()
        .expect("it starts");
    if built.status.success() { Ok(()) } else { Err(String::from_utf8_lossy(&built.stderr).into_owned()) }
}

fn ending(Output { status, stdout, stderr }: Output) -> Ending {
    let errors = String::from_utf8_lossy(&stderr);
    (
        status.code(),
        String::from_utf8_lossy(&stdout).into_owned(),
        errors.lines().next().unwrap_or_default().to_owned(),
    )
}

fn interpreted(program: &Program, position: usize, arguments: &[String]) -> Option<Ending> {
    let (id, types) = (program.exports[position].function, &program.types);
    let read = |(word, ty): (&String, _)| {
        let json = if types.name(ty) == "Str" { serde_json::json!(word).to_string() } else { word.clone() };
        interpret::read(types, &json, ty).unwrap_or_else(|problem| panic!("{problem}"))
    };
    let values = arguments.iter().zip(program.functions[id].parameter_types()).map(read).collect();
    match interpret::call(program, id, values, LIMITS) {
        Ok(value) => Some((
            Some(0),
            interpret::show(types, &value, program.functions[id].result, LIMITS.steps)? + "\n",
            String::new(),
        )),
        Err(Stop::Failed { message, .. }) => {
            Some((Some(1), String::new(), format!("error: {}", message.lines().next().unwrap_or_default())))
        }
        Err(Stop::Limit { .. }) => None,
        Err(other) => Some((None, String::new(), format!("{other:?}"))),
    }
}
