//! Tables as data frames.
//!
//! A declared column is converted by its type, as a vector would be. Any other goes straight between Arrow and
//! R's nearest kind of column, and is restored to its Arrow type if R gives back the cells that it was given.

mod from_r;
mod given;
mod to_r;

use std::collections::HashSet;

use sinter_abi::manifest::TypeIndex;
use sinter_semantics::Datum;
use sinter_tables::batch::{Batch, Column};
use sinter_tables::cells::Cell;
use sinter_tables::{from_arrow, to_arrow};
use sinter_values::data::atom::Atom;
use sinter_values::table::{self, Table, columns};

use self::from_r::Reader;
pub use self::given::GivenTables;
use crate::arrays::{Converted, Fill, fill_cells};
use crate::frames::Frame;
use crate::item::Item;
use crate::object::Object;
use crate::session::Session;

impl Session {
    #[inline(never)]
    pub(crate) fn table_to_r(&self, table: &Table, own: TypeIndex) -> Converted {
        let batch = sinter_tables::batch_of(table);
        let labels = batch.columns.iter().position(can_be_row_names);
        let (mut names, mut columns, mut row_names) = (Vec::new(), Vec::new(), Object::null()?);
        for (position, column) in batch.columns.iter().enumerate() {
            let declared = table::described(own).columns.iter().find(|(name, _)| name == column.name());
            let made = match declared {
                Some((_, list)) => self.declared_to_r(column, *list),
                None => self.column_to_r(column),
            };
            let made = made.map_err(|problem| problem.in_field(column.name()))?;
            if labels == Some(position) {
                row_names = made;
            } else {
                names.push(column.name());
                columns.push(made);
            }
        }
        self.given_tables.add(batch, names.iter().copied().zip(&columns))?;
        let columns = Object::list(columns.into_iter().map(Converted::Ok))?.named(&Object::texts(&names)?)?;
        Ok(self.frames(c"frame_of", &[&columns, &Object::doubles(&[batch.rows as f64])?, &row_names])?)
    }

    fn declared_to_r(&self, column: &Column, list: TypeIndex) -> Converted {
        let mut values = table::Column::new("", list);
        from_arrow::fill(column, &mut values.blank())?;
        self.cells_to_r(values.cells())
    }

    /// `data` reads a cell of a list that no type declares.
    pub(crate) fn table_from_r(
        &self,
        frame: &Frame,
        wanted: TypeIndex,
        fill_cell: Fill,
        data: &dyn Fn(Item) -> Converted<Datum>,
    ) -> Converted<Table> {
        let names: Vec<&str> = frame.names.iter().map(String::as_str).collect();
        let lists = if names.is_empty() {
            vec![]
        } else {
            columns::declared_lists(table::described(wanted), &names)?
        };
        let mut columns = Vec::new();
        for (position, (name, list)) in names.iter().zip(lists).enumerate() {
            let object = &frame.columns[position];
            let made = match list {
                Some(list) => declared_from_r(name, &self.cells_of(frame, position)?, list, fill_cell),
                None => Reader { session: self, data }.column(name, object),
            };
            let made = match list {
                None if frame.has_labels && position == 0 => made.map(|made| self.given_tables.labels(&made)),
                None => self.given_tables.restore(self, name, object, made),
                Some(_) => made.map(|made| self.given_tables.with_metadata(made)),
            };
            columns.push(made.map_err(|problem| problem.in_field(name))?);
        }
        let batch = self.given_tables.arrange(Batch::new(frame.rows, columns));
        Ok(sinter_tables::new_table(batch, wanted)?)
    }
}

fn declared_from_r(name: &str, cells: &Object, list: TypeIndex, fill_cell: Fill) -> Converted<Column> {
    let (cells, mut values) = (cells.item()?, table::Column::new("", list));
    fill_cells(cells, &[cells.length().unwrap_or(0)], &mut values.blank(), fill_cell)?;
    Ok(to_arrow::column(name, values.cells())?)
}

/// R's row names are texts, with none missing or repeated. Numbers would be taken to count the rows.
fn can_be_row_names(column: &Column) -> bool {
    let is_text = matches!(
        column.cells.data_type(),
        arrow_schema::DataType::Utf8 | arrow_schema::DataType::LargeUtf8 | arrow_schema::DataType::Utf8View
    );
    if !column.is_labels() || !is_text {
        return false;
    }
    let (cells, mut seen) = (column.read(), HashSet::new());
    let is_new = |row| matches!(cells.get(row), Cell::Atom(Atom::Text(text)) if seen.insert(text.clone()));
    let is_number =
        |text: &std::borrow::Cow<str>| text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    (0..column.cells.len()).all(is_new) && !seen.iter().all(is_number)
}
