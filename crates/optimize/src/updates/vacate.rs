//! Empties a place that is about to be written to, so that what was there can be changed in place.
//!
//! In `.(.[i] = pushHeap x (.[i] heaps)) heaps` the list still holds the old heap during the push. Nothing reads
//! that place again, so a hole is put there first.

use cranelift_entity::{EntitySet, SecondaryMap};
use sinter_ir::{BlockId, Function, Local, Operation, Primitive, Program};

use super::order::is_taken_early;
use super::paths::Replacement;
use crate::analysis::demands::Demands;
use crate::analysis::flow::Flow;
use crate::edit;

/// Each place looks at the whole function again. This bounds the places times its size.
const MOST_WORK: usize = 200_000;

struct Vacancy {
    /// The result of the `Replace` that fills the place again.
    filling: Local,
    replacement: Replacement,
    block: BlockId,
    /// The place is emptied after this instruction, or else at the block's start.
    after: Option<Local>,
}

pub fn run(program: &mut Program) {
    let demands = Demands::of(program);
    for (id, function) in &mut program.functions {
        let mut tried = EntitySet::new();
        for _ in 0..MOST_WORK / edit::size(function) {
            match next_vacancy(function, &mut tried, |local| demands.is_updated(id, local)) {
                Some(vacancy) => vacancy.apply(function),
                None => break,
            }
        }
    }
}

fn next_vacancy(
    function: &Function,
    tried: &mut EntitySet<Local>,
    is_updated: impl Fn(Local) -> bool,
) -> Option<Vacancy> {
    function.operations().find_map(Replacement::of)?;
    let flow = Flow::of(function);
    let definitions = || flow.order.iter().flat_map(|&id| edit::definitions(&function.blocks[id]));
    // The updated parts of each value.
    let mut parts: SecondaryMap<Local, Vec<Local>> = SecondaryMap::new();
    for (part, _) in definitions().filter(|&(part, _)| is_updated(part)) {
        flow.wholes(part).for_each(|whole| parts[whole].push(part));
    }
    definitions().find_map(|(filling, operation)| {
        let replacement = Replacement::of(operation).filter(|_| tried.insert(filling))?;
        let is_old_part = |&&part: &&Local| {
            replacement.is_old_part(part, |local| flow.definitions[local])
                && flow.dominance.dominates(flow.homes[part], flow.homes[filling])
        };
        let is_hole =
            flow.primitive(replacement.part).is_some_and(|(primitive, _)| primitive == Primitive::Hole);
        let old = *parts[replacement.whole].iter().find(is_old_part).filter(|_| !is_hole)?;
        let (block, after) = earliest_point(&flow, old, filling, replacement.whole)?;
        Some(Vacancy { filling, replacement, block, after })
    })
}

/// The first point on the way from the old part to the filling from which nothing else needs the whole.
fn earliest_point(flow: &Flow, old: Local, filling: Local, whole: Local) -> Option<(BlockId, Option<Local>)> {
    let blocks = &flow.function.blocks;
    let needs_whole = |(result, operation): (Local, &Operation)| {
        result == old
            || result != filling && !is_taken_early(operation) && operation.operands().contains(&whole)
    };
    let leaves_with_whole = |id: BlockId| edit::exit_operands(&blocks[id].exit).contains(&whole);
    let is_reader = |&id: &BlockId| leaves_with_whole(id) || edit::definitions(&blocks[id]).any(needs_whole);
    let mut pending: Vec<BlockId> = flow.order.iter().copied().filter(is_reader).collect();
    let mut is_needed_at_end = EntitySet::new();
    while let Some(id) = pending.pop() {
        if id != flow.homes[whole] {
            pending.extend(flow.predecessors[id].iter().filter(|&&before| is_needed_at_end.insert(before)));
        }
    }
    let last = flow.homes[filling];
    let is_on_the_way = |&id: &BlockId| {
        flow.dominance.dominates(flow.homes[old], id)
            && flow.dominance.dominates(id, last)
            && flow.innermost[id] == flow.innermost[last]
    };
    let is_free = |&id: &BlockId| !is_needed_at_end.contains(id) && !leaves_with_whole(id);
    let block = flow.order.iter().copied().filter(is_on_the_way).find(is_free)?;
    let after =
        edit::definitions(&blocks[block]).filter(|&each| needs_whole(each)).last().map(|(result, _)| result);
    let before_filling =
        edit::definitions(&blocks[block]).map(|(result, _)| result).take_while(|&each| each != filling);
    let is_in_time = after.is_none_or(|after| before_filling.into_iter().any(|each| each == after));
    // A loop that the whole was made before would need it again in its next round.
    let runs_once = flow.innermost[last].is_none_or(|id| flow.contains(id, flow.homes[whole]));
    (is_in_time && runs_once).then_some((block, after))
}

impl Vacancy {
    fn apply(self, function: &mut Function) {
        let hole = function.locals.push(function.locals[self.replacement.part]);
        let emptied = function.locals.push(function.locals[self.replacement.whole]);
        let Some(emptying) = Replacement { part: hole, ..self.replacement.clone() }.operation() else {
            return;
        };
        let Some(filling) = Replacement { whole: emptied, ..self.replacement }.operation() else { return };
        let instructions = &mut function.blocks[self.block].instructions;
        let after = instructions.iter().position(|each| edit::result(each) == self.after);
        let position = after.map_or(0, |after| after + 1);
        let make_hole = edit::define(hole, Operation::Primitive(Primitive::Hole, vec![]), None);
        instructions.splice(position..position, [make_hole, edit::define(emptied, emptying, None)]);
        if let Some(operation) =
            function.blocks.values_mut().find_map(|block| edit::operation_mut(block, self.filling))
        {
            *operation = filling;
        }
    }
}
