//! Splitting a text into records and cells.

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};
use memchr::memmem;
use sinter_values::data::mismatch::Mismatch;

use super::Outcome;

/// The text that has been read is given back to the system in steps of this size.
const RELEASE_STEP: usize = 1 << 22;

/// Reads records from any text.
pub struct Splitter {
    /// A line that starts with this is passed over.
    pub comment: Option<String>,
    /// An empty row is passed over, unless it has this many cells. An empty line has one.
    pub width_of_nulls: Option<usize>,
    reader: Reader,
    delimiter: u8,
    /// Line breaks within cells are then those of the file, not of the data.
    has_windows_lines: bool,
    cells: Vec<u8>,
    ends: Vec<usize>,
    quoted: Vec<bool>,
}

#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub line: u64,
    cells: &'a str,
    ends: &'a [usize],
    /// For each cell, whether it was in quotes. It is empty if none was.
    quoted: &'a [bool],
    /// The text after this record.
    pub rest: &'a [u8],
}

/// The records of a whole file, whose memory shrinks as they are read.
pub struct Records {
    splitter: Splitter,
    text: Vec<u8>,
    position: usize,
    released: usize,
}

impl<'a> Record<'a> {
    pub fn len(self) -> usize {
        self.ends.len()
    }

    /// A cell past the end is empty.
    #[inline]
    pub fn cell(self, column: usize) -> &'a str {
        let start = column.checked_sub(1).and_then(|before| self.ends.get(before)).unwrap_or(&0);
        self.ends.get(column).and_then(|end| self.cells.get(*start..*end)).unwrap_or_default()
    }

    #[inline]
    pub fn is_quoted(self, column: usize) -> bool {
        self.quoted.get(column) == Some(&true)
    }

    pub fn cells(self) -> impl Iterator<Item = &'a str> {
        (0..self.len()).map(move |column| self.cell(column))
    }

    /// Cells before this one may have line breaks.
    pub fn line_of(self, column: usize) -> u64 {
        self.line + self.cells().take(column).map(|cell| cell.matches('\n').count() as u64).sum::<u64>()
    }
}

impl Splitter {
    pub fn new(delimiter: u8, first_line: u64, has_windows_lines: bool) -> Self {
        let mut reader = ReaderBuilder::new().delimiter(delimiter).build();
        reader.set_line(first_line);
        Self {
            comment: None,
            width_of_nulls: None,
            reader,
            delimiter,
            has_windows_lines,
            cells: vec![0; 256],
            ends: vec![0; 16],
            quoted: Vec::new(),
        }
    }

    /// The text is UTF-8 that ends in a line break.
    #[inline]
    pub fn next<'a>(&'a mut self, mut text: &'a [u8]) -> Outcome<Option<Record<'a>>> {
        loop {
            let line = self.reader.line();
            match text.first() {
                None => return Ok(None),
                Some(b'\r' | b'\n') => {
                    text = self.skip_line_end(text);
                    if self.width_of_nulls == Some(1) {
                        return Ok(Some(Record { line, cells: "", ends: &[0], quoted: &[], rest: text }));
                    }
                    continue;
                }
                _ if self.comment.as_ref().is_some_and(|mark| text.starts_with(mark.as_bytes())) => {
                    let length = text.iter().take_while(|byte| **byte != b'\n').count();
                    text = self.skip_line_end(&text[length..]);
                    continue;
                }
                _ => {}
            }
            let (used, mut size, count) = self.split(text);
            let raw = &text[..used];
            text = &text[used..];
            if raw.last() == Some(&b'\r') {
                text = self.skip_line_end(text);
            }
            self.quoted.clear();
            // Without quotes, each byte is in a cell or ends one.
            if size + count != raw.len() || count == 0 {
                self.check_quotes(raw, line)?;
                size = if self.has_windows_lines { self.drop_returns(count) } else { size };
            }
            // A row of nulls is written with one pair of quotes, to tell it from an empty row.
            let is_marked = || raw.starts_with(b"\"\"") && !raw[2..].contains(&b'"');
            let is_empty = self.cells[..size].iter().all(u8::is_ascii_whitespace);
            if is_empty && !is_marked() && self.width_of_nulls != Some(count) {
                continue;
            }
            // SAFETY: the cells are UTF-8 text from which only ASCII characters were taken out.
            let cells = unsafe { str::from_utf8_unchecked(&self.cells[..size]) };
            let ends = &self.ends[..count];
            return Ok(Some(Record { line, cells, ends, quoted: &self.quoted, rest: text }));
        }
    }

    /// Shows the records of a text, for as long as `examine` gives true. A fault is left for the real reading.
    pub fn preview(&self, text: &[u8], mut examine: impl FnMut(Record) -> bool) {
        let mut splitter = Self::new(self.delimiter, self.reader.line(), false);
        splitter.comment.clone_from(&self.comment);
        splitter.width_of_nulls = self.width_of_nulls;
        let mut left = text.len();
        while let Ok(Some(record)) = splitter.next(&text[text.len() - left..]) {
            left = record.rest.len();
            if !examine(record) {
                break;
            }
        }
    }

    /// A line ends in any number of carriage returns, and then at most one line feed.
    #[inline]
    fn skip_line_end<'a>(&mut self, text: &'a [u8]) -> &'a [u8] {
        let returns = text.iter().take_while(|byte| **byte == b'\r').count();
        let Some(rest) = text[returns..].strip_prefix(b"\n") else { return &text[returns..] };
        self.reader.set_line(self.reader.line() + 1);
        rest
    }

    /// Gives how many bytes one record took, how many its cells have, and how many cells there are.
    #[inline]
    fn split(&mut self, text: &[u8]) -> (usize, usize, usize) {
        let (mut used, mut size, mut count) = (0, 0, 0);
        loop {
            let (result, read, written, ended) =
                self.reader.read_record(&text[used..], &mut self.cells[size..], &mut self.ends[count..]);
            (used, size, count) = (used + read, size + written, count + ended);
            match result {
                ReadRecordResult::OutputFull => self.cells.resize(2 * self.cells.len(), 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * self.ends.len(), 0),
                _ => return (used, size, count),
            }
        }
    }

    /// The parser takes any quoting, and so would run rows together where a quote is missing.
    /// This also notes which cells are quoted, which the parser does not say.
    fn check_quotes(&mut self, raw: &[u8], line: u64) -> Outcome<()> {
        let delimiter = self.delimiter;
        let ends_cell = |byte: u8| byte == delimiter || matches!(byte, b'\r' | b'\n');
        let line_at =
            |position: usize| line + raw[..position].iter().filter(|byte| **byte == b'\n').count() as u64;
        let mut start = 0;
        while let Some(&first) = raw.get(start) {
            self.quoted.push(first == b'"');
            if first != b'"' {
                start += raw[start..].iter().take_while(|byte| !ends_cell(**byte)).count() + 1;
                continue;
            }
            let Some(closing) = closing_quote(raw, start) else {
                return Err(Mismatch::new(format!(
                    "line {}: a quote is opened and never closed",
                    line_at(start)
                )));
            };
            let padding =
                raw[closing + 1..].iter().take_while(|byte| **byte == b' ' && !ends_cell(b' ')).count();
            let end = closing + 1 + padding;
            if raw.get(end).is_some_and(|byte| !ends_cell(*byte)) {
                return Err(text_after_quote(line_at(start), line_at(closing)));
            }
            start = end + 1;
        }
        Ok(())
    }

    /// Turns each CRLF in the cells into a line feed, and gives their new size.
    fn drop_returns(&mut self, count: usize) -> usize {
        let (mut read, mut written) = (0, 0);
        for end in &mut self.ends[..count] {
            while read < *end {
                self.cells[written] = self.cells[read];
                written += usize::from(!self.cells[read..*end].starts_with(b"\r\n"));
                read += 1;
            }
            *end = written;
        }
        written
    }
}

/// The position of the quote that closes the one at `opening`. Two together stand for one in the text.
#[inline]
fn closing_quote(raw: &[u8], opening: usize) -> Option<usize> {
    let mut position = opening + 1;
    loop {
        position += raw.get(position..)?.iter().position(|byte| *byte == b'"')?;
        if raw.get(position + 1) != Some(&b'"') {
            return Some(position);
        }
        position += 2;
    }
}

#[cold]
fn text_after_quote(opening_line: u64, closing_line: u64) -> Mismatch {
    let place = if closing_line == opening_line { String::new() } else { format!(" on line {closing_line}") };
    Mismatch::new(format!(
        "line {opening_line}: a quoted cell has text after its closing quote{place}; \
         a quote within quotes is written twice"
    ))
}

impl Records {
    pub fn new(splitter: Splitter, text: Vec<u8>, position: usize) -> Self {
        Self { splitter, text, position, released: 0 }
    }

    #[inline]
    pub fn next(&mut self) -> Outcome<Option<Record<'_>>> {
        if self.position - self.released > RELEASE_STEP {
            sinter_values::allocator::discard(&mut self.text[self.released..self.position]);
            self.released = self.position;
        }
        let record = self.splitter.next(&self.text[self.position..])?;
        self.position = self.text.len() - record.map_or(0, |record| record.rest.len());
        Ok(record)
    }

    /// Shows the records that are still to be read, for as long as `examine` gives true.
    pub fn preview(&self, examine: impl FnMut(Record) -> bool) {
        self.splitter.preview(&self.text[self.position..], examine);
    }

    /// A quick test, which is true if a cell that is still to be read is written like this.
    pub fn may_have_cell(&self, cell: &str) -> bool {
        let text = &self.text[self.position..];
        let is_border = |byte: &u8| *byte == self.splitter.delimiter || matches!(byte, b'\r' | b'\n');
        memmem::find_iter(text, cell).any(|start| text[..start].last().is_none_or(is_border))
    }
}
