//! The primitives under the library's `bits` and `text`.

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use sinter_semantics::{bits, digest, text};

use super::primitives::{Typed, position, words};
use super::{Fault, Fuel, Value};
use crate::{Primitive, TypeKind};

pub fn bits(
    typed: &Typed,
    operation: bits::Operation,
    operands: &[Value],
    fuel: &mut Fuel,
) -> Result<Value, Fault> {
    let (Some(Value::Integer(left)), Some(Value::Integer(right))) = (operands.first(), operands.last())
    else {
        return Err(Fault::Undefined);
    };
    fuel.burn(operands.iter().map(words).sum())?;
    let TypeKind::Fixed { signed, bits } = *typed.types.kind(typed.result) else {
        return Ok(Value::integer(operation.exact(&left.to_big(), &right.to_big())));
    };
    let low_bits = || (left.to_big() & BigInt::from(u64::MAX)).to_i128();
    let left = left.to_i128().or_else(low_bits).ok_or(Fault::Undefined)?;
    let result = operation.fixed(left, right.to_i128().unwrap_or_default(), signed, bits.into());
    Ok(Value::integer(BigInt::from(result)))
}

pub fn digest(key: &Value, fuel: &mut Fuel) -> Result<Value, Fault> {
    fuel.burn(words(key))?;
    let bits = match key {
        Value::Integer(number) => digest::of_integer(&number.to_big()),
        Value::Float(number) => digest::of_real(*number),
        Value::Text(text) => digest::of_text(text.as_str().as_bytes()),
        _ => return Err(Fault::Undefined),
    };
    Ok(Value::integer(BigInt::from(bits)))
}

pub fn text(primitive: Primitive, operands: &[Value], fuel: &mut Fuel) -> Result<Value, Fault> {
    let (result, bytes) = match (primitive, operands) {
        (Primitive::Find, [Value::Text(part), Value::Text(whole)]) => {
            let (part, whole) = (part.as_str(), whole.as_str());
            let position = text::find(&part, &whole);
            (Value::integer(position), part.len() + usize::try_from(position).unwrap_or(whole.len()))
        }
        (Primitive::TextOffset, [Value::Text(whole), Value::Integer(point)]) => {
            let offset = text::point_offset(whole.as_str().as_bytes(), position(point)?);
            (Value::integer(offset as i64), offset)
        }
        (Primitive::Span(class), [Value::Text(whole)]) => {
            let length = class.span(&whole.as_str());
            (Value::integer(length as i64), length)
        }
        (Primitive::Rewrite(rewrite), [Value::Text(whole)]) => {
            (Value::text(rewrite.apply(&whole.as_str())), whole.as_str().len())
        }
        (Primitive::Character, [Value::Integer(point)]) => {
            (Value::text(text::character(point.to_big().to_u32().ok_or(Fault::Undefined)?)), 0)
        }
        (Primitive::ParseReal, [Value::Text(whole)]) => {
            (Value::Float(text::parse_real(&whole.as_str())), whole.as_str().len())
        }
        (
            Primitive::FormatReal,
            [Value::Float(value), Value::Integer(digits), Value::Constructed(style, _)],
        ) => {
            let digits = digits.to_big().to_u16().ok_or(Fault::Undefined)?;
            (Value::text(text::format_real(*value, digits, *style == 1)), digits.into())
        }
        _ => return Err(Fault::Undefined),
    };
    fuel.burn_bytes(bytes).map(|()| result)
}
