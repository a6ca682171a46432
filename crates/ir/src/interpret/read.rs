//! Building the interpreter's values by the rules of [`sinter_semantics::outside`].

use num_bigint::BigInt;
use sinter_semantics::decimal::Decimal;
use sinter_semantics::mismatch::Mismatch;
use sinter_semantics::outside::{self, Form, Trail, Type as _, UnknownKeys};
use sinter_semantics::time::services;
use sinter_semantics::{Datum, Tree};

use super::shape::Shape;
use super::{Dynamic, Value, descend, time};
use crate::{Float, NamedBody, Type, TypeKind, Types};

pub fn read(types: &Types, text: &str, ty: Type) -> Result<Value, Mismatch> {
    build(types, ty, |blank| outside::read(text, blank, &mut (), UnknownKeys::Refuse))
}

pub fn build(
    types: &Types,
    ty: Type,
    fill: impl FnOnce(Blank) -> Result<(), Mismatch>,
) -> Result<Value, Mismatch> {
    let mut value = Value::UNIT;
    fill(Blank::new(Shape::new(types, ty), &mut value))?;
    Ok(value)
}

/// A value cannot change once it is made, so a blank gathers the parts, and makes the value as it is dropped.
pub struct Blank<'a> {
    shape: Shape<'a>,
    target: &'a mut Value,
    /// The constructors of the wrappers and optionals around the value, outermost first.
    layers: Vec<u32>,
    /// For a sum, once it has been chosen.
    constructor: Option<u32>,
    /// The elements or fields so far.
    parts: Vec<Value>,
    /// A value that has no parts.
    simple: Option<Value>,
}

impl<'a> Blank<'a> {
    fn new(shape: Shape<'a>, target: &'a mut Value) -> Self {
        let layers = vec![0; shape.wrappers];
        Self { shape, target, layers, constructor: None, parts: vec![], simple: None }
    }

    fn set(mut self, value: Value) {
        self.simple = Some(value);
    }

    fn field_types(&self) -> &'a [Type] {
        self.shape.types.fields(self.shape.inner, self.constructor.unwrap_or(0)).unwrap_or_default()
    }

    fn refuse(&self, found: &Datum) -> Mismatch {
        self.shape.refuse(&found.describe())
    }

    fn inner_name(&self) -> String {
        self.shape.types.name(self.shape.inner)
    }
}

impl Drop for Blank<'_> {
    fn drop(&mut self) {
        let parts = std::mem::take(&mut self.parts);
        let inner = self.simple.take().unwrap_or_else(|| match self.shape.kind() {
            TypeKind::List(_) => Value::list(parts),
            _ => Value::constructed(self.constructor.unwrap_or(0), parts),
        });
        *self.target =
            self.layers.iter().rfold(inner, |inner, &layer| Value::constructed(layer, vec![inner]));
    }
}

impl<'a> outside::Blank for Blank<'a> {
    type Type = Shape<'a>;
    type Texts = ();
    type Dynamic = Dynamic;
    type Part<'part>
        = Blank<'part>
    where
        Self: 'part;

    fn wanted(&self) -> Shape<'a> {
        self.shape
    }

    fn form(&self) -> Form {
        match (self.shape.kind(), self.shape.body()) {
            _ if self.constructor.is_some() => Form::Tuple,
            _ if self.shape.temporal().is_some() => Form::Temporal,
            (TypeKind::Bool, _) => Form::Bool,
            (TypeKind::Int | TypeKind::Fixed { .. } | TypeKind::Range(..), _) => Form::Integer,
            (TypeKind::Float(Float::F32), _) => Form::Single,
            (TypeKind::Float(_), _) => Form::Real,
            (TypeKind::Str, _) => Form::Text,
            (TypeKind::List(_), _) => Form::List,
            (TypeKind::Optional(_), _) => Form::Optional,
            (TypeKind::Tuple(parts), _) if parts.is_empty() => Form::Unit,
            (TypeKind::Tuple(_), _) => Form::Tuple,
            (TypeKind::Dynamic, _) => Form::Untyped,
            (_, Some(NamedBody::Record { .. })) => Form::Record,
            (_, Some(NamedBody::Data(_))) => Form::Sum,
            _ => Form::Opaque,
        }
    }

    fn set_bool(self, value: bool) {
        self.set(Value::boolean(value));
    }

    fn set_small_integer(self, value: i64) -> Option<()> {
        self.set_integer(&value.into())
    }

    fn set_integer(self, value: &BigInt) -> Option<()> {
        let holds =
            |(lowest, highest)| i128::try_from(value).is_ok_and(|value| (lowest..=highest).contains(&value));
        let fits = self.shape.types.integer_bounds(self.shape.inner).is_none_or(holds);
        fits.then(|| self.set(Value::integer(value.clone())))
    }

    fn set_single(self, value: f32) {
        self.set(Value::Float(value.into()));
    }

    fn set_real(self, value: f64) {
        self.set(Value::Float(value));
    }

    fn set_text(self, text: &str, _: &mut ()) {
        self.set(Value::text(text));
    }

    fn set_temporal(self, text: &str) -> Result<(), Mismatch> {
        let kind = self.shape.temporal().ok_or_else(|| self.refuse(&Datum::Text(text.to_owned())))?;
        let value = services::read(kind, &self.inner_name(), text)?;
        self.set(time::to_value(value));
        Ok(())
    }

    /// The interpreter has neither files nor other languages.
    fn set_decimal(self, value: &Decimal) -> Result<(), Mismatch> {
        Err(self.refuse(&Datum::Decimal(value.clone())))
    }

    fn set_untyped(self, datum: Datum, _: UnknownKeys) -> Result<(), Mismatch> {
        self.set(Value::Dynamic(Dynamic::new(Tree(datum))));
        Ok(())
    }

    fn share_untyped(
        self,
        whole: &Dynamic,
        _: &Datum,
        trail: &Trail,
        _: UnknownKeys,
    ) -> Result<(), Mismatch> {
        self.set(Value::Dynamic(whole.inside(&trail.positions())));
        Ok(())
    }

    fn present(mut self) -> Self {
        if let TypeKind::Optional(inner) = self.shape.kind() {
            self.shape = self.shape.of(*inner);
            self.layers.push(1);
            self.layers.extend(std::iter::repeat_n(0, self.shape.wrappers));
        }
        self
    }

    fn choose(mut self, name: &str, with_fields: bool) -> Result<Self, Mismatch> {
        let all = match self.shape.body() {
            Some(NamedBody::Data(all)) => &all[..],
            _ => &[],
        };
        let constructors = all.iter().map(|each| (each.name.as_str(), !each.fields.is_empty()));
        let number = outside::choose_constructor(&self.inner_name(), constructors, name, with_fields)?;
        self.constructor = Some(number as u32);
        Ok(self)
    }

    fn reserve(&mut self, count: usize) {
        self.parts.reserve(count);
    }

    fn push(&mut self) -> Blank<'_> {
        let element = match self.shape.kind() {
            TypeKind::List(element) => self.shape.of(*element),
            _ => self.shape,
        };
        Blank::new(element, self.parts.push_mut(Value::UNIT))
    }

    fn field_count(&self) -> usize {
        self.field_types().len()
    }

    fn field(&mut self, position: usize) -> Blank<'_> {
        let types = self.field_types();
        self.parts.resize(types.len(), Value::UNIT);
        Blank::new(self.shape.of(types[position]), &mut self.parts[position])
    }

    fn field_name(&self, position: usize) -> &str {
        match self.shape.body() {
            Some(NamedBody::Record { names, .. }) => &names[position],
            _ => "",
        }
    }

    fn descend<Output>(work: impl FnOnce() -> Output) -> Output {
        descend(work)
    }
}
