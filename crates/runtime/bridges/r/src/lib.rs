//! Calls between a program and the real R.
//!
//! The bridge attaches to the R that is running in the process, or else loads one when it is first needed.
//! The linker leaves it out of a program that neither [`call`]s R nor is an R package.
//!
//! R reports errors by long jumps. Every call that may make one goes through `object` or `top_level`,
//! which stop it there. What is not on a hot path is written in R, in the files beside this one.

#![allow(unsafe_code)]

mod altrep;
pub mod api;
mod arrays;
mod callback;
mod condition;
mod files;
mod form;
mod frames;
mod from_r;
mod installation;
pub mod item;
mod library;
pub mod object;
mod ownership;
mod request;
mod session;
mod surroundings;
#[cfg_attr(not(feature = "tables"), path = "tables/absent.rs")]
mod tables;
mod times;
mod to_r;
mod top_level;

use sinter_abi::manifest::{Callee, ForeignCall, Kind, TypeIndex};
use sinter_calls::lock;
use sinter_calls::scalars::ScalarType;
use sinter_values::failure::Failure;
use sinter_values::handle::{self, Bridge};
use sinter_values::heap::Counted;
use sinter_values::integer::Int;
use sinter_values::program;
use sinter_values::value::{Owned, Place, Product, outside_kind};

pub use self::condition::Raised;
use self::condition::{Origin, Problem};
use self::item::{Atom, Data, Item};
use self::object::{Handle, Object, Outcome};
pub use self::request::{Host, Request};
use self::session::Argument;
pub use self::session::Session;
pub use self::surroundings::take_interrupt;
use self::times::Clock;
pub use self::to_r::inexact;

static BRIDGE: Bridge = Bridge { language: "R", call: call_object };

/// # Safety
/// The arguments lie as the foreign call's signature says, and there is room for its result.
pub unsafe fn call(index: usize, arguments: *const u8, result: *mut u8) -> Result<(), Failure> {
    let foreign = &program::manifest().foreign_calls[index];
    lock::release();
    Session::enter(|session| {
        let function = session.function(index, foreign)?;
        // SAFETY: as the caller promises.
        unsafe { apply(session, foreign, function, 0, arguments, result) }
    })
}

unsafe fn call_object(
    callable: &Counted,
    foreign: &'static ForeignCall,
    arguments: *const u8,
    result: *mut u8,
) -> Result<(), Failure> {
    lock::release();
    // SAFETY: as for `call`, and the callable is a handle of this bridge.
    Session::enter(|session| unsafe {
        apply(session, foreign, handle::object_unchecked::<Handle>(callable).get(), 1, arguments, result)
    })
}

/// Calls a function with the arguments from position `first` on.
unsafe fn apply(
    session: &Session,
    foreign: &'static ForeignCall,
    function: &Object,
    first: usize,
    arguments: *const u8,
    result: *mut u8,
) -> Outcome<()> {
    let name = || match &foreign.callee {
        Callee::Named { name, .. } => format!("the R function `{name}`"),
        Callee::FirstArgument | Callee::Given => "an R function".to_owned(),
    };
    let misfit = |wanted: TypeIndex, problem: Problem| {
        let wanted = &program::type_at(wanted).name;
        problem.explain(|mismatch| format!("the result of {} does not fit {wanted}: {mismatch}", name()))
    };
    // SAFETY: as the caller promises.
    let arguments = unsafe { Product::new(&foreign.signature.parameters, arguments) };
    let convert = |position: usize| {
        session.to_argument(arguments.get(first + position)).map_err(|problem| {
            let number = position + 1;
            problem.explain(|mismatch| format!("cannot pass argument {number} to {}: {mismatch}", name()))
        })
    };
    let origin = if first == 0 { Origin::Sourced } else { Origin::Caller };
    // A function in an R package has most likely come from its user.
    let is_for_host = origin == Origin::Caller && session.host.get().is_some();
    let _remembering = session.given_tables.remember();
    let argument = |position| session.giving(is_for_host, || convert(position));
    let attempt = |arguments: &[Argument]| session.attempt(function, arguments, origin);
    // Short lists of arguments are not allocated.
    let mut returned = match arguments.fields.len() - first {
        1 => attempt(&[argument(0)?]),
        2 => attempt(&[argument(0)?, argument(1)?]),
        3 => attempt(&[argument(0)?, argument(1)?, argument(2)?]),
        count => attempt(&(0..count).map(argument).collect::<Outcome<Vec<_>>>()?),
    }?;
    if let Some(declared) = foreign.kept {
        returned = keep(session, returned, declared).map_err(|problem| misfit(declared, problem))?;
    }
    let wanted = foreign.signature.result;
    // SAFETY: as the caller promises.
    if unsafe { store_plain(&returned, wanted, result) }.is_some() {
        return Ok(());
    }
    // SAFETY: as the caller promises.
    let built = unsafe { Place::build(wanted, result, |place| session.fill(returned.item()?, place)) };
    built.map_err(|problem| misfit(wanted, problem))
}

/// The short way for a number in its most usual form. There is room at the address for a value of the type.
#[inline]
unsafe fn store_plain(returned: &Object, wanted: TypeIndex, address: *mut u8) -> Option<()> {
    // SAFETY: as the caller knows.
    unsafe {
        match (ScalarType::of(wanted)?, returned.plain_atom()?) {
            (ScalarType::Real, atom) => address.cast::<f64>().write(atom.real()?),
            (ScalarType::Int, atom) => address.cast::<Int>().write(atom.integer()?.into()),
            (ScalarType::Bool, Atom::Bool(truth)) => address.cast::<bool>().write(truth),
            (ScalarType::Bool, _) => return None,
        }
    }
    Some(())
}

/// A result that goes straight to the next function. That one is promised a plain vector and `NULL`,
/// where this one may have given a list, a factor, a date, a data frame or `NA`.
fn keep(session: &Session, returned: Object, declared: TypeIndex) -> Result<Object, Problem> {
    let is_atom = |index: TypeIndex| form::storage(index).is_some();
    let item = returned.item()?;
    let is_loose = matches!(item.data, Data::List(_) | Data::Factor(..)) || Clock::of(item)?.is_some();
    let must_convert = match *outside_kind(declared) {
        Kind::List { element, .. } => is_atom(element) && is_loose || item.has_class("data.frame")?,
        Kind::Optional { inner, .. } => is_atom(inner) && (is_loose || item.is_missing()),
        _ => is_atom(declared) && (is_loose || item.is_missing()),
    };
    if must_convert { convert_twice(session, item, declared) } else { Ok(returned) }
}

fn convert_twice(session: &Session, item: Item, declared: TypeIndex) -> Result<Object, Problem> {
    let mut value = Owned::zeroed(declared);
    // SAFETY: the memory is zeroed, is for this type, and is released whether or not it is filled.
    session.fill(item, unsafe { Place::new(declared, value.address()) })?;
    session.to_r(value.value())
}
