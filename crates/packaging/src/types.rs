//! Questions about the manifest's types that every host asks.

use std::collections::HashSet;

use sinter_abi::manifest::{Export, Fields, Kind, Manifest, Type, TypeIndex};

use crate::exports::Function;

/// Which way a value crosses the library's border.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// From the host to the program, as an argument does.
    In,
    Out,
}

impl Direction {
    /// The arguments of a function cross the other way than the function did.
    pub fn reversed(self) -> Self {
        match self {
            Self::In => Self::Out,
            Self::Out => Self::In,
        }
    }
}

pub fn at(manifest: &Manifest, index: TypeIndex) -> &Type {
    &manifest.types[index as usize]
}

/// A type and then each type that it wraps, outermost first.
pub fn layers(manifest: &Manifest, index: TypeIndex) -> impl Iterator<Item = &Type> {
    let inner = |outer: &&Type| match &outer.kind {
        Kind::Wrapper(wrapped) => Some(at(manifest, wrapped.fields.first()?.type_index)),
        _ => None,
    };
    // The bound ends a type that wraps itself.
    std::iter::successors(Some(at(manifest, index)), inner).take(manifest.types.len())
}

/// The type that decides a type's outside form.
pub fn innermost(manifest: &Manifest, index: TypeIndex) -> &Type {
    layers(manifest, index).last().unwrap_or(at(manifest, index))
}

pub fn is_optional(manifest: &Manifest, index: TypeIndex) -> bool {
    matches!(innermost(manifest, index).kind, Kind::Optional { .. })
}

/// The two parts of a type that is a pair.
pub fn pair(manifest: &Manifest, index: TypeIndex) -> Option<(TypeIndex, TypeIndex)> {
    let Kind::Tuple(tuple) = &innermost(manifest, index).kind else { return None };
    let [first, second] = &tuple.fields[..] else { return None };
    Some((first.type_index, second.type_index))
}

/// A vector or a tensor.
#[derive(Clone, Copy)]
pub struct Array {
    pub rank: usize,
    pub element: TypeIndex,
}

pub fn array(manifest: &Manifest, index: TypeIndex) -> Option<Array> {
    let rank = layers(manifest, index).map(|layer| layer.sizes.len()).find(|&rank| rank > 0)?;
    let vector = if rank == 1 { index } else { pair(manifest, index)?.1 };
    let Kind::List { element, .. } = innermost(manifest, vector).kind else { return None };
    Some(Array { rank, element })
}

/// Every type that crosses in a call of an export, with its direction, and then the parts of those.
pub fn crossing(manifest: &Manifest, export: &Export) -> Vec<(TypeIndex, Direction)> {
    let entry = &manifest.entries[export.entry as usize];
    let mut found: Vec<_> = entry.parameters.iter().map(|field| (field.type_index, Direction::In)).collect();
    found.push((entry.result, Direction::Out));
    let mut seen: HashSet<_> = found.iter().copied().collect();
    let mut next = 0;
    while let Some(&(index, direction)) = found.get(next) {
        next += 1;
        found.extend(parts(manifest, index, direction).into_iter().filter(|&part| seen.insert(part)));
    }
    found
}

/// Whether a type that passes a test crosses in a call of any of these functions.
pub fn any_crosses(manifest: &Manifest, functions: &[Function], test: impl Fn(TypeIndex) -> bool) -> bool {
    functions.iter().flat_map(|function| crossing(manifest, function.export)).any(|(index, _)| test(index))
}

/// Says why no host can give an export its arguments.
pub fn obstacle(manifest: &Manifest, export: &Export) -> Option<String> {
    crossing(manifest, export).into_iter().find_map(|(index, direction)| {
        let described = at(manifest, index);
        let is_refused =
            matches!((&described.kind, direction), (Kind::Function { adopt: None, .. }, Direction::In));
        is_refused.then(|| format!("a function of the type `{}` cannot come from outside", described.name))
    })
}

fn parts(manifest: &Manifest, index: TypeIndex, direction: Direction) -> Vec<(TypeIndex, Direction)> {
    let of_fields = |fields: &Fields| -> Vec<(TypeIndex, Direction)> {
        fields.fields.iter().map(|field| (field.type_index, direction)).collect()
    };
    match &at(manifest, index).kind {
        Kind::List { element: inner, .. } | Kind::Optional { inner, .. } => vec![(*inner, direction)],
        Kind::Tuple(fields) | Kind::Record { fields, .. } | Kind::Wrapper(fields) => of_fields(fields),
        Kind::Sum(constructors) => constructors.iter().flat_map(|each| of_fields(&each.fields)).collect(),
        Kind::Table(table) => table.columns.iter().map(|&(_, list)| (list, direction)).collect(),
        Kind::Function { call, .. } => {
            let entry = &manifest.entries[*call as usize];
            // The first parameter is the function itself.
            let parameters = entry.parameters.iter().skip(1);
            let parameters = parameters.map(|field| (field.type_index, direction.reversed()));
            parameters.chain([(entry.result, direction)]).collect()
        }
        _ => vec![],
    }
}
