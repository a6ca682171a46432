//! Values in their C forms: exactly, or not at all.
//!
//! Writing starts from zeros and attaches each new block before filling it. A half-written value can
//! therefore be freed like any other, which is all the clean-up that an error needs.

use std::mem::{ManuallyDrop, offset_of};

use sinter_abi::c::{Form, Member};
use sinter_abi::manifest::{Kind, TypeIndex, Width};
use sinter_calls::checkpoint;
use sinter_values::array::Array;
use sinter_values::data::mismatch::Mismatch;
use sinter_values::program;
use sinter_values::table::{Interchange, Table};
use sinter_values::time::calendar;
use sinter_values::value::{ListView, Product, Value, View, outside_kind};

use crate::errors::Problem;
use crate::free;
use crate::from_c::is_machine_number;
use crate::library::Library;
use crate::memory::{self, Held, Pair, Room, write};

type Written = Result<(), Problem>;

/// A value in its C form, which is freed unless it is handed over.
pub struct Converted {
    library: &'static Library,
    type_index: TypeIndex,
    room: Room,
}

/// Each method requires zeroed room at the address for the C form of what it is given.
#[derive(Clone, Copy)]
struct Writer(&'static Library);

impl Converted {
    #[inline]
    pub fn new(library: &'static Library, value: Value) -> Result<Self, Problem> {
        let type_index = value.type_index;
        let mut converted = Self { library, type_index, room: Room::new(library.layout(type_index).size) };
        // SAFETY: the room is zeroed, and of the type's size.
        unsafe { Writer(library).value(value, converted.address()) }?;
        Ok(converted)
    }

    pub fn address(&mut self) -> *mut u8 {
        self.room.address()
    }

    /// # Safety
    /// The destination has room for the value.
    #[inline]
    pub unsafe fn hand_over(self, destination: *mut u8) {
        let size = self.library.layout(self.type_index).size;
        let mut room = std::mem::replace(&mut ManuallyDrop::new(self).room, Room::new(0));
        if size > 0 {
            // SAFETY: as the caller promises.
            unsafe { destination.copy_from_nonoverlapping(room.address(), size) };
        }
    }
}

impl Drop for Converted {
    fn drop(&mut self) {
        // SAFETY: the room has a whole or half-written value of this type.
        unsafe { free::free(self.library, self.type_index, self.address()) };
    }
}

impl Writer {
    unsafe fn value(self, value: Value, address: *mut u8) -> Written {
        let form = &self.0.layout(value.type_index).form;
        // SAFETY: each arm writes what the form says lies at the address.
        unsafe {
            match (value.view(), form) {
                (View::Null, _) => {}
                (View::Bool(truth), _) => write(address, truth),
                (View::Int(number), _) => {
                    let fitting = number.as_small().or_else(|| i64::try_from(&*number.to_big()).ok());
                    write(address, fitting.ok_or_else(|| too_large(&number.to_big().to_string()))?);
                }
                (View::Fixed(number), Form::Integer(width)) => integer(number, *width, address)?,
                (View::F32(number), _) => write(address, number),
                (View::F64(number), _) => write(address, number),
                _ => return self.compound(value, form, address),
            }
        }
        Ok(())
    }

    /// Kept apart so that converting a number needs no large frame.
    #[inline(never)]
    unsafe fn compound(self, value: Value, form: &Form, address: *mut u8) -> Written {
        checkpoint::check_stack()?;
        let index = value.type_index;
        // SAFETY: each arm writes what the form says lies at the address.
        unsafe {
            match (value.view(), form) {
                (_, Form::Tensor { .. }) => {
                    let Array { shape, elements } = Array::of(value)?;
                    self.array(elements, &shape, address)?;
                }
                (View::List(elements), _) => self.array(elements, &[elements.len()], address)?,
                (View::Str(text), _) if let Some(position) = text.find('\0') => {
                    let problem =
                        format!("a Str with a NUL character (at byte {position}) cannot be passed to C");
                    return Err(Mismatch::new(problem).into());
                }
                (View::Str(text), _) => write(address, memory::text(text)?),
                (View::Temporal(value), _) => {
                    write(address, memory::text(&calendar::show_with_zone_name(&value.get()))?);
                }
                (View::Dynamic(dynamic), _) => write(address, memory::text(&dynamic.datum().to_json(None))?),
                (View::Some(inner), Form::Optional { value: member }) => {
                    write(address, true);
                    self.value(inner, address.add(member.offset))?;
                }
                (View::Some(inner), Form::Link { .. }) => self.behind_pointer(inner, address)?,
                (View::Some(text), _) => self.value(text, address)?,
                (View::Tuple(product) | View::Record(product), Form::Struct(members)) => {
                    self.members(product, members, address)?;
                }
                (View::Constructor(name, product), _) => {
                    let tag = tag(index, name);
                    write(address, tag as i32);
                    if let Form::Union(constructors) = form {
                        let written = self.members(product, &constructors[tag], address);
                        written.map_err(|problem| problem.locate(|inner| inner.in_field(name)))?;
                    }
                }
                (View::Function(word, _), _) => {
                    let call = self.0.function_stubs(index).call_in as *mut u8;
                    write::<Pair>(address, [call, Held::give(word, self.0.layout(index).definer)]);
                }
                (View::Handle(word), _) => write(address, Held::give(word, index)),
                (View::Table(given), _) => table(given, address)?,
                _ => program::damaged(),
            }
        }
        Ok(())
    }

    /// A list lies as a tensor of one dimension does.
    unsafe fn array(self, elements: ListView, shape: &[usize], address: *mut u8) -> Written {
        let size = self.0.layout(elements.element).size;
        let is_machine_array = is_machine_number(elements.element);
        let data = if is_machine_array {
            memory::copy(elements.memory(), 0)
        } else {
            memory::zeroed(elements.len(), size)
        }?;
        // SAFETY: the room is for a pointer and these extents, and the block has room for each element.
        unsafe {
            write(address, data);
            for (&extent, word) in shape.iter().zip(1..) {
                write(address.add(word * size_of::<usize>()), extent);
            }
            if is_machine_array || size == 0 {
                return Ok(());
            }
            for (position, element) in elements.iter().enumerate() {
                let written = self.value(element, data.add(position * size));
                written.map_err(|problem| problem.locate(|inner| inner.in_element(position)))?;
            }
        }
        Ok(())
    }

    unsafe fn members(self, product: Product, members: &[Member], address: *mut u8) -> Written {
        for (position, (member, field)) in members.iter().zip(product.fields).enumerate() {
            let value = product.get(position);
            // SAFETY: the member has its room at its offset.
            let written = unsafe {
                let own = address.add(member.offset);
                if member.is_pointer { self.behind_pointer(value, own) } else { self.value(value, own) }
            };
            written.map_err(|problem| problem.in_member(position, field))?;
        }
        Ok(())
    }

    unsafe fn behind_pointer(self, value: Value, address: *mut u8) -> Written {
        let block = memory::zeroed(1, self.0.layout(value.type_index).size)?;
        // SAFETY: the room is for a pointer, and the block for the value.
        unsafe {
            write(address, block);
            self.value(value, block)
        }
    }
}

unsafe fn integer(number: i128, width: Width, address: *mut u8) -> Result<(), Mismatch> {
    // Only a range can be wider than its C type.
    if width.is_signed && i64::try_from(number).is_err() {
        return Err(too_large(&number.to_string()));
    }
    // SAFETY: the caller knows that there is room for this width. Every target is little-endian.
    unsafe { address.copy_from_nonoverlapping(number.to_le_bytes().as_ptr(), usize::from(width.bits / 8)) };
    Ok(())
}

/// Both of Arrow's structures lie in one block, which starts with the schema.
unsafe fn table(table: &Table, address: *mut u8) -> Written {
    let block = memory::zeroed(1, size_of::<Interchange>())?;
    // SAFETY: the caller knows that there is room for two pointers. Zeros are two released structures.
    unsafe {
        write::<Pair>(address, [block, block.add(offset_of!(Interchange, array))]);
        Ok(table.export(&mut *block.cast())?)
    }
}

fn tag(index: TypeIndex, name: &str) -> usize {
    let position = match outside_kind(index) {
        Kind::Enumeration(names) => names.iter().position(|each| each == name),
        Kind::Sum(constructors) => constructors.iter().position(|each| each.name == name),
        _ => None,
    };
    position.unwrap_or_else(|| program::damaged())
}

#[cold]
fn too_large(digits: &str) -> Mismatch {
    const MOST_DIGITS: usize = 40;
    match digits.len() {
        ..=MOST_DIGITS => Mismatch::new(format!("{digits} does not fit in an int64_t")),
        _ => Mismatch::new(format!("a number of over {MOST_DIGITS} digits does not fit in an int64_t")),
    }
}
