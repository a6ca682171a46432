//! What an index means, and what is said of one that is out of range.

use std::fmt::Display;

/// What an index counts in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u64)]
pub enum Indexed {
    List,
    Text,
    /// One of a tensor's.
    Dimension,
}

impl Indexed {
    pub const ALL: &[Self] = &[Self::List, Self::Text, Self::Dimension];

    pub fn out_of_range(self, index: impl Display, length: impl Display) -> String {
        let whole = match self {
            Self::List => "a list of length",
            Self::Text => "a text of length",
            Self::Dimension => "a dimension of size",
        };
        format!("index {index} is out of range for {whole} {length}")
    }
}

/// The position that an index names. A negative one counts from the end.
pub fn position(index: i64, length: i64) -> Option<i64> {
    let position = if index < 0 { index.checked_add(length)? } else { index };
    (0..length).contains(&position).then_some(position)
}
