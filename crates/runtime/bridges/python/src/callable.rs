//! Calling an object with arguments that are made on the spot.

use std::ptr::null_mut;

use crate::api::{Vectorcall, api};
use crate::object::{Object, Outcome};

/// An object, and the C function that calls it.
pub struct Callable {
    object: Object,
    entry: Vectorcall,
}

impl Callable {
    /// A function written in Python is entered directly. Python's general way checks that a callee has set an
    /// exception just when it has failed, which only C can get wrong.
    pub fn new(object: Object) -> Self {
        let api = api();
        let find = api.find_vectorcall.filter(|_| object.class() == api.PyFunction_Type);
        // SAFETY: any object may be asked.
        let entry = find.and_then(|find| unsafe { find(object.raw()) }).unwrap_or(api.vectorcall);
        Self { object, entry }
    }

    #[inline(always)]
    pub fn call(&self, arguments: &[Object]) -> Outcome {
        let first = arguments.as_ptr().cast();
        // SAFETY: an `Object` lies in memory as its pointer does, and this returns a new reference.
        unsafe { Object::from_raw((self.entry)(self.object.raw(), first, arguments.len(), null_mut())) }
    }
}

/// Makes each argument from its position, and then the call. Short lists of them are not allocated.
#[inline(always)]
pub fn with_arguments(
    count: usize,
    argument: impl Fn(usize) -> Outcome,
    call: impl Fn(&[Object]) -> Outcome,
) -> Outcome {
    match count {
        0 => call(&[]),
        1 => call(&[argument(0)?]),
        2 => call(&[argument(0)?, argument(1)?]),
        3 => call(&[argument(0)?, argument(1)?, argument(2)?]),
        4 => call(&[argument(0)?, argument(1)?, argument(2)?, argument(3)?]),
        _ => {
            let mut arguments = Vec::with_capacity(count);
            for position in 0..count {
                arguments.push(argument(position)?);
            }
            call(&arguments)
        }
    }
}
