//! Lists and texts. The slots of either are a [`sinter_abi::value::Slice`]: owner, data and length.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use sinter_abi::functions::RuntimeFunction;
use sinter_abi::manifest::ShapeIndex;
use sinter_abi::value::{Buffer, ONE_REFERENCE, TEXT_SHAPE};
use sinter_ir::{Type, TypeKind};

use super::counting::OBJECT;
use super::data::unique_header;
use super::{Emitter, Operand};
use crate::Outcome;
use crate::tables::element_type;

pub const OWNER: usize = 0;
pub const DATA: usize = 1;
pub const LENGTH: usize = 2;

/// Offsets from the counted word that owns a buffer.
pub const BEGIN: i32 = OBJECT + offset_of!(Buffer, begin) as i32;
pub const END: i32 = OBJECT + offset_of!(Buffer, end) as i32;
const LIMIT: i32 = OBJECT + offset_of!(Buffer, limit) as i32;
const STORAGE: i32 = OBJECT + size_of::<Buffer>() as i32;

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Front,
    Back,
}

#[derive(Clone, Copy)]
pub struct Elements {
    pub shape: ShapeIndex,
    pub stride: i64,
}

impl Emitter<'_, '_> {
    pub(super) fn list(&mut self, ty: Type, items: &[Operand]) -> Outcome<Vec<Value>> {
        let Elements { shape, stride } = self.elements(ty)?;
        let size = self.word(stride as u64 * items.len() as u64);
        let [owner, data, limit] = self.new_buffer(shape, size)?;
        self.store_word(limit, owner, END);
        for (item, position) in items.iter().zip(0..) {
            let address = self.ins().iadd_imm_s(data, position * stride);
            self.store_value(item, address);
        }
        Ok(vec![owner, data, self.word(items.len() as u64)])
    }

    /// The owner of a buffer with room for `size` bytes, and where that starts and ends. The caller writes `END`.
    fn new_buffer(&mut self, shape: ShapeIndex, size: Value) -> Outcome<[Value; 3]> {
        let total = self.ins().iadd_imm_s(size, size_of::<Buffer>() as i64);
        let (_, owner) = self.allocate(total, shape)?;
        let data = self.ins().iadd_imm_s(owner, i64::from(STORAGE));
        let limit = self.ins().iadd(data, size);
        self.store_word(data, owner, BEGIN);
        self.store_word(limit, owner, LIMIT);
        Ok([owner, data, limit])
    }

    pub(super) fn element(&mut self, list: &Operand, index: Value, ty: Type) -> Outcome<Vec<Value>> {
        let elements = self.elements(list.ty)?;
        let address = self.address_at(list.slots[DATA], index, elements);
        Ok(self.load_value(ty, address))
    }

    pub(super) fn slice(&mut self, list: &Operand, start: Value, stop: Value) -> Outcome<Vec<Value>> {
        let (elements, length) = (self.elements(list.ty)?, self.ins().isub(stop, start));
        Ok(vec![
            list.slots[OWNER],
            self.address_at(list.slots[DATA], start, elements),
            self.small_number(length),
        ])
    }

    pub(super) fn push(&mut self, list: &Operand, item: &Operand, side: Side) -> Outcome<Vec<Value>> {
        let elements = self.elements(list.ty)?;
        let in_place = |emitter: &mut Self, slow| {
            let edge = match side {
                Side::Front => emitter.room_before(&list.slots, elements, slow),
                Side::Back => emitter.room_after(list, elements, slow)?,
            };
            Ok(vec![list.slots[OWNER], list.slots[DATA], edge])
        };
        let grown = |emitter: &mut Self| {
            let mut slots = emitter.grow(list, side)?;
            let edge = emitter.next_edge(&[&slots[..], &list.slots[LENGTH..]].concat(), elements, side);
            slots.push(edge);
            Ok(slots)
        };
        let mut slots = self.try_fast_or_slow(in_place, grown)?;
        let edge = std::mem::replace(&mut slots[LENGTH], list.slots[LENGTH]);
        Ok(self.place(slots, elements, item, side, edge))
    }

    pub(super) fn emplace(&mut self, list: &Operand, item: &Operand) -> Outcome<Vec<Value>> {
        let elements = self.elements(list.ty)?;
        let edge = self.next_edge(&list.slots, elements, Side::Back);
        Ok(self.place(list.slots.clone(), elements, item, Side::Back, edge))
    }

    /// Adds an element to a list that has room. `edge` becomes its buffer's `begin` or `end`.
    fn place(
        &mut self,
        mut slots: Vec<Value>,
        elements: Elements,
        item: &Operand,
        side: Side,
        edge: Value,
    ) -> Vec<Value> {
        let address = if side == Side::Front {
            slots[DATA] = edge;
            self.store_word(edge, slots[OWNER], BEGIN);
            edge
        } else {
            self.store_word(edge, slots[OWNER], END);
            self.address_of(&slots, slots[LENGTH], elements)
        };
        self.store_value(item, address);
        slots[LENGTH] = self.ins().iadd_imm_s(slots[LENGTH], 1);
        slots
    }

    /// Where a list would start or end with one more element.
    fn next_edge(&mut self, list: &[Value], elements: Elements, side: Side) -> Value {
        if side == Side::Front {
            return self.ins().iadd_imm_s(list[DATA], -elements.stride);
        }
        let end = self.address_of(list, list[LENGTH], elements);
        self.ins().iadd_imm_s(end, elements.stride)
    }

    /// Gives the buffer's next `begin`, if the list is alone in it and has a free place right before it.
    fn room_before(&mut self, list: &[Value], elements: Elements, slow: Block) -> Value {
        let owner = list[OWNER];
        self.leave_unless_alone(owner, elements, slow);
        let begin = self.load_word(owner, BEGIN);
        let is_apart = self.ins().icmp(IntCC::NotEqual, list[DATA], begin);
        self.leave_if(is_apart, slow);
        let edge = self.next_edge(list, elements, Side::Front);
        let storage = self.ins().iadd_imm_s(owner, i64::from(STORAGE));
        let is_full = self.ins().icmp(IntCC::UnsignedLessThan, edge, storage);
        self.leave_if(is_full, slow);
        edge
    }

    /// Gives the buffer's next `end`, if the list is alone in it and has a place right after it. On a stack that
    /// place often holds an element that was popped, which is given up here.
    fn room_after(&mut self, list: &Operand, elements: Elements, slow: Block) -> Outcome<Value> {
        let owner = list.slots[OWNER];
        self.leave_unless_alone(owner, elements, slow);
        let edge = self.next_edge(&list.slots, elements, Side::Back);
        let limit = self.load_word(owner, LIMIT);
        let is_full = self.ins().icmp(IntCC::UnsignedGreaterThan, edge, limit);
        self.leave_if(is_full, slow);

        let layout = self.unit.layouts.of(element_type(&self.unit.program.types, list.ty)?);
        if !layout.is_counted() {
            return Ok(edge);
        }
        let end = self.load_word(owner, END);
        let vacant = |emitter: &mut Self, taken| {
            let is_taken = emitter.ins().icmp(IntCC::UnsignedLessThanOrEqual, edge, end);
            emitter.leave_if(is_taken, taken);
            vec![edge]
        };
        let vacated = |emitter: &mut Self| {
            let popped = emitter.load(&layout.slots, edge, -elements.stride as i32);
            emitter.release_seldom(emitter.words_among(&layout.slots, &popped)).map(|()| vec![end])
        };
        Ok(self.fast_or_slow(vacant, vacated)?[0])
    }

    pub(super) fn leave_unless_alone(&mut self, owner: Value, elements: Elements, slow: Block) {
        let owns = self.heap_bit(owner);
        let is_static = self.ins().icmp_imm_u(IntCC::Equal, owns, 0);
        self.leave_if(is_static, slow);
        let header = self.load_word(owner, OBJECT);
        let is_shared = self.ins().icmp_imm_u(IntCC::NotEqual, header, unique_header(elements.shape) as i64);
        self.leave_if(is_shared, slow);
    }

    pub(super) fn reserve(&mut self, list: &Operand, count: Value) -> Outcome<Vec<Value>> {
        let count = self.room_count(count);
        let mut slots =
            if self.known_bits(list.slots[OWNER]).and(self.known_bits(list.slots[LENGTH])) == Some(0) {
                self.empty_with_room(list.ty, count)?
            } else {
                self.make_room(list, RuntimeFunction::ListReserveBack, count)?
            };
        slots.push(list.slots[LENGTH]);
        Ok(slots)
    }

    /// No memory is enough for a big count, and the runtime says so.
    pub(super) fn room_count(&mut self, count: Value) -> Value {
        let small = self.small_number(count);
        if self.is_small(count) {
            return small;
        }
        let (is_big, endless) = (self.heap_bit(count), self.word(u64::MAX));
        self.ins().select(is_big, endless, small)
    }

    /// The owner and the data.
    fn empty_with_room(&mut self, ty: Type, count: Value) -> Outcome<Vec<Value>> {
        let Elements { shape, stride } = self.elements(ty)?;
        // A count that would overflow the size is still more than there is.
        let most = self.word((i64::MAX / 2 / stride) as u64);
        let count = self.ins().umin(count, most);
        let size = self.ins().imul_imm_s(count, stride);
        let [owner, data, _] = self.new_buffer(shape, size)?;
        self.store_word(data, owner, END);
        Ok(vec![owner, data])
    }

    pub(super) fn recycle(&mut self, list: &Operand, count: Value) -> Outcome<Vec<Value>> {
        let (elements, owner, data) = (self.elements(list.ty)?, list.slots[OWNER], list.slots[DATA]);
        let count = self.room_count(count);
        let share = |emitter: &mut Self, slow| {
            let is_short = emitter.ins().icmp(IntCC::UnsignedLessThan, list.slots[LENGTH], count);
            emitter.leave_if(is_short, slow);
            emitter.leave_unless_alone(owner, elements, slow);
            let header = emitter.word(unique_header(elements.shape) + ONE_REFERENCE);
            for (value, field) in [(header, OBJECT), (data, BEGIN), (data, END)] {
                emitter.store_word(value, owner, field);
            }
            vec![owner, data]
        };
        let new = self.fast_or_slow(share, |emitter| emitter.empty_with_room(list.ty, count))?;
        Ok([&list.slots[..], &new, &[self.word(0u64)]].concat())
    }

    /// The owner and the data.
    fn grow(&mut self, list: &Operand, side: Side) -> Outcome<Vec<Value>> {
        let may_share = self.may_share(list.ty);
        let function =
            if side == Side::Front { RuntimeFunction::ListGrowFront } else { RuntimeFunction::ListGrowBack };
        self.make_room(list, function, may_share)
    }

    /// Whether a list may grow in a buffer that others hold. It may not if an element could hold that buffer.
    fn may_share(&mut self, list: Type) -> Value {
        let types = &self.unit.program.types;
        let may_lead_back =
            |ty| ty == list || matches!(types.kind(ty), TypeKind::Function(..) | TypeKind::Handle);
        let is_risky = |element| types.holds(element, may_lead_back);
        let may_share =
            *self.unit.sharable.entry(list).or_insert_with(|| !element_type(types, list).is_ok_and(is_risky));
        self.word(may_share)
    }

    /// The owner and the data.
    fn make_room(&mut self, list: &Operand, function: RuntimeFunction, detail: Value) -> Outcome<Vec<Value>> {
        let shape = self.elements(list.ty)?.shape;
        let shape = self.word(shape);
        let [address, _] = self.spill(list, None);
        match function {
            // Putting an element in front of a shared list is common, so this call is not seldom.
            RuntimeFunction::ListGrowFront => drop(self.run(function, &[address, shape, detail])?),
            _ => self.run_seldom(function, &[address, shape, detail])?,
        }
        Ok(self.load(&self.unit.layouts.of(list.ty).slots[..LENGTH], address, 0))
    }

    pub(super) fn append(&mut self, list: &Operand, other: &Operand) -> Outcome<Vec<Value>> {
        let shape = self.elements(list.ty)?.shape;
        let ([first, _], shape) = (self.spill(list, None), self.word(shape));
        let may_share = self.may_share(list.ty);
        self.run(RuntimeFunction::ListAppend, &[&[first], &other.slots[..], &[shape, may_share]].concat())?;
        Ok(self.load_value(list.ty, first))
    }

    pub(super) fn elements(&mut self, list: Type) -> Outcome<Elements> {
        if *self.kind(list) == TypeKind::Str {
            return Ok(Elements { shape: TEXT_SHAPE, stride: 1 });
        }
        let element = element_type(&self.unit.program.types, list)?;
        let shape = self.unit.tables.buffer_shape(element, &self.unit.layouts);
        Ok(Elements { shape, stride: self.unit.layouts.of(element).stride().into() })
    }

    /// At an `Int`, which is twice its number.
    pub(super) fn address_at(&mut self, data: Value, index: Value, elements: Elements) -> Value {
        if let Some(&[fixed, moving]) = self.offsets.get(&index) {
            // Cranelift then works out the first address only once.
            let start = self.address_at(data, fixed, elements);
            return self.address_at(start, moving, elements);
        }
        let (index, scale) = match elements.stride % 2 {
            0 => (index, elements.stride / 2),
            _ => (self.small_number(index), elements.stride),
        };
        let offset = self.ins().imul_imm_s(index, scale);
        self.ins().iadd(data, offset)
    }

    pub(super) fn address_of(&mut self, list: &[Value], index: Value, elements: Elements) -> Value {
        let offset = self.ins().imul_imm_s(index, elements.stride);
        self.ins().iadd(list[DATA], offset)
    }
}
