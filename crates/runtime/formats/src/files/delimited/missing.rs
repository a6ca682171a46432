//! Which cells stand for a missing value.
//!
//! `NA` is no number, so among numbers it is missing. Among texts it may be Namibia. There it is missing only
//! if the user says so, or if the file tells the two apart by quoting every text, or just that one.

use sinter_abi::manifest::Kind;
use sinter_values::value::present_kind;

use super::layout::Layout;
use super::records::{Record, Records};
use super::{Reading, trim};

pub struct Missing {
    /// From `--na`.
    stated: Vec<String>,
    /// Those of them that are numbers, since `-999` may also be written `-999.0`.
    stated_numbers: Vec<f64>,
    /// For each column, whether a text `NA` would be in quotes. It is empty if that holds for none.
    is_bare_na_missing: Vec<bool>,
    /// For each column, whether the file has another way to write a missing text than `""`.
    has_empty_texts: Vec<bool>,
}

/// Whether a cell is missing where no text is wanted.
#[inline]
pub fn is_usual_word(text: &str) -> bool {
    matches!(text, "" | "NA" | "N/A" | "n/a" | "#N/A" | "null" | "NULL")
}

/// Whether a cell is how pandas or NumPy show a missing value. Among reals `NaN` is a value of its own.
#[inline]
pub fn is_python_word(text: &str) -> bool {
    matches!(text, "NaN" | "nan" | "NaT" | "<NA>")
}

impl Missing {
    pub fn new(layout: &Layout, records: &Records, reading: &Reading) -> Self {
        let mut missing = Self {
            stated: reading.missing.iter().map(|text| text.trim().to_owned()).collect(),
            stated_numbers: reading.missing.iter().filter_map(|text| text.trim().parse().ok()).collect(),
            is_bare_na_missing: columns_that_quote_na(layout, records),
            has_empty_texts: vec![false; layout.types.len()],
        };
        missing.find_empty_texts(layout, records);
        missing
    }

    /// Whether any cell can be [marked](Self::is_marked). In most files none can, which saves asking.
    #[inline]
    pub fn has_marks(&self) -> bool {
        !self.is_bare_na_missing.is_empty() || !self.stated.is_empty()
    }

    /// Whether a cell is missing whatever type is wanted.
    #[inline]
    pub fn is_marked(&self, record: Record, column: usize, layout: &Layout) -> bool {
        self.is_bare_na(record, column) || (!self.stated.is_empty() && self.is_stated(record, column, layout))
    }

    fn is_stated(&self, record: Record, column: usize, layout: &Layout) -> bool {
        let text = trim(record.cell(column));
        let is_declared_text = || {
            let declared = layout.types.get(column).copied().flatten();
            declared.is_some_and(|declared| matches!(present_kind(declared), Kind::Str))
        };
        self.stated.iter().any(|stated| stated == text)
            || (self.is_stated_number(text) && !is_declared_text())
    }

    fn is_stated_number(&self, text: &str) -> bool {
        !self.stated_numbers.is_empty()
            && text.replace(',', ".").parse().is_ok_and(|number| self.stated_numbers.contains(&number))
            // A comma before three digits may separate thousands.
            && text.rsplit_once(',').is_none_or(|(_, after)| after.len() != 3)
    }

    /// Whether an empty cell is a text with no characters, and not a missing one.
    pub fn is_empty_text(&self, record: Record, column: usize) -> bool {
        // We write a row of nulls with one pair of quotes, to tell it from an empty row.
        let is_row_of_nulls = || record.len() > 1 && record.cells().all(str::is_empty) && column == 0;
        record.is_quoted(column) && self.has_empty_texts.get(column) == Some(&true) && !is_row_of_nulls()
    }

    #[inline]
    fn is_bare_na(&self, record: Record, column: usize) -> bool {
        record.cell(column) == "NA"
            && !record.is_quoted(column)
            && self.is_bare_na_missing.get(column) == Some(&true)
    }

    /// Some programs write `""` for a missing text, and others for an empty one. The others show themselves by
    /// a bare `NA` anywhere, or by an empty cell without quotes in the same column.
    fn find_empty_texts(&mut self, layout: &Layout, records: &Records) {
        if !reads_texts(layout) || !records.may_have_cell("\"\"") {
            return;
        }
        let mut found = vec![false; layout.types.len()];
        records.preview(|record| {
            if (0..record.len()).any(|column| self.is_bare_na(record, column)) {
                found.fill(true);
                return false;
            }
            for (column, is_found) in found.iter_mut().enumerate() {
                *is_found |= record.cell(column).is_empty() && !record.is_quoted(column);
            }
            true
        });
        self.has_empty_texts = found;
    }
}

fn reads_texts(layout: &Layout) -> bool {
    let is_text = |cell| matches!(present_kind(cell), Kind::Str | Kind::Enumeration(_) | Kind::Dynamic);
    layout.keeps_others || layout.types.iter().flatten().copied().any(is_text)
}

/// R's `write.csv` quotes every text. readr quotes only those that could be taken for something else.
fn columns_that_quote_na(layout: &Layout, records: &Records) -> Vec<bool> {
    if !reads_texts(layout) {
        return Vec::new();
    }
    if layout.quotes_texts {
        return if records.may_have_cell("NA") { vec![true; layout.types.len()] } else { Vec::new() };
    }
    if !records.may_have_cell("\"NA\"") {
        return Vec::new();
    }
    let mut found = vec![false; layout.types.len()];
    records.preview(|record| {
        for (column, is_found) in found.iter_mut().enumerate() {
            *is_found |= record.is_quoted(column) && record.cell(column) == "NA";
        }
        true
    });
    found
}
