//! Gives an inner loop a second version, without the tests that some guards make needless.
//!
//! Before each round of the original, the guards work out for how many rounds every index stays in range and every
//! comparison with the counter comes out the same, and check that nothing else holds the lists that the loop
//! changes. The quick version then runs those rounds. Any other round, such as a stencil's first or one that fails,
//! is left to the original. So no result changes, and no error.
//!
//! ```text
//! head:   guards hold? ── no ──▶ the original round ──▶ head
//!              │ yes
//! quick:  rounds left? ── no ──▶ head
//!              │ yes
//!         a round without tests ──▶ quick
//! ```

mod guards;
mod lists;
mod survey;

use rustc_hash::FxHashMap;
use sinter_ir::{
    Block, BlockId, Exit, Function, Instruction, Local, Operation, Primitive, Program, Type, Types,
};

use self::guards::Guards;
use self::survey::{Motion, Plan};
use crate::analysis::flow::{self, Flow};
use crate::simplify::{Signature, simplify};
use crate::{edit, repair};

const LARGEST_LOOP: usize = 400;
/// How much the loops of one function may add to it.
const MOST_GROWTH: usize = 1200;

pub fn run(program: &mut Program) {
    let signatures = Signature::all(program);
    for function in program.functions.values_mut().filter(|function| flow::has_loop(function)) {
        let plans = plans(&Flow::of(function), &program.types);
        if plans.is_empty() {
            continue;
        }
        for plan in &plans {
            add_version(function, &mut program.types, plan);
        }
        repair::run(function);
        simplify(function, &program.types, &signatures);
    }
}

/// The deepest loops come first, since they run most.
fn plans(flow: &Flow, types: &Types) -> Vec<Plan> {
    let is_innermost = |&id: &_| flow.loops[id].blocks.iter().all(|&block| flow.innermost[block] == Some(id));
    let mut loops: Vec<_> = flow.loops.keys().filter(is_innermost).collect();
    loops.sort_by_key(|&id| {
        std::cmp::Reverse(std::iter::successors(Some(id), |&each| flow.loops[each].parent).count())
    });
    let mut plans = vec![];
    let mut growth = 0;
    for id in loops {
        let size: usize =
            flow.loops[id].blocks.iter().map(|&block| edit::block_size(&flow.function.blocks[block])).sum();
        if size <= LARGEST_LOOP
            && growth + size <= MOST_GROWTH
            && let Some(plan) = Plan::of(flow, id, types)
        {
            growth += size;
            plans.push(plan);
        }
    }
    plans
}

/// The copy defines the same locals as the original, which repairing then tells apart.
fn add_version(function: &mut Function, types: &mut Types, plan: &Plan) {
    let head = plan.blocks[0];
    let parameters = function.blocks[head].parameters.clone();
    let originals: Vec<Block> = plan.blocks.iter().map(|&block| function.blocks[block].clone()).collect();
    let instructions = std::mem::take(&mut function.blocks[head].instructions);
    let exit = std::mem::take(&mut function.blocks[head].exit);
    let original_round = function.blocks.push(Block { parameters: vec![], instructions, exit });

    let mut guards = Guards::new(function, types, plan, head, original_round);
    guards.write();
    let quick = Quick::start(&mut guards, &parameters);
    let copies: FxHashMap<BlockId, BlockId> =
        plan.blocks.iter().map(|&block| (block, guards.function.blocks.push(Block::default()))).collect();
    for (&id, original) in plan.blocks.iter().zip(originals) {
        quick.copy_block(&mut guards, original, id, &copies);
    }
    quick.finish(guards, &parameters, copies[&head]);
}

/// The head of the quick version.
struct Quick {
    head: BlockId,
    /// How many rounds it has run.
    round: Local,
    /// The original's counters that follow from that, each with its first value and its step.
    counters: Vec<(Local, Local, i64)>,
}

impl Quick {
    fn start(guards: &mut Guards, parameters: &[Local]) -> Self {
        let mut counters = vec![];
        for &parameter in parameters {
            if let (Some(_), Motion::Steps(Some(step))) = (guards.rounds, guards.plan.motions[parameter]) {
                counters.push((parameter, guards.modest(parameter), step));
            }
        }
        let round = guards.function.locals.push(Type::INT);
        let quick = Self { head: guards.function.blocks.push(Block::default()), round, counters };
        guards.function.blocks[quick.head].parameters = quick.arguments(round, parameters, parameters);
        quick
    }

    /// What the quick head is given in place of the original's arguments.
    fn arguments(&self, round: Local, parameters: &[Local], arguments: &[Local]) -> Vec<Local> {
        let is_counter = |parameter: Local| self.counters.iter().any(|&(counter, ..)| counter == parameter);
        let kept = parameters.iter().zip(arguments).filter(|&(&parameter, _)| !is_counter(parameter));
        [round].into_iter().chain(kept.map(|(_, &argument)| argument)).collect()
    }

    fn copy_block(
        &self,
        guards: &mut Guards,
        original: Block,
        id: BlockId,
        copies: &FxHashMap<BlockId, BlockId>,
    ) {
        let plan = guards.plan;
        let copy = copies[&id];
        if id == plan.blocks[0] {
            self.define_counters(guards.function, copy);
        } else {
            guards.function.blocks[copy].parameters = original.parameters;
        }
        for instruction in original.instructions {
            if let Instruction::Let { result, operation, site, .. } = instruction
                && plan.motions[result] != Motion::Fixed
            {
                let operation = self.without_tests(guards, result, operation, copy);
                guards.function.blocks[copy].instructions.push(edit::define(result, operation, site));
            }
        }
        let mut exit = plan.taken[id].map_or(original.exit, |target| Exit::Jump(target, vec![]));
        let is_head = |target: BlockId| target == plan.blocks[0];
        edit::retarget(&mut exit, |target| {
            if is_head(target) { self.head } else { *copies.get(&target).unwrap_or(&target) }
        });
        if let Exit::Jump(target, arguments) = &mut exit
            && *target == self.head
        {
            let one = edit::append_integer(guards.function, copy, 1);
            let next = edit::append_primitive(
                guards.function,
                copy,
                Primitive::SmallAdd,
                &[self.round, one],
                Type::INT,
            );
            *arguments = self.arguments(next, &guards.function.blocks[plan.blocks[0]].parameters, arguments);
        }
        guards.function.blocks[copy].exit = exit;
    }

    fn without_tests(
        &self,
        guards: &mut Guards,
        result: Local,
        operation: Operation,
        block: BlockId,
    ) -> Operation {
        let Operation::Primitive(mut primitive, mut operands) = operation else { return operation };
        let first_index = match primitive {
            Primitive::Position(_) if guards.plan.is_in_range(result) => {
                return self.stepped(guards, result, block);
            }
            Primitive::Element => 1,
            Primitive::Replace(_) => 2,
            _ => operands.len(),
        };
        let is_counted = guards.rounds.is_some();
        for index in operands.iter_mut().skip(first_index).filter(|_| is_counted) {
            // A position that is in range has been rewritten where it is defined.
            if matches!(guards.plan.motions[*index], Motion::Steps(Some(_)))
                && !guards.plan.is_in_range(*index)
            {
                let stepped = self.stepped(guards, *index, block);
                *index = edit::append(guards.function, block, stepped, Type::INT);
            }
        }
        if let Primitive::Replace(path) = primitive
            && guards.plan.claimed.contains(&guards.plan.sources[operands[0]].unwrap_or(operands[0]))
        {
            primitive = Primitive::Overwrite(path);
        }
        Operation::Primitive(primitive, operands)
    }

    /// An index as its first value and a step for each round.
    fn stepped(&self, guards: &mut Guards, index: Local, block: BlockId) -> Operation {
        let first = guards.first(index);
        let step = guards.step(index);
        let moved = edit::append_primitive(
            guards.function,
            block,
            Primitive::SmallMultiply,
            &[self.round, step],
            Type::INT,
        );
        Operation::Primitive(Primitive::SmallAdd, vec![first, moved])
    }

    fn define_counters(&self, function: &mut Function, block: BlockId) {
        for &(counter, first, step) in &self.counters {
            let step = edit::append_integer(function, block, step);
            let moved = edit::append_primitive(
                function,
                block,
                Primitive::SmallMultiply,
                &[self.round, step],
                Type::INT,
            );
            let value = Operation::Primitive(Primitive::SmallAdd, vec![first, moved]);
            function.blocks[block].instructions.push(edit::define(counter, value, None));
        }
    }

    fn finish(self, mut guards: Guards, parameters: &[Local], body: BlockId) {
        guards.claim_lists();
        let Guards { function, plan, current, rounds, .. } = guards;
        let zero = edit::append_integer(function, current, 0);
        function.blocks[current].exit = Exit::Jump(self.head, self.arguments(zero, parameters, parameters));
        let Some(rounds) = rounds else {
            function.blocks[self.head].exit = Exit::Jump(body, vec![]);
            return;
        };
        let back = function
            .blocks
            .push(Block { exit: Exit::Jump(plan.blocks[0], parameters.to_vec()), ..Block::default() });
        self.define_counters(function, back);
        let has_more =
            edit::append_primitive(function, self.head, Primitive::Less, &[self.round, rounds], Type::BOOL);
        function.blocks[self.head].exit = edit::branch(has_more, body, back);
    }
}
