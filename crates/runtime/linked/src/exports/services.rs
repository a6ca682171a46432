//! The library's operations on whole typed values. Each family has its own entry point, so that a program
//! links only those that it uses.

use sinter_calls::printing;
use sinter_formats::files;
use sinter_semantics::service::{Service, Stream};
use sinter_values::data::mismatch::Mismatch;
use sinter_values::failure::failed;
use sinter_values::time::{self, calendar};
use sinter_values::value::{Place, Product};
use sinter_values::{array, program};

use super::regex;

unsafe fn serve(
    call: usize,
    arguments: *const u8,
    result: *mut u8,
    operation: impl FnOnce(Product, Place) -> Result<(), Mismatch>,
) -> bool {
    let signature = &program::manifest().foreign_calls[call].signature;
    // SAFETY: the arguments and the result lie as the call's signature says.
    let outcome = unsafe {
        let arguments = Product::new(&signature.parameters, arguments);
        Place::build(signature.result, result, |place| operation(arguments, place))
    };
    failed(outcome.map_err(|problem| problem.to_string()))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_matrix_service(
    call: usize,
    arguments: *const u8,
    _: Service,
    result: *mut u8,
) -> bool {
    // SAFETY: as the contract says.
    unsafe { serve(call, arguments, result, array::multiply::multiply) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_file_service(
    call: usize,
    arguments: *const u8,
    service: Service,
    result: *mut u8,
) -> bool {
    // SAFETY: as the contract says.
    unsafe { serve(call, arguments, result, |arguments, place| files::serve(service, arguments, place)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_use_calendar() {
    calendar::install();
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_time_service(
    call: usize,
    arguments: *const u8,
    service: Service,
    result: *mut u8,
) -> bool {
    // SAFETY: as the contract says.
    unsafe { serve(call, arguments, result, |arguments, place| time::serve(service, arguments, place)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_regex_service(
    call: usize,
    arguments: *const u8,
    service: Service,
    result: *mut u8,
) -> bool {
    // SAFETY: as the contract says.
    unsafe { serve(call, arguments, result, |arguments, place| regex::serve(service, arguments, place)) }
}

/// Its result is `()`, which needs no writing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_print_service(
    call: usize,
    arguments: *const u8,
    service: Service,
    _: *mut u8,
) -> bool {
    let signature = &program::manifest().foreign_calls[call].signature;
    // SAFETY: the arguments lie as the call's signature says.
    let arguments = unsafe { Product::new(&signature.parameters, arguments) };
    failed(printing::print(Stream::of(service), arguments.get(0).text()))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_table_service(
    call: usize,
    arguments: *const u8,
    service: Service,
    result: *mut u8,
) -> bool {
    #[cfg(feature = "tables")]
    let operate = sinter_tables::serve;
    #[cfg(not(feature = "tables"))]
    let operate = |_, _: Product, _: Place| program::damaged();
    // SAFETY: as the contract says.
    unsafe { serve(call, arguments, result, |arguments, place| operate(service, arguments, place)) }
}
