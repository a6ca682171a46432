//! The library's `print` and `printError`.
//!
//! They write to the C library's streams, as foreign code does. But a host such as Python has streams of its own,
//! which a notebook shows and a user may redirect, so it takes the text instead.

use std::io::{self, ErrorKind, Write};
use std::sync::OnceLock;

use sinter_semantics::service::Stream;
use sinter_values::failure::Failure;

use crate::{output, owner};

pub type HostPrinter = fn(Stream, &str) -> Result<(), Failure>;

static HOST_PRINTER: OnceLock<HostPrinter> = OnceLock::new();

/// `printer` must leave nothing in a buffer, or what foreign code prints next would overtake it.
pub fn print_through(printer: HostPrinter) {
    HOST_PRINTER.get_or_init(|| printer);
}

pub fn print(stream: Stream, text: &str) -> Result<(), Failure> {
    let host_printer = HOST_PRINTER.get();
    if host_printer.is_none() && stream == Stream::Output {
        return output::write(text.as_bytes()).map_err(output_failure);
    }
    // What is in the buffer was printed earlier, and may go to the same place.
    output::flush().map_err(output_failure)?;
    if let Some(printer) = host_printer {
        return printer(stream, text);
    }
    // A failure of standard error has nowhere to be reported.
    let _ = io::stderr().write_all(text.as_bytes());
    Ok(())
}

fn output_failure(error: io::Error) -> Failure {
    // A command's reader that has gone away has had all that it wanted.
    if error.kind() == ErrorKind::BrokenPipe && owner().is_some() {
        return Failure::exit(0);
    }
    format!("cannot write to standard output: {error}").into()
}
