//! Types as the user wrote them, with their names resolved.

use cranelift_entity::entity_impl;
use sinter_diagnostics::Span;
use sinter_syntax::ast::{Docstring, Name};
use smol_str::SmolStr;

use crate::program::{ClassId, DefinitionId};

/// A type variable, unique in the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VariableId(u32);
entity_impl!(VariableId);

#[derive(Clone, Debug)]
pub struct Signature {
    /// Those that it introduces; it may also mention variables of what encloses it.
    pub variables: Vec<VariableId>,
    pub bounds: Vec<Bound>,
    pub written: Written,
    pub part_docstrings: Vec<Docstring>,
}

/// `Ord a`
#[derive(Clone, Debug)]
pub struct Bound {
    pub class: ClassId,
    pub arguments: Vec<Written>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Written {
    pub kind: WrittenKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum WrittenKind {
    Apply(Head, Vec<Written>),
    Hole,
    Function(Box<Written>, Box<Written>),
    Record(Vec<(Name, Written)>),
    Effect {
        labels: Vec<SmolStr>,
        variables: Vec<VariableId>,
        inner: Box<Written>,
    },
    Static(Box<Written>),
    /// Both bounds included.
    Range(i128, i128),
    Forall(Box<Signature>),
    Trait(Vec<(Name, Signature)>),
    Operation(Operation, Vec<Written>),
    /// `n@Int`: a parameter whose literal argument becomes the type that the variable stands for.
    Labelled(VariableId, Box<Written>),
    Natural(u64),
    Text(SmolStr),
    Broken,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    Builtin(Builtin),
    Defined(DefinitionId),
    Variable(VariableId),
}

/// What a type can compute from sizes, rows, names and lists of names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// `['x, 'y]`
    List,
    Keys,
    ListToSet,
    ProjectField,
    Restrict,
    Singleton,
    Size,
    /// Of the keys, and the rows of two tables.
    InnerJoin,
    LeftJoin,
    OuterJoin,
    /// Of the keys, the row of a table, and the record that sums up each group.
    Summarized,
}

impl Operation {
    /// Each with its spelling and its number of operands.
    pub const NAMED: &[(Operation, &str, usize)] = &[
        (Self::Add, "+", 2),
        (Self::Subtract, "-", 2),
        (Self::Multiply, "*", 2),
        (Self::Divide, "/", 2),
        (Self::Keys, "Keys", 1),
        (Self::ListToSet, "ListToSet", 1),
        (Self::ProjectField, "ProjectField", 2),
        (Self::Restrict, "Restrict", 2),
        (Self::Singleton, "Singleton", 2),
        (Self::Size, "Size", 1),
        (Self::InnerJoin, "InnerJoin", 3),
        (Self::LeftJoin, "LeftJoin", 3),
        (Self::OuterJoin, "OuterJoin", 3),
        (Self::Summarized, "Summarized", 3),
    ];

    /// Whether it gives the columns of a join or a summary.
    pub fn is_relational(self) -> bool {
        matches!(self, Self::InnerJoin | Self::LeftJoin | Self::OuterJoin | Self::Summarized)
    }

    pub fn named(name: &str, operands: usize) -> Option<Self> {
        Self::NAMED.iter().find(|each| (each.1, each.2) == (name, operands)).map(|each| each.0)
    }
}

/// The types that exist without any import.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    Void,
    Bool,
    Int,
    Fixed {
        signed: bool,
        bits: u8,
    },
    Real,
    F64,
    F32,
    Str,
    Dynamic,
    List,
    Optional,
    /// `Unit` is the tuple of none.
    Tuple(u32),
}

impl Builtin {
    pub const NAMED: &[(&str, Builtin)] = &[
        ("Void", Self::Void),
        ("Unit", Self::Tuple(0)),
        ("Bool", Self::Bool),
        ("Int", Self::Int),
        ("I8", Self::Fixed { signed: true, bits: 8 }),
        ("I16", Self::Fixed { signed: true, bits: 16 }),
        ("I32", Self::Fixed { signed: true, bits: 32 }),
        ("I64", Self::Fixed { signed: true, bits: 64 }),
        ("U8", Self::Fixed { signed: false, bits: 8 }),
        ("U16", Self::Fixed { signed: false, bits: 16 }),
        ("U32", Self::Fixed { signed: false, bits: 32 }),
        ("U64", Self::Fixed { signed: false, bits: 64 }),
        ("Real", Self::Real),
        ("F64", Self::F64),
        ("F32", Self::F32),
        ("Str", Self::Str),
        ("Dynamic", Self::Dynamic),
        ("List", Self::List),
        ("Optional", Self::Optional),
    ];

    pub fn named(name: &str) -> Option<Self> {
        let tuple = || name.strip_prefix("Tuple")?.parse().ok().filter(|&size| size >= 2).map(Self::Tuple);
        Self::NAMED.iter().find(|(known, _)| *known == name).map(|&(_, builtin)| builtin).or_else(tuple)
    }

    pub fn name(self) -> String {
        match (Self::NAMED.iter().find(|(_, known)| *known == self), self) {
            (Some((name, _)), _) => name.to_string(),
            (None, _) => format!("Tuple{}", self.arity()),
        }
    }

    pub fn arity(self) -> usize {
        match self {
            Self::List | Self::Optional => 1,
            Self::Tuple(size) => size as usize,
            _ => 0,
        }
    }
}

impl Written {
    pub fn parts(&self) -> Vec<&Written> {
        match &self.kind {
            WrittenKind::Apply(_, arguments) | WrittenKind::Operation(_, arguments) => {
                arguments.iter().collect()
            }
            WrittenKind::Function(parameter, result) => vec![parameter, result],
            WrittenKind::Record(fields) => fields.iter().map(|(_, field)| field).collect(),
            WrittenKind::Effect { inner, .. }
            | WrittenKind::Static(inner)
            | WrittenKind::Labelled(_, inner) => vec![inner],
            WrittenKind::Forall(signature) => vec![&signature.written],
            WrittenKind::Trait(members) => members.iter().map(|(_, member)| &member.written).collect(),
            WrittenKind::Hole
            | WrittenKind::Range(..)
            | WrittenKind::Natural(_)
            | WrittenKind::Text(_)
            | WrittenKind::Broken => vec![],
        }
    }

    pub fn has_hole(&self) -> bool {
        matches!(self.kind, WrittenKind::Hole) || self.parts().into_iter().any(Written::has_hole)
    }
}
