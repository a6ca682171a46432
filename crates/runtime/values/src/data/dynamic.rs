//! `Dynamic` values: making them from typed values, selecting in them and checking them against types.
//!
//! A selected part shares the tree that it came from. Its path is not stored, but found by a search
//! of that tree when a message needs it.

use std::sync::Arc;

use num_traits::ToPrimitive;
use sinter_abi::manifest::{Kind, TypeIndex};
use sinter_semantics::json::{FUNCTION_TEXT, HANDLE_TEXT};
use sinter_semantics::{Datum, Tree};

use super::atom::Atom;
use super::keys::UnknownKeys;
use super::mismatch::{self, Mismatch};
use super::narrow;
use crate::heap::Counted;
use crate::table::{Columns, Table};
use crate::text::{Pool, Text};
use crate::value::{Blank, Place, ProductBlank, RecordBuilder, Value, View, layers, outside_kind};

#[repr(transparent)]
pub struct Dynamic(Counted);

struct Part {
    tree: Arc<Tree>,
    /// Points into `tree`, which never changes.
    datum: *const Datum,
}

impl Dynamic {
    pub fn new(datum: Datum) -> Self {
        let tree = Arc::new(Tree(datum));
        Self(Counted::opaque(Part { datum: &tree.0, tree }))
    }

    pub fn from_value(value: Value) -> Self {
        Self::new(to_datum(value))
    }

    pub fn datum(&self) -> &Datum {
        // SAFETY: the part keeps alive the tree that it points into.
        unsafe { &*self.part().datum }
    }

    /// The field that a key names, or the element if it is a number.
    pub fn select(&self, key: &str) -> Result<Dynamic, Mismatch> {
        let (_, selected) = self.datum().select(key).map_err(|mismatch| self.locate(mismatch))?;
        Ok(self.share(selected))
    }

    /// `None` if it is no list, or a shorter one.
    pub fn element(&self, position: usize) -> Option<Dynamic> {
        let Datum::List(elements) = self.datum() else { return None };
        elements.get(position).map(|element| self.share(element))
    }

    pub fn check(&self, place: Place) -> Result<(), Mismatch> {
        self.check_with(place, UnknownKeys::Refuse)
    }

    pub fn check_with(&self, place: Place, unknown_keys: UnknownKeys) -> Result<(), Mismatch> {
        let checker = Checker { whole: self, unknown_keys };
        let filled = place.receive(|place| checker.fill(self.datum(), place), |mismatch| mismatch);
        filled.map_err(|mismatch| self.locate(mismatch))
    }

    pub fn to_table(&self, wanted: TypeIndex, unknown_keys: UnknownKeys) -> Result<Table, Mismatch> {
        Checker { whole: self, unknown_keys }.table(self.datum(), wanted)
    }

    fn part(&self) -> &Part {
        // SAFETY: every `Dynamic` is made from a `Part`.
        unsafe { self.0.contents() }
    }

    /// `datum` lies in this value's tree.
    fn share(&self, datum: &Datum) -> Dynamic {
        Self(Counted::opaque(Part { tree: Arc::clone(&self.part().tree), datum }))
    }

    /// Adds the path from the top of the tree to this part.
    fn locate(&self, mismatch: Mismatch) -> Mismatch {
        let mut steps = Vec::new();
        find(&self.part().tree.0, self.datum(), &mut steps);
        steps.into_iter().fold(mismatch, |mismatch, step| match step {
            Step::Field(name) => mismatch.in_field(name),
            Step::Element(position) => mismatch.in_element(position),
        })
    }
}

/// Fills places from the parts of one `Dynamic`.
struct Checker<'a> {
    whole: &'a Dynamic,
    unknown_keys: UnknownKeys,
}

impl Checker<'_> {
    fn table(&self, datum: &Datum, wanted: TypeIndex) -> Result<Table, Mismatch> {
        let columns = Columns::from_datum(datum, wanted, &|cell, place| self.fill(cell, place))?;
        Table::from_columns(columns, wanted)
    }

    fn fill(&self, datum: &Datum, place: Place) -> Result<(), Mismatch> {
        let wanted = place.type_index;
        let refuse = || mismatch::expected(wanted, &datum.describe());
        match (place.blank(), datum) {
            (Blank::Unit | Blank::Optional(_), Datum::Null) => {}
            (Blank::Optional(optional), _) => self.fill(datum, optional.some())?,
            (Blank::Dynamic(slot), _) => *slot = self.whole.share(datum),
            (Blank::Table(slot), _) => *slot = self.table(datum, wanted)?,
            (blank, Datum::Decimal(value)) => {
                Atom::Decimal(value.clone()).fill_blank(wanted, blank, &mut Pool::default())?;
            }
            (Blank::Bool(slot), Datum::Bool(value)) => *slot = *value,
            (Blank::Int(slot), Datum::Integer(value)) => *slot = value.clone().into(),
            (Blank::Fixed(fixed), Datum::Integer(value)) => {
                value.to_i128().and_then(|value| fixed.set(value)).ok_or_else(refuse)?;
            }
            (Blank::F32(slot), _) => *slot = datum.to_real().and_then(narrow).ok_or_else(refuse)?,
            (Blank::F64(slot), _) => *slot = datum.to_real().ok_or_else(refuse)?,
            (Blank::Str(slot), Datum::Text(text)) => *slot = Text::new(text),
            (Blank::Temporal(blank), Datum::Text(text)) => blank.parse(text)?,
            (Blank::List(mut list), Datum::List(elements)) => {
                list.reserve(elements.len());
                for (position, element) in elements.iter().enumerate() {
                    self.fill(element, list.push()).map_err(|inner| inner.in_element(position))?;
                }
            }
            (Blank::List(mut list), Datum::Object(fields)) if is_map(wanted, list.element) => {
                for (name, field) in fields {
                    let Blank::Tuple(mut pair) = list.push().blank() else { return Err(refuse()) };
                    self.fill(&Datum::Text(name.clone()), pair.field(0))?;
                    self.fill(field, pair.field(1)).map_err(|inner| inner.in_field(name))?;
                }
            }
            (Blank::Tuple(tuple), _) => self.fill_tuple(datum, wanted, tuple)?,
            (Blank::Record(record), Datum::Object(fields)) => {
                let mut record = RecordBuilder::new(wanted, record);
                for (name, field) in fields {
                    if let Some(place) = record.field(name, self.unknown_keys)? {
                        self.fill(field, place).map_err(|inner| inner.in_field(name))?;
                    }
                }
                record.finish()?;
            }
            (Blank::Sum(sum), Datum::Text(name)) => _ = sum.choose(name, false)?,
            (Blank::Sum(sum), Datum::Object(fields)) => {
                let [(name, contents)] = fields.as_slice() else { return Err(refuse()) };
                let product = sum.choose(name, true)?;
                let filled = match product.fields {
                    [_] => self.fill(contents, product.into_field(0)),
                    _ => self.fill_tuple(contents, wanted, product),
                };
                filled.map_err(|inner| inner.in_field(name))?;
            }
            _ => return Err(refuse()),
        }
        Ok(())
    }

    fn fill_tuple(&self, datum: &Datum, wanted: TypeIndex, mut tuple: ProductBlank) -> Result<(), Mismatch> {
        let Datum::List(elements) = datum else { return Err(mismatch::expected(wanted, &datum.describe())) };
        if elements.len() != tuple.fields.len() {
            return Err(mismatch::wrong_length(wanted, tuple.fields.len(), elements.len()));
        }
        elements.iter().enumerate().try_for_each(|(position, element)| {
            self.fill(element, tuple.field(position)).map_err(|inner| inner.in_element(position))
        })
    }
}

/// Whether a list is the outside form of a type of its own, and holds pairs that start with a text.
fn is_map(list: TypeIndex, element: TypeIndex) -> bool {
    let Kind::Tuple(pair) = outside_kind(element) else { return false };
    layers(list).count() > 1
        && matches!(&pair.fields[..], [key, _] if matches!(outside_kind(key.type_index), Kind::Str))
}

enum Step<'a> {
    Field(&'a str),
    Element(usize),
}

/// Says whether `target` lies in `datum`, and if so pushes the path to it, innermost step first.
fn find<'a>(datum: &'a Datum, target: &Datum, steps: &mut Vec<Step<'a>>) -> bool {
    let step = match datum {
        _ if std::ptr::eq(datum, target) => return true,
        Datum::List(elements) => {
            elements.iter().position(|each| find(each, target, steps)).map(Step::Element)
        }
        Datum::Object(fields) => {
            fields.iter().find(|(_, field)| find(field, target, steps)).map(|(name, _)| Step::Field(name))
        }
        _ => None,
    };
    step.map(|step| steps.push(step)).is_some()
}

pub fn to_datum(value: Value) -> Datum {
    match value.view() {
        View::Null => Datum::Null,
        View::Some(inner) => to_datum(inner),
        View::Bool(value) => Datum::Bool(value),
        View::Int(value) => Datum::Integer(value.to_big().into_owned()),
        View::Fixed(value) => Datum::Integer(value.into()),
        View::F32(value) => Datum::Single(value),
        View::F64(value) => Datum::Real(value),
        View::Str(text) => Datum::Text(text.to_owned()),
        View::List(list) => Datum::List(list.iter().map(to_datum).collect()),
        View::Tuple(tuple) => Datum::List(tuple.iter().map(to_datum).collect()),
        View::Record(record) => {
            Datum::Object(record.named().map(|(name, field)| (name.to_owned(), to_datum(field))).collect())
        }
        View::Constructor(name, product) => {
            let contents = match product.fields {
                [] => return Datum::Text(name.to_owned()),
                [_] => to_datum(product.get(0)),
                _ => Datum::List(product.iter().map(to_datum).collect()),
            };
            Datum::Object(vec![(name.to_owned(), contents)])
        }
        View::Table(table) => {
            let Columns { rows, columns } = table.columns(value.type_index);
            let row = |row| {
                columns
                    .iter()
                    .map(|column| (column.name.clone(), to_datum(column.cells().get(row))))
                    .collect()
            };
            Datum::List((0..rows).map(row).map(Datum::Object).collect())
        }
        View::Temporal(value) => Datum::Text(value.show()),
        View::Dynamic(dynamic) => dynamic.datum().clone(),
        View::Function(..) => Datum::Text(FUNCTION_TEXT.to_owned()),
        View::Handle(_) => Datum::Text(HANDLE_TEXT.to_owned()),
    }
}
