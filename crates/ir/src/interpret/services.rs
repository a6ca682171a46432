//! The services that the interpreter carries out while it runs a command.

use std::sync::OnceLock;

use num_bigint::BigInt;
use sinter_regex::Question;
use sinter_semantics::service::{Family, Stream};

use super::{Fault, Value, time};
use crate::{ForeignId, Program, Service};

/// Writes what a program prints. An error is the message of the program's failure.
pub type Printer = fn(Stream, &str) -> Result<(), String>;

static PRINTER: OnceLock<Printer> = OnceLock::new();

/// This crate does no IO, so a program can print only once the owner of the process has said how.
pub fn print_through(printer: Printer) {
    PRINTER.get_or_init(|| printer);
}

pub fn serve(
    program: &Program,
    id: ForeignId,
    service: Service,
    arguments: &[Value],
) -> Result<Value, Fault> {
    match (service.family(), arguments) {
        (Family::Time, _) => time::serve(&program.types, service, &program.foreign[id], arguments),
        (Family::Regex, [Value::Text(pattern), Value::Text(text)]) => {
            ask_regex(service, &pattern.as_str(), &text.as_str())
        }
        (Family::Print, [Value::Text(text)]) => {
            let printer = PRINTER.get().ok_or(Fault::Foreign(id))?;
            printer(Stream::of(service), &text.as_str()).map_err(Fault::Failed)?;
            Ok(Value::UNIT)
        }
        _ => Err(Fault::Foreign(id)),
    }
}

fn ask_regex(service: Service, pattern: &str, text: &str) -> Result<Value, Fault> {
    let question = Question::of_service(service.name()).ok_or(Fault::Undefined)?;
    let mut numbers = vec![];
    let mut receive = |number| numbers.push(Value::integer(BigInt::from(number)));
    sinter_regex::answer(question, pattern, text, &mut receive).map_err(Fault::Failed)?;
    Ok(Value::list(numbers))
}
