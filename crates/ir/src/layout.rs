//! How each type lies in registers and in memory, by the rules of [`sinter_abi::value`].
//!
//! Types share structure, so a type's tree can be exponentially larger than its graph. Each layout is
//! therefore worked out once, and a product with many slots becomes a cell, which has one.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use cranelift_entity::EntitySet;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;
use sinter_abi::value::{HEADER_SIZE, SMALL_INTEGERS};

use crate::{
    Constant, Float, Function, Instruction, Local, NamedBody, Operation, Primitive, Type, TypeKind, Types,
    Yield,
};

/// A product with more slots than this is a cell.
const WIDEST_PRODUCT: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    I8,
    I16,
    I32,
    I64,
    F32,
    F64,
    /// The counted word of an `Int`, which seldom owns an object.
    Int,
    /// Any other counted word.
    Object,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    pub scalar: Scalar,
    pub offset: u32,
}

/// How a value tells its constructor and holds its fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// It has no constructors.
    Atom,
    /// One scalar, the constructor's number.
    Enumeration,
    /// The slots of its fields.
    Product,
    /// A product on the heap.
    Cell,
    /// An optional: a flag, then the slots of the value from this offset.
    Flagged { payload: u32 },
    /// An optional cell, or zero.
    Nullable,
    /// A cell, or twice the number of a constructor without fields.
    Sum,
}

#[derive(Debug)]
pub struct Layout {
    pub form: Form,
    pub slots: Vec<Slot>,
    pub size: u32,
    pub alignment: u32,
}

/// Values side by side, with C's alignment.
#[derive(Debug)]
pub struct Row {
    pub members: Vec<Member>,
    pub slots: Vec<Slot>,
    /// Where the last member ends, rounded up to the alignment.
    pub size: u32,
    pub alignment: u32,
}

#[derive(Debug)]
pub struct Member {
    pub offset: u32,
    /// Its part of the row's slots.
    pub slots: Range<usize>,
}

pub struct Layouts<'a> {
    types: &'a Types,
    layouts: RefCell<FxHashMap<Type, Rc<Layout>>>,
    constructors: RefCell<FxHashMap<(Type, u32), Rc<Row>>>,
}

impl<'a> Layouts<'a> {
    pub fn new(types: &'a Types) -> Self {
        Self { types, layouts: RefCell::default(), constructors: RefCell::default() }
    }

    pub fn of(&self, ty: Type) -> Rc<Layout> {
        if let Some(known) = self.layouts.borrow().get(&ty) {
            return known.clone();
        }
        let layout = Rc::new(self.compute(ty));
        self.layouts.borrow_mut().insert(ty, layout.clone());
        layout
    }

    /// The fields of a product or of a sum's constructor. In a cell, offsets include the header.
    pub fn fields(&self, ty: Type, constructor: u32) -> Rc<Row> {
        let start = if matches!(self.of(ty).form, Form::Cell | Form::Sum) { HEADER_SIZE } else { 0 };
        let row = || Rc::new(self.row(self.types.fields(ty, constructor).unwrap_or_default(), start));
        self.constructors.borrow_mut().entry((ty, constructor)).or_insert_with(row).clone()
    }

    pub fn row(&self, types: &[Type], start: u32) -> Row {
        let mut row = Row { members: vec![], slots: vec![], size: start, alignment: 1 };
        for &ty in types {
            let layout = self.of(ty);
            let (offset, first) = (row.size.next_multiple_of(layout.alignment), row.slots.len());
            row.slots.extend(layout.slots.iter().map(|slot| Slot { offset: offset + slot.offset, ..*slot }));
            row.members.push(Member { offset, slots: first..row.slots.len() });
            row.size = offset + layout.size;
            row.alignment = row.alignment.max(layout.alignment);
        }
        row.size = row.size.next_multiple_of(row.alignment);
        row
    }

    /// Whether an operation's result can be written into the executable, given which locals are.
    /// Such a value owns nothing, so it is never counted.
    pub fn is_static(&self, operation: &Operation, ty: Type, is_static: impl Fn(Local) -> bool) -> bool {
        match operation {
            Operation::Constant(Constant::Integer(value)) if *self.types.kind(ty) == TypeKind::Int => {
                value.to_i64().is_some_and(|value| SMALL_INTEGERS.contains(&value))
            }
            Operation::Constant(_) | Operation::Primitive(Primitive::Hole, _) => true,
            Operation::Partial { captures, .. } => captures.is_empty(),
            Operation::List(elements) => elements.iter().copied().all(is_static),
            Operation::Construct(_, fields) => match self.of(ty).form {
                Form::Cell => false,
                Form::Sum => fields.is_empty(),
                _ => fields.iter().copied().all(is_static),
            },
            _ => false,
        }
    }

    /// The locals of a function that may own an object.
    pub fn counted_locals(&self, function: &Function) -> EntitySet<Local> {
        let mut counted = EntitySet::new();
        let mut statics = EntitySet::new();
        counted.extend(function.locals.keys().filter(|&local| self.of(function.locals[local]).is_counted()));
        for block in function.reverse_postorder() {
            for instruction in &function.blocks[block].instructions {
                let Instruction::Let { result, operation, .. } = instruction else { continue };
                if self.is_static(operation, function.locals[*result], |local| statics.contains(local)) {
                    statics.insert(*result);
                    counted.remove(*result);
                } else if let Operation::Primitive(primitive, _) = operation
                    && primitive.properties().result == Yield::Small
                {
                    counted.remove(*result);
                }
            }
        }
        counted
    }

    /// The lists and texts that lie in a value's own slots, each with the position of its first slot.
    pub fn slices(&self, ty: Type) -> Vec<(usize, Type)> {
        let shifted =
            |part: Type, by: usize| self.slices(part).into_iter().map(move |(slot, ty)| (slot + by, ty));
        match (self.types.kind(ty), self.of(ty).form) {
            _ if !self.of(ty).is_counted() => vec![],
            (TypeKind::Str | TypeKind::List(_), _) => vec![(0, ty)],
            (&TypeKind::Optional(inner), Form::Flagged { .. }) => shifted(inner, 1).collect(),
            (_, Form::Product) => {
                let row = self.fields(ty, 0);
                let fields = self.types.fields(ty, 0).unwrap_or_default().iter().zip(&row.members);
                fields.flat_map(|(&field, member)| shifted(field, member.slots.start)).collect()
            }
            _ => vec![],
        }
    }

    /// Whether its values with fields are objects on the heap.
    pub fn is_cell(&self, ty: Type) -> bool {
        matches!(self.of(ty).form, Form::Cell | Form::Sum)
    }

    fn compute(&self, ty: Type) -> Layout {
        let single = |form, scalar: Scalar| Layout {
            form,
            slots: vec![Slot { scalar, offset: 0 }],
            size: scalar.size(),
            alignment: scalar.size(),
        };
        match self.types.kind(ty) {
            TypeKind::Void => Layout { form: Form::Atom, slots: vec![], size: 0, alignment: 1 },
            TypeKind::Bool => single(Form::Enumeration, Scalar::I8),
            TypeKind::Int => single(Form::Atom, Scalar::Int),
            TypeKind::Fixed { .. } | TypeKind::Range(..) => {
                let (low, high) = self.types.integer_bounds(ty).unwrap_or_default();
                single(Form::Atom, Scalar::holding(low, high))
            }
            TypeKind::Float(Float::F32) => single(Form::Atom, Scalar::F32),
            TypeKind::Float(_) => single(Form::Atom, Scalar::F64),
            TypeKind::Str | TypeKind::List(_) => {
                let slots = [(Scalar::Object, 0), (Scalar::I64, 8), (Scalar::I64, 16)];
                let slots = slots.map(|(scalar, offset)| Slot { scalar, offset }).to_vec();
                Layout { form: Form::Atom, slots, size: 24, alignment: 8 }
            }
            TypeKind::Function(..) | TypeKind::Dynamic | TypeKind::Handle => {
                single(Form::Atom, Scalar::Object)
            }
            TypeKind::Optional(inner) if self.of(*inner).form == Form::Cell => {
                single(Form::Nullable, Scalar::Object)
            }
            TypeKind::Optional(inner) => {
                let Row { members, mut slots, size, alignment } = self.row(&[*inner], 1);
                slots.insert(0, Slot { scalar: Scalar::I8, offset: 0 });
                Layout { form: Form::Flagged { payload: members[0].offset }, slots, size, alignment }
            }
            TypeKind::Token | TypeKind::Tuple(_) => {
                self.product(ty).unwrap_or_else(|| single(Form::Cell, Scalar::Object))
            }
            TypeKind::Named(id) => match &self.types.named[*id].body {
                NamedBody::Data(constructors) if constructors.iter().all(|each| each.fields.is_empty()) => {
                    single(Form::Enumeration, Scalar::holding(0, constructors.len() as i128 - 1))
                }
                NamedBody::Data(constructors) if constructors.len() > 1 => single(Form::Sum, Scalar::Object),
                _ if self.types.named[*id].recursive => single(Form::Cell, Scalar::Object),
                _ => self.product(ty).unwrap_or_else(|| single(Form::Cell, Scalar::Object)),
            },
        }
    }

    /// `None` if it is too wide to pass in slots.
    fn product(&self, ty: Type) -> Option<Layout> {
        let Row { slots, size, alignment, .. } = self.row(self.types.fields(ty, 0).unwrap_or_default(), 0);
        (slots.len() <= WIDEST_PRODUCT).then_some(Layout { form: Form::Product, slots, size, alignment })
    }
}

impl Scalar {
    pub fn size(self) -> u32 {
        match self {
            Self::I8 => 1,
            Self::I16 => 2,
            Self::I32 | Self::F32 => 4,
            Self::I64 | Self::F64 | Self::Int | Self::Object => 8,
        }
    }

    pub fn is_counted(self) -> bool {
        matches!(self, Self::Int | Self::Object)
    }

    /// The smallest integer for these bounds, which is signed only if `low` is negative.
    fn holding(low: i128, high: i128) -> Self {
        let holds = |scalar: &Self| {
            let limit = 1 << (scalar.size() * 8 - u32::from(low < 0));
            -limit <= low && high < limit
        };
        [Self::I8, Self::I16, Self::I32].into_iter().find(holds).unwrap_or(Self::I64)
    }
}

impl Layout {
    pub fn is_counted(&self) -> bool {
        self.slots.iter().any(|slot| slot.scalar.is_counted())
    }

    /// The distance between the elements of a list.
    pub fn stride(&self) -> u32 {
        self.size.max(1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_takes_the_smallest_integer() {
        let sizes = [(0, 255), (0, 256), (-128, 127), (-1, 128), (0, 1 << 32)]
            .map(|(low, high)| Scalar::holding(low, high).size());
        assert_eq!(sizes, [1, 2, 1, 2, 8]);
    }

    #[test]
    fn a_type_that_doubles_stays_narrow() {
        let mut types = Types::default();
        let int = types.intern(TypeKind::Int);
        let doubled = (0..200).fold(int, |ty, _| types.intern(TypeKind::Tuple(vec![ty, ty])));
        assert!(Layouts::new(&types).of(doubled).slots.len() <= WIDEST_PRODUCT);
    }
}
