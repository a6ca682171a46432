//! Types as the rules of [`sinter_semantics::outside`] see them.

use sinter_semantics::outside::{self, Outline};
use sinter_semantics::time::TemporalKind;

use super::Value;
use crate::{NamedBody, Type, TypeKind, Types};

/// A type seen through its wrappers.
#[derive(Clone, Copy)]
pub struct Shape<'a> {
    pub types: &'a Types,
    /// What messages name.
    outer: Type,
    pub inner: Type,
    pub wrappers: usize,
}

impl<'a> Shape<'a> {
    pub fn new(types: &'a Types, ty: Type) -> Self {
        let mut shape = Self { types, outer: ty, inner: ty, wrappers: 0 };
        // The bound ends a type that wraps itself.
        while let Some(NamedBody::Wrapper(inner)) = shape.body()
            && shape.wrappers < types.named.len()
        {
            shape.inner = *inner;
            shape.wrappers += 1;
        }
        shape
    }

    pub fn of(self, ty: Type) -> Self {
        Self::new(self.types, ty)
    }

    pub fn kind(self) -> &'a TypeKind {
        self.types.kind(self.inner)
    }

    pub fn body(self) -> Option<&'a NamedBody> {
        self.types.body(self.inner)
    }

    pub fn temporal(self) -> Option<TemporalKind> {
        self.types.temporal(self.inner)
    }

    /// The shape of its values other than `Null`, if it has any.
    pub fn present(self) -> Option<Self> {
        match self.kind() {
            TypeKind::Optional(_) if outside::Type::is_only_null(self) => None,
            TypeKind::Optional(inner) => self.of(*inner).present(),
            _ => Some(self),
        }
    }

    /// What is inside a value's wrappers.
    pub fn open(self, value: &Value) -> Option<&Value> {
        (0..self.wrappers).try_fold(value, |value, _| match value {
            Value::Constructed(_, fields) => fields.first(),
            _ => None,
        })
    }
}

impl PartialEq for Shape<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.outer == other.outer
    }
}

impl outside::Type for Shape<'_> {
    fn name(self) -> String {
        self.types.name(self.outer)
    }

    fn bounds(self) -> Option<(i128, i128)> {
        self.types.integer_bounds(self.outer)
    }

    fn is_wrapper(self) -> bool {
        self.wrappers > 0
    }

    fn outline(self) -> Outline<Self> {
        match self.kind() {
            TypeKind::Str => Outline::Text,
            TypeKind::Optional(inner) => Outline::Optional(self.of(*inner)),
            TypeKind::List(element) => Outline::List(self.of(*element)),
            TypeKind::Tuple(parts) if let [first, _] = parts[..] => Outline::Pair { first: self.of(first) },
            _ => Outline::Other,
        }
    }
}
