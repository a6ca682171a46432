//! Data without a static type: the contents of a `Dynamic`, and the outside form of any value.

use num_bigint::BigInt;

use crate::decimal::Decimal;
use crate::json::untyped::{self, LongFractions};
use crate::mismatch::{Mismatch, suggestion};
use crate::{integer, json, real};

/// How many characters of a number or a text [`Datum::describe`] shows.
const DESCRIBED_CHARACTERS: usize = 40;

/// Two are equal when they hold the same data: numbers compare by value, and fields in any order.
#[derive(Clone, Debug)]
pub enum Datum {
    Null,
    Bool(bool),
    Integer(BigInt),
    Real(f64),
    Single(f32),
    /// Only for a fraction that has more digits than a `Real` keeps.
    Decimal(Decimal),
    Text(String),
    List(Vec<Datum>),
    Object(Vec<(String, Datum)>),
}

/// Owns a datum of any depth.
#[derive(Debug)]
pub struct Tree(pub Datum);

impl Datum {
    /// Reads JSON. A number with neither a point nor an exponent is an exact integer.
    pub fn parse(text: &str) -> Result<Datum, String> {
        untyped::parse(text, LongFractions::Rounded)
    }

    /// For JSON that [`Datum::to_json`] wrote, where a fraction that no `Real` is written as was a decimal.
    pub fn parse_every_digit(text: &str) -> Result<Datum, String> {
        untyped::parse(text, LongFractions::Kept)
    }

    /// Compact JSON, with reals as [`json::write_real`] writes them.
    pub fn to_json(&self, digits: Option<u32>) -> String {
        enum Step<'a> {
            Value(&'a Datum),
            Key(&'a str),
            Mark(char),
        }
        let mut output = String::new();
        let mut steps = vec![Step::Value(self)];
        while let Some(step) = steps.pop() {
            match step {
                Step::Mark(mark) => output.push(mark),
                Step::Key(key) => json::write_text(&mut output, key),
                Step::Value(Datum::Null) => output.push_str("null"),
                Step::Value(Datum::Bool(value)) => json::write_plain(&mut output, value),
                Step::Value(Datum::Integer(value)) => json::write_plain(&mut output, value),
                Step::Value(Datum::Real(value)) => json::write_real(&mut output, *value, digits),
                Step::Value(Datum::Single(value)) => json::write_single(&mut output, *value, digits),
                Step::Value(Datum::Decimal(value)) => output.push_str(value.as_str()),
                Step::Value(Datum::Text(text)) => json::write_text(&mut output, text),
                Step::Value(Datum::List(elements)) => {
                    output.push('[');
                    steps.push(Step::Mark(']'));
                    for (position, element) in elements.iter().enumerate().rev() {
                        steps.push(Step::Value(element));
                        steps.extend((position > 0).then_some(Step::Mark(',')));
                    }
                }
                Step::Value(Datum::Object(fields)) => {
                    output.push('{');
                    steps.push(Step::Mark('}'));
                    for (position, (key, value)) in fields.iter().enumerate().rev() {
                        steps.extend([Step::Value(value), Step::Mark(':'), Step::Key(key)]);
                        steps.extend((position > 0).then_some(Step::Mark(',')));
                    }
                }
            }
        }
        output
    }

    /// A short form, to follow "found" in a message.
    pub fn describe(&self) -> String {
        let shortened = |text: String| match text.char_indices().nth(DESCRIBED_CHARACTERS) {
            Some((end, _)) => format!("{}...", &text[..end]),
            None => text,
        };
        match self {
            Datum::Null | Datum::Bool(_) => self.to_json(None),
            Datum::Integer(value) => format!("the number {}", shortened(value.to_string())),
            // Unlike JSON, this keeps the point that tells a whole real from an integer.
            Datum::Real(value) => format!("the number {value:?}"),
            Datum::Single(value) => format!("the number {value:?}"),
            Datum::Decimal(value) => format!("the number {}", shortened(value.as_str().to_owned())),
            Datum::Text(text) => format!("the text {:?}", shortened(text.clone())),
            Datum::List(elements) => match elements.len() {
                0 => "an empty list".to_owned(),
                1 => "a list of 1 element".to_owned(),
                count => format!("a list of {count} elements"),
            },
            Datum::Object(fields) if fields.is_empty() => "an empty object".to_owned(),
            Datum::Object(fields) => {
                let keys: Vec<&str> = fields.iter().map(|(key, _)| key.as_str()).collect();
                format!("an object with {{{}}}", shortened(keys.join(", ")))
            }
        }
    }

    /// The field that a key names, or the element if it is a number, and its position.
    pub fn select(&self, key: &str) -> Result<(usize, &Datum), Mismatch> {
        let number = key.parse::<usize>().ok();
        let selected = match self {
            Datum::Object(fields) => fields
                .iter()
                .rposition(|(name, _)| name == key)
                .map(|position| (position, &fields[position].1)),
            Datum::List(elements) => number.and_then(|position| Some((position, elements.get(position)?))),
            _ => None,
        };
        selected.ok_or_else(|| {
            let wanted = if number.is_some() { format!("element {key}") } else { format!("a field `{key}`") };
            let hint = match self {
                Datum::Object(fields) => suggestion(key, fields.iter().map(|(name, _)| name.as_str())),
                _ => String::new(),
            };
            Mismatch::new(format!("expected a value with {wanted}, found {}{hint}", self.describe()))
        })
    }

    /// What it stands for where a `Real` is expected.
    pub fn to_real(&self) -> Option<f64> {
        match self {
            Datum::Integer(value) => Some(integer::to_real(value)).filter(|real| real.is_finite()),
            Datum::Text(word) => real::from_word(word),
            _ => self.as_real(),
        }
    }

    /// The element of a list or the field of an object at a position.
    pub fn part(&self, position: usize) -> Option<&Datum> {
        match self {
            Datum::List(elements) => elements.get(position),
            Datum::Object(fields) => fields.get(position).map(|(_, field)| field),
            _ => None,
        }
    }

    fn as_real(&self) -> Option<f64> {
        match self {
            Datum::Real(value) => Some(*value),
            Datum::Single(value) => Some(f64::from(*value)),
            _ => None,
        }
    }
}

impl From<Decimal> for Datum {
    fn from(value: Decimal) -> Self {
        if let Some(whole) = value.to_integer() {
            return Self::Integer(whole);
        }
        value.to_real().map_or(Self::Decimal(value), Self::Real)
    }
}

impl PartialEq for Datum {
    fn eq(&self, other: &Self) -> bool {
        fn sorted(fields: &[(String, Datum)]) -> Vec<&(String, Datum)> {
            let mut fields: Vec<_> = fields.iter().collect();
            fields.sort_by_key(|(key, _)| key);
            fields
        }
        let mut pairs = vec![(self, other)];
        while let Some(pair) = pairs.pop() {
            let equal = match pair {
                (Datum::Null, Datum::Null) => true,
                (Datum::Bool(left), Datum::Bool(right)) => left == right,
                (Datum::Text(left), Datum::Text(right)) => left == right,
                (Datum::Integer(left), Datum::Integer(right)) => left == right,
                (Datum::Decimal(left), Datum::Decimal(right)) => left == right,
                (Datum::Integer(whole), other) | (other, Datum::Integer(whole)) => other
                    .as_real()
                    .is_some_and(|real| real.fract() == 0.0 && integer::from_real(real) == *whole),
                (Datum::List(left), Datum::List(right)) => {
                    pairs.extend(left.iter().zip(right));
                    left.len() == right.len()
                }
                (Datum::Object(left), Datum::Object(right)) => {
                    let mut fields = sorted(left).into_iter().zip(sorted(right));
                    pairs.extend(fields.clone().map(|(left, right)| (&left.1, &right.1)));
                    left.len() == right.len() && fields.all(|(left, right)| left.0 == right.0)
                }
                (left, right) => left.as_real().is_some_and(|left| Some(left) == right.as_real()),
            };
            if !equal {
                return false;
            }
        }
        true
    }
}

impl Tree {
    /// Adds the path from the top to one of its parts. That takes a search, so that a part need not keep its path.
    #[cold]
    pub fn locate(&self, part: &Datum, mismatch: Mismatch) -> Mismatch {
        // Each datum above the current one, with the position that leads down from it.
        let mut path = vec![];
        let mut current = &self.0;
        let mut position = 0;
        while !std::ptr::eq(current, part) {
            if let Some(inner) = current.part(position) {
                path.push((current, position));
                current = inner;
                position = 0;
            } else if let Some((outer, searched)) = path.pop() {
                current = outer;
                position = searched + 1;
            } else {
                break;
            }
        }
        path.into_iter().rfold(mismatch, |mismatch, (outer, position)| match outer {
            Datum::Object(fields) => mismatch.in_field(&fields[position].0),
            _ => mismatch.in_element(position),
        })
    }
}

/// Takes the tree apart level by level, because dropping a deep one as it is would recurse.
impl Drop for Tree {
    fn drop(&mut self) {
        let mut pending = Vec::new();
        let mut next = Some(std::mem::replace(&mut self.0, Datum::Null));
        while let Some(datum) = next {
            match datum {
                Datum::List(elements) => pending.extend(elements),
                Datum::Object(fields) => pending.extend(fields.into_iter().map(|(_, field)| field)),
                _ => {}
            }
            next = pending.pop();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::json::untyped::DEPTH_LIMIT;

    #[test]
    fn json_survives_a_round_trip() {
        let text = format!(r#"{{"z":[1,-2.5,null,true],"a":{{}},"é":"x\ny","big":{}}}"#, "9".repeat(400));
        assert_eq!(Datum::parse(&format!(" {text}\n")).unwrap().to_json(None), text);
    }

    #[test]
    fn bad_json_is_an_error() {
        let nested = |depth| "[".repeat(depth) + &"]".repeat(depth);
        assert_eq!(Datum::parse(&nested(DEPTH_LIMIT)).unwrap().to_json(None), nested(DEPTH_LIMIT));
        assert!(Datum::parse(&nested(20_000)).unwrap_err().contains("nested"));
        assert!(Datum::parse("[1,").unwrap_err().contains("line 1"));
        assert!(Datum::parse("1e999").unwrap_err().contains("too large"));
    }

    #[test]
    fn equality_is_of_the_data() {
        let equal = |left, right| Datum::parse(left) == Datum::parse(right);
        assert!(equal(r#"{"a":1,"b":[2.0]}"#, r#"{"b":[2],"a":1}"#));
        assert!(!equal("9007199254740993", "9007199254740992.0"));
        assert!(!equal("[1]", "[1,2]"));
        assert!(!equal(r#"{"a":1}"#, r#"{"b":1}"#));
    }

    #[test]
    fn descriptions_are_short() {
        assert_eq!(Datum::Real(100.0).describe(), "the number 100.0");
        assert!(Datum::Text("é".repeat(500)).describe().ends_with("é...\""));
    }
}
