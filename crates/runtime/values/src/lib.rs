//! A running program's heap, and typed access to its values.
//!
//! Raw memory is handled in [`heap`], [`list`] and [`value`]. The data formats, the bridges and the hosts
//! see values only through the typed views of [`value`], so they are mostly safe code.
//!
//! One thread at a time reaches an object, so its count is not atomic. Whoever lets a second thread
//! reach one first marks it with [`heap::share`].

#![allow(unsafe_code)]
#![allow(clippy::len_without_is_empty, reason = "nothing asks")]

pub mod allocator;
pub mod array;
pub mod data;
pub mod failure;
pub mod fatal;
pub mod handle;
pub mod heap;
pub mod integer;
pub mod list;
pub mod program;
pub mod table;
pub mod text;
pub mod time;
pub mod value;
