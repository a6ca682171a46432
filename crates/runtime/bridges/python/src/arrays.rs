//! Arrays as NumPy sees them. `arrays.py` is the other half.
//!
//! Memory is shared either way whenever a change to it could not be seen from the other side.

use std::borrow::Cow;

use sinter_abi::manifest::{Kind, TypeIndex};
use sinter_values::array::{self, Array, Scalar};
use sinter_values::data::mismatch::Mismatch;
use sinter_values::list::{self, List};
use sinter_values::value::{ListBlank, ListView, Place, Value, present_kind};

use crate::api::Family;
use crate::exception::Problem;
use crate::form::machine_element;
use crate::handles::{Handle, Held};
use crate::object::{Object, Outcome};
use crate::session::Session;
use crate::to_python::{Giving, Lending};

const EXCLUSIVE: i64 = 1;
const LENT: i64 = 2;

/// What Python gets of an array's memory.
#[derive(PartialEq)]
enum Access {
    Copy,
    Read,
    Write,
}

fn access(lending: Lending, elements: ListView) -> Access {
    match lending {
        Lending::Given => Access::Write,
        Lending::ReadOnly => Access::Read,
        Lending::OwnResult if elements.is_exclusive() => Access::Write,
        // The memory of an argument, or of a table.
        Lending::OwnResult | Lending::SharedResult if elements.is_borrowed() => Access::Read,
        Lending::OwnResult | Lending::SharedResult | Lending::Copied => Access::Copy,
    }
}

pub fn address<Pointee>(pointer: *const Pointee) -> Outcome {
    Object::integer(pointer.expose_provenance() as i64)
}

fn integer(object: &Object) -> Outcome<i64> {
    Ok(object.to_i64()?.unwrap_or_default())
}

impl Session {
    pub(crate) fn refuse(&self, mismatch: Mismatch) -> crate::object::Raised {
        self.raise(mismatch.to_string().into())
    }

    #[inline(never)]
    pub(crate) fn give_array(&self, value: Value, mut giving: Giving) -> Outcome {
        let Array { shape, elements } = Array::of(value).map_err(|mismatch| self.refuse(mismatch))?;
        let extents = Object::tuple(shape.iter().map(|&extent| Object::integer(extent as i64)))?;
        let Some(scalar) = Scalar::outside(elements.element) else {
            if giving.lending != Lending::ReadOnly {
                // The elements of a given array may still be shared.
                giving.lending = Lending::Copied;
            }
            let list = Object::list(elements.iter().map(|element| self.give(element, giving)))?;
            return if shape.len() == 1 { Ok(list) } else { self.arrays(c"of_objects", &[list, extents]) };
        };
        let access = access(giving.lending, elements);
        let (held, data, is_writable) =
            match elements.machine_array().map_err(|mismatch| self.refuse(mismatch))? {
                Cow::Borrowed(bytes) if access != Access::Copy => {
                    (Held::Elements(elements.list.owner.clone()), bytes.as_ptr(), access == Access::Write)
                }
                bytes => {
                    let mut words = vec![0u64; bytes.len().div_ceil(8)];
                    let data = words.as_mut_ptr().cast::<u8>();
                    // SAFETY: the words have room for the bytes.
                    unsafe { data.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
                    (Held::Copy(words), data.cast_const(), true)
                }
            };
        let kind = Object::text(&scalar.type_string())?;
        self.arrays(
            c"lend",
            &[held.into_capsule()?, address(data)?, extents, kind, Object::bool(is_writable)],
        )
    }

    /// The parts that `receive` gives for an array, if the object is one.
    #[inline(never)]
    pub(crate) fn find_array(
        &self,
        object: &Object,
        wanted: TypeIndex,
        is_alone: bool,
    ) -> Outcome<Option<Vec<Object>>> {
        let rank = array::sizes(wanted).len();
        if rank == 0 && !self.is_machine_list(object, wanted)? {
            return Ok(None);
        }
        let rank = Object::integer(rank as i64)?;
        let element = match array::element(wanted) {
            Some(element) if Scalar::outside(element).is_some() => "number",
            Some(element) if matches!(present_kind(element), Kind::Str) => "text",
            _ => "other",
        };
        let found =
            self.arrays(c"receive", &[object.clone(), rank, Object::text(element)?, Object::bool(is_alone)])?;
        if found.is_none() { Ok(None) } else { found.elements().map(Some) }
    }

    /// Whether an object is an array of the very elements that a list has, and so need not be iterated.
    fn is_machine_list(&self, object: &Object, list: TypeIndex) -> Outcome<bool> {
        let is_built_in =
            [Family::List, Family::Tuple, Family::Bytes].into_iter().any(|family| object.is(family));
        let Some(element) = machine_element(list).filter(|_| !is_built_in) else { return Ok(false) };
        let answer =
            self.support(c"is_array_of", &[object.clone(), Object::text(&element.type_string())?])?;
        Ok(answer.as_bool() == Some(true))
    }

    #[inline(never)]
    pub(crate) fn fill_array(
        &self,
        parts: &[Object],
        place: Place,
        may_borrow: bool,
        fill: impl Fn(&Object, Place) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let extents = parts.first().map_or(Ok(vec![]), Object::elements)?;
        let shape: Vec<usize> =
            extents.iter().map(|extent| Ok(integer(extent)? as usize)).collect::<Outcome<_>>()?;
        let mut list = array::begin(place, &shape)?;
        let [_, keeper, kind, size, data, reach] = parts else {
            for (position, element) in parts.last().map_or(Ok(vec![]), Object::elements)?.iter().enumerate() {
                fill(element, list.push())
                    .map_err(|problem| problem.locate(|inner| inner.in_element(position)))?;
            }
            return Ok(());
        };
        let scalar = Scalar::of_kind(kind.as_str()?, integer(size)? as u64)
            .unwrap_or_else(|| sinter_values::program::damaged());
        let data = std::ptr::with_exposed_provenance::<u8>(integer(data)? as usize);
        let length = array::count(&shape).unwrap_or(0);
        // A NumPy truth value may be any byte.
        let is_native = Scalar::of(list.element) == Some(scalar) && scalar != Scalar::Bool && length > 0;
        // SAFETY: `receive` found that many aligned elements there, which the keeper keeps alive.
        unsafe {
            match integer(reach)? {
                LENT if is_native => take_back(&mut list, keeper, data, length)?,
                EXCLUSIVE if is_native => list.adopt(data, length, true, Handle::new(keeper.clone())),
                _ if is_native && may_borrow => list.adopt(data, length, false, Handle::new(keeper.clone())),
                _ => list.push_machine_array(scalar, list::borrow(data, length * scalar.size()))?,
            }
        }
        Ok(())
    }
}

/// Makes a list of memory that was lent, so that a buffer which comes back is its owner's alone again.
unsafe fn take_back(list: &mut ListBlank, keeper: &Object, data: *const u8, length: usize) -> Outcome<()> {
    let parts = keeper.elements()?;
    // SAFETY: the first part is one of our capsules, and the elements lie in its memory.
    unsafe {
        match Held::in_capsule(&parts[0])? {
            Held::Elements(owner) => list.set(List { owner: owner.clone(), data: data.cast_mut(), length }),
            _ => list.adopt(data, length, true, Handle::new(keeper.clone())),
        }
    }
    Ok(())
}
