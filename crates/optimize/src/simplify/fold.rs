//! Primitives on known operands. One that would fail is left to fail when the program runs.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};
use sinter_ir::{Constant, Float, Operation, Primitive, Type, TypeKind, Types};
use sinter_semantics::indexing;

/// Longer operands are left alone, since a few lines can double a constant's size many times.
const LONGEST_INTEGER_BITS: u64 = 256;
const LONGEST_TEXT: usize = 256;

/// The operation that gives the same `result` with no work.
pub fn primitive(
    primitive: Primitive,
    operands: &[&Operation],
    result: Type,
    types: &Types,
) -> Option<Operation> {
    use Operation::{Constant as Known, Construct};
    let constant = match (primitive, operands) {
        (Primitive::Equal | Primitive::Less | Primitive::LessOrEqual, [left, right]) => {
            let order = compare(left, right)?;
            return Some(boolean(match primitive {
                Primitive::Equal => order.is_eq(),
                Primitive::Less => order.is_lt(),
                _ => order.is_le(),
            }));
        }
        (Primitive::Not, [Construct(constructor, _)]) => return Some(boolean(*constructor == 0)),
        (Primitive::Tag, [Construct(constructor, _)]) => Constant::Integer((*constructor).into()),
        (Primitive::Length, [Known(Constant::Text(text))]) => Constant::Integer(text.len().into()),
        (Primitive::TextLength, [Known(Constant::Text(text))]) => {
            Constant::Integer(text.chars().count().into())
        }
        (Primitive::Element, [Known(Constant::Text(text)), Known(Constant::Integer(index))]) => {
            Constant::Integer((*text.as_bytes().get(index.to_usize()?)?).into())
        }
        (Primitive::Position(_), [Known(Constant::Integer(index)), Known(Constant::Integer(length))]) => {
            Constant::Integer(indexing::position(index.to_i64()?, length.to_i64()?)?.into())
        }
        (Primitive::Within, [Known(Constant::Integer(index)), Known(Constant::Integer(length))]) => {
            return Some(boolean(!index.is_negative() && index < length));
        }
        (Primitive::Append, [Known(Constant::Text(left)), Known(Constant::Text(right))]) => {
            (left.len() + right.len() <= LONGEST_TEXT).then(|| Constant::Text(format!("{left}{right}")))?
        }
        (Primitive::Convert, [Known(Constant::Integer(value))]) => match types.kind(result) {
            TypeKind::Float(_) => Constant::Float(value.to_i32()?.into()),
            _ => Constant::Integer(value.clone()),
        },
        (Primitive::Fits(narrow), [Known(value)]) => {
            return Some(boolean(fit(value.clone(), narrow, types).is_some()));
        }
        (Primitive::QuotientBy(divisor), [Known(Constant::Integer(value))]) => {
            Constant::Integer(value.div_floor(&divisor.into()))
        }
        (Primitive::RemainderBy(divisor), [Known(Constant::Integer(value))]) => {
            Constant::Integer(value.mod_floor(&divisor.into()))
        }
        (Primitive::Negate, [Known(Constant::Float(value))]) => Constant::Float(-value),
        (_, [Known(Constant::Integer(left)), Known(Constant::Integer(right))]) => {
            Constant::Integer(integer(primitive, left, right)?)
        }
        (_, [Known(Constant::Float(left)), Known(Constant::Float(right))]) => {
            Constant::Float(float(primitive, *left, *right)?)
        }
        _ => return None,
    };
    fit(constant, result, types).map(Known)
}

fn boolean(value: bool) -> Operation {
    Operation::Construct(value.into(), vec![])
}

fn compare(left: &Operation, right: &Operation) -> Option<Ordering> {
    match (left, right) {
        (Operation::Constant(left), Operation::Constant(right)) => match (left, right) {
            (Constant::Integer(left), Constant::Integer(right)) => Some(left.cmp(right)),
            (Constant::Float(left), Constant::Float(right)) => left.partial_cmp(right),
            (Constant::Text(left), Constant::Text(right)) => Some(left.cmp(right)),
            _ => None,
        },
        // Of the types with constructors, only `Bool` is compared.
        (Operation::Construct(left, _), Operation::Construct(right, _)) => Some(left.cmp(right)),
        _ => None,
    }
}

fn integer(primitive: Primitive, left: &BigInt, right: &BigInt) -> Option<BigInt> {
    match primitive {
        _ if left.bits().max(right.bits()) > LONGEST_INTEGER_BITS => None,
        Primitive::Add | Primitive::SmallAdd => Some(left + right),
        Primitive::Subtract | Primitive::SmallSubtract => Some(left - right),
        Primitive::Multiply | Primitive::SmallMultiply => Some(left * right),
        Primitive::FloorDivide if !right.is_zero() => Some(left.div_floor(right)),
        Primitive::Modulo if !right.is_zero() => Some(left.mod_floor(right)),
        _ => None,
    }
}

/// For these four, rounding an `F64` result gives exactly the `F32` result.
fn float(primitive: Primitive, left: f64, right: f64) -> Option<f64> {
    match primitive {
        Primitive::Add => Some(left + right),
        Primitive::Subtract => Some(left - right),
        Primitive::Multiply => Some(left * right),
        Primitive::Divide => Some(left / right),
        _ => None,
    }
}

/// Rounds a number to its type; `None` if it overflows.
fn fit(constant: Constant, ty: Type, types: &Types) -> Option<Constant> {
    match (&constant, types.integer_bounds(ty)) {
        (Constant::Integer(value), Some((low, high))) => {
            (low..=high).contains(&value.to_i128()?).then_some(constant)
        }
        (Constant::Float(value), _) if *types.kind(ty) == TypeKind::Float(Float::F32) => {
            Some(Constant::Float((*value as f32).into()))
        }
        _ => Some(constant),
    }
}
