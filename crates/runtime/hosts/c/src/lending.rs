//! Which exports may read an array where the caller has it.
//!
//! The caller may change or free its array once the call returns, so nothing may refer to it by then.
//! Results are copied. But a function, a table or a foreign object can hold on to a list, and so can an
//! interpreter. Where any of those might take one out of the call, the array is copied on its way in.

use sinter_abi::manifest::{Callee, ForeignCall};
use sinter_values::program;
use sinter_values::value::can_keep_a_list;

pub fn exports_that_may_borrow() -> Vec<bool> {
    let manifest = program::manifest();
    let is_any_kept = manifest.foreign_calls.iter().any(may_keep_a_list);
    let results = manifest.exports.iter().map(|export| program::entry(export.entry).result);
    results.map(|result| !is_any_kept && !can_keep_a_list(result)).collect()
}

fn may_keep_a_list(foreign: &ForeignCall) -> bool {
    let parameters = match foreign.callee {
        Callee::Named { .. } => return true,
        // That argument is what is called.
        Callee::FirstArgument => foreign.signature.parameters.get(1..).unwrap_or_default(),
        Callee::Given => &foreign.signature.parameters,
    };
    parameters.iter().any(|parameter| can_keep_a_list(parameter.type_index))
}
