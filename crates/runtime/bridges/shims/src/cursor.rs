//! Walking and building structured values. What is built starts as zeros, which can always be released.

use std::ptr::{NonNull, null_mut};

use sinter_abi::manifest::{Fields, Kind, TypeIndex};
use sinter_values::failure::failed;
use sinter_values::heap::Counted;
use sinter_values::list::{self, Elements, List};
use sinter_values::program;
use sinter_values::text::Text;
use sinter_values::value::{Blank, Place, Value, View};

/// A value, or the place for one, and its type.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Cursor {
    pub(super) ty: u64,
    pub(super) address: *mut u8,
}

#[repr(C)]
pub struct Slice {
    pub data: *const u8,
    pub length: usize,
}

impl Cursor {
    pub const NONE: Cursor = Cursor { ty: 0, address: null_mut() };

    pub fn new(ty: TypeIndex, address: *mut u8) -> Self {
        Self { ty: ty.into(), address }
    }

    pub(super) fn described(self) -> &'static sinter_abi::manifest::Type {
        program::type_at(self.ty as TypeIndex)
    }

    /// Goes inside wrappers.
    #[inline]
    pub(super) unsafe fn open(mut self) -> Self {
        while let Kind::Wrapper(fields) = &self.described().kind {
            // SAFETY: a wrapper has one field.
            self = unsafe { self.field(fields, 0) };
        }
        self
    }

    pub(super) unsafe fn view<'a>(self) -> View<'a> {
        // SAFETY: the caller knows that a value lies here.
        unsafe { Value::new(self.ty as TypeIndex, self.address) }.view()
    }

    pub(super) unsafe fn blank<'a>(self) -> Blank<'a> {
        // SAFETY: the caller knows that this place is still zero.
        unsafe {
            let open = self.open();
            Place::new(open.ty as TypeIndex, open.address).blank()
        }
    }

    /// The address that fields are counted from. A cell that is not yet there is made.
    #[inline]
    unsafe fn base(self, fields: &Fields) -> *mut u8 {
        let Some(shape) = fields.cell else { return self.address };
        // SAFETY: a value in a cell is one counted word.
        let word = unsafe { &mut *self.address.cast::<Counted>() };
        if word.header().is_none() {
            *word = Counted::cell(shape);
        }
        word.address()
    }

    #[inline]
    unsafe fn field(self, fields: &Fields, position: usize) -> Self {
        let field = &fields.fields[position];
        // SAFETY: the caller knows that the value has these fields.
        Self::new(field.type_index, unsafe { self.base(fields).add(field.offset as usize) })
    }
}

impl Slice {
    pub(super) unsafe fn bytes<'a>(self) -> &'a [u8] {
        // SAFETY: the caller knows that this many bytes lie there.
        unsafe { list::borrow(self.data, self.length) }
    }
}

/// The bytes of a text, or the length of a list. The address is never null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_get_slice(from: Cursor) -> Slice {
    // SAFETY: texts and lists are slices.
    let list = unsafe { &*from.open().address.cast::<List>() };
    Slice { data: NonNull::new(list.data).unwrap_or(NonNull::dangling()).as_ptr(), length: list.length }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_put_text(to: Cursor, text: Slice) -> bool {
    // SAFETY: the place is for a text.
    failed(unsafe {
        str::from_utf8(text.bytes())
            .map(|text| to.open().address.cast::<Text>().write(Text::new(text)))
            .map_err(|error| {
                format!("foreign code gave a Str that is not UTF-8, from byte {} on", error.valid_up_to())
            })
    })
}

/// Makes a list of this many elements, each still to be put.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_put_length(to: Cursor, length: usize) {
    // SAFETY: the place is for a list, whose new elements are zeroed at once.
    unsafe {
        let to = to.open();
        if let (Kind::List { shape, .. }, 1..) = (&to.described().kind, length) {
            let elements = Elements::of(*shape);
            (*to.address.cast::<List>()).extend(elements, length).write_bytes(0, length * elements.stride);
        }
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_element(list: Cursor, position: usize) -> Cursor {
    // SAFETY: the list has an element at this position.
    unsafe {
        let list = list.open();
        let Kind::List { element, shape } = list.described().kind else { program::damaged() };
        Cursor::new(
            element,
            (*list.address.cast::<List>()).data.wrapping_add(position * Elements::of(shape).stride),
        )
    }
}

/// `Null` is 0 and a value 1. A record or tuple has constructor 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_get_constructor(from: Cursor) -> usize {
    // SAFETY: a value lies here.
    let (from, view) = unsafe { (from.open(), from.view()) };
    match (&from.described().kind, view) {
        (Kind::Enumeration(names), View::Constructor(name, _)) => {
            names.iter().position(|each| std::ptr::eq(&**each, name))
        }
        (Kind::Sum(all), View::Constructor(name, _)) => {
            all.iter().position(|each| std::ptr::eq(&*each.name, name))
        }
        (_, View::Some(_)) => Some(1),
        _ => None,
    }
    .unwrap_or(0)
}

/// Comes before any field is put. Fails on an enumerator that the type lacks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_put_constructor(to: Cursor, constructor: usize) -> bool {
    // SAFETY: the place is still zero.
    let (described, blank) = unsafe { (to.open().described(), to.blank()) };
    let chosen = match &described.kind {
        Kind::Enumeration(names) => names.get(constructor).map(|name| (name, false)),
        Kind::Sum(all) => all.get(constructor).map(|each| (&each.name, !each.fields.fields.is_empty())),
        _ => None,
    };
    match (blank, chosen) {
        (Blank::Sum(sum), Some((name, with_fields))) => {
            failed(sum.choose(name, with_fields).map_err(|mismatch| mismatch.to_string()))
        }
        (Blank::Sum(_), None) => failed(Err::<(), _>(format!(
            "foreign code gave enumerator {}, which {} lacks",
            constructor as isize, described.name
        ))),
        (Blank::Optional(optional), _) if constructor == 1 => {
            optional.some();
            false
        }
        _ => false,
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_field(value: Cursor, constructor: usize, position: usize) -> Cursor {
    // SAFETY: the value has this constructor, and that has this field.
    unsafe {
        let value = value.open();
        match &value.described().kind {
            Kind::Tuple(fields) | Kind::Record { fields, .. } => value.field(fields, position),
            Kind::Sum(constructors) => value.field(&constructors[constructor].fields, position),
            Kind::Optional { inner, payload } => {
                Cursor::new(*inner, value.address.add(payload.unwrap_or(0) as usize))
            }
            _ => program::damaged(),
        }
    }
}
