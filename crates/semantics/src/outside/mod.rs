//! The *outside form* of typed values: what they are as JSON, and in a `Dynamic`.
//!
//! The runtime lays values out in memory, and the interpreter keeps trees. The rules here serve both through three
//! traits: a [`Type`] describes values, a [`Blank`] builds one, and [`Shown`] takes one apart.

mod blank;
mod check;
mod constructor;
mod read;
mod record;
mod types;
mod write;

pub use blank::{Blank, Form};
pub use check::{Trail, check};
pub use constructor::choose_constructor;
pub use read::read;
pub use record::{RecordBuilder, UnknownKeys, leave_out};
pub use types::{Outline, Type};
pub use write::{Shown, Writer, to_datum, to_json, write_json};
