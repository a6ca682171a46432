//! Reading MessagePack straight into a value's memory, directed by its type.

use sinter_abi::manifest::{Kind, TypeIndex};
use sinter_semantics::Datum;
use sinter_semantics::outside::{RecordBuilder, UnknownKeys};
use sinter_values::data::dynamic::Dynamic;
use sinter_values::data::mismatch::{self, Mismatch};
use sinter_values::program;
use sinter_values::table::{self, FileKind};
use sinter_values::text::Pool;
use sinter_values::value::{
    Blank, ListBlank, Place, ProductBlank, SumBlank, TypedBlank, outside_kind, present_kind,
};

use super::ARROW_TABLE;
use super::tokens::{Leaf, Token, Tokens, invalid};

struct Reader<'a> {
    tokens: Tokens<'a>,
    pool: Pool,
    unknown_keys: UnknownKeys,
}

pub fn read(bytes: &[u8], place: Place, unknown_keys: UnknownKeys) -> Result<(), Mismatch> {
    let mut reader = Reader { tokens: Tokens { rest: bytes }, pool: Pool::default(), unknown_keys };
    reader.fill(place)?;
    match reader.tokens.rest.len() {
        0 => Ok(()),
        left => Err(invalid(&format!("{left} bytes follow the value"))),
    }
}

impl Reader<'_> {
    fn fill(&mut self, place: Place) -> Result<(), Mismatch> {
        let token = self.tokens.next()?;
        self.fill_from(token, place)
    }

    fn fill_from(&mut self, token: Token, place: Place) -> Result<(), Mismatch> {
        let wanted = place.type_index;
        if let Token::Leaf(Leaf::Extension(ARROW_TABLE, bytes)) = token {
            return self.arrow_table(bytes, place);
        }
        match (place.blank(), token) {
            (blank, Token::Leaf(leaf)) => leaf.atom()?.fill_blank(wanted, blank, &mut self.pool)?,
            (Blank::Optional(optional), _) => self.fill_from(token, optional.some())?,
            (Blank::Dynamic(slot), _) => *slot = Dynamic::new(self.datum(token)?),
            (Blank::Table(slot), _) => {
                *slot = Dynamic::new(self.datum(token)?).to_table(wanted, self.unknown_keys)?;
            }
            (Blank::List(list), Token::Array(length)) => self.list(list, length)?,
            (Blank::List(list), Token::Map(length)) if is_pair(list.element) => self.pairs(list, length)?,
            // morloc writes a record as an array of its fields.
            (Blank::Tuple(product) | Blank::Record(product), Token::Array(length)) => {
                self.product(product, length, wanted)?;
            }
            (Blank::Record(record), Token::Map(length)) => self.record(record, length, wanted)?,
            (Blank::Sum(sum), Token::Map(1)) => self.constructor(sum, wanted)?,
            _ => return Err(mismatch::expected(wanted, &self.datum(token)?.describe())),
        }
        Ok(())
    }

    /// Any other type is read from the columns that follow, which needs no Arrow.
    #[cold]
    fn arrow_table(&mut self, bytes: &[u8], place: Place) -> Result<(), Mismatch> {
        if !matches!(present_kind(place.type_index), Kind::Table(_)) {
            return self.fill(place);
        }
        table::read(FileKind::ArrowStream, bytes.to_vec(), place.present())?;
        self.tokens.skip_value()
    }

    fn list(&mut self, mut list: ListBlank, length: usize) -> Result<(), Mismatch> {
        // A damaged length must not take all the memory.
        list.reserve(length.min(self.tokens.rest.len()));
        for position in 0..length {
            self.fill(list.push()).map_err(|inner| inner.in_element(position))?;
        }
        Ok(())
    }

    /// The keys of a map may be of any type.
    fn pairs(&mut self, mut list: ListBlank, length: usize) -> Result<(), Mismatch> {
        for position in 0..length {
            let wanted = list.element;
            let Blank::Tuple(pair) = list.push().blank() else { program::damaged() };
            self.product(pair, 2, wanted).map_err(|inner| inner.in_element(position))?;
        }
        Ok(())
    }

    fn product(
        &mut self,
        mut product: ProductBlank,
        length: usize,
        wanted: TypeIndex,
    ) -> Result<(), Mismatch> {
        if length != product.fields.len() {
            return Err(mismatch::wrong_length(wanted, product.fields.len(), length));
        }
        for position in 0..length {
            self.fill(product.field(position)).map_err(|inner| inner.in_element(position))?;
        }
        Ok(())
    }

    fn record(&mut self, record: ProductBlank, length: usize, wanted: TypeIndex) -> Result<(), Mismatch> {
        let mut record = RecordBuilder::new(TypedBlank { wanted, blank: Blank::Record(record) });
        for _ in 0..length {
            let name = match self.tokens.next()? {
                Token::Leaf(key) if let Some(name) = name_in(key) => name,
                key => {
                    let key = self.datum(key)?;
                    self.unknown_keys.judge(|| wrong_key(wanted, &key))?;
                    self.tokens.skip_value()?;
                    continue;
                }
            };
            match record.position(name, self.unknown_keys)? {
                Some(position) => self
                    .fill(record.whole().place_of_field(position))
                    .map_err(|inner| inner.in_field(name))?,
                None => self.tokens.skip_value()?,
            }
        }
        record.finish()
    }

    fn constructor(&mut self, sum: SumBlank, wanted: TypeIndex) -> Result<(), Mismatch> {
        let name = match self.tokens.next()? {
            Token::Leaf(key) if let Some(name) = name_in(key) => name,
            key => return Err(wrong_key(wanted, &self.datum(key)?)),
        };
        let product = sum.choose(name, true)?;
        let filled = match (product.fields, self.tokens.next()?) {
            ([_], token) => self.fill_from(token, product.into_field(0)),
            (_, Token::Array(length)) => self.product(product, length, wanted),
            (_, token) => Err(mismatch::expected(wanted, &self.datum(token)?.describe())),
        };
        filled.map_err(|inner| inner.in_field(name))
    }

    fn next_datum(&mut self) -> Result<Datum, Mismatch> {
        let token = self.tokens.next()?;
        self.datum(token)
    }

    fn datum(&mut self, token: Token) -> Result<Datum, Mismatch> {
        Ok(match token {
            Token::Leaf(Leaf::Extension(ARROW_TABLE, _)) => self.next_datum()?,
            Token::Leaf(leaf) => leaf.atom()?.into_datum(),
            Token::Array(length) => {
                Datum::List((0..length).map(|_| self.next_datum()).collect::<Result<_, _>>()?)
            }
            Token::Map(length) => {
                let mut entries = Vec::new();
                for _ in 0..length {
                    entries.push((self.next_datum()?, self.next_datum()?));
                }
                map_datum(entries)
            }
        })
    }
}

fn is_pair(index: TypeIndex) -> bool {
    matches!(outside_kind(index), Kind::Tuple(tuple) if tuple.fields.len() == 2)
}

/// Python 2 wrote its strings as binary data.
fn name_in(key: Leaf<'_>) -> Option<&str> {
    match key {
        Leaf::Text(name) => Some(name),
        Leaf::Bytes(bytes) => str::from_utf8(bytes).ok(),
        _ => None,
    }
}

fn wrong_key(wanted: TypeIndex, key: &Datum) -> Mismatch {
    mismatch::expected(wanted, &format!("a map in which a key is {}", key.describe()))
}

/// The keys of an object are texts, so any other map is a list of pairs.
fn map_datum(entries: Vec<(Datum, Datum)>) -> Datum {
    if !entries.iter().all(|(key, _)| matches!(key, Datum::Text(_))) {
        return Datum::List(entries.into_iter().map(|(key, value)| Datum::List(vec![key, value])).collect());
    }
    let field = |entry| match entry {
        (Datum::Text(name), value) => Some((name, value)),
        _ => None,
    };
    Datum::Object(entries.into_iter().filter_map(field).collect())
}
