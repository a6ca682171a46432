//! Why a call failed. A failure stays a value with all its parts until a host presents it.

mod current;
mod trace;

use std::any::Any;
use std::ops::{Deref, DerefMut};

use sinter_abi::manifest::Export;

pub use self::current::{failed, pass_through, preserving, record, recover, take};
pub use self::trace::Trace;
use crate::data::mismatch::Mismatch;

pub const FAILURE_STATUS: i32 = 1;
/// What a shell reports for a process that Ctrl-C ended.
pub const INTERRUPTED_STATUS: i32 = 130;

/// Its parts are boxed, so that a result which is seldom a failure is returned in registers.
pub struct Failure(Box<FailureParts>);

pub struct FailureParts {
    pub kind: FailureKind,
    pub cause: Cause,
    pub trace: Trace,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FailureKind {
    /// The only kind that the program can catch.
    Error,
    /// A host could not make a value of what it was given.
    WrongArgument,
    StackOverflow,
    OutOfMemory,
    Interrupted,
    /// Foreign code asked to end the program.
    Exit,
}

pub enum Cause {
    Message(String),
    /// There is nothing to say but the status that a process would end with.
    Status(i32),
    Foreign(Box<dyn ForeignError>),
}

/// Another language's exception. It is kept as it is, to be raised again if it returns to that
/// language, and is put into words only when they are needed. Any thread may ask for those, or drop it.
pub trait ForeignError: Any {
    fn report(&self) -> Report;
}

/// A cause in words.
pub struct Report {
    /// For a process that ends of it.
    pub status: i32,
    /// Absent when the program was only asked to end.
    pub message: Option<String>,
    /// Whole lines, for the frames of foreign code.
    pub traceback: String,
}

impl Failure {
    pub fn new(kind: FailureKind, message: impl Into<String>) -> Self {
        Self::of(kind, Cause::Message(message.into()))
    }

    /// `position` is counted from 0.
    pub fn wrong_argument(export: &Export, position: usize, mismatch: Mismatch) -> Self {
        Self::new(FailureKind::WrongArgument, format!("{}: {mismatch}", export.argument_name(position)))
    }

    pub fn foreign(kind: FailureKind, error: impl ForeignError) -> Self {
        Self::of(kind, Cause::Foreign(Box::new(error)))
    }

    pub fn exit(status: i32) -> Self {
        Self::of(FailureKind::Exit, Cause::Status(status))
    }

    pub fn interrupted() -> Self {
        Self::of(FailureKind::Interrupted, Cause::Status(INTERRUPTED_STATUS))
    }

    fn of(kind: FailureKind, cause: Cause) -> Self {
        Self(Box::new(FailureParts { kind, cause, trace: Trace::default() }))
    }

    pub fn can_be_caught(&self) -> bool {
        self.kind == FailureKind::Error
    }

    /// What went wrong, without where.
    pub fn message(&self) -> String {
        self.words_for(&self.cause.report())
    }

    /// The message, and then a line for each place that the failure passed. No newline ends it.
    pub fn text(&self) -> String {
        let report = self.cause.report();
        let text = format!("{}\n{}{}", self.words_for(&report), report.traceback, self.trace.render());
        text.trim_end().to_owned()
    }

    fn words_for(&self, report: &Report) -> String {
        match (&report.message, self.kind) {
            (Some(message), _) => message.clone(),
            (None, FailureKind::Interrupted) => "the call was interrupted".to_owned(),
            (None, _) => format!("foreign code asked to end the program, with status {}", report.status),
        }
    }
}

impl Deref for Failure {
    type Target = FailureParts;

    fn deref(&self) -> &FailureParts {
        &self.0
    }
}

impl DerefMut for Failure {
    fn deref_mut(&mut self) -> &mut FailureParts {
        &mut self.0
    }
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self::new(FailureKind::Error, message)
    }
}

impl FailureKind {
    pub const ALL: [Self; 6] = [
        Self::Error,
        Self::WrongArgument,
        Self::StackOverflow,
        Self::OutOfMemory,
        Self::Interrupted,
        Self::Exit,
    ];

    /// As hosts show it to their callers.
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::WrongArgument => "wrong argument",
            Self::StackOverflow => "stack overflow",
            Self::OutOfMemory => "out of memory",
            Self::Interrupted => "interrupted",
            Self::Exit => "exit",
        }
    }
}

impl Cause {
    pub fn downcast<Error: ForeignError>(&self) -> Option<&Error> {
        let Cause::Foreign(error) = self else { return None };
        (&**error as &dyn Any).downcast_ref()
    }

    pub fn report(&self) -> Report {
        match self {
            Cause::Message(message) => {
                Report { status: FAILURE_STATUS, message: Some(message.clone()), traceback: String::new() }
            }
            Cause::Status(status) => Report { status: *status, message: None, traceback: String::new() },
            Cause::Foreign(error) => error.report(),
        }
    }
}
