//! Branches on a number or a constructor.

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{Block, InstBuilder, InstructionData, Value};
use cranelift_frontend::Switch;
use sinter_abi::functions::RuntimeFunction;
use sinter_abi::value::{SHAPE_MASK, SMALL_INTEGERS};
use sinter_ir::TypeKind;
use sinter_ir::layout::Form;

use super::counting::OBJECT;
use super::{Emitter, Operand};
use crate::Outcome;

/// Up to here a row of comparisons is quicker than a table.
const MOST_COMPARISONS: usize = 4;

impl Emitter<'_, '_> {
    pub(super) fn switch(
        &mut self,
        value: &Operand,
        mut cases: Vec<(i128, Block)>,
        otherwise: Block,
    ) -> Outcome {
        let types = &self.unit.program.types;
        let number = if *self.kind(value.ty) == TypeKind::Int {
            let is_small = |case: i128| i64::try_from(case).is_ok_and(|case| SMALL_INTEGERS.contains(&case));
            for (case, target) in cases.extract_if(.., |(case, _)| !is_small(*case)) {
                let big = self.big_integer(&case.into())?;
                let order = self.run(RuntimeFunction::IntCompare, &[value.slots[0], big])?[0];
                self.run(RuntimeFunction::Release, &[big])?;
                let is_equal = self.ins().icmp_imm_s(IntCC::Equal, order, 0);
                self.leave_if(is_equal, target);
            }
            cases.iter_mut().for_each(|(case, _)| *case <<= 1);
            value.slots[0]
        } else if let Some((low, high)) = types.integer_bounds(value.ty) {
            cases.retain(|(case, _)| (low..=high).contains(case));
            value.slots[0]
        } else {
            cases.retain(|(case, _)| (0..types.constructor_count(value.ty).into()).contains(case));
            if self.unit.layouts.of(value.ty).form == Form::Sum {
                self.switch_on_sum(value, &cases, otherwise);
                return Ok(());
            }
            self.constructor_number(value)
        };
        self.switch_on_bits(number, &cases, otherwise);
        Ok(())
    }

    /// Whether a value is a cell often settles it, and then its header is not read.
    fn switch_on_sum(&mut self, value: &Operand, cases: &[(i128, Block)], otherwise: Block) {
        let (types, word) = (&self.unit.program.types, value.slots[0]);
        let mut targets = vec![otherwise; types.constructor_count(value.ty) as usize];
        cases.iter().for_each(|&(case, target)| targets[case as usize] = target);
        let (cells, plain): (Vec<_>, Vec<_>) =
            (0..).zip(targets).partition(|&(number, _)| types.fields(value.ty, number) != Some(&[]));
        if !plain.is_empty() {
            let (is_cell, on_cell, on_plain) = (self.heap_bit(word), self.block(&[]), self.block(&[]));
            self.ins().brif(is_cell, on_cell, &[], on_plain, &[]);
            self.enter(on_plain);
            self.switch_among(
                plain.iter().map(|&(number, target)| (i128::from(number) << 1, target)),
                |_| word,
            );
            self.enter(on_cell);
        }
        let first = self.shape_of(value.ty, 0);
        self.switch_among(
            cells.iter().map(|&(number, target)| (i128::from(first + number), target)),
            |emitter| {
                let header = emitter.load_word(word, OBJECT);
                emitter.ins().band_imm_u(header, SHAPE_MASK as i64)
            },
        );
    }

    /// Cranelift puts a branch's second target straight after it, so that should be the one that stays in the loop.
    fn branch(&mut self, condition: Value, when_true: Block, when_false: Block) {
        if self.leaving.contains(&when_false) && !self.leaving.contains(&when_true) {
            let graph = &self.builder.func.dfg;
            let opposite = match graph.value_def(condition).inst().map(|inst| graph.insts[inst]) {
                Some(InstructionData::IntCompare { cond, args, .. }) => {
                    self.ins().icmp(cond.complement(), args[0], args[1])
                }
                _ => self.ins().icmp_imm_u(IntCC::Equal, condition, 0),
            };
            self.ins().brif(opposite, when_false, &[], when_true, &[]);
        } else {
            self.ins().brif(condition, when_true, &[], when_false, &[]);
        }
    }

    /// On a number that is known to be one of the cases.
    fn switch_among(
        &mut self,
        cases: impl Iterator<Item = (i128, Block)>,
        number: impl FnOnce(&mut Self) -> Value,
    ) {
        let mut cases: Vec<_> = cases.collect();
        let Some((_, last)) = cases.pop() else { return };
        cases.retain(|&(_, target)| target != last);
        if cases.is_empty() {
            return self.jump(last, &[]);
        }
        let number = number(self);
        self.switch_on_bits(number, &cases, last);
    }

    pub(super) fn switch_on_bits(&mut self, number: Value, cases: &[(i128, Block)], otherwise: Block) {
        let mask = u64::MAX >> (64 - self.machine_type(number).bits());
        if let Some(bits) = self.known_bits(number) {
            let taken = cases.iter().find(|&&(case, _)| case as u64 & mask == bits as u64 & mask);
            return self.jump(taken.map_or(otherwise, |&(_, target)| target), &[]);
        }
        if let [(0, when_zero)] = *cases {
            return self.branch(number, otherwise, when_zero);
        }
        if cases.len() <= MOST_COMPARISONS {
            for (position, &(case, target)) in cases.iter().enumerate() {
                let case = self.constant(self.machine_type(number), case as u64);
                let is_equal = self.ins().icmp(IntCC::Equal, number, case);
                if position + 1 == cases.len() {
                    return self.branch(is_equal, target, otherwise);
                }
                self.leave_if(is_equal, target);
            }
            return self.jump(otherwise, &[]);
        }
        let mut switch = Switch::new();
        for &(case, target) in cases {
            let bits = u128::from(case as u64 & mask);
            if !switch.entries().contains_key(&bits) {
                switch.set_entry(bits, target);
            }
        }
        switch.emit(&mut self.builder, number, otherwise);
    }
}
