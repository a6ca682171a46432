//! Computes an element where it is read, if it is a quiet function of its index alone: `range`, `map`,
//! `zipWith`, `replicate` and their like. The reader may take several lists in step, and may stop early.

use sinter_ir::{Block, BlockId, Exit, Function, Local, Operation, Primitive, TypeKind};

use super::{Survey, copy_round};
use crate::analysis::building::Building;
use crate::analysis::counted::Counted;
use crate::edit;

pub struct Pull {
    maker: Counted,
    blocks: Vec<BlockId>,
    /// The block, result and element of each `Push`.
    pushes: Vec<(BlockId, Local, Local)>,
    /// The block, result and index of an `Element`.
    read: (BlockId, Local, Local),
}

impl Pull {
    pub fn plan(survey: &Survey, building: &Building) -> Option<Self> {
        let flow = &survey.flow;
        let maker = building.tabulation(flow)?;
        let has_state = flow.function.blocks[maker.head].parameters.len() > 2;
        if has_state
            || !maker.is_bare
            || !survey.is_quiet_loop(building.id)
            || !survey.gives_only_list(building)
        {
            return None;
        }
        let blocks = flow.loops[building.id].blocks.clone();
        let readers = survey.readers(building);
        let as_read =
            |user: &Option<Local>| Some((flow.homes[(*user)?], (*user)?, survey.index_of((*user)?)?));
        let read = match &readers[..] {
            [only] if as_read(only).is_some_and(|read| is_once_each(survey, building, read)) => {
                as_read(only)?
            }
            _ if is_trivial(survey, &blocks, building.list)
                && readers.iter().all(|user| as_read(user).is_some()) =>
            {
                readers.iter().find_map(as_read)?
            }
            _ => return None,
        };
        let pushes =
            building.additions.iter().map(|&push| Some((flow.homes[push], push, flow.primitive(push)?.1[1])));
        Some(Self { maker, blocks, pushes: pushes.collect::<Option<_>>()?, read })
    }

    pub fn apply(self, function: &mut Function) {
        let (block, result, index) = self.read;
        let rest = edit::split(function, block, result);
        let parameters = edit::twins(&mut function.locals, &function.blocks[self.maker.head].parameters);
        let after =
            function.blocks.push(Block { parameters, instructions: vec![], exit: Exit::Jump(rest, vec![]) });
        let copies = copy_round(function, &self.blocks, after);
        for (block, push, element) in self.pushes {
            let block = copies[&block];
            let rest = edit::split(function, block, push);
            // The list is passed on, but no longer used, so any will do.
            let unused = edit::append(function, block, Operation::List(vec![]), function.locals[push]);
            function.blocks[block].exit = Exit::Jump(rest, vec![unused, element]);
            function.blocks[rest].parameters = vec![push, result];
        }
        let exit = Exit::Jump(copies[&self.maker.body], vec![]);
        let start =
            function.blocks.push(Block { parameters: vec![self.maker.index], instructions: vec![], exit });
        function.blocks[block].exit = Exit::Jump(start, vec![index]);
    }
}

/// Whether a read takes no element twice from one making of the list.
fn is_once_each(survey: &Survey, building: &Building, (block, _, index): (BlockId, Local, Local)) -> bool {
    let flow = &survey.flow;
    flow.innermost[block].and_then(|reader| Counted::of(flow, reader)).is_some_and(|reader| {
        let around = flow.loops[reader.id].parent;
        reader.index == index && around.is_none_or(|around| flow.contains(around, building.entry))
    })
}

/// Whether computing an element is no more work than loading it.
fn is_trivial(survey: &Survey, blocks: &[BlockId], list: Local) -> bool {
    let TypeKind::List(element_type) = *survey.types.kind(survey.flow.function.locals[list]) else {
        return false;
    };
    use Primitive::{Add, Convert, DynamicElement, Element, Push, Subtract};
    let [_, body] = blocks else { return false };
    let body = &survey.flow.function.blocks[*body];
    // A coercion only reads an element and widens it, or makes it optional.
    let is_coercion = |operation: &&Operation| match operation {
        Operation::Construct(1, fields) => {
            fields.len() == 1 && matches!(survey.types.kind(element_type), TypeKind::Optional(_))
        }
        _ => matches!(operation, Operation::Primitive(Convert, _)),
    };
    let is_cheap = |operation: &Operation| {
        matches!(operation, Operation::Primitive(Add | Subtract | Element | DynamicElement | Push, _))
    };
    let work: Vec<&Operation> = body.operations().filter(|operation| !is_coercion(operation)).collect();
    // The step of the index and the push are two.
    work.len() <= 3 && work.into_iter().all(is_cheap)
}
