//! Reading JSON that has no declared type.

use super::number::Number;
use super::scanner::{Invalid, Scanner};
use crate::Datum;
use crate::decimal::Decimal;

/// How deeply lists and objects may nest.
pub const DEPTH_LIMIT: usize = 512;

/// What becomes of a fraction that has more digits than a `Real` keeps.
#[derive(Clone, Copy, PartialEq)]
pub enum LongFractions {
    Rounded,
    Kept,
}

struct Parser<'a, 'text> {
    scanner: &'a mut Scanner<'text>,
    long_fractions: LongFractions,
}

/// Reads a text that is one value.
pub fn parse(text: &str, long_fractions: LongFractions) -> Result<Datum, String> {
    let mut scanner = Scanner::new(text);
    let datum = take(&mut scanner, long_fractions)?;
    scanner.end()?;
    datum
}

/// Takes one value. Well-formed JSON may still be no datum, and then the inner error says why.
pub fn take(scanner: &mut Scanner, long_fractions: LongFractions) -> Result<Result<Datum, String>, Invalid> {
    let start = *scanner;
    let datum = Parser { scanner, long_fractions }.value(0);
    if datum.is_err() {
        // A mistake of syntax comes first, wherever it is.
        *scanner = start;
        scanner.whole_value()?;
    }
    Ok(datum)
}

impl Parser<'_, '_> {
    fn value(&mut self, depth: usize) -> Result<Datum, String> {
        if depth > DEPTH_LIMIT {
            return Err(format!("untyped JSON may be nested at most {DEPTH_LIMIT} levels deep"));
        }
        if self.scanner.peek() == Some(b'"') {
            Ok(Datum::Text(self.string()?))
        } else if let Some(number) = self.scanner.number() {
            self.number(number)
        } else if self.scanner.take("[") {
            self.list(depth)
        } else if self.scanner.take("{") {
            self.object(depth)
        } else if self.scanner.take("null") {
            Ok(Datum::Null)
        } else {
            self.scanner.truth().map(Datum::Bool).ok_or_else(|| "invalid JSON: expected value".to_owned())
        }
    }

    fn list(&mut self, depth: usize) -> Result<Datum, String> {
        let mut elements = Vec::new();
        while self.scanner.has_element(elements.is_empty())? {
            elements.push(self.value(depth + 1)?);
        }
        // A file may have millions of short lists.
        elements.shrink_to_fit();
        Ok(Datum::List(elements))
    }

    fn object(&mut self, depth: usize) -> Result<Datum, String> {
        let mut fields = Vec::new();
        while self.scanner.has_key(fields.is_empty())? {
            let key = self.string()?;
            self.scanner.colon()?;
            fields.push((key, self.value(depth + 1)?));
        }
        Ok(Datum::Object(fields))
    }

    /// A copy, since a string that had escapes comes with room to spare.
    fn string(&mut self) -> Result<String, Invalid> {
        Ok(String::from(&*self.scanner.string()?))
    }

    #[inline]
    fn number(&self, number: Number) -> Result<Datum, String> {
        if let Some(small) = number.to_small() {
            return Ok(Datum::Integer(small.into()));
        }
        if number.is_integer()
            && let Ok(big) = number.text().parse()
        {
            return Ok(Datum::Integer(big));
        }
        if self.long_fractions == LongFractions::Kept
            && !number.text().contains(['e', 'E'])
            && let Some(decimal) = Decimal::parse(number.text())
            && decimal.to_integer().is_none()
        {
            return Ok(decimal.into());
        }
        let too_large = || format!("the number {} is too large for a Real", number.text());
        number.to_real().map(Datum::Real).ok_or_else(too_large)
    }
}

impl From<Invalid> for String {
    #[cold]
    fn from(invalid: Invalid) -> Self {
        invalid.to_string()
    }
}
