//! Splitting a text into records and cells.

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};
use sinter_values::data::mismatch::Mismatch;

use super::Outcome;

/// The text that has been read is given back to the system in steps of this size.
const RELEASE_STEP: usize = 1 << 22;

/// Reads records from any text. Those that are empty are passed over.
pub struct Splitter {
    reader: Reader,
    delimiter: u8,
    /// Line breaks within cells are then those of the file, not of the data.
    has_windows_lines: bool,
    cells: Vec<u8>,
    ends: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub line: u64,
    cells: &'a str,
    ends: &'a [usize],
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
        Self { reader, delimiter, has_windows_lines, cells: vec![0; 256], ends: vec![0; 16] }
    }

    /// The text is UTF-8 that ends in a line break.
    #[inline]
    pub fn next<'a>(&'a mut self, mut text: &'a [u8]) -> Outcome<Option<Record<'a>>> {
        loop {
            let blank = text.iter().take_while(|byte| matches!(byte, b'\r' | b'\n')).count();
            let line =
                self.reader.line() + text[..blank].iter().filter(|byte| **byte == b'\n').count() as u64;
            if blank == text.len() {
                return Ok(None);
            }
            let (used, mut size, count) = self.split(text);
            let raw = &text[blank..used];
            text = &text[used..];
            // Without quotes, each byte is in a cell or ends one.
            if size + count != raw.len() || count == 0 {
                self.check_quotes(raw, line)?;
                size = if self.has_windows_lines { self.drop_returns(count) } else { size };
            }
            // A row of nulls is written with one pair of quotes, to tell it from an empty row.
            let is_marked = || raw.starts_with(b"\"\"") && !raw[2..].contains(&b'"');
            if self.cells[..size].iter().all(u8::is_ascii_whitespace) && !is_marked() {
                continue;
            }
            // SAFETY: the cells are UTF-8 text from which only ASCII characters were taken out.
            let cells = unsafe { str::from_utf8_unchecked(&self.cells[..size]) };
            return Ok(Some(Record { line, cells, ends: &self.ends[..count], rest: text }));
        }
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
    fn check_quotes(&self, raw: &[u8], mut line: u64) -> Outcome<()> {
        let mut bytes = raw.iter().copied().peekable();
        let ends_cell = |byte: &u8| *byte == self.delimiter || matches!(byte, b'\r' | b'\n');
        while let Some(first) = bytes.next() {
            if first != b'"' {
                let _ = ends_cell(&first) || bytes.any(|byte| ends_cell(&byte));
                continue;
            }
            let opened = line;
            loop {
                match bytes.next() {
                    None => {
                        return Err(Mismatch::new(format!(
                            "line {opened}: a quote is opened and never closed"
                        )));
                    }
                    Some(b'"') if bytes.next_if_eq(&b'"').is_none() => break,
                    byte => line += u64::from(byte == Some(b'\n')),
                }
            }
            if !bytes.find(|byte| *byte != b' ').is_none_or(|byte| ends_cell(&byte)) {
                let place = if line == opened { String::new() } else { format!(" on line {line}") };
                return Err(Mismatch::new(format!(
                    "line {opened}: a quoted cell has text after its closing quote{place}; a quote within quotes is written twice"
                )));
            }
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
}
