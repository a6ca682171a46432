//! MessagePack. A value has the shape of its JSON, but that `[U8]` is binary data, and an integer beyond
//! 64 bits is an extension that holds its decimal digits.

mod read;
mod tokens;
mod write;

pub use self::read::read;
pub use self::tokens::is_likely;
pub use self::write::{Zones, write};

/// The numbers of the extensions. The first is our own.
const BIG_INTEGER: i8 = 1;
const TIMESTAMP: i8 = -1;
