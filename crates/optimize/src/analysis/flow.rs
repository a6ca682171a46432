//! The shape of a function: which blocks lead to which, its loops, and where each local is defined.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap, entity_impl};
use num_traits::ToPrimitive;
use sinter_ir::{BlockId, Constant, Dominance, Exit, Function, Local, Operation, Primitive};

use crate::edit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LoopId(u32);
entity_impl!(LoopId);

pub struct Loop {
    pub head: BlockId,
    /// In reverse postorder, so the head is first.
    pub blocks: Vec<BlockId>,
    pub parent: Option<LoopId>,
}

pub struct Flow<'a> {
    pub function: &'a Function,
    /// Reverse postorder.
    pub order: Vec<BlockId>,
    /// Each is named once.
    pub predecessors: SecondaryMap<BlockId, Vec<BlockId>>,
    pub dominance: Dominance,
    /// Each comes before those inside it.
    pub loops: PrimaryMap<LoopId, Loop>,
    pub innermost: SecondaryMap<BlockId, Option<LoopId>>,
    pub homes: SecondaryMap<Local, BlockId>,
    /// `None` for a block's parameter.
    pub definitions: SecondaryMap<Local, Option<&'a Operation>>,
}

impl<'a> Flow<'a> {
    pub fn of(function: &'a Function) -> Self {
        let order = function.reverse_postorder();
        let mut flow = Self {
            function,
            predecessors: predecessors(function, &order),
            dominance: Dominance::new(function, &order),
            loops: PrimaryMap::new(),
            innermost: SecondaryMap::new(),
            homes: SecondaryMap::with_default(BlockId::ENTRY),
            definitions: SecondaryMap::with_capacity(function.locals.len()),
            order,
        };
        let mut positions = SecondaryMap::new();
        for (position, &id) in flow.order.iter().enumerate() {
            positions[id] = position;
            function.blocks[id].parameters.iter().for_each(|&parameter| flow.homes[parameter] = id);
            for (local, operation) in edit::definitions(&function.blocks[id]) {
                (flow.homes[local], flow.definitions[local]) = (id, Some(operation));
            }
        }
        for position in 0..flow.order.len() {
            flow.find_loop(flow.order[position], &positions);
        }
        flow
    }

    fn find_loop(&mut self, head: BlockId, positions: &SecondaryMap<BlockId, usize>) {
        let mut pending: Vec<_> = self.latches(head).collect();
        if pending.is_empty() {
            return;
        }
        let id = self.loops.next_key();
        let (mut blocks, parent) = (vec![head], self.innermost[head].replace(id));
        while let Some(block) = pending.pop() {
            if self.innermost[block].replace(id) != Some(id) {
                blocks.push(block);
                pending.extend(&self.predecessors[block]);
            }
        }
        blocks.sort_by_key(|&block| positions[block]);
        self.loops.push(Loop { head, blocks, parent });
    }

    /// The blocks that go back to a loop's head.
    pub fn latches(&self, head: BlockId) -> impl Iterator<Item = BlockId> {
        self.predecessors[head].iter().copied().filter(move |&block| self.dominance.dominates(head, block))
    }

    /// The block that jumps into a loop, if only one does.
    pub fn entry(&self, id: LoopId) -> Option<BlockId> {
        let head = self.loops[id].head;
        let mut outside = self.predecessors[head].iter().filter(|&&block| !self.contains(id, block));
        let entry = *outside.next().filter(|_| outside.next().is_none())?;
        matches!(self.function.blocks[entry].exit, Exit::Jump(..)).then_some(entry)
    }

    pub fn contains(&self, id: LoopId, block: BlockId) -> bool {
        std::iter::successors(self.innermost[block], |&inner| self.loops[inner].parent).any(|each| each == id)
    }

    /// What a block's jump passes at a position.
    pub fn argument(&self, block: BlockId, position: usize) -> Option<Local> {
        let Exit::Jump(_, arguments) = &self.function.blocks[block].exit else { return None };
        arguments.get(position).copied()
    }

    /// All that the jumps to its block pass for a parameter.
    pub fn given(&self, parameter: Local) -> impl Iterator<Item = Local> {
        let home = self.homes[parameter];
        let position = self.function.blocks[home].parameters.iter().position(|&each| each == parameter);
        self.predecessors[home].iter().filter_map(move |&before| self.argument(before, position?))
    }

    pub fn primitive(&self, local: Local) -> Option<(Primitive, &'a [Local])> {
        let Operation::Primitive(primitive, operands) = self.definitions[local]? else { return None };
        Some((*primitive, operands))
    }

    pub fn integer(&self, local: Local) -> Option<i64> {
        let Operation::Constant(Constant::Integer(value)) = self.definitions[local]? else { return None };
        value.to_i64()
    }

    /// The value that a local is a part of, the one that that is a part of, and so on.
    pub fn wholes(&self, part: Local) -> impl Iterator<Item = Local> {
        std::iter::successors(Some(part), |&local| self.definitions[local]?.viewed()).skip(1)
    }

    /// The list of which a local is the length.
    pub fn measured(&self, local: Local) -> Option<Local> {
        let (Primitive::Length, &[list]) = self.primitive(local)? else { return None };
        Some(list)
    }

    /// The blocks from which every path fails.
    pub fn doomed(&self) -> EntitySet<BlockId> {
        let mut doomed = EntitySet::new();
        for &id in self.order.iter().rev() {
            let exit = &self.function.blocks[id].exit;
            if !matches!(exit, Exit::Return(_) | Exit::Tail(_))
                && exit.successors().into_iter().all(|next| doomed.contains(next))
            {
                doomed.insert(id);
            }
        }
        doomed
    }
}

pub fn predecessors(function: &Function, order: &[BlockId]) -> SecondaryMap<BlockId, Vec<BlockId>> {
    let mut predecessors: SecondaryMap<BlockId, Vec<BlockId>> = SecondaryMap::new();
    for &id in order {
        for successor in edit::distinct_successors(&function.blocks[id].exit) {
            predecessors[successor].push(id);
        }
    }
    predecessors
}

/// The blocks that are reached again from later in `order`.
pub fn loop_heads(function: &Function, order: &[BlockId]) -> EntitySet<BlockId> {
    let (mut earlier, mut heads) = (EntitySet::new(), EntitySet::new());
    for &block in order {
        earlier.insert(block);
        heads.extend(
            function.blocks[block].exit.successors().into_iter().filter(|&next| earlier.contains(next)),
        );
    }
    heads
}

pub fn has_loop(function: &Function) -> bool {
    function.blocks.len() > 1 && !loop_heads(function, &function.reverse_postorder()).is_empty()
}
