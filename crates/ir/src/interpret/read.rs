//! Reading JSON as a value of a type. Like the runtime it checks as it parses, so that of several
//! mistakes in one text both report the same.

use std::cell::Cell;
use std::fmt;

use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;
use sinter_semantics::mismatch::Mismatch;
use sinter_semantics::{Datum, Tree, real};

use super::shape::{RecordBuilder, Shape};
use super::{Dynamic, Value, descend};
use crate::{Constructor, Float, NamedBody, Type, TypeKind, Types};

pub fn read(types: &Types, text: &str, ty: Type) -> Result<Value, Mismatch> {
    let problem = Cell::new(None);
    let seed = Seed { shape: Shape::new(types, ty), constructor: None, problem: &problem };
    let mut source = serde_json::Deserializer::from_str(text);
    source.disable_recursion_limit();
    let outcome = seed.deserialize(&mut source).and_then(|value| source.end().map(|()| value));
    outcome.map_err(|error| {
        problem.take().unwrap_or_else(|| seed.shape.refuse(&format!("invalid JSON: {error}")))
    })
}

#[derive(Clone, Copy)]
struct Seed<'a> {
    shape: Shape<'a>,
    /// Present when what is read is the list of this constructor's fields.
    constructor: Option<(u32, &'a [Type])>,
    /// Holds a mismatch while serde, whose errors are only text, returns from the levels above it.
    problem: &'a Cell<Option<Mismatch>>,
}

impl<'text> DeserializeSeed<'text> for Seed<'_> {
    type Value = Value;

    fn deserialize<Source: Deserializer<'text>>(self, source: Source) -> Result<Value, Source::Error> {
        let value = descend(|| match self.shape.kind() {
            TypeKind::Optional(_) => source.deserialize_option(self),
            TypeKind::Str | TypeKind::List(_) | TypeKind::Tuple(_) | TypeKind::Named(_)
                if !self.shape.is_unit() =>
            {
                source.deserialize_any(self)
            }
            _ => self.raise(scalar(self.shape, <&RawValue>::deserialize(source)?.get())),
        })?;
        Ok(if self.constructor.is_some() { value } else { self.shape.wrap(value) })
    }
}

impl<'text> Visitor<'text> for Seed<'_> {
    type Value = Value;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.shape.types.name(self.shape.inner))
    }

    fn visit_none<Error>(self) -> Result<Value, Error> {
        Ok(Value::UNIT)
    }

    fn visit_some<Source: Deserializer<'text>>(self, source: Source) -> Result<Value, Source::Error> {
        match (self.shape.kind(), self.shape.present()) {
            (TypeKind::Optional(inner), Some(_)) => {
                Ok(Value::constructed(1, vec![self.of(*inner).deserialize(source)?]))
            }
            _ => self.refuse("a value other than null"),
        }
    }

    fn visit_unit<Error: de::Error>(self) -> Result<Value, Error> {
        self.refuse(&Datum::Null.describe())
    }

    fn visit_bool<Error: de::Error>(self, value: bool) -> Result<Value, Error> {
        self.refuse(&Datum::Bool(value).describe())
    }

    fn visit_i64<Error: de::Error>(self, value: i64) -> Result<Value, Error> {
        self.refuse(&Datum::Integer(value.into()).describe())
    }

    fn visit_u64<Error: de::Error>(self, value: u64) -> Result<Value, Error> {
        self.refuse(&Datum::Integer(value.into()).describe())
    }

    fn visit_f64<Error: de::Error>(self, value: f64) -> Result<Value, Error> {
        self.refuse(&Datum::Real(value).describe())
    }

    fn visit_str<Error: de::Error>(self, text: &str) -> Result<Value, Error> {
        match (self.shape.kind(), self.body()) {
            (TypeKind::Str, _) => Ok(Value::text(text)),
            _ if let Some(kind) = self.shape.temporal() => self.raise(self.shape.read_temporal(kind, text)),
            (_, Some(NamedBody::Data(all))) => {
                Ok(Value::constructed(self.raise(self.shape.choose(all, text, false))?.0, vec![]))
            }
            _ => self.refuse(&Datum::Text(text.to_owned()).describe()),
        }
    }

    fn visit_seq<Array: SeqAccess<'text>>(self, mut array: Array) -> Result<Value, Array::Error> {
        match (self.constructor, self.shape.kind()) {
            (Some((constructor, types)), _) => self.product(array, constructor, types),
            (_, TypeKind::Tuple(types)) => self.product(array, 0, types),
            (_, TypeKind::List(ty)) => {
                let mut elements = vec![];
                while let Some(element) = self.element(&mut array, *ty, elements.len())? {
                    elements.push(element);
                }
                Ok(Value::list(elements))
            }
            _ => self.refuse("a list"),
        }
    }

    fn visit_map<Object: MapAccess<'text>>(self, mut object: Object) -> Result<Value, Object::Error> {
        match self.body() {
            Some(NamedBody::Record { names, fields, .. }) => {
                let mut record = RecordBuilder::new(self.shape, names, fields);
                while let Some(name) = object.next_key::<String>()? {
                    let (shape, slot) = self.raise(record.field(&name))?;
                    *slot = Some(Seed { shape, ..self }.field(&mut object, &name)?);
                }
                self.raise(record.finish())
            }
            Some(NamedBody::Data(all)) => self.sum(object, all),
            _ => self.refuse("an object"),
        }
    }
}

impl<'a> Seed<'a> {
    fn of(self, ty: Type) -> Self {
        Self { shape: self.shape.of(ty), constructor: None, ..self }
    }

    fn body(self) -> Option<&'a NamedBody> {
        self.shape.body().filter(|_| self.constructor.is_none() && self.shape.temporal().is_none())
    }

    fn product<'text, Array: SeqAccess<'text>>(
        self,
        mut array: Array,
        constructor: u32,
        types: &[Type],
    ) -> Result<Value, Array::Error> {
        let mut fields = vec![];
        for (position, &ty) in types.iter().enumerate() {
            let field = self.element(&mut array, ty, position)?;
            fields.push(self.raise(field.ok_or_else(|| self.shape.wrong_length(types.len(), position)))?);
        }
        let mut found = types.len();
        while array.next_element::<IgnoredAny>()?.is_some() {
            found += 1;
        }
        if found > types.len() {
            return self.raise(Err(self.shape.wrong_length(types.len(), found)));
        }
        Ok(Value::constructed(constructor, fields))
    }

    fn sum<'text, Object: MapAccess<'text>>(
        self,
        mut object: Object,
        all: &'a [Constructor],
    ) -> Result<Value, Object::Error> {
        let Some(name) = object.next_key::<String>()? else { return self.refuse("an empty object") };
        let value = match self.raise(self.shape.choose(all, &name, true))? {
            (constructor, [only]) => {
                Value::constructed(constructor, vec![self.of(*only).field(&mut object, &name)?])
            }
            chosen => Seed { constructor: Some(chosen), ..self }.field(&mut object, &name)?,
        };
        match object.next_key::<String>()? {
            None => Ok(value),
            Some(_) => self.refuse("an object with more than one key"),
        }
    }

    fn element<'text, Array: SeqAccess<'text>>(
        self,
        array: &mut Array,
        ty: Type,
        position: usize,
    ) -> Result<Option<Value>, Array::Error> {
        array.next_element_seed(self.of(ty)).inspect_err(|_| self.locate(|inner| inner.in_element(position)))
    }

    fn field<'text, Object: MapAccess<'text>>(
        self,
        object: &mut Object,
        name: &str,
    ) -> Result<Value, Object::Error> {
        object.next_value_seed(self).inspect_err(|_| self.locate(|inner| inner.in_field(name)))
    }

    fn locate(self, step: impl FnOnce(Mismatch) -> Mismatch) {
        self.problem.set(self.problem.take().map(step));
    }

    fn refuse<Error: de::Error>(self, found: &str) -> Result<Value, Error> {
        self.raise(Err(self.shape.refuse(found)))
    }

    fn raise<Output, Error: de::Error>(self, outcome: Result<Output, Mismatch>) -> Result<Output, Error> {
        outcome.map_err(|mismatch| {
            self.problem.set(Some(mismatch));
            Error::custom("mismatch")
        })
    }
}

/// Converts the text of one whole JSON value.
fn scalar(shape: Shape, text: &str) -> Result<Value, Mismatch> {
    let value = match shape.kind() {
        _ if shape.is_unit() => (text == "null").then_some(Value::UNIT),
        TypeKind::Bool => text.parse().ok().map(Value::boolean),
        TypeKind::Float(Float::F32) => real::single_from_json(text).map(|value| Value::Float(value.into())),
        TypeKind::Float(_) => real::from_json(text).map(Value::Float),
        TypeKind::Dynamic => {
            Some(Value::Dynamic(Dynamic::new(Tree(Datum::parse(text).map_err(Mismatch::new)?))))
        }
        _ => text.parse().ok().and_then(|value| shape.integer(value)),
    };
    value.ok_or_else(|| match Datum::parse(text) {
        Ok(found) => shape.refuse(&found.describe()),
        Err(problem) => shape.refuse(&format!("that {problem}")),
    })
}
