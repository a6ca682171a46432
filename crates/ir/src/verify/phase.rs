//! What a program may have in each [`Phase`], and what it must have.

use super::require;
use crate::{Exit, Function, Instruction, Operation, Phase, Program, Type, TypeKind};

pub fn check_function(phase: Phase, function: &Function) -> Result<(), String> {
    let borrows = function.borrowed.contains(&true);
    require(phase >= Phase::Converted || !borrows, "no parameter is borrowed before closures are converted")?;
    let lends = function.lenders.values().any(Option::is_some);
    require(phase == Phase::Counted || !lends, "no parameter is lent before references are counted")
}

pub fn check_instruction(phase: Phase, instruction: &Instruction) -> Result<(), String> {
    let counts = match instruction {
        Instruction::Let { cleanup, .. } => !cleanup.is_empty(),
        Instruction::Retain(_) | Instruction::Release(_) => true,
    };
    require(phase == Phase::Counted || !counts, "references are not counted yet")
}

pub fn check_exit(phase: Phase, exit: &Exit) -> Result<(), String> {
    let is_tail = matches!(exit, Exit::Tail(_));
    require(phase >= Phase::Converted || !is_tail, "tail calls come only after closures are converted")
}

/// The operation's types have been checked.
pub fn check_operation(program: &Program, operation: &Operation, result: Type) -> Result<(), String> {
    let is_function = |ty| matches!(program.types.kind(ty), TypeKind::Function(..));
    match (operation, program.phase) {
        (Operation::Primitive(primitive, _), phase) => {
            let since = primitive.properties().since;
            require(phase >= since, &format!("it belongs to the phase {since:?} and later"))
        }
        (Operation::Partial { step, .. }, Phase::Open) => {
            require(step.is_none(), "a closure has no step before closures are converted")
        }
        (_, Phase::Open) => Ok(()),
        (Operation::Partial { function, .. }, _) => {
            let leaves_more = is_function(program.functions[*function].result);
            require(!leaves_more, "a converted closure's code takes all the arguments of its type")
        }
        (Operation::Apply(..), _) => {
            require(!is_function(result), "a converted closure is given all the arguments of its type")
        }
        _ => Ok(()),
    }
}
