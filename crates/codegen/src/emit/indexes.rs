//! Checks of indexes. As an unsigned number a negative index is huge, so one comparison tests both ends.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use sinter_abi::functions::RuntimeFunction;
use sinter_ir::Primitive;
use sinter_semantics::indexing::Indexed;

use super::Emitter;
use crate::Outcome;

impl Emitter<'_, '_> {
    pub(super) fn position(&mut self, indexed: Indexed, index: Value, length: Value) -> Outcome<Value> {
        let require = |emitter: &mut Self, position| {
            let is_outside = emitter.compare_index(IntCC::UnsignedGreaterThanOrEqual, position, length);
            emitter.fail_if(is_outside, |emitter| {
                let arguments = [emitter.word(indexed as u64), index, emitter.small_number(length)];
                emitter.run(RuntimeFunction::FailIndex, &arguments).map(drop)
            })?;
            Ok(vec![position])
        };
        let from_end = |emitter: &mut Self| {
            let position = emitter.ins().iadd(index, length);
            // The sum of a big index is as odd as that is.
            if emitter.is_small(index) {
                emitter.small.insert(position);
            }
            require(emitter, position)
        };
        let [known, _] = self.bounds();
        let position = if known.low >= 0 {
            require(self, index)?
        } else if known.high < 0 || self.known_bits(index).is_some_and(|bits| bits < 0) {
            from_end(self)?
        } else {
            let from_start = |emitter: &mut Self, slow| {
                let is_outside = emitter.compare_index(IntCC::UnsignedGreaterThanOrEqual, index, length);
                emitter.leave_if(is_outside, slow);
                vec![index]
            };
            self.fast_or_slow(from_start, from_end)?
        };
        self.small.insert(position[0]);
        Ok(position[0])
    }

    pub(super) fn compare_index(&mut self, condition: IntCC, index: Value, length: Value) -> Value {
        if self.is_small(index) {
            return self.ins().icmp(condition, index, length);
        }
        // The bit that marks a big integer becomes the highest.
        let index = self.ins().rotr_imm_u(index, 1);
        let length = self.small_number(length);
        self.ins().icmp(condition, index, length)
    }

    pub(super) fn small_only(&mut self, primitive: Primitive, left: Value, right: Value) -> Value {
        let result = match primitive {
            Primitive::SmallAdd => self.ins().iadd(left, right),
            Primitive::SmallSubtract => self.ins().isub(left, right),
            _ => {
                let factor = self.small_number(right);
                self.ins().imul(left, factor)
            }
        };
        self.small.insert(result);
        result
    }
}
