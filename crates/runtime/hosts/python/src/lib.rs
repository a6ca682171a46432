//! A program as a Python module.
//!
//! This is the native half. The `__init__.py` that `sinter make` writes beside it knows each export's Python
//! name, signature and docstring, and asks `export` for a built-in function that has them.

#![allow(unsafe_code)]

mod errors;
mod function;
mod scalars;

use std::ffi::{CStr, CString};
use std::ptr::null_mut;

use sinter_python_bridge::api::{self, PyModuleDef, Raw, api};
use sinter_python_bridge::object::{Object, Outcome, Raised};
use sinter_python_bridge::{Host, Session};

/// Gives the new module, or null with an exception.
///
/// # Safety
/// The program is installed, and this thread holds Python's lock.
pub unsafe fn open() -> Raw {
    // With no Python to raise in, the importer says that the module failed to start.
    if api::attach() != Ok(true) {
        return null_mut();
    }
    let session = sinter_calls::start_library().and_then(|()| Session::get());
    let session = session.map_err(|problem| errors::raise_builtin(api().PyExc_ImportError, &problem));
    session.and_then(make_module).map_or(null_mut(), Object::into_raw)
}

fn make_module(session: &Session) -> Outcome {
    session.host.get_or_init(|| Host { raise: errors::raise });
    sinter_calls::printing::print_through(sinter_python_bridge::print);
    let module = new_module(c"_native", 0)?;
    module.set_attribute(c"export", &Object::function(c"export", function::export)?)?;
    module.set_attribute(c"set_error", &Object::function(c"set_error", errors::set_error)?)?;
    Ok(module)
}

/// `state_size` bytes belong to the module's maker.
fn new_module(name: &'static CStr, state_size: usize) -> Outcome {
    let definition = Box::leak(Box::new(PyModuleDef::new(name, state_size)));
    // SAFETY: the definition is never freed, and this returns a new reference.
    unsafe { Object::from_raw((api().PyModule_Create2)(definition, api::STABLE_INTERFACE)) }
}

/// For what Python keeps the address of for ever.
fn lasting_text(text: &Object) -> Outcome<&'static CStr> {
    let text = CString::new(text.as_str()?.replace('\0', "\\0")).unwrap_or_default();
    Ok(Box::leak(text.into_boxed_c_str()))
}

fn misused() -> Raised {
    errors::raise_builtin(api().PyExc_TypeError, "this function is only for the module's own `__init__.py`")
}
