//! Takes the fields of a value, and the length of a list, as early as it can.
//!
//! The value can then die early. In `(push (.0 pair) x, .1 pair)` it would otherwise still hold the
//! list during the push, which might have to copy it.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use sinter_ir::{Block, Function, Instruction, Local, Operation, Primitive, Program, Types};

use crate::analysis::demands::Demands;
use crate::edit;

pub fn run(program: &mut Program) {
    let demands = Demands::of(program);
    for (id, function) in &mut program.functions {
        take_at_definitions(function, &program.types, |local| demands.is_updated(id, local));
        function.blocks.values_mut().for_each(take_with_first);
    }
}

/// For a value of which some part is changed in place. Its fields may be needed only in some later block.
fn take_at_definitions(function: &mut Function, types: &Types, is_updated: impl Fn(Local) -> bool) {
    let mut taken: SecondaryMap<Local, Vec<Instruction>> = SecondaryMap::new();
    let mut firsts: FxHashMap<(Local, Option<u32>), Local> = FxHashMap::default();
    let mut same: SecondaryMap<Local, Option<Local>> = SecondaryMap::new();
    let order = function.reverse_postorder();
    for &id in &order {
        let block = &mut function.blocks[id];
        for mut instruction in std::mem::take(&mut block.instructions) {
            let Instruction::Let { result, operation, .. } = &mut instruction else { continue };
            let (whole, field) = match *operation {
                Operation::Project { value, field, .. }
                    if types.constructor_count(function.locals[value]) == 1 =>
                {
                    (Some(value), Some(field))
                }
                Operation::Primitive(Primitive::Length, ref operands) => (Some(operands[0]), None),
                _ => (None, None),
            };
            let whole = whole.filter(|&whole| is_updated(whole));
            edit::rename_operands(operation, |local| same[local].unwrap_or(local));
            let Some(whole) = whole.map(|whole| same[whole].unwrap_or(whole)) else {
                block.instructions.push(instruction);
                continue;
            };
            match *firsts.entry((whole, field)).or_insert(*result) {
                first if first == *result => taken[whole].push(instruction),
                first => same[*result] = Some(first),
            }
        }
        edit::rename_exit_operands(&mut block.exit, |local| same[local].unwrap_or(local));
    }
    for id in order.into_iter().filter(|_| !firsts.is_empty()) {
        let block = &mut function.blocks[id];
        // A stack, so that what is taken from a field comes straight after that field.
        let mut waiting: Vec<Instruction> = block.instructions.drain(..).rev().collect();
        for &parameter in block.parameters.iter().rev() {
            waiting.extend(taken[parameter].drain(..).rev());
        }
        while let Some(instruction) = waiting.pop() {
            if let Some(result) = edit::result(&instruction) {
                waiting.extend(taken[result].drain(..).rev());
            }
            block.instructions.push(instruction);
        }
    }
}

/// Takes all the fields that a block needs of a value at the moment that it takes the first.
fn take_with_first(block: &mut Block) {
    let mut first_positions = FxHashMap::default();
    let mut placed = Vec::with_capacity(block.instructions.len());
    for (position, instruction) in block.instructions.drain(..).enumerate() {
        let place = match instruction {
            Instruction::Let { operation: Operation::Project { value, constructor, .. }, .. } => {
                *first_positions.entry((value, constructor)).or_insert(position)
            }
            _ => position,
        };
        placed.push((place, instruction));
    }
    placed.sort_by_key(|(place, _)| *place);
    block.instructions.extend(placed.into_iter().map(|(_, instruction)| instruction));
}
