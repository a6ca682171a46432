//! The core language: monomorphic, first-order apart from closures, and in SSA form over basic
//! blocks with parameters. The value check produces it, `optimize` rewrites it, `codegen` lowers it.

mod builder;

mod dominance;
mod failure;
mod function;
pub mod interpret;
pub mod layout;
mod primitive;
mod program;
mod text;
mod types;
mod verify;

pub use builder::Builder;
pub use dominance::Dominance;
pub use failure::{Failures, has_effect};
pub use function::{Block, BlockId, Constant, Exit, Function, Instruction, Lender, Local, Operation};
pub use primitive::{DIVISION_BY_ZERO, Pace, Path, Primitive, Step, Use, Work, Yield};
pub use program::{
    Callback, Callee, Directive, Export, Foreign, ForeignId, FunctionId, Manner, Phase, Program, Site,
    SiteId, SourcedFile, Spelling,
};
pub use sinter_semantics::service::{Family, Service, Stream};
pub use sinter_target::{Host, Language};
pub use text::parse;
pub use types::{Collection, Constructor, Float, Named, NamedBody, NamedId, Type, TypeKind, Types};
pub use verify::{has_lanes, verify};
