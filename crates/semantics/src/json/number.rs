//! The numbers of JSON. Each is converted once, exactly, to the type that is wanted.

/// Any run of this many digits fits in an `i64`.
const SMALL_DIGITS: usize = 18;
/// A `Real` holds every integer up to this.
const EXACT_LIMIT: u64 = 1 << 53;
/// A `Real` holds each of these exactly.
const POWERS_OF_TEN: [f64; SMALL_DIGITS + 1] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18];

/// A well-formed number.
#[derive(Clone, Copy)]
pub struct Number<'text> {
    /// The whole text, and where in it the number lies.
    source: &'text str,
    start: usize,
    pub(super) end: usize,
    is_negative: bool,
    /// Its digits without the point, if there are few and there is no exponent.
    digits: Option<u64>,
    /// How many digits follow the point.
    decimals: usize,
}

impl<'text> Number<'text> {
    #[inline(always)]
    pub(super) fn at(source: &'text str, start: usize) -> Option<Self> {
        let bytes = source.as_bytes();
        let is_negative = *bytes.get(start)? == b'-';
        let first_digit = start + usize::from(is_negative);
        let mut digits = 0;
        let mut end = add_digits(bytes, first_digit, &mut digits)?;
        let whole_digits = end - first_digit;
        if whole_digits > 1 && bytes[first_digit] == b'0' {
            return None;
        }
        let mut decimals = 0;
        if bytes.get(end) == Some(&b'.') {
            let point = end;
            end = add_digits(bytes, point + 1, &mut digits)?;
            decimals = end - point - 1;
        }
        let has_exponent = matches!(bytes.get(end), Some(b'e' | b'E'));
        if has_exponent {
            let has_sign = matches!(bytes.get(end + 1), Some(b'+' | b'-'));
            end = add_digits(bytes, end + 1 + usize::from(has_sign), &mut 0)?;
        }
        let is_short = !has_exponent && whole_digits + decimals <= SMALL_DIGITS;
        Some(Self { source, start, end, is_negative, digits: is_short.then_some(digits), decimals })
    }

    #[inline]
    pub fn text(self) -> &'text str {
        &self.source[self.start..self.end]
    }

    /// Its value, if it is a short integer.
    #[inline(always)]
    pub fn to_small(self) -> Option<i64> {
        let magnitude = self.digits.filter(|_| self.decimals == 0)? as i64;
        Some(if self.is_negative { -magnitude } else { magnitude })
    }

    /// Whether it has neither a point nor an exponent.
    pub fn is_integer(self) -> bool {
        self.decimals == 0 && !self.text().contains(['e', 'E'])
    }

    /// The nearest `Real`, unless it overflows.
    #[inline(always)]
    pub fn to_real(self) -> Option<f64> {
        match self.digits {
            // Both operands are exact, so the division is the only rounding (Clinger, 1990).
            Some(digits) if digits <= EXACT_LIMIT => {
                let magnitude = digits as i64 as f64 / POWERS_OF_TEN[self.decimals];
                Some(if self.is_negative { -magnitude } else { magnitude })
            }
            _ => crate::real::from_json(self.text()),
        }
    }
}

/// Appends a run of digits to a number, which wraps if there are many. Gives its end, unless it is empty.
#[inline(always)]
fn add_digits(bytes: &[u8], start: usize, number: &mut u64) -> Option<usize> {
    let mut end = start;
    while let Some(&byte) = bytes.get(end)
        && byte.is_ascii_digit()
    {
        *number = number.wrapping_mul(10).wrapping_add(u64::from(byte - b'0'));
        end += 1;
    }
    (end > start).then_some(end)
}
