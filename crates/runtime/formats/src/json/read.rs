//! Reading JSON straight into a value's memory, directed by its type.
//!
//! Numbers are taken as their raw text, so that each is converted once, exactly, to the type wanted.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::fmt;

use num_bigint::BigInt;
use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;
use sinter_abi::manifest::TypeIndex;
use sinter_semantics::{Datum, real};
use sinter_values::data::dynamic::Dynamic;
use sinter_values::data::keys::UnknownKeys;
use sinter_values::data::mismatch::{self, Mismatch};
use sinter_values::program;
use sinter_values::text::Pool;
use sinter_values::value::{Blank, ListBlank, Place, ProductBlank, RecordBuilder, SumBlank};

pub fn read(text: &str, place: Place) -> Result<(), Mismatch> {
    read_with(text, place, UnknownKeys::Refuse)
}

pub fn read_with(text: &str, place: Place, unknown_keys: UnknownKeys) -> Result<(), Mismatch> {
    place.receive(|place| Reader::new(unknown_keys).json(text, place), |mismatch| mismatch)
}

pub fn is_json(text: &str) -> bool {
    serde_json::from_str::<&RawValue>(text).is_ok()
}

#[derive(Default)]
pub struct Reader {
    /// Holds a mismatch while serde, whose errors are only text, returns from the levels above it.
    problem: Cell<Option<Mismatch>>,
    pool: RefCell<Pool>,
    unknown_keys: UnknownKeys,
}

impl Reader {
    pub fn new(unknown_keys: UnknownKeys) -> Self {
        Self { unknown_keys, ..Self::default() }
    }

    /// The sizes of arrays are left unchecked.
    pub fn json(&self, text: &str, place: Place) -> Result<(), Mismatch> {
        self.json_into(text, place.type_index, place.blank())
    }

    pub fn json_into(&self, text: &str, wanted: TypeIndex, blank: Blank) -> Result<(), Mismatch> {
        let mut deserializer = serde_json::Deserializer::from_str(text);
        // Recursive types nest without limit, and the stack is large.
        deserializer.disable_recursion_limit();
        let outcome = Seed { wanted, blank, reader: self }
            .deserialize(&mut deserializer)
            .and_then(|()| deserializer.end());
        outcome.map_err(|error| {
            self.problem
                .take()
                .unwrap_or_else(|| mismatch::expected(wanted, &format!("invalid JSON: {error}")))
        })
    }

    #[inline]
    fn seed<'a, 'place>(&'a self, place: Place<'place>) -> Seed<'a, 'place> {
        Seed { wanted: place.type_index, blank: place.blank(), reader: self }
    }

    fn raise<Error: de::Error>(&self, mismatch: Mismatch) -> Error {
        self.problem.set(Some(mismatch));
        Error::custom("mismatch")
    }

    fn locate<Error>(&self, error: Error, step: impl FnOnce(Mismatch) -> Mismatch) -> Error {
        self.problem.set(self.problem.take().map(step));
        error
    }
}

struct Seed<'a, 'place> {
    wanted: TypeIndex,
    blank: Blank<'place>,
    reader: &'a Reader,
}

impl<'text> DeserializeSeed<'text> for Seed<'_, '_> {
    type Value = ();

    fn deserialize<Source: Deserializer<'text>>(self, source: Source) -> Result<(), Source::Error> {
        match self.blank {
            Blank::Optional(_) => source.deserialize_option(self),
            Blank::Str(_)
            | Blank::Temporal(_)
            | Blank::List(_)
            | Blank::Tuple(_)
            | Blank::Record(_)
            | Blank::Sum(_) => source.deserialize_any(self),
            blank => {
                let text = <&RawValue>::deserialize(source)?.get();
                fill_from_text(self.wanted, blank, text, self.reader.unknown_keys)
                    .map_err(|mismatch| self.reader.raise(mismatch))
            }
        }
    }
}

impl<'text> Visitor<'text> for Seed<'_, '_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&program::type_at(self.wanted).name)
    }

    fn visit_none<Error>(self) -> Result<(), Error> {
        Ok(())
    }

    fn visit_some<Source: Deserializer<'text>>(self, source: Source) -> Result<(), Source::Error> {
        match self.blank {
            Blank::Optional(optional) => self.reader.seed(optional.some()).deserialize(source),
            _ => self.deserialize(source),
        }
    }

    fn visit_unit<Error: de::Error>(self) -> Result<(), Error> {
        Err(self.refuse(&Datum::Null.describe()))
    }

    fn visit_bool<Error: de::Error>(self, value: bool) -> Result<(), Error> {
        Err(self.refuse(&Datum::Bool(value).describe()))
    }

    fn visit_i64<Error: de::Error>(self, value: i64) -> Result<(), Error> {
        Err(self.refuse(&Datum::Integer(value.into()).describe()))
    }

    fn visit_u64<Error: de::Error>(self, value: u64) -> Result<(), Error> {
        Err(self.refuse(&Datum::Integer(value.into()).describe()))
    }

    fn visit_f64<Error: de::Error>(self, value: f64) -> Result<(), Error> {
        Err(self.refuse(&Datum::Real(value).describe()))
    }

    fn visit_str<Error: de::Error>(self, text: &str) -> Result<(), Error> {
        match self.blank {
            Blank::Str(slot) => *slot = self.reader.pool.borrow_mut().text(text),
            Blank::Temporal(blank) => blank.parse(text).map_err(|mismatch| self.reader.raise(mismatch))?,
            Blank::Sum(sum) => _ = sum.choose(text, false).map_err(|mismatch| self.reader.raise(mismatch))?,
            _ => return Err(self.refuse(&Datum::Text(text.to_owned()).describe())),
        }
        Ok(())
    }

    fn visit_seq<Array: SeqAccess<'text>>(self, mut array: Array) -> Result<(), Array::Error> {
        let Seed { wanted, reader, .. } = self;
        match self.blank {
            Blank::List(mut list) => {
                for position in 0.. {
                    let element = array.next_element_seed(NextElement { list: &mut list, reader });
                    if element
                        .map_err(|error| reader.locate(error, |inner| inner.in_element(position)))?
                        .is_none()
                    {
                        break;
                    }
                }
                Ok(())
            }
            Blank::Tuple(tuple) => read_tuple(array, wanted, tuple, reader),
            _ => Err(self.refuse("a list")),
        }
    }

    fn visit_map<Object: MapAccess<'text>>(self, mut object: Object) -> Result<(), Object::Error> {
        let Seed { wanted, reader, .. } = self;
        match self.blank {
            Blank::Record(record) => {
                let mut record = RecordBuilder::new(wanted, record);
                while let Some(Key(name)) = object.next_key()? {
                    let place = record.field(&name, reader.unknown_keys);
                    let Some(place) = place.map_err(|mismatch| reader.raise(mismatch))? else {
                        object.next_value::<IgnoredAny>()?;
                        continue;
                    };
                    let field = object.next_value_seed(reader.seed(place));
                    field.map_err(|error| reader.locate(error, |inner| inner.in_field(&name)))?;
                }
                record.finish().map_err(|mismatch| reader.raise(mismatch))
            }
            Blank::Sum(sum) => read_constructor(object, wanted, sum, reader),
            _ => Err(self.refuse("an object")),
        }
    }
}

impl Seed<'_, '_> {
    fn refuse<Error: de::Error>(&self, found: &str) -> Error {
        self.reader.raise(mismatch::expected(self.wanted, found))
    }
}

/// An object's key, copied only if it has escapes.
#[derive(Deserialize)]
#[serde(transparent)]
struct Key<'text>(#[serde(borrow)] Cow<'text, str>);

/// Adds an element to a list only once the parser has found that there is one.
struct NextElement<'a, 'list> {
    list: &'a mut ListBlank<'list>,
    reader: &'a Reader,
}

impl<'text> DeserializeSeed<'text> for NextElement<'_, '_> {
    type Value = ();

    fn deserialize<Source: Deserializer<'text>>(self, source: Source) -> Result<(), Source::Error> {
        self.reader.seed(self.list.push()).deserialize(source)
    }
}

fn read_tuple<'text, Array: SeqAccess<'text>>(
    mut array: Array,
    wanted: TypeIndex,
    mut tuple: ProductBlank,
    reader: &Reader,
) -> Result<(), Array::Error> {
    let length = tuple.fields.len();
    for position in 0..length {
        let element = array.next_element_seed(reader.seed(tuple.field(position)));
        if element.map_err(|error| reader.locate(error, |inner| inner.in_element(position)))?.is_none() {
            return Err(reader.raise(mismatch::wrong_length(wanted, length, position)));
        }
    }
    let mut found = length;
    while array.next_element::<IgnoredAny>()?.is_some() {
        found += 1;
    }
    if found == length { Ok(()) } else { Err(reader.raise(mismatch::wrong_length(wanted, length, found))) }
}

fn read_constructor<'text, Object: MapAccess<'text>>(
    mut object: Object,
    wanted: TypeIndex,
    sum: SumBlank,
    reader: &Reader,
) -> Result<(), Object::Error> {
    let Some(Key(name)) = object.next_key()? else {
        return Err(reader.raise(mismatch::expected(wanted, "an empty object")));
    };
    let product = sum.choose(&name, true).map_err(|mismatch| reader.raise(mismatch))?;
    let seed = match product.fields {
        [_] => reader.seed(product.into_field(0)),
        _ => Seed { wanted, blank: Blank::Tuple(product), reader },
    };
    object.next_value_seed(seed).map_err(|error| reader.locate(error, |inner| inner.in_field(&name)))?;
    match object.next_key::<Key>()? {
        None => Ok(()),
        Some(_) => Err(reader.raise(mismatch::expected(wanted, "an object with more than one key"))),
    }
}

/// Fills a blank from the text of one whole JSON value.
fn fill_from_text(
    wanted: TypeIndex,
    blank: Blank,
    text: &str,
    unknown_keys: UnknownKeys,
) -> Result<(), Mismatch> {
    let filled = match blank {
        Blank::Unit => (text == "null").then_some(()),
        Blank::Bool(slot) => text.parse().ok().map(|value| *slot = value),
        Blank::Int(slot) => {
            let small = text.parse::<i64>().ok().map(Into::into);
            small.or_else(|| text.parse::<BigInt>().ok().map(Into::into)).map(|value| *slot = value)
        }
        Blank::Fixed(fixed) => text.parse().ok().and_then(|value| fixed.set(value)),
        Blank::F32(slot) => real::single_from_json(text).map(|value| *slot = value),
        Blank::F64(slot) => real::from_json(text).map(|value| *slot = value),
        Blank::Dynamic(slot) => {
            *slot = Dynamic::new(Datum::parse(text).map_err(Mismatch::new)?);
            Some(())
        }
        Blank::Table(slot) => {
            *slot =
                Dynamic::new(Datum::parse(text).map_err(Mismatch::new)?).to_table(wanted, unknown_keys)?;
            Some(())
        }
        _ => None,
    };
    filled.ok_or_else(|| match Datum::parse(text) {
        Ok(found) => mismatch::expected(wanted, &found.describe()),
        Err(problem) => mismatch::expected(wanted, &format!("that {problem}")),
    })
}
