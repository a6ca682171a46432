//! Exceptions and panics as failures, and the program's failures as they pass through foreign frames.

use std::sync::{Mutex, PoisonError};

use sinter_values::failure::{self, FAILURE_STATUS, Failure, FailureKind, ForeignError, Report};

use crate::cursor::Slice;

/// A failure that an exception or a panic is carrying.
pub struct Carried {
    /// Several threads may throw one stored exception.
    failure: Mutex<Option<Failure>>,
    message: String,
}

struct Exception {
    kind: String,
    message: String,
}

impl ForeignError for Exception {
    fn report(&self) -> Report {
        let (message, traceback) = match (self.message.is_empty(), self.kind.is_empty()) {
            (true, _) => (self.kind.clone(), String::new()),
            (false, true) => (self.message.clone(), String::new()),
            (false, false) => (self.message.clone(), format!("  {}\n", self.kind)),
        };
        Report { status: FAILURE_STATUS, message: Some(message), traceback }
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_raise(kind: Slice, message: Slice) {
    // SAFETY: both are the bytes of a text.
    let [kind, message] =
        [kind, message].map(|text| String::from_utf8_lossy(unsafe { text.bytes() }).into_owned());
    failure::record(Failure::foreign(FailureKind::Error, Exception { kind, message }));
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_take_failure() -> Box<Carried> {
    let failure = failure::take();
    Box::new(Carried { message: failure.message(), failure: Mutex::new(Some(failure)) })
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_failure_message(carried: &Carried) -> Slice {
    Slice { data: carried.message.as_ptr(), length: carried.message.len() }
}

/// An exception that was stored and thrown again has only its message left.
#[unsafe(no_mangle)]
pub extern "C" fn sinter_restore_failure(carried: &Carried) {
    let failure = carried.failure.lock().unwrap_or_else(PoisonError::into_inner).take();
    failure::record(failure.unwrap_or_else(|| carried.message.clone().into()));
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_drop_failure(carried: Box<Carried>) {
    failure::preserving(|| drop(carried));
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_flush_output() {
    let _ = sinter_calls::output::flush();
}
