//! Checks the exported functions against the contract, by the types that the compiler gives them.

use std::any::type_name;

use sinter_abi::functions::{Class, RuntimeFunction};
use sinter_shim_bridge::sinter_shim_result;

use super::integers::*;
use super::library::*;
use super::lists::*;
use super::services::*;
use super::*;
use crate::hosts::*;

/// The hosts of libraries need this, which the compiler links beside them.
#[unsafe(no_mangle)]
extern "C" fn sinter_lacking_features() -> *const c_char {
    std::ptr::null()
}

fn class<Passed>() -> Option<Class> {
    match (type_name::<Passed>(), size_of::<Passed>()) {
        ("()", _) => None,
        ("bool", _) => Some(Class::Failed),
        ("f64", _) => Some(Class::Real),
        (_, 8) => Some(Class::Word),
        (name, _) => panic!("{name} is not passed in one register"),
    }
}

/// The classes of a function's parameters and then of its result.
trait Signature {
    fn classes(self) -> Vec<Option<Class>>;
}

macro_rules! signatures {
    ($(($($parameter:ident),*))*) => {$(
        impl<Output, $($parameter),*> Signature for unsafe extern "C" fn($($parameter),*) -> Output {
            fn classes(self) -> Vec<Option<Class>> {
                vec![$(class::<$parameter>(),)* class::<Output>()]
            }
        }
    )*};
}

signatures! { () (A) (A, B) (A, B, C) (A, B, C, D) (A, B, C, D, E) (A, B, C, D, E, F) }

macro_rules! exported {
    ($($name:ident($($parameter:tt),*),)*) => {
        [$((stringify!($name), ($name as unsafe extern "C" fn($($parameter),*) -> _).classes())),*]
    };
}

#[test]
fn every_function_of_the_contract_is_exported_with_its_signature() {
    let exported = exported! {
        sinter_main(_, _, _),
        sinter_python_host(_),
        sinter_r_host(_, _),
        sinter_c_host(_),
        sinter_checkpoint(_),
        sinter_check_room(_, _),
        sinter_allocate(_),
        sinter_destroy(_),
        sinter_free(_, _),
        sinter_retain(_),
        sinter_release(_),
        sinter_recall(_),
        sinter_remember(_, _),
        sinter_stash(_, _),
        sinter_parallel(_, _, _, _, _, _),
        sinter_int_fits(_, _, _, _),
        sinter_fail(_, _),
        sinter_trace(_),
        sinter_recover(),
        sinter_int_add(_, _, _),
        sinter_int_subtract(_, _, _),
        sinter_int_multiply(_, _, _),
        sinter_int_divide(_, _),
        sinter_int_modulo(_, _),
        sinter_int_power(_, _, _),
        sinter_int_compare(_, _),
        sinter_int_from_signed(_),
        sinter_int_from_unsigned(_),
        sinter_int_from_bytes(_, _),
        sinter_int_from_real(_),
        sinter_int_low_bits(_),
        sinter_int_digest(_),
        sinter_int_to_real(_),
        sinter_int_bits(_, _, _),
        sinter_real_floor_divide(_, _),
        sinter_real_modulo(_, _),
        sinter_real_power(_, _),
        sinter_real_logarithm(_),
        sinter_real_function(_, _, _),
        sinter_real_parse(_, _),
        sinter_real_format(_, _, _, _),
        sinter_list_reserve_back(_, _, _),
        sinter_list_grow_back(_, _, _),
        sinter_list_grow_front(_, _, _),
        sinter_list_append(_, _, _, _, _, _),
        sinter_list_own(_, _),
        sinter_list_detach(_),
        sinter_cell_own(_),
        sinter_fail_index(_, _, _),
        sinter_text_equal(_, _, _),
        sinter_text_digest(_, _),
        sinter_text_offset(_, _),
        sinter_text_compare(_, _, _, _),
        sinter_text_length(_, _),
        sinter_text_find(_, _, _, _),
        sinter_text_span(_, _, _),
        sinter_text_rewrite(_, _, _, _),
        sinter_text_character(_, _),
        sinter_text_to_c(_, _),
        sinter_text_from_c(_, _),
        sinter_show(_, _, _),
        sinter_read(_, _, _),
        sinter_to_dynamic(_, _),
        sinter_from_dynamic(_, _, _, _),
        sinter_dynamic_select(_, _, _),
        sinter_dynamic_length(_),
        sinter_dynamic_element(_, _),
        sinter_dynamic_equal(_, _),
        sinter_python_call(_, _, _),
        sinter_r_call(_, _, _),
        sinter_shim_call(_, _, _, _),
        sinter_shim_result(_, _, _, _),
        sinter_object_call(_, _, _),
        sinter_matrix_service(_, _, _, _),
        sinter_file_service(_, _, _, _),
        sinter_use_calendar(),
        sinter_time_service(_, _, _, _),
        sinter_table_service(_, _, _, _),
        sinter_regex_service(_, _, _, _),
        sinter_print_service(_, _, _, _),
    };
    assert_eq!(exported.len(), RuntimeFunction::ALL.len());
    for function in RuntimeFunction::ALL {
        let promised = function.parameters().iter().copied().map(Some).chain([function.result()]).collect();
        assert!(exported.contains(&(function.symbol(), promised)), "{function:?}");
    }
}

/// A program gets this from the engine's object file. Here it is only linked to, by taking the service's address.
#[unsafe(no_mangle)]
extern "C" fn sinter_regex_answer(_: &sinter_regex::Request) {}
