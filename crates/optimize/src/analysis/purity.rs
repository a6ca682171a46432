//! Which operations can be moved or left out with nobody noticing, but for the time.

use cranelift_entity::EntitySet;
use sinter_ir::{Failures, Function, FunctionId, Operation, Program, Types};

use super::heat;

pub struct Purity {
    /// The functions that may reach foreign code or a service, or run a closure, which might.
    worldly: EntitySet<FunctionId>,
    failures: Failures,
}

impl Purity {
    pub fn of(program: &Program) -> Self {
        let mut purity = Self { worldly: EntitySet::new(), failures: Failures::of(program) };
        for members in heat::call_components(program) {
            // A component also has the functions that its members only make closures of.
            let mut operations = members.iter().flat_map(|&id| program.functions[id].operations());
            if !operations.all(|operation| purity.is_pure(operation)) {
                purity.worldly.extend(members);
            }
        }
        purity
    }

    /// Whether the same operands always give the same result, or the same failure.
    pub fn is_pure(&self, operation: &Operation) -> bool {
        match operation {
            Operation::Call(callee, _) => !self.worldly.contains(*callee),
            Operation::Foreign(..) => false,
            _ => !operation.runs_closure(),
        }
    }

    /// Whether it is pure and cannot fail.
    pub fn is_quiet(&self, operation: &Operation, within: &Function, types: &Types) -> bool {
        self.is_pure(operation) && !self.failures.operation_can_fail(operation, within, types)
    }
}
