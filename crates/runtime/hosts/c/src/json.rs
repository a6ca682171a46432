//! Calls an export by its name, with JSON for its arguments and its result.

use std::ffi::c_char;

use serde_json::value::RawValue;
use sinter_abi::manifest::{Export, Kind};
use sinter_calls::Caller;
use sinter_formats::json::{read, show};
use sinter_values::data::mismatch::suggestion;
use sinter_values::failure::{Failure, FailureKind};
use sinter_values::program;
use sinter_values::value::{Arguments, Value, View, holds};

use crate::errors::wrong_argument;
use crate::{interruption, memory};

/// Reading and writing JSON recurse without looking at the stack, which has room for several times this.
const DEEPEST_NESTING: usize = 200_000;

/// # Safety
/// Each is null, or is a C string or room for one.
pub unsafe fn call(
    name: *const c_char,
    arguments: *const c_char,
    result: *mut *mut c_char,
) -> Result<(), Failure> {
    // SAFETY: as the caller promises.
    let name = unsafe { memory::read_text(name) };
    let export =
        find(name.map_err(|found| wrong_argument(format!("expected an export's name, found {found}")))?)?;
    // SAFETY: as the caller promises.
    let given = split(export, unsafe { memory::read_text(arguments) })?;
    if result.is_null() {
        return Err(wrong_argument(format!("the pointer for the result of `{}` is NULL", export.name)));
    }
    let fill = |arguments: &mut Arguments| {
        for (position, json) in given.iter().enumerate() {
            if nesting(json.get()) > DEEPEST_NESTING {
                return Err(too_deep(&export.argument_name(position)));
            }
            let filled = read::read(json.get(), arguments.place(position));
            filled.map_err(|mismatch| {
                wrong_argument(format!("{}: {mismatch}", export.argument_name(position)))
            })?;
        }
        Ok(())
    };
    let present = |value: Value| {
        if is_deeper(value, DEEPEST_NESTING) {
            return Err(too_deep(&format!("the result of `{}`", export.name)));
        }
        // JSON spells a NUL as an escape, so the text has none.
        memory::text(&show::show(value, None))
    };
    // SAFETY: `split` gave an argument for each parameter, and there is room for the result.
    unsafe {
        let text = interruption::watch(|context| {
            sinter_calls::call(context, Caller::Other, export.entry, fill, present)
        })?;
        result.write(text);
    }
    Ok(())
}

fn find(name: &str) -> Result<&'static Export, Failure> {
    // An action is a flag of the command line, and no export of the module.
    let exports = program::manifest().exports.iter().filter(|export| export.interface.action.is_none());
    let Some(export) = exports.clone().find(|export| export.name == name) else {
        let hint = suggestion(name, exports.map(|export| export.name.as_str()));
        return Err(wrong_argument(format!("there is no export `{name}`{hint}")));
    };
    let entry = program::entry(export.entry);
    let mut types = entry.parameters.iter().map(|parameter| parameter.type_index).chain([entry.result]);
    if types.any(|index| holds(index, |kind| matches!(kind, Kind::Function { .. } | Kind::Handle))) {
        return Err(wrong_argument(format!(
            "`{name}` takes or gives a function or a foreign object, which JSON cannot hold"
        )));
    }
    Ok(export)
}

/// The text of each argument. `json` is the whole text, or else says what was found in its place.
fn split<'a>(export: &Export, json: Result<&'a str, String>) -> Result<Vec<&'a RawValue>, Failure> {
    let count = program::entry(export.entry).parameters.len();
    let refuse = |found: String| {
        let plural = if count == 1 { "" } else { "s" };
        wrong_argument(format!(
            "expected a JSON array of {count} argument{plural} for `{}`, found {found}",
            export.name
        ))
    };
    let parsed = serde_json::from_str::<Vec<&RawValue>>(json.map_err(refuse)?);
    match parsed.map_err(|error| refuse(format!("other text ({error})")))? {
        given if given.len() == count => Ok(given),
        given => Err(refuse(format!("one of {}", given.len()))),
    }
}

/// How many arrays and objects lie around the innermost value of some valid JSON.
fn nesting(json: &str) -> usize {
    let mut depth = 0;
    let mut deepest = 0;
    let mut is_in_text = false;
    let mut bytes = json.bytes();
    while let Some(byte) = bytes.next() {
        match (byte, is_in_text) {
            (b'"', _) => is_in_text = !is_in_text,
            (b'\\', true) => _ = bytes.next(),
            (b'[' | b'{', false) => depth += 1,
            (b']' | b'}', false) => depth -= 1,
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}

fn is_deeper(value: Value, limit: usize) -> bool {
    let is_part_deeper = |part| limit == 0 || is_deeper(part, limit - 1);
    match value.view() {
        View::Some(inner) => is_deeper(inner, limit),
        View::List(list) => list.iter().any(is_part_deeper),
        View::Tuple(parts) | View::Record(parts) | View::Constructor(_, parts) => {
            parts.iter().any(is_part_deeper)
        }
        _ => false,
    }
}

fn too_deep(subject: &str) -> Failure {
    Failure::new(
        FailureKind::StackOverflow,
        format!("{subject} is nested more than {DEEPEST_NESTING} levels deep"),
    )
}
