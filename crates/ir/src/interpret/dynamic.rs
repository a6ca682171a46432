//! `Dynamic` values: selecting in them, and checking them against types.

use std::rc::Rc;

use sinter_semantics::mismatch::Mismatch;
use sinter_semantics::{Datum, Tree, real};

use super::shape::{RecordBuilder, Shape};
use super::{Value, descend};
use crate::{Float, NamedBody, Type, TypeKind, Types};

/// A part of a tree. It knows its path from the top, which messages show.
#[derive(Clone, Debug)]
pub struct Dynamic {
    tree: Rc<Tree>,
    path: Rc<[usize]>,
}

impl Dynamic {
    pub fn new(tree: Tree) -> Self {
        Self { tree: Rc::new(tree), path: Rc::default() }
    }

    pub fn datum(&self) -> &Datum {
        self.path.iter().fold(&self.tree.0, |datum, &position| part(datum, position))
    }

    pub(super) fn select(&self, key: &str) -> Result<Dynamic, Mismatch> {
        let (position, _) = self.datum().select(key).map_err(|mismatch| self.locate(mismatch))?;
        Ok(Self { tree: Rc::clone(&self.tree), path: self.path.iter().copied().chain([position]).collect() })
    }

    /// The index must be in range.
    pub(super) fn element(&self, position: usize) -> Dynamic {
        Self { tree: Rc::clone(&self.tree), path: self.path.iter().copied().chain([position]).collect() }
    }

    pub(super) fn check(&self, types: &Types, ty: Type) -> Result<Value, Mismatch> {
        let mut checker = Checker { tree: &self.tree, path: self.path.to_vec() };
        checker.value(self.datum(), Shape::new(types, ty)).map_err(|mismatch| self.locate(mismatch))
    }

    pub(super) fn words(&self) -> u64 {
        let mut words = 0;
        let mut pending = vec![self.datum()];
        while let Some(datum) = pending.pop() {
            words += 1;
            match datum {
                Datum::Integer(value) => words += value.bits() / 64,
                Datum::Text(text) => words += text.len() as u64 / 8,
                Datum::List(elements) => pending.extend(elements),
                Datum::Object(fields) => pending.extend(fields.iter().map(|(_, field)| field)),
                _ => {}
            }
        }
        words
    }

    /// Adds the path from the top of the tree to this part.
    fn locate(&self, mismatch: Mismatch) -> Mismatch {
        let mut datum = &self.tree.0;
        let mut steps = vec![];
        for &position in self.path.iter() {
            steps.push((datum, position));
            datum = part(datum, position);
        }
        steps.into_iter().rfold(mismatch, |mismatch, (whole, position)| within(whole, position, mismatch))
    }
}

fn part(whole: &Datum, position: usize) -> &Datum {
    match whole {
        Datum::List(elements) => &elements[position],
        Datum::Object(fields) => &fields[position].1,
        _ => whole,
    }
}

fn within(whole: &Datum, position: usize, mismatch: Mismatch) -> Mismatch {
    match whole {
        Datum::Object(fields) => mismatch.in_field(&fields[position].0),
        _ => mismatch.in_element(position),
    }
}

struct Checker<'a> {
    tree: &'a Rc<Tree>,
    path: Vec<usize>,
}

impl Checker<'_> {
    fn value(&mut self, datum: &Datum, shape: Shape) -> Result<Value, Mismatch> {
        let refuse = || shape.refuse(&datum.describe());
        let value = match (shape.kind(), datum) {
            (TypeKind::Optional(_), Datum::Null) => Value::UNIT,
            (_, Datum::Null) if shape.is_unit() => Value::UNIT,
            (TypeKind::Optional(inner), _) if shape.present().is_some() => {
                Value::constructed(1, vec![self.value(datum, shape.of(*inner))?])
            }
            (TypeKind::Dynamic, _) => {
                Value::Dynamic(Dynamic { tree: Rc::clone(self.tree), path: self.path[..].into() })
            }
            (TypeKind::Bool, Datum::Bool(truth)) => Value::boolean(*truth),
            (TypeKind::Float(Float::F32), _) => {
                Value::Float(datum.to_real().and_then(real::narrow).ok_or_else(refuse)?.into())
            }
            (TypeKind::Float(_), _) => Value::Float(datum.to_real().ok_or_else(refuse)?),
            (_, Datum::Integer(value)) => shape.integer(value.clone()).ok_or_else(refuse)?,
            (TypeKind::Str, Datum::Text(text)) => Value::text(text),
            (TypeKind::List(element), Datum::List(elements)) => {
                Value::list(self.parts(datum, std::iter::repeat_n(shape.of(*element), elements.len()))?)
            }
            (TypeKind::List(element), Datum::Object(fields)) if shape.is_wrapped() => {
                let pair = shape.of(*element);
                let [key, held] = match pair.kind() {
                    TypeKind::Tuple(parts)
                        if parts.len() == 2 && *pair.of(parts[0]).kind() == TypeKind::Str =>
                    {
                        [parts[0], parts[1]]
                    }
                    _ => return Err(refuse()),
                };
                let values = self.parts(datum, std::iter::repeat_n(pair.of(held), fields.len()))?;
                let entry = |((name, _), value): (&(String, _), _)| {
                    pair.wrap(Value::constructed(0, vec![pair.of(key).wrap(Value::text(name)), value]))
                };
                Value::list(fields.iter().zip(values).map(entry).collect())
            }
            (TypeKind::Tuple(types), _) if !types.is_empty() => {
                Value::constructed(0, self.tuple(datum, shape, types)?)
            }
            (_, Datum::Text(text)) if let Some(kind) = shape.temporal() => shape.read_temporal(kind, text)?,
            _ if shape.temporal().is_some() => return Err(refuse()),
            _ => self.named(datum, shape)?,
        };
        Ok(shape.wrap(value))
    }

    fn named(&mut self, datum: &Datum, shape: Shape) -> Result<Value, Mismatch> {
        match (shape.body(), datum) {
            (Some(NamedBody::Record { names, fields, .. }), Datum::Object(given)) => {
                let mut record = RecordBuilder::new(shape, names, fields);
                for (position, (name, _)) in given.iter().enumerate() {
                    let (shape, slot) = record.field(name)?;
                    *slot = Some(self.enter(datum, position, |this, field| this.value(field, shape))?);
                }
                record.finish()
            }
            (Some(NamedBody::Data(all)), Datum::Text(name)) => {
                Ok(Value::constructed(shape.choose(all, name, false)?.0, vec![]))
            }
            (Some(NamedBody::Data(all)), Datum::Object(given)) if given.len() == 1 => {
                let (constructor, types) = shape.choose(all, &given[0].0, true)?;
                let fields = match types {
                    [only] => self.parts(datum, [shape.of(*only)].into_iter())?,
                    _ => self.enter(datum, 0, |this, contents| this.tuple(contents, shape, types))?,
                };
                Ok(Value::constructed(constructor, fields))
            }
            _ => Err(shape.refuse(&datum.describe())),
        }
    }

    fn tuple(&mut self, datum: &Datum, shape: Shape, types: &[Type]) -> Result<Vec<Value>, Mismatch> {
        match datum {
            Datum::List(given) if given.len() == types.len() => {
                self.parts(datum, types.iter().map(|&ty| shape.of(ty)))
            }
            Datum::List(given) => Err(shape.wrong_length(types.len(), given.len())),
            _ => Err(shape.refuse(&datum.describe())),
        }
    }

    fn parts<'a>(
        &mut self,
        whole: &Datum,
        shapes: impl Iterator<Item = Shape<'a>>,
    ) -> Result<Vec<Value>, Mismatch> {
        let check = |(position, shape)| self.enter(whole, position, |this, part| this.value(part, shape));
        shapes.enumerate().map(check).collect()
    }

    fn enter<Output>(
        &mut self,
        whole: &Datum,
        position: usize,
        check: impl FnOnce(&mut Self, &Datum) -> Result<Output, Mismatch>,
    ) -> Result<Output, Mismatch> {
        self.path.push(position);
        let outcome = descend(|| check(self, part(whole, position)));
        self.path.pop();
        outcome.map_err(|mismatch| within(whole, position, mismatch))
    }
}
