//! The declarations of a whole program, with every name resolved.

use cranelift_entity::{PrimaryMap, entity_impl};
use indexmap::IndexMap;
use sinter_diagnostics::Span;
use sinter_syntax::ast::{Condition, Docstring, Name, RecordFlavor};
use smol_str::SmolStr;

use crate::known::Library;
use crate::mentions::{Mention, ModuleScope};
use crate::tree::Body;
use crate::written::{Bound, Signature, VariableId, Written};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TermId(u32);
entity_impl!(TermId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DefinitionId(u32);
entity_impl!(DefinitionId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClassId(u32);
entity_impl!(ClassId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InstanceId(u32);
entity_impl!(InstanceId);

#[derive(Debug, Default)]
pub struct Program {
    pub terms: PrimaryMap<TermId, Term>,
    pub definitions: PrimaryMap<DefinitionId, TypeDefinition>,
    pub classes: PrimaryMap<ClassId, Class>,
    pub instances: PrimaryMap<InstanceId, Instance>,
    pub variables: PrimaryMap<VariableId, Name>,
    pub mappings: Vec<Mapping>,
    /// The sourced names that are types, such as the class of an `object`.
    pub type_sources: Vec<Source>,
    /// Each after those that it imports.
    pub modules: Vec<ModuleScope>,
    pub mentions: Vec<Mention>,
    /// The variables that are also the names of their fields, as in the pattern `{name}`.
    pub puns: Vec<Span>,
    /// What the main module exports, in order.
    pub exports: Vec<Export>,
    pub docstring: Docstring,
    pub library: Library,
}

#[derive(Clone, Debug)]
pub struct Export {
    pub name: Name,
    pub term: TermId,
    /// The `--*` lines of its group, of which the first names it.
    pub group: Docstring,
    pub action: Option<Action>,
}

/// Makes an export the command of another with a function applied to its result, as a `with` line asks.
#[derive(Clone, Debug)]
pub struct Action {
    pub command: TermId,
    pub function: TermId,
    pub line: Name,
}

/// A top-level name: one type, and any number of implementations that claim to be equal.
#[derive(Debug)]
pub struct Term {
    pub name: Name,
    pub docstring: Docstring,
    pub role: Role,
    pub signature: Option<Signature>,
    pub bodies: Vec<Body>,
    pub sources: Vec<Source>,
    /// The instance members and specializations that replace this term at particular types.
    pub refinements: Vec<TermId>,
    /// The terms that its bodies mention.
    pub references: Vec<TermId>,
    pub in_library: bool,
    /// Whether the library has gained it since programs were written that import it. See `released.rs`.
    pub is_addition: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Plain,
    Overload,
    /// Its own implementations are the default for instances that give none.
    Method(ClassId),
    Member {
        instance: InstanceId,
        method: TermId,
    },
    Specialization(TermId),
}

/// One name of a `source` line.
#[derive(Clone, Debug)]
pub struct Source {
    pub language: Name,
    pub file: Option<Name>,
    pub foreign: Name,
    pub docstring: Docstring,
    pub condition: Option<Condition>,
    pub cost: Option<f64>,
    pub in_library: bool,
}

#[derive(Debug)]
pub struct TypeDefinition {
    pub name: Name,
    pub docstring: Docstring,
    /// Of its whole declaration.
    pub span: Span,
    pub parameters: Vec<VariableId>,
    /// Of a record's fields, in order.
    pub field_docstrings: Vec<Docstring>,
    /// The positions of the parameters declared as sizes (`Nat`), and as rows (`Rec`).
    pub sizes: Vec<usize>,
    pub rows: Vec<usize>,
    pub shape: Shape,
    /// Whether it mentions itself, directly or not.
    pub recursive: bool,
    pub in_library: bool,
}

#[derive(Debug)]
pub enum Shape {
    Opaque,
    Alias(Written),
    Newtype(Written),
    Nominal(Written),
    Record { flavor: RecordFlavor, constructor: Option<SmolStr>, fields: IndexMap<SmolStr, Written> },
    Data(Vec<Constructor>),
    Broken,
}

#[derive(Debug)]
pub struct Constructor {
    pub name: Name,
    pub fields: Vec<Written>,
}

impl Shape {
    /// Every type written in the definition.
    pub fn parts(&self) -> Vec<&Written> {
        match self {
            Shape::Opaque | Shape::Broken => vec![],
            Shape::Alias(inner) | Shape::Newtype(inner) | Shape::Nominal(inner) => vec![inner],
            Shape::Record { fields, .. } => fields.values().collect(),
            Shape::Data(constructors) => constructors.iter().flat_map(|each| &each.fields).collect(),
        }
    }
}

#[derive(Debug)]
pub struct Class {
    pub name: Name,
    pub docstring: Docstring,
    pub parameters: Vec<VariableId>,
    pub superclasses: Vec<Bound>,
    pub methods: IndexMap<SmolStr, TermId>,
    pub instances: Vec<InstanceId>,
    pub in_library: bool,
}

#[derive(Debug)]
pub struct Instance {
    pub variables: Vec<VariableId>,
    pub bounds: Vec<Bound>,
    pub head: Bound,
    pub members: Vec<TermId>,
    pub in_library: bool,
}

/// `type Py => List a = "list" a`
#[derive(Debug)]
pub struct Mapping {
    pub language: Name,
    pub variables: Vec<VariableId>,
    pub general: Written,
    pub text: Name,
    /// What `$1`, `$2` and so on stand for in the text.
    pub arguments: Vec<Written>,
    pub in_library: bool,
}

impl Program {
    pub fn sources(&self) -> impl Iterator<Item = &Source> {
        self.terms.values().flat_map(|term| &term.sources).chain(&self.type_sources)
    }
}

impl Source {
    /// The `rsize` of its docstring: how many arguments the function takes, and then each function that
    /// it returns but the last.
    pub fn group_sizes(&self) -> Vec<usize> {
        let sizes = self
            .docstring
            .iter()
            .find_map(|line| ["rsize:", "@rsize"].iter().find_map(|key| line.text.trim().strip_prefix(key)));
        sizes
            .into_iter()
            .flat_map(str::split_whitespace)
            .map_while(|size| size.parse().ok().filter(|&size| size > 0))
            .collect()
    }

    /// Whether it names one of the compiler's own operations, which only the library may do.
    pub fn is_builtin(&self) -> bool {
        self.in_library && self.language.text == "Builtin"
    }
}
