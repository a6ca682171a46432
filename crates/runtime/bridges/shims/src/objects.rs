//! C++ and Rust values that the program holds without converting them.

use std::ffi::c_void;

use sinter_abi::manifest::ForeignCall;
use sinter_values::failure::{Failure, failed};
use sinter_values::handle::{self, Bridge};
use sinter_values::heap::Counted;
use sinter_values::program;
use sinter_values::value::{Blank, Owned, View};

use crate::Shim;
use crate::cursor::Cursor;

pub type Dropper = unsafe extern "C" fn(*mut c_void);

/// By the number that each language's shims give.
static BRIDGES: [Bridge; 2] = [Bridge { language: "C++", call }, Bridge { language: "Rust", call }];

/// The type in the cursor of a value that was kept.
const KEPT: u64 = u64::MAX;

pub struct Object {
    address: *mut c_void,
    drop: Dropper,
    call: Option<Shim>,
}

/// A result on its way to the next function of its language, which is its only use.
pub enum Kept {
    Foreign(Object),
    Converted(Cursor, #[expect(dead_code, reason = "it keeps the value alive")] Box<Owned>),
}

impl Drop for Object {
    fn drop(&mut self) {
        // SAFETY: the shim that made the object gave this function for it.
        sinter_values::failure::preserving(|| unsafe { (self.drop)(self.address) });
    }
}

impl Kept {
    pub fn cursor(&self) -> Cursor {
        match self {
            Kept::Foreign(object) => Cursor { ty: KEPT, address: object.address.cast() },
            Kept::Converted(cursor, _) => *cursor,
        }
    }
}

unsafe fn call(
    callable: &Counted,
    foreign: &'static ForeignCall,
    arguments: *const u8,
    result: *mut u8,
) -> Result<(), Failure> {
    // SAFETY: these bridges make handles only of objects, and a function's has the shim for its type.
    unsafe {
        let Object { address, call: Some(shim), .. } = *handle::object_unchecked(callable) else {
            program::damaged()
        };
        crate::call(shim, address, foreign, 1, arguments, result)
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_keep(keep: *mut Counted, address: *mut c_void, drop: Dropper) {
    // SAFETY: this is the word that `call` offered.
    unsafe { *keep = Counted::opaque(Kept::Foreign(Object { address, drop, call: None })) };
}

/// Fails if another language made the object.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_get_object(from: Cursor, language: u32, out: &mut *mut c_void) -> bool {
    // SAFETY: a handle lies at the cursor, and this bridge makes them only of objects.
    unsafe {
        let View::Handle(word) = from.view() else { program::damaged() };
        failed(
            handle::object::<Object>(word, &BRIDGES[language as usize]).map(|object| *out = object.address),
        )
    }
}

/// Takes over an object. With `call` it becomes a function of the program.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_put_object(
    to: Cursor,
    language: u32,
    address: *mut c_void,
    drop: Dropper,
    call: Option<Shim>,
) -> bool {
    let handle = handle::hold(&BRIDGES[language as usize], Object { address, drop, call });
    // SAFETY: the place is for a handle or a function, which `adopt` makes from a handle.
    unsafe {
        match to.blank() {
            Blank::Handle(word) => *word = handle,
            Blank::Function { word, adopt: Some(adopt), .. } => {
                return failed(handle::adopt(handle, adopt).map(|function| *word = function));
            }
            _ => program::damaged(),
        }
    }
    false
}
