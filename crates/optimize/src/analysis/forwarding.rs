//! Which functions do nothing but call one foreign function with their own arguments.

use rustc_hash::FxHashMap;
use sinter_ir::{BlockId, Exit, ForeignId, FunctionId, Instruction, Local, Operation, Program, TypeKind};

/// A chain of such functions is followed this far.
const LONGEST_CHAIN: usize = 8;

pub fn forwarded_to(program: &Program, mut id: FunctionId) -> Option<ForeignId> {
    for _ in 0..LONGEST_CHAIN {
        match only_call(program, id)? {
            Operation::Foreign(foreign, _) => return Some(*foreign),
            call => id = call.function()?,
        }
    }
    None
}

/// Conversions for another language do not count, since they change no value as that language sees it.
fn only_call(program: &Program, id: FunctionId) -> Option<&Operation> {
    let function = &program.functions[id];
    let block = &function.blocks[BlockId::ENTRY];
    let mut originals: FxHashMap<Local, Local> = FxHashMap::default();
    let original =
        |originals: &FxHashMap<_, _>, local: Local| originals.get(&local).copied().unwrap_or(local);
    let converted = |operation: &Operation| match operation {
        Operation::Call(callee, arguments) if program.functions[*callee].is_converter => {
            arguments.first().copied()
        }
        _ => None,
    };
    let mut calls = vec![];
    for instruction in &block.instructions {
        let Instruction::Let { result, operation, .. } = instruction else { continue };
        match converted(operation) {
            Some(value) => _ = originals.insert(*result, original(&originals, value)),
            None => calls.push((Some(*result), operation)),
        }
    }
    let returned = match &block.exit {
        Exit::Return(value) => Some(*value),
        Exit::Tail(operation) if converted(operation).is_some() => converted(operation),
        Exit::Tail(operation) => {
            calls.push((None, operation));
            None
        }
        _ => return None,
    };
    let [(result, call @ (Operation::Call(_, arguments) | Operation::Foreign(_, arguments)))] = calls[..]
    else {
        return None;
    };
    let is_visible = |local: &Local| *program.types.kind(function.locals[*local]) != TypeKind::Token;
    let passed = arguments.iter().map(|&argument| original(&originals, argument)).filter(is_visible);
    let passes_its_own = passed.eq(function.parameters().iter().copied().filter(is_visible));
    (passes_its_own && result == returned.map(|value| original(&originals, value))).then_some(call)
}
