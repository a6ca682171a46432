//! From a typed value to its outside form.

use sinter_semantics::json::FUNCTION_TEXT;
use sinter_semantics::time::services;
use sinter_semantics::{Datum, Tree};

use super::arithmetic::product_steps;
use super::primitives::words;
use super::shape::Shape;
use super::{Fault, Fuel, Value, descend, time};
use crate::{Float, NamedBody, Type, TypeKind, Types};

pub fn to_tree(types: &Types, value: &Value, ty: Type, fuel: &mut Fuel) -> Result<Tree, Fault> {
    let mut writer = Writer { types, fuel, fault: None };
    let tree = Tree(writer.value(value, ty));
    writer.fault.map_or(Ok(tree), Err)
}

/// After a fault it writes only `null`s, so that what it has built ends up in one [`Tree`], which can be
/// dropped at any depth.
struct Writer<'a> {
    types: &'a Types,
    fuel: &'a mut Fuel,
    fault: Option<Fault>,
}

impl Writer<'_> {
    fn value(&mut self, value: &Value, ty: Type) -> Datum {
        if self.fault.is_some() {
            return Datum::Null;
        }
        descend(|| self.convert(value, Shape::new(self.types, ty))).unwrap_or_else(|fault| {
            self.fault = Some(fault);
            Datum::Null
        })
    }

    fn convert(&mut self, value: &Value, shape: Shape) -> Result<Datum, Fault> {
        let value = shape.open(value).ok_or(Fault::Undefined)?;
        self.fuel.burn(1 + words(value))?;
        Ok(match (value, shape.kind()) {
            (Value::Integer(integer), _) => {
                self.fuel.burn(product_steps(integer.words(), integer.words()))?;
                Datum::Integer(integer.to_big())
            }
            (Value::Float(value), TypeKind::Float(Float::F32)) => Datum::Single(*value as f32),
            (Value::Float(value), _) => Datum::Real(*value),
            (Value::Text(text), _) => Datum::Text(text.to_string()),
            (Value::List(list), TypeKind::List(element)) => {
                Datum::List(list.iter().map(|each| self.value(&each, *element)).collect())
            }
            (Value::Constructed(truth, _), TypeKind::Bool) => Datum::Bool(*truth == 1),
            (Value::Constructed(_, fields), _) if let Some(kind) = shape.temporal() => {
                Datum::Text(services::show(&time::from_fields(kind, fields)?))
            }
            (Value::Constructed(constructor, fields), _) => self.constructed(*constructor, fields, shape)?,
            (Value::Dynamic(dynamic), _) => dynamic.datum().clone(),
            (Value::Closure { .. }, _) => Datum::Text(FUNCTION_TEXT.to_owned()),
            (Value::List(_), _) => return Err(Fault::Undefined),
        })
    }

    fn constructed(&mut self, constructor: u32, fields: &[Value], shape: Shape) -> Result<Datum, Fault> {
        let types = shape.types.fields(shape.inner, constructor).ok_or(Fault::Undefined)?;
        let mut parts: Vec<Datum> =
            fields.iter().zip(types).map(|(field, &ty)| self.value(field, ty)).collect();
        Ok(match (shape.kind(), shape.body()) {
            (_, Some(NamedBody::Record { names, .. })) => {
                Datum::Object(names.iter().map(ToString::to_string).zip(parts).collect())
            }
            (_, Some(NamedBody::Data(all))) => {
                let name = all[constructor as usize].name.to_string();
                match parts.len() {
                    0 => Datum::Text(name),
                    1 => Datum::Object(vec![(name, parts.remove(0))]),
                    _ => Datum::Object(vec![(name, Datum::List(parts))]),
                }
            }
            (TypeKind::Tuple(_), _) if !parts.is_empty() => Datum::List(parts),
            _ => parts.pop().unwrap_or(Datum::Null),
        })
    }
}
