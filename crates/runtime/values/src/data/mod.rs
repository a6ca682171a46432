//! Data without a declared type, and how it may fail to fit one.

pub mod atom;
pub mod dynamic;
pub mod mismatch;
pub mod number;

pub use sinter_semantics::real::narrow;
