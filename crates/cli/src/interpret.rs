//! `sinter run --interpret`, which ends with the same status as the built program would.

use std::ffi::OsString;
use std::io::{self, ErrorKind, Write};
use std::process::{self, ExitCode};

use sinter_ir::interpret::{Complaint, print_through, run_command};
use sinter_ir::{Program, Stream};

use crate::terminal;

pub const WRONG_USAGE: u8 = 2;

pub fn run(program: &Program, arguments: &[OsString]) -> ExitCode {
    let words: Option<Vec<_>> = arguments.iter().map(|word| word.to_str().map(str::to_owned)).collect();
    let Some(words) = words else {
        terminal::complain("error: an argument is not UTF-8 text\n");
        return ExitCode::from(WRONG_USAGE);
    };
    print_through(print);
    match run_command(program, &words) {
        Ok(output) => terminal::print(&output),
        Err(Complaint::Usage(text)) => {
            terminal::complain(&text);
            ExitCode::from(WRONG_USAGE)
        }
        Err(Complaint::Failure(text)) => {
            terminal::complain(&text);
            ExitCode::FAILURE
        }
    }
}

/// The program's own `print` and `printError`. Rust writes out each whole line, so the two keep their order.
fn print(stream: Stream, line: &str) -> Result<(), String> {
    if stream == Stream::Error {
        terminal::complain(line);
        return Ok(());
    }
    match io::stdout().write_all(line.as_bytes()) {
        // A reader that has gone away has had all that it wanted.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => process::exit(0),
        written => written.map_err(|error| format!("cannot write to standard output: {error}")),
    }
}
