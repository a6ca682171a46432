//! JSON, as `show` and `read` mean it.

pub mod read;
pub mod show;
