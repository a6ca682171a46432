//! The core language: monomorphic, first-order apart from closures, and in SSA form over basic
//! blocks with parameters. The value check produces it, `optimize` rewrites it, `codegen` lowers it.

mod builder;
mod display;
mod dominance;
mod function;
pub mod interpret;
mod primitive;
mod program;
mod types;
mod verify;

pub use builder::Builder;
pub use dominance::Dominance;
pub use function::{Block, BlockId, Constant, Exit, Function, Instruction, Local, Operation};
pub use primitive::{DIVISION_BY_ZERO, Pace, Primitive};
pub use program::{
    Callback, Callee, Directive, Export, Foreign, ForeignId, FunctionId, Manner, Program, Site, SiteId,
    SourcedFile, Spelling,
};
pub use sinter_semantics::service::{Family, Service, Stream};
pub use sinter_target::{Host, Language};
pub use types::{Collection, Constructor, Float, Named, NamedBody, NamedId, Type, TypeKind, Types};
pub use verify::verify;
