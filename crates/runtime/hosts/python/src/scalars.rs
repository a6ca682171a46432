//! Python's own `bool`, `int` and `float`, for the short way to call an export.

use sinter_calls::scalars::Scalars;
use sinter_python_bridge::Session;
use sinter_python_bridge::object::{Object, Outcome};
use sinter_values::failure::Failure;
use sinter_values::value::Owned;

use crate::errors;

pub struct PlainNumbers;

impl Scalars for PlainNumbers {
    type Argument = Object;
    type Output = Outcome;

    #[inline]
    fn read_truth(&self, object: &Object) -> Option<bool> {
        object.as_bool()
    }

    #[inline]
    fn read_integer(&self, object: &Object) -> Option<i64> {
        // An `int` itself raises nothing here.
        if object.is_integer() { object.to_i64().ok()? } else { None }
    }

    #[inline]
    fn read_real(&self, object: &Object) -> Option<f64> {
        // A real is often written as `2`. Either way it is rounded to the nearest.
        object.as_float().or_else(|| Some(self.read_integer(object)? as f64))
    }

    #[inline]
    fn make_truth(&self, value: bool) -> Outcome {
        Ok(Object::bool(value))
    }

    #[inline]
    fn make_integer(&self, value: i64) -> Outcome {
        Object::integer(value)
    }

    #[inline]
    fn make_real(&self, value: f64) -> Outcome {
        Object::real(value)
    }

    #[cold]
    fn make_big(&self, value: Owned) -> Outcome {
        Session::running().to_python(value.value())
    }

    #[cold]
    fn fail(&self, failure: Failure) -> Outcome {
        Err(errors::raise(failure))
    }
}
