//! The outside form of a type, and the parts of building a value that JSON and `Dynamic` share.

use sinter_semantics::mismatch::{Mismatch, find_in_any_case};
use sinter_semantics::time::{TemporalKind, services};
use smol_str::SmolStr;

use super::{Value, time};
use crate::{Constructor, NamedBody, Type, TypeKind, Types};

/// A type seen through its wrappers.
#[derive(Clone, Copy)]
pub struct Shape<'a> {
    pub types: &'a Types,
    /// What messages name.
    outer: Type,
    pub inner: Type,
    wrappers: usize,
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

    pub fn read_temporal(self, kind: TemporalKind, text: &str) -> Result<Value, Mismatch> {
        services::read(kind, &self.name(), text).map(time::to_value)
    }

    pub fn is_unit(self) -> bool {
        matches!(self.kind(), TypeKind::Tuple(parts) if parts.is_empty())
    }

    /// The shape of its values other than `Null`. A type that is an optional of itself has none.
    pub fn present(self) -> Option<Self> {
        let mut shape = self;
        let mut wrapped = 0;
        while let TypeKind::Optional(inner) = shape.kind() {
            shape = shape.of(*inner);
            wrapped += shape.wrappers;
            if wrapped > self.types.named.len() {
                return None;
            }
        }
        Some(shape)
    }

    pub fn is_wrapped(self) -> bool {
        self.wrappers > 0
    }

    pub fn wrap(self, value: Value) -> Value {
        (0..self.wrappers).fold(value, |value, _| Value::constructed(0, vec![value]))
    }

    pub fn open(self, value: &Value) -> Option<&Value> {
        (0..self.wrappers).try_fold(value, |value, _| match value {
            Value::Constructed(_, fields) => fields.first(),
            _ => None,
        })
    }

    pub fn integer(self, value: num_bigint::BigInt) -> Option<Value> {
        let fits = match self.types.integer_bounds(self.inner) {
            Some((lowest, highest)) => {
                i128::try_from(&value).is_ok_and(|value| (lowest..=highest).contains(&value))
            }
            None => *self.kind() == TypeKind::Int,
        };
        fits.then(|| Value::integer(value))
    }

    pub fn refuse(self, found: &str) -> Mismatch {
        Mismatch::expected(&self.name(), self.types.integer_bounds(self.outer), found)
    }

    pub fn wrong_length(self, length: usize, found: usize) -> Mismatch {
        Mismatch::wrong_length(&self.name(), length, found)
    }

    /// The number and the fields of a constructor that came with fields or as a bare name.
    pub fn choose(
        self,
        all: &'a [Constructor],
        name: &str,
        with_fields: bool,
    ) -> Result<(u32, &'a [Type]), Mismatch> {
        let names = all.iter().map(|each| each.name.as_str());
        let found = match all.iter().all(|each| each.fields.is_empty()) {
            true => find_in_any_case(name, names),
            false => all.iter().position(|each| each.name == name),
        };
        match found {
            None => {
                Err(Mismatch::unknown_constructor(&self.name(), name, all.iter().map(|each| &*each.name)))
            }
            Some(number) if all[number].fields.is_empty() == with_fields => {
                Err(Mismatch::wrong_form(&self.name(), name, with_fields))
            }
            Some(number) => Ok((number as u32, &all[number].fields)),
        }
    }

    fn name(self) -> String {
        self.types.name(self.outer)
    }
}

/// Gathers a record's fields, which come in any order.
pub struct RecordBuilder<'a> {
    shape: Shape<'a>,
    names: &'a [SmolStr],
    types: &'a [Type],
    values: Vec<Option<Value>>,
}

impl<'a> RecordBuilder<'a> {
    pub fn new(shape: Shape<'a>, names: &'a [SmolStr], types: &'a [Type]) -> Self {
        Self { shape, names, types, values: vec![None; types.len()] }
    }

    pub fn field(&mut self, name: &str) -> Result<(Shape<'a>, &mut Option<Value>), Mismatch> {
        match self.names.iter().position(|known| known == name) {
            None => {
                Err(Mismatch::unknown_field(&self.shape.name(), name, self.names.iter().map(SmolStr::as_str)))
            }
            Some(position) if self.values[position].is_some() => Err(Mismatch::repeated_field(name)),
            Some(position) => Ok((self.shape.of(self.types[position]), &mut self.values[position])),
        }
    }

    /// An optional field may have been left out.
    pub fn finish(self) -> Result<Value, Mismatch> {
        let fields = self.values.into_iter().zip(self.names).zip(self.types).map(|((value, name), &ty)| {
            let shape = self.shape.of(ty);
            match (value, shape.kind()) {
                (Some(value), _) => Ok(value),
                (None, TypeKind::Optional(_)) => Ok(shape.wrap(Value::UNIT)),
                (None, _) => Err(shape.refuse("no such field").in_field(name)),
            }
        });
        Ok(Value::constructed(0, fields.collect::<Result<_, _>>()?))
    }
}
