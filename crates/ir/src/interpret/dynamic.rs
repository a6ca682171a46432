//! The interpreter's `Dynamic` values.

use std::rc::Rc;

use sinter_semantics::mismatch::Mismatch;
use sinter_semantics::outside::{self, UnknownKeys};
use sinter_semantics::{Datum, Tree};

use super::{Value, read};
use crate::{Type, Types};

/// A part of a tree, and the positions that lead to it from the top.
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
        self.path.iter().fold(&self.tree.0, |datum, &position| datum.part(position).unwrap_or(datum))
    }

    pub(super) fn select(&self, key: &str) -> Result<Dynamic, Mismatch> {
        let (position, _) = self.datum().select(key).map_err(|mismatch| self.locate(mismatch))?;
        Ok(self.inside(&[position]))
    }

    /// The part that some positions lead to from this one.
    pub(super) fn inside(&self, positions: &[usize]) -> Dynamic {
        Self { tree: Rc::clone(&self.tree), path: [&self.path, positions].concat().into() }
    }

    pub(super) fn check(&self, types: &Types, ty: Type) -> Result<Value, Mismatch> {
        let checked = read::build(types, ty, |blank| {
            outside::check(self, self.datum(), blank, &mut (), UnknownKeys::Refuse)
        });
        checked.map_err(|mismatch| self.locate(mismatch))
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

    fn locate(&self, mismatch: Mismatch) -> Mismatch {
        self.tree.locate(self.datum(), mismatch)
    }
}
