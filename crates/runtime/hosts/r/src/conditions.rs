//! Failures as a package's users see them.

use sinter_r_bridge::api::{Raw, api};
use sinter_r_bridge::object::{self, Object, Outcome};
use sinter_r_bridge::{Raised, Session};
use sinter_values::failure::{Failure, FailureKind};

/// Gives a result to R, or signals why there is none.
///
/// # Safety
/// As for [`signal`].
#[inline]
pub unsafe fn finish(outcome: Outcome) -> Raw {
    match outcome {
        // Nothing can collect the result between its release here and its return.
        Ok(result) => result.raw(),
        // SAFETY: as the caller promises.
        Err(failure) => unsafe { signal(failure) },
    }
}

/// Leaves by a long jump.
///
/// # Safety
/// R has called this thread, and no frame between them owns anything.
#[cold]
pub unsafe fn signal(failure: Failure) -> Raw {
    let is_interrupt = failure.kind == FailureKind::Interrupted;
    let call = call_that_signals(&failure);
    // Dropping a failure may run other code, so the call is released only after that.
    drop(failure);
    let call = call.map(|call| call.raw());
    // SAFETY: as the caller promises, and this frame now owns nothing either.
    unsafe {
        match call {
            Ok(call) => evaluate(call, is_interrupt),
            Err(further) => stop_plainly(further),
        }
    }
}

/// The same without `host.R`.
///
/// # Safety
/// As for [`signal`].
#[cold]
pub unsafe fn stop_plainly(failure: Failure) -> Raw {
    let call = || {
        let stop = Object::share(object::symbol(c"stop")?)?;
        call_of(&stop, &text(&failure.message())?)
    };
    let call = call();
    drop(failure);
    let Ok(call) = call.map(|call| call.raw()) else {
        sinter_values::fatal::die("R has no memory left to report an error")
    };
    // SAFETY: as the caller promises, and this frame now owns nothing either.
    unsafe { evaluate(call, false) }
}

/// Nothing has been allocated since the call was released.
unsafe fn evaluate(call: Raw, is_interrupt: bool) -> Raw {
    let api = api();
    // SAFETY: the call is protected again before R can collect it, and the jump undoes that.
    unsafe {
        (api.Rf_protect)(call);
        if is_interrupt {
            // This returns only if a handler asks to resume, which the ended call cannot do.
            (api.Rf_onintr)();
        }
        (api.Rf_eval)(call, *api.R_BaseEnv)
    }
}

fn call_that_signals(failure: &Failure) -> Outcome {
    let session = Session::running();
    match failure.cause.downcast::<Raised>() {
        Some(raised) if raised.is_callers() => call_of(&session.own(c"signal_again")?, &raised.condition()?),
        raised => call_of(&session.own(c"signal_new")?, &condition(session, failure, raised)?),
    }
}

/// `cause` is what sourced R raised.
fn condition(session: &Session, failure: &Failure, cause: Option<&Raised>) -> Outcome {
    let frames = failure.trace.frames();
    let files: Vec<&str> = frames.iter().map(|frame| frame.file).collect();
    let lines: Vec<i32> = frames.iter().map(|frame| frame.line as i32).collect();
    let functions: Vec<&str> = frames.iter().map(|frame| frame.function).collect();
    let trace = Object::list(
        [Object::texts(&files), Object::integers(&lines), Object::texts(&functions)].into_iter(),
    )?;
    let cause = cause.map_or_else(Object::null, Raised::condition)?;
    session.support(
        c"failure_condition",
        &[&text(&failure.text())?, &text(failure.kind.name())?, &trace, &cause],
    )
}

fn text(text: &str) -> Outcome {
    Object::texts(&[&text.replace('\0', "\\0")])
}

fn call_of(function: &Object, argument: &Object) -> Outcome {
    // SAFETY: both objects are alive.
    Object::make(|| unsafe { (api().Rf_lang2)(function.raw(), argument.raw()) })
}
