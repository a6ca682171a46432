//! Numbers with either decimal mark, and with marks between thousands.
//!
//! `1,234` alone could be either of two numbers. It is read only if the rest of the file settles which.

use num_bigint::BigInt;
use sinter_semantics::real;

/// A larger exponent is no count of anything, and would take much memory.
const LARGEST_EXPONENT: i64 = 1000;

/// What a cell shows of the use of `.` and `,`.
#[derive(Clone, Copy, PartialEq)]
pub enum Marks {
    None,
    /// This is the decimal mark.
    Decimal(u8),
    /// The other is between thousands, so this is the decimal mark.
    Grouped(u8),
    /// This comes once, before three digits.
    Ambiguous(u8),
}

/// What the cells of a file have shown so far. Each is indexed by whether the decimal mark is a comma.
#[derive(Clone, Copy, Default)]
pub struct Evidence {
    decimal: [bool; 2],
    grouped: [bool; 2],
}

pub fn other(mark: u8) -> u8 {
    if mark == b'.' { b',' } else { b'.' }
}

fn side(mark: u8) -> usize {
    usize::from(mark == b',')
}

#[inline]
pub fn marks(text: &str) -> Marks {
    let is_mark = |byte: &u8| matches!(byte, b'.' | b',');
    let bytes = text.as_bytes();
    let Some(first) = bytes.iter().position(is_mark) else { return Marks::None };
    let (mark, before, after) = (bytes[first], &bytes[..first], &bytes[first + 1..]);
    match after.iter().rfind(|byte| is_mark(byte)) {
        Some(&last) if last == mark => Marks::Grouped(other(mark)),
        Some(&last) => Marks::Grouped(last),
        None if after.len() != 3 || !after.iter().all(u8::is_ascii_digit) => Marks::Decimal(mark),
        None => match before.strip_prefix("−".as_bytes()).unwrap_or(before) {
            [b'-' | b'+', digits @ ..] | digits
                if (1..=3).contains(&digits.len()) && (b'1'..=b'9').contains(&digits[0]) =>
            {
                Marks::Ambiguous(mark)
            }
            _ => Marks::Decimal(mark),
        },
    }
}

impl Evidence {
    #[inline]
    pub fn add(&mut self, marks: Marks) {
        match marks {
            Marks::Decimal(mark) => self.decimal[side(mark)] = true,
            Marks::Grouped(mark) => (self.decimal[side(mark)], self.grouped[side(mark)]) = (true, true),
            Marks::None | Marks::Ambiguous(_) => {}
        }
    }

    #[inline]
    pub fn has_decimal(self, mark: u8) -> bool {
        self.decimal[side(mark)]
    }

    /// The decimal mark for a cell in which `mark` is ambiguous. That the file has the other decimal mark is not
    /// enough to make it a mark between thousands: the file must also have those.
    #[inline]
    pub fn settle(self, mark: u8) -> Option<u8> {
        match (self.has_decimal(mark), self.has_decimal(other(mark))) {
            (true, false) => Some(mark),
            (false, true) if self.grouped[side(other(mark))] => Some(other(mark)),
            _ => None,
        }
    }
}

/// Rewrites a number as Rust reads one, unless its thousands are wrongly grouped.
pub fn normalize<'a>(text: &str, decimal: u8, buffer: &'a mut String) -> Option<&'a str> {
    buffer.clear();
    let unsigned = text
        .strip_prefix(['-', '−'])
        .inspect(|_| buffer.push('-'))
        .or(text.strip_prefix('+'))
        .unwrap_or(text);
    let (whole, fraction) = unsigned
        .split_once(char::from(decimal))
        .map_or((unsigned, None), |(whole, rest)| (whole, Some(rest)));
    let mut groups = whole.split([char::from(other(decimal)), ' ', '\u{A0}', '\u{202F}', '\'', '’']);
    let leading = groups.next()?;
    buffer.push_str(leading);
    for group in groups {
        let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let is_grouped = (1..=3).contains(&leading.len()) && !leading.starts_with('0') && group.len() == 3;
        buffer.push_str(Some(group).filter(|_| is_grouped && is_digits(leading) && is_digits(group))?);
    }
    buffer.extend(fraction.into_iter().flat_map(|fraction| [".", fraction]));
    Some(buffer.as_str()).filter(|_| !unsigned.starts_with(['-', '+']))
}

#[inline]
pub fn parse_real(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite()).or_else(|| real::from_word(text))
}

/// The whole number that a text such as `12`, `3.0` or `1.5e+07` stands for exactly.
pub fn parse_integer(text: &str) -> Option<BigInt> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let exponent = i64::from(exponent.parse::<i32>().ok()?);
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let unsigned = whole.strip_prefix(['-', '+']).unwrap_or(whole);
    let is_digits = unsigned.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
    if unsigned.is_empty() || !is_digits || exponent.abs() > LARGEST_EXPONENT {
        return None;
    }
    let digits: BigInt = format!("{whole}{fraction}").parse().ok()?;
    let shift = exponent - fraction.len() as i64;
    let scale = BigInt::from(10).pow(u32::try_from(shift.abs()).ok()?);
    if shift >= 0 {
        return Some(digits * scale);
    }
    (&digits % &scale == BigInt::ZERO).then(|| digits / scale)
}

/// Whether a text is what was left of a long integer. Excel saves six digits of one, as in `1.23457E+11`,
/// and R saves fifteen.
pub fn is_rounded(text: &str) -> bool {
    let Some((mantissa, exponent)) = text.split_once(['e', 'E']) else { return false };
    let Ok(exponent) = exponent.parse::<usize>() else { return false };
    let decimals = mantissa.split_once(['.', ',']).map_or(0, |(_, fraction)| fraction.len());
    // Both drop the zeros at the end, so there may be fewer digits.
    let is_from_excel = text.contains("E+") && exponent >= 11 && (2..=5).contains(&decimals);
    let is_from_r = exponent >= 15 && decimals >= 12;
    (is_from_excel || is_from_r) && decimals < exponent
}
