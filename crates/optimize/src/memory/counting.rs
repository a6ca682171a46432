//! Reference counting, after Perceus (Reinking, Xie, de Moura and Leijen, 2021).
//!
//! Each live local owns one reference, unless it is a view that [a live lender](super::lenders) keeps. An
//! operation either consumes an operand, which is retained first if it is needed later, or borrows it, and then
//! it is released straight after its last use. So a list that is pushed to at its last use has one reference,
//! and grows in place. A view that outlives its lender is retained as the lender dies.
//!
//! An operation that fails has still consumed its operands. Its `cleanup` is all else that is owned.

use std::collections::BTreeSet;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;
use sinter_ir::{
    Block, BlockId, Exit, Failures, Function, Instruction, Local, Operation, Phase, Primitive, Program,
};

use super::lenders::Lenders;
use crate::analysis::flow::Flow;
use crate::analysis::liveness::{self, Live};
use crate::edit;
use sinter_ir::layout::Layouts;

pub fn run(program: &mut Program) {
    let failures = Failures::of(program);
    let layouts = Layouts::new(&program.types);
    for id in program.functions.keys() {
        let original = &program.functions[id];
        let flow = Flow::of(original);
        let counted = layouts.counted_locals(original);
        let mut fields = SecondaryMap::new();
        for (local, definition) in flow.definitions.iter() {
            if let Some(Operation::Project { value, field, .. }) = definition {
                fields[local] = Some((*value, *field));
            }
        }
        let counter = Counter {
            program,
            failures: &failures,
            lenders: Lenders::of(&flow, &counted),
            live_on_entry: liveness::live_on_entry(original, |local| counted.contains(local)),
            counted,
            fields,
        };
        let mut function = original.clone();
        counter.function(&mut function);
        program.functions[id] = function;
    }
    program.phase = Phase::Counted;
}

struct Counter<'a> {
    program: &'a Program,
    failures: &'a Failures,
    counted: EntitySet<Local>,
    lenders: Lenders,
    live_on_entry: Live,
    /// The value and the field that a local was projected from.
    fields: SecondaryMap<Local, Option<(Local, u32)>>,
}

/// A block as it is rewritten from its end to its start.
struct Backwards {
    live: BTreeSet<Local>,
    reversed: Vec<Instruction>,
}

impl Counter<'_> {
    fn function(&self, function: &mut Function) {
        let order = function.reverse_postorder();
        let predecessors = edit::predecessor_counts(function, &order);
        // A block with one predecessor is rewritten before that adds releases to its start.
        for id in order.into_iter().rev() {
            let mut exit = function.blocks[id].exit.clone();
            let successors = edit::distinct_successors(&exit);
            let live =
                successors.iter().flat_map(|&successor| &self.live_on_entry[successor]).copied().collect();
            let mut state = Backwards { live, reversed: vec![] };
            if let Exit::Switch { value, .. } = exit {
                state.live.extend(self.counted.contains(value).then_some(value));
                let mut detours = FxHashMap::default();
                for target in successors {
                    let is_shared = predecessors[target] > 1;
                    detours.insert(target, self.release_on_edge(function, &state.live, target, is_shared));
                }
                edit::retarget(&mut exit, |target| detours[&target]);
            } else {
                let mut operands = edit::exit_operands(&exit);
                if let Exit::Jump(target, _) = exit {
                    // What a lent parameter is given is lent too, or is the lender itself.
                    let is_lent = |parameter: &Local| self.is_lent(*parameter, &state.live);
                    let (parameters, mut lent) = (&function.blocks[target].parameters, vec![]);
                    let mut parameters = parameters.iter();
                    lent.extend(operands.extract_if(.., |_| parameters.next().is_some_and(is_lent)));
                    state.live.extend(lent.into_iter().filter(|&argument| self.counted.contains(argument)));
                }
                let retains = self.consume(&operands, &mut state.live);
                state.reversed.extend(retains.into_iter().map(Instruction::Retain));
            }
            for instruction in std::mem::take(&mut function.blocks[id].instructions).into_iter().rev() {
                self.instruction(instruction, function, &mut state);
            }
            self.note_lent_parameters(function, id);
            let block = &mut function.blocks[id];
            let unused = self.absent(&block.parameters, &state.live);
            block.instructions = self.bury(&unused, &state.live);
            block.instructions.extend(state.reversed.into_iter().rev());
            block.exit = exit;
        }
    }

    fn note_lent_parameters(&self, function: &mut Function, id: BlockId) {
        let is_live = |lender| self.live_on_entry[id].binary_search(&lender).is_ok();
        for &parameter in function.blocks[id].parameters.iter().filter(|_| id != BlockId::ENTRY) {
            if self.lenders.is_lent(parameter, is_live) {
                function.lenders[parameter] = self.lenders.lender_of(parameter);
            }
        }
    }

    /// Releases what one target of a switch does not need, and gives the block to switch to.
    fn release_on_edge(
        &self,
        function: &mut Function,
        live: &BTreeSet<Local>,
        target: BlockId,
        is_shared: bool,
    ) -> BlockId {
        let needed: BTreeSet<Local> = self.live_on_entry[target].iter().copied().collect();
        let instructions = self.bury(&live.difference(&needed).copied().collect::<Vec<_>>(), &needed);
        if instructions.is_empty() {
            target
        } else if is_shared {
            function.blocks.push(Block { parameters: vec![], instructions, exit: Exit::Jump(target, vec![]) })
        } else {
            function.blocks[target].instructions.splice(..0, instructions);
            target
        }
    }

    fn instruction(&self, mut instruction: Instruction, function: &Function, state: &mut Backwards) {
        let Instruction::Let { result, operation, cleanup, .. } = &mut instruction else { return };
        let (mut consumed, mut borrowed) = (vec![], vec![*result]);
        for (position, operand) in operation.operands().into_iter().enumerate() {
            match self.program.use_of(operation, position).consumes() {
                true => consumed.push(operand),
                false => borrowed.push(operand),
            }
        }
        let dying = self.absent(&borrowed, &state.live);
        state.reversed.extend(self.bury(&dying, &state.live).into_iter().rev());
        state.live.extend(dying);
        state.live.remove(result);
        if self.failures.operation_can_fail(operation, function, &self.program.types) {
            *cleanup =
                state.live.iter().copied().filter(|&local| !self.is_lent(local, &state.live)).collect();
        }
        let mut retains = self.consume(&consumed, &mut state.live);
        if let Operation::Primitive(Primitive::Dismantle { kept, .. }, operands) = operation {
            if retains.contains(&operands[0]) {
                // The cell is someone else's, so there is nothing to take.
                retains.clear();
                *operation = Operation::Primitive(Primitive::Hole, vec![]);
            } else {
                retains.retain(|&local| match self.fields[local] {
                    Some((cell, field)) if cell == operands[0] => {
                        std::mem::replace(kept, *kept | 1 << field) == *kept
                    }
                    _ => true,
                });
            }
        }
        state.reversed.push(instruction);
        state.reversed.extend(retains.into_iter().map(Instruction::Retain));
    }

    /// Makes some operands live, and gives the locals to retain before they are consumed.
    fn consume(&self, operands: &[Local], live: &mut BTreeSet<Local>) -> Vec<Local> {
        let mut retains = self.orphans(&self.absent(operands, live), live);
        let (mut moved, counted) =
            (vec![], operands.iter().filter(|&&operand| self.counted.contains(operand)));
        for &operand in counted {
            if live.insert(operand) { &mut moved } else { &mut retains }.push(operand);
        }
        retains.extend(moved.into_iter().filter(|&operand| self.is_lent(operand, live)));
        retains
    }

    /// The instructions with which some locals die, while those in `live` go on.
    fn bury(&self, dying: &[Local], live: &BTreeSet<Local>) -> Vec<Instruction> {
        let was_live = |local| live.contains(&local) || dying.binary_search(&local).is_ok();
        let owned = dying.iter().filter(|&&local| !self.lenders.is_lent(local, was_live));
        let retains = self.orphans(dying, live).into_iter().map(Instruction::Retain);
        retains.chain(owned.copied().map(Instruction::Release)).collect()
    }

    /// The live views that only the dying keep alive.
    fn orphans(&self, dying: &[Local], live: &BTreeSet<Local>) -> Vec<Local> {
        if !dying.iter().any(|&local| self.lenders.lends(local)) {
            return vec![];
        }
        let was_lent = |local| self.lenders.is_lent(local, |lender| dying.binary_search(&lender).is_ok());
        live.iter().copied().filter(|&local| was_lent(local) && !self.is_lent(local, live)).collect()
    }

    /// Those of some locals that are counted and not live, in order and once each.
    fn absent(&self, locals: &[Local], live: &BTreeSet<Local>) -> Vec<Local> {
        let mut absent = locals.to_vec();
        absent.retain(|local| self.counted.contains(*local) && !live.contains(local));
        absent.sort_unstable();
        absent.dedup();
        absent
    }

    fn is_lent(&self, local: Local, live: &BTreeSet<Local>) -> bool {
        self.lenders.is_lent(local, |lender| live.contains(&lender))
    }
}
