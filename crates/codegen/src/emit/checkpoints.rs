//! Checkpoints, which count work down and ask the runtime only now and then.
//!
//! Cranelift reaches a thread's own variables only through a call. So the counters are in one table, and a
//! thread finds its own by bits of its stack pointer. Threads that share a counter only ask a little sooner
//! or later. Between two questions a thread's stack grows by at most [`ALLOWANCE`] pages for each counter
//! that it passes, which the runtime's margin allows for.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_module::{DataDescription, DataId, Module};
use sinter_abi::functions::RuntimeFunction;
use sinter_ir::{BlockId, Function, Instruction, Operation, Pace, Primitive, Type};
use sinter_optimize::analysis::flow::Flow;

use super::{Adapter, Emitter, Operand, TRUSTED};
use crate::machine::{FLAG, WORD};
use crate::statics::Static;
use crate::unit::Unit;
use crate::{Outcome, reason};

/// How much work is done between two questions. It is a power of two.
const ALLOWANCE: i64 = 4096;
/// A recursion counts one for each page of its frame.
const PAGE_SIZE: u64 = 4096;
const FOREIGN_CALL_WEIGHT: u64 = 256;
/// A vector loop counts one for each 2^8 elements. The count is an `Int`, which has one bit more.
const VECTOR_LOOP_SHIFT: i64 = 8 + 1;

/// Each 64 MB of addresses has a counter, and each counter has a cache line.
const COUNTER_SHIFT: i64 = 20;
const COUNTER_MASK: i64 = 0xFFC0;
const CACHE_LINE: u64 = 64;

/// A list with fewer elements is made without asking.
const LARGE_COUNT: i64 = 1 << 20;

impl Emitter<'_, '_> {
    pub(super) fn checkpoint(&mut self, pace: Pace, operands: &[Operand], function: &Function) -> Outcome {
        let weight = match (pace, operands) {
            (Pace::TightRound, _) => return self.count_in_register(),
            (Pace::Round, _) => self.word(1u64),
            (Pace::Recursion, _) => {
                let pages = 1 + self.most_frame_size(function) / PAGE_SIZE;
                self.word(pages)
            }
            (Pace::ForeignCall, _) => self.word(FOREIGN_CALL_WEIGHT),
            (Pace::VectorLoop, [count]) => self.ins().ushr_imm_u(count.slots[0], VECTOR_LOOP_SHIFT),
            (Pace::VectorLoop, _) => return Err("a vector loop's checkpoint has no count".into()),
        };
        self.count_in_table(weight)
    }

    /// Only Cranelift knows the real size, later. At worst every local has its own place in the frame.
    fn most_frame_size(&self, function: &Function) -> u64 {
        let slots: usize = function.locals.values().map(|&ty| self.unit.layouts.of(ty).slots.len()).sum();
        slots as u64 * u64::from(WORD.bytes())
    }

    fn count_in_table(&mut self, weight: Value) -> Outcome {
        let table = self.unit.counters()?;
        let table = self.materialize(WORD, Static::Data(table));
        let stack = self.ins().get_stack_pointer(WORD);
        let region = self.ins().ushr_imm_u(stack, COUNTER_SHIFT);
        let offset = self.ins().band_imm_u(region, COUNTER_MASK);
        let counter = self.ins().iadd(table, offset);
        let spend = |emitter: &mut Self| {
            let before = emitter.load_word(counter, 0);
            let left = emitter.ins().isub(before, weight);
            emitter.store_word(left, counter, 0);
            emitter.ins().icmp_imm_s(IntCC::SignedLessThan, left, 0)
        };
        self.ask_when_spent(spend, |emitter| {
            let allowance = emitter.ins().iadd_imm_s(weight, ALLOWANCE);
            emitter.store_word(allowance, counter, 0);
        })
    }

    /// The count goes up, and every multiple of the allowance asks.
    fn count_in_register(&mut self) -> Outcome {
        let variable = *self.rounds.get_or_insert_with(|| self.builder.declare_var(WORD));
        let spend = |emitter: &mut Self| {
            let before = emitter.builder.use_var(variable);
            let rounds = emitter.ins().iadd_imm_s(before, 1);
            emitter.builder.def_var(variable, rounds);
            let rest = emitter.ins().band_imm_u(rounds, ALLOWANCE - 1);
            emitter.ins().icmp_imm_u(IntCC::Equal, rest, 0)
        };
        self.ask_when_spent(spend, |_| ())
    }

    /// `spend` counts, and gives whether it is time to ask. After asking, the code goes back to count again.
    /// If it joined what follows instead, Cranelift would no longer move that code's invariants out of a loop.
    fn ask_when_spent(
        &mut self,
        spend: impl FnOnce(&mut Self) -> Value,
        refill: impl FnOnce(&mut Self),
    ) -> Outcome {
        let counting = self.block(&[]);
        let asking = self.cold_block(&[]);
        let next = self.block(&[]);
        self.jump(counting, &[]);
        self.enter(counting);
        let is_spent = spend(self);
        self.ins().brif(is_spent, asking, &[], next, &[]);
        self.enter(asking);
        // A failure leaves the count spent, so code that catches it cannot go on for another allowance.
        self.ask_runtime()?;
        refill(self);
        self.jump(counting, &[]);
        self.enter(next);
        Ok(())
    }

    /// Starts the count afresh where a jump enters a tight loop, so that it takes no register outside.
    pub(super) fn start_counting_rounds(&mut self, from: BlockId, target: BlockId, flow: &Flow) {
        let is_tight = flow.function.blocks[target].instructions.iter().any(|instruction| {
            const TIGHT: Primitive = Primitive::Checkpoint(Pace::TightRound);
            matches!(instruction, Instruction::Let { operation: Operation::Primitive(TIGHT, _), .. })
        });
        if is_tight && flow.innermost[from] != flow.innermost[target] {
            let variable = *self.rounds.get_or_insert_with(|| self.builder.declare_var(WORD));
            let zero = self.word(0u64);
            self.builder.def_var(variable, zero);
        }
    }

    /// The answer comes through memory, since a call that saves every register gives no result.
    fn ask_runtime(&mut self) -> Outcome {
        let [answer] = self.scratch([FLAG.bytes()]);
        let no = self.constant(FLAG, 0);
        self.ins().store(TRUSTED, no, answer, 0);
        let adapter = self.unit.adapter(Adapter::Preserving(RuntimeFunction::Checkpoint))?;
        let adapter = self.callee(adapter);
        self.ins().call(adapter, &[answer]);
        let failed = self.ins().load(FLAG, TRUSTED, answer, 0);
        self.check(failed)
    }

    pub(super) fn check_room(&mut self, list: Type, count: Value) -> Outcome {
        let stride = self.elements(list)?.stride;
        let count = self.room_count(count);
        let is_large = self.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, count, LARGE_COUNT);
        self.aside_if(is_large, true, |emitter| {
            let stride = emitter.word(stride as u64);
            let failed = emitter.run(RuntimeFunction::CheckRoom, &[count, stride])?[0];
            emitter.check(failed)
        })
    }
}

impl Unit<'_> {
    /// The table starts as zeros, so a thread's first checkpoint asks.
    fn counters(&mut self) -> Outcome<DataId> {
        if let Some(known) = self.counters {
            return Ok(known);
        }
        let id = self.module.declare_anonymous_data(true, false).map_err(reason)?;
        let mut description = DataDescription::new();
        description.define_zeroinit(COUNTER_MASK as usize + CACHE_LINE as usize);
        description.set_align(CACHE_LINE);
        self.module.define_data(id, &description).map_err(reason)?;
        Ok(*self.counters.insert(id))
    }
}
