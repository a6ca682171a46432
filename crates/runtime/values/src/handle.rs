//! Objects of other languages, each of which knows the language that made it.

use sinter_abi::manifest::{EntryIndex, ForeignCall, TypeIndex};

use crate::data::mismatch::{self, Mismatch};
use crate::failure::Failure;
use crate::heap::Counted;
use crate::value::{Arguments, View, object_type};

pub struct Bridge {
    pub language: &'static str,
    /// Calls an object, which is also the first of the arguments.
    pub call: unsafe fn(
        &Counted,
        &'static ForeignCall,
        arguments: *const u8,
        result: *mut u8,
    ) -> Result<(), Failure>,
}

#[repr(C)]
struct Handle<Object> {
    bridge: &'static Bridge,
    object: Object,
}

pub fn hold<Object>(bridge: &'static Bridge, object: Object) -> Counted {
    Counted::opaque(Handle { bridge, object })
}

/// # Safety
/// The word is a handle.
pub unsafe fn bridge(word: &Counted) -> &'static Bridge {
    // SAFETY: every handle starts alike.
    unsafe { word.contents::<Handle<()>>() }.bridge
}

/// Refuses an object that a host hands back as another type than it was given as.
pub fn check_type(given_as: TypeIndex, wanted: TypeIndex) -> Result<(), Mismatch> {
    if object_type(given_as) == object_type(wanted) {
        return Ok(());
    }
    Err(mismatch::expected(wanted, &format!("an object of type {}", crate::program::type_at(given_as).name)))
}

/// # Safety
/// The word is a handle, and `wanted` makes them only of this type.
pub unsafe fn object<'a, Object>(word: &'a Counted, wanted: &'static Bridge) -> Result<&'a Object, String> {
    // SAFETY: as the caller promises.
    unsafe {
        if std::ptr::eq(bridge(word), wanted) {
            return Ok(object_unchecked(word));
        }
        let (own, other) = (bridge(word).language, wanted.language);
        Err(format!("an object that {own} made cannot go to {other}: its type needs a `Packable` instance"))
    }
}

/// # Safety
/// The word is a handle to an object of this type.
pub unsafe fn object_unchecked<Object>(word: &Counted) -> &Object {
    // SAFETY: as the caller promises.
    &unsafe { word.contents::<Handle<Object>>() }.object
}

/// Makes a function of the program from a handle to a callable.
///
/// # Safety
/// The entry is the one that adopts handles for the function's type.
pub unsafe fn adopt(handle: Counted, entry: EntryIndex) -> Result<Counted, Failure> {
    let mut arguments = Arguments::new(entry);
    // SAFETY: such an entry takes only the handle.
    unsafe {
        arguments.set_subject(handle);
        arguments.call(|function| match function.view() {
            View::Function(word, _) => Ok(word.clone()),
            _ => crate::program::damaged(),
        })
    }
}
