//! Failures as C callers see them: a status, and a text for each thread.

use std::cell::RefCell;
use std::ffi::{CString, c_char};

use sinter_abi::c::Status;
use sinter_abi::manifest::Field;
use sinter_values::data::mismatch::Mismatch;
use sinter_values::failure::{Failure, FailureKind};

/// Why a value could not cross.
pub enum Problem {
    Mismatch(Mismatch),
    Failure(Box<Failure>),
}

thread_local! {
    static LATEST: RefCell<Option<CString>> = const { RefCell::new(None) };
}

/// Keeps a failure's text for [`latest`].
#[inline]
pub fn status(outcome: Result<(), Failure>) -> Status {
    outcome.map_or_else(record, |()| Status::Ok)
}

pub fn latest() -> *const c_char {
    let text = LATEST.try_with(|latest| latest.borrow().as_deref().unwrap_or_default().as_ptr());
    text.unwrap_or(c"a thread that is ending keeps no message".as_ptr())
}

pub fn wrong_argument(message: impl Into<String>) -> Failure {
    Failure::new(FailureKind::WrongArgument, message)
}

#[cold]
fn record(failure: Failure) -> Status {
    let status = match failure.kind {
        FailureKind::Error => Status::Error,
        FailureKind::WrongArgument => Status::WrongArgument,
        FailureKind::StackOverflow => Status::StackOverflow,
        FailureKind::OutOfMemory => Status::OutOfMemory,
        FailureKind::Interrupted => Status::Interrupted,
        FailureKind::Exit => Status::Exit,
    };
    let text = CString::new(failure.text().replace('\0', "\\0")).ok();
    // Dropping a foreign exception may run code that fails in its turn, so this comes first.
    drop(failure);
    // A thread that is ending has nowhere to keep it, as `latest` says.
    _ = LATEST.try_with(|latest| latest.replace(text));
    status
}

impl Problem {
    /// Adds a step to the path that leads to a mismatch.
    pub fn locate(self, step: impl FnOnce(Mismatch) -> Mismatch) -> Self {
        match self {
            Self::Mismatch(mismatch) => Self::Mismatch(step(mismatch)),
            failure => failure,
        }
    }

    /// The step into a field of a record, or into a part of a tuple or a constructor.
    pub fn in_member(self, position: usize, field: &Field) -> Self {
        self.locate(|inner| {
            if field.name.is_empty() { inner.in_element(position) } else { inner.in_field(&field.name) }
        })
    }

    /// A mismatch becomes a failure of this kind, which says what did not fit.
    pub fn into_failure(self, kind: FailureKind, subject: impl FnOnce() -> String) -> Failure {
        match self {
            Self::Mismatch(mismatch) => Failure::new(kind, format!("{}: {mismatch}", subject())),
            Self::Failure(failure) => *failure,
        }
    }
}

impl From<Mismatch> for Problem {
    fn from(mismatch: Mismatch) -> Self {
        Self::Mismatch(mismatch)
    }
}

impl From<Failure> for Problem {
    fn from(failure: Failure) -> Self {
        Self::Failure(Box::new(failure))
    }
}
