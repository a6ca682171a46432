//! Shortens the paths between blocks.

use cranelift_entity::{EntitySet, SecondaryMap};
use sinter_ir::{Block, BlockId, Exit, Function, Local};

use super::propagate::Known;
use crate::analysis::flow;
use crate::{edit, repair};

/// Bounds the search, since empty blocks can form a loop.
const LONGEST_THREAD: usize = 8;

/// Sends each jump past blocks that only pass values on or switch on one that the jump knows, as
/// where `&&` joins. Says whether any jump changed.
pub fn thread_jumps(function: &mut Function, known: &Known) -> bool {
    let order = function.reverse_postorder();
    let passable = passable_blocks(function, &order);
    let mut changed = false;
    for &block in order.iter().rev() {
        let mut exit = std::mem::take(&mut function.blocks[block].exit);
        edit::retarget(&mut exit, |target| match &function.blocks[target] {
            Block { parameters, exit: Exit::Jump(next, arguments), .. }
                if passable.contains(target) && parameters.is_empty() && arguments.is_empty() =>
            {
                *next
            }
            _ => target,
        });
        function.blocks[block].exit = exit;
        for _ in 0..LONGEST_THREAD {
            let Exit::Jump(target, arguments) = &function.blocks[block].exit else { break };
            if !passable.contains(*target) {
                break;
            }
            let target = &function.blocks[*target];
            let substitute = |local| {
                let position = target.parameters.iter().position(|&parameter| parameter == local);
                position.map_or(local, |position| arguments[position])
            };
            let exit = if let Exit::Switch { value, cases, otherwise } = &target.exit {
                let Some(next) = known.target(substitute(*value), cases, *otherwise) else { break };
                Exit::Jump(next, vec![])
            } else {
                let mut exit = target.exit.clone();
                edit::rename_exit_operands(&mut exit, substitute);
                exit
            };
            function.blocks[block].exit = exit;
            changed = true;
        }
    }
    changed
}

/// The same for a block that switches on a constructor whose fields are read further on, as where a `lookup` has
/// been inlined before a `case`. The jump goes by way of a block that has the same parameters.
pub fn thread_constructors(function: &mut Function, known: &Known) -> bool {
    let order = function.reverse_postorder();
    let heads = flow::loop_heads(function, &order);
    let predecessors = edit::predecessor_counts(function, &order);
    let mut changed = false;
    for block in order {
        let Exit::Jump(join, arguments) = &function.blocks[block].exit else { continue };
        let Block { parameters, instructions, exit: Exit::Switch { value, cases, otherwise } } =
            &function.blocks[*join]
        else {
            continue;
        };
        if instructions.is_empty()
            && !heads.contains(*join)
            && predecessors[*join] > 1
            && let Some(position) = parameters.iter().position(|parameter| parameter == value)
            && let Some(next) = known.target(arguments[position], cases, *otherwise)
        {
            let detour = Block {
                parameters: parameters.clone(),
                instructions: vec![],
                exit: Exit::Jump(next, vec![]),
            };
            let detour = function.blocks.push(detour);
            edit::retarget(&mut function.blocks[block].exit, |_| detour);
            changed = true;
        }
    }
    if changed {
        repair::run(function);
    }
    changed
}

/// The blocks that do no work, and whose parameters no other block reads. A loop keeps its one way in.
fn passable_blocks(function: &Function, order: &[BlockId]) -> EntitySet<BlockId> {
    let (mut passable, heads) = (EntitySet::new(), flow::loop_heads(function, order));
    let mut owners: SecondaryMap<Local, Option<BlockId>> = SecondaryMap::new();
    for &id in order {
        let block = &function.blocks[id];
        let starts_loop =
            heads.contains(id) || matches!(block.exit, Exit::Jump(next, _) if heads.contains(next));
        if block.instructions.is_empty() && !starts_loop {
            passable.insert(id);
            block.parameters.iter().for_each(|&parameter| owners[parameter] = Some(id));
        }
        for owner in edit::uses(block).filter_map(|local| owners[local]).filter(|&owner| owner != id) {
            passable.remove(owner);
        }
    }
    passable
}

/// Joins each block to the only one that leads to it, if that is by a jump.
pub fn merge_blocks(function: &mut Function) {
    let order = function.reverse_postorder();
    let predecessors = edit::predecessor_counts(function, &order);
    let mut same: SecondaryMap<Local, Option<Local>> = SecondaryMap::new();
    for id in order {
        let mut block = std::mem::take(&mut function.blocks[id]);
        while let Exit::Jump(target, arguments) = &block.exit
            && predecessors[*target] == 1
        {
            let mut next = std::mem::take(&mut function.blocks[*target]);
            for (&parameter, &argument) in next.parameters.iter().zip(arguments) {
                same[parameter] = Some(same[argument].unwrap_or(argument));
            }
            block.instructions.append(&mut next.instructions);
            block.exit = next.exit;
        }
        edit::rename_locals(&mut block, |local| same[local].unwrap_or(local));
        function.blocks[id] = block;
    }
}
