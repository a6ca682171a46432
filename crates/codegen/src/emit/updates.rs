//! Replaces a part of a value. Each list or cell on the way to it is first copied, unless nothing else holds it.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use sinter_abi::functions::RuntimeFunction;
use sinter_ir::layout::Form;
use sinter_ir::{Path, Step, Type};

use super::counting::OBJECT;
use super::data::unique_header;
use super::lists::{DATA, LENGTH, OWNER};
use super::{Emitter, Operand};
use crate::Outcome;
use crate::machine::FLAG;

/// What is left of a replacement.
#[derive(Clone, Copy)]
struct Way<'a> {
    steps: &'a [Step],
    indexes: &'a [Operand],
    part: &'a Operand,
}

/// Where a value lies in memory.
#[derive(Clone, Copy)]
struct Spot {
    address: Value,
    offset: i32,
    ty: Type,
}

impl Emitter<'_, '_> {
    /// `is_alone` says that the whole is a list that nothing else holds.
    pub(super) fn replace(
        &mut self,
        path: Path,
        operands: &[Operand],
        is_alone: bool,
    ) -> Outcome<Vec<Value>> {
        let [whole, part, indexes @ ..] = operands else { return Err("there is nothing to replace".into()) };
        let steps: Vec<Step> = path.steps().collect();
        self.replace_in_slots(whole, Way { steps: &steps, indexes, part }, is_alone)
    }

    fn replace_in_slots(&mut self, whole: &Operand, way: Way, is_alone: bool) -> Outcome<Vec<Value>> {
        let layout = self.unit.layouts.of(whole.ty);
        let Some(&step) = way.steps.first() else {
            self.release(self.words_among(&layout.slots, &whole.slots))?;
            return Ok(way.part.slots.clone());
        };
        let mut slots = whole.slots.clone();
        match step {
            Step::Field(field) if layout.form == Form::Product => {
                let range = self.unit.layouts.fields(whole.ty, 0).members[field as usize].slots.clone();
                let inner =
                    Operand { ty: self.step_target(step, whole.ty)?, slots: slots[range.clone()].to_vec() };
                slots.splice(range, self.replace_in_slots(&inner, way.after_step(), false)?);
            }
            Step::Field(_) => {
                slots = self.owned(whole, 1)?;
                self.replace_inside(slots[0], whole.ty, way)?;
            }
            Step::Index => {
                if !is_alone {
                    slots.splice(..LENGTH, self.owned(whole, LENGTH)?);
                }
                self.replace_inside(slots[DATA], whole.ty, way)?;
            }
        }
        Ok(slots)
    }

    /// `start` is the counted word of a cell, or the data of a list, that nothing else holds.
    fn replace_inside(&mut self, start: Value, whole: Type, way: Way) -> Outcome {
        let ty = self.step_target(way.steps[0], whole)?;
        let spot = match way.steps[0] {
            Step::Field(field) => {
                Spot { address: start, offset: OBJECT + self.field_offset(whole, field), ty }
            }
            Step::Index => {
                let elements = self.elements(whole)?;
                Spot { address: self.address_at(start, way.indexes[0].slots[0], elements), offset: 0, ty }
            }
        };
        self.replace_at(spot, way.after_step())
    }

    fn replace_at(&mut self, spot: Spot, way: Way) -> Outcome {
        let layout = self.unit.layouts.of(spot.ty);
        let start_slot = match way.steps.first() {
            None => {
                let mut counted = layout.slots.clone();
                counted.retain(|slot| slot.scalar.is_counted() && !self.replaces_small());
                let old = self.load(&counted, spot.address, spot.offset);
                let address = self.ins().iadd_imm_s(spot.address, i64::from(spot.offset));
                self.store_value(way.part, address);
                return self.release(self.words_among(&counted, &old));
            }
            Some(&step @ Step::Field(field)) if layout.form == Form::Product => {
                let offset = spot.offset + self.field_offset(spot.ty, field);
                let ty = self.step_target(step, spot.ty)?;
                return self.replace_at(Spot { offset, ty, ..spot }, way.after_step());
            }
            Some(Step::Field(_)) => OWNER,
            Some(Step::Index) => DATA,
        };
        let share = |emitter: &mut Self, slow| {
            let owner = emitter.load_word(spot.address, spot.offset);
            emitter.leave_if_held(owner, spot.ty, slow).map(|()| vec![])
        };
        self.try_fast_or_slow(share, |emitter| {
            let address = emitter.ins().iadd_imm_s(spot.address, i64::from(spot.offset));
            emitter.own_at(address, spot.ty).map(|()| vec![])
        })?;
        let start = self.load_word(spot.address, spot.offset + layout.slots[start_slot].offset as i32);
        self.replace_inside(start, spot.ty, way)
    }

    /// The first slots of an equal list or cell that nothing else holds.
    fn owned(&mut self, whole: &Operand, count: usize) -> Outcome<Vec<Value>> {
        let keep = |emitter: &mut Self, slow| {
            emitter.leave_if_held(whole.slots[OWNER], whole.ty, slow).map(|()| whole.slots[..count].to_vec())
        };
        self.try_fast_or_slow(keep, |emitter| {
            let [address, _] = emitter.spill(whole, None);
            emitter.own_at(address, whole.ty)?;
            Ok(emitter.load(&emitter.unit.layouts.of(whole.ty).slots[..count], address, 0))
        })
    }

    fn leave_if_held(&mut self, owner: Value, ty: Type, slow: Block) -> Outcome {
        if self.unit.layouts.is_cell(ty) {
            let alone = unique_header(self.shape_of(ty, 0));
            let header = self.load_word(owner, OBJECT);
            let is_held = self.ins().icmp_imm_u(IntCC::NotEqual, header, alone as i64);
            self.leave_if(is_held, slow);
        } else {
            let elements = self.elements(ty)?;
            self.leave_unless_alone(owner, elements, slow);
        }
        Ok(())
    }

    fn own_at(&mut self, address: Value, ty: Type) -> Outcome {
        if self.unit.layouts.is_cell(ty) {
            return self.run_seldom(RuntimeFunction::CellOwn, &[address]);
        }
        let shape = self.elements(ty)?.shape;
        let shape = self.word(shape);
        self.run_seldom(RuntimeFunction::ListOwn, &[address, shape])
    }

    pub(super) fn claim(&mut self, list: &Operand) -> Outcome<Vec<Value>> {
        let held = self.block(&[]);
        let done = self.block(&[FLAG]);
        self.leave_if_held(list.slots[OWNER], list.ty, held)?;
        let yes = self.constant(FLAG, 1);
        self.jump(done, &[yes]);
        self.enter(held);
        let no = self.constant(FLAG, 0);
        self.jump(done, &[no]);
        Ok([list.slots.clone(), self.enter(done)].concat())
    }

    fn step_target(&self, step: Step, whole: Type) -> Outcome<Type> {
        step.target(whole, &self.unit.program.types).ok_or_else(|| format!("there is no step {step:?}"))
    }

    fn field_offset(&self, ty: Type, field: u32) -> i32 {
        self.unit.layouts.fields(ty, 0).members[field as usize].offset as i32
    }
}

impl Way<'_> {
    fn after_step(self) -> Self {
        let used = usize::from(self.steps[0] == Step::Index);
        Self { steps: &self.steps[1..], indexes: &self.indexes[used..], ..self }
    }
}
