//! Removes the instructions and block parameters on which no effect and no result depends.

use cranelift_entity::{EntitySet, SecondaryMap};
use sinter_ir::{BlockId, Exit, Function, Instruction, Local, Types};

use crate::edit;
use sinter_ir::has_effect;

pub fn remove(function: &mut Function, types: &Types) {
    let order = function.reverse_postorder();
    let needed = needed_locals(function, &order, types);
    for &id in &order {
        let mut exit = std::mem::take(&mut function.blocks[id].exit);
        if let Exit::Jump(target, arguments) = &mut exit {
            let mut parameters = function.blocks[*target].parameters.iter();
            arguments.retain(|_| parameters.next().is_some_and(|&parameter| needed.contains(parameter)));
        }
        function.blocks[id].exit = exit;
    }
    for id in order {
        let block = &mut function.blocks[id];
        block.parameters.retain(|&parameter| needed.contains(parameter));
        block.instructions.retain(|instruction| match instruction {
            Instruction::Let { result, .. } => needed.contains(*result),
            Instruction::Retain(_) | Instruction::Release(_) => true,
        });
    }
}

fn needed_locals(function: &Function, order: &[BlockId], types: &Types) -> EntitySet<Local> {
    let mut inputs: SecondaryMap<Local, Vec<Local>> = SecondaryMap::with_capacity(function.locals.len());
    let mut pending = function.parameters().to_vec();
    for block in order.iter().map(|&id| &function.blocks[id]) {
        for (result, operation) in edit::definitions(block) {
            inputs[result] = operation.operands();
            if has_effect(operation, function, types) {
                pending.push(result);
            }
        }
        if let Exit::Jump(target, arguments) = &block.exit {
            for (&parameter, &argument) in function.blocks[*target].parameters.iter().zip(arguments) {
                inputs[parameter].push(argument);
            }
        } else {
            pending.extend(edit::exit_operands(&block.exit));
        }
    }
    let mut needed = EntitySet::new();
    while let Some(local) = pending.pop() {
        if needed.insert(local) {
            pending.append(&mut inputs[local]);
        }
    }
    needed
}
