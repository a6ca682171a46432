//! Seeing a value as rows and columns of short texts.

use sinter_abi::manifest::Kind;
use sinter_formats::json::show::show;
use sinter_semantics::Datum;
use sinter_values::table::Columns;
use sinter_values::value::{ListView, Product, Value, View, present_kind};
use sinter_values::{array, program};

pub struct Grid<'a> {
    /// Empty if the columns have none.
    pub names: Vec<String>,
    pub rows: usize,
    pub width: usize,
    source: Source<'a>,
    digits: Option<u32>,
}

enum Source<'a> {
    Table(Columns),
    /// Each element is a record, a tuple or a list.
    Rows(ListView<'a>),
    /// The elements, row after row.
    Flat(ListView<'a>),
    /// A row for each field, with its name and its value.
    Fields(Product<'a>),
}

pub struct Cell {
    pub text: String,
    /// Also true of what may stand among numbers, such as a null.
    pub is_number: bool,
}

impl<'a> Grid<'a> {
    /// Absent for a value that is best shown on one line.
    pub fn of(value: Value<'a>, digits: Option<u32>) -> Option<Self> {
        let grid = |rows, width, source| Self { names: Vec::new(), rows, width, source, digits };
        Some(match value.view() {
            View::Table(table) => {
                let table = table.columns(value.type_index);
                let names: Vec<String> = table.columns.iter().map(|column| printable(&column.name)).collect();
                let unnamed = grid(table.rows, names.len(), Source::Table(table));
                Self { names, ..unnamed }
            }
            View::List(list) => match present_kind(list.element) {
                Kind::Record { fields, .. } => {
                    let names = fields.fields.iter().map(|field| field.name.clone()).collect();
                    Self { names, ..grid(list.len(), fields.fields.len(), Source::Rows(list)) }
                }
                Kind::Tuple(tuple) => grid(list.len(), tuple.fields.len(), Source::Rows(list)),
                Kind::List { .. } => {
                    let longest = list.iter().filter_map(Value::present).map(length).max().unwrap_or(0);
                    grid(list.len(), longest.max(1), Source::Rows(list))
                }
                _ => grid(list.len(), 1, Source::Flat(list)),
            },
            View::Tuple(matrix) if array::sizes(value.type_index).len() == 2 => {
                let (View::Tuple(shape), View::List(elements)) = (matrix.get(0).view(), matrix.get(1).view())
                else {
                    program::damaged()
                };
                let View::Int(width) = shape.get(1).view() else { program::damaged() };
                let width = usize::try_from(width.as_small()?).ok()?;
                grid(elements.len().checked_div(width)?, width, Source::Flat(elements))
            }
            View::Record(record) => grid(record.fields.len(), 2, Source::Fields(record)),
            _ => return None,
        })
    }

    pub fn cell(&self, row: usize, column: usize) -> Cell {
        let value = match &self.source {
            Source::Table(table) => table.columns[column].cells().get(row),
            Source::Flat(elements) => elements.get(row * self.width + column),
            Source::Fields(record) if column == 0 => return Cell::text(&record.fields[row].name),
            Source::Fields(record) => record.get(row),
            Source::Rows(rows) => match rows.get(row).present().map(Value::view) {
                Some(View::Record(parts) | View::Tuple(parts)) => parts.get(column),
                Some(View::List(parts)) if column < parts.len() => parts.get(column),
                None => rows.get(row),
                Some(_) => return Cell { text: String::new(), is_number: true },
            },
        };
        Cell::of(value, self.digits)
    }
}

impl Cell {
    pub fn of(value: Value, digits: Option<u32>) -> Self {
        let value = value.present().unwrap_or(value);
        let number = || Self { text: show(value, digits).replace('"', ""), is_number: true };
        match value.view() {
            View::Null | View::Int(_) | View::Fixed(_) | View::F32(_) | View::F64(_) => number(),
            View::Str(text) => Self::text(text),
            View::Temporal(temporal) => Self::text(&temporal.show()),
            View::Constructor(name, product) if product.fields.is_empty() => Self::text(name),
            View::Dynamic(dynamic) => match dynamic.datum() {
                Datum::Text(text) => Self::text(text),
                Datum::Bool(_) | Datum::List(_) | Datum::Object(_) => Self::text(&show(value, digits)),
                _ => number(),
            },
            _ => Self::text(&show(value, digits)),
        }
    }

    fn text(text: &str) -> Self {
        Self { text: printable(text), is_number: false }
    }
}

fn length(list: Value) -> usize {
    let View::List(list) = list.view() else { program::damaged() };
    list.len()
}

/// A line break would spoil the columns, and a terminal obeys other control characters.
fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character.is_control() {
            true => shown.extend(character.escape_default()),
            false => shown.push(character),
        }
    }
    shown
}
