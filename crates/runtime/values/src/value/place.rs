//! Building a value by its type.

use std::marker::PhantomData;

use sinter_abi::manifest::{EntryIndex, Field, Fields, Kind, TypeIndex};
use sinter_semantics::outside::{self, choose_constructor};

use super::Value;
use crate::data::dynamic::Dynamic;
use crate::data::mismatch::Mismatch;
use crate::heap::{self, Counted};
use crate::integer::Int;
use crate::list::{Elements, List, Side};
use crate::program;
use crate::table::Table;
use crate::text::Text;
use crate::time::TemporalBlank;

/// Zeroed memory for a value of one type.
pub struct Place<'a> {
    pub type_index: TypeIndex,
    address: *mut u8,
    owner: PhantomData<&'a mut ()>,
}

/// What must be filled in to make a value. Wrappers are looked through.
pub enum Blank<'a> {
    Void,
    Unit,
    Bool(&'a mut bool),
    Int(&'a mut Int),
    Fixed(FixedBlank<'a>),
    F32(&'a mut f32),
    F64(&'a mut f64),
    Str(&'a mut Text),
    List(ListBlank<'a>),
    /// Left alone, it is `Null`.
    Optional(OptionalBlank<'a>),
    Tuple(ProductBlank<'a>),
    Record(ProductBlank<'a>),
    Sum(SumBlank<'a>),
    Function {
        word: &'a mut Counted,
        call: EntryIndex,
        adopt: Option<EntryIndex>,
    },
    Dynamic(&'a mut Dynamic),
    Handle(&'a mut Counted),
    Table(&'a mut Table),
    Temporal(TemporalBlank<'a>),
}

pub struct FixedBlank<'a>(Place<'a>);

pub struct SumBlank<'a>(Place<'a>);

pub struct OptionalBlank<'a> {
    flag: Option<&'a mut bool>,
    inner: Place<'a>,
}

pub struct ListBlank<'a> {
    pub element: TypeIndex,
    list: &'a mut List,
    elements: Elements,
}

pub struct ProductBlank<'a> {
    pub fields: &'static [Field],
    base: *mut u8,
    owner: PhantomData<&'a mut ()>,
}

impl<'a> Place<'a> {
    /// # Safety
    /// The address is of zeroed, aligned memory for this type, which nothing else uses for `'a`.
    #[inline]
    pub unsafe fn new(type_index: TypeIndex, address: *mut u8) -> Self {
        Self { type_index, address, owner: PhantomData }
    }

    /// Builds a value at an address, which after an error owns nothing.
    ///
    /// # Safety
    /// The address is of aligned memory for this type, which nothing else uses meanwhile.
    #[inline]
    pub unsafe fn build<Error>(
        type_index: TypeIndex,
        address: *mut u8,
        fill: impl FnOnce(Place) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let described = program::type_at(type_index);
        // SAFETY: as the caller promises; a half-built value holds only zeros and owned words.
        unsafe {
            zero(address, described.size as usize);
            fill(Place::new(type_index, address))
                .inspect_err(|_| heap::release_all(address, &described.counted))
        }
    }

    /// The place of a value that is not `Null`, inside any optionals.
    pub fn present(self) -> Self {
        let wanted = super::present(self.type_index);
        let mut place = self;
        while place.type_index != wanted {
            let Blank::Optional(optional) = place.blank() else { program::damaged() };
            place = optional.some();
        }
        place
    }

    /// Fills the place with a value from outside, and checks the sizes of its arrays.
    #[inline]
    pub fn receive<Error>(
        self,
        fill: impl FnOnce(Place) -> Result<(), Error>,
        refuse: impl FnOnce(Mismatch) -> Error,
    ) -> Result<(), Error> {
        fill(Place { ..self })?;
        // SAFETY: the value is now whole.
        crate::array::check(unsafe { Value::new(self.type_index, self.address) }).map_err(refuse)
    }

    #[inline(always)]
    pub fn blank(mut self) -> Blank<'a> {
        loop {
            // SAFETY: each arm gives out what `sinter_abi::value` says that a value of its kind is,
            // and all of those may be zero.
            return unsafe {
                match &program::type_at(self.type_index).kind {
                    Kind::Void => Blank::Void,
                    Kind::Unit => Blank::Unit,
                    Kind::Bool => Blank::Bool(self.slot()),
                    Kind::Int => Blank::Int(self.slot()),
                    Kind::Fixed { .. } => Blank::Fixed(FixedBlank(self)),
                    Kind::F32 => Blank::F32(self.slot()),
                    Kind::F64 => Blank::F64(self.slot()),
                    Kind::Str => Blank::Str(self.slot()),
                    Kind::List { element, shape } => Blank::List(ListBlank {
                        element: *element,
                        list: self.slot(),
                        elements: Elements::of(*shape),
                    }),
                    Kind::Optional { inner, payload } => {
                        let inner = Place::new(*inner, self.address.add(payload.unwrap_or(0) as usize));
                        Blank::Optional(OptionalBlank { flag: payload.map(|_| self.slot()), inner })
                    }
                    Kind::Tuple(fields) => Blank::Tuple(self.product(fields)),
                    Kind::Record { fields, .. } => Blank::Record(self.product(fields)),
                    Kind::Wrapper(fields) => {
                        self = self.product(fields).into_field(0);
                        continue;
                    }
                    Kind::Enumeration(_) | Kind::Sum(_) => Blank::Sum(SumBlank(self)),
                    Kind::Function { call, adopt } => {
                        Blank::Function { word: self.slot(), call: *call, adopt: *adopt }
                    }
                    Kind::Dynamic => Blank::Dynamic(self.slot()),
                    Kind::Handle => Blank::Handle(self.slot()),
                    Kind::Table(_) => Blank::Table(self.slot()),
                    Kind::Temporal(kind, fields) => Blank::Temporal(TemporalBlank {
                        kind: *kind,
                        wanted: self.type_index,
                        fields: self.product(fields),
                    }),
                }
            };
        }
    }

    #[inline]
    unsafe fn slot<Slot>(self) -> &'a mut Slot {
        // SAFETY: the caller knows that the value starts with such a slot.
        unsafe { &mut *self.address.cast() }
    }

    #[inline]
    unsafe fn product(self, fields: &'static Fields) -> ProductBlank<'a> {
        let mut base = self.address;
        if let Some(shape) = fields.cell {
            let cell = Counted::cell(shape);
            base = cell.address();
            // SAFETY: the caller knows that the value has these fields, so it is one counted word.
            unsafe { *self.slot() = cell };
        }
        ProductBlank { fields: &fields.fields, base, owner: PhantomData }
    }

    /// Only for a type that is an integer in memory.
    #[inline]
    fn set_integer(self, value: i128) {
        // SAFETY: the place is an integer of its type's size.
        unsafe {
            match program::type_at(self.type_index).size {
                0 => {}
                1 => *self.slot() = value as u8,
                2 => *self.slot() = value as u16,
                4 => *self.slot() = value as u32,
                _ => *self.slot() = value as u64,
            }
        }
    }
}

impl FixedBlank<'_> {
    /// Gives nothing if the value is out of the type's range.
    #[inline]
    pub fn set(self, value: i128) -> Option<()> {
        let Kind::Fixed { lowest, highest, .. } = program::type_at(self.0.type_index).kind else {
            return None;
        };
        (lowest..=highest).contains(&value).then(|| self.0.set_integer(value))
    }
}

impl<'a> OptionalBlank<'a> {
    #[inline]
    pub fn some(self) -> Place<'a> {
        if let Some(flag) = self.flag {
            *flag = true;
        }
        self.inner
    }
}

impl<'a> SumBlank<'a> {
    /// Picks a constructor, which came with fields or as a bare name.
    pub fn choose(self, name: &str, with_fields: bool) -> Result<ProductBlank<'a>, Mismatch> {
        let place = self.0;
        let described = program::type_at(place.type_index);
        let word = match &described.kind {
            Kind::Enumeration(names) => {
                let constructors = names.iter().map(|name| (name.as_str(), false));
                choose_constructor(&described.name, constructors, name, with_fields)?
            }
            Kind::Sum(all) => {
                let constructors =
                    all.iter().map(|each| (each.name.as_str(), !each.fields.fields.is_empty()));
                let number = choose_constructor(&described.name, constructors, name, with_fields)?;
                if with_fields {
                    // SAFETY: a value made by this constructor has its fields.
                    return Ok(unsafe { place.product(&all[number].fields) });
                }
                2 * number
            }
            _ => program::damaged(),
        };
        let base = place.address;
        place.set_integer(word as i128);
        Ok(ProductBlank { fields: &[], base, owner: PhantomData })
    }
}

impl ListBlank<'_> {
    pub fn len(&self) -> usize {
        self.list.length
    }

    /// # Safety
    /// The list has elements of this type.
    pub unsafe fn set(&mut self, list: List) {
        *self.list = list;
    }

    /// Adds elements and gives the address of the first.
    ///
    /// # Safety
    /// The caller writes them all.
    pub unsafe fn extend(&mut self, count: usize) -> *mut u8 {
        // SAFETY: `elements` came from the list's type.
        unsafe { self.list.extend(self.elements, count) }
    }

    pub fn reserve(&mut self, count: usize) {
        if count > 0 {
            // SAFETY: `elements` came from the list's type.
            unsafe { self.list.reserve(self.elements, Side::Back, count) }
        }
    }

    #[inline]
    pub fn push(&mut self) -> Place<'_> {
        // SAFETY: `elements` came from the list's type, and the new element is zeroed at once.
        unsafe {
            let address = self.list.extend(self.elements, 1);
            zero(address, self.elements.stride);
            Place::new(self.element, address)
        }
    }

    /// Adds the bytes all at once if every byte is an element, and says whether it did.
    pub fn push_bytes(&mut self, bytes: &[u8]) -> bool {
        let is_byte =
            matches!(program::type_at(self.element).kind, Kind::Fixed { lowest: 0, highest: 255, .. });
        let fits = is_byte && self.elements.stride == 1;
        if fits {
            // SAFETY: the elements are bytes, and all the new ones are written.
            unsafe { self.list.extend(self.elements, bytes.len()).copy_from(bytes.as_ptr(), bytes.len()) };
        }
        fits
    }
}

impl<'a> ProductBlank<'a> {
    /// # Safety
    /// The fields' places lie at their offsets from `base`, as [`Place::new`] requires.
    #[inline]
    pub(super) unsafe fn new(fields: &'static [Field], base: *mut u8) -> Self {
        Self { fields, base, owner: PhantomData }
    }

    /// Each field is to be asked for once.
    #[inline]
    pub fn field(&mut self, position: usize) -> Place<'_> {
        ProductBlank { ..*self }.into_field(position)
    }

    pub fn into_pair(self) -> (Place<'a>, Place<'a>) {
        (ProductBlank { ..self }.into_field(0), self.into_field(1))
    }

    #[inline]
    pub fn into_field(self, position: usize) -> Place<'a> {
        let field = &self.fields[position];
        // SAFETY: as promised to `new`.
        unsafe { Place::new(field.type_index, self.base.add(field.offset as usize)) }
    }
}

impl ProductBlank<'_> {
    /// Makes a field that was not given `Null`, if it is optional.
    pub fn leave_out(&mut self, position: usize) -> Result<(), Mismatch> {
        let name = &self.fields[position].name;
        outside::leave_out(self.field(position).typed_blank()).map_err(|mismatch| mismatch.in_field(name))
    }
}

/// Most values are one word, for which a call to `memset` would cost more than the conversion.
#[inline]
unsafe fn zero(address: *mut u8, size: usize) {
    // SAFETY: the caller knows that this many bytes may be written.
    unsafe {
        match size {
            0 => {}
            8 => address.cast::<u64>().write_unaligned(0),
            _ => address.write_bytes(0, std::hint::black_box(size)),
        }
    }
}
