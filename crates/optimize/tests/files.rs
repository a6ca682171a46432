//! Runs the cases in `files/`, where each pass has a file with its name, and the verifier has `verify.ir`.
//!
//! A case is a title after `===`, a program, and after `--- run` some passes. Under that stands what they make of
//! the program, or `unchanged`, or the verifier's complaint. `BLESS=1` rewrites those parts.

#![cfg(test)]

use std::fs;
use std::path::{Path, PathBuf};

use sinter_ir::{parse, verify};
use sinter_optimize::PASSES;

const TITLE: &str = "=== ";
const COMMAND: &str = "--- run";

#[test]
fn each_case_gives_what_its_file_says() {
    let mut differences = String::new();
    for entry in fs::read_dir(folder()).unwrap() {
        let path = entry.unwrap().path();
        let text = fs::read_to_string(&path).unwrap();
        let expected = cases(&text);
        let actual: Vec<String> = expected.iter().map(|case| replay(case)).collect();
        if std::env::var_os("BLESS").is_some_and(|value| value == "1") {
            fs::write(&path, actual.join("\n")).unwrap();
            continue;
        }
        for (expected, actual) in expected.iter().zip(actual) {
            if expected.trim() != actual.trim() {
                differences += &format!("In {}, this is the outcome:\n{actual}\n", path.display());
            }
        }
    }
    assert!(differences.is_empty(), "{differences}BLESS=1 accepts this.");
}

#[test]
fn each_pass_has_cases() {
    for pass in PASSES {
        let text = fs::read_to_string(folder().join(pass.name).with_extension("ir")).unwrap();
        let mut names =
            text.lines().filter_map(|line| line.strip_prefix(COMMAND)).flat_map(str::split_whitespace);
        assert!(names.any(|name| name == pass.name), "no case runs `{}`", pass.name);
    }
}

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files")
}

fn cases(text: &str) -> Vec<String> {
    text.split(TITLE).skip(1).map(|case| format!("{TITLE}{case}")).collect()
}

/// The case, with the outcome that it really has.
fn replay(case: &str) -> String {
    let (title, rest) = case.split_once('\n').unwrap();
    let (source, rest) = rest.split_once(COMMAND).unwrap();
    let names = rest.lines().next().unwrap();
    let outcome = outcome(source, names).unwrap_or_else(|problem| format!("error: {problem}\n"));
    format!("{title}\n{source}{COMMAND}{names}\n{outcome}")
}

/// Only the given program may be wrong. A pass that breaks it fails the test, even under `BLESS`.
fn outcome(source: &str, names: &str) -> Result<String, String> {
    let mut program = parse(source)?;
    verify(&program)?;
    let before = program.to_string();
    for name in names.split_whitespace() {
        let pass = PASSES.iter().find(|pass| pass.name == name).unwrap();
        (pass.run)(&mut program);
        verify(&program).unwrap_or_else(|problem| panic!("after {name}: {problem}\n{program}"));
    }
    let after = program.to_string();
    assert_eq!(parse(&after).map(|again| verify(&again)), Ok(Ok(())), "{after}");
    Ok(if after == before { "unchanged\n".to_owned() } else { after })
}
