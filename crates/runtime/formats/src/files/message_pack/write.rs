//! Writing a value as MessagePack.

use rmp::encode::{self, ByteBuf};
use sinter_semantics::Datum;
use sinter_values::array::Scalar;
use sinter_values::data::dynamic::to_datum;
use sinter_values::table::{self, FileKind};
use sinter_values::time::calendar;
use sinter_values::value::{ListView, Value, View};

use super::{ARROW_TABLE, BIG_INTEGER, DECIMAL};

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// For other programs, which read only plain ISO 8601 and know none of our extensions.
    Exchange,
    /// Everything is kept: the names of zones, decimals, and Arrow's types.
    Saving,
}

pub struct Written {
    pub bytes: Vec<u8>,
    /// Whether it has an extension that only saved values have.
    pub is_extended: bool,
}

/// Adds a value to some bytes.
pub fn write(value: Value, start: Vec<u8>, purpose: Purpose) -> Result<Written, String> {
    let mut writer = Writer { output: ByteBuf::from_vec(start), purpose, is_extended: false, problem: None };
    writer.value(value);
    match writer.problem {
        Some(problem) => Err(problem),
        None => Ok(Written { bytes: writer.output.into_vec(), is_extended: writer.is_extended }),
    }
}

/// Writing to memory cannot fail, so those results are ignored.
struct Writer {
    output: ByteBuf,
    purpose: Purpose,
    is_extended: bool,
    problem: Option<String>,
}

impl Writer {
    fn value(&mut self, value: Value) {
        match value.view() {
            View::Null => _ = encode::write_nil(&mut self.output),
            View::Some(inner) => self.value(inner),
            View::Int(value) if let Some(small) = value.as_small() => {
                _ = encode::write_sint(&mut self.output, small)
            }
            View::Fixed(value) if let Ok(small) = i64::try_from(value) => {
                _ = encode::write_sint(&mut self.output, small)
            }
            View::F64(value) => _ = encode::write_f64(&mut self.output, value),
            View::Str(text) => self.text(text),
            View::List(list) => self.list(list),
            View::Tuple(tuple) => self.array(tuple.iter()),
            View::Record(record) => {
                self.map(record.fields.len());
                for (name, field) in record.named() {
                    self.text(name);
                    self.value(field);
                }
            }
            View::Constructor(name, product) if !product.fields.is_empty() => {
                self.map(1);
                self.text(name);
                match product.fields {
                    [_] => self.value(product.get(0)),
                    _ => self.array(product.iter()),
                }
            }
            // By columns, which keeps their names when there are no rows.
            View::Table(table) => {
                if self.purpose == Purpose::Saving && !table.is_plain() {
                    self.arrow_table(value);
                }
                let columns = table.columns(value.type_index).columns;
                self.map(columns.len());
                for column in &columns {
                    self.text(&column.name);
                    self.array(column.cells().iter());
                }
            }
            View::Temporal(temporal) if self.purpose == Purpose::Saving => {
                self.text(&calendar::show_with_zone_name(&temporal.get()));
            }
            View::Dynamic(dynamic) => self.datum(dynamic.datum()),
            _ => self.datum(&to_datum(value)),
        }
    }

    fn datum(&mut self, datum: &Datum) {
        match datum {
            Datum::Null => _ = encode::write_nil(&mut self.output),
            Datum::Bool(value) => _ = encode::write_bool(&mut self.output, *value),
            Datum::Integer(value) if let Ok(small) = i64::try_from(value) => {
                _ = encode::write_sint(&mut self.output, small)
            }
            Datum::Integer(value) if let Ok(small) = u64::try_from(value) => {
                _ = encode::write_uint(&mut self.output, small)
            }
            Datum::Integer(value) => self.extension(BIG_INTEGER, value.to_string().as_bytes()),
            Datum::Real(value) => _ = encode::write_f64(&mut self.output, *value),
            Datum::Single(value) => _ = encode::write_f32(&mut self.output, *value),
            Datum::Decimal(value) if self.purpose == Purpose::Saving => {
                self.is_extended = true;
                self.extension(DECIMAL, value.as_str().as_bytes());
            }
            Datum::Decimal(value) => self.text(value.as_str()),
            Datum::Text(text) => self.text(text),
            Datum::List(elements) => {
                self.open_array(elements.len());
                elements.iter().for_each(|element| self.datum(element));
            }
            Datum::Object(fields) => {
                self.map(fields.len());
                for (name, field) in fields {
                    self.text(name);
                    self.datum(field);
                }
            }
        }
    }

    fn arrow_table(&mut self, table: Value) {
        self.is_extended = true;
        match table::write(FileKind::ArrowStream, table) {
            Ok(bytes) => self.extension(ARROW_TABLE, &bytes),
            Err(problem) => self.problem = Some(problem.to_string()),
        }
    }

    fn extension(&mut self, number: i8, bytes: &[u8]) {
        let length = self.length(bytes.len());
        let _ = encode::write_ext_meta(&mut self.output, length, number);
        self.output.as_mut_vec().extend(bytes);
    }

    fn length(&mut self, length: usize) -> u32 {
        if length > u32::MAX as usize {
            self.problem =
                Some("MessagePack cannot hold a list or a text that is longer than 4294967295".to_owned());
        }
        length as u32
    }

    fn text(&mut self, text: &str) {
        self.length(text.len());
        let _ = encode::write_str(&mut self.output, text);
    }

    fn map(&mut self, length: usize) {
        let length = self.length(length);
        let _ = encode::write_map_len(&mut self.output, length);
    }

    fn open_array(&mut self, length: usize) {
        let length = self.length(length);
        let _ = encode::write_array_len(&mut self.output, length);
    }

    fn list(&mut self, list: ListView) {
        if Scalar::of(list.element) != Some(Scalar::Unsigned(1)) {
            return self.array(list.iter());
        }
        self.length(list.len());
        let _ = encode::write_bin(&mut self.output, list.memory());
    }

    fn array<'a>(&mut self, elements: impl ExactSizeIterator<Item = Value<'a>>) {
        self.open_array(elements.len());
        elements.for_each(|element| self.value(element));
    }
}
