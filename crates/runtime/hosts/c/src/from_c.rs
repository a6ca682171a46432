//! Values from their C forms. All that can be checked is: pointers for null, text, ranges and tags.

use std::ptr::null_mut;

use sinter_abi::c::{Form, Member};
use sinter_abi::manifest::{Kind, TypeIndex, Width};
use sinter_calls::checkpoint;
use sinter_formats::json;
use sinter_values::data::mismatch::{self, Mismatch};
use sinter_values::table::{Interchange, Table};
use sinter_values::text::Text;
use sinter_values::value::{Blank, ListBlank, Place, ProductBlank, SumBlank, outside_kind};
use sinter_values::{array, handle, list, program};

use crate::errors::Problem;
use crate::library::Library;
use crate::memory::{self, Held, Pair, read};
use crate::{free, functions};

type Filled = Result<(), Problem>;

/// Each method requires that a C value of the place's type lies at the address, with all that it points to.
#[derive(Clone, Copy)]
pub struct Reader {
    pub library: &'static Library,
    /// Whether a list of machine numbers may stay in the caller's memory.
    pub may_borrow: bool,
}

/// Whether the lists of a type are the same bytes in C as in the program.
pub fn is_machine_number(index: TypeIndex) -> bool {
    matches!(program::type_at(index).kind, Kind::F32 | Kind::F64 | Kind::Fixed { width: Some(_), .. })
}

impl Reader {
    /// Also checks the sizes of arrays.
    #[inline]
    pub unsafe fn receive(self, address: *const u8, place: Place) -> Filled {
        // SAFETY: as the caller promises.
        place.receive(|place| unsafe { self.fill(address, place) }, Problem::from)
    }

    unsafe fn fill(self, address: *const u8, place: Place) -> Filled {
        let wanted = place.type_index;
        let form = &self.library.layout(wanted).form;
        // SAFETY: each arm reads what the form says lies at the address.
        unsafe {
            if let Form::Json | Form::Tensor { .. } = form {
                return self.fill_whole(address, form, place);
            }
            match (place.blank(), form) {
                (Blank::Unit, _) => {}
                (Blank::Bool(slot), _) => *slot = read::<u8>(address) != 0,
                (Blank::Int(slot), _) => *slot = read::<i64>(address).into(),
                (Blank::Fixed(fixed), Form::Integer(width)) => {
                    let value = integer(address, *width);
                    fixed.set(value).ok_or_else(|| mismatch::expected(wanted, &value.to_string()))?;
                }
                (Blank::F32(slot), _) => *slot = read(address),
                (Blank::F64(slot), _) => *slot = read(address),
                (blank, _) => return self.fill_compound(address, wanted, form, blank),
            }
        }
        Ok(())
    }

    /// The forms that stand for more than the innermost of a type's layers.
    #[inline(never)]
    unsafe fn fill_whole(self, address: *const u8, form: &Form, place: Place) -> Filled {
        let wanted = place.type_index;
        // SAFETY: as the caller promises.
        unsafe {
            let Form::Tensor { rank, .. } = *form else {
                return Ok(json::read::read(text(address, wanted)?, place)?);
            };
            let shape = memory::read_shape(address, rank);
            let is_sane = shape.iter().all(|&extent| isize::try_from(extent).is_ok());
            let count = array::count(&shape).filter(|_| is_sane);
            let count = count.ok_or_else(|| mismatch::expected(wanted, &format!("the shape {shape:?}")))?;
            self.fill_list(read(address), count, wanted, array::begin(place, &shape)?)
        }
    }

    /// Kept apart so that converting a number needs no large frame.
    #[inline(never)]
    unsafe fn fill_compound(
        self,
        address: *const u8,
        wanted: TypeIndex,
        form: &Form,
        blank: Blank,
    ) -> Filled {
        // This also ends a value that contains itself.
        checkpoint::check_stack()?;
        // SAFETY: each arm reads what the form says lies at the address.
        unsafe {
            match (blank, form) {
                (Blank::Str(slot), _) => *slot = Text::new(text(address, wanted)?),
                (Blank::Temporal(blank), _) => blank.parse(text(address, wanted)?)?,
                (Blank::List(list), _) => {
                    let [data, length] = read::<Pair>(address);
                    self.fill_list(data, length.addr(), wanted, list)?;
                }
                (Blank::Optional(_), Form::OptionalText | Form::Link { .. })
                    if read::<usize>(address) == 0 => {}
                (Blank::Optional(optional), Form::OptionalText) => self.fill(address, optional.some())?,
                (Blank::Optional(optional), Form::Link { .. }) => {
                    self.fill(read(address), optional.some())?
                }
                (Blank::Optional(_), _) if read::<u8>(address) == 0 => {}
                (Blank::Optional(optional), Form::Optional { value }) => {
                    self.fill(address.add(value.offset), optional.some())?;
                }
                (Blank::Tuple(product) | Blank::Record(product), Form::Struct(members)) => {
                    self.fill_members(address, members, product)?;
                }
                (Blank::Sum(sum), _) => self.fill_constructor(address, wanted, form, sum)?,
                (Blank::Function { word, adopt, .. }, _) => {
                    *word = functions::from_c(self.library, wanted, read(address), adopt)?;
                }
                (Blank::Handle(word), _) => {
                    let held = read::<*const Held>(address).as_ref().ok_or_else(|| null(wanted))?;
                    handle::check_type(held.type_index, wanted)?;
                    *word = held.word.clone();
                }
                (Blank::Table(slot), _) => *slot = table(read(address), wanted)?,
                _ => return Err(mismatch::expected(wanted, "a value, though that type has none").into()),
            }
        }
        Ok(())
    }

    unsafe fn fill_list(
        self,
        data: *const u8,
        length: usize,
        wanted: TypeIndex,
        mut list: ListBlank,
    ) -> Filled {
        let size = self.library.layout(list.element).size;
        if length == 0 {
            return Ok(());
        }
        if data.is_null() && size > 0 {
            return Err(mismatch::expected(wanted, &format!("NULL with the length {length}")).into());
        }
        if length.checked_mul(size.max(1)).is_none_or(|bytes| isize::try_from(bytes).is_err()) {
            return Err(mismatch::expected(wanted, &format!("the impossible length {length}")).into());
        }
        let is_machine_array = is_machine_number(list.element);
        if is_machine_array && self.may_borrow && data.addr().is_multiple_of(size) {
            // SAFETY: the numbers are there until the call returns, and `lending` has seen that the list ends sooner.
            unsafe { list.adopt(data, length, false, ()) };
            return Ok(());
        }
        checkpoint::check_room(length, program::type_at(list.element).size.max(1) as usize)?;
        if is_machine_array {
            // SAFETY: that many numbers lie there, and all the new elements are written.
            unsafe {
                let bytes = list::borrow(data, length * size);
                list.extend(length).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            }
            return Ok(());
        }
        list.reserve(length);
        for position in 0..length {
            // SAFETY: that many elements lie there.
            let filled = unsafe { self.fill(data.wrapping_add(position * size), list.push()) };
            filled.map_err(|problem| problem.locate(|inner| inner.in_element(position)))?;
        }
        Ok(())
    }

    unsafe fn fill_members(
        self,
        address: *const u8,
        members: &[Member],
        mut product: ProductBlank,
    ) -> Filled {
        for (position, (member, field)) in members.iter().zip(product.fields).enumerate() {
            // SAFETY: the member lies at its offset, as a value or as a pointer to one.
            let filled = unsafe {
                let own = address.add(member.offset);
                match if member.is_pointer { read(own) } else { own } {
                    value if value.is_null() => Err(null(member.type_index).into()),
                    value => self.fill(value, product.field(position)),
                }
            };
            filled.map_err(|problem| problem.in_member(position, field))?;
        }
        Ok(())
    }

    unsafe fn fill_constructor(
        self,
        address: *const u8,
        wanted: TypeIndex,
        form: &Form,
        sum: SumBlank,
    ) -> Filled {
        // SAFETY: an enumeration is a tag, and a union starts with one.
        let tag = unsafe { read::<i32>(address) };
        let number = usize::try_from(tag).unwrap_or(usize::MAX);
        let name = match outside_kind(wanted) {
            Kind::Enumeration(names) => names.get(number),
            Kind::Sum(constructors) => constructors.get(number).map(|constructor| &constructor.name),
            _ => None,
        };
        let name = name.ok_or_else(|| mismatch::expected(wanted, &format!("the tag {tag}")))?;
        let members = if let Form::Union(constructors) = form { &constructors[number][..] } else { &[] };
        let product = sum.choose(name, !members.is_empty())?;
        // SAFETY: the tag says that the union has these members.
        let filled = unsafe { self.fill_members(address, members, product) };
        filled.map_err(|problem| problem.locate(|inner| inner.in_field(name)))
    }
}

unsafe fn integer(address: *const u8, width: Width) -> i128 {
    // SAFETY: the caller knows that an integer of this width lies there.
    unsafe {
        match (width.bits, width.is_signed) {
            (8, true) => read::<i8>(address).into(),
            (8, false) => read::<u8>(address).into(),
            (16, true) => read::<i16>(address).into(),
            (16, false) => read::<u16>(address).into(),
            (32, true) => read::<i32>(address).into(),
            (32, false) => read::<u32>(address).into(),
            (_, true) => read::<i64>(address).into(),
            (_, false) => read::<u64>(address).into(),
        }
    }
}

unsafe fn text<'a>(address: *const u8, wanted: TypeIndex) -> Result<&'a str, Mismatch> {
    // SAFETY: the caller knows that a pointer to a C string lies there, or null.
    unsafe { memory::read_text(read(address)) }.map_err(|found| mismatch::expected(wanted, &found))
}

/// Moves Arrow's two structures, as its interface says: by copying them, and marking the originals as released.
unsafe fn table([schema, array]: Pair, wanted: TypeIndex) -> Result<Table, Mismatch> {
    if schema.is_null() || array.is_null() {
        return Err(null(wanted));
    }
    // SAFETY: the caller knows that these point to the two structures.
    let mut taken = unsafe {
        let taken = Interchange { schema: read(schema), array: read(array) };
        memory::write(schema.add(free::SCHEMA_RELEASE_OFFSET), null_mut::<u8>());
        memory::write(array.add(free::ARRAY_RELEASE_OFFSET), null_mut::<u8>());
        taken
    };
    Table::import(&mut taken, wanted)
}

fn null(wanted: TypeIndex) -> Mismatch {
    mismatch::expected(wanted, "NULL")
}
