//! What R holds of the program: its functions, its failures and the objects of other languages.
//!
//! R holds each by an external pointer, whose address is a serial number in the table here. A function that
//! sourced code calls never jumps: it returns its failure, which `support.R` then raises.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ffi::c_void;
use std::ptr::without_provenance_mut;
use std::sync::Arc;

use sinter_abi::manifest::{EntryIndex, TypeIndex};
use sinter_calls::Context;
use sinter_values::data::mismatch::Mismatch;
use sinter_values::failure::{self, Failure, FailureKind};
use sinter_values::heap::{self, Counted};
use sinter_values::{handle, program};

use crate::BRIDGE;
use crate::api::{self, Raw, api};
use crate::condition::Problem;
use crate::item::Item;
use crate::object::{self, Handle, Object, Outcome};
use crate::request::Request;
use crate::session::Session;

#[derive(Default)]
pub struct Callbacks {
    held: RefCell<BTreeMap<usize, Held>>,
    last_serial: Cell<usize>,
}

pub enum Held {
    Function(Function),
    Failure(Failure),
    /// A handle of another language, and its type.
    Foreign(Counted, TypeIndex),
}

#[derive(Clone)]
pub struct Function {
    closure: Counted,
    call: EntryIndex,
    context: Arc<Context>,
    /// Whether it was given to the package's user.
    is_for_host: bool,
}

impl Callbacks {
    /// What `.Call` takes to run a callback, and to note an error.
    pub fn entry_points() -> Outcome<[Object; 2]> {
        let on_call = Object::native_function(on_call as *const c_void)?;
        Ok([on_call, Object::native_function(on_error as *const c_void)?])
    }

    pub fn hold(&self, held: Held) -> Outcome {
        let api = api();
        let serial = self.last_serial.get() + 1;
        self.last_serial.set(serial);
        // SAFETY: R never follows the address.
        let pointer = Object::make(|| unsafe {
            (api.R_MakeExternalPtr)(without_provenance_mut(serial), object::null(), object::null())
        })?;
        // SAFETY: the pointer is alive.
        object::guard(|| unsafe { (api.R_RegisterCFinalizerEx)(pointer.raw(), on_free, 0) })?;
        self.held.borrow_mut().insert(serial, held);
        Ok(pointer)
    }

    /// A condition that is raised a second time has only its message left.
    pub fn take_failure(&self, pointer: Raw) -> Option<Failure> {
        let removed = self.held.borrow_mut().remove(&serial(pointer)?);
        if let Some(Held::Failure(failure)) = removed { Some(failure) } else { None }
    }

    pub fn release_all(&self) {
        drop(self.held.take());
    }

    fn function(&self, pointer: Raw) -> Option<Function> {
        match self.held.borrow().get(&serial(pointer)?)? {
            Held::Function(function) => Some(function.clone()),
            Held::Failure(_) | Held::Foreign(..) => None,
        }
    }

    fn foreign(&self, pointer: Raw) -> Option<(Counted, TypeIndex)> {
        match self.held.borrow().get(&serial(pointer)?)? {
            Held::Foreign(word, index) => Some((word.clone(), *index)),
            Held::Function(_) | Held::Failure(_) => None,
        }
    }
}

impl Session {
    pub(crate) fn wrap(&self, closure: &Counted, call: EntryIndex) -> Outcome {
        // R may free it on any thread that has the turn.
        heap::share_if_threaded(closure);
        let context = sinter_calls::current_context();
        let function =
            Function { closure: closure.clone(), call, context, is_for_host: self.is_for_host.get() };
        let pointer = self.callbacks.hold(Held::Function(function))?;
        let arity = Object::integers(&[program::entry(call).parameters.len() as i32 - 1])?;
        self.support(c"callback", &[&pointer, &arity])
    }

    /// Sourced code could do nothing with another language's object, but a package's user can hand it back.
    pub(crate) fn give_handle(&self, word: &Counted, index: TypeIndex) -> Outcome {
        // SAFETY: the word is a handle, and this bridge makes only these.
        let refusal = match unsafe { handle::object::<Handle>(word, &BRIDGE) } {
            Ok(own) => return Object::share(own.get().raw()),
            Err(refusal) => refusal,
        };
        if !self.is_for_host.get() {
            return Err(refusal.into());
        }
        heap::share(word);
        let pointer = self.callbacks.hold(Held::Foreign(word.clone(), index))?;
        self.support(c"foreign_object", &[&pointer, &Object::texts(&[&program::type_at(index).name])?])
    }

    /// The handle that an object stands for, as a value of a type with no definition.
    pub(crate) fn to_handle(&self, item: Item, wanted: TypeIndex) -> Result<Counted, Problem> {
        let object = item.to_object()?;
        if self.host.get().is_none() || !item.inherits(c"sinter_object")? {
            return Ok(handle::hold(&BRIDGE, Handle::new(object)));
        }
        let pointer = self.support(c"pointer_of", &[&object])?;
        let Some((word, given_as)) = self.callbacks.foreign(pointer.raw()) else {
            return Err(Mismatch::new("the object was saved, or is from another package".to_owned()).into());
        };
        handle::check_type(given_as, wanted)?;
        Ok(word)
    }
}

fn serial(pointer: Raw) -> Option<usize> {
    // SAFETY: any object has a type, and an external pointer has an address.
    unsafe { ((api().TYPEOF)(pointer) == api::POINTER).then(|| (api().R_ExternalPtrAddr)(pointer).addr()) }
}

/// Gives a list of the result alone, or of what `raise` takes, or `NULL` if R has no memory for either.
unsafe extern "C" fn on_call(pointer: Raw, given: Raw) -> Raw {
    let session = Session::running();
    let function = session.callbacks.function(pointer);
    let is_for_host = function.as_ref().is_some_and(|function| function.is_for_host);
    // SAFETY: `callback` in `support.R` passes a list, which R keeps alive.
    let result = unsafe { object::elements(given) }.and_then(|given| invoke(session, function, given));
    let answer = match (Object::list([result].into_iter()), session.host.get()) {
        // SAFETY: all that this frame owned has been moved.
        (Err(failure), Some(host)) if is_for_host => return unsafe { (host.signal)(failure) },
        (answer, _) => answer.or_else(|failure| session.carry(failure)),
    };
    // Nothing can collect the answer between its release here and its return.
    answer.map_or_else(|_| object::null(), |answer| answer.raw())
}

extern "C" fn on_error(noted: Raw) -> Raw {
    let session = Session::running();
    if let Some(top_level) = session.top_level.get() {
        top_level.keep_silent();
    }
    session.noted.set(Object::share(noted).ok());
    object::null()
}

fn invoke(session: &Session, function: Option<Function>, given: &[Raw]) -> Outcome {
    let Some(Function { closure, call, context, is_for_host }) = function else {
        return Err("R called a function of the program that was saved, or has ended".to_owned().into());
    };
    let parameters = &program::entry(call).parameters;
    let misuse = |kind, problem: String| {
        let name = &program::type_at(parameters[0].type_index).name;
        Failure::new(kind, format!("R called a function of type {name} {problem}"))
    };
    let wrong = if is_for_host { FailureKind::WrongArgument } else { FailureKind::Error };
    let arity = parameters.len() - 1;
    if given.len() != arity {
        let plural = if given.len() == 1 { "" } else { "s" };
        return Err(misuse(wrong, format!("with {} argument{plural}, but it takes {arity}", given.len())));
    }
    let request =
        Request { context: &context, entry: call, function: Some(closure), given, is_from_host: is_for_host };
    let refuse_argument =
        |position, mismatch| misuse(wrong, format!("with a wrong argument {}: {mismatch}", position + 1));
    let refuse_result =
        |mismatch| misuse(FailureKind::Error, format!("and cannot take its result: {mismatch}"));
    // SAFETY: the callback was made from a function that this entry calls, and the count has been checked.
    unsafe { session.serve(request, refuse_argument, refuse_result) }
}

unsafe extern "C" fn on_free(pointer: Raw) {
    let held =
        serial(pointer).and_then(|serial| Session::running().callbacks.held.borrow_mut().remove(&serial));
    failure::preserving(|| drop(held));
}
