//! Giving a value its outside form, as compact JSON or as a datum. This recurses as deeply as the value does.

use num_bigint::BigInt;

use crate::Datum;
use crate::json::{self, FUNCTION_TEXT, HANDLE_TEXT};

/// A typed value. It says what it is by calling one method of a writer, and looks through wrappers and optionals.
pub trait Shown {
    fn write<To: Writer>(self, writer: &mut To) -> To::Output;
}

pub trait Writer: Sized {
    type Output;

    /// For `Null` and for unit.
    fn null(&mut self) -> Self::Output;
    fn bool(&mut self, value: bool) -> Self::Output;
    fn small_integer(&mut self, value: i64) -> Self::Output;
    fn integer(&mut self, value: &BigInt) -> Self::Output;
    fn single(&mut self, value: f32) -> Self::Output;
    fn real(&mut self, value: f64) -> Self::Output;
    fn text(&mut self, text: &str) -> Self::Output;
    fn datum(&mut self, datum: &Datum) -> Self::Output;
    /// For a list, a tuple, or the rows of a table.
    fn list(&mut self, elements: impl Iterator<Item = impl Shown>) -> Self::Output;
    fn record<'a>(&mut self, fields: impl Iterator<Item = (&'a str, impl Shown)>) -> Self::Output;

    /// Its name alone, or else an object with that one key. Several fields are in a list.
    fn constructor(&mut self, name: &str, fields: impl ExactSizeIterator<Item = impl Shown>) -> Self::Output {
        match fields.len() {
            0 => self.text(name),
            1 => self.record(fields.map(|only| (name, only))),
            _ => self.record(std::iter::once((name, Several(fields)))),
        }
    }

    fn function(&mut self) -> Self::Output {
        self.text(FUNCTION_TEXT)
    }

    fn foreign_object(&mut self) -> Self::Output {
        self.text(HANDLE_TEXT)
    }
}

struct Several<Fields>(Fields);

struct JsonWriter<'a> {
    output: &'a mut String,
    digits: Option<u32>,
}

struct DatumWriter;

/// `digits` are as for [`json::write_real`].
pub fn to_json(value: impl Shown, digits: Option<u32>) -> String {
    let mut output = String::new();
    write_json(&mut output, value, digits);
    output
}

pub fn write_json(output: &mut String, value: impl Shown, digits: Option<u32>) {
    value.write(&mut JsonWriter { output, digits });
}

pub fn to_datum(value: impl Shown) -> Datum {
    value.write(&mut DatumWriter)
}

impl<Fields: Iterator<Item: Shown>> Shown for Several<Fields> {
    fn write<To: Writer>(self, writer: &mut To) -> To::Output {
        writer.list(self.0)
    }
}

impl Writer for JsonWriter<'_> {
    type Output = ();

    #[inline]
    fn null(&mut self) {
        self.output.push_str("null");
    }

    #[inline]
    fn bool(&mut self, value: bool) {
        self.output.push_str(if value { "true" } else { "false" });
    }

    #[inline]
    fn small_integer(&mut self, value: i64) {
        self.output.push_str(itoa::Buffer::new().format(value));
    }

    fn integer(&mut self, value: &BigInt) {
        json::write_plain(self.output, value);
    }

    #[inline]
    fn single(&mut self, value: f32) {
        json::write_single(self.output, value, self.digits);
    }

    #[inline]
    fn real(&mut self, value: f64) {
        json::write_real(self.output, value, self.digits);
    }

    #[inline]
    fn text(&mut self, text: &str) {
        json::write_text(self.output, text);
    }

    fn datum(&mut self, datum: &Datum) {
        self.output.push_str(&datum.to_json(self.digits));
    }

    fn list(&mut self, elements: impl Iterator<Item = impl Shown>) {
        self.output.push('[');
        for (position, element) in elements.enumerate() {
            if position > 0 {
                self.output.push(',');
            }
            element.write(self);
        }
        self.output.push(']');
    }

    fn record<'a>(&mut self, fields: impl Iterator<Item = (&'a str, impl Shown)>) {
        self.output.push('{');
        for (position, (name, field)) in fields.enumerate() {
            if position > 0 {
                self.output.push(',');
            }
            self.text(name);
            self.output.push(':');
            field.write(self);
        }
        self.output.push('}');
    }
}

impl Writer for DatumWriter {
    type Output = Datum;

    #[inline]
    fn null(&mut self) -> Datum {
        Datum::Null
    }

    #[inline]
    fn bool(&mut self, value: bool) -> Datum {
        Datum::Bool(value)
    }

    #[inline]
    fn small_integer(&mut self, value: i64) -> Datum {
        Datum::Integer(value.into())
    }

    fn integer(&mut self, value: &BigInt) -> Datum {
        Datum::Integer(value.clone())
    }

    #[inline]
    fn single(&mut self, value: f32) -> Datum {
        Datum::Single(value)
    }

    #[inline]
    fn real(&mut self, value: f64) -> Datum {
        Datum::Real(value)
    }

    #[inline]
    fn text(&mut self, text: &str) -> Datum {
        Datum::Text(text.to_owned())
    }

    fn datum(&mut self, datum: &Datum) -> Datum {
        datum.clone()
    }

    fn list(&mut self, elements: impl Iterator<Item = impl Shown>) -> Datum {
        Datum::List(elements.map(|element| element.write(self)).collect())
    }

    fn record<'a>(&mut self, fields: impl Iterator<Item = (&'a str, impl Shown)>) -> Datum {
        Datum::Object(fields.map(|(name, field)| (name.to_owned(), field.write(self))).collect())
    }
}
