//! The primitives under the library's `math`, `bits` and `text`.

use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};
use sinter_abi::functions::RuntimeFunction;
use sinter_ir::{Primitive, Type, TypeKind};
use sinter_semantics::{bits, math};

use super::lists::DATA;
use super::{Emitter, Operand};
use crate::Outcome;
use crate::machine::WORD;

impl Emitter<'_, '_> {
    /// A function of one operand is given it twice, here and in `bits`.
    pub(super) fn math(
        &mut self,
        function: math::Function,
        first: Value,
        last: Value,
    ) -> Outcome<Vec<Value>> {
        if let Some(result) = self.exact_math(function, first, last) {
            return Ok(vec![result]);
        }
        let [left, right] = [first, last].map(|operand| self.resize(operand, true, types::F64));
        let number = self.word(function.number());
        let result = self.run(RuntimeFunction::RealFunction, &[number, left, right])?[0];
        Ok(vec![self.resize(result, true, self.machine_type(first))])
    }

    /// The functions that IEEE 754 defines exactly, and machines have.
    fn exact_math(&mut self, function: math::Function, first: Value, last: Value) -> Option<Value> {
        Some(match function.name() {
            "sqrt" => self.ins().sqrt(first),
            "floor" => self.ins().floor(first),
            "ceil" => self.ins().ceil(first),
            "trunc" => self.ins().trunc(first),
            "copysign" => self.ins().fcopysign(first, last),
            "round" => {
                // A whole half would carry the number just below it up too.
                let nearly_half = match self.machine_type(first) {
                    types::F32 => self.ins().f32const(0.5f32.next_down()),
                    _ => self.ins().f64const(0.5f64.next_down()),
                };
                let nudge = self.ins().fcopysign(nearly_half, first);
                let nudged = self.ins().fadd(first, nudge);
                self.ins().trunc(nudged)
            }
            _ => return None,
        })
    }

    pub(super) fn bits(
        &mut self,
        operation: bits::Operation,
        first: &Operand,
        right: Value,
        ty: Type,
    ) -> Outcome<Vec<Value>> {
        use bits::Operation::*;
        if *self.kind(ty) == TypeKind::Int {
            return self.integer_bits(operation, first.slots[0], right);
        }
        let left = first.slots[0];
        Ok(vec![match operation {
            And => self.ins().band(left, right),
            Or => self.ins().bor(left, right),
            Xor => self.ins().bxor(left, right),
            ShiftRight if self.is_signed(ty) => self.ins().sshr(left, right),
            ShiftRight => self.ins().ushr(left, right),
            CountOnes => self.ins().popcnt(left),
            ShiftLeft => self.ins().ishl(left, right),
            RotateLeft => self.ins().rotl(left, right),
            LeadingZeros => self.ins().clz(left),
            TrailingZeros => self.ins().ctz(left),
            WrappingAdd => self.ins().iadd(left, right),
            WrappingSubtract => self.ins().isub(left, right),
            WrappingMultiply => self.ins().imul(left, right),
            // The machine's conversion keeps the low bits.
            Wrap => return self.convert(first, ty),
        }])
    }

    /// A small integer's lowest bit is clear, and each of these leaves it so.
    fn integer_bits(&mut self, operation: bits::Operation, left: Value, right: Value) -> Outcome<Vec<Value>> {
        use bits::Operation::*;
        let fast = |emitter: &mut Self| {
            Ok(match operation {
                And => emitter.ins().band(left, right),
                Or => emitter.ins().bor(left, right),
                Xor => emitter.ins().bxor(left, right),
                ShiftRight => {
                    let (count, most) = (emitter.small_number(right), emitter.word(63u64));
                    let count = emitter.ins().umin(count, most);
                    let shifted = emitter.ins().sshr(left, count);
                    let shifted = emitter.small_number(shifted);
                    emitter.small_integer(shifted)
                }
                _ => {
                    let magnitude = emitter.ins().iabs(left);
                    let ones = emitter.ins().popcnt(magnitude);
                    emitter.small_integer(ones)
                }
            })
        };
        let number = self.word(operation as u64);
        self.small_or_call(&[left, right], fast, (RuntimeFunction::IntBits, &[number, left, right]))
    }

    /// As `sinter_semantics::digest` has it.
    pub(super) fn digest(&mut self, key: &Operand) -> Outcome<Vec<Value>> {
        let first = key.slots[0];
        match self.kind(key.ty) {
            TypeKind::Str => self.run(RuntimeFunction::TextDigest, &key.slots[DATA..]),
            TypeKind::Int => self.on_small(
                &[first],
                |emitter| Ok(emitter.small_number(first)),
                |emitter| Ok(emitter.run(RuntimeFunction::IntDigest, &[first])?[0]),
            ),
            TypeKind::Float(_) => {
                let real = self.resize(first, true, types::F64);
                let zero = self.ins().f64const(0.0);
                let real = self.ins().fadd(real, zero);
                Ok(vec![self.ins().bitcast(WORD, MemFlagsData::new(), real)])
            }
            _ => Ok(vec![self.resize(first, self.is_signed(key.ty), WORD)]),
        }
    }

    pub(super) fn text(
        &mut self,
        primitive: Primitive,
        operands: &[Operand],
        ty: Type,
    ) -> Outcome<Vec<Value>> {
        let (function, arguments) = match (primitive, operands) {
            (Primitive::Find, [part, whole]) => {
                (RuntimeFunction::TextFind, [&part.slots[DATA..], &whole.slots[DATA..]].concat())
            }
            (Primitive::Span(class), [whole]) => {
                (RuntimeFunction::TextSpan, [&[self.word(class as u64)], &whole.slots[DATA..]].concat())
            }
            (Primitive::Rewrite(rewrite), [whole]) => {
                (RuntimeFunction::TextRewrite, [&[self.word(rewrite as u64)], &whole.slots[DATA..]].concat())
            }
            (Primitive::Character, [point]) => {
                (RuntimeFunction::TextCharacter, vec![self.resize(point.slots[0], false, WORD)])
            }
            (Primitive::ParseReal, [whole]) => {
                return self.run(RuntimeFunction::RealParse, &whole.slots[DATA..]);
            }
            (Primitive::FormatReal, [value, digits, style]) => {
                let [digits, style] = [digits, style].map(|small| self.resize(small.slots[0], false, WORD));
                (RuntimeFunction::RealFormat, vec![value.slots[0], digits, style])
            }
            _ => return Err(format!("{primitive:?} cannot take {} operands", operands.len())),
        };
        if *self.kind(ty) == TypeKind::Int {
            let number = self.run(function, &arguments)?[0];
            return Ok(vec![self.small_integer(number)]);
        }
        let size = self.unit.layouts.of(ty).size;
        let [result] = self.scratch([size]);
        self.run(function, &[&arguments[..], &[result]].concat())?;
        Ok(self.load_value(ty, result))
    }
}
