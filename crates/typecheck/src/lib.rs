//! Checks a program over general types, knowing nothing of languages or targets.
//!
//! Each body is checked once, bidirectionally, after Dunfield and Krishnaswami (2013), with its type
//! parameters rigid. `solve` holds the relations between types and `infer` the rules for
//! expressions. The result is a [`typed`] tree in which every coercion is written out and every match
//! is a decision tree. Class bounds are checked last, over the whole program, by `bounds`.

mod bounds;
mod codes;
mod collections;
mod decision;
mod display;
mod dump;
mod elementwise;
mod environment;
mod infer;
mod instances;
mod literals;
mod lower;
mod operations;
mod packing;
#[cfg(test)]
mod properties;
mod purity;
mod relational;
mod solve;
mod terms;
pub mod typed;
pub mod types;
mod witness;

use cranelift_entity::SecondaryMap;
use sinter_diagnostics::Diagnostic;
use sinter_resolve::Program;
use sinter_resolve::program::TermId;

pub use collections::Collection;
pub use dump::dump;
pub use environment::{Environment, Scheme, Structure};
pub use instances::Dispatch;
pub use literals::check_literal;
pub use packing::Packing;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// A signature must state every class bound that its body needs.
    pub strict: bool,
}

pub struct Checked<'p> {
    pub environment: Environment<'p>,
    /// One for each of a term's bodies, in the same order.
    pub bodies: SecondaryMap<TermId, Vec<typed::Body>>,
}

pub fn check(program: &Program, options: Options) -> (Checked<'_>, Vec<Diagnostic>) {
    let mut environment = Environment::new(program);
    environment.declare_all();
    let terms::Results { bodies, uses } = terms::check_all(&mut environment);
    bounds::check(&mut environment, &uses, options);
    let diagnostics = std::mem::take(&mut environment.diagnostics);
    (Checked { environment, bodies }, diagnostics)
}
