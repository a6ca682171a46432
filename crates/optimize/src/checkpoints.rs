//! Places the checkpoints of a library, at which a call can fail for a full stack or for Ctrl-C.
//!
//! An executable learns of both from signals, and ends. A library must leave signals to its host, and must
//! release all that the call holds. So every way to run long, or to go deep, passes a checkpoint: each
//! cycle of calls, and each loop. For the same reason a list's room is checked before it is made.
//!
//! This runs once the loops are final, and before references are counted, so that a checkpoint's failure
//! cleans up as any other does.

use cranelift_entity::{EntityRef, EntitySet};
use sinter_ir::{
    Block, BlockId, Exit, Function, FunctionId, Instruction, Local, Operation, Pace, Primitive, Program,
    SiteId, Type, TypeKind,
};

use crate::analysis::flow::{self, Flow, LoopId};

use crate::analysis::{graph, heat};
use crate::edit;

/// An instruction to add, before the one that is now at `position`.
struct Check {
    block: BlockId,
    position: usize,
    primitive: Primitive,
    operand: Option<Local>,
    site: Option<SiteId>,
}

pub fn run(program: &mut Program) {
    if !program.host.is_library() {
        return;
    }
    let cycles = Cycles::of(program);
    let repeated = heat::repeated_functions(program);
    let unit = program.types.intern(TypeKind::Tuple(vec![]));
    for (id, function) in &mut program.functions {
        let flow = Flow::of(function);
        let mut planner = Planner { flow: &flow, is_repeated: repeated.contains(id), checks: vec![] };
        planner.check_loops();
        planner.check_recursion(|operation| cycles.may_lead_back(id, operation));
        planner.check_costly_operations();
        let checks = planner.checks;
        insert(function, checks, unit);
    }
}

/// The cycles of calls. One node past the functions stands for all closures.
struct Cycles {
    component_of: Vec<usize>,
}

impl Cycles {
    fn of(program: &Program) -> Self {
        let any_closure = program.functions.len();
        let mut edges = vec![];
        for (id, function) in &program.functions {
            for operation in function.operations() {
                if let Operation::Partial { function, step, .. } = operation {
                    edges.extend([function].into_iter().chain(step).map(|code| (any_closure, code.index())));
                }
                edges.extend(callee_node(operation, any_closure).map(|callee| (id.index(), callee)));
            }
        }
        let mut component_of = vec![0; any_closure + 1];
        for (component, members) in graph::components(any_closure + 1, edges).into_iter().enumerate() {
            members.into_iter().for_each(|member| component_of[member] = component);
        }
        Self { component_of }
    }

    fn may_lead_back(&self, caller: FunctionId, operation: &Operation) -> bool {
        let callee = callee_node(operation, self.component_of.len() - 1);
        callee.is_some_and(|callee| self.component_of[callee] == self.component_of[caller.index()])
    }
}

/// Foreign code may call any closure that it has ever been given.
fn callee_node(operation: &Operation, any_closure: usize) -> Option<usize> {
    match operation {
        Operation::Call(callee, _) => Some(callee.index()),
        _ => is_call(operation).then_some(any_closure),
    }
}

fn is_call(operation: &Operation) -> bool {
    matches!(operation, Operation::Call(..) | Operation::Foreign(..)) || operation.runs_closure()
}

struct Planner<'a> {
    flow: &'a Flow<'a>,
    /// Whether the function may run many times in one call of an export.
    is_repeated: bool,
    checks: Vec<Check>,
}

impl Planner<'_> {
    fn check_loops(&mut self) {
        let flow = self.flow;
        for head in flow::loop_heads(flow.function, &flow.order).iter() {
            let own_loop = flow.innermost[head].filter(|&id| flow.loops[id].head == head);
            let pace =
                if own_loop.is_some_and(|id| self.is_tight(id)) { Pace::TightRound } else { Pace::Round };
            self.add(head, 0, Primitive::Checkpoint(pace), None);
        }
    }

    fn is_tight(&self, id: LoopId) -> bool {
        self.flow.loops[id].blocks.iter().all(|&block| {
            self.flow.innermost[block] == Some(id)
                && !self.flow.function.blocks[block].operations().any(is_call)
        })
    }

    /// The checkpoint comes just before the first such call of a path, so that a base case pays nothing.
    fn check_recursion(&mut self, may_lead_back: impl Fn(&Operation) -> bool) {
        let mut checked = EntitySet::new();
        for &id in &self.flow.order {
            // A path along a loop's back edge has passed this block already.
            let mut earlier =
                self.flow.predecessors[id].iter().filter(|&&from| !self.flow.dominance.dominates(id, from));
            if id != BlockId::ENTRY && earlier.all(|&from| checked.contains(from)) {
                checked.insert(id);
            } else if let Some((position, _)) =
                positioned(&self.flow.function.blocks[id]).find(|(_, operation)| may_lead_back(operation))
            {
                self.add(id, position, Primitive::Checkpoint(Pace::Recursion), None);
                checked.insert(id);
            }
        }
    }

    fn check_costly_operations(&mut self) {
        let function = self.flow.function;
        for &id in &self.flow.order {
            for (position, operation) in positioned(&function.blocks[id]) {
                match operation {
                    Operation::Foreign(..) if self.may_repeat(id) => {
                        self.add(id, position, Primitive::Checkpoint(Pace::ForeignCall), None);
                    }
                    // Memory bounds its time, so one checkpoint serves all its rounds.
                    Operation::Lanes(_, operands) if self.may_repeat(id) => {
                        self.add(id, position, Primitive::Checkpoint(Pace::VectorLoop), Some(operands[2]));
                    }
                    Operation::Primitive(Primitive::Reserve | Primitive::Recycle, operands) => {
                        let list = function.locals[operands[0]];
                        self.add(id, position, Primitive::CheckRoom(list), Some(operands[1]));
                    }
                    _ => {}
                }
            }
        }
    }

    fn may_repeat(&self, block: BlockId) -> bool {
        self.is_repeated || self.flow.innermost[block].is_some()
    }

    fn add(&mut self, block: BlockId, position: usize, primitive: Primitive, operand: Option<Local>) {
        let site = self.site_near(block, position);
        self.checks.push(Check { block, position, primitive, operand, site });
    }

    /// That of the next operation which has one, in this block or the few that follow it.
    fn site_near(&self, block: BlockId, position: usize) -> Option<SiteId> {
        const BLOCKS_SEARCHED: usize = 4;
        let blocks = &self.flow.function.blocks;
        let following =
            std::iter::successors(Some(block), |&each| blocks[each].exit.successors().first().copied());
        let instructions = following.take(BLOCKS_SEARCHED).flat_map(|each| &blocks[each].instructions);
        instructions.skip(position).find_map(|instruction| match instruction {
            Instruction::Let { site, .. } => *site,
            Instruction::Retain(_) | Instruction::Release(_) => None,
        })
    }
}

/// A block's operations with their positions. No references are counted yet, so each instruction is one.
fn positioned(block: &Block) -> impl Iterator<Item = (usize, &Operation)> {
    block.operations().enumerate()
}

fn insert(function: &mut Function, mut checks: Vec<Check>, unit: Type) {
    // From the last to the first, so that each position still holds.
    checks.sort_by_key(|check| check.position);
    for Check { block, position, primitive, operand, site } in checks.into_iter().rev() {
        set_step_apart(function, block);
        let operation = Operation::Primitive(primitive, operand.into_iter().collect());
        let instruction = edit::define(function.locals.push(unit), operation, site);
        function.blocks[block].instructions.insert(position, instruction);
    }
}

/// A returned `Step` is a tail call only while it is all that its block does, so it moves to a new block.
fn set_step_apart(function: &mut Function, id: BlockId) {
    let block = &mut function.blocks[id];
    if let [Instruction::Let { operation: Operation::Primitive(Primitive::Step, _), .. }] =
        block.instructions[..]
        && matches!(block.exit, Exit::Return(_))
    {
        let instructions = std::mem::take(&mut block.instructions);
        let exit = std::mem::take(&mut block.exit);
        let apart = function.blocks.push(Block { parameters: vec![], instructions, exit });
        function.blocks[id].exit = Exit::Jump(apart, vec![]);
    }
}
