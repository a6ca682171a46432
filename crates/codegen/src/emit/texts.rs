//! The operations on texts that need no call in their commonest cases.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use sinter_abi::functions::RuntimeFunction;
use sinter_abi::value::{ASCII_OWNER, TextBuffer};
use sinter_ir::Type;

use super::counting::OBJECT;
use super::lists::{DATA, LENGTH, OWNER};
use super::{Emitter, Operand, TRUSTED};
use crate::Outcome;
use crate::machine::FLAG;

const SURVEY: i32 = OBJECT + offset_of!(TextBuffer, survey) as i32;

impl Emitter<'_, '_> {
    /// A text that is known to be ASCII has as many code points as bytes.
    pub(super) fn text_length(&mut self, text: &Operand) -> Outcome<Value> {
        let [owner, data, length] = [OWNER, DATA, LENGTH].map(|slot| text.slots[slot]);
        let ascii = |emitter: &mut Self, slow| {
            let in_buffer = emitter.block(&[]);
            let known = emitter.block(&[]);
            let owns = emitter.heap_bit(owner);
            emitter.leave_if(owns, in_buffer);
            let is_ascii = emitter.ins().icmp_imm_u(IntCC::Equal, owner, ASCII_OWNER as i64);
            emitter.ins().brif(is_ascii, known, &[], slow, &[]);

            emitter.enter(in_buffer);
            // This halves an even survey, and makes an odd one negative.
            let survey = emitter.load_word(owner, SURVEY);
            let surveyed = emitter.ins().rotr_imm_u(survey, 1);
            let object = emitter.ins().iadd_imm_s(owner, i64::from(OBJECT));
            let start = emitter.ins().isub(data, object);
            let stop = emitter.ins().iadd(start, length);
            let is_ascii = emitter.ins().icmp(IntCC::SignedLessThanOrEqual, stop, surveyed);
            emitter.ins().brif(is_ascii, known, &[], slow, &[]);
            emitter.enter(known);
            vec![length]
        };
        let count = self.fast_or_slow(ascii, |emitter| {
            let [address, result] = emitter.spill(text, Some(Type::INT));
            emitter.run_seldom(RuntimeFunction::TextLength, &[address, result])?;
            Ok(vec![emitter.load_word(result, 0)])
        })?;
        Ok(self.small_integer(count[0]))
    }

    pub(super) fn text_offset(&mut self, text: &Operand, point: Value) -> Outcome<Value> {
        let [address, place] = self.spill(text, Some(Type::INT));
        let point = self.small_number(point);
        self.store_word(point, place, 0);
        self.run_seldom(RuntimeFunction::TextOffset, &[address, place])?;
        let offset = self.load_word(place, 0);
        Ok(self.small_integer(offset))
    }

    /// Lengths and first bytes tell most texts apart, and settle all about characters.
    pub(super) fn texts_are_equal(&mut self, left: &Operand, right: &Operand) -> Outcome<Value> {
        let done = self.block(&[FLAG]);
        let settle_if = |emitter: &mut Self, condition, answer: Value| {
            let next = emitter.block(&[]);
            emitter.ins().brif(condition, done, &[answer.into()], next, &[]);
            emitter.enter(next);
        };
        let no = self.constant(FLAG, 0);
        let yes = self.constant(FLAG, 1);
        let lengths = [left.slots[LENGTH], right.slots[LENGTH]];
        let differ = self.ins().icmp(IntCC::NotEqual, lengths[0], lengths[1]);
        settle_if(self, differ, no);

        // A constant length lets Cranelift drop the tests of it.
        let length = lengths[usize::from(self.known_bits(lengths[1]).is_some())];
        let is_empty = self.ins().icmp_imm_u(IntCC::Equal, length, 0);
        settle_if(self, is_empty, yes);
        let [one, other] = [left, right].map(|text| self.ins().load(types::I8, TRUSTED, text.slots[DATA], 0));
        let start_alike = self.ins().icmp(IntCC::Equal, one, other);
        let is_character = self.ins().icmp_imm_u(IntCC::Equal, length, 1);
        settle_if(self, is_character, start_alike);
        let start_apart = self.ins().icmp(IntCC::NotEqual, one, other);
        settle_if(self, start_apart, no);

        let are_equal =
            self.run(RuntimeFunction::TextEqual, &[left.slots[DATA], right.slots[DATA], length])?[0];
        let are_equal = self.ins().ireduce(FLAG, are_equal);
        self.jump(done, &[are_equal]);
        Ok(self.enter(done)[0])
    }
}
