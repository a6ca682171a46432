//! The element types whose lists are plain machine arrays, which other languages can share.

use sinter_abi::manifest::{Kind, TypeIndex};

use crate::program;

#[derive(Clone, Copy, PartialEq)]
pub enum Scalar {
    Bool,
    /// Each of these has its size in bytes.
    Signed(u8),
    Unsigned(u8),
    Floating(u8),
}

impl Scalar {
    pub fn of(index: TypeIndex) -> Option<Self> {
        let described = program::type_at(index);
        let size = described.size as u8;
        match described.kind {
            Kind::Bool => Some(Self::Bool),
            Kind::F32 | Kind::F64 => Some(Self::Floating(size)),
            Kind::Fixed { lowest, highest, .. } if highest - lowest + 1 == 1 << (8 * size) => {
                Some(if lowest < 0 { Self::Signed(size) } else { Self::Unsigned(size) })
            }
            _ => None,
        }
    }

    /// What another language holds a type's values as. An `Int` must be converted to that.
    pub fn outside(index: TypeIndex) -> Option<Self> {
        match crate::value::outside_kind(index) {
            Kind::Int => Some(Self::Signed(8)),
            _ => Self::of(crate::value::layers(index).last()?),
        }
    }

    pub fn size(self) -> usize {
        match self {
            Self::Bool => 1,
            Self::Signed(size) | Self::Unsigned(size) | Self::Floating(size) => size.into(),
        }
    }

    /// From NumPy's letter for its kind, and its size.
    pub fn of_kind(kind: &str, size: u64) -> Option<Self> {
        match (kind, size) {
            ("b", 1) => Some(Self::Bool),
            ("i", 1 | 2 | 4 | 8) => Some(Self::Signed(size as u8)),
            ("u", 1 | 2 | 4 | 8) => Some(Self::Unsigned(size as u8)),
            ("f", 4 | 8) => Some(Self::Floating(size as u8)),
            _ => None,
        }
    }

    /// As NumPy writes it, such as `<f8`.
    pub fn type_string(self) -> String {
        match self {
            Self::Bool => "|b1".to_owned(),
            Self::Signed(1) => "|i1".to_owned(),
            Self::Unsigned(1) => "|u1".to_owned(),
            Self::Signed(size) => format!("<i{size}"),
            Self::Unsigned(size) => format!("<u{size}"),
            Self::Floating(size) => format!("<f{size}"),
        }
    }
}
