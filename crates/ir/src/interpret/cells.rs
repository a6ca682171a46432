//! The primitives with which optimized code writes into cells. Here they mean the same with no writing.

use super::Value;
use crate::Primitive;

/// A context is kept from the inside out: the field of the hole, the context before it, and the cell.
pub fn evaluate(primitive: Primitive, operands: &[Value]) -> Option<Value> {
    Some(match (primitive, operands) {
        (Primitive::Rebuild(constructor), [_, fields @ ..]) => {
            Value::constructed(constructor, fields.to_vec())
        }
        (Primitive::Graft { field, .. }, _) => Value::constructed(field, operands.to_vec()),
        (Primitive::Detach, [value]) => value.clone(),
        (Primitive::Close, [context, last]) => {
            let (mut context, mut whole) = (context, last.clone());
            while let Value::Constructed(field, parts) = context
                && let [outer, Value::Constructed(constructor, fields)] = &parts[..]
            {
                let mut fields = fields.to_vec();
                *fields.get_mut(*field as usize)? = whole;
                (context, whole) = (outer, Value::constructed(*constructor, fields));
            }
            whole
        }
        _ => Value::UNIT,
    })
}
