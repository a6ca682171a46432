//! Working out a file's delimiter, which line is its header, and which column is which.

use std::cmp::Reverse;

use sinter_abi::manifest::TypeIndex;
use sinter_values::data::mismatch::{Mismatch, quoted};
use sinter_values::table::columns::{self, LABELS_NAME, loosen};
use sinter_values::value::is_optional;

use super::records::{Record, Records, Splitter};
use super::sample::{Line, SAMPLE_RECORDS, Sample};
use super::{Format, Outcome, Reading, Shape};

/// For a file of one column, whose commas may be decimal marks.
const NO_DELIMITER: u8 = 0x1F;

pub struct Layout {
    pub delimiter: u8,
    /// Empty if there is no header.
    pub names: Vec<String>,
    /// Whether the first column has no cell in the header.
    pub has_row_names: bool,
    /// Whether every text is in quotes.
    pub quotes_texts: bool,
    /// Whether, besides, other cells are not.
    pub quotes_only_texts: bool,
    /// Whether the columns that are not wanted are read too.
    pub keeps_others: bool,
    /// The first column of a matrix or a tuple, neither of which has room for row names.
    pub first: usize,
    /// For each field that is wanted, its column.
    pub sources: Vec<Option<usize>>,
    /// The type of the cells of each column that is wanted.
    pub types: Vec<Option<TypeIndex>>,
    /// How many cells a row must have. Zero allows any number.
    pub width: usize,
}

pub fn discover(
    mut text: String,
    format: Format,
    shape: Shape,
    reading: &Reading,
) -> Outcome<(Layout, Records)> {
    if !text.contains('\n') {
        text = text.replace('\r', "\n");
    }
    let has_windows_lines = text.split_once('\n').is_some_and(|(first, _)| first.ends_with('\r'));
    if !text.is_empty() && !text.ends_with('\n') {
        text.reserve_exact(1);
        text.push('\n');
    }
    let mut text = text.into_bytes();
    // Excel reads and writes a first line that names the delimiter.
    let stated = match text[..] {
        [b's', b'e', b'p', b'=', delimiter @ ..0x80, b'\r' | b'\n', ..] => Some(delimiter),
        _ => None,
    };
    let first_line = reading.header.unwrap_or(1 + u64::from(stated.is_some()));
    let start: usize =
        text.split_inclusive(|byte| *byte == b'\n').take(first_line as usize - 1).map(<[u8]>::len).sum();
    let take_sample = |delimiter| Sample::new(&text[start..], delimiter, first_line, reading);
    let told = reading.delimiter.or(stated);
    let samples = match (told, shape) {
        (Some(delimiter), _) => vec![take_sample(delimiter)],
        (None, Shape::Positional([_])) => vec![take_sample(NO_DELIMITER)],
        (None, _) => likely_samples(format, take_sample),
    };
    let (sample, header) = match shape {
        Shape::Named { wanted, .. } => {
            let searched = if reading.header.is_some() { 1 } else { SAMPLE_RECORDS };
            let (sample, header) = find_header(&samples, wanted, searched)?;
            (sample, Some(header))
        }
        _ if reading.header.is_some() => (&samples[0], samples[0].lines.first()),
        _ => (&samples[0], None),
    };
    let mut layout = Layout::new(sample, header, shape)?;
    if layout.names.len() == 1 && told.is_none() {
        layout.delimiter = NO_DELIMITER;
    }
    let position = header.map_or(start, |header| text.len() - header.left);
    let line = 1 + text[..position].iter().filter(|byte| **byte == b'\n').count() as u64;
    if header.is_some_and(|header| header.is_spaced) {
        drop_padding(&mut text, position, layout.delimiter);
    }
    let mut splitter = Splitter::new(layout.delimiter, line, has_windows_lines);
    splitter.comment.clone_from(&reading.comment);
    splitter.width_of_nulls = layout.allows_row_of_nulls(shape).then_some(layout.width);
    Ok((layout, Records::new(splitter, text, position)))
}

/// A sample for each delimiter that the file may have, the likeliest first.
fn likely_samples(format: Format, take_sample: impl Fn(u8) -> Sample) -> Vec<Sample> {
    let (usual, candidates) = if format == Format::Tsv { (b'\t', b"\t;,|") } else { (b',', b";\t,|") };
    let mut samples: Vec<Sample> = candidates.iter().copied().map(&take_sample).collect();
    // R's `write.table` puts spaces between quoted texts, which is a fault with any other delimiter.
    if samples.iter().all(|sample| sample.problem.is_some()) {
        let spaced = take_sample(b' ');
        if spaced.problem.is_none() && spaced.quotes_texts(None) {
            return vec![spaced];
        }
    }
    // The sort is stable, so among equals the rarer mark in text stays first.
    samples.sort_by_key(|sample| Reverse(sample.regularity().0));
    if samples[0].regularity().0 == 0 {
        // No mark splits anything, so a broken quote is the likely cause, and the usual mark shows it best.
        samples.sort_by_key(|sample| sample.delimiter != usual);
    }
    samples
}

/// In a file that is typed as `a, b`, the spaces after a delimiter are part of it.
fn drop_padding(text: &mut Vec<u8>, start: usize, delimiter: u8) {
    let (mut position, mut starts_cell, mut is_after_delimiter) = (0, true, false);
    let (mut has_quotes, mut is_quoted) = (false, false);
    text.retain(|&byte| {
        position += 1;
        if position <= start || (is_after_delimiter && byte == b' ') {
            return position <= start;
        }
        has_quotes = if starts_cell { byte == b'"' } else { has_quotes };
        is_quoted ^= has_quotes && byte == b'"';
        is_after_delimiter = byte == delimiter && !is_quoted;
        starts_cell = is_after_delimiter || (byte == b'\n' && !is_quoted);
        true
    });
}

/// The header is the line that has most of the wanted names.
fn find_header<'a>(
    samples: &'a [Sample],
    wanted: &[(&str, TypeIndex)],
    searched: usize,
) -> Outcome<(&'a Sample, &'a Line)> {
    let wanted: Vec<String> = wanted.iter().map(|(name, _)| loosen(name)).collect();
    let matches = |line: &Line| {
        let cells: Vec<String> = line.cells.iter().map(|cell| loosen(cell)).collect();
        wanted.iter().filter(|name| cells.contains(name)).count()
    };
    let lines =
        samples.iter().flat_map(|sample| sample.lines.iter().take(searched).map(move |line| (sample, line)));
    let best =
        lines.min_by_key(|(_, line)| Reverse((matches(line), line.cells.len() > 1 && line.filled() > 1)));
    let usual = &samples[0];
    match (best, &usual.problem) {
        (Some(best), _) if matches(best.1) > 0 => Ok(best),
        (_, Some(problem)) => Err(Mismatch::new(problem.to_string())),
        _ => {
            let header = if searched == 1 { usual.lines.first() } else { usual.likely_header() };
            header
                .map(|header| (usual, header))
                .ok_or_else(|| Mismatch::new("it is empty, so it has no header".to_owned()))
        }
    }
}

/// How many cells a line has, without the empty ones at its end.
fn used_width(cells: &[String]) -> usize {
    cells.iter().rposition(|cell| !cell.is_empty()).map_or(1, |last| last + 1)
}

impl Layout {
    fn new(sample: &Sample, header: Option<&Line>, shape: Shape) -> Outcome<Self> {
        let mut layout = Self {
            delimiter: sample.delimiter,
            names: header.map(|header| header.cells.clone()).unwrap_or_default(),
            has_row_names: header.is_some_and(|header| sample.has_row_names(header)),
            quotes_texts: sample.quotes_texts(header),
            quotes_only_texts: sample.quotes_only_texts(header),
            keeps_others: matches!(shape, Shape::Named { keeps_others: true, .. }),
            first: 0,
            sources: Vec::new(),
            types: Vec::new(),
            width: 0,
        };
        if layout.has_row_names {
            layout.names.insert(0, String::new());
        }
        // R's `write.csv` and pandas give the row names a header cell that is empty.
        let starts_with_labels =
            matches!(&layout.names[..], [first, second, ..] if first.is_empty() && !second.is_empty());
        match shape {
            Shape::Named { wanted, .. } => {
                let is_wanted = wanted.iter().any(|(name, _)| loosen(name) == LABELS_NAME);
                let is_taken = layout.names.iter().any(|name| loosen(name) == LABELS_NAME);
                if (layout.has_row_names || (starts_with_labels && is_wanted)) && !is_taken {
                    layout.names[0] = LABELS_NAME.to_owned();
                }
                let line = header.map_or(1, |header| header.number);
                layout
                    .match_names(wanted)
                    .map_err(|problem| Mismatch::new(format!("line {line}: {problem}")))?;
            }
            Shape::Positional(cells) => {
                layout.first = usize::from(layout.has_row_names && layout.names.len() == cells.len() + 1);
                layout.width = layout.first + cells.len();
                layout.sources = (layout.first..layout.width).map(Some).collect();
                layout.types = vec![None; layout.first];
                layout.types.extend(cells.iter().copied().map(Some));
            }
            Shape::Grid(cell) | Shape::Ragged(cell) => {
                let widest = sample.lines.iter().map(|line| line.cells.len()).max().unwrap_or(0);
                layout.types = vec![Some(cell); widest];
                if let Shape::Grid(_) = shape {
                    layout.width = sample.lines.iter().map(|line| used_width(&line.cells)).max().unwrap_or(0);
                    layout.first = usize::from(starts_with_labels);
                    layout.types[..layout.first].fill(None);
                }
            }
        }
        Ok(layout)
    }

    fn match_names(&mut self, wanted: &[(&str, TypeIndex)]) -> Outcome<()> {
        let present: Vec<&str> = self.names.iter().map(String::as_str).collect();
        self.sources = columns::find(wanted, &present)?;
        if let Some((name, _)) = wanted.first()
            && !self.keeps_others
            && self.sources.iter().all(Option::is_none)
        {
            return Err(columns::missing(name, &present));
        }
        self.types = vec![None; self.names.len()];
        for (source, (_, cell)) in self.sources.iter().zip(wanted) {
            if let Some(column) = source {
                self.types[*column] = Some(*cell);
            }
        }
        self.width = used_width(&self.names);
        Ok(())
    }

    /// Whether an empty row is a row of nulls, as data.table and pandas write one. If the type cannot hold
    /// that, it is a gap that a person left.
    fn allows_row_of_nulls(&self, shape: Shape) -> bool {
        !matches!(shape, Shape::Ragged(_)) && self.types.iter().flatten().copied().all(is_optional)
    }

    /// A row with too few cells or too many may have them in the wrong columns.
    #[inline]
    pub fn check_width(&self, record: Record) -> Outcome<()> {
        let (found, allowed) = (record.len(), self.width.max(self.names.len()));
        if found == self.width
            || self.width == 0
            || (found > self.width && record.cells().skip(allowed).all(|cell| cell.trim().is_empty()))
        {
            return Ok(());
        }
        Err(self.wrong_width(record))
    }

    #[cold]
    fn wrong_width(&self, record: Record) -> Mismatch {
        let found = record.len();
        let plural = if found == 1 { "" } else { "s" };
        let standard = match self.names.is_empty() {
            true => "a row needs",
            false if self.has_row_names => "a row with its name has",
            false => "the header has",
        };
        let mut problem =
            format!("line {} has {found} cell{plural}, but {standard} {}", record.line, self.width);
        if record.cell(0).starts_with('#') {
            problem += "; if it is a comment, say `--comment '#'`";
        } else if found > self.width {
            let delimiter = quoted(&char::from(self.delimiter).to_string());
            problem += &format!("; a cell that has {delimiter} in it must be quoted");
        }
        Mismatch::new(problem)
    }

    /// Reads as ``line 3, column 2 (`price`)``.
    pub fn locate(&self, record: Record, column: usize) -> String {
        let name = self.names.get(column).filter(|name| !name.is_empty());
        let name = name.map(|name| format!(" ({})", quoted(name))).unwrap_or_default();
        format!("line {}, column {}{name}", record.line_of(column), column + 1)
    }
}
