//! The start of a file, as one delimiter splits it, and what that shows of how the file was written.

use std::collections::BTreeSet;

use sinter_semantics::real;
use sinter_values::data::mismatch::Mismatch;

use super::Reading;
use super::records::{Record, Splitter};

/// How many records a sample has at most.
pub const SAMPLE_RECORDS: usize = 100;

pub struct Sample {
    pub delimiter: u8,
    pub lines: Vec<Line>,
    /// Why the sample ended early.
    pub problem: Option<Mismatch>,
}

pub struct Line {
    pub number: u64,
    pub cells: Vec<String>,
    /// For each cell, whether it is in quotes.
    quoted: Vec<bool>,
    /// Whether a space follows each delimiter.
    pub is_spaced: bool,
    /// How many bytes of the file come after it.
    pub left: usize,
}

impl Line {
    fn new(record: Record) -> Self {
        Self {
            number: record.line,
            cells: record.cells().map(|cell| cell.trim().trim_matches('"').to_owned()).collect(),
            quoted: (0..record.len()).map(|column| record.is_quoted(column)).collect(),
            is_spaced: record.len() > 1 && record.cells().skip(1).all(|cell| cell.starts_with(' ')),
            left: record.rest.len(),
        }
    }

    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    fn bare_cells(&self) -> impl Iterator<Item = &str> {
        let bare = self.cells.iter().zip(&self.quoted).filter(|(cell, quoted)| !**quoted && !cell.is_empty());
        bare.map(|(cell, _)| cell.as_str())
    }

    fn has_needless_quotes(&self) -> bool {
        let is_plain =
            |cell: &str| !cell.is_empty() && !cell.contains([',', ';', '\t', '|', '"', '\n', '\r']);
        self.cells.iter().zip(&self.quoted).any(|(cell, quoted)| *quoted && is_plain(cell))
    }
}

impl Sample {
    pub fn new(text: &[u8], delimiter: u8, first_line: u64, reading: &Reading) -> Self {
        let mut sample = Self { delimiter, lines: Vec::new(), problem: None };
        let mut splitter = Splitter::new(delimiter, first_line, true);
        // A line that the user has named as the header is one, whatever it starts with.
        if reading.header.is_none() {
            splitter.comment.clone_from(&reading.comment);
        }
        let mut left = text.len();
        while sample.lines.len() < SAMPLE_RECORDS {
            match splitter.next(&text[text.len() - left..]) {
                Ok(Some(record)) => {
                    left = record.rest.len();
                    sample.lines.push(Line::new(record));
                }
                Ok(None) => break,
                Err(problem) => {
                    sample.problem = Some(problem);
                    break;
                }
            }
            splitter.comment.clone_from(&reading.comment);
        }
        sample
    }

    /// How many lines have the commonest number of cells above one, and that number.
    pub fn regularity(&self) -> (usize, usize) {
        let widths = || self.lines.iter().map(|line| line.cells.len()).filter(|width| *width > 1);
        widths()
            .map(|width| (widths().filter(|other| *other == width).count(), width))
            .max()
            .unwrap_or_default()
    }

    /// With no names to look for, the header is the first line that is as wide as most, and is not a lone title.
    pub fn likely_header(&self) -> Option<&Line> {
        let width = self.regularity().1;
        let is_wide = |line: &&Line| line.cells.len() + 1 >= width && line.filled() > 1;
        let is_indexed = |line: &&Line| line.cells.len() == 2 && line.cells[0].is_empty();
        // A lone name in quotes is how R heads one column and its row names.
        let is_labelled = |line: &&Line| line.has_needless_quotes() && self.has_row_names(line);
        let is_header = |line: &&Line| is_wide(line) || is_indexed(line) || is_labelled(line);
        self.lines.iter().find(is_header).or(self.lines.first())
    }

    /// The lines under a header, or all if there is none.
    pub fn rows(&self, header: Option<&Line>) -> &[Line] {
        let above = header.map_or(0, |header| self.lines.partition_point(|line| line.left >= header.left));
        &self.lines[above..]
    }

    /// Whether the program that wrote the file puts every text in quotes, as R does.
    pub fn quotes_texts(&self, header: Option<&Line>) -> bool {
        let rows = self.rows(header);
        let is_habit = match header {
            Some(header) => header.has_needless_quotes() && header.bare_cells().next().is_none(),
            None => rows.iter().any(Line::has_needless_quotes),
        };
        is_habit && !rows.iter().flat_map(Line::bare_cells).any(is_word)
    }

    /// Whether it leaves other cells bare, so that digits in quotes are a text.
    pub fn quotes_only_texts(&self, header: Option<&Line>) -> bool {
        self.quotes_texts(header) && self.rows(header).iter().flat_map(Line::bare_cells).next().is_some()
    }

    /// Whether each row starts with a name for which the header has no cell, as R's `write.table` has it.
    ///
    /// A row also has a cell too many if a comma in it lacks its quotes, or if it ends in a delimiter. To take
    /// either for a row name would move every value to the wrong column.
    pub fn has_row_names(&self, header: &Line) -> bool {
        let rows = self.rows(Some(header));
        let width = header.cells.len();
        if rows.is_empty() || rows.iter().any(|row| row.cells.len() != width + 1) {
            return false;
        }
        let names: BTreeSet<&str> = rows.iter().map(|row| row.cells[0].as_str()).collect();
        let are_distinct = names.len() == rows.len() && !names.contains("");
        let fills_last_column = rows.iter().any(|row| row.quoted[width] || !row.cells[width].is_empty());
        let are_quoted = self.quotes_texts(Some(header)) && rows.iter().all(|row| row.quoted[0]);
        // A tab hardly ever strays into a cell.
        let are_delimiters_sure = are_quoted || matches!(self.delimiter, b'\t' | b' ');
        are_distinct && fills_last_column && are_delimiters_sure
    }
}

/// Whether a cell is a text that R would have put in quotes.
fn is_word(cell: &str) -> bool {
    let is_constant = ["NA", "TRUE", "FALSE"].iter().any(|constant| constant.eq_ignore_ascii_case(cell));
    cell.starts_with(char::is_alphabetic) && !is_constant && real::from_word(cell).is_none()
}
