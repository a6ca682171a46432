//! Retains and releases, one counted word at a time.
//!
//! Taking a product apart retains its fields and releases the whole. Where the fields are the same
//! machine words as the whole, the two cancel, so a retain waits until something could notice it.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{AtomicRmwOp, Block, InstBuilder, Value};
use sinter_abi::functions::RuntimeFunction;
use sinter_abi::value::{HEAP_BIT, IMMORTAL_BIT, ONE_REFERENCE, SHARED_BIT};
use sinter_ir::Local;
use sinter_ir::layout::{Scalar, Slot};

use super::{Emitter, TRUSTED};
use crate::Outcome;
use crate::machine::WORD;

/// From a counted word that owns an object to the object's start.
pub const OBJECT: i32 = -(HEAP_BIT as i32);

/// How far back a release looks for a retain to cancel.
const CANCELLING_REACH: usize = 64;

#[derive(Clone, Copy)]
pub struct Word {
    pub value: Value,
    /// An `Int` is nearly always small.
    seldom_owns: bool,
}

impl Emitter<'_, '_> {
    pub(super) fn counted_words(&mut self, local: Local) -> Outcome<Vec<Word>> {
        let operand = self.operand(local)?;
        Ok(self.words_among(&self.unit.layouts.of(operand.ty).slots, &operand.slots))
    }

    /// Those that may own an object.
    pub(super) fn words_among(&self, slots: &[Slot], values: &[Value]) -> Vec<Word> {
        let counted = slots
            .iter()
            .zip(values)
            .filter(|(slot, value)| slot.scalar.is_counted() && !self.is_small(**value));
        counted.map(|(slot, &value)| Word { value, seldom_owns: slot.scalar == Scalar::Int }).collect()
    }

    pub(super) fn is_small(&self, word: Value) -> bool {
        self.small.contains(&word) || self.known_bits(word).is_some()
    }

    pub(super) fn heap_bit(&mut self, word: Value) -> Value {
        self.ins().band_imm_u(word, HEAP_BIT as i64)
    }

    pub(super) fn pay_retains(&mut self) -> Outcome {
        for word in std::mem::take(&mut self.owed) {
            if self.is_compact {
                self.run(RuntimeFunction::Retain, &[word.value])?;
            } else {
                let owns = self.heap_bit(word.value);
                self.aside_if(owns, word.seldom_owns, |emitter| emitter.retain_object(word.value))?;
            }
        }
        Ok(())
    }

    /// Only a program that uses threads has to ask whether an object is shared between them.
    fn retain_object(&mut self, word: Value) -> Outcome {
        let header = self.load_word(word, OBJECT);
        let add = |emitter: &mut Self| {
            let header = emitter.ins().iadd_imm_s(header, ONE_REFERENCE as i64);
            emitter.store_word(header, word, OBJECT);
        };
        if !self.unit.has_threads {
            add(self);
            return Ok(());
        }
        let fast = |emitter: &mut Self, slow| {
            let is_shared = emitter.ins().icmp_imm_s(IntCC::SignedLessThan, header, 0);
            emitter.leave_if(is_shared, slow);
            add(emitter);
            vec![]
        };
        let slow = |emitter: &mut Self| {
            let done = emitter.block(&[]);
            emitter.leave_if_immortal(header, done);
            let address = emitter.ins().iadd_imm_s(word, i64::from(OBJECT));
            let one = emitter.word(ONE_REFERENCE);
            emitter.ins().atomic_rmw(WORD, TRUSTED, AtomicRmwOp::Add, address, one);
            emitter.jump(done, &[]);
            emitter.enter(done);
            Ok(vec![])
        };
        self.fast_or_slow(fast, slow).map(drop)
    }

    /// All threads read a constant's objects, so writing their counts would make them wait for each other.
    fn leave_if_immortal(&mut self, header: Value, block: Block) {
        let lowest_immortal = (SHARED_BIT | IMMORTAL_BIT) as i64;
        let is_immortal = self.ins().icmp_imm_s(IntCC::UnsignedGreaterThanOrEqual, header, lowest_immortal);
        self.leave_if(is_immortal, block);
    }

    pub(super) fn release(&mut self, mut words: Vec<Word>) -> Outcome {
        words.retain(|word| {
            let distance =
                self.owed.iter().rev().take(CANCELLING_REACH).position(|owed| owed.value == word.value);
            distance.map(|distance| self.owed.remove(self.owed.len() - 1 - distance)).is_none()
        });
        for word in words {
            self.pay_retains()?;
            if self.is_compact {
                self.run(RuntimeFunction::Release, &[word.value])?;
                continue;
            }
            let owns = self.heap_bit(word.value);
            self.aside_if(owns, word.seldom_owns, |emitter| match word.seldom_owns {
                true => emitter.run_seldom(RuntimeFunction::Release, &[word.value]),
                false => emitter.release_object(word.value),
            })?;
        }
        Ok(())
    }

    /// Short code that leaves the registers alone, for a path that is not the main one.
    pub(super) fn release_seldom(&mut self, words: Vec<Word>) -> Outcome {
        words.into_iter().try_for_each(|word| {
            let owns = self.heap_bit(word.value);
            self.aside_if(owns, true, |emitter| emitter.run_seldom(RuntimeFunction::Release, &[word.value]))
        })
    }

    /// The header of an object that threads share is negative, so the runtime counts that too.
    pub(super) fn release_object(&mut self, word: Value) -> Outcome {
        let (last, done) = (self.block(&[]), self.block(&[]));
        let header = self.load_word(word, OBJECT);
        let is_last = self.ins().icmp_imm_s(IntCC::SignedLessThan, header, 2 * ONE_REFERENCE as i64);
        self.leave_if(is_last, last);
        let lowered = self.ins().iadd_imm_s(header, -(ONE_REFERENCE as i64));
        self.store_word(lowered, word, OBJECT);
        self.jump(done, &[]);
        self.enter(last);
        if self.unit.has_threads {
            self.leave_if_immortal(header, done);
        }
        self.run(RuntimeFunction::Destroy, &[word])?;
        self.jump(done, &[]);
        self.enter(done);
        Ok(())
    }
}
