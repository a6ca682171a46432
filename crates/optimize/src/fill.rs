//! Takes the checks out of a loop that pushes a known number of elements: room is made once, before it.
//!
//! If the loop also reads a list of plain numbers, in step and for the last time, the new list may take over
//! that one's memory.

use sinter_ir::{BlockId, Exit, Function, Local, Operation, Primitive, Program, Type, TypeKind, Types};

use crate::analysis::building::Building;
use crate::analysis::counted::Counted;
use crate::analysis::flow::{self, Flow};
use crate::analysis::liveness;
use crate::edit;
use crate::simplify::remove_dead_code;
use sinter_ir::layout::Layouts;

struct Fill {
    counted: Counted,
    blocks: Vec<BlockId>,
    /// Of the list among the head's parameters.
    position: usize,
    ty: Type,
    pushes: Vec<(BlockId, Local)>,
    donor: Option<Local>,
}

pub fn run(program: &mut Program) {
    for function in program.functions.values_mut().filter(|function| flow::has_loop(function)) {
        let flow = Flow::of(function);
        let plan = |building: Building| {
            let counted = building.tabulation(&flow)?;
            Some(Fill {
                counted,
                blocks: flow.loops[counted.id].blocks.clone(),
                position: building.position,
                ty: function.locals[building.list],
                pushes: building.additions.iter().map(|&push| (flow.homes[push], push)).collect(),
                donor: donor(&flow, &building, &counted, &program.types),
            })
        };
        let fills: Vec<_> = Building::all(&flow, &program.types).into_iter().filter_map(plan).collect();
        fills.into_iter().for_each(|fill| fill.apply(function, &mut program.types));
        remove_dead_code(function, &program.types);
    }
}

/// A list whose every element is read before the element in the same place is pushed, and never again.
fn donor(flow: &Flow, building: &Building, counted: &Counted, types: &Types) -> Option<Local> {
    let function = flow.function;
    let ty = function.locals[building.list];
    let (&TypeKind::List(element), &[push]) = (types.kind(ty), &building.additions[..]) else { return None };
    if Layouts::new(types).of(element).is_counted() || function.blocks[counted.head].parameters.len() > 2 {
        return None;
    }
    let (mut read, mut spoiled, mut has_pushed) = (vec![], vec![], false);
    for &id in &flow.loops[counted.id].blocks {
        for (result, operation) in edit::definitions(&function.blocks[id]) {
            match flow.primitive(result) {
                Some((Primitive::Element, &[list, index])) if index == counted.index && !has_pushed => {
                    read.push(list)
                }
                _ => spoiled.extend(operation.operands()),
            }
            has_pushed |= result == push;
        }
        spoiled.extend(edit::exit_operands(&function.blocks[id].exit));
    }
    read.retain(|&list| {
        function.locals[list] == ty
            && !spoiled.contains(&list)
            && !flow.contains(counted.id, flow.homes[list])
    });
    let live = liveness::live_on_entry(function, |local| read.contains(&local));
    let exits = flow.loops[counted.id].blocks.iter().flat_map(|&id| function.blocks[id].exit.successors());
    let later: Vec<Local> =
        exits.filter(|&next| !flow.contains(counted.id, next)).flat_map(|next| live[next].clone()).collect();
    read.into_iter().find(|list| !later.contains(list))
}

impl Fill {
    fn apply(self, function: &mut Function, types: &mut Types) {
        let Counted { entry, stop, .. } = self.counted;
        let room = if let Some(donor) = self.donor {
            let pair = types.intern(TypeKind::Tuple(vec![self.ty; 2]));
            let pair = edit::append(
                function,
                entry,
                Operation::Primitive(Primitive::Recycle, vec![donor, stop]),
                pair,
            );
            let [old, new] = [0, 1].map(|field| {
                edit::append(
                    function,
                    entry,
                    Operation::Project { value: pair, constructor: 0, field },
                    self.ty,
                )
            });
            for &block in &self.blocks {
                edit::rename_uses(
                    &mut function.blocks[block],
                    |local| if local == donor { old } else { local },
                );
            }
            new
        } else {
            let empty = edit::append(function, entry, Operation::List(vec![]), self.ty);
            edit::append(
                function,
                entry,
                Operation::Primitive(Primitive::Reserve, vec![empty, stop]),
                self.ty,
            )
        };
        if let Exit::Jump(_, arguments) = &mut function.blocks[entry].exit {
            arguments[self.position] = room;
        }
        for (block, push) in self.pushes {
            if let Some(Operation::Primitive(primitive, _)) =
                edit::operation_mut(&mut function.blocks[block], push)
            {
                *primitive = Primitive::Emplace;
            }
        }
    }
}
