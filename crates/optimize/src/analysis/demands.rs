//! What is done with each value, in the end: whether it is only looked at, kept, or changed in place.
//!
//! Each use puts a demand on a local, and demands flow backwards: from a parameter to its arguments, and from
//! a part to the whole.

use sinter_ir::{Exit, Function, FunctionId, Local, Operation, Primitive, Program, Type, Use};

use super::nodes::Nodes;
use crate::edit;
use sinter_ir::layout::Layouts;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Demand {
    None,
    /// It is kept somewhere, which takes a reference.
    Stored,
    /// It is changed in place if that reference is the only one, so a cell that holds it must let go.
    Updated,
}

pub struct Demands {
    nodes: Nodes,
    demands: Vec<Demand>,
}

/// Its nodes are the locals of all functions.
struct Graph<'a> {
    program: &'a Program,
    layouts: Layouts<'a>,
    nodes: Nodes,
    /// Where each node passes on a demand that is at least so strong.
    edges: Vec<Vec<(usize, Demand)>>,
    pending: Vec<(usize, Demand)>,
}

impl Demands {
    pub fn of(program: &Program) -> Self {
        let nodes = Nodes::of(program);
        let mut demands = vec![Demand::None; nodes.count()];
        let edges = vec![vec![]; nodes.count()];
        let mut graph =
            Graph { program, layouts: Layouts::new(&program.types), nodes, edges, pending: vec![] };
        program.functions.iter().for_each(|(id, function)| graph.add_function(id, function));
        while let Some((node, demand)) = graph.pending.pop() {
            if demand > demands[node] {
                demands[node] = demand;
                let passed = graph.edges[node].iter().filter(|(_, least)| demand >= *least);
                graph.pending.extend(passed.map(|&(next, _)| (next, demand)));
            }
        }
        Self { nodes: graph.nodes, demands }
    }

    /// Nothing is known of a local that has been added since.
    pub fn on(&self, function: FunctionId, local: Local) -> Demand {
        if self.nodes.has(function, local) {
            self.demands[self.nodes.node(function, local)]
        } else {
            Demand::None
        }
    }

    pub fn is_updated(&self, function: FunctionId, local: Local) -> bool {
        self.on(function, local) == Demand::Updated
    }

    /// Whether an operation may change its operand at a position in place, itself or in its callee.
    pub fn updates(&self, program: &Program, operation: &Operation, position: usize) -> bool {
        match operation {
            Operation::Call(callee, _) => {
                self.is_updated(*callee, program.functions[*callee].parameters()[position])
            }
            _ => program.use_of(operation, position) == Use::Update,
        }
    }
}

impl Graph<'_> {
    fn node(&self, function: FunctionId, local: Local) -> usize {
        self.nodes.node(function, local)
    }

    fn demand(&mut self, function: FunctionId, locals: &[Local], demand: Demand) {
        for &local in locals {
            self.pending.push((self.node(function, local), demand));
        }
    }

    fn link(&mut self, from: (FunctionId, Local), to: (FunctionId, Local), least: Demand) {
        let from = self.node(from.0, from.1);
        let to = self.node(to.0, to.1);
        self.edges[from].push((to, least));
    }

    fn add_function(&mut self, id: FunctionId, function: &Function) {
        let uses = edit::use_counts(function);
        for block in function.blocks.values() {
            for (result, operation) in edit::definitions(block) {
                let is_idle = matches!(operation, Operation::Primitive(Primitive::Dismantle { .. }, _))
                    && uses[result] == 0;
                if !is_idle {
                    self.add_operation(id, result, operation);
                }
            }
            match &block.exit {
                Exit::Jump(target, arguments) => {
                    for (&parameter, &argument) in function.blocks[*target].parameters.iter().zip(arguments) {
                        self.link((id, parameter), (id, argument), Demand::Stored);
                    }
                }
                Exit::Return(value) => self.demand(id, &[*value], Demand::Stored),
                // No frame is left to release anything, here or in the code of a closure that led here.
                Exit::Tail(call) => {
                    self.demand(id, &call.operands(), Demand::Updated);
                    for owner in [id].into_iter().chain(call.function()) {
                        self.demand(owner, self.program.functions[owner].parameters(), Demand::Stored);
                    }
                }
                Exit::Switch { .. } | Exit::Unreachable => {}
            }
        }
    }

    fn add_operation(&mut self, id: FunctionId, result: Local, operation: &Operation) {
        let locals = &self.program.functions[id].locals;
        let operands = operation.operands();
        let is_cell = |local: Local| self.layouts.is_cell(locals[local]);
        match operation {
            Operation::Call(callee, _) => {
                for (&parameter, argument) in
                    self.program.functions[*callee].parameters().iter().zip(operands)
                {
                    self.link((*callee, parameter), (id, argument), Demand::Stored);
                }
                return;
            }
            Operation::Project { value, .. } if locals[result] != Type::INT => {
                let least = if is_cell(*value) { Demand::Updated } else { Demand::Stored };
                self.link((id, result), (id, *value), least);
            }
            Operation::Construct(..) if !is_cell(result) => {
                operands.iter().for_each(|&field| self.link((id, result), (id, field), Demand::Updated));
            }
            Operation::Primitive(Primitive::Slice, _) => {
                self.link((id, result), (id, operands[0]), Demand::Stored)
            }
            Operation::Primitive(Primitive::Detach, _) => {
                self.link((id, result), (id, operands[0]), Demand::Updated)
            }
            Operation::Apply(..) => self.demand(id, &operands[1..], Demand::Updated),
            _ => {}
        }
        for (position, operand) in operands.into_iter().enumerate() {
            match self.program.use_of(operation, position) {
                Use::Look | Use::View => {}
                Use::Take => self.demand(id, &[operand], Demand::Stored),
                Use::Update => self.demand(id, &[operand], Demand::Updated),
            }
        }
    }
}
