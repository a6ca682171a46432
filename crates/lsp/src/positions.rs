//! The protocol counts columns in UTF-16 units, and the compiler counts bytes.

use std::ops;

use lsp_types::{Position, Range};

pub struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        let ends =
            text.match_indices(['\n', '\r']).filter(|(offset, _)| !text[*offset..].starts_with("\r\n"));
        Self { text, starts: std::iter::once(0).chain(ends.map(|(offset, _)| offset + 1)).collect() }
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        Position::new(line as u32, self.text[self.starts[line]..offset].encode_utf16().count() as u32)
    }

    pub fn range(&self, bytes: ops::Range<usize>) -> Range {
        Range::new(self.position(bytes.start), self.position(bytes.end))
    }

    /// A position past the end of its line, or of the text, means that end.
    pub fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.starts.get(position.line as usize) else { return self.text.len() };
        let mut units = 0;
        let is_there = |character: char| {
            units += character.len_utf16();
            units > position.character as usize || matches!(character, '\n' | '\r')
        };
        self.text[start..].find(is_there).map_or(self.text.len(), |length| start + length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_in_sixteen_bit_units_whatever_ends_the_lines() {
        let text = "a\r\né😀x\ry\n";
        let lines = Lines::new(text);
        for (character, position) in [('é', (1, 0)), ('x', (1, 3)), ('y', (2, 0))] {
            let (offset, position) = (text.find(character).unwrap(), Position::new(position.0, position.1));
            assert_eq!((lines.position(offset), lines.offset(position)), (position, offset));
        }
        assert_eq!(lines.offset(Position::new(0, 9)), 1);
        assert_eq!(lines.offset(Position::new(1, 2)), text.find('😀').unwrap());
        assert_eq!(lines.offset(Position::new(9, 0)), text.len());
    }
}
