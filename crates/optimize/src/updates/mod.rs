//! The passes that let a change be made in place, where the code as it is written would still hold the old value.

pub mod order;
pub mod paths;
pub mod vacate;
