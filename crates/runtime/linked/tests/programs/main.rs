//! Runs a hand-built program as a process of its own, with the leak check on, and reads what it prints.

#![cfg(test)]
#![allow(unsafe_code)]

mod command_line;
mod fixture;
mod generated;
mod python;

use std::process::Command;

struct Run {
    status: Option<i32>,
    output: String,
    errors: String,
}

fn program(words: &[&str]) -> Command {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args(words).env(fixture::MARKER, "").env("SINTER_CHECK_LEAKS", "1").env_remove("SINTER_DIGITS");
    command
}

fn finish(command: &mut Command) -> Run {
    let done = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { status: done.status.code(), output: text(done.stdout), errors: text(done.stderr) }
}

fn run(words: &[&str]) -> Run {
    finish(&mut program(words))
}

impl Run {
    #[track_caller]
    fn prints(&self, output: &str) {
        assert_eq!((self.status, self.errors.as_str(), self.output.trim_end()), (Some(0), "", output));
    }

    #[track_caller]
    fn fails(&self, status: i32, parts: &[&str]) {
        assert_eq!(self.status, Some(status), "{}", self.errors);
        for part in parts {
            assert!(self.errors.contains(part), "no `{part}` in: {}", self.errors);
        }
    }
}
