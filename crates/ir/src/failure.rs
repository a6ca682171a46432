//! Which operations and functions can fail. A call to any other function needs no check.

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::{ForeignId, Function, FunctionId, Local, Operation, Program, Types};

pub struct Failures {
    functions: EntitySet<FunctionId>,
    foreign: EntitySet<ForeignId>,
}

impl Failures {
    pub fn of(program: &Program) -> Self {
        let mut failures = Self { functions: EntitySet::new(), foreign: EntitySet::new() };
        failures.foreign.extend(program.foreign.keys().filter(|&id| !program.foreign[id].never_fails));
        let mut callers: SecondaryMap<FunctionId, Vec<FunctionId>> = SecondaryMap::new();
        let mut pending = vec![];
        for (id, function) in &program.functions {
            for operation in function.operations() {
                if let Operation::Call(callee, _) = operation {
                    callers[*callee].push(id);
                } else if failures.operation_can_fail(operation, function, &program.types) {
                    pending.push(id);
                }
            }
        }
        while let Some(id) = pending.pop() {
            if failures.functions.insert(id) {
                pending.append(&mut callers[id]);
            }
        }
        failures
    }

    pub fn can_fail(&self, function: FunctionId) -> bool {
        self.functions.contains(function)
    }

    pub fn operation_can_fail(&self, operation: &Operation, within: &Function, types: &Types) -> bool {
        match operation {
            Operation::Call(callee, _) => self.can_fail(*callee),
            Operation::Foreign(foreign, _) => self.foreign.contains(*foreign),
            _ => has_effect(operation, within, types),
        }
    }
}

/// Whether an operation may do more than give a value: fail, loop, or call foreign code.
pub fn has_effect(operation: &Operation, within: &Function, types: &Types) -> bool {
    match operation {
        Operation::Call(..) | Operation::Apply(..) | Operation::Foreign(..) => true,
        Operation::Primitive(primitive, operands) => {
            let kind = operands.first().map(|&first: &Local| types.kind(within.locals[first]));
            primitive.properties().can_fail(kind)
        }
        Operation::Constant(_)
        | Operation::Construct(..)
        | Operation::Project { .. }
        | Operation::List(_)
        | Operation::Partial { .. }
        | Operation::Lanes(..) => false,
    }
}
