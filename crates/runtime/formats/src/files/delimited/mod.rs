//! CSV and TSV, as people and spreadsheets save them. The declared type decides how each cell is read.

mod cells;
mod layout;
mod numbers;
mod records;
mod write;

use sinter_abi::manifest::{Kind, TypeIndex};
use sinter_values::array;
use sinter_values::data::mismatch::Mismatch;
use sinter_values::table::columns::{self, Spare};
use sinter_values::table::{self, Column, Columns, Table};
use sinter_values::value::{Blank, ListBlank, Place, outside_kind, present, present_kind};

use self::cells::Cells;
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

pub fn read(text: String, format: Format, place: Place, reading: Reading) -> Outcome<()> {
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
                (0..row.layout.width).try_for_each(|column| row.fill(column, list.push()))
            })?;
            array::set_shape(shape, &[count, rows.layout.width]);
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
        _ => open(Shape::Positional(&[element]))?.each(|row| row.fill(0, list.push())),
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
    fn open(text: String, format: Format, shape: Shape, reading: Reading) -> Outcome<Self> {
        let (layout, records) = layout::discover(text, format, shape, reading)?;
        Ok(Self { cells: Cells::new(&layout, reading), records, layout })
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
        let Kind::Table(table) = outside_kind(wanted) else { sinter_values::program::damaged() };
        let field_of = |column| self.layout.sources.iter().position(|source| *source == Some(column));
        let mut columns: Vec<(usize, bool, Column)> = Vec::new();
        for (position, name) in self.layout.names.iter().enumerate() {
            let (name, list) = match field_of(position).map(|field| &table.columns[field]) {
                Some((name, list)) => (name.clone(), *list),
                None if name.is_empty() => (format!("column{}", position + 1), Spare::Str.list(table)),
                None => (name.clone(), Spare::Str.list(table)),
            };
            columns.push((position, field_of(position).is_some(), Column::new(&name, list)));
        }
        let mut rows = 0;
        self.each(|row| {
            rows += 1;
            columns
                .iter_mut()
                .try_for_each(|(position, _, column)| row.fill(*position, column.blank().push()))
        })?;
        // A spreadsheet saves the empty columns that were once touched.
        columns.retain(|(position, _, column)| {
            !self.layout.names[*position].is_empty() || column.cells().iter().any(|cell| !cell.is_null())
        });
        let typed =
            |(_, is_declared, column)| if is_declared { column } else { self.cells.infer(column, table) };
        Ok(Columns { rows, columns: columns.into_iter().map(typed).collect() })
    }
}

/// Whether a spreadsheet would run a text, or it would be taken for such a text with its guard.
fn needs_guard(text: &str) -> bool {
    let is_number =
        |text: &str| text.parse::<f64>().is_ok() && text.ends_with(|last: char| last.is_ascii_digit());
    let bare = text.trim_start_matches('\'');
    bare.starts_with(['\t', '\r'])
        || (bare.trim_start().starts_with(['=', '+', '-', '@']) && !is_number(bare))
}
