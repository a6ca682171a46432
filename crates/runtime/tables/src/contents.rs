//! What a table of the program holds.

use std::sync::Arc;

use sinter_values::heap::Counted;
use sinter_values::table::Table;

use crate::Outcome;
use crate::batch::{Batch, Column};
use crate::operations::groups::{Group, Groups};

pub enum Contents {
    Whole(Batch),
    /// The keys of each group. Only `summarize` sees such a table.
    Groups(Arc<Groups>),
    /// The rows of one group, whose columns are gathered only when they are read.
    Group(Group),
}

impl Contents {
    pub fn of(table: &Table) -> &Self {
        // SAFETY: every table is made by `into_table`.
        unsafe { table.0.contents() }
    }

    pub fn into_table(self) -> Table {
        Table(Counted::opaque(self))
    }

    pub fn batch(&self) -> Outcome<&Batch> {
        match self {
            Self::Whole(batch) => Ok(batch),
            Self::Groups(groups) => Ok(&groups.keys),
            Self::Group(group) => group.whole(),
        }
    }

    pub fn rows(&self) -> usize {
        match self {
            Self::Whole(batch) => batch.rows,
            Self::Groups(groups) => groups.keys.rows,
            Self::Group(group) => group.rows(),
        }
    }

    pub fn column(&self, name: &str) -> Outcome<Column> {
        match self {
            Self::Group(group) => group.column(name),
            _ => self.batch()?.column(name).cloned(),
        }
    }
}
