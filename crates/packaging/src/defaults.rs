//! The value that a parameter has when it is not given, as the command line would find it.
//!
//! A docstring gives a default as JSON, which cannot tell a tuple from a list or a real from an integer.
//! The parameter's type settles that here, so that each host only has to spell the result.

use sinter_abi::manifest::{Field, Kind, Manifest, TypeIndex};
use sinter_semantics::Datum;
use sinter_semantics::interface::{self, Style};

use crate::exports::Parameter;
use crate::types;

pub enum Literal {
    Null,
    Bool(bool),
    /// In decimal digits, since it may be of any size.
    Integer(String),
    Real(f64),
    Text(String),
    List(Vec<Literal>),
    Tuple(Vec<Literal>),
    /// A record, or a constructor with its fields.
    Named(Vec<(String, Literal)>),
}

pub fn of(manifest: &Manifest, parameter: &Parameter) -> Option<Literal> {
    let datum = datum(manifest, parameter.interface?, parameter.type_index)?;
    typed(manifest, &datum, parameter.type_index)
}

fn datum(manifest: &Manifest, parameter: &interface::Parameter, index: TypeIndex) -> Option<Datum> {
    let written = match &parameter.default {
        Some(json) => Some(Datum::parse(json).ok()?),
        None => None,
    };
    match &parameter.style {
        Style::Unrolled { fields, .. } => unrolled(manifest, fields, written, index),
        _ if written.is_some() => written,
        Style::Positional => None,
        _ if types::is_optional(manifest, index) => Some(Datum::Null),
        _ => parameter.takes_many.then(|| Datum::List(vec![])),
    }
}

/// A record's own default outranks those of its fields.
fn unrolled(
    manifest: &Manifest,
    parameters: &[interface::Parameter],
    written: Option<Datum>,
    index: TypeIndex,
) -> Option<Datum> {
    let Kind::Record { fields, .. } = &types::innermost(manifest, index).kind else { return written };
    let mut values = Vec::new();
    for (field, parameter) in fields.fields.iter().zip(parameters) {
        let given = written.as_ref().and_then(|record| member(record, &field.name)).cloned();
        let value = given.or_else(|| datum(manifest, parameter, field.type_index));
        let value = value.or_else(|| types::is_optional(manifest, field.type_index).then_some(Datum::Null));
        values.push((field.name.clone(), value?));
    }
    Some(Datum::Object(values))
}

fn member<'a>(record: &'a Datum, name: &str) -> Option<&'a Datum> {
    let Datum::Object(members) = record else { return None };
    members.iter().find(|(key, _)| key == name).map(|(_, value)| value)
}

/// Gives nothing for a table, which no host has a literal for.
fn typed(manifest: &Manifest, datum: &Datum, index: TypeIndex) -> Option<Literal> {
    Some(match (&types::innermost(manifest, index).kind, datum) {
        (Kind::Table(_), _) => return None,
        (_, Datum::Null) => Literal::Null,
        (Kind::Optional { inner, .. }, _) => typed(manifest, datum, *inner)?,
        (Kind::F32 | Kind::F64, _) => Literal::Real(datum.to_real()?),
        (Kind::List { element, .. }, Datum::List(elements)) => {
            Literal::List(elements.iter().map(|each| typed(manifest, each, *element)).collect::<Option<_>>()?)
        }
        (Kind::Tuple(tuple), _) => positional(manifest, datum, &tuple.fields)?,
        (Kind::Record { fields, .. }, _) => {
            let named = |field: &Field| {
                let value = member(datum, &field.name).unwrap_or(&Datum::Null);
                Some((field.name.clone(), typed(manifest, value, field.type_index)?))
            };
            Literal::Named(fields.fields.iter().map(named).collect::<Option<_>>()?)
        }
        (Kind::Sum(constructors), Datum::Object(members)) => {
            let (name, contents) = members.first()?;
            let constructor = constructors.iter().find(|each| each.name == *name)?;
            let contents = match &constructor.fields.fields[..] {
                [only] => typed(manifest, contents, only.type_index)?,
                fields => positional(manifest, contents, fields)?,
            };
            Literal::Named(vec![(name.clone(), contents)])
        }
        _ => untyped(datum),
    })
}

fn positional(manifest: &Manifest, datum: &Datum, fields: &[Field]) -> Option<Literal> {
    let Datum::List(elements) = datum else { return None };
    let parts = elements.iter().zip(fields).map(|(each, field)| typed(manifest, each, field.type_index));
    Some(Literal::Tuple(parts.collect::<Option<_>>()?))
}

fn untyped(datum: &Datum) -> Literal {
    match datum {
        Datum::Null => Literal::Null,
        Datum::Bool(value) => Literal::Bool(*value),
        Datum::Integer(value) => Literal::Integer(value.to_string()),
        Datum::Real(value) => Literal::Real(*value),
        Datum::Decimal(value) => Literal::Text(value.as_str().to_owned()),
        Datum::Single(value) => Literal::Real(f64::from(*value)),
        Datum::Text(text) => Literal::Text(text.clone()),
        Datum::List(elements) => Literal::List(elements.iter().map(untyped).collect()),
        Datum::Object(members) => {
            Literal::Named(members.iter().map(|(name, value)| (name.clone(), untyped(value))).collect())
        }
    }
}
