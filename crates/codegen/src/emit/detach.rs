//! Tests each slice of a value that is about to be stored, and leaves the few that may be worth copying to the runtime.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use sinter_abi::functions::RuntimeFunction;
use sinter_abi::value::{DETACHING, ONE_REFERENCE};
use sinter_ir::TypeKind;

use super::counting::OBJECT;
use super::lists::{BEGIN, END, LENGTH, OWNER};
use super::{Emitter, Operand};
use crate::Outcome;
use crate::machine::WORD;

impl Emitter<'_, '_> {
    pub(super) fn detach(&mut self, value: &Operand) -> Outcome<Vec<Value>> {
        let mut slots = value.slots.clone();
        for (first, ty) in self.unit.layouts.slices(value.ty) {
            let slice = Operand { ty, slots: slots[first..=first + LENGTH].to_vec() };
            if !self.is_small(slice.slots[OWNER]) {
                slots.splice(first..first + LENGTH, self.detach_slice(&slice)?);
            }
        }
        Ok(slots)
    }

    /// The owner and the data.
    fn detach_slice(&mut self, slice: &Operand) -> Outcome<Vec<Value>> {
        let owner = slice.slots[OWNER];
        let asking = self.cold_block(&[]);
        let kept = self.block(&[]);
        let done = self.block(&[WORD; 2]);

        let owns = self.heap_bit(owner);
        let is_static = self.ins().icmp_imm_u(IntCC::Equal, owns, 0);
        self.leave_if(is_static, kept);
        let header = self.load_word(owner, OBJECT);
        let too_many = (DETACHING.most_holders + 1) * ONE_REFERENCE;
        let has_many_holders =
            self.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, header, too_many as i64);
        self.leave_if(has_many_holders, kept);
        if let TypeKind::List(element) = *self.kind(slice.ty)
            && !self.unit.layouts.slices(element).is_empty()
        {
            // Its elements may be the last holders of a buffer.
            let most = DETACHING.most_holders as i64;
            let is_short = self.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, slice.slots[LENGTH], most);
            self.leave_if(is_short, asking);
        }

        // Foreign memory has other words in these places, but the runtime knows to leave it alone.
        let begin = self.load_word(owner, BEGIN);
        let end = self.load_word(owner, END);
        let held = self.ins().isub(end, begin);
        let is_small = self.ins().icmp_imm_u(IntCC::UnsignedLessThan, held, DETACHING.least_size as i64);
        self.leave_if(is_small, kept);
        let scale = self.elements(slice.ty)?.stride * DETACHING.least_ratio as i64;
        let enough = self.ins().imul_imm_s(slice.slots[LENGTH], scale);
        let is_wasteful = self.ins().icmp(IntCC::UnsignedLessThanOrEqual, enough, held);
        self.ins().brif(is_wasteful, asking, &[], kept, &[]);

        self.enter(asking);
        let [address, _] = self.spill(slice, None);
        self.run_seldom(RuntimeFunction::ListDetach, &[address])?;
        let detached = self.load(&self.unit.layouts.of(slice.ty).slots[..LENGTH], address, 0);
        self.jump(done, &detached);

        self.enter(kept);
        self.jump(done, &slice.slots[..LENGTH]);
        Ok(self.enter(done))
    }
}
