//! Values that the runtime owns, and its calls into generated code.

use sinter_abi::manifest::{Entry, EntryIndex, TypeIndex};

use super::{Place, ProductBlank, Value};
use crate::failure::{self, Failure};
use crate::heap::{self, Counted};
use crate::program;

const INLINE_WORDS: usize = 8;

/// The arguments of one call of an entry.
pub struct Arguments {
    index: EntryIndex,
    entry: &'static Entry,
    area: Area,
    /// Whether the callee has taken them.
    passed: bool,
}

pub struct Owned {
    type_index: TypeIndex,
    area: Area,
}

/// Zeroed, 8-aligned memory, which is allocated only if it is large.
enum Area {
    Inline([u64; INLINE_WORDS]),
    Allocated(Vec<u64>),
}

impl Arguments {
    #[inline]
    pub fn new(index: EntryIndex) -> Self {
        let entry = program::entry(index);
        Self { index, entry, area: Area::new(entry.size), passed: false }
    }

    /// Each argument is to be filled in once, before the call.
    #[inline]
    pub fn place(&mut self, position: usize) -> Place<'_> {
        // SAFETY: the area is zeroed and as large as the entry says.
        unsafe { ProductBlank::new(&self.entry.parameters, self.area.address()) }.into_field(position)
    }

    #[inline]
    pub fn address(&mut self) -> *mut u8 {
        self.area.address()
    }

    /// Fills in the first argument, for an entry that calls a function or adopts a handle.
    ///
    /// # Safety
    /// The word is a value of that parameter's type.
    #[inline]
    pub unsafe fn set_subject(&mut self, word: Counted) {
        let offset = self.entry.parameters[0].offset as usize;
        // SAFETY: the parameter is one counted word, within the area.
        unsafe { *self.area.address().add(offset).cast() = word };
    }

    /// Makes the call, and shows its result to `present`. Neither is moved, which would cost as much as a
    /// small call does.
    ///
    /// # Safety
    /// Every argument has been filled in, and this has not been called before.
    #[inline]
    pub unsafe fn call<Output>(
        &mut self,
        present: impl FnOnce(Value) -> Result<Output, Failure>,
    ) -> Result<Output, Failure> {
        let described = program::type_at(self.entry.result);
        let mut area = Area::new(described.size);
        let result = area.address();
        self.passed = true;
        // SAFETY: the arguments lie as the entry says, and there is room for its result, which is then ours.
        unsafe {
            if program::entry_point(self.index)(self.area.address(), result) {
                return Err(failure::take());
            }
            let output = present(Value::new(self.entry.result, result));
            heap::release_all(result, &described.counted);
            output
        }
    }
}

impl Drop for Arguments {
    #[inline]
    fn drop(&mut self) {
        for parameter in if self.passed { &[][..] } else { &self.entry.parameters } {
            let counted = &program::type_at(parameter.type_index).counted;
            // SAFETY: each argument is zero, half built or whole, and still ours.
            unsafe { heap::release_all(self.area.address().add(parameter.offset as usize), counted) };
        }
    }
}

impl Owned {
    /// Room for a value that is still to be built.
    pub fn zeroed(type_index: TypeIndex) -> Self {
        Self { type_index, area: Area::new(program::type_at(type_index).size) }
    }

    #[inline]
    pub fn address(&mut self) -> *mut u8 {
        self.area.address()
    }

    /// Only for a value that is still to be built, or a list that is to be lengthened.
    pub fn place(&mut self) -> Place<'_> {
        // SAFETY: the area is of this type, and a list's blank only adds to what is there.
        unsafe { Place::new(self.type_index, self.area.address()) }
    }

    #[inline]
    pub fn value(&self) -> Value<'_> {
        let words = match &self.area {
            Area::Inline(words) => words.as_ptr(),
            Area::Allocated(words) => words.as_ptr(),
        };
        // SAFETY: a value of this type has been built there.
        unsafe { Value::new(self.type_index, words.cast()) }
    }
}

impl Drop for Owned {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the value is zero, half built or whole, and is ours.
        unsafe { heap::release_all(self.area.address(), &program::type_at(self.type_index).counted) };
    }
}

impl Area {
    #[inline]
    fn new(size: u32) -> Self {
        match (size as usize).div_ceil(size_of::<u64>()) {
            ..=INLINE_WORDS => Self::Inline([0; INLINE_WORDS]),
            words => Self::Allocated(vec![0; words]),
        }
    }

    #[inline]
    fn address(&mut self) -> *mut u8 {
        match self {
            Self::Inline(words) => words.as_mut_ptr().cast(),
            Self::Allocated(words) => words.as_mut_ptr().cast(),
        }
    }
}
