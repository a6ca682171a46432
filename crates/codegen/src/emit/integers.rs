//! Exact integers. A small one is twice its value, so the machine's own addition, subtraction,
//! comparison and remainder work on it as it is. Big ones, and overflow, go to the runtime.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use num_bigint::BigInt;
use sinter_abi::functions::RuntimeFunction;
use sinter_ir::{Primitive, Type};
use sinter_optimize::analysis::bounds::Interval;

use super::Emitter;
use super::overflow::Operation;
use crate::Outcome;
use crate::machine::{FLAG, WORD};

impl Emitter<'_, '_> {
    pub(super) fn big_integer(&mut self, value: &BigInt) -> Outcome<Value> {
        let bytes = self.bytes(&value.to_signed_bytes_le())?;
        Ok(self.run(RuntimeFunction::IntFromBytes, &bytes)?[0])
    }

    /// The `Int` of a word that is known to be small.
    pub(super) fn small_integer(&mut self, number: Value) -> Value {
        let word = self.ins().ishl_imm_u(number, 1);
        self.small.insert(word);
        word
    }

    /// The number in an `Int` that is known to be small.
    pub(super) fn small_number(&mut self, word: Value) -> Value {
        self.ins().sshr_imm_u(word, 1)
    }

    /// The values that `fast` gives if all these `Int`s are small and it does not give up, else those of `slow`.
    pub(super) fn on_small(
        &mut self,
        words: &[Value],
        fast: impl FnOnce(&mut Self) -> Outcome<Value>,
        slow: impl FnOnce(&mut Self) -> Outcome<Value>,
    ) -> Outcome<Vec<Value>> {
        if self.quick.is_some() {
            return Ok(vec![fast(self)?]);
        }
        if self.is_compact {
            return Ok(vec![slow(self)?]);
        }
        let slow_block = self.cold_block(&[]);
        self.slow = Some(slow_block);
        self.give_up_if_big(words);
        let value = fast(self)?;
        let join = self.block(&[self.machine_type(value)]);
        self.jump(join, &[value]);
        self.enter(slow_block);
        let value = slow(self)?;
        self.jump(join, &[value]);
        Ok(self.enter(join))
    }

    /// Like `on_small`, for a result that is an `Int` and a slow path that is one call.
    pub(super) fn small_or_call(
        &mut self,
        words: &[Value],
        fast: impl FnOnce(&mut Self) -> Outcome<Value>,
        (general, arguments): (RuntimeFunction, &[Value]),
    ) -> Outcome<Vec<Value>> {
        let result = self.on_small(words, fast, |emitter| Ok(emitter.run(general, arguments)?[0]))?;
        self.small.extend(result.first().filter(|_| self.quick.is_some()));
        Ok(result)
    }

    pub(super) fn give_up_if_big(&mut self, words: &[Value]) {
        self.any_is_big(words).into_iter().for_each(|is_big| self.give_up_if(is_big));
    }

    /// `None` if all are known to be small.
    pub(super) fn any_is_big(&mut self, words: &[Value]) -> Option<Value> {
        let unknown: Vec<_> = words.iter().copied().filter(|&word| !self.is_small(word)).collect();
        let any = unknown.into_iter().reduce(|left, right| self.ins().bor(left, right))?;
        Some(self.heap_bit(any))
    }

    pub(super) fn integer_arithmetic(
        &mut self,
        primitive: Primitive,
        left: Value,
        right: Value,
        ty: Type,
    ) -> Outcome<Vec<Value>> {
        let general = match primitive {
            Primitive::Add => RuntimeFunction::IntAdd,
            Primitive::Subtract => RuntimeFunction::IntSubtract,
            Primitive::Multiply => RuntimeFunction::IntMultiply,
            Primitive::FloorDivide => RuntimeFunction::IntDivide,
            Primitive::Modulo => RuntimeFunction::IntModulo,
            Primitive::Power => {
                let [power] = self.scratch([WORD.bytes()]);
                return self.run_fallible(RuntimeFunction::IntPower, &[left, right], ty, power);
            }
            _ => return Err(format!("{primitive:?} does not apply to Int")),
        };
        if matches!(primitive, Primitive::FloorDivide | Primitive::Modulo) && self.bounds()[1].low <= 0 {
            self.check_divisor(right)?;
        }
        let fast = |emitter: &mut Self| emitter.small_arithmetic(primitive, left, right);
        let arguments = match (primitive, self.spare) {
            (Primitive::FloorDivide | Primitive::Modulo, _) => vec![left, right],
            (Primitive::Add | Primitive::Multiply, [false, true]) => vec![right, left, self.word(1u64)],
            (_, [is_spare, _]) => vec![left, right, self.word(is_spare)],
        };
        self.small_or_call(&[left, right], fast, (general, &arguments))
    }

    fn small_arithmetic(&mut self, primitive: Primitive, left: Value, right: Value) -> Outcome<Value> {
        let [first, second] = self.bounds();
        let (operation, left, right) = match primitive {
            Primitive::Add => (Operation::Add, left, right),
            Primitive::Subtract => (Operation::Subtract, left, right),
            Primitive::Multiply => (Operation::Multiply, left, self.small_number(right)),
            // The divisor is even, so it is not the -1 on which the machine's division can trap.
            _ => {
                let is_quotient = primitive == Primitive::FloorDivide;
                let result = match first.low >= 0 && second.low >= 0 {
                    true => self.natural_division(is_quotient, left, right),
                    false => self.floor_division(is_quotient, left, right)?,
                };
                if !is_quotient {
                    return Ok(result);
                }
                (Operation::Add, result, result)
            }
        };
        if Interval::of(primitive, first, second).is_small() {
            return Ok(self.wrapping(operation, left, right));
        }
        if primitive == Primitive::Multiply && second.low == second.high && second.low > 0 {
            let (least, most) = (Interval::SMALL.low / second.low, Interval::SMALL.high / second.low);
            let fits = self.is_within(left, least, most);
            let overflows = self.ins().icmp_imm_u(IntCC::Equal, fits, 0);
            self.give_up_if(overflows);
            return Ok(self.wrapping(operation, left, right));
        }
        // Cranelift copies an overflow flag to a register to test it, so a comparison is shorter. That takes
        // an operand whose sign is known.
        let is_rising = |step: Interval| (step.low >= 0 || step.high <= 0).then_some(step.low >= 0);
        let movement = match primitive {
            Primitive::Add => {
                is_rising(second).map(|rises| (left, rises)).or(is_rising(first).map(|rises| (right, rises)))
            }
            Primitive::Subtract => is_rising(second).map(|falls| (left, !falls)),
            _ => None,
        };
        let (result, overflowed) = if let Some((start, rises)) = movement {
            let result = self.wrapping(operation, left, right);
            let wrong_way = if rises { IntCC::SignedLessThan } else { IntCC::SignedGreaterThan };
            (result, self.ins().icmp(wrong_way, result, start))
        } else {
            self.overflowing(operation, true, left, right)
        };
        self.give_up_if(overflowed);
        Ok(result)
    }

    pub(super) fn integer_by_constant(
        &mut self,
        is_quotient: bool,
        word: Value,
        divisor: i64,
    ) -> Outcome<Vec<Value>> {
        let general = if is_quotient { RuntimeFunction::IntDivide } else { RuntimeFunction::IntModulo };
        let (doubled, is_natural) = (self.word(2 * divisor as u64), self.bounds()[0].low >= 0);
        let fast = |emitter: &mut Self| {
            let result = emitter.constant_division(is_quotient, word, 2 * divisor, is_natural);
            Ok(if is_quotient { emitter.small_integer(result) } else { result })
        };
        self.small_or_call(&[word], fast, (general, &[word, doubled]))
    }

    pub(super) fn compare_integers(
        &mut self,
        condition: IntCC,
        left: Value,
        right: Value,
    ) -> Outcome<Vec<Value>> {
        let [first, second] = self.bounds();
        if condition == IntCC::SignedLessThan
            && (first.high < second.low || first.low >= second.high)
            && self.quick.is_some()
        {
            return Ok(vec![self.constant(FLAG, (first.high < second.low).into())]);
        }
        // A small number has no other form, so words tell whether it equals anything.
        let (left_is_small, right_is_small) = (self.is_small(left), self.is_small(right));
        if left_is_small && right_is_small || condition == IntCC::Equal && (left_is_small || right_is_small) {
            return Ok(vec![self.ins().icmp(condition, left, right)]);
        }
        self.on_small(
            &[left, right],
            |emitter| Ok(emitter.ins().icmp(condition, left, right)),
            |emitter| {
                let order = emitter.run(RuntimeFunction::IntCompare, &[left, right])?[0];
                Ok(emitter.ins().icmp_imm_s(condition, order, 0))
            },
        )
    }

    pub(super) fn integer_fits(&mut self, word: Value, narrow: Type) -> Outcome<Vec<Value>> {
        let (low, high) = self.unit.program.types.integer_bounds(narrow).ok_or("the type has no bounds")?;
        let known = self.bounds()[0];
        let fast = |emitter: &mut Self| {
            let (low, high) = (low.max(Interval::SMALL.low), high.min(Interval::SMALL.high));
            if low > high || low <= known.low && known.high <= high {
                return Ok(emitter.constant(FLAG, (low <= high).into()));
            }
            Ok(emitter.is_within(word, low, high))
        };
        self.on_small(&[word], fast, |emitter| {
            let arguments =
                [word, emitter.word(low as u64), emitter.word(high as u64), emitter.word(low < 0)];
            let fits = emitter.run(RuntimeFunction::IntFits, &arguments)?[0];
            Ok(emitter.ins().ireduce(FLAG, fits))
        })
    }

    /// For a small `Int` and small bounds.
    fn is_within(&mut self, word: Value, low: i128, high: i128) -> Value {
        let above = self.ins().iadd_imm_s(word, (-2 * low) as i64);
        self.ins().icmp_imm_s(IntCC::UnsignedLessThanOrEqual, above, (2 * (high - low)) as i64)
    }

    pub(super) fn integer_from_fixed(&mut self, value: Value, signed: bool) -> Outcome<Vec<Value>> {
        if self.machine_type(value) != WORD {
            let number = self.resize(value, signed, WORD);
            return Ok(vec![self.small_integer(number)]);
        }
        let general = if signed { RuntimeFunction::IntFromSigned } else { RuntimeFunction::IntFromUnsigned };
        self.small_or_call(&[], |emitter| Ok(emitter.doubled(value, signed)), (general, &[value]))
    }

    pub(super) fn integer_from_real(&mut self, real: Value) -> Outcome<Vec<Value>> {
        let fast = |emitter: &mut Self| {
            let number = emitter.ins().fcvt_to_sint_sat(WORD, real);
            Ok(emitter.doubled(number, true))
        };
        self.small_or_call(&[], fast, (RuntimeFunction::IntFromReal, &[real]))
    }

    /// The `Int` of a word, unless it would be big.
    fn doubled(&mut self, number: Value, signed: bool) -> Value {
        let offset = if signed { self.ins().iadd_imm_s(number, 1 << 62) } else { number };
        let is_big = self.ins().ushr_imm_u(offset, if signed { 63 } else { 62 });
        self.give_up_if(is_big);
        self.small_integer(number)
    }

    /// The low 64 bits of an `Int`, or with `as_real` the nearest `Real`.
    pub(super) fn integer_to_machine(&mut self, word: Value, as_real: bool) -> Outcome<Value> {
        let general = if as_real { RuntimeFunction::IntToReal } else { RuntimeFunction::IntLowBits };
        let fast = |emitter: &mut Self| {
            let number = emitter.small_number(word);
            Ok(if as_real { emitter.ins().fcvt_from_sint(types::F64, number) } else { number })
        };
        Ok(self.on_small(&[word], fast, |emitter| Ok(emitter.run(general, &[word])?[0]))?[0])
    }
}
