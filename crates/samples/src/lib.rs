//! What it takes to test implementations against each other: values of a type, smaller ones, and a
//! judgement of whether two results are the same.

mod generate;
mod outcome;
mod shrink;

use num_bigint::BigInt;
use sinter_ir::{Float, NamedBody, Type, TypeKind, Types};
use sinter_semantics::Datum;
use sinter_semantics::time::{Temporal, services};

pub use generate::Generator;
pub use outcome::{DEFAULT_TOLERANCE, Outcome};
pub use shrink::shrink;

/// A value, which means something only along with its type.
#[derive(Clone, Debug, PartialEq)]
pub enum Sample {
    Integer(BigInt),
    Real(f64),
    Text(String),
    Temporal(Temporal<'static>),
    List(Vec<Sample>),
    /// A constructor's number and its fields.
    Built(u32, Vec<Sample>),
}

impl Sample {
    pub fn to_json(&self, types: &Types, ty: Type) -> String {
        self.to_datum(types, ty).to_json(None)
    }

    /// The JSON of each field of a tuple.
    pub fn fields_to_json(&self, types: &Types, ty: Type) -> Vec<String> {
        self.parts(types, ty).map(|(part, ty)| part.to_json(types, ty)).collect()
    }

    fn parts<'a>(&'a self, types: &'a Types, ty: Type) -> impl Iterator<Item = (&'a Sample, Type)> {
        let (parts, part_types): (&[Sample], &[Type]) = match (self, types.kind(ty)) {
            (Self::List(elements), TypeKind::List(element)) => (elements, std::slice::from_ref(element)),
            (Self::Built(number, fields), _) => (fields, types.fields(ty, *number).unwrap_or_default()),
            _ => (&[], &[]),
        };
        parts.iter().zip(part_types.iter().copied().cycle())
    }

    fn to_datum(&self, types: &Types, ty: Type) -> Datum {
        let mut parts: Vec<Datum> =
            self.parts(types, ty).map(|(part, ty)| part.to_datum(types, ty)).collect();
        match (self, types.kind(ty), types.body(ty)) {
            (Self::Integer(value), ..) => Datum::Integer(value.clone()),
            (&Self::Real(value), TypeKind::Float(Float::F32), _) => Datum::Single(value as f32),
            (&Self::Real(value), ..) => Datum::Real(value),
            (Self::Text(text), ..) => Datum::Text(text.clone()),
            (Self::Temporal(value), ..) => Datum::Text(services::show_with_zone_name(value)),
            (&Self::Built(number, _), TypeKind::Bool, _) => Datum::Bool(number == 1),
            (_, TypeKind::Optional(_), _) | (.., Some(NamedBody::Wrapper(_))) => {
                parts.pop().unwrap_or(Datum::Null)
            }
            (_, TypeKind::Tuple(_), _) if parts.is_empty() => Datum::Null,
            (.., Some(NamedBody::Record { names, .. })) => {
                Datum::Object(names.iter().map(ToString::to_string).zip(parts).collect())
            }
            (&Self::Built(number, _), _, Some(NamedBody::Data(all))) => {
                let name = all[number as usize].name.to_string();
                match parts.len() {
                    0 => Datum::Text(name),
                    1 => Datum::Object(vec![(name, parts.remove(0))]),
                    _ => Datum::Object(vec![(name, Datum::List(parts))]),
                }
            }
            _ => Datum::List(parts),
        }
    }
}

/// The lowest and highest value of an integer type that has them.
fn bounds(types: &Types, ty: Type) -> Option<(BigInt, BigInt)> {
    types.integer_bounds(ty).map(|(low, high)| (low.into(), high.into()))
}
