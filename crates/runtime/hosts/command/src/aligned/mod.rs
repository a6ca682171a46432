//! `-f table`: a value in aligned columns, for a person to read.
//!
//! Only on a terminal is anything cut, and a last line then says what.

mod grid;

use sinter_values::value::{Value, View};
use unicode_width::UnicodeWidthStr;

use self::grid::{Cell, Grid};

const GAP: &str = "  ";
const ELLIPSIS: &str = "…";
/// A column of texts is not made narrower than this. Whole columns are left out instead.
const NARROWEST: usize = 12;
/// For the header, its rule, the row of dots, the last line and the next prompt.
const OTHER_LINES: usize = 5;
const FEWEST_ROWS: usize = 4;

/// The size of a terminal, in characters.
#[derive(Clone, Copy)]
pub struct Room {
    pub width: usize,
    pub height: usize,
}

/// A column as it is printed.
struct Column {
    name: String,
    cells: Vec<Cell>,
    width: usize,
    is_numeric: bool,
}

pub fn show(value: Value, digits: Option<u32>, room: Option<Room>) -> String {
    let value = value.present().unwrap_or(value);
    if let View::Str(text) = value.view() {
        return format!("{text}\n");
    }
    let Some(grid) = Grid::of(value, digits) else { return Cell::of(value, digits).text + "\n" };
    let most_rows = room.map_or(usize::MAX, |room| room.height.saturating_sub(OTHER_LINES).max(FEWEST_ROWS));
    let rows = chosen_rows(grid.rows, most_rows);
    let mut columns: Vec<Column> = (0..grid.width).map(|column| Column::new(&grid, column, &rows)).collect();
    let is_shortened = room.is_some_and(|room| fit(&mut columns, room.width));

    let mut output = String::new();
    if !grid.names.is_empty() {
        add_line(&mut output, &columns, |column| column.name.clone());
        add_line(&mut output, &columns, |column| "-".repeat(column.width));
    }
    for row in 0..rows.len() {
        add_line(&mut output, &columns, |column| column.cells[row].text.clone());
    }
    let mut omissions = Vec::new();
    if grid.rows > most_rows {
        omissions.push(format!("{most_rows} of {} rows", grid.rows));
    }
    if columns.len() < grid.width {
        omissions.push(format!("{} of {} columns", columns.len(), grid.width));
    }
    if is_shortened {
        omissions.push("long cells cut".to_owned());
    }
    if !omissions.is_empty() {
        output += &format!("({}; add `| less -S` for all)\n", omissions.join(", "));
    }
    output
}

/// Of too many rows, the first and the last ones. `None` stands for those in between.
fn chosen_rows(count: usize, most: usize) -> Vec<Option<usize>> {
    if count <= most {
        return (0..count).map(Some).collect();
    }
    let first = (0..most.div_ceil(2)).map(Some);
    let last = (count - most / 2..count).map(Some);
    first.chain([None]).chain(last).collect()
}

impl Column {
    fn new(grid: &Grid, column: usize, rows: &[Option<usize>]) -> Self {
        let name = grid.names.get(column).cloned().unwrap_or_default();
        let dots = || Cell { text: ELLIPSIS.to_owned(), is_number: true };
        let cells: Vec<Cell> =
            rows.iter().map(|row| row.map_or_else(dots, |row| grid.cell(row, column))).collect();
        let width = cells.iter().map(|cell| cell.text.width()).fold(name.width(), usize::max);
        let is_numeric = !cells.is_empty() && cells.iter().all(|cell| cell.is_number);
        Self { name, cells, width, is_numeric }
    }

    /// A number that lost its end would look like another number.
    fn least_width(&self) -> usize {
        if self.is_numeric { self.width } else { self.width.min(NARROWEST) }
    }
}

/// Leaves out the last columns, and narrows the widest ones. Says whether any was narrowed.
fn fit(columns: &mut Vec<Column>, width: usize) -> bool {
    let mut used = 0;
    let fitting = columns.iter().take_while(|column| {
        used += column.least_width() + GAP.len();
        used <= width + GAP.len()
    });
    let count = fitting.count().max(1);
    columns.truncate(count);
    let needed = |columns: &[Column], limit: usize| {
        let widths = columns.iter().map(|column| limit.clamp(column.least_width(), column.width));
        widths.sum::<usize>() + GAP.len() * columns.len().saturating_sub(1)
    };
    let limit = (0..=width).rev().find(|limit| needed(columns, *limit) <= width).unwrap_or(0);
    let mut is_shortened = false;
    for column in columns {
        let narrowed = limit.clamp(column.least_width(), column.width);
        is_shortened |= narrowed < column.width;
        column.width = narrowed;
    }
    is_shortened
}

fn add_line(output: &mut String, columns: &[Column], text_of: impl Fn(&Column) -> String) {
    // Spaces are written only once some text follows them.
    let mut spaces = 0;
    for column in columns {
        let text = shorten(text_of(column), column.width);
        let padding = column.width.saturating_sub(text.width());
        let before = if column.is_numeric { padding } else { 0 };
        spaces += before;
        if !text.is_empty() {
            output.extend(std::iter::repeat_n(' ', spaces));
            output.push_str(&text);
            spaces = 0;
        }
        spaces += padding - before + GAP.len();
    }
    output.push('\n');
}

fn shorten(text: String, width: usize) -> String {
    if text.width() <= width {
        return text;
    }
    let starts = text.char_indices().map(|(end, _)| &text[..end]);
    let kept = starts.take_while(|start| start.width() < width).last().unwrap_or_default();
    format!("{kept}{ELLIPSIS}")
}
