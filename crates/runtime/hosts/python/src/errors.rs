//! Failures as a module's users see them.

use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use sinter_python_bridge::Exception;
use sinter_python_bridge::api::{PyObject, Raw, api};
use sinter_python_bridge::object::{self, Object, Outcome, Raised};
use sinter_values::failure::{Failure, FailureKind};

use crate::misused;

/// The module's `Error`. Python's lock guards this, and a class that it has had is never freed.
static ERROR_CLASS: AtomicPtr<PyObject> = AtomicPtr::new(null_mut());

/// `set_error(Error)`.
pub unsafe extern "C" fn set_error(_: Raw, first: *const Raw, count: isize) -> Raw {
    // SAFETY: Python passes that many arguments.
    let [class] = (unsafe { object::arguments(first, count as usize) }) else {
        misused();
        return null_mut();
    };
    ERROR_CLASS.store(class.clone().into_raw(), Relaxed);
    Object::none().into_raw()
}

/// Makes a failure the pending exception.
#[cold]
pub fn raise(failure: Failure) -> Raised {
    let exception = failure.cause.downcast::<Exception>();
    match failure.kind {
        _ if let Some(own) = exception.filter(|exception| exception.is_callers()) => own.object().raise(),
        FailureKind::WrongArgument => raise_builtin(api().PyExc_TypeError, &failure.message()),
        FailureKind::Interrupted => raise_builtin(api().PyExc_KeyboardInterrupt, ""),
        _ => error(&failure, exception).map_or(Raised, |error| error.raise()),
    }
}

pub fn raise_builtin(class: &Raw, message: &str) -> Raised {
    // SAFETY: a built-in class lives for ever.
    let class = unsafe { Object::share(*class) };
    let exception = Object::text(message).and_then(|message| class.call(&[message]));
    exception.map_or(Raised, |exception| exception.raise())
}

/// `cause` is what sourced Python raised.
fn error(failure: &Failure, cause: Option<&Exception>) -> Outcome {
    let class = ERROR_CLASS.load(Relaxed);
    // SAFETY: either class lives for ever.
    let class = unsafe { Object::share(if class.is_null() { *api().PyExc_Exception } else { class }) };
    let message = failure.message();
    // Python shows the frames of a cause itself.
    let text =
        if cause.is_some() { format!("{message}\n{}", failure.trace.render()) } else { failure.text() };
    let error = class.call(&[Object::text(text.trim_end())?])?;
    error.set_attribute(c"kind", &Object::text(failure.kind.name())?)?;
    error.set_attribute(c"message", &Object::text(&message)?)?;
    let frames = failure.trace.frames().into_iter().map(|frame| {
        let parts =
            [Object::text(frame.file), Object::integer(frame.line.into()), Object::text(frame.function)];
        Object::tuple(parts.into_iter())
    });
    error.set_attribute(c"trace", &Object::list(frames)?)?;
    if let Some(cause) = cause {
        error.set_attribute(c"__cause__", cause.object())?;
    }
    Ok(error)
}
