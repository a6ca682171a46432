//! Numbers with either decimal mark, and with marks between thousands.
//!
//! `1,234` alone could be either of two numbers. It is read only if the rest of the file settles which.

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
