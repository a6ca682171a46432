//! The program's functions as Python callables.
//!
//! A callback owns its closure, so Python may keep it. It pickles as a serial number, which a worker
//! process that was forked while the callback existed finds in its own copy of the table here. One that is only a
//! sourced Python function takes that along too, for any other worker.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ffi::c_void;
use std::mem::offset_of;
use std::ptr::{null, null_mut};
use std::sync::Arc;

use sinter_abi::manifest::{EntryIndex, Kind};
use sinter_abi::python::LANGUAGE;
use sinter_calls::Context;
use sinter_values::failure::{self, Failure, FailureKind};
use sinter_values::heap::{self, Counted};
use sinter_values::program;

use crate::api::{self, PyMemberDef, PyObject, PyTypeSlot, PyTypeSpec, Raw, Vectorcall, api};
use crate::lock;
use crate::modules::{Module, Modules};
use crate::object::{self, Object, Outcome};
use crate::request::Request;
use crate::session::Session;

#[derive(Default)]
pub struct Callbacks {
    /// A program that has no type of function needs none.
    class: Option<Object>,
    live: RefCell<BTreeMap<i64, *mut Callback>>,
    next_serial: Cell<i64>,
    /// The closures of those with lower serial numbers are marked as shared.
    first_unshared: Cell<i64>,
}

#[repr(C)]
struct Callback {
    head: PyObject,
    vectorcall: Vectorcall,
    serial: i64,
    /// Zero once the program has ended.
    function: Counted,
    call: EntryIndex,
    context: Arc<Context>,
    /// Whether an export returned it.
    is_for_host: bool,
}

impl Callbacks {
    /// The class cannot wait for its first use, since a worker that is forked before then must know it too.
    pub fn new(modules: &Modules) -> Outcome<Self> {
        let has_functions =
            program::manifest().types.iter().any(|each| matches!(each.kind, Kind::Function { .. }));
        let class = has_functions.then(|| install_class(modules)).transpose()?;
        Ok(Self { class, ..Self::default() })
    }

    pub fn wrap(&self, function: &Counted, call: EntryIndex, is_for_host: bool) -> Outcome {
        let class = self.class.as_ref().unwrap_or_else(|| program::damaged());
        // SAFETY: this gives a new reference to a zeroed `Callback`, whose fields are then written.
        unsafe {
            let object = Object::from_raw((api().PyType_GenericAlloc)(class.raw(), 0))?;
            let callback = object.raw().cast::<Callback>();
            let serial = self.next_serial.replace(self.next_serial.get() + 1);
            (&raw mut (*callback).vectorcall).write(on_call);
            (*callback).serial = serial;
            (*callback).function = function.clone();
            (*callback).call = call;
            (&raw mut (*callback).context).write(sinter_calls::current_context());
            (*callback).is_for_host = is_for_host;
            self.live.borrow_mut().insert(serial, callback);
            Ok(object)
        }
    }

    /// The function inside an object, if that is a callback of the type that this entry calls.
    pub fn original(&self, object: &Object, call: EntryIndex) -> Option<Counted> {
        // SAFETY: an object of this class is a `Callback`.
        let callback = (object.class() == self.class.as_ref()?.raw())
            .then(|| unsafe { &*object.raw().cast::<Callback>() })?;
        (callback.call == call).then(|| callback.function.clone())
    }

    /// Marks every closure that Python holds, so that its threads may run them without the lock.
    pub fn share(&self) {
        let first = self.first_unshared.replace(self.next_serial.get());
        if first == self.next_serial.get() {
            return;
        }
        for (_, callback) in self.live.borrow().range(first..) {
            // SAFETY: a callback stays in the table only while its memory is there.
            heap::share(unsafe { &(**callback).function });
        }
    }

    /// Gives up the closures of the callbacks that a stopped Python never freed.
    pub fn release_all(&self) {
        for callback in self.live.take().into_values() {
            // SAFETY: a callback stays in the table only while its memory is there.
            drop(unsafe { std::mem::take(&mut (*callback).function) });
        }
    }
}

fn install_class(modules: &Modules) -> Outcome {
    let class = define_class()?;
    let arguments = [
        class.clone(),
        Object::function(c"find", find)?,
        Object::function(c"sourced", sourced)?,
        Object::function(c"forked", forked)?,
    ];
    modules.call(Module::Support, c"install_callbacks", &arguments)?;
    Ok(class)
}

fn define_class() -> Outcome {
    let member = |name, offset: usize| PyMemberDef {
        name,
        kind: api::MEMBER_SSIZE_T,
        offset: offset as isize,
        flags: api::MEMBER_READONLY,
        documentation: null(),
    };
    let members = [
        member(c"__vectorcalloffset__".as_ptr(), offset_of!(Callback, vectorcall)),
        member(c"serial".as_ptr(), offset_of!(Callback, serial)),
        member(null(), 0),
    ];
    let slots = [
        PyTypeSlot(api::SLOT_CALL, api().PyVectorcall_Call as *const c_void),
        PyTypeSlot(api::SLOT_DEALLOC, on_free as *const c_void),
        PyTypeSlot(api::SLOT_MEMBERS, members.as_ptr().cast()),
        PyTypeSlot(0, null()),
    ];
    let specification = PyTypeSpec {
        name: c"_sinter.Function".as_ptr(),
        size: size_of::<Callback>() as i32,
        item_size: 0,
        flags: api::FLAG_HAVE_VECTORCALL | api::FLAG_DISALLOW_INSTANTIATION,
        slots: slots.as_ptr(),
    };
    // SAFETY: Python copies the tables, the names are static, and this returns a new reference.
    unsafe { Object::from_raw((api().PyType_FromSpec)(&specification)) }
}

/// Python holds its global lock while it calls this, from whichever thread.
unsafe extern "C" fn on_call(callback: Raw, first: *const Raw, count: usize, keywords: Raw) -> Raw {
    // SAFETY: Python passes a `Callback`, that many arguments, and a tuple of keywords or null.
    let (callback, given, has_keywords) = unsafe {
        let has_keywords = !keywords.is_null() && (api().PyObject_Size)(keywords) != 0;
        (
            &*callback.cast::<Callback>(),
            object::arguments(first, count & !api::ARGUMENTS_OFFSET),
            has_keywords,
        )
    };
    invoke(Session::running(), callback, given, has_keywords).map_or(null_mut(), Object::into_raw)
}

fn invoke(session: &Session, callback: &Callback, given: &[Object], has_keywords: bool) -> Outcome {
    let parameters = &program::entry(callback.call).parameters;
    let host = session.host.get().filter(|_| callback.is_for_host);
    let raise = |failure| match host {
        Some(host) => (host.raise)(failure),
        None => session.raise(failure),
    };
    let misuse = |problem: String| {
        let function = &program::type_at(parameters[0].type_index).name;
        let kind = if host.is_some() { FailureKind::WrongArgument } else { FailureKind::Error };
        Failure::new(kind, format!("Python called a function of type {function} {problem}"))
    };
    let arity = parameters.len() - 1;
    if has_keywords {
        return Err(raise(misuse("with keyword arguments, but it takes them only by position".to_owned())));
    }
    if (1..arity).contains(&given.len()) {
        return session.support(c"partial", &[&[Object::integer(callback.serial)?], given].concat());
    }
    if given.len() != arity {
        let plural = if given.len() == 1 { "" } else { "s" };
        return Err(raise(misuse(format!("with {} argument{plural}, but it takes {arity}", given.len()))));
    }
    if callback.function.word() == 0 {
        return Err(raise(misuse("after the program had ended".to_owned())));
    }
    let request = Request {
        context: &callback.context,
        entry: callback.call,
        function: Some(&callback.function),
        given,
        is_from_host: callback.is_for_host,
        lets_go: sinter_calls::lock::are_functions_out() || lock::has_other_threads(),
    };
    let refuse = |position, mismatch| misuse(format!("with a wrong argument {}: {mismatch}", position + 1));
    // SAFETY: the callback was made from a function that this entry calls, and the count has been checked.
    unsafe { session.serve(request, refuse) }.map_err(raise)
}

unsafe extern "C" fn on_free(object: Raw) {
    // SAFETY: Python passes a `Callback` that nothing refers to, which owns a reference to its class.
    unsafe {
        let Callback { head, serial, function, context, .. } = object.cast::<Callback>().read();
        Session::running().callbacks.live.borrow_mut().remove(&serial);
        (api().PyObject_Free)(object);
        (api().Py_DecRef)(head.class);
        drop(context);
        failure::preserving(|| drop(function));
    }
}

/// Gives the live callback with a serial number, or `None`.
unsafe extern "C" fn find(_: Raw, first: *const Raw, count: isize) -> Raw {
    // SAFETY: Python passes that many arguments.
    let arguments = unsafe { object::arguments(first, count as usize) };
    let Ok(serial) = arguments.first().map_or(Ok(None), Object::to_i64) else { return null_mut() };
    let found = serial.and_then(|serial| Session::running().callbacks.live.borrow().get(&serial).copied());
    // SAFETY: the table holds only live objects.
    found.map_or_else(Object::none, |callback| unsafe { Object::share(callback.cast()) }).into_raw()
}

/// Gives the Python function that is all that a callback calls, or `None`.
unsafe extern "C" fn sourced(_: Raw, first: *const Raw, _: isize) -> Raw {
    // SAFETY: `support.py` passes one `Callback`, whose function is a closure until the program has ended.
    let call = unsafe {
        let function = &(*(*first).cast::<Callback>()).function;
        (function.word() != 0).then(|| program::sourced_call(function, LANGUAGE)).flatten()
    };
    let find =
        |call: usize| Session::running().function(call, &program::manifest().foreign_calls[call]).cloned();
    call.map_or_else(|| Ok(Object::none()), find).map_or(null_mut(), Object::into_raw)
}

/// Moves a forked child to serial numbers of its own, which its parent will never use.
unsafe extern "C" fn forked(_: Raw, _: *const Raw, _: isize) -> Raw {
    if let Some(session) = Session::started() {
        // Those that come later may have lower numbers, and so would be passed over.
        session.callbacks.share();
        session.callbacks.next_serial.set(i64::from(std::process::id()) << 40);
        session.callbacks.first_unshared.set(session.callbacks.next_serial.get());
    }
    Object::none().into_raw()
}
