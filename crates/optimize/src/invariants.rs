//! Does costly work only once in a loop, if it gives the same in every round.
//!
//! Such work is often hidden: a list that is converted for each call, or the mean in `map (\x -> x - mean xs) xs`.
//! It stays where it is, and the loop keeps its results from the first round that needs them. So it is never done
//! without need, and if it fails it fails when it did before.

use cranelift_entity::{EntitySet, SecondaryMap};
use sinter_ir::{
    Block, BlockId, Exit, Function, FunctionId, Local, Operation, Primitive, Program, Type, Work,
};

use crate::analysis::brevity::brief_functions;
use crate::analysis::demands::Demands;
use crate::analysis::flow::{self, Flow, LoopId};
use crate::analysis::purity::Purity;
use crate::simplify::{Signature, simplify};
use crate::{edit, repair};

/// In one function. Each makes its loop carry a few more values.
const MOST_KEPT: usize = 32;

/// Work whose results a loop keeps.
struct Kept {
    /// The block that leads into that loop.
    before_loop: BlockId,
    task: Task,
    results: Vec<Local>,
}

#[derive(Clone, Copy)]
enum Task {
    Instruction(BlockId, Local),
    /// An inner loop, by the block that leads into it and the one edge that leaves it.
    Loop {
        entry: BlockId,
        exit: (BlockId, BlockId),
    },
}

struct Finder<'a> {
    flow: &'a Flow<'a>,
    purity: &'a Purity,
    brief: &'a EntitySet<FunctionId>,
    is_updated: &'a dyn Fn(Local) -> bool,
    doomed: EntitySet<BlockId>,
    users: SecondaryMap<Local, Vec<BlockId>>,
    /// The results of the work that has been found. An outer loop is searched before those inside it.
    taken: EntitySet<Local>,
    found: Vec<Kept>,
}

pub fn run(program: &mut Program) {
    let purity = Purity::of(program);
    let demands = Demands::of(program);
    let brief = brief_functions(program, |_| false);
    let signatures = Signature::all(program);
    for (id, function) in program.functions.iter_mut().filter(|(_, function)| flow::has_loop(function)) {
        let flow = Flow::of(function);
        let mut users: SecondaryMap<Local, Vec<BlockId>> = SecondaryMap::new();
        for &block in &flow.order {
            edit::uses(&function.blocks[block]).for_each(|local| users[local].push(block));
        }
        let mut finder = Finder {
            flow: &flow,
            purity: &purity,
            brief: &brief,
            is_updated: &|local| demands.is_updated(id, local),
            doomed: flow.doomed(),
            users,
            taken: EntitySet::new(),
            found: vec![],
        };
        flow.loops.keys().for_each(|outer| finder.search(outer));
        let mut found = finder.found;
        found.truncate(MOST_KEPT);
        if found.is_empty() {
            continue;
        }
        // Splitting a block moves its end, so what goes at the ends of blocks is done first.
        let flags: Vec<Local> = found.iter().map(|kept| kept.start_empty(function)).collect();
        let mut steps: Vec<_> = found.into_iter().zip(flags).rev().collect();
        steps.sort_by_key(|(kept, _)| matches!(kept.task, Task::Instruction(..)));
        steps.into_iter().for_each(|(kept, is_done)| kept.skip_if_done(function, is_done));
        repair::run(function);
        simplify(function, &program.types, &signatures);
    }
}

impl Finder<'_> {
    fn search(&mut self, outer: LoopId) {
        let flow = self.flow;
        let Some(before_loop) = flow.entry(outer) else { return };
        let mut steady = EntitySet::new();
        let is_steady = |steady: &EntitySet<Local>, local| {
            steady.contains(local) || !flow.contains(outer, flow.homes[local])
        };
        for &id in &flow.loops[outer].blocks {
            if let Some(inner) =
                flow.innermost[id].filter(|&inner| inner != outer && flow.loops[inner].head == id)
                && !edit::defined(&flow.function.blocks[id]).any(|local| steady.contains(local))
                && let Some((task @ Task::Loop { exit: (last, _), .. }, defined)) =
                    self.steady_loop(inner, |local| is_steady(&steady, local))
            {
                let is_result = |&local: &Local| {
                    flow.dominance.dominates(flow.homes[local], last)
                        && self.users[local].iter().any(|&user| !flow.contains(inner, user))
                };
                let results = defined.iter().copied().filter(is_result).collect();
                self.keep(Kept { before_loop, task, results }, &defined);
                steady.extend(defined);
            }
            for (result, operation) in edit::definitions(&flow.function.blocks[id]) {
                if self.purity.is_pure(operation)
                    && operation.operands().into_iter().all(|operand| is_steady(&steady, operand))
                    && steady.insert(result)
                    && self.is_costly(operation)
                {
                    self.keep(
                        Kept { before_loop, task: Task::Instruction(id, result), results: vec![result] },
                        &[result],
                    );
                }
            }
        }
    }

    /// With all that it defines, if it has one way out and needs nothing that changes.
    fn steady_loop(&self, inner: LoopId, is_steady: impl Fn(Local) -> bool) -> Option<(Task, Vec<Local>)> {
        let flow = self.flow;
        let entry = flow.entry(inner)?;
        let blocks = || flow.loops[inner].blocks.iter().map(|&id| (id, &flow.function.blocks[id]));
        let mut inputs = blocks()
            .flat_map(|(_, block)| edit::uses(block))
            .chain(edit::exit_operands(&flow.function.blocks[entry].exit));
        let is_steady = inputs.all(|local| flow.contains(inner, flow.homes[local]) || is_steady(local))
            && blocks()
                .flat_map(|(_, block)| block.operations())
                .all(|operation| self.purity.is_pure(operation));
        let edges = blocks().flat_map(|(id, block)| {
            edit::distinct_successors(&block.exit).into_iter().map(move |next| (id, next))
        });
        let exits: Vec<_> =
            edges.filter(|&(_, next)| !flow.contains(inner, next) && !self.doomed.contains(next)).collect();
        let [exit] = exits[..] else { return None };
        let defined = blocks().flat_map(|(_, block)| edit::defined(block));
        is_steady.then(|| (Task::Loop { entry, exit }, defined.collect()))
    }

    fn is_costly(&self, operation: &Operation) -> bool {
        match operation {
            // A constant is remembered for the whole program.
            Operation::Call(callee, arguments) => !self.brief.contains(*callee) && !arguments.is_empty(),
            Operation::Primitive(primitive, _) => {
                matches!(primitive.properties().work, Work::Linear | Work::Deep)
            }
            _ => false,
        }
    }

    /// A result that is changed in place would have to be copied in each round, which saves nothing.
    fn keep(&mut self, kept: Kept, defined: &[Local]) {
        let is_changed = |&local: &Local| self.is_changed_later(local, defined);
        if !kept.results.iter().any(is_changed) && !defined.iter().any(|&local| self.taken.contains(local)) {
            self.taken.extend(defined.iter().copied());
            self.found.push(kept);
        }
    }

    /// A loop's own updates of the list that it builds do not count.
    fn is_changed_later(&self, local: Local, defined: &[Local]) -> bool {
        let flow = self.flow;
        let is_own = |block: BlockId| {
            defined.len() > 1
                && edit::defined(&flow.function.blocks[block]).any(|each| defined.contains(&each))
        };
        let only_looks = |operation: &Operation| match operation {
            _ if !operation.operands().contains(&local) => true,
            Operation::Primitive(primitive, _) => {
                !primitive.properties().use_of(0).consumes() && *primitive != Primitive::Prepend
            }
            Operation::Call(..) => defined.len() > 1 || !(self.is_updated)(local),
            _ => !(self.is_updated)(local),
        };
        (self.is_updated)(local)
            && self.users[local].iter().filter(|&&user| !is_own(user)).any(|&user| {
                let block = &flow.function.blocks[user];
                !block.operations().all(only_looks) || edit::exit_operands(&block.exit).contains(&local)
            })
    }
}

impl Kept {
    /// Gives the variable that says whether the work has been done.
    fn start_empty(&self, function: &mut Function) -> Local {
        for &result in &self.results {
            let hole = edit::define(result, Operation::Primitive(Primitive::Hole, vec![]), None);
            function.blocks[self.before_loop].instructions.push(hole);
        }
        edit::append(function, self.before_loop, Operation::Construct(0, vec![]), Type::BOOL)
    }

    fn skip_if_done(self, function: &mut Function, is_done: Local) {
        let note_done = edit::define(is_done, Operation::Construct(1, vec![]), None);
        let (from, work, after) = match self.task {
            Task::Instruction(block, result) => {
                let is_work = |each: &&sinter_ir::Instruction| edit::result(each) == Some(result);
                let mut instructions =
                    Vec::from_iter(function.blocks[block].instructions.iter().rfind(is_work).cloned());
                instructions.push(note_done);
                let after = edit::split(function, block, result);
                (block, Block { parameters: vec![], instructions, exit: Exit::Jump(after, vec![]) }, after)
            }
            Task::Loop { entry, exit: (last, after) } => {
                let done = Block {
                    parameters: vec![],
                    instructions: vec![note_done],
                    exit: Exit::Jump(after, vec![]),
                };
                let done = function.blocks.push(done);
                edit::retarget(
                    &mut function.blocks[last].exit,
                    |target| if target == after { done } else { target },
                );
                (entry, take_start(function, entry), after)
            }
        };
        let work = function.blocks.push(work);
        function.blocks[from].exit = edit::branch(is_done, after, work);
    }
}

/// Takes the jump into a loop out of its block, with the making of room for the lists that the loop builds.
fn take_start(function: &mut Function, entry: BlockId) -> Block {
    let uses = edit::use_counts(function);
    let block = &mut function.blocks[entry];
    let exit = std::mem::take(&mut block.exit);
    let arguments = edit::exit_operands(&exit);
    let is_room = |instruction: &mut sinter_ir::Instruction| {
        matches!(instruction, sinter_ir::Instruction::Let { result, operation: Operation::Primitive(Primitive::Reserve, _), .. }
            if arguments.contains(result) && uses[*result] == 1)
    };
    Block { parameters: vec![], instructions: block.instructions.extract_if(.., is_room).collect(), exit }
}
