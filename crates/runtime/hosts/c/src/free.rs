//! Frees what [`to_c`](crate::to_c) has made.
//!
//! This runs on the caller's own stack, which may be small. So it keeps a list of what is left to do, and
//! a result of any depth can be freed.

use sinter_abi::c::{Form, Member};
use sinter_abi::manifest::TypeIndex;
use sinter_values::{array, failure};

use crate::library::Library;
use crate::memory::{self, Held, Pair, read};

/// Where `ArrowSchema` and `ArrowArray` have their `release` callbacks. It is null in one that is released.
pub const SCHEMA_RELEASE_OFFSET: usize = 56;
pub const ARRAY_RELEASE_OFFSET: usize = 64;

/// Values that lie side by side in one block.
struct Block {
    start: *mut u8,
    element: TypeIndex,
    count: usize,
}

struct Sweeper {
    library: &'static Library,
    waiting: Vec<Block>,
}

/// Frees all that a value owns, and leaves zeros in its place.
///
/// # Safety
/// A value that this library wrote lies at the address, whole or in part, or zeros.
pub unsafe fn free(library: &'static Library, index: TypeIndex, address: *mut u8) {
    let mut sweeper = Sweeper { library, waiting: vec![] };
    // SAFETY: as the caller promises. A block is freed only after its values have been read.
    unsafe {
        sweeper.empty(index, address);
        address.write_bytes(0, library.layout(index).size);
        while let Some(Block { start, element, count }) = sweeper.waiting.pop() {
            let size = library.layout(element).size;
            for position in 0..count {
                sweeper.empty(element, start.add(position * size));
            }
            libc::free(start.cast());
        }
    }
}

impl Sweeper {
    /// Frees what a value points to, or notes it for later. It recurses only as deeply as structs nest.
    unsafe fn empty(&mut self, index: TypeIndex, address: *const u8) {
        let layout = self.library.layout(index);
        // SAFETY: each arm reads what the form says lies at the address.
        unsafe {
            match &layout.form {
                _ if !layout.owns_memory => {}
                Form::Text | Form::OptionalText | Form::Json => libc::free(read(address)),
                Form::List { element } => self.block(address, *element, memory::read_shape(address, 1)[0]),
                Form::Tensor { element, rank } => {
                    let count = array::count(&memory::read_shape(address, *rank));
                    self.block(address, *element, count.unwrap_or(0));
                }
                Form::Link { target } => self.block(address, *target, 1),
                // One that is absent is all zeros.
                Form::Optional { value } => self.members(address, &[*value]),
                Form::Struct(members) => self.members(address, members),
                Form::Union(constructors) => {
                    let members = constructors.get(read::<u32>(address) as usize);
                    self.members(address, members.map_or(&[], Vec::as_slice));
                }
                Form::Function { .. } => drop_held(read::<Pair>(address)[1]),
                Form::Object => drop_held(read(address)),
                Form::Table => release_table(read(address)),
                Form::Nothing | Form::Bool | Form::Integer(_) | Form::F32 | Form::F64 | Form::Enumeration => {
                }
            }
        }
    }

    unsafe fn members(&mut self, address: *const u8, members: &[Member]) {
        for member in members {
            // SAFETY: the caller knows that the member lies at its offset.
            unsafe {
                let own = address.add(member.offset);
                if member.is_pointer {
                    self.block(own, member.type_index, 1)
                } else {
                    self.empty(member.type_index, own)
                }
            }
        }
    }

    /// For the block whose pointer lies at the address.
    unsafe fn block(&mut self, address: *const u8, element: TypeIndex, count: usize) {
        // SAFETY: the caller knows that the pointer is null, or is to a block from the C library.
        unsafe {
            let start: *mut u8 = read(address);
            if !start.is_null() && self.library.layout(element).owns_memory {
                self.waiting.push(Block { start, element, count });
            } else {
                libc::free(start.cast());
            }
        }
    }
}

unsafe fn drop_held(held: *mut u8) {
    if !held.is_null() {
        // SAFETY: `Held::give` made it. An object's destructor may call back into the program.
        failure::preserving(|| drop(unsafe { Box::from_raw(held.cast::<Held>()) }));
    }
}

/// The caller may have moved either structure out, and so left it released.
unsafe fn release_table([schema, array]: Pair) {
    if schema.is_null() {
        return;
    }
    // SAFETY: the two lie in one block, which starts with the schema.
    unsafe {
        for (structure, offset) in [(schema, SCHEMA_RELEASE_OFFSET), (array, ARRAY_RELEASE_OFFSET)] {
            if let Some(release) = read::<Option<unsafe extern "C" fn(*mut u8)>>(structure.add(offset)) {
                release(structure);
            }
        }
        libc::free(schema.cast());
    }
}
