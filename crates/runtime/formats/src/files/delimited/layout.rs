//! Working out a file's delimiter, which line is its header, and which column is which.

use std::cmp::Reverse;

use sinter_abi::manifest::TypeIndex;
use sinter_values::data::mismatch::{Mismatch, quoted};
use sinter_values::table::columns::{self, loosen};

use super::records::{Record, Records, Splitter};
use super::{Format, Outcome, Reading, Shape};

/// The header is looked for among this many records.
const SAMPLE_RECORDS: usize = 100;
/// For a file of one column, whose commas may be decimal marks.
const NO_DELIMITER: u8 = 0x1F;

pub struct Layout {
    pub delimiter: u8,
    /// Empty if there is no header.
    pub names: Vec<String>,
    /// For each field that is wanted, its column.
    pub sources: Vec<Option<usize>>,
    /// The type of the cells of each column that is wanted.
    pub types: Vec<Option<TypeIndex>>,
    /// How many cells a row must have. Zero allows any number.
    pub width: usize,
}

/// The start of a file, as one delimiter splits it.
struct Sample {
    delimiter: u8,
    lines: Vec<Line>,
    /// Why the sample ended early.
    problem: Option<Mismatch>,
}

struct Line {
    number: u64,
    cells: Vec<String>,
    /// Whether a space follows each delimiter.
    is_spaced: bool,
    /// How many bytes of the file come after it.
    left: usize,
}

impl Line {
    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }
}

impl Sample {
    fn new(text: &[u8], delimiter: u8, first_line: u64) -> Self {
        let mut sample = Self { delimiter, lines: Vec::new(), problem: None };
        let (mut splitter, mut left) = (Splitter::new(delimiter, first_line, true), text.len());
        while sample.lines.len() < SAMPLE_RECORDS {
            let record =
                splitter.next(&text[text.len() - left..]).map_err(|problem| sample.problem = Some(problem));
            let Ok(Some(record)) = record else { break };
            left = record.rest.len();
            sample.lines.push(Line {
                number: record.line,
                cells: record.cells().map(|cell| cell.trim().trim_matches('"').to_owned()).collect(),
                is_spaced: record.len() > 1 && record.cells().skip(1).all(|cell| cell.starts_with(' ')),
                left,
            });
        }
        sample
    }

    /// How many lines have the commonest number of cells above one, and that number.
    fn regularity(&self) -> (usize, usize) {
        let widths = || self.lines.iter().map(|line| line.cells.len()).filter(|width| *width > 1);
        widths()
            .map(|width| (widths().filter(|other| *other == width).count(), width))
            .max()
            .unwrap_or_default()
    }

    /// With no names to look for, the header is the first line that is as wide as most, and is not a lone title.
    fn likely_header(&self) -> Option<&Line> {
        let width = self.regularity().1;
        let is_wide = |line: &&Line| line.cells.len() + 1 >= width && line.filled() > 1;
        let is_indexed = |line: &&Line| line.cells.len() == 2 && line.cells[0].is_empty();
        self.lines.iter().find(|line| is_wide(line) || is_indexed(line)).or(self.lines.first())
    }
}

pub fn discover(
    mut text: String,
    format: Format,
    shape: Shape,
    reading: Reading,
) -> Outcome<(Layout, Records)> {
    if !text.contains('\n') {
        text = text.replace('\r', "\n");
    }
    let has_windows_lines = text.split_once('\n').is_some_and(|(first, _)| first.ends_with('\r'));
    if !text.ends_with('\n') {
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
    let candidates = match (reading.delimiter.or(stated), shape) {
        (Some(delimiter), _) => vec![delimiter],
        (None, Shape::Positional([_])) => vec![NO_DELIMITER],
        (None, _) if format == Format::Tsv => vec![b'\t', b';', b',', b'|'],
        (None, _) => vec![b';', b'\t', b',', b'|'],
    };
    let mut samples: Vec<Sample> =
        candidates.iter().map(|&each| Sample::new(&text[start..], each, first_line)).collect();
    // The sort is stable, so among equals the rarer mark in text stays first.
    samples.sort_by_key(|sample| Reverse(sample.regularity().0));
    if samples[0].regularity().0 == 0 {
        // No mark splits anything, so a broken quote is the likely cause, and the usual mark shows it best.
        samples.sort_by_key(|sample| sample.delimiter != if format == Format::Tsv { b'\t' } else { b',' });
    }
    let (sample, header) = match shape {
        _ if reading.header.is_some() && !matches!(shape, Shape::Named { .. }) => {
            (&samples[0], samples[0].lines.first())
        }
        Shape::Named { wanted, .. } => {
            let searched = if reading.header.is_some() { 1 } else { SAMPLE_RECORDS };
            let (sample, header) = find_header(&samples, wanted, searched)?;
            (sample, Some(header))
        }
        _ => (&samples[0], None),
    };
    let mut layout = Layout::new(sample, header, shape)?;
    if header.is_some_and(|header| header.cells.len() == 1) && candidates.len() > 1 {
        layout.delimiter = NO_DELIMITER;
    }
    let position = header.map_or(start, |header| text.len() - header.left);
    let line = 1 + text[..position].iter().filter(|byte| **byte == b'\n').count() as u64;
    if header.is_some_and(|header| header.is_spaced) {
        drop_padding(&mut text, position, layout.delimiter);
    }
    let records = Records::new(Splitter::new(layout.delimiter, line, has_windows_lines), text, position);
    Ok((layout, records))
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

impl Layout {
    fn new(sample: &Sample, header: Option<&Line>, shape: Shape) -> Outcome<Self> {
        let names = header.map(|header| header.cells.clone()).unwrap_or_default();
        let widest = sample.lines.iter().map(|line| line.cells.len()).max().unwrap_or(0);
        let (sources, types, width) = match shape {
            Shape::Named { wanted, keeps_others } => {
                let line = header.map_or(1, |header| header.number);
                let present: Vec<&str> = names.iter().map(String::as_str).collect();
                let locate = |problem| Mismatch::new(format!("line {line}: {problem}"));
                let sources = columns::find(wanted, &present).map_err(locate)?;
                if !keeps_others
                    && let (Some((name, _)), true) = (wanted.first(), sources.iter().all(Option::is_none))
                {
                    return Err(locate(columns::missing(name, &present)));
                }
                let mut types = vec![None; names.len()];
                sources
                    .iter()
                    .zip(wanted)
                    .filter_map(|(source, (_, cell))| source.zip(Some(*cell)))
                    .for_each(|(column, cell)| types[column] = Some(cell));
                (sources, types, names.iter().rposition(|name| !name.is_empty()).map_or(1, |last| last + 1))
            }
            Shape::Positional(cells) => {
                ((0..cells.len()).map(Some).collect(), cells.iter().copied().map(Some).collect(), cells.len())
            }
            Shape::Grid(cell) => {
                let width = |line: &Line| {
                    line.cells.iter().rposition(|cell| !cell.is_empty()).map_or(1, |last| last + 1)
                };
                (vec![], vec![Some(cell); widest], sample.lines.iter().map(width).max().unwrap_or(0))
            }
            Shape::Ragged(cell) => (vec![], vec![Some(cell); widest], 0),
        };
        Ok(Self { delimiter: sample.delimiter, names, sources, types, width })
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
        let standard = if self.names.is_empty() { "a row needs" } else { "the header has" };
        let plural = if found == 1 { "" } else { "s" };
        let advice = match found > self.width {
            true => format!(
                "; a cell that has {} in it must be quoted",
                quoted(&char::from(self.delimiter).to_string())
            ),
            false => String::new(),
        };
        Err(Mismatch::new(format!(
            "line {} has {found} cell{plural}, but {standard} {}{advice}",
            record.line, self.width
        )))
    }

    /// Reads as ``line 3, column 2 (`price`)``.
    pub fn locate(&self, record: Record, column: usize) -> String {
        let name = self.names.get(column).filter(|name| !name.is_empty());
        let name = name.map(|name| format!(" ({})", quoted(name))).unwrap_or_default();
        format!("line {}, column {}{name}", record.line_of(column), column + 1)
    }
}
