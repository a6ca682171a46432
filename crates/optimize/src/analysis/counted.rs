//! Recognizes a loop that counts up by one to a fixed stop, as every walk over a list does.

use sinter_ir::{BlockId, Local, Primitive, Type};

use super::flow::{Flow, LoopId};
use crate::edit;

#[derive(Clone, Copy)]
pub struct Counted {
    pub id: LoopId,
    pub entry: BlockId,
    pub head: BlockId,
    /// Where the head goes while the index is below the stop, and where it goes then.
    pub body: BlockId,
    pub exit: BlockId,
    /// One of the head's parameters.
    pub index: Local,
    pub start: Local,
    pub stop: Local,
    /// Whether the head does nothing but compare.
    pub is_bare: bool,
    /// Whether that is a test of equality.
    pub is_exact: bool,
}

impl Counted {
    pub fn of(flow: &Flow, id: LoopId) -> Option<Self> {
        let (head, entry) = (flow.loops[id].head, flow.entry(id)?);
        let block = &flow.function.blocks[head];
        let (test, when_true, when_false) = edit::branches(flow.function, &block.exit)?;
        let (relation, &[left, right]) = flow.primitive(test)? else { return None };
        let (index, stop, body, exit) = match relation {
            Primitive::Less => (left, right, when_true, when_false),
            Primitive::Equal if flow.homes[left] == head => (left, right, when_false, when_true),
            Primitive::Equal => (right, left, when_false, when_true),
            _ => return None,
        };
        let position = block.parameters.iter().position(|&parameter| parameter == index)?;
        let start = flow.argument(entry, position)?;
        let steps = |latch| match flow.argument(latch, position).and_then(|next| flow.primitive(next)) {
            Some((Primitive::Add | Primitive::SmallAdd, &[before, step])) => {
                before == index && flow.integer(step) == Some(1)
            }
            _ => false,
        };
        // A test of equality ends the loop only if the index starts no higher than the stop.
        let meets =
            relation == Primitive::Less || flow.integer(start) == Some(0) && flow.measured(stop).is_some();
        let counts = flow.function.locals[index] == Type::INT && meets && flow.latches(head).all(steps);
        let is_shaped =
            !flow.contains(id, flow.homes[stop]) && flow.contains(id, body) && !flow.contains(id, exit);
        let is_bare = block.instructions.len() == 1 && flow.homes[test] == head;
        (counts && is_shaped).then_some(Self {
            id,
            entry,
            head,
            body,
            exit,
            index,
            start,
            stop,
            is_bare,
            is_exact: relation == Primitive::Equal,
        })
    }

    pub fn starts_at_zero(&self, flow: &Flow) -> bool {
        flow.integer(self.start) == Some(0)
    }
}
