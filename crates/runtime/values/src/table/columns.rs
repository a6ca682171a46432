//! A table as ordinary lists, and the matching of column names.

use sinter_abi::manifest::{Kind, TableType, TypeIndex};
use sinter_semantics::Datum;
use sinter_semantics::outside::{Shown, Writer};

use crate::data::mismatch::{self, Mismatch, suggestion};
use crate::program;
use crate::value::{Blank, ListBlank, ListView, Owned, Place, View, is_optional, present_kind};

/// What the names of the rows are called as a column, as in R.
pub const LABELS_NAME: &str = "rowname";

pub struct Columns {
    pub rows: usize,
    pub columns: Vec<Column>,
}

pub struct Column {
    pub name: String,
    /// Whether it holds the names of the rows, which had no name of their own where they came from.
    pub is_labels: bool,
    list: Owned,
}

/// What a column that the type leaves out is read as, in the order of [`TableType::spare`].
#[derive(Clone, Copy, PartialEq)]
pub enum Spare {
    Bool,
    Int,
    Real,
    Str,
    Dynamic,
}

impl Spare {
    pub fn list(self, table: &TableType) -> TypeIndex {
        table.spare[self as usize]
    }

    /// The type that holds all the cells exactly.
    pub fn of_cells<'a>(cells: impl Iterator<Item = &'a Datum> + Clone) -> Self {
        let kinds = cells.clone().filter_map(|cell| match cell {
            Datum::Null => None,
            Datum::Bool(_) => Some(Self::Bool),
            Datum::Integer(value) if value.bits() < 64 => Some(Self::Int),
            Datum::Real(_) | Datum::Single(_) => Some(Self::Real),
            Datum::Text(_) => Some(Self::Str),
            _ => Some(Self::Dynamic),
        });
        let join = |left, right| match (left, right) {
            (Self::Int, Self::Real) | (Self::Real, Self::Int) => Self::Real,
            _ if left == right => left,
            _ => Self::Dynamic,
        };
        let is_too_long = |cell: &Datum| matches!(cell, Datum::Integer(value) if value.bits() > 53);
        match kinds.reduce(join).unwrap_or(Self::Str) {
            Self::Real if cells.into_iter().any(is_too_long) => Self::Dynamic,
            kind => kind,
        }
    }
}

impl Column {
    pub fn new(name: &str, list: TypeIndex) -> Self {
        Self { name: name.to_owned(), is_labels: false, list: Owned::zeroed(list) }
    }

    pub fn cells(&self) -> ListView<'_> {
        let View::List(cells) = self.list.value().view() else { program::damaged() };
        cells
    }

    pub fn blank(&mut self) -> ListBlank<'_> {
        let Blank::List(blank) = self.list.place().blank() else { program::damaged() };
        blank
    }
}

/// Two names are alike if they differ only in letter case, padding and the marks between words.
pub fn loosen(name: &str) -> String {
    let is_kept = |character: &char| !character.is_whitespace() && !"_-.\u{FEFF}".contains(*character);
    name.chars().filter(is_kept).flat_map(char::to_lowercase).collect()
}

/// For each wanted name and type, which of the names present is its column. Only an optional may have none.
pub fn find(wanted: &[(&str, TypeIndex)], present: &[&str]) -> Result<Vec<Option<usize>>, Mismatch> {
    let loose: Vec<String> = present.iter().map(|name| loosen(name)).collect();
    let is_claimed = |position: &usize| wanted.iter().any(|(name, _)| *name == present[*position].trim());
    let mut found: Vec<Option<usize>> = Vec::new();
    for &(name, cell) in wanted {
        let mut matches: Vec<usize> =
            (0..present.len()).filter(|&each| present[each].trim() == name).collect();
        if matches.is_empty() {
            let name = loosen(name);
            matches.extend((0..present.len()).filter(|each| loose[*each] == name && !is_claimed(each)));
        }
        let problem = match matches[..] {
            [only] if found.contains(&Some(only)) => {
                format!("the column `{}` matches two names", present[only])
            }
            [first, second, ..] => format!("columns {} and {} both match `{name}`", first + 1, second + 1),
            [] if !is_optional(cell) => return Err(missing(name, present)),
            _ => {
                found.push(matches.pop());
                continue;
            }
        };
        return Err(Mismatch::new(problem));
    }
    Ok(found)
}

pub fn missing(name: &str, present: &[&str]) -> Mismatch {
    const LISTED: usize = 20;
    let mut names: Vec<String> = present.iter().take(LISTED).map(|name| mismatch::quoted(name)).collect();
    names.extend((present.len() > LISTED).then(|| "...".to_owned()));
    let others = if names.is_empty() {
        "the table has none".to_owned()
    } else {
        format!("the columns are {}", names.join(", "))
    };
    let guess = Some(suggestion(name, present.iter().copied())).filter(|guess| guess.ends_with('?'));
    Mismatch::new(format!("there is no column `{name}`; {others}{}", guess.unwrap_or_default()))
}

/// The name of each column that a table's type has, and the type of its cells.
pub fn declared(table: &TableType) -> Vec<(&str, TypeIndex)> {
    let cell = |list| crate::array::element(list).unwrap_or_else(|| program::damaged());
    table.columns.iter().map(|(name, list)| (name.as_str(), cell(*list))).collect()
}

/// The name and type of each field of a record, as the columns that a list of them wants.
pub fn of_record(row: TypeIndex) -> Option<Vec<(&'static str, TypeIndex)>> {
    let Kind::Record { fields, .. } = present_kind(row) else { return None };
    Some(fields.fields.iter().map(|field| (field.name.as_str(), field.type_index)).collect())
}

/// For each name present, the type of the list that the table's type declares for it.
pub fn declared_lists(table: &TableType, present: &[&str]) -> Result<Vec<Option<TypeIndex>>, Mismatch> {
    let mut lists = vec![None; present.len()];
    for (position, (_, list)) in find(&declared(table), present)?.into_iter().zip(&table.columns) {
        position.into_iter().for_each(|position| lists[position] = Some(*list));
    }
    Ok(lists)
}

/// One row of a table, which shows as a record.
pub struct Row<'a> {
    table: &'a Columns,
    number: usize,
}

impl Shown for Row<'_> {
    fn write<To: Writer>(self, writer: &mut To) -> To::Output {
        let columns = self.table.columns.iter();
        writer.record(columns.map(|column| (column.name.as_str(), column.cells().get(self.number))))
    }
}

impl Columns {
    pub fn each_row(&self) -> impl Iterator<Item = Row<'_>> {
        (0..self.rows).map(|number| Row { table: self, number })
    }

    /// Reads a list of rows or an object of columns.
    pub fn from_datum(
        datum: &Datum,
        wanted: TypeIndex,
        fill: &dyn Fn(&Datum, Place) -> Result<(), Mismatch>,
    ) -> Result<Self, Mismatch> {
        let table = super::described(wanted);
        let (rows, given) = match datum {
            Datum::List(rows) if rows.is_empty() => {
                let columns = table.columns.iter().map(|(name, list)| Column::new(name, *list)).collect();
                return Ok(Self { rows: 0, columns });
            }
            Datum::List(rows) => (rows.len(), transpose(rows)?),
            Datum::Object(fields) => {
                let columns = fields.iter().map(|(name, cells)| match cells {
                    Datum::List(cells) => Ok((name.as_str(), cells.iter().collect())),
                    other => {
                        Err(Mismatch::expected("a list of cells", None, &other.describe()).in_field(name))
                    }
                });
                let columns: Given = columns.collect::<Result<_, _>>()?;
                (columns.first().map_or(0, |(_, cells)| cells.len()), columns)
            }
            _ => return Err(mismatch::expected(wanted, &datum.describe())),
        };
        let names: Vec<&str> = given.iter().map(|(name, _)| *name).collect();
        let mut columns = Vec::new();
        for ((name, cells), list) in given.iter().zip(declared_lists(table, &names)?) {
            let list = list.unwrap_or_else(|| Spare::of_cells(cells.iter().copied()).list(table));
            let mut column = Column::new(name, list);
            for (row, cell) in cells.iter().enumerate() {
                fill(cell, column.blank().push()).map_err(|inner| match datum {
                    Datum::List(_) => inner.in_field(name).in_element(row),
                    _ => inner.in_element(row).in_field(name),
                })?;
            }
            columns.push(column);
        }
        Ok(Self { rows, columns })
    }
}

type Given<'a> = Vec<(&'a str, Vec<&'a Datum>)>;

/// A row that lacks a column has null there.
fn transpose(rows: &[Datum]) -> Result<Given<'_>, Mismatch> {
    static NULL: Datum = Datum::Null;
    let (mut columns, mut positions): (Given, _) = (Vec::new(), std::collections::BTreeMap::new());
    for (row, datum) in rows.iter().enumerate() {
        let Datum::Object(fields) = datum else {
            return Err(
                Mismatch::expected("a row, which is an object", None, &datum.describe()).in_element(row)
            );
        };
        for (name, cell) in fields {
            let position = *positions.entry(name).or_insert(columns.len());
            columns.extend((position == columns.len()).then(|| (name.as_str(), Vec::new())));
            let cells = &mut columns[position].1;
            if cells.len() > row {
                return Err(Mismatch::repeated_field(name).in_element(row));
            }
            cells.resize(row, &NULL);
            cells.push(cell);
        }
    }
    columns.iter_mut().for_each(|(_, cells)| cells.resize(rows.len(), &NULL));
    Ok(columns)
}
