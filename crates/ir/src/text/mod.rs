//! The text form of a program: what `sinter dump` prints, and what the tests of passes are written in.
//!
//! ```text
//! recursive type Chain = End | Link(Int, Chain)
//!
//! function first#0(v0: Chain) -> ?Int
//!     switch v0 [0 => block1, _ => block2]
//!   block1:
//!     v1: ?Int = Null
//!     return v1
//!   block2:
//!     v2: Int = v0.Link.0
//!     v3: ?Int = Some(v2)
//!     return v3
//!
//! export first = first#0
//! ```
//!
//! Each line is one declaration, label or instruction, and `;` starts a comment. A name that is not one word is
//! written as a JSON string. The text has all that decides what a program computes. It leaves out what only
//! messages and borders need: sites, docstrings, and the mappings of types.

mod body;
mod declarations;
mod primitives;
mod print;
mod tokens;
mod types;

pub use self::declarations::parse;
pub(crate) use self::print::Listing;
pub(crate) use self::types::TypeWriter;

/// What is wrong with a line.
type Parsed<Value = ()> = Result<Value, String>;
