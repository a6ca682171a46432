//! Arrays and tables that C++ and Rust share with the program.

use std::ffi::c_void;

use sinter_abi::manifest::TypeIndex;
use sinter_values::failure::failed;
use sinter_values::program;
use sinter_values::table::{Interchange, Table};
use sinter_values::value::{Blank, View};

use crate::cursor::{Cursor, sinter_element, sinter_get_slice};
use crate::numbers::Format;

struct Lender(*mut c_void, unsafe extern "C" fn(*mut c_void));

impl Drop for Lender {
    fn drop(&mut self) {
        // SAFETY: the object was given with this function, and is dropped once.
        unsafe { (self.1)(self.0) }
    }
}

unsafe fn is_native(list: Cursor, format: Format) -> bool {
    // SAFETY: the cursor is at a list, and only the type of its element is looked at.
    format.is_native(unsafe { sinter_element(list, 0) })
}

/// The elements of a list, to be read during one call, or null unless they have this very format.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_lend_numbers(from: Cursor, format: Format) -> *const u8 {
    // SAFETY: a list lies at the cursor.
    unsafe {
        let elements = sinter_get_slice(from);
        if elements.length > 0 && is_native(from, format) { elements.data } else { std::ptr::null() }
    }
}

/// Makes a list of the numbers that an object owns, and takes the object whether or not that fails.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_give_numbers(
    to: Cursor,
    format: Format,
    data: *const u8,
    length: usize,
    object: *mut c_void,
    drop: unsafe extern "C" fn(*mut c_void),
) -> bool {
    let lender = Lender(object, drop);
    // SAFETY: the place is for a list, and nothing but the object leads to the numbers.
    unsafe {
        if length == 0 || !is_native(to, format) {
            return crate::numbers::sinter_put_numbers(to, format, data, length);
        }
        let Blank::List(mut list) = to.blank() else { program::damaged() };
        list.adopt(data, length, true, lender);
    }
    false
}

/// The caller must release both structures.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_get_table(from: Cursor, room: &mut Interchange) -> bool {
    // SAFETY: a value lies at the cursor.
    let View::Table(table) = (unsafe { from.view() }) else { program::damaged() };
    failed(table.export(room).map_err(|problem| problem.to_string()))
}

/// Takes both structures.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_put_table(to: Cursor, given: &mut Interchange) -> bool {
    // SAFETY: the place is still zero.
    let Blank::Table(slot) = (unsafe { to.blank() }) else { program::damaged() };
    let table = Table::import(given, to.ty as TypeIndex);
    failed(table.map(|table| *slot = table).map_err(|problem| {
        format!("foreign code gave a table that does not fit {}: {problem}", to.described().name)
    }))
}
