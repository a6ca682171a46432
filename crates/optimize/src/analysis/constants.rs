//! Which top-level constants are computed only once. The others are cheap or are seldom asked for, and nothing
//! can tell how often they are computed.

use cranelift_entity::EntitySet;
use sinter_ir::{Function, FunctionId, Operation, Program};

use super::{flow, heat};
use crate::edit;

/// Up to here a constant's straight code is about as quick as fetching its value.
const LARGEST_CHEAP: usize = 26;

/// Which functions may call another language, which may notice how often it is called.
#[derive(Default)]
pub struct ForeignReach {
    /// Those that lead to a foreign function, by calls or by the closures that they make.
    naming: EntitySet<FunctionId>,
    /// Those that lead to one by calls alone.
    calling: EntitySet<FunctionId>,
    /// Those that may call a closure.
    applying: EntitySet<FunctionId>,
}

/// `hot` is empty if the program is not optimized.
pub fn remembered(program: &Program, hot: &EntitySet<FunctionId>) -> Vec<FunctionId> {
    let mut reach = ForeignReach::default();
    for members in heat::call_components(program) {
        reach.note(program, &members);
    }
    let runs = heat::run_counts(program);
    let is_remembered = |&id: &FunctionId| {
        let is_noticed = runs[id] > 1 && reach.is_foreign_constant(program, id);
        is_noticed || (hot.contains(id) && is_costly(&program.functions[id]))
    };
    program.functions.keys().filter(is_remembered).collect()
}

impl ForeignReach {
    /// Takes a group of functions that refer to each other, after all those that they refer to.
    pub fn note(&mut self, program: &Program, members: &[FunctionId]) {
        let mut names = false;
        let mut calls = false;
        let mut applies = false;
        for operation in members.iter().flat_map(|&id| program.functions[id].operations()) {
            names |= operation.function().is_some_and(|id| self.naming.contains(id));
            match operation {
                Operation::Foreign(id, _) => calls |= program.foreign[*id].callee.language().is_some(),
                Operation::Call(callee, _) => {
                    calls |= self.calling.contains(*callee);
                    applies |= self.applying.contains(*callee);
                }
                _ => applies |= operation.runs_closure(),
            }
        }
        let found =
            [(&mut self.naming, names || calls), (&mut self.calling, calls), (&mut self.applying, applies)];
        for (set, is_member) in found {
            if is_member {
                set.extend(members.iter().copied());
            }
        }
    }

    pub fn is_foreign_constant(&self, program: &Program, id: FunctionId) -> bool {
        let may_call = self.calling.contains(id) || (self.naming.contains(id) && self.applying.contains(id));
        may_call && program.functions[id].parameters().is_empty()
    }
}

/// A function with effects takes a token, so one without parameters is pure.
pub fn is_costly(function: &Function) -> bool {
    let is_work = |operation: &Operation| matches!(operation, Operation::Call(..) | Operation::Apply(..));
    let is_plain = |operation: &Operation| matches!(operation, Operation::Constant(_) | Operation::List(_));
    function.parameters().is_empty()
        && (function.operations().any(is_work)
            || flow::has_loop(function)
            || edit::size(function) > LARGEST_CHEAP && !function.operations().all(is_plain))
}
