//! CSV and TSV, as people and spreadsheets save them. The declared type decides how each cell is read.

mod cells;
mod dates;
mod layout;
mod missing;
mod numbers;
mod records;
mod sample;
mod undeclared;
mod write;

use sinter_abi::manifest::{Kind, TableType, TypeIndex};
use sinter_values::array;
use sinter_values::data::mismatch::Mismatch;
use sinter_values::table::columns::{self, Spare};
use sinter_values::table::{self, Column, Columns, Table};
use sinter_values::value::{Blank, ListBlank, Place, present, present_kind};

use self::cells::Cells;
pub use self::dates::DateStyle;
use self::layout::Layout;
use self::records::{Record, Records};
pub use self::write::write;
use super::{Format, Reading};

type Outcome<Output> = Result<Output, Mismatch>;

/// The rows after the header, if there is one.
struct Rows {
    records: Records,
    layout: Layout,
    cells: Cells,
}

pub fn read(text: String, format: Format, place: Place, reading: &Reading) -> Outcome<()> {
    let wanted = place.type_index;
    let open = |shape| Rows::open(text, format, shape, reading);
    let Some(element) = array::element(wanted) else {
        let declared = columns::declared(table::described(wanted));
        let rows = open(Shape::Named { wanted: &declared, keeps_others: true })?;
        return super::put_table(place, |wanted| Table::from_columns(rows.columns(wanted)?, wanted));
    };
    let (shape, mut list) = array::split(place);
    match present_kind(element) {
        _ if shape.is_some() => {
            let (mut rows, mut count) = (open(Shape::Grid(element))?, 0);
            rows.each(|row| {
                count += 1;
                (row.layout.first..row.layout.width).try_for_each(|column| row.fill(column, list.push()))
            })?;
            array::set_shape(shape, &[count, rows.layout.width - rows.layout.first]);
            Ok(())
        }
        Kind::Record { fields, .. } => {
            let wanted: Vec<_> =
                fields.fields.iter().map(|field| (field.name.as_str(), field.type_index)).collect();
            open(Shape::Named { wanted: &wanted, keeps_others: false })?.products(&mut list)
        }
        Kind::Tuple(tuple) => {
            let cells: Vec<_> = tuple.fields.iter().map(|field| field.type_index).collect();
            open(Shape::Positional(&cells))?.products(&mut list)
        }
        &Kind::List { element, .. } => open(Shape::Ragged(element))?.each(|row| {
            let mut inner = array::split(list.push().present()).1;
            (0..row.record.len()).try_for_each(|column| row.fill(column, inner.push()))
        }),
        _ => open(Shape::Positional(&[element]))?.each(|row| row.fill(row.layout.first, list.push())),
    }
}

/// What a type wants of a file's columns, with the types of their cells.
#[derive(Clone, Copy)]
enum Shape<'a> {
    Named {
        wanted: &'a [(&'a str, TypeIndex)],
        keeps_others: bool,
    },
    Positional(&'a [TypeIndex]),
    Grid(TypeIndex),
    /// Rows may differ in length.
    Ragged(TypeIndex),
}

/// A column of a table, while it is read.
struct Growing {
    position: usize,
    column: Column,
    /// Whether its type is still to be worked out from its cells.
    is_open: bool,
}

struct Row<'a> {
    record: Record<'a>,
    layout: &'a Layout,
    cells: &'a mut Cells,
    is_first: bool,
}

impl Row<'_> {
    #[inline]
    fn fill(&mut self, column: usize, place: Place) -> Outcome<()> {
        let filled = self.cells.fill(self.record, column, self.layout, place);
        filled.map_err(|problem| match self.is_first && self.layout.names.is_empty() {
            true => Mismatch::new(format!(
                "{problem}; if that line is a header, say `--header {}`",
                self.record.line
            )),
            false => problem,
        })
    }
}

impl Rows {
    fn open(text: String, format: Format, shape: Shape, reading: &Reading) -> Outcome<Self> {
        let (layout, records) = layout::discover(text, format, shape, reading)?;
        Ok(Self { cells: Cells::new(&layout, &records, reading), records, layout })
    }

    #[inline]
    fn each(&mut self, mut action: impl FnMut(&mut Row) -> Outcome<()>) -> Outcome<()> {
        let mut is_first = true;
        while let Some(record) = self.records.next()? {
            self.layout.check_width(record)?;
            action(&mut Row { record, layout: &self.layout, cells: &mut self.cells, is_first })?;
            is_first = false;
        }
        Ok(())
    }

    /// Reads each row as a record or a tuple.
    fn products(mut self, list: &mut ListBlank) -> Outcome<()> {
        let is_optional = present(list.element) != list.element;
        self.each(|row| {
            let place = if is_optional { list.push().present() } else { list.push() };
            let (Blank::Record(mut product) | Blank::Tuple(mut product)) = place.blank() else {
                sinter_values::program::damaged()
            };
            row.layout.sources.iter().enumerate().try_for_each(|(position, source)| match *source {
                Some(column) => row.fill(column, product.field(position)),
                None => product.leave_out(position),
            })
        })
    }

    fn columns(mut self, wanted: TypeIndex) -> Outcome<Columns> {
        let table = table::described(wanted);
        let positions = 0..self.layout.names.len();
        let mut growing: Vec<Growing> =
            positions.map(|position| self.start_column(position, table)).collect();
        let mut rows = 0;
        self.each(|row| {
            rows += 1;
            for Growing { position, column, is_open } in &mut growing {
                row.fill(*position, column.blank().push())?;
                // Row names are quoted even when they only count the rows.
                if *is_open && Cells::is_surely_text(row.record, *position, row.layout) {
                    *is_open = row.layout.names[*position].is_empty();
                }
            }
            Ok(())
        })?;
        // A spreadsheet saves the empty columns that were once touched.
        growing.retain(|Growing { position, column, .. }| {
            !self.layout.names[*position].is_empty() || column.cells().iter().any(|cell| !cell.is_null())
        });
        let finish = |Growing { column, is_open, .. }| match is_open {
            true => undeclared::infer(column, table, self.cells.notation()),
            false => column,
        };
        Ok(Columns { rows, columns: growing.into_iter().map(finish).collect() })
    }

    fn start_column(&self, position: usize, table: &TableType) -> Growing {
        if let Some(field) = self.layout.sources.iter().position(|source| *source == Some(position)) {
            let (name, list) = &table.columns[field];
            return Growing { position, column: Column::new(name, *list), is_open: false };
        }
        let name = match self.layout.names[position].as_str() {
            "" => format!("column{}", position + 1),
            name => name.to_owned(),
        };
        let mut column = Column::new(&name, Spare::Str.list(table));
        column.is_labels = position == 0 && self.layout.has_row_names;
        Growing { position, is_open: !column.is_labels, column }
    }
}

/// Most cells have no padding, and a full trim decodes characters.
#[inline]
fn trim(text: &str) -> &str {
    let is_bare = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
    if is_bare(text.as_bytes().first()) && is_bare(text.as_bytes().last()) { text } else { text.trim() }
}

/// Whether a spreadsheet would run a text, or it would be taken for such a text with its guard.
fn needs_guard(text: &str) -> bool {
    let is_number =
        |text: &str| text.parse::<f64>().is_ok() && text.ends_with(|last: char| last.is_ascii_digit());
    let bare = text.trim_start_matches('\'');
    bare.starts_with(['\t', '\r'])
        || (bare.trim_start().starts_with(['=', '+', '-', '@']) && !is_number(bare))
}
