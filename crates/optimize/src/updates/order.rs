//! Puts the last reads of a value before its update, which then has no need to copy it.
//!
//! An update that cannot fail moves down to where its result is first needed. Before one that can, the reads that
//! cannot move up. So errors and effects keep their order.

use cranelift_entity::{EntitySet, SecondaryMap};
use sinter_ir::{BlockId, Function, FunctionId, Instruction, Local, Operation, Primitive, Program, Types};

use crate::analysis::demands::Demands;
use crate::analysis::flow::Flow;
use crate::analysis::liveness;
use crate::analysis::purity::Purity;
use crate::edit;

/// Each move looks at the whole function again. This bounds the moves times its size.
const MOST_WORK: usize = 100_000;
/// How many instructions after an update are tried for moving up.
const REACH: usize = 64;

struct Mover<'a> {
    types: &'a Types,
    purity: &'a Purity,
}

/// An instruction that changes a value which is read after it.
struct Conflict {
    block: BlockId,
    update: Local,
    /// The value, and those that it is a field of.
    holders: Vec<Local>,
}

pub fn run(program: &mut Program) {
    let demands = Demands::of(program);
    let purity = Purity::of(program);
    for id in program.functions.keys() {
        let conflicts = conflicts(program, id, &demands);
        let mover = Mover { types: &program.types, purity: &purity };
        let function = &mut program.functions[id];
        // From the last to the first, so that a chain of updates moves down as one.
        for conflict in conflicts.iter().rev().take(MOST_WORK / edit::size(function)) {
            mover.resolve(function, conflict);
        }
    }
}

fn conflicts(program: &Program, id: FunctionId, demands: &Demands) -> Vec<Conflict> {
    let function = &program.functions[id];
    if !function.locals.keys().any(|local| demands.is_updated(id, local)) {
        return vec![];
    }
    let flow = Flow::of(function);
    let live = liveness::live_on_entry(function, |local| demands.is_updated(id, local));
    let holder = |&local: &Local| match flow.definitions[local] {
        Some(Operation::Project { value, .. }) => Some(*value),
        _ => None,
    };
    let mut found = vec![];
    for &block in flow.order.iter().rev() {
        let contents = &function.blocks[block];
        let mut read_later: rustc_hash::FxHashSet<Local> =
            edit::exit_operands(&contents.exit).into_iter().collect();
        read_later.extend(contents.exit.successors().into_iter().flat_map(|next| &live[next]));
        let definitions: Vec<_> = edit::definitions(contents).collect();
        for (update, operation) in definitions.into_iter().rev() {
            let operands = operation.operands();
            let updated =
                (0..operands.len()).filter(|&position| demands.updates(program, operation, position));
            let holders: Vec<Local> = updated
                .flat_map(|position| std::iter::successors(Some(operands[position]), holder))
                .collect();
            if holders.iter().any(|local| read_later.contains(local)) {
                found.push(Conflict { block, update, holders });
            }
            if !is_taken_early(operation) {
                read_later.extend(operands);
            }
        }
    }
    found.reverse();
    found
}

/// The pass for projections moves these up.
pub fn is_taken_early(operation: &Operation) -> bool {
    matches!(operation, Operation::Project { .. } | Operation::Primitive(Primitive::Length, _))
}

impl Mover<'_> {
    fn resolve(&self, function: &mut Function, conflict: &Conflict) {
        let instructions = &function.blocks[conflict.block].instructions;
        let Some(position) = instructions.iter().position(|each| edit::result(each) == Some(conflict.update))
        else {
            return;
        };
        if self.is_quiet(&instructions[position], function) {
            self.sink(function, conflict.block, conflict.update, 0);
        } else {
            self.raise_reads(function, conflict, position);
        }
    }

    fn is_quiet(&self, instruction: &Instruction, function: &Function) -> bool {
        matches!(instruction, Instruction::Let { operation, .. } if self.purity.is_quiet(operation, function, self.types))
    }

    /// Moves an instruction down to its first use. Quiet uses go first, so that they do not hold it back.
    fn sink(&self, function: &mut Function, block: BlockId, local: Local, depth: usize) {
        const DEEPEST: usize = 4;
        let is_user = |instruction: &&Instruction| edit::reads(instruction).contains(&local);
        let users = function.blocks[block].instructions.iter().filter(is_user);
        let quiet_users: Vec<Local> =
            users.filter(|each| self.is_quiet(each, function)).filter_map(edit::result).collect();
        for &user in quiet_users.iter().rev().take(DEEPEST).filter(|_| depth < DEEPEST) {
            self.sink(function, block, user, depth + 1);
        }
        let target = latest_block(&Flow::of(function), block, local);
        let instructions = &mut function.blocks[block].instructions;
        let Some(position) = instructions.iter().position(|each| edit::result(each) == Some(local)) else {
            return;
        };
        let instruction = instructions.remove(position);
        let instructions = &mut function.blocks[target].instructions;
        let first_use = instructions.iter().position(|each| is_user(&each)).unwrap_or(instructions.len());
        // Nothing may come between a tail call and its return.
        let is_last_call = |last: &Instruction| {
            matches!(last, Instruction::Let { operation: Operation::Call(..) | Operation::Apply(..), .. })
        };
        let before_call = first_use == instructions.len()
            && (target != block || position < first_use)
            && instructions.last().is_some_and(is_last_call)
            && !edit::exit_operands(&function.blocks[target].exit).contains(&local)
            && function.blocks[target].exit.successors().is_empty();
        function.blocks[target].instructions.insert(first_use - usize::from(before_call), instruction);
    }

    /// Moves the quiet reads of what an update changes before it, with the quiet work that they need.
    fn raise_reads(&self, function: &mut Function, conflict: &Conflict, position: usize) {
        let instructions = &function.blocks[conflict.block].instructions;
        let later = &instructions[position + 1..instructions.len().min(position + 1 + REACH)];
        let mut fixed = EntitySet::new();
        fixed.insert(conflict.update);
        for instruction in later {
            if !self.is_quiet(instruction, function)
                || edit::reads(instruction).iter().any(|&read| fixed.contains(read))
            {
                fixed.extend(edit::result(instruction));
            }
        }
        let mut holders = conflict.holders.clone();
        let mut raised: SecondaryMap<Local, bool> = SecondaryMap::new();
        let movable = || {
            later.iter().filter_map(|each| {
                Some((edit::result(each).filter(|&result| !fixed.contains(result))?, each))
            })
        };
        for (result, instruction) in movable() {
            raised[result] = edit::reads(instruction).iter().any(|read| holders.contains(read));
            if raised[result]
                && matches!(instruction, Instruction::Let { operation, .. } if operation.viewed().is_some())
            {
                holders.push(result);
            }
        }
        for (result, instruction) in movable().rev() {
            if raised[result] {
                edit::reads(instruction).into_iter().for_each(|read| raised[read] = true);
            }
        }
        let end = position + 1 + later.len();
        let stays =
            |instruction: &Instruction| edit::result(instruction).is_none_or(|result| !raised[result]);
        function.blocks[conflict.block].instructions[position..end].sort_by_key(stays);
    }
}

/// The last block that every use of a local comes after, among those that run no more often than its own.
fn latest_block(flow: &Flow, home: BlockId, local: Local) -> BlockId {
    let blocks = &flow.function.blocks;
    let users: Vec<BlockId> =
        flow.order.iter().copied().filter(|&id| edit::uses(&blocks[id]).any(|used| used == local)).collect();
    let is_suitable = |&id: &BlockId| {
        flow.innermost[id] == flow.innermost[home]
            && flow.dominance.dominates(home, id)
            && users.iter().all(|&user| flow.dominance.dominates(id, user))
    };
    flow.order.iter().copied().rfind(is_suitable).filter(|_| !users.is_empty()).unwrap_or(home)
}
