//! The contents of JSON's strings.

use std::ops::Range;

/// A word with 1 in each byte.
const ONES: u64 = u64::MAX / 255;
/// Most strings with escapes need no more room than this after the first.
const SPARE_CAPACITY: usize = 256;

/// The position of the next quote, backslash or control character, or else the end.
#[inline(always)]
pub fn end_of_plain_run(bytes: &[u8], start: usize) -> usize {
    let mut position = start;
    // Most strings are too short for `memchr` to pay, so this tests eight bytes at once in a word.
    while let Some(chunk) = bytes[position..].first_chunk() {
        let word = u64::from_le_bytes(*chunk);
        let found = mark_below(word, b' ') | mark_equal(word, b'"') | mark_equal(word, b'\\');
        if found != 0 {
            return position + found.trailing_zeros() as usize / 8;
        }
        position += chunk.len();
    }
    let is_plain = |byte: &&u8| !matches!(byte, ..b' ' | b'"' | b'\\');
    position + bytes[position..].iter().take_while(is_plain).count()
}

/// The contents of a well-formed string that starts with a plain run, and the position after its closing quote.
pub fn unescape(text: &str, first_run: Range<usize>) -> Option<(String, usize)> {
    let bytes = text.as_bytes();
    let mut contents = String::with_capacity(first_run.len() + SPARE_CAPACITY);
    let mut position = first_run.end;
    contents.push_str(&text[first_run]);
    loop {
        match *bytes.get(position)? {
            b'"' => return Some((contents, position + 1)),
            b'\\' => {
                let (character, length) = escape(&bytes[position..])?;
                contents.push(character);
                position += length;
            }
            ..b' ' => return None,
            _ => {
                let end = end_of_plain_run(bytes, position);
                contents.push_str(&text[position..end]);
                position = end;
            }
        }
    }
}

/// Sets the high bit of the first byte that is below a limit. Later bytes may be marked wrongly.
#[inline(always)]
fn mark_below(word: u64, limit: u8) -> u64 {
    word.wrapping_sub(ONES * u64::from(limit)) & !word & (ONES << 7)
}

#[inline(always)]
fn mark_equal(word: u64, byte: u8) -> u64 {
    mark_below(word ^ (ONES * u64::from(byte)), 1)
}

/// The character of the escape that some bytes start with, and its length.
fn escape(bytes: &[u8]) -> Option<(char, usize)> {
    let character = match *bytes.get(1)? {
        b'u' => return unicode_escape(bytes),
        itself @ (b'"' | b'\\' | b'/') => itself.into(),
        b'b' => '\u{8}',
        b'f' => '\u{c}',
        b'n' => '\n',
        b'r' => '\r',
        b't' => '\t',
        _ => return None,
    };
    Some((character, 2))
}

fn unicode_escape(bytes: &[u8]) -> Option<(char, usize)> {
    const LENGTH: usize = r"\u0000".len();
    let first = code_unit(bytes)?;
    if let Some(character) = char::from_u32(first.into()) {
        return Some((character, LENGTH));
    }
    let second = code_unit(&bytes[LENGTH..])?;
    let character = char::decode_utf16([first, second]).next()?.ok()?;
    Some((character, 2 * LENGTH))
}

fn code_unit(bytes: &[u8]) -> Option<u16> {
    let digits: &[u8; 4] = bytes.strip_prefix(br"\u")?.first_chunk()?;
    digits.iter().try_fold(0, |unit, &digit| Some(unit << 4 | char::from(digit).to_digit(16)? as u16))
}
