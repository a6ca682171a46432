//! Values as Python objects. Containers are always new, so Python may change what it is given.

use sinter_abi::manifest::TypeIndex;
use sinter_calls::checkpoint;
use sinter_semantics::Datum;
use sinter_values::heap::Counted;
use sinter_values::value::{Product, Value, View};

use crate::form::Form;
use crate::handles::Handle;
use crate::object::{Object, Outcome};
use crate::session::Session;

/// On what terms a value goes to Python.
#[derive(Clone, Copy)]
pub struct Giving {
    pub lending: Lending,
    /// Whether it goes to the module's user, and not to sourced code.
    pub is_for_host: bool,
}

/// How the arrays in a value go.
#[derive(Clone, Copy, PartialEq)]
pub enum Lending {
    Copied,
    ReadOnly,
    /// The value is an array that nothing else holds.
    Given,
    /// Part of an export's result that nothing else leads to, so far.
    OwnResult,
    /// Part of one that the program can still reach.
    SharedResult,
}

impl Session {
    /// For sourced code.
    #[inline]
    pub fn to_python(&self, value: Value) -> Outcome {
        self.give(value, Giving { lending: Lending::Copied, is_for_host: false })
    }

    pub(crate) fn give(&self, value: Value, giving: Giving) -> Outcome {
        match value.view() {
            View::Null => Ok(Object::none()),
            View::Bool(value) => Ok(Object::bool(value)),
            View::Int(value) => Object::int(value),
            View::Fixed(value) => {
                i64::try_from(value).map_or_else(|_| Object::big_integer(&value.into()), Object::integer)
            }
            View::F32(value) => Object::real(value.into()),
            View::F64(value) => Object::real(value),
            _ => self.give_compound(value, giving),
        }
    }

    /// Kept apart so that converting a number needs no large frame.
    #[inline(never)]
    fn give_compound(&self, value: Value, mut giving: Giving) -> Outcome {
        if giving.is_for_host {
            checkpoint::check_stack().map_err(|failure| self.raise(failure))?;
        }
        if giving.lending == Lending::OwnResult && !value.is_unique() {
            giving.lending = Lending::SharedResult;
        }
        let index = value.type_index;
        let Form { is_bytes, is_array, .. } = *self.form(index);
        if is_array {
            return self.give_array(value, giving);
        }
        let plain = match value.view() {
            View::Str(text) if is_bytes => Object::bytes(text.as_bytes()),
            View::Str(text) => return Object::text(text),
            View::List(list) => match list.as_bytes().filter(|_| is_bytes) {
                Some(bytes) => Object::bytes(bytes),
                None => Object::list(list.iter().map(|element| self.give(element, giving))),
            },
            View::Tuple(tuple) => self.give_tuple(tuple, giving),
            View::Record(record) => self.give_record(index, record, giving),
            View::Some(inner) => return self.give(inner, giving),
            View::Constructor(name, product) => return self.give_constructor(name, product, giving),
            View::Function(function, call) => return self.callbacks.wrap(function, call, giving.is_for_host),
            View::Dynamic(dynamic) => return self.give_datum(dynamic.datum()),
            View::Temporal(value) => return self.give_temporal(&value.get()),
            View::Table(table) => self.table_to_python(table),
            View::Handle(word) => return self.give_handle(word, index, giving),
            _ => return self.give(value, giving),
        };
        self.adapt(index, plain?)
    }

    fn give_tuple(&self, tuple: Product, giving: Giving) -> Outcome {
        Object::tuple(tuple.iter().map(|element| self.give(element, giving)))
    }

    fn give_record(&self, index: TypeIndex, record: Product, giving: Giving) -> Outcome {
        let dict = Object::dict()?;
        for (key, field) in self.keys(index, record.fields)?.iter().zip(record.iter()) {
            dict.insert(key, &self.give(field, giving)?)?;
        }
        Ok(dict)
    }

    fn give_constructor(&self, name: &str, product: Product, giving: Giving) -> Outcome {
        let contents = match product.fields {
            [] => return Object::text(name),
            [_] => self.give(product.get(0), giving)?,
            _ => self.give_tuple(product, giving)?,
        };
        let dict = Object::dict()?;
        dict.insert(&Object::text(name)?, &contents)?;
        Ok(dict)
    }

    /// Sourced code could do nothing with another language's object, but a module's user can hand it back.
    fn give_handle(&self, word: &Counted, index: TypeIndex, giving: Giving) -> Outcome {
        // SAFETY: the word is a handle.
        match unsafe { Handle::object(word) } {
            Ok(object) => Ok(object),
            Err(_) if giving.is_for_host => self.wrap_foreign(word, index),
            Err(refusal) => Err(self.raise(refusal.into())),
        }
    }

    fn give_datum(&self, datum: &Datum) -> Outcome {
        match datum {
            Datum::Null => Ok(Object::none()),
            Datum::Bool(value) => Ok(Object::bool(*value)),
            Datum::Integer(value) => {
                i64::try_from(value).map_or_else(|_| Object::big_integer(value), Object::integer)
            }
            Datum::Real(value) => Object::real(*value),
            Datum::Single(value) => Object::real(f64::from(*value)),
            Datum::Decimal(value) => self.give_decimal(value),
            Datum::Text(text) => Object::text(text),
            Datum::List(elements) => Object::list(elements.iter().map(|element| self.give_datum(element))),
            Datum::Object(fields) => {
                let dict = Object::dict()?;
                for (name, field) in fields {
                    dict.insert(&Object::text(name)?, &self.give_datum(field)?)?;
                }
                Ok(dict)
            }
        }
    }
}
