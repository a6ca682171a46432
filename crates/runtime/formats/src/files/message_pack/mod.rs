//! MessagePack. A value has the shape of its JSON, but that `[U8]` is binary data, and an integer beyond
//! 64 bits is an extension that holds its decimal digits.

mod read;
mod tokens;
mod write;

pub use self::read::read;
pub use self::tokens::is_likely;
pub use self::write::{Purpose, Written, write};

/// The numbers of the extensions. All but the last are our own.
const BIG_INTEGER: i8 = 1;
/// Only in a saved value: the digits of a fraction that no `Real` holds.
const DECIMAL: i8 = 2;
/// Only in a saved value: a table as an Arrow stream. It is no value itself, but comes before that table's columns.
const ARROW_TABLE: i8 = 3;
const TIMESTAMP: i8 = -1;
