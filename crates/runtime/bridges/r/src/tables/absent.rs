//! Stands for `tables` in the runtime that has no Arrow, which no program with a table links.

use sinter_abi::manifest::TypeIndex;
use sinter_semantics::Datum;
use sinter_values::program::damaged;
use sinter_values::table::Table;

use crate::arrays::{Converted, Fill};
use crate::frames::Frame;
use crate::item::Item;
use crate::session::Session;

#[derive(Default)]
pub struct GivenTables {}

impl GivenTables {
    pub fn remember(&self) -> &Self {
        self
    }
}

impl Session {
    pub(crate) fn table_to_r(&self, _: &Table, _: TypeIndex) -> Converted {
        damaged()
    }

    pub(crate) fn table_from_r(
        &self,
        _: &Frame,
        _: TypeIndex,
        _: Fill,
        _: &dyn Fn(Item) -> Converted<Datum>,
    ) -> Converted<Table> {
        damaged()
    }
}
