//! The passes that decide who owns each object, and when it is given up or used again.

pub mod borrowing;
pub mod counting;
pub mod detach;
mod lenders;
pub mod projections;
pub mod reuse;
