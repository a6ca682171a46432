//! What operations mean. The runtime and the compiler's interpreter both call these functions, so a
//! value computed at compile time cannot differ from the same value computed at run time.

pub mod bits;
mod datum;
pub mod decimal;
pub mod digest;
pub mod indexing;
pub mod integer;
pub mod interface;
pub mod json;
pub mod math;
pub mod mismatch;
pub mod outside;
pub mod real;
pub mod service;
pub mod text;
pub mod time;
pub mod trace;

pub use datum::{Datum, Tree};
