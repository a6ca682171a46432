//! Passes the fields of a tuple or a record from block to block, in place of the whole.
//!
//! The state of a fold is often such a value, taken apart and built again in each round. Once each field is a
//! parameter of its own, the other passes can see which stay the same and which lists only one local holds.

use cranelift_entity::{EntitySet, SecondaryMap};
use sinter_ir::layout::Layouts;
use sinter_ir::{BlockId, Exit, Function, Instruction, Local, Operation, Primitive, Types};

use crate::analysis::flow::Flow;
use crate::edit;

const MOST_FIELDS: usize = 32;

/// For each parameter that is split, its constructor.
type Chosen = SecondaryMap<Local, Option<u32>>;

/// Says whether any parameter was split. Simplifying then cancels the projections against the constructions.
pub fn split(function: &mut Function, types: &Types) -> bool {
    let has_fields = |&local: &Local| {
        let ty = function.locals[local];
        (0..types.constructor_count(ty).min(2)).any(|each| types.fields(ty, each) != Some(&[]))
    };
    if !function.blocks.values().skip(1).flat_map(|block| &block.parameters).any(has_fields) {
        return false;
    }
    let chosen = choose(&Flow::of(function), types);
    if chosen.values().all(Option::is_none) {
        return false;
    }
    rewrite(function, types, &chosen);
    true
}

/// Which parameters each local is passed to, and which locals each parameter is given.
#[derive(Default)]
struct Passing {
    takers: SecondaryMap<Local, Vec<Local>>,
    givers: SecondaryMap<Local, Vec<Local>>,
}

fn choose(flow: &Flow, types: &Types) -> Chosen {
    let function = flow.function;
    let mut passing = Passing::default();
    let mut projected = vec![];
    let mut constructed = vec![];
    let mut holes = vec![];
    for block in flow.order.iter().map(|&id| &function.blocks[id]) {
        for (result, operation) in edit::definitions(block) {
            match operation {
                Operation::Project { value, .. } => projected.push(*value),
                Operation::Construct(..) => constructed.push(result),
                Operation::Primitive(Primitive::Hole, _) => holes.push(result),
                _ => {}
            }
        }
        if let Exit::Jump(target, arguments) = &block.exit {
            for (&parameter, &argument) in function.blocks[*target].parameters.iter().zip(arguments) {
                passing.takers[argument].push(parameter);
                passing.givers[parameter].push(argument);
            }
        }
    }
    // A value that is only handed on stays whole, so that a call whose result is returned stays a tail call.
    let taken_apart = reach(projected, &passing.givers);
    let built = reach(constructed, &passing.takers);
    let hollow = reach(holes, &passing.takers);

    let mut chosen = Chosen::new();
    for &parameter in flow.order[1..].iter().flat_map(|&id| &function.blocks[id].parameters) {
        if taken_apart.contains(parameter) && built.contains(parameter) && !hollow.contains(parameter) {
            chosen[parameter] = constructor_of(parameter, &passing, flow, types);
        }
    }
    drop_costly_cells(&mut chosen, flow, types);
    chosen
}

fn reach(mut pending: Vec<Local>, edges: &SecondaryMap<Local, Vec<Local>>) -> EntitySet<Local> {
    let mut reached = EntitySet::new();
    while let Some(local) = pending.pop() {
        if reached.insert(local) {
            pending.extend(&edges[local]);
        }
    }
    reached
}

/// The one constructor that a parameter can have.
fn constructor_of(parameter: Local, passing: &Passing, flow: &Flow, types: &Types) -> Option<u32> {
    let ty = flow.function.locals[parameter];
    let mut given = passing.givers[parameter].iter().map(|&argument| match flow.definitions[argument] {
        Some(Operation::Construct(constructor, _)) => Some(*constructor),
        _ => None,
    });
    let constructor = match types.constructor_count(ty) {
        1 => 0,
        _ => given.next()?.filter(|&first| given.all(|other| other == Some(first)))?,
    };
    let is_recursive = matches!(types.kind(ty), sinter_ir::TypeKind::Named(id) if types.named[*id].recursive);
    (!is_recursive && types.fields(ty, constructor)?.len() <= MOST_FIELDS).then_some(constructor)
}

/// A cell that is split has to be allocated anew for each use of the whole. That is done only after its loop.
fn drop_costly_cells(chosen: &mut Chosen, flow: &Flow, types: &Types) {
    let layouts = Layouts::new(types);
    let is_costly = |local: Local, block: BlockId| {
        let own_loop = flow.innermost[flow.homes[local]];
        layouts.is_cell(flow.function.locals[local]) && own_loop.is_none_or(|id| flow.contains(id, block))
    };
    loop {
        let mut dropped = vec![];
        for &id in &flow.order {
            let whole = whole_uses(flow.function, id, chosen);
            dropped
                .extend(whole.into_iter().filter(|&local| chosen[local].is_some() && is_costly(local, id)));
        }
        if dropped.is_empty() {
            return;
        }
        dropped.into_iter().for_each(|local| chosen[local] = None);
    }
}

fn whole_uses(function: &Function, id: BlockId, chosen: &Chosen) -> Vec<Local> {
    let block = &function.blocks[id];
    let users =
        edit::definitions(block).filter(|(_, operation)| !matches!(operation, Operation::Project { .. }));
    let mut used: Vec<Local> = users.flat_map(|(_, operation)| operation.operands()).collect();
    match &block.exit {
        Exit::Jump(target, arguments) => {
            let pairs = function.blocks[*target].parameters.iter().zip(arguments);
            used.extend(
                pairs.filter(|&(&parameter, _)| chosen[parameter].is_none()).map(|(_, &argument)| argument),
            );
        }
        exit => used.extend(edit::exit_operands(exit)),
    }
    used
}

/// Builds the whole right before each use. Built any earlier, it would hold its fields while they are changed.
fn rewrite(function: &mut Function, types: &Types, chosen: &Chosen) {
    let mut fields: SecondaryMap<Local, Vec<Local>> = SecondaryMap::new();
    for (parameter, constructor) in chosen.iter().filter_map(|(local, each)| Some((local, (*each)?))) {
        let field_types = types.fields(function.locals[parameter], constructor).unwrap_or_default();
        fields[parameter] = field_types.iter().map(|&ty| function.locals.push(ty)).collect();
    }
    let order = function.reverse_postorder();
    for &id in &order {
        let whole = |function: &mut Function, local: Local| match chosen[local] {
            Some(constructor) => {
                let construct = Operation::Construct(constructor, fields[local].clone());
                edit::append(function, id, construct, function.locals[local])
            }
            None => local,
        };
        for mut instruction in std::mem::take(&mut function.blocks[id].instructions) {
            if let Instruction::Let { operation, .. } = &mut instruction {
                edit::rename_operands(operation, |local| whole(function, local));
            }
            function.blocks[id].instructions.push(instruction);
        }
        let mut exit = std::mem::take(&mut function.blocks[id].exit);
        edit::rename_exit_operands(&mut exit, |local| whole(function, local));
        if let Exit::Jump(target, arguments) = &mut exit {
            for (parameter, value) in
                function.blocks[*target].parameters.clone().into_iter().zip(std::mem::take(arguments))
            {
                let Some(constructor) = chosen[parameter] else {
                    arguments.push(value);
                    continue;
                };
                for (field, &part) in (0..).zip(&fields[parameter]) {
                    let project = Operation::Project { value, constructor, field };
                    arguments.push(edit::append(function, id, project, function.locals[part]));
                }
            }
        }
        function.blocks[id].exit = exit;
    }
    for id in order {
        let parameters = &mut function.blocks[id].parameters;
        let spread =
            |parameter: Local| chosen[parameter].map_or(vec![parameter], |_| fields[parameter].clone());
        *parameters = parameters.drain(..).flat_map(spread).collect();
    }
}
