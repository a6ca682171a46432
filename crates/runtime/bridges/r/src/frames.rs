//! Data frames as columns, and as lists of records. `frames.R` is the other half.

use sinter_abi::manifest::TypeIndex;
use sinter_values::data::mismatch::Mismatch;
use sinter_values::program::damaged;
use sinter_values::table::columns;
use sinter_values::value::{Blank, ListBlank, ListView, Value, View};

use crate::arrays::{Converted, Fill};
use crate::item::{Atom, Data, Item};
use crate::object::{Object, Outcome};
use crate::session::Session;

/// A data frame, or something else that holds its rows as columns.
pub struct Frame {
    pub rows: usize,
    pub names: Vec<String>,
    pub columns: Vec<Object>,
    /// Whether the first column holds the names of the rows.
    #[cfg_attr(not(feature = "tables"), expect(dead_code))]
    pub has_labels: bool,
}

impl Session {
    /// Gives nothing if the item is no such thing.
    pub(crate) fn frame(&self, item: Item) -> Converted<Option<Frame>> {
        let parts = self.frames(c"columns_of", &[&item.to_object()?])?;
        let parts = parts.item()?;
        let Data::List([_, _, _, _]) = parts.data else { return Ok(None) };
        let (names, columns) = (parts.element(1)?, parts.element(2)?);
        let name = |position| {
            let refuse =
                || Mismatch::new(format!("the name of column {} is NA or is not UTF-8", position + 1));
            Ok(names.element(position)?.text()?.ok_or_else(refuse)?.into_owned())
        };
        let positions = 0..names.length().unwrap_or(0);
        Ok(Some(Frame {
            rows: parts.element(0)?.atom().and_then(Atom::integer).unwrap_or(0) as usize,
            names: positions.clone().map(name).collect::<Converted<_>>()?,
            columns: positions
                .map(|position| columns.element(position)?.to_object())
                .collect::<Outcome<_>>()?,
            has_labels: matches!(parts.element(3)?.atom(), Some(Atom::Bool(true))),
        }))
    }

    /// A vector or a list that has an element for each row.
    pub(crate) fn cells_of(&self, frame: &Frame, position: usize) -> Converted {
        let cells = self.frames(c"cells_of", &[&frame.columns[position]])?;
        let problem = match cells.item()?.length() {
            Some(length) if length == frame.rows => return Ok(cells),
            Some(length) => format!("the column has {length} rows, but the table has {}", frame.rows),
            None => "a column must be a list, or a vector of truth values, real numbers or texts".to_owned(),
        };
        Err(Mismatch::new(problem).in_field(&frame.names[position]).into())
    }

    /// The list's elements are records, whose fields are those that are wanted.
    #[inline(never)]
    pub(crate) fn fill_rows(
        &self,
        frame: &Frame,
        wanted: &[(&str, TypeIndex)],
        list: &mut ListBlank,
        fill_cell: Fill,
    ) -> Converted<()> {
        if frame.rows == 0 && frame.columns.is_empty() {
            return Ok(());
        }
        let positions = columns::find(wanted, &frame.names.iter().map(String::as_str).collect::<Vec<_>>())?;
        let cells =
            |position: Option<usize>| position.map(|position| self.cells_of(frame, position)).transpose();
        let columns: Vec<Option<Object>> = positions.into_iter().map(cells).collect::<Converted<_>>()?;
        let items = columns.iter().map(|column| column.as_ref().map(Object::item).transpose());
        let items: Vec<Option<Item>> = items.collect::<Outcome<_>>()?;
        list.reserve(frame.rows);
        for row in 0..frame.rows {
            let Blank::Record(mut record) = list.push().present().blank() else { damaged() };
            for (position, cells) in items.iter().enumerate() {
                let Some(cells) = cells else {
                    record.leave_out(position)?;
                    continue;
                };
                let filled = fill_cell(cells.element(row)?, record.field(position));
                filled.map_err(|problem| problem.in_field(wanted[position].0).in_element(row))?;
            }
        }
        Ok(())
    }

    /// The records have these fields.
    #[inline(never)]
    pub(crate) fn rows_to_r(&self, rows: ListView, fields: &[(&str, TypeIndex)]) -> Converted {
        let record = |(position, row)| match Value::present(row).map(Value::view) {
            Some(View::Record(record)) => Ok(record),
            _ => Err(Mismatch::new("a data frame has no way to hold a missing row".to_owned())
                .in_element(position)),
        };
        let records: Vec<_> = rows.iter().enumerate().map(record).collect::<Result<_, _>>()?;
        let column = |(position, &(name, cell)): (usize, &(&str, TypeIndex))| {
            let cells = records.iter().map(|record| record.get(position));
            self.values_to_r(cell, cells).map_err(|problem| problem.in_field(name))
        };
        let names: Vec<&str> = fields.iter().map(|(name, _)| *name).collect();
        let columns = Object::list(fields.iter().enumerate().map(column))?.named(&Object::texts(&names)?)?;
        Ok(self.frames(c"frame_of", &[&columns, &Object::doubles(&[rows.len() as f64])?])?)
    }
}
