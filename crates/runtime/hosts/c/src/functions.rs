//! Functions as values. In C, one is a pointer to code and a context, whichever side made it.

use sinter_abi::c::Form;
use sinter_abi::manifest::{EntryIndex, ForeignCall, TypeIndex};
use sinter_calls::{lock, turn};
use sinter_values::data::mismatch;
use sinter_values::failure::{Failure, FailureKind};
use sinter_values::handle::{self, Bridge};
use sinter_values::heap::Counted;
use sinter_values::program;
use sinter_values::value::{Place, Value};

use crate::call::{Request, Subject};
use crate::errors::{self, Problem};
use crate::from_c::Reader;
use crate::library::Library;
use crate::memory::{Held, Pair, Room};
use crate::to_c::Converted;

static BRIDGE: Bridge = Bridge { language: "C", call: call_out };

/// A function of the caller's.
struct Callback {
    library: &'static Library,
    type_index: TypeIndex,
    function: Pair,
}

/// # Safety
/// The pair is a C function of this type and its context.
pub unsafe fn from_c(
    library: &'static Library,
    type_index: TypeIndex,
    function: Pair,
    adopt: Option<EntryIndex>,
) -> Result<Counted, Problem> {
    let [call, context] = function;
    // One of the library's own comes home as itself. Called as the caller's, its results would never be freed.
    if call.addr() == library.function_stubs(type_index).call_in {
        // SAFETY: such a function's context is null, or is what it was given out with.
        let held = unsafe { context.cast::<Held>().as_ref() };
        let held = held.filter(|held| held.type_index == library.layout(type_index).definer);
        return Ok(held
            .ok_or_else(|| mismatch::expected(type_index, "a function without its context"))?
            .word
            .clone());
    }
    let adopt = adopt.filter(|_| !call.is_null()).ok_or_else(|| mismatch::expected(type_index, "NULL"))?;
    // SAFETY: this is the entry that adopts handles for the function's type.
    Ok(unsafe { handle::adopt(handle::hold(&BRIDGE, Callback { library, type_index, function }), adopt) }?)
}

/// Calls a function that the library gave out.
///
/// # Safety
/// The arguments and the result are as a function of this type has them.
pub unsafe fn apply(
    type_index: TypeIndex,
    held: Option<&Held>,
    arguments: *const *const u8,
    result: *mut u8,
) -> Result<(), Failure> {
    // Only a library that has started can have given out the stub that leads here.
    let library = Library::started().unwrap_or_else(|| program::damaged());
    let Form::Function { call } = library.layout(type_index).form else { program::damaged() };
    let Some(held) = held.filter(|held| held.type_index == type_index) else {
        let name = &program::type_at(type_index).name;
        return Err(errors::wrong_argument(format!(
            "a function of type {name} was called without its context"
        )));
    };
    // SAFETY: as the caller promises.
    unsafe { Request { entry: call, subject: Subject::Function(held), arguments, result }.serve(library) }
}

/// The callback borrows its arguments, and its result is copied as soon as it returns.
unsafe fn call_out(
    callable: &Counted,
    foreign: &'static ForeignCall,
    arguments: *const u8,
    result: *mut u8,
) -> Result<(), Failure> {
    // SAFETY: this bridge makes handles only of callbacks.
    let Callback { library, type_index, function } = unsafe { handle::object_unchecked(callable) };
    let name = || format!("a C function of type {}", program::type_at(*type_index).name);

    let mut given = Vec::new();
    for (position, parameter) in foreign.signature.parameters.iter().enumerate().skip(1) {
        // SAFETY: the arguments lie as the signature says.
        let value = unsafe { Value::new(parameter.type_index, arguments.add(parameter.offset as usize)) };
        let refuse = |problem: Problem| {
            problem.into_failure(FailureKind::Error, || format!("argument {position} of {}", name()))
        };
        given.push(Converted::new(library, value).map_err(refuse)?);
    }
    let addresses: Vec<*const u8> = given.iter_mut().map(|each| each.address().cast_const()).collect();
    let mut answer = Room::new(library.layout(foreign.signature.result).size);

    // The callback may wait for a thread that needs either interpreter.
    lock::release();
    turn::lend();
    let stubs = library.function_stubs(*type_index);
    // SAFETY: the stub is for this type of function, and there is room for its result.
    let status = unsafe { (stubs.call_out)(function.as_ptr().cast(), addresses.as_ptr(), answer.address()) };
    if status != 0 {
        return Err(format!("{} failed with the status {status}", name()).into());
    }

    // The answer may point into the arguments, which are freed only after this.
    let reader = Reader { library, may_borrow: false };
    // SAFETY: the callback has written its result, and the caller has room for one.
    let built = unsafe {
        Place::build(foreign.signature.result, result, |place| reader.receive(answer.address(), place))
    };
    built.map_err(|problem| problem.into_failure(FailureKind::Error, || format!("the result of {}", name())))
}
