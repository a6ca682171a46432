//! Failures as they cross between R and the program, in both directions.
//!
//! An R condition stays what it is all the way, so R code further out can catch it by its class. A
//! failure that enters R waits in a table, and comes out again if its condition does.

use sinter_values::data::mismatch::Mismatch;
use sinter_values::failure::{
    FAILURE_STATUS, Failure, FailureKind, ForeignError, INTERRUPTED_STATUS, Report,
};

use crate::callback::Held;
use crate::item::{Atom, Data};
use crate::object::{Handle, Object, Outcome};
use crate::session::Session;

/// Why a conversion failed.
pub enum Problem {
    Failed(Failure),
    Mismatch(Mismatch),
    Endless,
}

/// An error of R's.
pub struct Raised {
    /// What `support.R` noted of it: its carrier, its condition, and the calls that led to it.
    noted: Handle,
    origin: Origin,
}

/// Whose code raised an error.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Sourced,
    /// A function that the program was given.
    Caller,
}

impl Session {
    /// Why a call failed. `unhandled` is all that is known if no handler ran.
    #[cold]
    pub(crate) fn failure(
        &self,
        noted: Option<Object>,
        unhandled: Failure,
        origin: Origin,
    ) -> Outcome<Failure> {
        let noted = self.support(c"take_failure", &[&noted.map_or_else(Object::null, Ok)?])?;
        let item = noted.item()?;
        match item.atom().and_then(Atom::integer).map(|status| status as i32) {
            Some(INTERRUPTED_STATUS) => return Ok(self.interrupted()),
            Some(status) => return Ok(Failure::exit(status)),
            None => {}
        }
        let Data::List([carrier, _, _]) = item.data else { return Ok(unhandled) };
        let carried = self.callbacks.take_failure(*carrier);
        Ok(carried.unwrap_or_else(|| {
            Failure::foreign(FailureKind::Error, Raised { noted: Handle::new(noted), origin })
        }))
    }

    #[cold]
    pub(crate) fn interrupted(&self) -> Failure {
        self.interruption.take().unwrap_or_else(Failure::interrupted)
    }

    /// The arguments of `raise` in `support.R`.
    #[cold]
    pub(crate) fn carry(&self, failure: Failure) -> Outcome {
        let can_be_caught = failure.can_be_caught();
        let cause = match failure.cause.downcast::<Raised>() {
            Some(raised) => Object::share(raised.noted.get().raw()),
            None => Object::texts(&[&failure.message().replace('\0', "\\0")]),
        };
        let carrier = self.callbacks.hold(Held::Failure(failure));
        Object::list([carrier, cause, Object::logicals(&[can_be_caught.into()])].into_iter())
    }
}

impl Raised {
    /// For the thread that has the turn.
    pub fn condition(&self) -> Outcome {
        self.noted.get().item()?.element(1)?.to_object()
    }

    /// Whether it came from the code that called the program, which so expects it back.
    pub fn is_callers(&self) -> bool {
        self.origin == Origin::Caller
    }
}

impl ForeignError for Raised {
    fn report(&self) -> Report {
        let described = Session::enter(|session| {
            let report = session.support(c"report", &[self.noted.get()])?;
            let Data::Text([_, _]) = report.item()?.data else { return Ok(None) };
            let part =
                |position| Ok::<_, Failure>(report.item()?.element(position)?.text()?.map(String::from));
            Ok(part(0)?.zip(part(1)?))
        });
        let (message, traceback) = described
            .ok()
            .flatten()
            .unwrap_or(("R raised an error that cannot be shown".into(), String::new()));
        Report { status: FAILURE_STATUS, message: Some(message), traceback }
    }
}

impl Problem {
    pub fn in_element(self, position: usize) -> Self {
        self.locate(|mismatch| mismatch.in_element(position))
    }

    pub fn in_field(self, name: &str) -> Self {
        self.locate(|mismatch| mismatch.in_field(name))
    }

    #[cold]
    pub fn explain<Words: Into<Failure>>(self, word: impl FnOnce(Mismatch) -> Words) -> Failure {
        match self {
            Self::Failed(failure) => failure,
            Self::Mismatch(mismatch) => word(mismatch).into(),
            Self::Endless => {
                word(Mismatch::new("the value contains itself, or is too deep".to_owned())).into()
            }
        }
    }

    fn locate(self, step: impl FnOnce(Mismatch) -> Mismatch) -> Self {
        match self {
            Self::Mismatch(mismatch) => Self::Mismatch(step(mismatch)),
            other => other,
        }
    }
}

impl From<Failure> for Problem {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

impl From<Mismatch> for Problem {
    fn from(mismatch: Mismatch) -> Self {
        Self::Mismatch(mismatch)
    }
}
