//! Checking indexes, and replacing the part of a value that a path leads to.

use sinter_semantics::{Datum, indexing};

use super::primitives::position;
use super::{Dynamic, Fault, Fuel, Value};
use crate::{Primitive, Step};

pub fn evaluate(primitive: Primitive, operands: &[Value], fuel: &mut Fuel) -> Result<Value, Fault> {
    match (primitive, operands) {
        (Primitive::Position(indexed), [Value::Integer(index), Value::Integer(length)]) => {
            let length = length.to_i64().ok_or(Fault::Undefined)?;
            let found = index.to_i64().and_then(|index| indexing::position(index, length));
            found
                .map(Value::integer)
                .ok_or_else(|| Fault::Failed(indexed.out_of_range(index.to_big(), length)))
        }
        (Primitive::Within, [Value::Integer(index), Value::Integer(length)]) => {
            let length = position(length)?;
            Ok(Value::boolean(position(index).is_ok_and(|index| index < length)))
        }
        (Primitive::Replace(path) | Primitive::Overwrite(path), [whole, part, indexes @ ..]) => {
            replace(whole, &path.steps().collect::<Vec<_>>(), indexes, part, fuel)
        }
        // Nothing here can see a change, so the code for a list that is alone is always right.
        (Primitive::Claim, [list]) => Ok(Value::constructed(0, vec![list.clone(), Value::boolean(true)])),
        _ => Err(Fault::Undefined),
    }
}

/// The element at an index, or without one the length.
pub fn in_dynamic(dynamic: &Dynamic, index: Option<&Value>) -> Result<Value, Fault> {
    match (dynamic.datum(), index) {
        (Datum::List(elements), None) => Ok(Value::integer(elements.len() as i64)),
        (_, None) => Ok(Value::integer(-1)),
        (Datum::List(elements), Some(Value::Integer(index))) if position(index)? < elements.len() => {
            Ok(Value::Dynamic(dynamic.inside(&[position(index)?])))
        }
        _ => Err(Fault::Undefined),
    }
}

fn replace(
    whole: &Value,
    steps: &[Step],
    indexes: &[Value],
    part: &Value,
    fuel: &mut Fuel,
) -> Result<Value, Fault> {
    match (steps, whole, indexes) {
        ([], ..) => Ok(part.clone()),
        ([Step::Index, steps @ ..], Value::List(list), [Value::Integer(index), indexes @ ..]) => {
            fuel.burn(list.restore() as u64)?;
            let index = position(index)?;
            let old = list.get(index).ok_or(Fault::Undefined)?;
            let new = replace(&old, steps, indexes, part, fuel)?;
            list.replace(index, new).map(Value::List).ok_or(Fault::Undefined)
        }
        ([Step::Field(field), steps @ ..], Value::Constructed(0, fields), _) => {
            fuel.burn(fields.len() as u64)?;
            let mut fields = fields.to_vec();
            let old = fields.get_mut(*field as usize).ok_or(Fault::Undefined)?;
            *old = replace(old, steps, indexes, part, fuel)?;
            Ok(Value::constructed(0, fields))
        }
        _ => Err(Fault::Undefined),
    }
}
