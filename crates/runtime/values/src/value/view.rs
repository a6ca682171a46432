//! Reading a value by its type.

use std::marker::PhantomData;

use sinter_abi::manifest::{EntryIndex, Field, Fields, Kind, TypeIndex};

use crate::data::dynamic::Dynamic;
use crate::heap::Counted;
use crate::integer::Int;
use crate::list::{self, Elements, List};
use crate::program;
use crate::table::Table;
use crate::text::Text;
use crate::time::TemporalView;

/// A borrowed value and its type.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    pub type_index: TypeIndex,
    address: *const u8,
    owner: PhantomData<&'a ()>,
}

/// The outermost level of a value. Wrappers are looked through.
pub enum View<'a> {
    /// Unit too.
    Null,
    /// What an optional holds.
    Some(Value<'a>),
    Bool(bool),
    Int(&'a Int),
    Fixed(i128),
    F32(f32),
    F64(f64),
    Str(&'a str),
    List(ListView<'a>),
    Tuple(Product<'a>),
    Record(Product<'a>),
    /// A constructor's name and fields.
    Constructor(&'static str, Product<'a>),
    /// A function and the entry that calls it.
    Function(&'a Counted, EntryIndex),
    Dynamic(&'a Dynamic),
    Handle(&'a Counted),
    Table(&'a Table),
    Temporal(TemporalView<'a>),
}

#[derive(Clone, Copy)]
pub struct ListView<'a> {
    pub list: &'a List,
    pub element: TypeIndex,
    stride: usize,
}

/// Fields that lie at offsets from one address.
#[derive(Clone, Copy)]
pub struct Product<'a> {
    pub fields: &'static [Field],
    base: *const u8,
    owner: PhantomData<&'a ()>,
}

impl<'a> Value<'a> {
    /// # Safety
    /// A value of this type lies at the address, unchanged for `'a`.
    #[inline]
    pub unsafe fn new(type_index: TypeIndex, address: *const u8) -> Self {
        Self { type_index, address, owner: PhantomData }
    }

    #[inline(always)]
    pub fn view(mut self) -> View<'a> {
        loop {
            let described = program::type_at(self.type_index);
            // SAFETY: each arm reads what `sinter_abi::value` says that a value of its kind is.
            return unsafe {
                match &described.kind {
                    Kind::Void | Kind::Unit => View::Null,
                    Kind::Bool => View::Bool(*self.address != 0),
                    Kind::Int => View::Int(self.slot()),
                    Kind::Fixed { lowest, .. } => View::Fixed(self.integer(described.size, *lowest < 0)),
                    Kind::F32 => View::F32(*self.slot()),
                    Kind::F64 => View::F64(*self.slot()),
                    Kind::Str => View::Str(self.slot::<Text>().as_str()),
                    Kind::List { element, shape } => {
                        let stride = Elements::of(*shape).stride;
                        View::List(ListView { list: self.slot(), element: *element, stride })
                    }
                    Kind::Optional { payload: Some(_), .. } if *self.address == 0 => View::Null,
                    Kind::Optional { payload: None, .. } if *self.slot::<u64>() == 0 => View::Null,
                    Kind::Optional { inner, payload } => {
                        View::Some(Value::new(*inner, self.address.add(payload.unwrap_or(0) as usize)))
                    }
                    Kind::Tuple(fields) => View::Tuple(self.product(fields)),
                    Kind::Record { fields, .. } => View::Record(self.product(fields)),
                    Kind::Wrapper(fields) => {
                        self = self.product(fields).get(0);
                        continue;
                    }
                    Kind::Enumeration(names) => {
                        let name = &names[self.integer(described.size, false) as usize];
                        View::Constructor(name, Product::new(&[], self.address))
                    }
                    Kind::Sum(constructors) if let [only] = &constructors[..] => {
                        View::Constructor(&only.name, self.product(&only.fields))
                    }
                    Kind::Sum(constructors) => {
                        let word: &Counted = self.slot();
                        let constructor = match word.as_small() {
                            Some(number) => constructors.get(number as usize),
                            None => constructors.iter().find(|each| each.fields.cell == word.shape()),
                        };
                        let constructor = constructor.unwrap_or_else(|| program::damaged());
                        View::Constructor(&constructor.name, self.product(&constructor.fields))
                    }
                    Kind::Function { call, .. } => View::Function(self.slot(), *call),
                    Kind::Dynamic => View::Dynamic(self.slot()),
                    Kind::Handle => View::Handle(self.slot()),
                    Kind::Table(_) => View::Table(self.slot()),
                    Kind::Temporal(kind, fields) => {
                        View::Temporal(TemporalView { kind: *kind, fields: self.product(fields) })
                    }
                }
            };
        }
    }

    #[inline]
    pub fn address(self) -> *const u8 {
        self.address
    }

    /// Whether nothing else leads to the objects that the value itself refers to.
    pub fn is_unique(self) -> bool {
        // SAFETY: the value has counted words at these offsets.
        let word = |offset: &u32| unsafe { &*self.address.add(*offset as usize).cast::<Counted>() };
        program::type_at(self.type_index).counted.iter().map(word).all(Counted::is_unique)
    }

    /// Only for a `Str`.
    pub fn text(self) -> &'a str {
        let View::Str(text) = self.view() else { program::damaged() };
        text
    }

    /// What is inside any optionals, unless that is `Null`.
    pub fn present(self) -> Option<Self> {
        match self.view() {
            View::Null => None,
            View::Some(inner) => inner.present(),
            _ => Some(self),
        }
    }

    pub fn is_null(self) -> bool {
        match self.view() {
            View::Null => true,
            View::Some(inner) => inner.is_null(),
            View::Dynamic(dynamic) => matches!(dynamic.datum(), sinter_semantics::Datum::Null),
            _ => false,
        }
    }

    #[inline]
    unsafe fn slot<Slot>(self) -> &'a Slot {
        // SAFETY: the caller knows that the value starts with such a slot.
        unsafe { &*self.address.cast() }
    }

    #[inline]
    unsafe fn integer(self, size: u32, signed: bool) -> i128 {
        // SAFETY: the caller knows that the value is an integer of this size.
        unsafe {
            match (size, signed) {
                (0, _) => 0,
                (1, true) => (*self.slot::<i8>()).into(),
                (1, false) => (*self.slot::<u8>()).into(),
                (2, true) => (*self.slot::<i16>()).into(),
                (2, false) => (*self.slot::<u16>()).into(),
                (4, true) => (*self.slot::<i32>()).into(),
                (4, false) => (*self.slot::<u32>()).into(),
                (_, true) => (*self.slot::<i64>()).into(),
                (_, false) => (*self.slot::<u64>()).into(),
            }
        }
    }

    #[inline]
    unsafe fn product(self, fields: &'static Fields) -> Product<'a> {
        // SAFETY: the caller knows that the value has these fields, in a cell if they say so.
        unsafe {
            let base = if fields.cell.is_some() { self.slot::<Counted>().address() } else { self.address };
            Product::new(&fields.fields, base)
        }
    }
}

impl<'a> ListView<'a> {
    pub fn len(self) -> usize {
        self.list.length
    }

    #[inline]
    pub fn get(self, index: usize) -> Value<'a> {
        if index >= self.len() {
            program::damaged()
        }
        // SAFETY: the list keeps `length` elements of this type alive.
        unsafe { Value::new(self.element, self.list.data.add(index * self.stride)) }
    }

    pub fn iter(self) -> impl ExactSizeIterator<Item = Value<'a>> + Clone {
        (0..self.len()).map(move |index| self.get(index))
    }

    /// The elements, if each is one byte.
    pub fn as_bytes(self) -> Option<&'a [u8]> {
        (program::type_at(self.element).size == 1).then(|| self.memory())
    }

    /// Only for elements that have no padding.
    pub fn memory(self) -> &'a [u8] {
        // SAFETY: the list keeps `length` elements alive.
        unsafe { list::borrow(self.list.data, self.list.length * self.stride) }
    }
}

impl<'a> Product<'a> {
    /// # Safety
    /// The fields' values lie at their offsets from `base`, unchanged for `'a`.
    #[inline]
    pub unsafe fn new(fields: &'static [Field], base: *const u8) -> Self {
        Self { fields, base, owner: PhantomData }
    }

    #[inline]
    pub fn get(self, position: usize) -> Value<'a> {
        let field = &self.fields[position];
        // SAFETY: as promised to `new`.
        unsafe { Value::new(field.type_index, self.base.add(field.offset as usize)) }
    }

    #[inline]
    pub fn iter(self) -> impl ExactSizeIterator<Item = Value<'a>> {
        (0..self.fields.len()).map(move |position| self.get(position))
    }

    pub fn named(self) -> impl Iterator<Item = (&'static str, Value<'a>)> {
        self.fields.iter().map(|field| field.name.as_str()).zip(self.iter())
    }
}
