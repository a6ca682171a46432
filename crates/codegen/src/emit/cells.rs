//! Writing into cells that already exist: using one's memory again, and filling the hole in one.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use sinter_abi::functions::RuntimeFunction;
use sinter_abi::value::{HEAP_BIT, ONE_REFERENCE};
use sinter_ir::{Type, TypeKind};

use super::counting::{OBJECT, Word};
use super::data::unique_header;
use super::{Emitter, Operand, flatten};
use crate::Outcome;
use crate::machine::WORD;
use crate::tables::cell_size;

impl Emitter<'_, '_> {
    /// The result has no slot if the memory is not wanted.
    pub(super) fn dismantle(
        &mut self,
        cell: &Operand,
        constructor: u32,
        kept: u64,
        ty: Type,
    ) -> Outcome<Vec<Value>> {
        let (word, is_wanted) = (cell.slots[0], *self.kind(ty) == TypeKind::Handle);
        let (shared, done) = (self.block(&[]), self.block(&self.machine_types(ty)));
        let (header, shape) = (self.load_word(word, OBJECT), self.shape_of(cell.ty, constructor));
        let is_shared = self.ins().icmp_imm_u(IntCC::NotEqual, header, unique_header(shape) as i64);
        self.leave_if(is_shared, shared);
        let dropped = self.fields_among(cell, constructor, !kept);
        self.release(dropped)?;
        let size = cell_size(&self.unit.layouts.fields(cell.ty, constructor));
        if is_wanted {
            // With this shape it holds no references, so releasing it only frees it.
            let empty = self.unit.tables.cell_shape(&self.unit.layouts.row(&[], size));
            let header = self.word(unique_header(empty));
            self.store_word(header, word, OBJECT);
            self.jump(done, &[word]);
        } else {
            let size = self.word(size);
            self.run(RuntimeFunction::Free, &[word, size])?;
            self.jump(done, &[]);
        }

        self.enter(shared);
        self.owed = self.fields_among(cell, constructor, kept);
        self.pay_retains()?;
        if self.unit.has_threads {
            self.release_object(word)?;
        } else {
            let header = self.ins().iadd_imm_s(header, -(ONE_REFERENCE as i64));
            self.store_word(header, word, OBJECT);
        }
        let nothing = self.zeros(ty);
        self.jump(done, &nothing);
        Ok(self.enter(done))
    }

    /// The counted words of the fields whose bits are set.
    fn fields_among(&mut self, cell: &Operand, constructor: u32, fields: u64) -> Vec<Word> {
        let row = self.unit.layouts.fields(cell.ty, constructor);
        let members = row.members.iter().enumerate().filter(|(field, _)| fields >> field & 1 == 1);
        let slots = members.flat_map(|(_, member)| &row.slots[member.slots.clone()]);
        let slots: Vec<_> = slots.copied().filter(|slot| slot.scalar.is_counted()).collect();
        let values = self.load(&slots, cell.slots[0], OBJECT);
        self.words_among(&slots, &values)
    }

    pub(super) fn rebuild(
        &mut self,
        constructor: u32,
        operands: &[Operand],
        ty: Type,
    ) -> Outcome<Vec<Value>> {
        let (row, memory) = (self.unit.layouts.fields(ty, constructor), operands[0].slots[0]);
        let reuse = |emitter: &mut Self, slow| {
            let is_missing = emitter.ins().icmp_imm_u(IntCC::Equal, memory, 0);
            emitter.leave_if(is_missing, slow);
            vec![memory]
        };
        let allocate = |emitter: &mut Self| {
            let size = emitter.word(cell_size(&row));
            let address = emitter.run(RuntimeFunction::Allocate, &[size])?[0];
            Ok(vec![emitter.ins().iadd_imm_s(address, HEAP_BIT as i64)])
        };
        let word = self.fast_or_slow(reuse, allocate)?[0];
        let shape = self.shape_of(ty, constructor);
        let (header, address) =
            (self.word(unique_header(shape)), self.ins().iadd_imm_s(word, i64::from(OBJECT)));
        self.store_word(header, address, 0);
        self.store(&row.slots, &flatten(&operands[1..]), address);
        Ok(vec![word])
    }

    /// The slots of a context are its first cell and the address of its hole, or two zeros.
    pub(super) fn graft(
        &mut self,
        context: &Operand,
        cell: &Operand,
        constructor: u32,
        field: u32,
    ) -> Vec<Value> {
        let offset = self.unit.layouts.fields(cell.ty, constructor).members[field as usize].offset;
        let hole = self.ins().iadd_imm_s(cell.slots[0], i64::from(OBJECT) + i64::from(offset));
        vec![self.close(context, cell), hole]
    }

    pub(super) fn close(&mut self, context: &Operand, value: &Operand) -> Value {
        let (filling, done) = (self.block(&[]), self.block(&[WORD]));
        self.ins().brif(context.slots[1], filling, &[], done, &[value.slots[0].into()]);
        self.enter(filling);
        self.store_word(value.slots[0], context.slots[1], 0);
        self.jump(done, &context.slots[..1]);
        self.enter(done)[0]
    }
}
