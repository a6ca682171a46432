//! Values as R objects: exactly, or not at all.

use std::fmt::Display;

use num_traits::ToPrimitive;
use sinter_abi::manifest::{Kind, TypeIndex};
use sinter_calls::checkpoint;
use sinter_semantics::Datum;
use sinter_values::data::mismatch::Mismatch;
use sinter_values::data::number::EXACT_LIMIT;
use sinter_values::failure::Failure;
use sinter_values::integer::Int;
use sinter_values::table::columns;
use sinter_values::value::{Product, Value, View, outside_kind};
use sinter_values::{array, program};

use crate::condition::Problem;
use crate::form::{self, Storage};
use crate::object::Object;
use crate::session::{Argument, Session};
use crate::times::Grain;

type Converted<Output = Object> = Result<Output, Problem>;

impl Session {
    #[inline]
    pub(crate) fn to_argument(&self, value: Value) -> Converted<Argument> {
        let integer =
            |number: &Int| i32::try_from(number.as_small()?).ok().filter(|&small| small != i32::MIN);
        Ok(match value.view() {
            View::Int(number) if let Some(integer) = integer(number) => Argument::Integer(integer),
            View::F64(real) => Argument::Double(real),
            _ => Argument::Object(self.to_r(value)?),
        })
    }

    pub(crate) fn to_r(&self, value: Value) -> Converted {
        let index = value.type_index;
        if let Some(storage) = form::storage(index) {
            return self.vector(storage, std::iter::once(value), false);
        }
        if self.is_for_host.get() {
            checkpoint::check_stack()?;
        }
        Ok(match (value.view(), outside_kind(index)) {
            _ if !array::sizes(index).is_empty() => self.array_to_r(value)?,
            (View::Table(table), _) => self.table_to_r(table, index)?,
            (View::List(list), _) if form::is_named_list(index) => self.named_list(list.iter())?,
            (View::List(list), _)
                if form::is_frame(index)
                    && let Some(fields) = columns::of_record(list.element) =>
            {
                self.rows_to_r(list, &fields)?
            }
            (View::List(list), Kind::List { element, .. }) => {
                match (form::storage(*element), list.as_bytes()) {
                    (Some(Storage::Byte), Some(bytes)) => Object::bytes(bytes)?,
                    (Some(storage), _) => self.vector(storage, list.iter(), true)?,
                    (None, _) => self.list(list.iter())?,
                }
            }
            (View::Null, _) => Object::null()?,
            (View::Some(inner), _) => self.to_r(inner)?,
            (View::Tuple(tuple), _) => self.list(tuple.iter())?,
            (View::Record(record), _) => self.record(index, record)?,
            (View::Constructor(name, product), _) => self.constructor(name, product)?,
            (View::Function(function, call), _) => self.wrap(function, call)?,
            (View::Dynamic(dynamic), _) => datum_to_r(dynamic.datum())?,
            (View::Handle(word), _) => self.give_handle(word, index)?,
            _ => program::damaged(),
        })
    }

    pub(crate) fn vector<'a>(
        &self,
        storage: Storage,
        values: impl ExactSizeIterator<Item = Value<'a>>,
        is_list: bool,
    ) -> Converted {
        Ok(match storage {
            Storage::Logical => {
                let truth = |view| Ok(matches!(view, View::Bool(true)).into());
                Object::logicals(&gather(values, is_list, truth)?)?
            }
            Storage::Whole | Storage::Byte => whole_numbers(&gather(values, is_list, whole_number)?)?,
            Storage::Double => Object::doubles(&gather(values, is_list, double)?)?,
            Storage::Integer64 => {
                Object::doubles(&gather(values, is_list, integer64)?)?.with_class(self.integer64_class()?)?
            }
            Storage::Character => Object::texts(&gather(values, is_list, text)?)?,
            Storage::Temporal(kind) => {
                let temporal = |value: Value<'a>| {
                    if let View::Temporal(value) = value.view() { Some(value.get()) } else { None }
                };
                self.temporals_to_r(kind, values.map(temporal), Grain::Microseconds)?
            }
        })
    }

    pub(crate) fn list<'a>(&self, elements: impl ExactSizeIterator<Item = Value<'a>>) -> Converted {
        Object::list(
            elements.enumerate().map(|(position, element)| {
                self.to_r(element).map_err(|problem| problem.in_element(position))
            }),
        )
    }

    fn named_list<'a>(&self, pairs: impl ExactSizeIterator<Item = Value<'a>>) -> Converted {
        let mut names = Vec::with_capacity(pairs.len());
        let list = Object::list(pairs.map(|pair| {
            let View::Tuple(pair) = pair.view() else { program::damaged() };
            let name = text(pair.get(0).view())?;
            names.push(name);
            self.to_r(pair.get(1)).map_err(|problem| problem.in_field(name))
        }))?;
        Ok(list.named(&Object::texts(&names)?)?)
    }

    fn record(&self, index: TypeIndex, record: Product) -> Converted {
        let field = |(field, value): (&sinter_abi::manifest::Field, _)| {
            self.to_r(value).map_err(|problem| problem.in_field(&field.name))
        };
        let list = Object::list(record.fields.iter().zip(record.iter()).map(field))?;
        Ok(list.named(self.field_names(index, record.fields)?)?)
    }

    fn constructor(&self, name: &str, product: Product) -> Converted {
        let contents = match product.fields {
            [] => return Ok(Object::texts(&[name])?),
            [_] => self.to_r(product.get(0)),
            _ => self.list(product.iter()),
        };
        let list = Object::list([contents].into_iter()).map_err(|problem| problem.in_field(name))?;
        Ok(list.named(&Object::texts(&[name])?)?)
    }
}

fn gather<'a, Element>(
    values: impl ExactSizeIterator<Item = Value<'a>>,
    is_list: bool,
    convert: impl Fn(View<'a>) -> Result<Element, Mismatch>,
) -> Result<Vec<Element>, Mismatch> {
    let mut elements = Vec::with_capacity(values.len());
    for (position, value) in values.enumerate() {
        let locate = |mismatch: Mismatch| if is_list { mismatch.in_element(position) } else { mismatch };
        elements.push(convert(value.view()).map_err(locate)?);
    }
    Ok(elements)
}

fn whole_number(view: View) -> Result<i64, Mismatch> {
    match view {
        View::Int(value) => value.as_small().map_or_else(|| Err(inexact(value.to_big())), exact),
        View::Fixed(value) => exact(value),
        _ => program::damaged(),
    }
}

fn exact(value: impl ToPrimitive + Display) -> Result<i64, Mismatch> {
    value.to_i64().filter(|small| small.unsigned_abs() <= EXACT_LIMIT).ok_or_else(|| inexact(value))
}

#[cold]
pub fn inexact(value: impl Display) -> Mismatch {
    Mismatch::new(format!("R cannot hold {value} exactly, since its whole numbers end at 2^53"))
}

/// The lowest 32-bit number is R's `NA`.
fn whole_numbers(values: &[i64]) -> Result<Object, Failure> {
    if values.iter().all(|value| value.unsigned_abs() <= i32::MAX as u64) {
        Object::integers(&values.iter().map(|&value| value as i32).collect::<Vec<_>>())
    } else {
        Object::doubles(&values.iter().map(|&value| value as f64).collect::<Vec<_>>())
    }
}

fn double(view: View) -> Result<f64, Mismatch> {
    match view {
        View::F32(value) => Ok(value.into()),
        View::F64(value) => Ok(value),
        view => whole_number(view).map(|value| value as f64),
    }
}

/// The package `bit64` keeps an integer in the bits of a double. The lowest is its `NA`.
fn integer64(view: View) -> Result<f64, Mismatch> {
    let View::Fixed(value) = view else { program::damaged() };
    if value.unsigned_abs() > i64::MAX as u128 {
        return Err(Mismatch::new(format!("R cannot hold {value}, since `integer64` ends at ±(2^63 - 1)")));
    }
    Ok(f64::from_bits(value as u64))
}

fn text(view: View<'_>) -> Result<&str, Mismatch> {
    let (View::Str(text) | View::Constructor(text, _)) = view else { program::damaged() };
    without_nul(text)
}

pub fn without_nul(text: &str) -> Result<&str, Mismatch> {
    if text.contains('\0') {
        return Err(Mismatch::new("R cannot hold a text with a NUL character".to_owned()));
    }
    Ok(text)
}

pub fn datum_to_r(datum: &Datum) -> Converted {
    Ok(match datum {
        Datum::Null => Object::null()?,
        Datum::Bool(value) => Object::logicals(&[(*value).into()])?,
        Datum::Integer(value) => whole_numbers(&[exact(value.clone())?])?,
        Datum::Real(value) => Object::doubles(&[*value])?,
        Datum::Single(value) => Object::doubles(&[(*value).into()])?,
        Datum::Decimal(value) => {
            return Err(Mismatch::new(format!("R cannot hold every digit of {}", value.as_str())).into());
        }
        Datum::Text(value) => Object::texts(&[text(View::Str(value))?])?,
        Datum::List(elements) => {
            Object::list(elements.iter().enumerate().map(|(position, element)| {
                datum_to_r(element).map_err(|problem| problem.in_element(position))
            }))?
        }
        Datum::Object(fields) => {
            let names =
                fields.iter().map(|(name, _)| text(View::Str(name))).collect::<Result<Vec<_>, _>>()?;
            let values = fields
                .iter()
                .map(|(name, field)| datum_to_r(field).map_err(|problem| problem.in_field(name)));
            Object::list(values)?.named(&Object::texts(&names)?)?
        }
    })
}
