//! Splitting MessagePack into single values and the starts of arrays and maps.

use num_bigint::BigInt;
use rmp::{Marker, decode};
use sinter_semantics::decimal::Decimal;
use sinter_semantics::time::{SECOND, Temporal, Time};
use sinter_values::data::atom::Atom;
use sinter_values::data::mismatch::Mismatch;
use sinter_values::data::number::Number;

use super::{ARROW_TABLE, BIG_INTEGER, DECIMAL, TIMESTAMP};

#[derive(Clone, Copy)]
pub enum Token<'a> {
    Leaf(Leaf<'a>),
    /// So many values follow.
    Array(usize),
    /// So many keys follow, each with its value.
    Map(usize),
}

/// A value that has no parts.
#[derive(Clone, Copy)]
pub enum Leaf<'a> {
    Null,
    Number(Number),
    Single(f32),
    Text(&'a str),
    Bytes(&'a [u8]),
    Extension(i8, &'a [u8]),
}

pub struct Tokens<'a> {
    pub rest: &'a [u8],
}

/// Whether bytes that have no name are one whole value, and do not start as text would.
pub fn is_likely(bytes: &[u8]) -> bool {
    if bytes.first().is_none_or(|first| first.is_ascii_graphic() || first.is_ascii_whitespace()) {
        return false;
    }
    let mut tokens = Tokens { rest: bytes };
    tokens.skip_value().is_ok() && tokens.rest.is_empty()
}

pub fn invalid(cause: &str) -> Mismatch {
    Mismatch::new(format!("invalid MessagePack: {cause}"))
}

fn cut_short<Error>(_: Error) -> Mismatch {
    invalid("it is cut short")
}

impl<'a> Tokens<'a> {
    #[inline]
    pub fn next(&mut self) -> Result<Token<'a>, Mismatch> {
        let marker = Marker::from_u8(*self.rest.first().ok_or_else(|| cut_short(()))?);
        Ok(match marker {
            Marker::FixArray(_) | Marker::Array16 | Marker::Array32 => {
                Token::Array(decode::read_array_len(&mut self.rest).map_err(cut_short)? as usize)
            }
            Marker::FixMap(_) | Marker::Map16 | Marker::Map32 => {
                Token::Map(decode::read_map_len(&mut self.rest).map_err(cut_short)? as usize)
            }
            _ => Token::Leaf(self.leaf(marker)?),
        })
    }

    pub fn skip_value(&mut self) -> Result<(), Mismatch> {
        let mut pending: usize = 1;
        while pending > 0 {
            let parts = match self.next()? {
                Token::Leaf(Leaf::Extension(ARROW_TABLE, _)) => 1,
                Token::Leaf(_) => 0,
                Token::Array(length) => length,
                Token::Map(length) => 2 * length,
            };
            pending = (pending - 1).saturating_add(parts);
        }
        Ok(())
    }

    #[inline]
    fn leaf(&mut self, marker: Marker) -> Result<Leaf<'a>, Mismatch> {
        let rest = &mut self.rest;
        Ok(match marker {
            Marker::Null => {
                self.take(1)?;
                Leaf::Null
            }
            Marker::True | Marker::False => {
                Leaf::Number(Number::Truth(decode::read_bool(rest).map_err(cut_short)?))
            }
            Marker::F32 => Leaf::Single(decode::read_f32(rest).map_err(cut_short)?),
            Marker::F64 => Leaf::Number(Number::Real(decode::read_f64(rest).map_err(cut_short)?)),
            Marker::Bin8 | Marker::Bin16 | Marker::Bin32 => {
                let length = decode::read_bin_len(rest).map_err(cut_short)?;
                Leaf::Bytes(self.take(length)?)
            }
            Marker::FixStr(_) | Marker::Str8 | Marker::Str16 | Marker::Str32 => {
                let length = decode::read_str_len(rest).map_err(cut_short)?;
                let text = str::from_utf8(self.take(length)?);
                Leaf::Text(text.map_err(|_| invalid("a string is not UTF-8"))?)
            }
            Marker::FixExt1
            | Marker::FixExt2
            | Marker::FixExt4
            | Marker::FixExt8
            | Marker::FixExt16
            | Marker::Ext8
            | Marker::Ext16
            | Marker::Ext32 => {
                let extension = decode::read_ext_meta(rest).map_err(cut_short)?;
                Leaf::Extension(extension.typeid, self.take(extension.size)?)
            }
            Marker::Reserved => return Err(invalid("it has the byte 0xC1")),
            _ => Leaf::Number(Number::Whole(decode::read_int(rest).map_err(cut_short)?)),
        })
    }

    fn take(&mut self, count: u32) -> Result<&'a [u8], Mismatch> {
        self.rest.split_off(..count as usize).ok_or_else(|| cut_short(()))
    }
}

impl<'a> Leaf<'a> {
    #[inline]
    pub fn atom(self) -> Result<Atom<'a>, Mismatch> {
        Ok(match self {
            Self::Null => Atom::Missing,
            Self::Number(number) => Atom::Number(number),
            Self::Single(value) => Atom::Single(value),
            Self::Text(text) => Atom::Text(text.into()),
            Self::Bytes(bytes) => Atom::Bytes(bytes.into()),
            Self::Extension(number, bytes) => extension(number, bytes)?,
        })
    }
}

fn extension(number: i8, bytes: &[u8]) -> Result<Atom<'static>, Mismatch> {
    match number {
        BIG_INTEGER => {
            let value =
                BigInt::parse_bytes(bytes, 10).ok_or_else(|| invalid("a large integer is damaged"))?;
            Ok(Atom::Decimal(Decimal::new(value, 0)))
        }
        DECIMAL => {
            let value = str::from_utf8(bytes).ok().and_then(Decimal::parse);
            value.map(Atom::Decimal).ok_or_else(|| invalid("a decimal is damaged"))
        }
        TIMESTAMP => {
            let nanoseconds = timestamp(bytes).ok_or_else(|| invalid("a timestamp is damaged"))?;
            Ok(Atom::Temporal(Temporal::Time(Time { nanoseconds, zone: "UTC".into() })))
        }
        _ => Err(invalid(&format!("extension type {number} is not known"))),
    }
}

/// The nanoseconds since 1970 began. The three forms are told apart by their lengths.
fn timestamp(bytes: &[u8]) -> Option<i128> {
    /// In the form of eight bytes, the seconds are in this many low bits.
    const SECONDS_BITS: u32 = 34;
    let (seconds, fraction): (i128, i128) = match bytes.len() {
        4 => (u32::from_be_bytes(bytes.try_into().ok()?).into(), 0),
        8 => {
            let both = i128::from(u64::from_be_bytes(bytes.try_into().ok()?));
            (both % (1 << SECONDS_BITS), both >> SECONDS_BITS)
        }
        _ => {
            let (fraction, seconds) = bytes.split_first_chunk()?;
            (i64::from_be_bytes(seconds.try_into().ok()?).into(), u32::from_be_bytes(*fraction).into())
        }
    };
    (fraction < SECOND).then_some(seconds * SECOND + fraction)
}
