//! Runs the phases over files on disk.
//!
//! A [`Compilation`] takes one entry file as far as it is asked to: `analysis` up to the value check,
//! `foreign` through the other languages' tools, and `backend` to an executable or `packaging` to a library.
//! It gathers the
//! messages of all of them, and prints nothing itself.

mod analysis;
mod backend;
mod binding;
pub mod codes;
mod compilation;
mod copies;
mod costs;
mod dump;
mod executable;
mod foreign;
mod formatting;
mod inspection;
pub mod library;
pub mod loader;
mod output;
mod packaging;
mod reference;
mod stack;
pub mod target;
mod tuning;
mod verification;

pub use binding::Binding;
pub use compilation::{Compilation, Evaluated, Failed, Options, Outcome, fault};
pub use copies::Copying;
pub use dump::Stage;
pub use executable::Executable;
pub use formatting::{Formatted, format_file};
pub use inspection::{Description, Inspection};
pub use output::program_name;
pub use sinter_optimize::{Cause, Level};
pub use sinter_packaging::Kind as LibraryKind;
pub use sinter_samples::DEFAULT_TOLERANCE;
pub use sinter_valuecheck::{Steering, explanation};
pub use stack::with_large_stack;
pub use verification::{Verdict, Verification};
