//! How the values of a type look in R.

use sinter_abi::manifest::{Kind, TemporalKind, TypeIndex, Width};
use sinter_semantics::outside::Type;
use sinter_values::program;
use sinter_values::value::{ManifestType, layers};

/// The kind of atomic vector that holds a scalar type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    Logical,
    /// Integers if all the values fit them, or else doubles.
    Whole,
    /// Raw in a list, and an integer alone, since R has no arithmetic on raw vectors.
    Byte,
    Double,
    Integer64,
    Character,
    Temporal(TemporalKind),
}

pub fn storage(index: TypeIndex) -> Option<Storage> {
    let innermost = program::type_at(layers(index).last()?);
    Some(match innermost.kind {
        Kind::Bool => Storage::Logical,
        Kind::Int => Storage::Whole,
        Kind::Fixed { width, .. } => match width {
            Some(Width::U8) => Storage::Byte,
            Some(Width { bits: 32, .. }) => Storage::Double,
            Some(Width { bits: 64, .. }) => Storage::Integer64,
            _ => Storage::Whole,
        },
        Kind::F32 | Kind::F64 => Storage::Double,
        Kind::Str | Kind::Enumeration(_) => Storage::Character,
        Kind::Temporal(kind, _) => Storage::Temporal(kind),
        _ => return None,
    })
}

/// Whether a type of its own, such as `Map`, has for its outside form a list of pairs that start with a text.
pub fn is_map(index: TypeIndex) -> bool {
    ManifestType(index).is_map()
}

pub fn is_named_list(index: TypeIndex) -> bool {
    let maps_to_list = |layer| {
        let layer = program::type_at(layer);
        matches!(layer.kind, Kind::Wrapper(_)) && layer.mapping(sinter_abi::r::LANGUAGE) == Some("list")
    };
    layers(index).any(maps_to_list) && is_map(index)
}

/// Whether a list of records is mapped to a data frame.
pub fn is_frame(index: TypeIndex) -> bool {
    layers(index).any(|layer| program::type_at(layer).mapping(sinter_abi::r::LANGUAGE) == Some("data.frame"))
}
