//! Reading JSON straight into a value, directed by its type. Of several mistakes it reports the first.

use super::blank::present;
use super::{Blank, Form, RecordBuilder, Type, UnknownKeys};
use crate::json::scanner::{Invalid, Scanner};
use crate::json::untyped::{self, LongFractions};
use crate::mismatch::Mismatch;
use crate::{Datum, real};

struct Reader<'a, Texts> {
    scanner: Scanner<'a>,
    texts: &'a mut Texts,
    unknown_keys: UnknownKeys,
}

enum Refusal {
    Invalid(Invalid),
    Mismatch(Mismatch),
}

type Filled = Result<(), Refusal>;

pub fn read<Whole: Blank>(
    text: &str,
    blank: Whole,
    texts: &mut Whole::Texts,
    unknown_keys: UnknownKeys,
) -> Result<(), Mismatch> {
    let wanted = blank.wanted();
    let mut reader = Reader { scanner: Scanner::new(text), texts, unknown_keys };
    let filled = reader.rare_value(blank).and_then(|()| Ok(reader.scanner.end()?));
    filled.map_err(|refusal| match refusal {
        Refusal::Invalid(invalid) => wanted.refuse(&invalid.to_string()),
        Refusal::Mismatch(mismatch) => mismatch,
    })
}

impl<'a, Texts> Reader<'a, Texts> {
    /// This is inlined in the loops over elements and fields, so that a number or a text costs no call.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn value<Value: Blank<Texts = Texts>>(&mut self, blank: Value) -> Filled {
        // The compiler merges this match with the one that made the blank only if nothing comes between them.
        match blank.form() {
            Form::Unit if self.scanner.take("null") => Ok(()),
            Form::Bool if let Some(truth) = self.scanner.truth() => {
                blank.set_bool(truth);
                Ok(())
            }
            Form::Integer => self.integer(blank),
            Form::Real => self.real(blank),
            Form::Single => self.single(blank),
            Form::Text if self.scanner.peek() == Some(b'"') => {
                blank.set_text(&self.scanner.string()?, self.texts);
                Ok(())
            }
            Form::Unit | Form::Bool | Form::Opaque => {
                Err(self.refuse_from(self.scanner.position(), blank.wanted()))
            }
            _ => Value::descend(|| self.compound(blank)),
        }
    }

    /// The same as a call, which keeps the program small.
    #[inline(never)]
    fn rare_value(&mut self, blank: impl Blank<Texts = Texts>) -> Filled {
        self.value(blank)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn integer(&mut self, blank: impl Blank) -> Filled {
        let start = self.scanner.position();
        let wanted = blank.wanted();
        let stored = match self.scanner.number() {
            Some(number) if let Some(small) = number.to_small() => blank.set_small_integer(small),
            Some(number) if let Ok(big) = number.text().parse() => blank.set_integer(&big),
            _ => None,
        };
        stored.ok_or_else(|| self.refuse_from(start, wanted))
    }

    /// A string such as `"inf"` is a real too.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn real(&mut self, blank: impl Blank) -> Filled {
        let start = self.scanner.position();
        let real = match self.scanner.number() {
            Some(number) => number.to_real(),
            None => real::from_json(self.scanner.whole_value()?),
        };
        let wanted = blank.wanted();
        blank.set_real(real.ok_or_else(|| self.refuse_from(start, wanted))?);
        Ok(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn single(&mut self, blank: impl Blank) -> Filled {
        let start = self.scanner.position();
        let text = match self.scanner.number() {
            Some(number) => number.text(),
            None => self.scanner.whole_value()?,
        };
        let wanted = blank.wanted();
        blank.set_single(real::single_from_json(text).ok_or_else(|| self.refuse_from(start, wanted))?);
        Ok(())
    }

    #[inline(never)]
    fn compound(&mut self, blank: impl Blank<Texts = Texts>) -> Filled {
        let is_string = self.scanner.peek() == Some(b'"');
        match blank.form() {
            Form::Record if self.scanner.take("{") => self.record(blank),
            Form::List if self.scanner.take("[") => self.list(blank),
            Form::Tuple if self.scanner.take("[") => self.tuple(blank),
            Form::Optional => self.optional(blank),
            Form::Temporal if is_string => Ok(blank.set_temporal(&self.scanner.string()?)?),
            Form::Sum if is_string => Ok(blank.choose(&self.scanner.string()?, false).map(drop)?),
            Form::Sum if self.scanner.take("{") => self.constructor(blank),
            Form::Untyped => self.untyped(blank),
            _ => Err(blank.wanted().refuse(&describe_token(self.scanner)?).into()),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn optional(&mut self, optional: impl Blank<Texts = Texts>) -> Filled {
        if self.scanner.peek() == Some(b'n') {
            // Nothing else starts so, and any other word is a mistake of syntax.
            return if self.scanner.take("null") { Ok(()) } else { self.pass_over() };
        }
        let wanted = optional.wanted();
        self.rare_value(present(optional).ok_or_else(|| wanted.refuse("a value other than null"))?)
    }

    #[inline(never)]
    fn list(&mut self, mut list: impl Blank<Texts = Texts>) -> Filled {
        let mut position = 0;
        while self.scanner.has_element(position == 0)? {
            self.value(list.push()).map_err(|refusal| refusal.in_element(position))?;
            position += 1;
        }
        Ok(())
    }

    #[inline(never)]
    fn tuple(&mut self, mut tuple: impl Blank<Texts = Texts>) -> Filled {
        let length = tuple.field_count();
        let mut found = 0;
        while self.scanner.has_element(found == 0)? {
            if found < length {
                self.value(tuple.field(found)).map_err(|refusal| refusal.in_element(found))?;
            } else {
                self.pass_over()?;
            }
            found += 1;
        }
        if found == length { Ok(()) } else { Err(tuple.wanted().wrong_length(length, found).into()) }
    }

    #[inline(never)]
    fn record(&mut self, record: impl Blank<Texts = Texts>) -> Filled {
        let mut record = RecordBuilder::new(record);
        let mut is_first = true;
        while self.scanner.has_key(is_first)? {
            is_first = false;
            let name = self.scanner.string()?;
            let position = record.position(&name, self.unknown_keys)?;
            self.scanner.colon()?;
            match position {
                Some(position) => {
                    self.value(record.field(position)).map_err(|refusal| refusal.in_field(&name))?
                }
                None => self.pass_over()?,
            }
        }
        Ok(record.finish()?)
    }

    /// An object whose one key is the constructor's name. Several fields are in a list.
    #[inline(never)]
    fn constructor(&mut self, sum: impl Blank<Texts = Texts>) -> Filled {
        let wanted = sum.wanted();
        if !self.scanner.has_key(true)? {
            return Err(wanted.refuse("an empty object").into());
        }
        let name = self.scanner.string()?;
        let mut fields = sum.choose(&name, true)?;
        self.scanner.colon()?;
        let filled = match fields.field_count() {
            1 => self.rare_value(fields.field(0)),
            _ => self.rare_value(fields),
        };
        filled.map_err(|refusal| refusal.in_field(&name))?;
        if self.scanner.has_key(false)? {
            self.scanner.string()?;
            return Err(wanted.refuse("an object with more than one key").into());
        }
        Ok(())
    }

    #[inline(never)]
    fn untyped(&mut self, blank: impl Blank) -> Filled {
        let datum = untyped::take(&mut self.scanner, LongFractions::Rounded)?.map_err(Mismatch::new)?;
        Ok(blank.set_untyped(datum, self.unknown_keys)?)
    }

    fn pass_over(&mut self) -> Filled {
        self.scanner.whole_value()?;
        Ok(())
    }

    /// For the value that starts at a position.
    #[cold]
    fn refuse_from(&self, start: usize, wanted: impl Type) -> Refusal {
        match self.scanner.back_at(start).whole_value().map(Datum::parse) {
            Ok(Ok(found)) => wanted.refuse(&found.describe()).into(),
            Ok(Err(problem)) => wanted.refuse(&format!("that {problem}")).into(),
            Err(invalid) => invalid.into(),
        }
    }
}

/// Words for the next value. A list or an object may be huge, so it is not looked into.
#[cold]
fn describe_token(mut scanner: Scanner) -> Result<String, Invalid> {
    let found = match scanner.peek() {
        Some(b'[') => return Ok("a list".to_owned()),
        Some(b'{') => return Ok("an object".to_owned()),
        Some(b'"') => Datum::Text(scanner.string()?.into_owned()),
        Some(b'-' | b'0'..=b'9') => {
            let number: serde_json::Number = scanner.ask_serde()?;
            match number.as_i128() {
                Some(integer) => Datum::Integer(integer.into()),
                None => Datum::Real(number.as_f64().unwrap_or(f64::NAN)),
            }
        }
        _ => return scanner.whole_value().map(str::to_owned),
    };
    Ok(found.describe())
}

impl Refusal {
    #[cold]
    fn in_element(self, position: usize) -> Self {
        self.locate(|mismatch| mismatch.in_element(position))
    }

    #[cold]
    fn in_field(self, name: &str) -> Self {
        self.locate(|mismatch| mismatch.in_field(name))
    }

    /// A mistake of syntax has its line and column instead.
    fn locate(self, step: impl FnOnce(Mismatch) -> Mismatch) -> Self {
        match self {
            Self::Mismatch(mismatch) => Self::Mismatch(step(mismatch)),
            invalid @ Self::Invalid(_) => invalid,
        }
    }
}

impl From<Invalid> for Refusal {
    #[inline]
    fn from(invalid: Invalid) -> Self {
        Self::Invalid(invalid)
    }
}

impl From<Mismatch> for Refusal {
    #[inline]
    fn from(mismatch: Mismatch) -> Self {
        Self::Mismatch(mismatch)
    }
}
