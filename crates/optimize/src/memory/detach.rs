//! Keeps a short slice from holding on to a large buffer, by a `Detach` wherever one may be stored.
//!
//! Memory piles up only through what is stored in lists and cells, so no other place needs a test. Nor does a loop
//! that stores many slices of one value, as `words` does: together they have use for its buffer.

use cranelift_entity::{EntitySet, SecondaryMap};
use sinter_ir::layout::Layouts;
use sinter_ir::{
    BlockId, Exit, Function, FunctionId, Instruction, Local, Operation, Primitive, Program, Type, TypeKind,
};

use super::lenders::Lenders;
use crate::analysis::flow::Flow;
use crate::analysis::heat;
use crate::analysis::nodes::Nodes;
use crate::edit;

pub fn run(program: &mut Program) {
    let layouts = Layouts::new(&program.types);
    let slices = Slices::of(program, &layouts);
    let hot = heat::hot_functions(program);
    for id in program.functions.keys() {
        let function = &program.functions[id];
        let has_slice =
            |local| slices.may_be_in(id, local) && !layouts.slices(function.locals[local]).is_empty();
        if !function.locals.keys().any(has_slice) {
            continue;
        }
        let flow = Flow::of(function);
        let lenders = Lenders::of(&flow, &layouts.counted_locals(function));
        let mut stores: SecondaryMap<Local, Vec<Local>> = SecondaryMap::new();
        for &block in flow.order.iter().filter(|&&block| hot.contains(id) || flow.innermost[block].is_some())
        {
            for (result, operation) in edit::definitions(&function.blocks[block]) {
                let stored = stored(operation, layouts.is_cell(function.locals[result])).iter().copied();
                let is_in_doubt = |&local: &Local| is_in_doubt(local, block, &flow, &lenders, &has_slice);
                stores[result].extend(stored.filter(is_in_doubt));
            }
        }
        insert(&mut program.functions[id], &stores);
    }
}

/// The operands that an operation puts on the heap.
fn stored(operation: &Operation, gives_cell: bool) -> &[Local] {
    use Primitive::{Emplace, Overwrite, Prepend, Push, Replace};
    match operation {
        Operation::Primitive(Push | Emplace | Replace(_) | Overwrite(_), operands) => &operands[1..2],
        Operation::Primitive(Prepend, operands) => &operands[..1],
        Operation::Construct(_, fields) if gives_cell => fields,
        Operation::List(elements) => elements,
        _ => &[],
    }
}

fn is_in_doubt(
    stored: Local,
    block: BlockId,
    flow: &Flow,
    lenders: &Lenders,
    has_slice: &impl Fn(Local) -> bool,
) -> bool {
    let is_from_before =
        |local: Local| flow.innermost[block].is_some_and(|id| !flow.contains(id, flow.homes[local]));
    let mut pending = vec![stored];
    while let Some(local) = pending.pop() {
        match flow.definitions[local] {
            _ if !has_slice(local) => {}
            _ if is_from_before(local) || lenders.is_lent_by(local, is_from_before) => {}
            Some(Operation::Construct(_, fields)) => pending.extend(fields),
            _ => return true,
        }
    }
    false
}

/// `stores` has, for the result of each instruction, the operands to detach.
fn insert(function: &mut Function, stores: &SecondaryMap<Local, Vec<Local>>) {
    for block in function.blocks.values_mut() {
        for mut instruction in std::mem::take(&mut block.instructions) {
            if let Instruction::Let { result, operation, .. } = &mut instruction {
                for &stored in &stores[*result] {
                    let detached = function.locals.push(function.locals[stored]);
                    let detach = Operation::Primitive(Primitive::Detach, vec![stored]);
                    block.instructions.push(edit::define(detached, detach, None));
                    edit::rename_operands(operation, |local| if local == stored { detached } else { local });
                }
            }
            block.instructions.push(instruction);
        }
    }
}

/// Which locals may hold a slice that has not been through a `Detach`. One that comes out of a cell has.
struct Slices {
    nodes: Nodes,
    reached: Vec<bool>,
}

impl Slices {
    fn of(program: &Program, layouts: &Layouts) -> Self {
        let nodes = Nodes::of(program);
        // One more node for each function stands for its result.
        let result_node = |id: FunctionId| nodes.count() + id.as_u32() as usize;
        let mut edges = vec![vec![]; nodes.count() + program.functions.len()];
        let mut pending = vec![];
        let sliced = sliced_types(program);
        let may_hold = |ty| program.types.holds(ty, |part| sliced.contains(part));
        for (id, function) in program.functions.iter().filter(|_| !sliced.is_empty()) {
            let node = |local| nodes.node(id, local);
            for block in function.blocks.values() {
                let tail =
                    if let Exit::Tail(call) = &block.exit { Some((result_node(id), call)) } else { None };
                let defined = edit::definitions(block).map(|(result, operation)| (node(result), operation));
                for (result, operation) in defined.chain(tail) {
                    match operation {
                        Operation::Call(callee, arguments) => {
                            edges[result_node(*callee)].push(result);
                            for (&parameter, &argument) in
                                program.functions[*callee].parameters().iter().zip(arguments)
                            {
                                edges[node(argument)].push(nodes.node(*callee, parameter));
                            }
                        }
                        Operation::Partial { function: code, .. } => {
                            let parameters = program.functions[*code].parameters();
                            pending.extend(parameters.iter().map(|&parameter| nodes.node(*code, parameter)));
                        }
                        Operation::Project { value, .. } if layouts.is_cell(function.locals[*value]) => {}
                        Operation::Primitive(Primitive::Slice | Primitive::Element, _) => {
                            pending.push(result)
                        }
                        _ if operation.runs_closure() => pending.push(result),
                        // A list that has been added to may have gathered slices, but is none itself.
                        Operation::Primitive(_, operands) => {
                            let has_slices =
                                |&operand: &Local| match *program.types.kind(function.locals[operand]) {
                                    TypeKind::List(element) => may_hold(element),
                                    _ => false,
                                };
                            pending.extend(operands.iter().any(has_slices).then_some(result));
                        }
                        _ => operation
                            .operands()
                            .into_iter()
                            .for_each(|operand| edges[node(operand)].push(result)),
                    }
                }
                match &block.exit {
                    Exit::Return(value) => edges[node(*value)].push(result_node(id)),
                    Exit::Jump(target, arguments) => {
                        for (&parameter, &argument) in
                            function.blocks[*target].parameters.iter().zip(arguments)
                        {
                            edges[node(argument)].push(node(parameter));
                        }
                    }
                    _ => {}
                }
            }
        }
        let mut reached = vec![false; edges.len()];
        while let Some(node) = pending.pop() {
            reached[node] = true;
            pending.append(&mut edges[node]);
        }
        for (id, function) in &program.functions {
            for (local, &ty) in &function.locals {
                let is_reached = &mut reached[nodes.node(id, local)];
                *is_reached = *is_reached && layouts.slices(ty).into_iter().any(|(_, list)| may_hold(list));
            }
        }
        Self { nodes, reached }
    }

    fn may_be_in(&self, function: FunctionId, local: Local) -> bool {
        self.reached[self.nodes.node(function, local)]
    }
}

/// The types of the lists that the program ever takes a slice of.
fn sliced_types(program: &Program) -> EntitySet<Type> {
    let mut sliced = EntitySet::new();
    for function in program.functions.values() {
        for operation in function.operations() {
            if let Operation::Primitive(Primitive::Slice, operands) = operation {
                sliced.insert(function.locals[operands[0]]);
            }
        }
    }
    sliced
}
