//! The operations on text that need Unicode's tables or an algorithm of their own.

/// A set of code points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u64)]
pub enum Class {
    Space,
    NotSpace,
    Letter,
    LetterOrNumber,
    Upper,
    Lower,
}

impl Class {
    pub const ALL: &[Self] =
        &[Self::Space, Self::NotSpace, Self::Letter, Self::LetterOrNumber, Self::Upper, Self::Lower];

    /// How many bytes at the start of a text are code points of the class.
    pub fn span(self, text: &str) -> usize {
        let holds = |point: char| match self {
            Self::Space => point.is_whitespace(),
            Self::NotSpace => !point.is_whitespace(),
            Self::Letter => point.is_alphabetic(),
            Self::LetterOrNumber => point.is_alphanumeric(),
            Self::Upper => point.is_uppercase(),
            Self::Lower => point.is_lowercase(),
        };
        // Most text is ASCII, which needs no decoding.
        let bytes = text.as_bytes();
        let ascii = match self {
            Self::Space => bytes.iter().position(|&byte| !is_ascii_space(byte)),
            Self::NotSpace => bytes.iter().position(|&byte| is_ascii_space(byte) || !byte.is_ascii()),
            _ => Some(0),
        };
        match ascii {
            None => text.len(),
            Some(stop) if matches!(self, Self::Space | Self::NotSpace) && bytes[stop].is_ascii() => stop,
            Some(stop) => text.len() - text[stop..].trim_start_matches(holds).len(),
        }
    }
}

/// A function from text to text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u64)]
pub enum Rewrite {
    Upper,
    Lower,
    /// From compact JSON to 16 hexadecimal digits.
    Hash,
}

impl Rewrite {
    pub const ALL: &[Self] = &[Self::Upper, Self::Lower, Self::Hash];

    pub fn apply(self, text: &str) -> String {
        match self {
            Self::Upper => text.to_uppercase(),
            Self::Lower => text.to_lowercase(),
            Self::Hash => format!("{:016x}", xxhash_rust::xxh64::xxh64(&without_negative_zeros(text), 0)),
        }
    }
}

/// The first byte at which a part occurs, or -1. Takes linear time.
pub fn find(part: &str, text: &str) -> i64 {
    let position = match *part.as_bytes() {
        [byte] => memchr::memchr(byte, text.as_bytes()),
        ref bytes => memchr::memmem::find(text.as_bytes(), bytes),
    };
    position.map_or(-1, |position| position as i64)
}

/// How many code points start among some bytes of UTF-8.
pub fn count_points(bytes: &[u8]) -> usize {
    // A byte holds the count of a piece this short, which lets the compiler count many bytes at once.
    let count_piece = |piece: &[u8]| piece.iter().map(|&byte| u8::from(starts_point(byte))).sum::<u8>();
    bytes.chunks(POINT_PIECE).map(|piece| usize::from(count_piece(piece))).sum()
}

/// Where the code point with a number starts, or else the end.
pub fn point_offset(bytes: &[u8], mut point: usize) -> usize {
    let mut offset = 0;
    for piece in bytes.chunks(POINT_PIECE) {
        let count = count_points(piece);
        if count > point {
            let mut starts = piece.iter().enumerate().filter(|&(_, &byte)| starts_point(byte));
            return offset + starts.nth(point).map_or(0, |(start, _)| start);
        }
        point -= count;
        offset += piece.len();
    }
    offset
}

/// Unlike Rust's own test for ASCII, Unicode counts the vertical tab.
fn is_ascii_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

const POINT_PIECE: usize = 32;

fn starts_point(byte: u8) -> bool {
    byte & 0xC0 != 0x80
}

/// The text of one code point, or the empty text if the number is none.
pub fn character(point: u32) -> String {
    char::from_u32(point).map(String::from).unwrap_or_default()
}

/// The nearest number to a decimal one, or NaN if the text is none.
pub fn parse_real(text: &str) -> f64 {
    text.parse().unwrap_or(f64::NAN)
}

/// As C's `%.*f`, or its `%.*e`.
pub fn format_real(value: f64, digits: u16, is_scientific: bool) -> String {
    // Rust refuses the very highest precisions, and no `Real` has more digits than this.
    const MOST_EXACT_DIGITS: u16 = 1100;
    let exact = usize::from(digits.min(MOST_EXACT_DIGITS));
    let zeros = "0".repeat(usize::from(digits) - exact);
    if !value.is_finite() {
        return value.to_string().to_lowercase();
    }
    if !is_scientific {
        return format!("{value:.exact$}{zeros}");
    }
    let written = format!("{value:.exact$e}");
    let (fraction, exponent) = written.split_once('e').unwrap_or_default();
    format!("{fraction}{zeros}e{:+03}", exponent.parse::<i32>().unwrap_or_default())
}

/// The two zeros are equal, so they must hash alike.
fn without_negative_zeros(json: &str) -> Vec<u8> {
    let (bytes, mut kept) = (json.as_bytes(), Vec::with_capacity(json.len()));
    let (mut is_quoted, mut is_escaped) = (false, false);
    for (position, &byte) in bytes.iter().enumerate() {
        if is_quoted || !matches!(bytes[position..], [b'-', b'0'] | [b'-', b'0', b',' | b']' | b'}', ..]) {
            kept.push(byte);
        }
        is_quoted ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
    }
    kept
}
