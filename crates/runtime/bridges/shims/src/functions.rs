//! The program's functions, as C, C++ and Rust hold them. Any thread may call one, or drop it.

use std::ffi::c_void;
use std::sync::Arc;

use sinter_abi::manifest::EntryIndex;
use sinter_calls::{Caller, Context, lock};
use sinter_values::failure::{self, Failure, failed};
use sinter_values::heap::Counted;
use sinter_values::program;
use sinter_values::value::{Arguments, Value, View};

use crate::cursor::Cursor;
use crate::sharing::{self, Ticket};

/// Puts the argument at a position, or gets the result.
pub type Step = unsafe extern "C" fn(own: *mut c_void, position: usize, Cursor) -> bool;

pub struct Function {
    closure: Counted,
    call: EntryIndex,
    context: Arc<Context>,
    ticket: Option<Ticket>,
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_get_function(from: Cursor) -> Box<Function> {
    // SAFETY: a function lies at the cursor.
    let View::Function(closure, call) = (unsafe { from.view() }) else { program::damaged() };
    let ticket = sharing::give_out(closure);
    lock::give_out_function();
    Box::new(Function { closure: closure.clone(), call, context: sinter_calls::current_context(), ticket })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_drop_function(function: Box<Function>) {
    sharing::forget(function.ticket);
    lock::take_back_function();
    failure::preserving(|| drop(function));
}

/// `own` is for the two steps.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_call_function(
    function: &Function,
    own: *mut c_void,
    put_argument: Step,
    get_result: Step,
) -> bool {
    sharing::come_in();
    let step = |step: Step, position, cursor| -> Result<(), Failure> {
        // SAFETY: each step fills in or reads what its cursor describes.
        if unsafe { step(own, position, cursor) } { Err(failure::take()) } else { Ok(()) }
    };
    let fill = |arguments: &mut Arguments| {
        // SAFETY: the entry calls this closure.
        unsafe { arguments.set_subject(function.closure.clone()) };
        for (position, parameter) in program::entry(function.call).parameters[1..].iter().enumerate() {
            let address = arguments.address().wrapping_add(parameter.offset as usize);
            step(put_argument, position, Cursor::new(parameter.type_index, address))?;
        }
        Ok(())
    };
    let present =
        |result: Value| step(get_result, 0, Cursor::new(result.type_index, result.address().cast_mut()));
    // SAFETY: `fill` has a step for every argument.
    failed(unsafe { sinter_calls::call(&function.context, Caller::Other, function.call, fill, present) })
}
