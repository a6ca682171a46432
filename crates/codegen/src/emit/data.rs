//! Builds products, optionals and sums, takes them apart, and tells their constructors.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use sinter_abi::functions::RuntimeFunction;
use sinter_abi::manifest::ShapeIndex;
use sinter_abi::value::{HEAP_BIT, ONE_REFERENCE, SHAPE_MASK};
use sinter_ir::Type;
use sinter_ir::layout::Form;

use super::counting::OBJECT;
use super::{Emitter, Operand, flatten};
use crate::Outcome;
use crate::machine::{FLAG, WORD};
use crate::tables::cell_size;

impl Emitter<'_, '_> {
    /// A constructor without fields is static, and never comes here.
    pub(super) fn construct(
        &mut self,
        ty: Type,
        constructor: u32,
        fields: &[Operand],
    ) -> Outcome<Vec<Value>> {
        let mut slots = flatten(fields);
        match self.unit.layouts.of(ty).form {
            Form::Cell | Form::Sum => {
                let (row, shape) =
                    (self.unit.layouts.fields(ty, constructor), self.shape_of(ty, constructor));
                let size = self.word(cell_size(&row));
                let (address, word) = self.allocate(size, shape)?;
                self.store(&row.slots, &slots, address);
                return Ok(vec![word]);
            }
            Form::Flagged { .. } => slots.insert(0, self.constant(FLAG, 1)),
            Form::Product | Form::Nullable | Form::Enumeration | Form::Atom => {}
        }
        Ok(slots)
    }

    /// The address of a new object with its header written, and the counted word that owns it.
    pub(super) fn allocate(&mut self, size: Value, shape: ShapeIndex) -> Outcome<(Value, Value)> {
        let address = self.run(RuntimeFunction::Allocate, &[size])?[0];
        let header = self.word(unique_header(shape));
        self.store_word(header, address, 0);
        Ok((address, self.ins().iadd_imm_s(address, HEAP_BIT as i64)))
    }

    pub(super) fn project(&mut self, value: &Operand, constructor: u32, field: u32) -> Vec<Value> {
        let row = self.unit.layouts.fields(value.ty, constructor);
        let slots = row.members[field as usize].slots.clone();
        match self.unit.layouts.of(value.ty).form {
            Form::Cell | Form::Sum => self.load(&row.slots[slots], value.slots[0], OBJECT),
            Form::Flagged { .. } => value.slots[1..].to_vec(),
            Form::Product | Form::Nullable | Form::Enumeration | Form::Atom => value.slots[slots].to_vec(),
        }
    }

    /// As an unsigned integer of any width.
    pub(super) fn constructor_number(&mut self, value: &Operand) -> Value {
        match self.unit.layouts.of(value.ty).form {
            Form::Enumeration | Form::Flagged { .. } => value.slots[0],
            Form::Nullable => self.ins().icmp_imm_u(IntCC::NotEqual, value.slots[0], 0),
            Form::Sum => self.sum_number(value.ty, value.slots[0]),
            Form::Product | Form::Cell | Form::Atom => self.constant(FLAG, 0),
        }
    }

    fn sum_number(&mut self, ty: Type, word: Value) -> Value {
        let (cell, plain, join) = (self.block(&[]), self.block(&[]), self.block(&[WORD]));
        let is_cell = self.heap_bit(word);
        self.ins().brif(is_cell, cell, &[], plain, &[]);
        self.enter(cell);
        let (header, first) = (self.load_word(word, OBJECT), self.shape_of(ty, 0));
        let shape = self.ins().band_imm_u(header, SHAPE_MASK as i64);
        let number = self.ins().iadd_imm_s(shape, -i64::from(first));
        self.jump(join, &[number]);
        self.enter(plain);
        let number = self.ins().ushr_imm_u(word, 1);
        self.jump(join, &[number]);
        self.enter(join)[0]
    }

    pub(super) fn shape_of(&mut self, ty: Type, constructor: u32) -> ShapeIndex {
        self.unit.tables.constructor_shape(ty, constructor, &self.unit.program.types, &self.unit.layouts)
    }
}

/// The header of an object that has one reference.
pub fn unique_header(shape: ShapeIndex) -> u64 {
    ONE_REFERENCE + u64::from(shape)
}
