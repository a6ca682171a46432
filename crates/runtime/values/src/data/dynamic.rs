//! `Dynamic` values: making them from typed values, selecting in them and checking them against types.
//!
//! A selected part shares the tree that it came from. Its path is not stored, but found by a search
//! of that tree when a message needs it.

use std::cell::RefCell;
use std::sync::Arc;

use sinter_abi::manifest::TypeIndex;
use sinter_semantics::outside::{self, UnknownKeys};
use sinter_semantics::{Datum, Tree};

use super::mismatch::Mismatch;
use crate::heap::Counted;
use crate::table::{Columns, Table};
use crate::text::Pool;
use crate::value::{Place, Value};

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
        let fill = |place: Place| self.check_part(self.datum(), place, &mut Pool::default(), unknown_keys);
        place.receive(fill, |mismatch| mismatch).map_err(|mismatch| self.locate(mismatch))
    }

    pub fn to_table(&self, wanted: TypeIndex, unknown_keys: UnknownKeys) -> Result<Table, Mismatch> {
        self.part_to_table(self.datum(), wanted, unknown_keys)
    }

    /// `datum` lies in this value's tree.
    pub(crate) fn part_to_table(
        &self,
        datum: &Datum,
        wanted: TypeIndex,
        unknown_keys: UnknownKeys,
    ) -> Result<Table, Mismatch> {
        let pool = RefCell::new(Pool::default());
        let fill =
            |cell: &Datum, place: Place| self.check_part(cell, place, &mut pool.borrow_mut(), unknown_keys);
        Table::from_columns(Columns::from_datum(datum, wanted, &fill)?, wanted)
    }

    fn check_part(
        &self,
        datum: &Datum,
        place: Place,
        pool: &mut Pool,
        unknown_keys: UnknownKeys,
    ) -> Result<(), Mismatch> {
        outside::check(self, datum, place.typed_blank(), pool, unknown_keys)
    }

    fn part(&self) -> &Part {
        // SAFETY: every `Dynamic` is made from a `Part`.
        unsafe { self.0.contents() }
    }

    /// `datum` lies in this value's tree.
    pub(crate) fn share(&self, datum: &Datum) -> Dynamic {
        Self(Counted::opaque(Part { tree: Arc::clone(&self.part().tree), datum }))
    }

    fn locate(&self, mismatch: Mismatch) -> Mismatch {
        self.part().tree.locate(self.datum(), mismatch)
    }
}

pub fn to_datum(value: Value) -> Datum {
    outside::to_datum(value)
}
