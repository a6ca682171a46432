//! Writes out the rounds of a loop over a short list that is spelled out, such as the neighbours of a cell.
//!
//! The list is then never made, and each round knows its element.

use rustc_hash::FxHashMap;
use sinter_ir::{BlockId, Constant, Function, Local, Operation, Primitive, Program};

use crate::analysis::counted::Counted;
use crate::analysis::flow::{self, Flow, LoopId};
use crate::analysis::heat;
use crate::simplify::{Signature, simplify};
use crate::{edit, repair};

const MOST_ROUNDS: i64 = 9;
/// Of all the rounds together.
const LARGEST_SIZE: usize = 600;
/// Each loop has the whole function looked at again.
const MOST_LOOPS: usize = 4;

struct ShortLoop {
    /// The head is first.
    blocks: Vec<BlockId>,
    entry: BlockId,
    index: Local,
    rounds: i64,
}

pub fn run(program: &mut Program) {
    let hot = heat::hot_functions(program);
    let signatures = Signature::all(program);
    for (id, function) in program.functions.iter_mut().filter(|(_, function)| flow::has_loop(function)) {
        for _ in 0..MOST_LOOPS {
            let flow = Flow::of(function);
            let mut repeated =
                flow.loops.keys().filter(|&inner| hot.contains(id) || flow.loops[inner].parent.is_some());
            let Some(short) = repeated.find_map(|inner| ShortLoop::of(&flow, inner)) else { break };
            short.write_out(function);
            repair::run(function);
            simplify(function, &program.types, &signatures);
        }
    }
}

impl ShortLoop {
    fn of(flow: &Flow, id: LoopId) -> Option<Self> {
        let counted = Counted::of(flow, id).filter(|counted| counted.starts_at_zero(flow))?;
        let rounds = flow.integer(counted.stop).filter(|rounds| (1..=MOST_ROUNDS).contains(rounds))?;
        let blocks = &flow.loops[id].blocks;
        let contents = || blocks.iter().map(|&block| &flow.function.blocks[block]);
        let reads_literal = |operation: &Operation| match operation {
            Operation::Primitive(Primitive::Element, operands) => {
                operands[1] == counted.index
                    && matches!(flow.definitions[operands[0]], Some(Operation::List(_)))
            }
            _ => false,
        };
        let is_worth_it = contents().flat_map(|block| block.operations()).any(reads_literal)
            && blocks.iter().all(|&block| flow.innermost[block] == Some(id))
            && contents().map(edit::block_size).sum::<usize>() * rounds as usize <= LARGEST_SIZE;
        is_worth_it.then(|| Self {
            blocks: blocks.clone(),
            entry: counted.entry,
            index: counted.index,
            rounds,
        })
    }

    /// Puts a copy for each round before the loop, and one more that leaves. The loop itself is then never reached.
    fn write_out(&self, function: &mut Function) {
        let head = self.blocks[0];
        let mut next_head = head;
        for round in (0..=self.rounds).rev() {
            let mut copy = |&block: &BlockId| (block, function.blocks.push(function.blocks[block].clone()));
            let copies: FxHashMap<BlockId, BlockId> = self.blocks.iter().map(&mut copy).collect();
            for block in &self.blocks {
                edit::retarget(&mut function.blocks[copies[block]].exit, |target| match target == head {
                    true => next_head,
                    false => copies.get(&target).copied().unwrap_or(target),
                });
            }
            next_head = copies[&head];
            let number = Operation::Constant(Constant::Integer(round.into()));
            function.blocks[next_head].instructions.insert(0, edit::define(self.index, number, None));
        }
        edit::retarget(&mut function.blocks[self.entry].exit, |_| next_head);
    }
}
