//! Which functions always return at once, on little stack. A host need not prepare for a call of one.

use cranelift_entity::EntitySet;
use sinter_ir::{FunctionId, Operation, Primitive, Program, Type, TypeKind, Work};

use super::{flow, heat};

/// A constant that `is_remembered` may wait for another thread, or be computed at the first call.
pub fn brief_functions(
    program: &Program,
    is_remembered: impl Fn(FunctionId) -> bool,
) -> EntitySet<FunctionId> {
    let mut brief = EntitySet::new();
    // Callees come first, so a function that calls itself, directly or not, finds a callee that is not yet brief.
    for id in heat::call_components(program).into_iter().flatten() {
        let function = &program.functions[id];
        let is_brief = |operation: &Operation| match operation {
            Operation::Call(callee, _) => brief.contains(*callee) && !is_remembered(*callee),
            Operation::Apply(..) | Operation::Foreign(..) | Operation::Lanes(..) => false,
            Operation::Primitive(primitive, operands) => {
                let operand = operands.first().map(|&first| function.locals[first]);
                is_brief_primitive(*primitive, operand, program)
            }
            Operation::Constant(_)
            | Operation::Construct(..)
            | Operation::Project { .. }
            | Operation::List(_)
            | Operation::Partial { .. } => true,
        };
        if !flow::has_loop(function) && function.operations().all(is_brief) {
            brief.insert(id);
        }
    }
    brief
}

/// `operand` is the type of the first one.
fn is_brief_primitive(primitive: Primitive, operand: Option<Type>, program: &Program) -> bool {
    use Primitive::*;
    let operand = operand.map(|ty| program.types.kind(ty));
    match primitive {
        _ if primitive.properties().work >= Work::Deep => false,
        Equal => operand != Some(&TypeKind::Dynamic),
        // Small operands can make a huge result.
        Power => operand != Some(&TypeKind::Int),
        _ => true,
    }
}
