//! Showing the interpreter's values by the rules of [`sinter_semantics::outside`].

use std::cell::RefCell;

use sinter_semantics::Tree;
use sinter_semantics::outside::{self, Shown, Writer};
use sinter_semantics::time::services;

use super::arithmetic::product_steps;
use super::primitives::words;
use super::shape::Shape;
use super::{Fault, Fuel, Value, descend, time};
use crate::{Float, NamedBody, Type, TypeKind, Types};

pub fn to_tree(types: &Types, value: &Value, ty: Type, fuel: &mut Fuel) -> Result<Tree, Fault> {
    let progress = RefCell::new(Progress { fuel: Fuel(fuel.0), fault: None });
    let whole = Typed { value: value.clone(), shape: Shape::new(types, ty), progress: &progress };
    let tree = Tree(outside::to_datum(whole));
    let progress = progress.into_inner();
    *fuel = progress.fuel;
    progress.fault.map_or(Ok(tree), Err)
}

struct Typed<'a> {
    value: Value,
    shape: Shape<'a>,
    progress: &'a RefCell<Progress>,
}

struct Progress {
    fuel: Fuel,
    fault: Option<Fault>,
}

/// After a fault it writes only `null`s, so that what has been built ends up in one [`Tree`], which can be
/// dropped at any depth.
impl Shown for Typed<'_> {
    fn write<To: Writer>(self, writer: &mut To) -> To::Output {
        if self.progress.borrow().fault.is_some() {
            return writer.null();
        }
        descend(|| self.try_to_write(writer)).unwrap_or_else(|fault| {
            self.progress.borrow_mut().fault = Some(fault);
            writer.null()
        })
    }
}

impl Typed<'_> {
    fn try_to_write<To: Writer>(&self, writer: &mut To) -> Result<To::Output, Fault> {
        let value = self.shape.open(&self.value).ok_or(Fault::Undefined)?;
        self.burn(1 + words(value))?;
        Ok(match (value, self.shape.kind()) {
            (Value::Integer(integer), _) => {
                self.burn(product_steps(integer.words(), integer.words()))?;
                writer.integer(&integer.to_big())
            }
            (Value::Float(value), TypeKind::Float(Float::F32)) => writer.single(*value as f32),
            (Value::Float(value), _) => writer.real(*value),
            (Value::Text(text), _) => writer.text(&text.as_str()),
            (Value::List(list), TypeKind::List(element)) => {
                writer.list(list.iter().map(|each| self.part(each, *element)))
            }
            (Value::Constructed(truth, _), TypeKind::Bool) => writer.bool(*truth == 1),
            (Value::Constructed(_, fields), _) if let Some(kind) = self.shape.temporal() => {
                writer.text(&services::show(&time::from_fields(kind, fields)?))
            }
            (Value::Constructed(constructor, fields), _) => self.constructed(*constructor, fields, writer)?,
            (Value::Dynamic(dynamic), _) => writer.datum(dynamic.datum()),
            (Value::Closure { .. }, _) => writer.function(),
            (Value::List(_), _) => return Err(Fault::Undefined),
        })
    }

    fn constructed<To: Writer>(
        &self,
        constructor: u32,
        fields: &[Value],
        writer: &mut To,
    ) -> Result<To::Output, Fault> {
        let types = self.shape.types.fields(self.shape.inner, constructor).ok_or(Fault::Undefined)?;
        let mut parts = fields.iter().zip(types).map(|(field, &ty)| self.part(field.clone(), ty));
        Ok(match (self.shape.kind(), self.shape.body()) {
            (_, Some(NamedBody::Record { names, .. })) => {
                writer.record(names.iter().map(|name| name.as_str()).zip(parts))
            }
            (_, Some(NamedBody::Data(all))) => writer.constructor(&all[constructor as usize].name, parts),
            (TypeKind::Tuple(_), _) if !fields.is_empty() => writer.list(parts),
            // An optional, or unit.
            _ => match parts.next() {
                Some(present) => present.write(writer),
                None => writer.null(),
            },
        })
    }

    fn part(&self, value: Value, ty: Type) -> Self {
        Self { value, shape: self.shape.of(ty), progress: self.progress }
    }

    fn burn(&self, steps: u64) -> Result<(), Fault> {
        self.progress.borrow_mut().fuel.burn(steps)
    }
}
