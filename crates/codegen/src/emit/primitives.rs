//! Chooses the lowering of each primitive, and has those that are little more than a call to the runtime.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, Value};
use sinter_abi::functions::RuntimeFunction;
use sinter_ir::{Primitive, Type, TypeKind};

use super::lists::{DATA, LENGTH, Side};
use super::{Emitter, Operand, flatten};
use crate::Outcome;
use crate::machine::WORD;

impl Emitter<'_, '_> {
    pub(super) fn primitive(
        &mut self,
        primitive: Primitive,
        operands: &[Operand],
        ty: Type,
    ) -> Outcome<Vec<Value>> {
        use Primitive::*;
        match (primitive, operands) {
            (
                Add | Subtract | Multiply | FloorDivide | Modulo | Power | Divide | Negate | Absolute
                | Logarithm,
                _,
            ) => self.arithmetic(primitive, &flatten(operands), ty),
            (Math(function), [first @ last] | [first, last]) => {
                self.math(function, first.slots[0], last.slots[0])
            }
            (Bits(operation), [first @ last] | [first, last]) => {
                self.bits(operation, first, last.slots[0], ty)
            }
            (Find | Span(_) | Rewrite(_) | Character | ParseReal | FormatReal, _) => {
                self.text(primitive, operands, ty)
            }
            (Equal | Less | LessOrEqual, [left, right]) => self.compare(primitive, left, right),
            (Compare, [left, right]) => {
                let order = self.order_texts(left, right)?;
                Ok(vec![self.small_integer(order)])
            }
            (QuotientBy(divisor) | RemainderBy(divisor), [number]) => {
                let is_quotient = matches!(primitive, QuotientBy(_));
                match ty {
                    Type::INT => self.integer_by_constant(is_quotient, number.slots[0], divisor),
                    _ => Ok(vec![self.fixed_by_constant(is_quotient, number, divisor)]),
                }
            }
            (Fits(narrow), [number]) => self.integer_fits(number.slots[0], narrow),
            (Dismantle { constructor, kept }, [cell]) => self.dismantle(cell, constructor, kept, ty),
            (Rebuild(constructor), _) => self.rebuild(constructor, operands, ty),
            (Graft { constructor, field }, [context, cell]) => {
                Ok(self.graft(context, cell, constructor, field))
            }
            (Close, [context, value]) => Ok(vec![self.close(context, value)]),
            (Emplace, [list, item]) => self.emplace(list, item),
            (Replace(path), _) => self.replace(path, operands, false),
            (Overwrite(path), _) => self.replace(path, operands, true),
            (Claim, [list]) => self.claim(list),
            (Detach, [value]) => self.detach(value),
            (Position(indexed), [index, length]) => {
                Ok(vec![self.position(indexed, index.slots[0], length.slots[0])?])
            }
            (Within, [index, length]) => {
                Ok(vec![self.compare_index(IntCC::UnsignedLessThan, index.slots[0], length.slots[0])])
            }
            (SmallAdd | SmallSubtract | SmallMultiply, [left, right]) => {
                Ok(vec![self.small_only(primitive, left.slots[0], right.slots[0])])
            }
            (Select, [condition, when_true, when_false]) => {
                Ok(self.select(condition.slots[0], when_true, when_false))
            }
            (Digest, [key]) => self.digest(key),
            (DynamicLength, [dynamic]) => {
                let length = self.run(RuntimeFunction::DynamicLength, &dynamic.slots)?[0];
                Ok(vec![self.small_integer(length)])
            }
            (DynamicElement, [dynamic, index]) => {
                let position = self.small_number(index.slots[0]);
                self.run(RuntimeFunction::DynamicElement, &[dynamic.slots[0], position])
            }
            (Recycle, [list, count]) => self.recycle(list, count.slots[0]),
            (CheckRoom(list), [count]) => self.check_room(list, count.slots[0]).map(|()| vec![]),
            (Not, [value]) => Ok(vec![self.ins().icmp_imm_u(IntCC::Equal, value.slots[0], 0)]),
            (Convert, [value]) => self.convert(value, ty),
            (Tag, [value]) => {
                let number = self.constructor_number(value);
                let number = self.resize(number, false, WORD);
                Ok(vec![self.small_integer(number)])
            }
            (Length, [list]) => Ok(vec![self.small_integer(list.slots[LENGTH])]),
            (Element, [list, index]) => self.element(list, index.slots[0], ty),
            (Slice, [list, start, stop]) => self.slice(list, start.slots[0], stop.slots[0]),
            (Push, [list, item]) => self.push(list, item, Side::Back),
            (Prepend, [item, list]) => self.push(list, item, Side::Front),
            (Append, [list, other]) => self.append(list, other),
            (Reserve, [list, count]) => self.reserve(list, count.slots[0]),
            (TextLength, [text]) => Ok(vec![self.text_length(text)?]),
            (TextOffset, [text, point]) => Ok(vec![self.text_offset(text, point.slots[0])?]),
            (Fail, [message]) => {
                self.run(RuntimeFunction::Fail, &message.slots[DATA..])?;
                self.pass_failure_on();
                let unreachable = self.cold_block(&[]);
                self.enter(unreachable);
                Ok(self.zeros(ty))
            }
            (Catch, [closure]) => self.catch(closure, ty),
            (IsStaged, [closure]) => Ok(vec![self.is_staged(closure)]),
            (Step, [_, _]) => self.step(operands, ty),
            _ => self.described(primitive, operands, ty),
        }
    }

    fn arithmetic(&mut self, primitive: Primitive, operands: &[Value], ty: Type) -> Outcome<Vec<Value>> {
        match (self.kind(ty), operands) {
            (TypeKind::Int, &[left, right]) => self.integer_arithmetic(primitive, left, right, ty),
            (TypeKind::Fixed { .. }, &[left, right]) => {
                Ok(vec![self.fixed_arithmetic(primitive, left, right, ty)?])
            }
            (TypeKind::Float(_), _) => Ok(vec![self.float_arithmetic(primitive, operands)?]),
            (kind, _) => Err(format!("{primitive:?} does not apply to {kind:?}")),
        }
    }

    fn compare(&mut self, primitive: Primitive, left: &Operand, right: &Operand) -> Outcome<Vec<Value>> {
        let (signed, unsigned, float) = match primitive {
            Primitive::Equal => (IntCC::Equal, IntCC::Equal, FloatCC::Equal),
            Primitive::Less => (IntCC::SignedLessThan, IntCC::UnsignedLessThan, FloatCC::LessThan),
            _ => (IntCC::SignedLessThanOrEqual, IntCC::UnsignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        };
        let (one, other) = (left.slots[0], right.slots[0]);
        Ok(vec![match self.kind(left.ty) {
            TypeKind::Int => return self.compare_integers(signed, one, other),
            TypeKind::Float(_) => self.ins().fcmp(float, one, other),
            TypeKind::Str if primitive == Primitive::Equal => self.texts_are_equal(left, right)?,
            TypeKind::Str => {
                let order = self.order_texts(left, right)?;
                self.ins().icmp_imm_s(signed, order, 0)
            }
            TypeKind::Dynamic => {
                let is_equal = self.run(RuntimeFunction::DynamicEqual, &[one, other])?[0];
                self.ins().icmp_imm_u(IntCC::NotEqual, is_equal, 0)
            }
            _ if self.is_signed(left.ty) => self.ins().icmp(signed, one, other),
            _ => self.ins().icmp(unsigned, one, other),
        }])
    }

    fn order_texts(&mut self, left: &Operand, right: &Operand) -> Outcome<Value> {
        Ok(self.run(RuntimeFunction::TextCompare, &[&left.slots[DATA..], &right.slots[DATA..]].concat())?[0])
    }

    fn select(&mut self, condition: Value, when_true: &Operand, when_false: &Operand) -> Vec<Value> {
        let mut chosen = vec![];
        for (&one, &other) in when_true.slots.iter().zip(&when_false.slots) {
            let value = self.ins().select(condition, one, other);
            if self.is_small(one) && self.is_small(other) {
                self.small.insert(value);
            }
            chosen.push(value);
        }
        self.owed.extend(self.words_among(&self.unit.layouts.of(when_true.ty).slots, &chosen));
        chosen
    }

    /// The primitives that the runtime performs on values in memory, by the manifest's types.
    fn described(&mut self, primitive: Primitive, operands: &[Operand], ty: Type) -> Outcome<Vec<Value>> {
        let last = operands.last().ok_or_else(|| format!("{primitive:?} has no operands"))?;
        let [address, result] = self.spill(last, Some(ty));
        match (primitive, operands) {
            (Primitive::Show, [value]) => {
                let shown = self.type_index(value.ty);
                self.run(RuntimeFunction::Show, &[shown, address, result])?;
                Ok(self.load_value(ty, result))
            }
            (Primitive::Read, [_]) => {
                let wanted = self.type_index(ty);
                self.run_fallible(RuntimeFunction::Read, &[wanted, address], ty, result)
            }
            (Primitive::ToDynamic, [value]) => {
                let given = self.type_index(value.ty);
                self.run(RuntimeFunction::ToDynamic, &[given, address])
            }
            (Primitive::FromDynamic, [dynamic, _]) => {
                let wanted = self.type_index(ty);
                self.run_fallible(
                    RuntimeFunction::FromDynamic,
                    &[wanted, dynamic.slots[0], address],
                    ty,
                    result,
                )
            }
            (Primitive::DynamicSelect, [dynamic, _]) => {
                self.run_fallible(RuntimeFunction::DynamicSelect, &[dynamic.slots[0], address], ty, result)
            }
            _ => Err(format!("{primitive:?} cannot take {} operands", operands.len())),
        }
    }

    fn type_index(&mut self, ty: Type) -> Value {
        let index = self.unit.tables.type_index(ty);
        self.word(index)
    }

    /// Calls a function of the runtime that fails, or writes a `ty` at its last argument, `result`.
    pub(super) fn run_fallible(
        &mut self,
        function: RuntimeFunction,
        arguments: &[Value],
        ty: Type,
        result: Value,
    ) -> Outcome<Vec<Value>> {
        let failed = self.run(function, &[arguments, &[result]].concat())?[0];
        self.check(failed)?;
        Ok(self.load_value(ty, result))
    }
}
