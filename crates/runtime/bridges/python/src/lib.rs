//! Calls between a program and the real CPython.
//!
//! The bridge attaches to the Python that is running in the process, or else loads one when it is first needed.
//! The linker leaves it out of a program that neither [`call`]s Python nor is a Python module.
//!
//! What is not on a hot path is written in Python: `loader.py` and `unpacking.py` serve the embedded files,
//! `lookup.py` finds names, `support.py` and `atoms.py` handle unusual values, `arrays.py` NumPy, `frames.py` and `tables.py` data frames,
//! `streams.py` output, and `reports.py` errors.

#![allow(unsafe_code)]

pub mod api;
mod arrays;
mod atoms;
mod callable;
mod callback;
mod exception;
mod form;
mod from_python;
mod handles;
mod interpreter;
mod lock;
mod modules;
pub mod object;
mod ownership;
mod request;
mod scalars;
mod session;
mod stack_limits;
mod tables;
mod to_python;

use sinter_abi::manifest::{Callee, ForeignCall, TypeIndex};
use sinter_semantics::service::Stream;
use sinter_values::array::{self, Array};
use sinter_values::failure::Failure;
use sinter_values::handle::Bridge;
use sinter_values::heap::{self, Counted};
use sinter_values::program;
use sinter_values::value::{Owned, Place, Product, Value};

use self::api::Family;
pub use self::exception::Exception;
use self::exception::{Origin, Problem};
use self::handles::Handle;
use self::object::{Object, Outcome};
pub use self::request::{Host, Request};
pub use self::session::Session;
use self::to_python::{Giving, Lending};

static BRIDGE: Bridge = Bridge { language: "Python", call: call_object };

/// # Safety
/// The arguments lie as the foreign call's signature says, and there is room for its result.
/// Those that are arrays are given up.
#[inline]
pub unsafe fn call(index: usize, arguments: *const u8, result: *mut u8) -> Result<(), Failure> {
    // SAFETY: as the caller promises.
    unsafe {
        if let Some(session) = Session::started()
            && let Some(call) = &session.scalar_calls[index]
        {
            return session.run(|session| call.call(session, arguments, result));
        }
        call_generally(index, arguments, result)
    }
}

#[inline(never)]
unsafe fn call_generally(index: usize, arguments: *const u8, result: *mut u8) -> Result<(), Failure> {
    let foreign = &program::manifest().foreign_calls[index];
    // SAFETY: as the caller promises.
    unsafe {
        if !foreign.signature.parameters.iter().any(|parameter| array::is_in(parameter.type_index)) {
            return call_with(index, foreign, arguments, result, |session, function, arguments| {
                apply(session, function, arguments, 0)
            });
        }
        let outcome = call_with(index, foreign, arguments, result, |session, function, arguments| {
            apply_to_arrays(session, index, function, arguments)
        });
        for parameter in
            foreign.signature.parameters.iter().filter(|each| !array::sizes(each.type_index).is_empty())
        {
            heap::release_all(
                arguments.add(parameter.offset as usize),
                &program::type_at(parameter.type_index).counted,
            );
        }
        outcome
    }
}

#[inline(always)]
unsafe fn call_with(
    index: usize,
    foreign: &'static ForeignCall,
    arguments: *const u8,
    result: *mut u8,
    apply: impl FnOnce(&Session, &Object, Product) -> Outcome,
) -> Result<(), Failure> {
    // SAFETY: as the caller promises.
    Session::enter(|session| unsafe {
        let arguments = Product::new(&foreign.signature.parameters, arguments);
        let function = session.function(index, foreign);
        let returned = function.and_then(|function| apply(session, function, arguments));
        finish(session, foreign, arguments, returned, result)
    })
}

/// Prints to Python's own streams, whatever they are now.
pub fn print(stream: Stream, text: &str) -> Result<(), Failure> {
    Session::enter(|session| {
        let is_error = Object::bool(stream == Stream::Error);
        let printed = Object::text(text).and_then(|text| session.support(c"print_text", &[text, is_error]));
        printed.map(drop).map_err(|raised| session.failure(raised, Origin::Caller))
    })
}

unsafe fn call_object(
    callable: &Counted,
    foreign: &'static ForeignCall,
    arguments: *const u8,
    result: *mut u8,
) -> Result<(), Failure> {
    // SAFETY: as for `call`, and the callable is a handle.
    Session::enter(|session| unsafe {
        let arguments = Product::new(&foreign.signature.parameters, arguments);
        let returned = apply(session, &Handle::object(callable)?, arguments, 1);
        finish(session, foreign, arguments, returned, result)
    })
}

#[inline(always)]
unsafe fn finish(
    session: &Session,
    foreign: &ForeignCall,
    arguments: Product,
    returned: Outcome,
    result: *mut u8,
) -> Result<(), Failure> {
    let mut returned = returned.map_err(|raised| session.failure(raised, Origin::of(foreign)))?;
    if let Some(declared) = foreign.kept {
        returned = keep(session, returned, declared)
            .map_err(|problem| wrong_result(session, foreign, arguments, problem))?;
    }
    // SAFETY: as the caller promises.
    let built = unsafe {
        Place::build(foreign.signature.result, result, |place| session.fill_result(&returned, place))
    };
    built.map_err(|problem| wrong_result(session, foreign, arguments, problem))
}

/// A result that goes straight to the next function. That one is promised its type's own form.
#[inline(never)]
fn keep(session: &Session, returned: Object, declared: TypeIndex) -> Result<Object, Problem> {
    if [Family::List, Family::Tuple, Family::Dict, Family::Str].into_iter().any(|family| returned.is(family))
    {
        return Ok(returned);
    }
    let returned = session.support(c"keep", &[returned])?;
    if session.support(c"is_loose", std::slice::from_ref(&returned))?.as_bool() != Some(true) {
        return Ok(returned);
    }
    let mut value = Owned::zeroed(declared);
    session.fill_result(&returned, value.place())?;
    Ok(session.to_python(value.value())?)
}

/// Calls a function with the arguments from position `first` on.
#[inline]
fn apply(session: &Session, function: &Object, arguments: Product, first: usize) -> Outcome {
    // A callable in a Python module has most likely come from its user.
    let giving = Giving { lending: Lending::Copied, is_for_host: first > 0 && session.host.get().is_some() };
    let argument = |position| session.give(arguments.get(first + position), giving);
    callable::with_arguments(arguments.fields.len() - first, argument, |arguments| function.call(arguments))
}

#[inline(never)]
fn apply_to_arrays(session: &Session, index: usize, function: &Object, arguments: Product) -> Outcome {
    let convert = |argument: Value| {
        let is_given = !array::sizes(argument.type_index).is_empty()
            && argument.is_unique()
            && Array::of(argument).is_ok_and(|array| array.elements.is_exclusive());
        let lending = match is_given {
            true => Lending::Given,
            false if session.changes_arguments(index, function)? => Lending::Copied,
            false => Lending::ReadOnly,
        };
        session.give(argument, Giving { lending, is_for_host: false })
    };
    function.call(&arguments.iter().map(convert).collect::<Outcome<Vec<_>>>()?)
}

#[cold]
fn wrong_result(session: &Session, foreign: &ForeignCall, arguments: Product, problem: Problem) -> Failure {
    let mismatch = match problem {
        Problem::Raised(raised) => return session.failure(raised, Origin::of(foreign)),
        Problem::Mismatch(mismatch) => mismatch,
    };
    let name = match &foreign.callee {
        Callee::Named { name, .. } => Ok(name.clone()),
        Callee::FirstArgument | Callee::Given => session
            .to_python(arguments.get(0))
            .and_then(|function| Ok(session.support(c"name_of", &[function])?.as_str()?.to_owned())),
    };
    let wanted = &program::type_at(foreign.signature.result).name;
    match name {
        Ok(name) => {
            format!("the result of the Python function `{name}` does not fit {wanted}: {mismatch}").into()
        }
        Err(raised) => session.failure(raised, Origin::of(foreign)),
    }
}
