//! Which exports may read an array where the caller has it.
//!
//! The caller may change or free its array once the call returns, so nothing may refer to it by then.
//! Results are copied. But a function, a table or a foreign object can hold on to a list, and so can an
//! interpreter. Where any of those might take one out of the call, the array is copied on its way in.

use std::collections::HashSet;

use sinter_abi::manifest::{Callee, Fields, ForeignCall, Kind, TypeIndex};
use sinter_values::program;

pub fn exports_that_may_borrow() -> Vec<bool> {
    let manifest = program::manifest();
    let is_any_kept = manifest.foreign_calls.iter().any(may_keep_a_list);
    let results = manifest.exports.iter().map(|export| program::entry(export.entry).result);
    results.map(|result| !is_any_kept && !holds(result, can_keep_a_list)).collect()
}

fn may_keep_a_list(foreign: &ForeignCall) -> bool {
    let parameters = match foreign.callee {
        Callee::Named { .. } => return true,
        // That argument is what is called.
        Callee::FirstArgument => foreign.signature.parameters.get(1..).unwrap_or_default(),
        Callee::Given => &foreign.signature.parameters,
    };
    parameters.iter().any(|parameter| holds(parameter.type_index, can_keep_a_list))
}

fn can_keep_a_list(kind: &Kind) -> bool {
    matches!(kind, Kind::Function { .. } | Kind::Handle | Kind::Table(_))
}

/// Whether a type, or any part of its values, is of a kind that passes the test.
pub fn holds(index: TypeIndex, test: fn(&Kind) -> bool) -> bool {
    let types = |fields: &'static Fields| fields.fields.iter().map(|field| field.type_index);
    let mut seen = HashSet::new();
    let mut waiting = vec![index];
    while let Some(index) = waiting.pop() {
        match &program::type_at(index).kind {
            _ if !seen.insert(index) => {}
            kind if test(kind) => return true,
            Kind::List { element: inner, .. } | Kind::Optional { inner, .. } => waiting.push(*inner),
            Kind::Tuple(fields) | Kind::Record { fields, .. } | Kind::Wrapper(fields) => {
                waiting.extend(types(fields))
            }
            Kind::Sum(constructors) => {
                waiting.extend(constructors.iter().flat_map(|each| types(&each.fields)))
            }
            _ => {}
        }
    }
    false
}
