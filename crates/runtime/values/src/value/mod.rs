//! Typed access to values in memory: a [`Value`] reads one and a [`Place`] builds one.
//!
//! Building starts from zeroed memory and attaches each new object before filling it. A half-built
//! value can therefore be released like any other, which is all the clean-up that an error needs.

mod area;
mod outside;
mod place;
mod view;

use std::collections::BTreeSet;

pub use area::{Arguments, Owned};
pub use outside::{ManifestType, TypedBlank};
pub use place::{Blank, ListBlank, Place, ProductBlank, SumBlank};
use sinter_abi::manifest::{Fields, Kind, TypeIndex};
pub use view::{ListView, Product, Value, View};

use crate::program;

/// A type and then each type that it wraps, outermost first.
pub fn layers(index: TypeIndex) -> impl Iterator<Item = TypeIndex> {
    let inner = |index: &TypeIndex| match &program::type_at(*index).kind {
        Kind::Wrapper(wrapped) => wrapped.fields.first().map(|field| field.type_index),
        _ => None,
    };
    // The bound ends a type that wraps itself.
    std::iter::successors(Some(index), inner).take(program::manifest().types.len())
}

/// The kind that decides a type's outside form.
pub fn outside_kind(index: TypeIndex) -> &'static Kind {
    &program::type_at(layers(index).last().unwrap_or(index)).kind
}

/// The type of a type's values other than `Null`.
pub fn present(index: TypeIndex) -> TypeIndex {
    let inner = |index: &TypeIndex| match outside_kind(*index) {
        Kind::Optional { inner, .. } => Some(*inner),
        _ => None,
    };
    // The bound ends a type that is an optional of itself.
    std::iter::successors(Some(index), inner).take(program::manifest().types.len()).last().unwrap_or(index)
}

/// The type that names a foreign object: the innermost of those that wrap its handle.
pub fn object_type(index: TypeIndex) -> TypeIndex {
    let is_wrapper = |layer: &TypeIndex| matches!(program::type_at(*layer).kind, Kind::Wrapper(_));
    layers(index).filter(is_wrapper).last().unwrap_or(index)
}

/// Whether a value of a type may go on referring to a list once it has left the program. A function does if it
/// has captured one, and a table or a foreign object if it was made from one.
pub fn can_keep_a_list(index: TypeIndex) -> bool {
    holds(index, |kind| matches!(kind, Kind::Function { .. } | Kind::Handle | Kind::Table(_)))
}

/// Whether a type, or any part of its values, is of a kind that passes the test.
pub fn holds(index: TypeIndex, test: fn(&Kind) -> bool) -> bool {
    let mut seen = BTreeSet::new();
    let mut waiting = vec![index];
    while let Some(part) = waiting.pop() {
        let kind = &program::type_at(part).kind;
        if test(kind) {
            return true;
        }
        if seen.insert(part) {
            waiting.extend(parts(kind));
        }
    }
    false
}

/// The types of the values that one of a kind directly holds.
pub fn parts(kind: &Kind) -> Vec<TypeIndex> {
    let types_of = |fields: &Fields| fields.fields.iter().map(|field| field.type_index).collect::<Vec<_>>();
    match kind {
        Kind::List { element: inner, .. } | Kind::Optional { inner, .. } => vec![*inner],
        Kind::Tuple(fields) | Kind::Record { fields, .. } | Kind::Wrapper(fields) => types_of(fields),
        Kind::Sum(constructors) => constructors.iter().flat_map(|each| types_of(&each.fields)).collect(),
        _ => vec![],
    }
}

pub fn present_kind(index: TypeIndex) -> &'static Kind {
    outside_kind(present(index))
}

pub fn is_optional(index: TypeIndex) -> bool {
    matches!(outside_kind(index), Kind::Optional { .. })
}
