//! Follows a list, or a wide record, that a loop changes only by `Replace`. Each local that it passes through is a
//! *stage* of it.

use sinter_ir::{BlockId, Exit, Local, Operation, Primitive};

use crate::analysis::flow::{Flow, LoopId};
use crate::analysis::liveness;
use crate::edit;

pub struct Carried {
    /// The parameter of the loop's head is first.
    pub stages: Vec<Local>,
    /// The shortest of the paths. Every list on the way to that depth keeps its length.
    pub depth: usize,
}

impl Carried {
    pub fn of(flow: &Flow, id: LoopId, position: usize) -> Option<Self> {
        let head = flow.loops[id].head;
        let mut carried =
            Self { stages: vec![flow.function.blocks[head].parameters[position]], depth: usize::MAX };
        let mut pending: Vec<Local> =
            flow.latches(head).map(|latch| flow.argument(latch, position)).collect::<Option<_>>()?;
        while let Some(local) = pending.pop() {
            let home = flow.homes[local];
            if carried.stages.contains(&local) {
                continue;
            }
            carried.stages.push(local);
            match flow.definitions[local] {
                _ if !flow.contains(id, home) => return None,
                Some(Operation::Primitive(Primitive::Replace(path), operands)) => {
                    carried.depth = carried.depth.min(path.steps().count());
                    pending.push(operands[0]);
                }
                None if home != head => pending.extend(flow.given(local)),
                _ => return None,
            }
        }
        (carried.depth != usize::MAX).then_some(carried)
    }

    /// Whether a list that is alone at the start of a round stays so: no stage is kept anywhere, and each is dead
    /// once the next has been made from it.
    pub fn stays_alone(&self, flow: &Flow, id: LoopId) -> bool {
        let live = liveness::live_on_entry(flow.function, |local| self.stages.contains(&local));
        flow.loops[id].blocks.iter().all(|&block| {
            let contents = &flow.function.blocks[block];
            let mut needed: Vec<Local> =
                contents.exit.successors().into_iter().flat_map(|next| live[next].clone()).collect();
            if let Exit::Jump(target, arguments) = &contents.exit
                && !self.hands_on(flow, *target, arguments, &mut needed)
            {
                return false;
            }
            let operations: Vec<&Operation> =
                edit::definitions(contents).map(|(_, operation)| operation).collect();
            operations.into_iter().rev().all(|operation| self.only_reads_or_replaces(operation, &mut needed))
        })
    }

    fn hands_on(&self, flow: &Flow, target: BlockId, arguments: &[Local], needed: &mut Vec<Local>) -> bool {
        let pairs = flow.function.blocks[target].parameters.iter().zip(arguments);
        pairs.filter(|(_, argument)| self.stages.contains(argument)).all(|(parameter, argument)| {
            let is_last_use = !needed.contains(argument);
            needed.push(*argument);
            is_last_use && self.stages.contains(parameter)
        })
    }

    /// `needed` has the stages that are used after the operation, and gets those that it uses.
    fn only_reads_or_replaces(&self, operation: &Operation, needed: &mut Vec<Local>) -> bool {
        let operands = operation.operands();
        let is_stage = |local: &Local| self.stages.contains(local);
        let is_harmless = match operation {
            _ if !operands.iter().any(is_stage) => return true,
            // The guards take the length, so the quick version does not ask again.
            Operation::Primitive(Primitive::Length, _) => return true,
            Operation::Primitive(Primitive::Element, _) => true,
            Operation::Primitive(Primitive::Replace(_), _) => {
                !needed.contains(&operands[0]) && !operands[1..].iter().any(is_stage)
            }
            _ => false,
        };
        needed.push(operands[0]);
        is_harmless
    }
}
