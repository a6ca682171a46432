//! What the kernel of an [`Operation::Lanes`] may do: only what machines do to a whole vector at once.

use sinter_semantics::{bits, math};

use super::require;
use super::typing::agree;
use crate::{BlockId, Exit, Function, Instruction, Operation, Primitive, Type, TypeKind, Types};

/// Whether a primitive can be applied to several numbers of a type at once.
pub fn has_lanes(primitive: Primitive, lane: &TypeKind) -> bool {
    use Primitive::*;
    use bits::Operation::{And, Or, WrappingAdd, WrappingMultiply, WrappingSubtract, Xor};
    match lane {
        TypeKind::Float(_) => matches!(
            primitive,
            Add | Subtract | Multiply | Divide | Negate | Absolute | Math(math::Function::SQUARE_ROOT)
        ),
        TypeKind::Fixed { bits, .. } => match primitive {
            Add | Subtract | Bits(And | Or | Xor | WrappingAdd | WrappingSubtract) => true,
            Multiply | Bits(WrappingMultiply) => matches!(bits, 16 | 32),
            _ => false,
        },
        _ => false,
    }
}

pub fn check(types: &Types, kernel: &Function, operands: &[Type], result: Type) -> Result<(), String> {
    let &[list, Type::INT, Type::INT, ref inputs @ ..] = operands else {
        return Err("expected a list, a start and a count".to_owned());
    };
    let lane = kernel.result;
    require(*types.kind(list) == TypeKind::List(lane), "the kernel does not give the list's elements")?;
    require(
        *types.kind(result) == TypeKind::Tuple(vec![list, Type::INT]),
        "the result is not the list and a count",
    )?;
    require(
        inputs.iter().all(|&input| input == list || input == lane),
        "an input has another type of number",
    )?;
    agree(types, &kernel.parameter_types(), &[&[Type::INT, list], inputs].concat())?;

    let block = &kernel.blocks[BlockId::ENTRY];
    require(matches!(block.exit, Exit::Return(_)), "the kernel branches")?;
    let is_vector_step = |instruction: &Instruction| match instruction {
        Instruction::Let { operation: Operation::Primitive(Primitive::Element, operands), .. } => {
            operands.get(1) == block.parameters.first()
        }
        Instruction::Let { operation: Operation::Primitive(primitive, _), result, .. } => {
            kernel.locals.get(*result) == Some(&lane) && has_lanes(*primitive, types.kind(lane))
        }
        Instruction::Let { .. } => false,
        Instruction::Retain(_) | Instruction::Release(_) => true,
    };
    require(block.instructions.iter().all(is_vector_step), "the kernel does what no vector can")
}
