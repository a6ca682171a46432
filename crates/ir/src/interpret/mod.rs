//! Runs a program as it stands, before or after any pass. It evaluates static values, and is the
//! oracle for the optimizer and the code generator: results and messages are those of compiled code.
//!
//! The program must pass [`crate::verify`]. Reference counts are ignored, and foreign code is never run.

mod arithmetic;
mod cells;
mod command;
mod dynamic;
mod indexing;
mod library;
mod machine;
mod primitives;
mod read;
mod sequence;
mod services;
mod shape;
mod show;
mod time;
mod value;

pub use command::{Complaint, run_command};
pub use dynamic::Dynamic;
pub use read::read;
pub use sequence::{List, Text};
pub use services::print_through;
pub use value::{Fields, Integer, Value};

use crate::{ForeignId, FunctionId, Program, SiteId, Type, Types};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// One for each instruction, and one more for each word that it reads or writes in a list, a text
    /// or a big integer. So this bounds time and memory.
    pub steps: u64,
    /// How many calls may be unfinished at once.
    pub depth: usize,
}

impl Limits {
    pub const NONE: Limits = Limits { steps: u64::MAX, depth: usize::MAX };
}

/// Why a call gave no value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The trace has a site for each unfinished call, innermost first.
    Failed {
        message: String,
        trace: Vec<SiteId>,
    },
    Foreign(ForeignId),
    /// The stack has the unfinished calls, outermost first.
    Limit {
        stack: Vec<FunctionId>,
    },
    /// It reached [`crate::Exit::Unreachable`], or broke what an operation takes as known.
    Unreachable(FunctionId),
}

pub fn call(
    program: &Program,
    function: FunctionId,
    arguments: Vec<Value>,
    limits: Limits,
) -> Result<Value, Stop> {
    machine::run(program, function, arguments, limits, Phase::Compiling)
}

/// The JSON of a value, unless writing it would take more than this many steps.
pub fn show(types: &Types, value: &Value, ty: Type, steps: u64) -> Option<String> {
    show::to_tree(types, value, ty, &mut Fuel(steps)).ok().map(|tree| tree.0.to_json(None))
}

/// The clock and the rules of time zones are those of the machine that runs a program, so compiling asks neither.
#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Compiling,
    Running,
}

/// A [`Stop`] that does not yet say where it happened.
enum Fault {
    Failed(String),
    Foreign(ForeignId),
    Limit,
    Undefined,
}

/// The steps that are left.
struct Fuel(u64);

impl Fuel {
    fn burn(&mut self, steps: u64) -> Result<(), Fault> {
        self.0 = self.0.checked_sub(steps).ok_or(Fault::Limit)?;
        Ok(())
    }

    fn burn_bytes(&mut self, bytes: usize) -> Result<(), Fault> {
        self.burn(bytes as u64 / 8)
    }
}

/// Goes one level into a value, on a new piece of stack if this one is nearly used up.
fn descend<Output>(work: impl FnOnce() -> Output) -> Output {
    stacker::maybe_grow(256 << 10, 8 << 20, work)
}
