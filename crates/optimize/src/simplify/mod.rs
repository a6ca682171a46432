//! Makes each function smaller, without looking into any other.

mod algebra;
mod control;
mod dead_code;
mod fold;
mod hoist;
mod parameters;
mod products;
mod propagate;

use cranelift_entity::PrimaryMap;
use sinter_ir::{Exit, Function, FunctionId, Program, Type, Types};

pub use self::dead_code::remove as remove_dead_code;
use crate::analysis::flow;
use crate::edit;

/// One round does nearly everything; a limit keeps the time linear.
const MOST_ROUNDS: usize = 8;

pub type Signatures = PrimaryMap<FunctionId, Signature>;

/// What a caller must know of a function to turn the use of a closure into a call, and to see past it.
pub struct Signature {
    arity: usize,
    result: Type,
    pub returns: bool,
}

impl Signature {
    pub fn of(function: &Function) -> Self {
        let returns =
            function.blocks.values().any(|block| matches!(block.exit, Exit::Return(_) | Exit::Tail(_)));
        Self { arity: function.parameters().len(), result: function.result, returns }
    }

    pub fn all(program: &Program) -> Signatures {
        program.functions.values().map(Self::of).collect()
    }
}

pub fn run(program: &mut Program) {
    let signatures = Signature::all(program);
    for function in program.functions.values_mut() {
        simplify(function, &program.types, &signatures);
    }
}

pub fn simplify(function: &mut Function, types: &Types, signatures: &Signatures) {
    let has_loop = flow::has_loop(function);
    for round in 0..MOST_ROUNDS {
        let order = function.reverse_postorder();
        if has_loop {
            parameters::forward(function, &order);
        }
        let known = propagate::run(function, &order, types, signatures);
        let threaded = function.blocks.len() > 1
            && (control::thread_jumps(function, &known) | control::thread_constructors(function, &known));
        if function.blocks.len() > 1 {
            control::merge_blocks(function);
        }
        dead_code::remove(function, types);
        if has_loop {
            hoist::run(function);
        }
        edit::compact(function);
        let has_split = round + 1 < MOST_ROUNDS && products::split(function, types);
        // Only a join that has changed, or a loop that has lost an instruction, can have more to tell.
        if !(threaded || has_split || has_loop && round == 0) {
            break;
        }
    }
}
