//! MessagePack. A value has the shape of its JSON, but that `[U8]` is binary data, and an integer beyond
//! 64 bits is an extension that holds its decimal digits.

use rmp::Marker;
use rmp::encode::{self, ByteBuf};
use sinter_abi::manifest::Kind;
use sinter_semantics::Datum;
use sinter_values::array::Scalar;
use sinter_values::data::dynamic::{Dynamic, to_datum};
use sinter_values::data::mismatch::{self, Mismatch};
use sinter_values::data::number::Number;
use sinter_values::text::Pool;
use sinter_values::value::{Blank, ListView, Place, ProductBlank, RecordBuilder, Value, View, outside_kind};

const BIG_INTEGER: i8 = 1;

type Outcome<Output> = Result<Output, Mismatch>;

/// One value, or the start of one.
#[derive(Clone, Copy)]
enum Token<'a> {
    Null,
    Number(Number),
    Single(f32),
    Digits(&'a [u8]),
    Text(&'a str),
    Bytes(&'a [u8]),
    Array(usize),
    Map(usize),
}

struct Reader<'a> {
    rest: &'a [u8],
    pool: Pool,
}

pub fn read(bytes: &[u8], place: Place) -> Outcome<()> {
    let mut reader = Reader { rest: bytes, pool: Pool::default() };
    reader.fill(place)?;
    match reader.rest.len() {
        0 => Ok(()),
        left => Err(invalid(&format!("{left} bytes follow the value"))),
    }
}

/// Whether bytes that have no name are one whole value, and do not start as text would.
pub fn is_likely(bytes: &[u8]) -> bool {
    let (mut reader, mut pending) = (Reader { rest: bytes, pool: Pool::default() }, 1usize);
    if bytes.first().is_none_or(|first| first.is_ascii_graphic() || first.is_ascii_whitespace()) {
        return false;
    }
    while pending > 0 {
        pending = match reader.token() {
            Ok(Token::Array(length)) => pending.saturating_add(length),
            Ok(Token::Map(length)) => pending.saturating_add(2 * length),
            Ok(_) => pending,
            Err(_) => return false,
        } - 1;
    }
    reader.rest.is_empty()
}

fn invalid(cause: &str) -> Mismatch {
    Mismatch::new(format!("invalid MessagePack: {cause}"))
}

impl<'a> Reader<'a> {
    fn take(&mut self, count: usize) -> Outcome<&'a [u8]> {
        self.rest.split_off(..count).ok_or_else(|| invalid("it is cut short"))
    }

    fn token(&mut self) -> Outcome<Token<'a>> {
        use rmp::decode;
        let marker = Marker::from_u8(*self.rest.first().ok_or_else(|| invalid("it is cut short"))?);
        let rest = &mut self.rest;
        let length = |length: Result<u32, _>| length.ok().map(|length| length as usize);
        let token = match marker {
            Marker::Null => decode::read_nil(rest).ok().map(|()| Token::Null),
            Marker::True | Marker::False => {
                decode::read_bool(rest).ok().map(|value| Token::Number(Number::Truth(value)))
            }
            Marker::F32 => decode::read_f32(rest).ok().map(Token::Single),
            Marker::F64 => decode::read_f64(rest).ok().map(|value| Token::Number(Number::Real(value))),
            Marker::FixArray(_) | Marker::Array16 | Marker::Array32 => {
                length(decode::read_array_len(rest)).map(Token::Array)
            }
            Marker::FixMap(_) | Marker::Map16 | Marker::Map32 => {
                length(decode::read_map_len(rest)).map(Token::Map)
            }
            Marker::Bin8 | Marker::Bin16 | Marker::Bin32 => length(decode::read_bin_len(rest))
                .map(|length| self.take(length))
                .transpose()?
                .map(Token::Bytes),
            Marker::FixStr(_) | Marker::Str8 | Marker::Str16 | Marker::Str32 => {
                let bytes = length(decode::read_str_len(rest)).map(|length| self.take(length)).transpose()?;
                bytes
                    .map(str::from_utf8)
                    .transpose()
                    .map_err(|_| invalid("a string is not UTF-8"))?
                    .map(Token::Text)
            }
            Marker::Reserved => return Err(invalid("it has the byte 0xC1")),
            _ if let Ok(extension) = decode::read_ext_meta(&mut &**rest) => {
                if extension.typeid != BIG_INTEGER {
                    return Err(invalid(&format!("extension type {} is not known", extension.typeid)));
                }
                let _ = decode::read_ext_meta(rest);
                Some(Token::Digits(self.take(extension.size as usize)?))
            }
            _ => decode::read_int(rest).ok().map(|value| Token::Number(Number::Whole(value))),
        };
        token.ok_or_else(|| invalid("it is cut short"))
    }

    fn fill(&mut self, place: Place) -> Outcome<()> {
        let token = self.token()?;
        self.fill_from(token, place)
    }

    /// Bulk data goes straight to its place. Whatever else goes by way of a `Dynamic`.
    fn fill_from(&mut self, token: Token, place: Place) -> Outcome<()> {
        let wanted = place.type_index;
        match (outside_kind(wanted), token) {
            (Kind::Dynamic | Kind::Table(_), _)
            | (Kind::List { .. }, Token::Map(_))
            | (_, Token::Null | Token::Digits(_)) => {
                return Dynamic::new(self.datum(token)?).check(place);
            }
            (Kind::F32 | Kind::F64, Token::Single(value)) => return Number::Real(value.into()).fill(place),
            (Kind::F32 | Kind::F64, Token::Number(number))
            | (
                Kind::Bool | Kind::Int | Kind::Fixed { .. },
                Token::Number(number @ (Number::Whole(_) | Number::Truth(_))),
            ) => {
                return number.fill(place);
            }
            _ => {}
        }
        match (place.blank(), token) {
            (Blank::Optional(optional), _) => self.fill_from(token, optional.some())?,
            (Blank::Str(slot), Token::Text(text)) => *slot = self.pool.text(text),
            (Blank::List(mut list), Token::Bytes(bytes)) => {
                list.push_machine_array(Scalar::Unsigned(1), bytes)?
            }
            (Blank::List(mut list), Token::Array(length)) => {
                list.reserve(length.min(self.rest.len()));
                (0..length).try_for_each(|position| {
                    self.fill(list.push()).map_err(|inner| inner.in_element(position))
                })?;
            }
            // morloc writes a record as an array of its fields.
            (Blank::Tuple(product) | Blank::Record(product), Token::Array(length)) => {
                self.product(product, length, wanted)?
            }
            (Blank::Record(record), Token::Map(length)) => {
                let mut record = RecordBuilder::new(wanted, record);
                for _ in 0..length {
                    let name = self.key()?;
                    self.fill(record.field(name)?).map_err(|inner| inner.in_field(name))?;
                }
                record.finish()?;
            }
            (Blank::Sum(sum), Token::Text(name)) => _ = sum.choose(name, false)?,
            (Blank::Sum(sum), Token::Map(1)) => {
                let name = self.key()?;
                let product = sum.choose(name, true)?;
                let filled = match (product.fields, self.token()?) {
                    ([_], token) => self.fill_from(token, product.into_field(0)),
                    (_, Token::Array(length)) => self.product(product, length, wanted),
                    (_, token) => Err(mismatch::expected(wanted, &self.datum(token)?.describe())),
                };
                filled.map_err(|inner| inner.in_field(name))?;
            }
            _ => return Err(mismatch::expected(wanted, &self.datum(token)?.describe())),
        }
        Ok(())
    }

    fn product(&mut self, mut product: ProductBlank, length: usize, wanted: u32) -> Outcome<()> {
        if length != product.fields.len() {
            return Err(mismatch::wrong_length(wanted, product.fields.len(), length));
        }
        (0..length).try_for_each(|position| {
            self.fill(product.field(position)).map_err(|inner| inner.in_element(position))
        })
    }

    fn key(&mut self) -> Outcome<&'a str> {
        let Token::Text(name) = self.token()? else {
            return Err(invalid("the key of a map is not a string"));
        };
        Ok(name)
    }

    fn next_datum(&mut self) -> Outcome<Datum> {
        let token = self.token()?;
        self.datum(token)
    }

    fn datum(&mut self, token: Token) -> Outcome<Datum> {
        Ok(match token {
            Token::Null => Datum::Null,
            Token::Number(number) => number.into(),
            Token::Single(value) => Datum::Single(value),
            Token::Digits(digits) => Datum::Integer(
                num_bigint::BigInt::parse_bytes(digits, 10)
                    .ok_or_else(|| invalid("a large integer is damaged"))?,
            ),
            Token::Text(text) => Datum::Text(text.to_owned()),
            Token::Bytes(bytes) => {
                Datum::List(bytes.iter().map(|&byte| Datum::Integer(byte.into())).collect())
            }
            Token::Array(length) => {
                Datum::List((0..length).map(|_| self.next_datum()).collect::<Outcome<_>>()?)
            }
            Token::Map(length) => Datum::Object(
                (0..length)
                    .map(|_| Ok((self.key()?.to_owned(), self.next_datum()?)))
                    .collect::<Outcome<_>>()?,
            ),
        })
    }
}

/// Adds a value to some bytes.
pub fn write(value: Value, start: Vec<u8>) -> Result<Vec<u8>, String> {
    let mut writer = Writer { output: ByteBuf::from_vec(start), is_too_long: false };
    writer.value(value);
    match writer.is_too_long {
        true => Err("MessagePack cannot hold a list or a text that is longer than 4294967295".to_owned()),
        false => Ok(writer.output.into_vec()),
    }
}

/// Writing to memory cannot fail, so those results are ignored.
struct Writer {
    output: ByteBuf,
    is_too_long: bool,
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
                let columns = table.columns(value.type_index).columns;
                self.map(columns.len());
                for column in &columns {
                    self.text(&column.name);
                    self.array(column.cells().iter());
                }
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
            Datum::Integer(value) => {
                let digits = value.to_string();
                let length = self.length(digits.len());
                let _ = encode::write_ext_meta(&mut self.output, length, BIG_INTEGER);
                self.output.as_mut_vec().extend(digits.bytes());
            }
            Datum::Real(value) => _ = encode::write_f64(&mut self.output, *value),
            Datum::Single(value) => _ = encode::write_f32(&mut self.output, *value),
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

    fn length(&mut self, length: usize) -> u32 {
        self.is_too_long |= length > u32::MAX as usize;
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
