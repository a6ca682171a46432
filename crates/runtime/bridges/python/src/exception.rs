//! Failures as they cross between Python and the program, in both directions.
//!
//! A Python exception stays the same object all the way, so Python code further out can catch it by
//! its class. The failure's kind, and the `.loc` sites that it has passed, ride along on the exception.

use std::ptr::null_mut;

use sinter_abi::manifest::{Callee, ForeignCall};
use sinter_calls::lock;
use sinter_values::data::mismatch::Mismatch;
use sinter_values::failure::{Cause, FAILURE_STATUS, Failure, FailureKind, ForeignError, Report, Trace};

use crate::api::{Raw, api};
use crate::handles::Handle;
use crate::modules::Module;
use crate::object::{Object, Outcome, Raised};
use crate::ownership;
use crate::session::Session;

/// Why a Python object did not become a value.
pub enum Problem {
    Raised(Raised),
    Mismatch(Mismatch),
}

pub struct Exception {
    handle: Handle,
    origin: Origin,
}

/// Whose code raised an exception.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Sourced,
    /// A callable that the program was given, or one of Python's signal handlers.
    Caller,
}

impl Origin {
    pub fn of(call: &ForeignCall) -> Self {
        if matches!(call.callee, Callee::FirstArgument) { Self::Caller } else { Self::Sourced }
    }
}

impl Session {
    /// Takes the pending exception.
    #[cold]
    pub(crate) fn failure(&self, raised: Raised, origin: Origin) -> Failure {
        let exception = take(raised);
        if self.has_raised.get()
            && let Ok(Some(failure)) = self.returning(&exception).map_err(take)
        {
            return failure;
        }
        let (kind, origin) = if is_instance(&exception, api().PyExc_Exception) {
            (FailureKind::Error, origin)
        } else if is_instance(&exception, api().PyExc_KeyboardInterrupt) {
            (FailureKind::Interrupted, Origin::Caller)
        } else {
            (FailureKind::Exit, Origin::Caller)
        };
        Failure::foreign(kind, Exception { handle: Handle::new(exception), origin })
    }

    /// Runs Python's handlers of the signals that have come, and fails if one raises anything.
    pub fn check_signals(&self) -> Result<(), Failure> {
        // SAFETY: the caller holds the lock.
        if unsafe { (api().PyErr_CheckSignals)() } == 0 {
            return Ok(());
        }
        let mut failure = self.failure(Raised, Origin::Caller);
        failure.kind = FailureKind::Interrupted;
        Err(failure)
    }

    /// Makes a failure the pending exception, to be taken up again if it comes back.
    #[cold]
    pub(crate) fn raise(&self, failure: Failure) -> Raised {
        self.has_raised.set(true);
        self.carrier(&failure).map_or(Raised, |exception| exception.raise())
    }

    fn carrier(&self, failure: &Failure) -> Outcome {
        let own = failure.cause.downcast::<Exception>();
        let cause = match (own, &failure.cause) {
            (Some(exception), _) => exception.object().clone(),
            (None, Cause::Status(status)) => Object::integer((*status).into())?,
            (None, _) => Object::text(&failure.message())?,
        };
        let kind = FailureKind::ALL.iter().position(|kind| *kind == failure.kind).unwrap_or_default();
        let is_callers = own.is_some_and(Exception::is_callers);
        let mut numbers = vec![kind as i64, is_callers.into()];
        for &(site, count) in &failure.trace.0 {
            numbers.extend([site.into(), count as i64]);
        }
        self.support(c"attach_history", &[cause, Object::list(numbers.into_iter().map(Object::integer))?])
    }

    /// The failure that an exception has carried through Python's frames, if it has.
    fn returning(&self, exception: &Object) -> Outcome<Option<Failure>> {
        let history = self.support(c"detach_history", std::slice::from_ref(exception))?;
        let number = |object: Outcome| Ok(object?.to_i64()?.unwrap_or_default());
        let numbers: Vec<i64> = history.iterate()?.map(number).collect::<Outcome<_>>()?;
        let [kind, is_callers, visits @ ..] = &numbers[..] else { return Ok(None) };
        let Some(&kind) = FailureKind::ALL.get(*kind as usize) else { return Ok(None) };
        let origin = if *is_callers == 1 { Origin::Caller } else { Origin::Sourced };
        let visits = visits.as_chunks().0.iter().map(|&[site, count]| (site as u32, count as u64));
        let mut failure =
            Failure::foreign(kind, Exception { handle: Handle::new(exception.clone()), origin });
        failure.trace = Trace(visits.collect());
        Ok(Some(failure))
    }
}

impl Exception {
    /// Only a thread that holds the lock may use it.
    pub fn object(&self) -> &Object {
        self.handle.get()
    }

    /// Whether it came from the code that called the program, which so expects it back.
    pub fn is_callers(&self) -> bool {
        self.origin == Origin::Caller
    }

    fn describe(&self) -> Outcome<Report> {
        let report = Session::running().modules.call(
            Module::Reports,
            c"Report",
            std::slice::from_ref(self.object()),
        )?;
        let message = report.attribute(c"message")?;
        Ok(Report {
            status: report.attribute(c"status")?.to_i64()?.map_or(FAILURE_STATUS, |status| status as i32),
            message: if message.is_none() { None } else { Some(message.as_str()?.to_owned()) },
            traceback: report.attribute(c"traceback")?.as_str()?.to_owned(),
        })
    }
}

impl ForeignError for Exception {
    fn report(&self) -> Report {
        let unknown = |why: String| {
            Cause::Message(format!("Python raised an exception that cannot be shown: {why}")).report()
        };
        if !ownership::is_alive() {
            return unknown("Python has ended".to_owned());
        }
        lock::holding(|| self.describe().unwrap_or_else(|raised| unknown(take_as_text(raised))))
    }
}

fn is_instance(exception: &Object, class: &Raw) -> bool {
    // SAFETY: any object may be compared with an exception class.
    unsafe { (api().PyErr_GivenExceptionMatches)(exception.raw(), *class) != 0 }
}

/// Takes the pending exception, with its traceback attached.
pub fn take(_: Raised) -> Object {
    let (mut class, mut exception, mut traceback) = (null_mut(), null_mut(), null_mut());
    // SAFETY: these calls leave a new reference or null in each of the three.
    unsafe {
        (api().PyErr_Fetch)(&mut class, &mut exception, &mut traceback);
        (api().PyErr_NormalizeException)(&mut class, &mut exception, &mut traceback);
        drop(Object::from_raw(class));
        if let Ok(traceback) = Object::from_raw(traceback) {
            (api().PyException_SetTraceback)(exception, traceback.raw());
        }
        Object::from_raw(exception).unwrap_or_else(|_| Object::none())
    }
}

/// Takes the pending exception and describes it without `reports.py`, which may be what failed.
pub fn take_as_text(raised: Raised) -> String {
    let exception = take(raised);
    let describe = || Ok(exception.attribute(c"__repr__")?.call(&[])?.as_str()?.to_owned());
    describe().map_err(take).unwrap_or_default()
}

/// Clears the pending exception if it only says that an object is of the wrong type or size.
pub fn dismiss(raised: Raised) -> Outcome<()> {
    let api = api();
    let refusals = [api.PyExc_TypeError, api.PyExc_OverflowError, api.PyExc_UnicodeError];
    // SAFETY: an exception is pending, and these are exception classes.
    unsafe {
        let is_refusal = refusals.into_iter().any(|class| (api.PyErr_ExceptionMatches)(*class) != 0);
        is_refusal.then(|| (api.PyErr_Clear)()).ok_or(raised)
    }
}

impl Problem {
    pub fn locate(self, step: impl FnOnce(Mismatch) -> Mismatch) -> Self {
        match self {
            Self::Mismatch(mismatch) => Self::Mismatch(step(mismatch)),
            raised => raised,
        }
    }
}

impl From<Raised> for Problem {
    fn from(raised: Raised) -> Self {
        Self::Raised(raised)
    }
}

impl From<Mismatch> for Problem {
    fn from(mismatch: Mismatch) -> Self {
        Self::Mismatch(mismatch)
    }
}
