//! Arithmetic and conversions. Every integer is computed exactly, and then held to its type's bounds.

use num_integer::Integer as _;
use num_traits::{Signed, ToPrimitive};
use sinter_abi::value::SMALL_INTEGERS;
use sinter_semantics::{integer, real};

use super::primitives::Typed;
use super::{Fault, Fuel, Integer, Value};
use crate::{DIVISION_BY_ZERO, Float, Primitive, TypeKind};

pub fn calculate(typed: &Typed, operands: &[Value], fuel: &mut Fuel) -> Result<Value, Fault> {
    let [Value::Integer(left), Value::Integer(right)] = operands else {
        return floating(typed.primitive, operands)
            .map(|value| rounded(typed, value))
            .ok_or(Fault::Undefined);
    };
    if matches!(typed.primitive, Primitive::FloorDivide | Primitive::Modulo) && right.to_i64() == Some(0) {
        return Err(Fault::Failed(DIVISION_BY_ZERO.to_owned()));
    }
    let exact = match small(typed.primitive, left, right) {
        Some(value) => value.into(),
        None => big(typed.primitive, left, right, fuel)?,
    };
    if !fits(typed, &exact) {
        return Err(Fault::Failed(typed.primitive.overflow_message(&typed.types.name(typed.result))));
    }
    Ok(Value::Integer(exact))
}

/// The compiler has promised that every number is small, and is wrong if one is not.
pub fn small_only(primitive: Primitive, operands: &[Value]) -> Result<Value, Fault> {
    let [Value::Integer(left), Value::Integer(right)] = operands else { return Err(Fault::Undefined) };
    let general = match primitive {
        Primitive::SmallAdd => Primitive::Add,
        Primitive::SmallSubtract => Primitive::Subtract,
        _ => Primitive::Multiply,
    };
    let result = small(general, left, right);
    let is_small = |number: Option<i64>| number.is_some_and(|number| SMALL_INTEGERS.contains(&number));
    let are_small = [left.to_i64(), right.to_i64(), result].into_iter().all(is_small);
    result.filter(|_| are_small).map(Value::integer).ok_or(Fault::Undefined)
}

pub fn convert(typed: &Typed, number: &Value) -> Option<Value> {
    match (number, typed.types.kind(typed.result)) {
        (Value::Float(value), TypeKind::Float(_)) => Some(rounded(typed, *value)),
        (Value::Float(value), _) => value.is_finite().then(|| Value::integer(integer::from_real(*value))),
        // A machine integer is rounded once, and an `Int` goes by way of `Real`.
        (Value::Integer(value), TypeKind::Float(Float::F32))
            if *typed.types.kind(typed.first) != TypeKind::Int =>
        {
            Some(Value::Float((value.to_i128()? as f32).into()))
        }
        (Value::Integer(value), TypeKind::Float(_)) => {
            Some(rounded(typed, integer::to_real(&value.to_big())))
        }
        (Value::Integer(value), _) => fits(typed, value).then(|| number.clone()),
        _ => None,
    }
}

fn fits(typed: &Typed, value: &Integer) -> bool {
    let bounds = typed.types.integer_bounds(typed.result);
    bounds.is_none_or(|(lowest, highest)| {
        value.to_i128().is_some_and(|value| (lowest..=highest).contains(&value))
    })
}

fn rounded(typed: &Typed, value: f64) -> Value {
    let is_single = *typed.types.kind(typed.result) == TypeKind::Float(Float::F32);
    Value::Float(if is_single { (value as f32).into() } else { value })
}

fn floating(primitive: Primitive, operands: &[Value]) -> Option<f64> {
    match *operands {
        [Value::Float(value)] => match primitive {
            Primitive::Negate => Some(-value),
            Primitive::Absolute => Some(value.abs()),
            Primitive::Logarithm => Some(value.ln()),
            Primitive::Math(function) => Some(function.apply(value, value)),
            _ => None,
        },
        [Value::Float(left), Value::Float(right)] => match primitive {
            Primitive::Add => Some(left + right),
            Primitive::Subtract => Some(left - right),
            Primitive::Multiply => Some(left * right),
            Primitive::Divide => Some(left / right),
            Primitive::FloorDivide => Some(real::floor_divide(left, right)),
            Primitive::Modulo => Some(real::modulo(left, right)),
            Primitive::Power => Some(real::power(left, right)),
            Primitive::Math(function) => Some(function.apply(left, right)),
            _ => None,
        },
        _ => None,
    }
}

/// The result, if it and the operands fit in a machine word. The divisor is not zero.
fn small(primitive: Primitive, left: &Integer, right: &Integer) -> Option<i64> {
    let (left, right) = (left.to_i64()?, right.to_i64()?);
    match primitive {
        Primitive::Add => left.checked_add(right),
        Primitive::Subtract => left.checked_sub(right),
        Primitive::Multiply => left.checked_mul(right),
        Primitive::FloorDivide if left != i64::MIN => Some(num_integer::div_floor(left, right)),
        Primitive::Modulo if left != i64::MIN => Some(left.mod_floor(&right)),
        Primitive::Power => left.checked_pow(right.try_into().ok()?),
        _ => None,
    }
}

fn big(primitive: Primitive, left: &Integer, right: &Integer, fuel: &mut Fuel) -> Result<Integer, Fault> {
    fuel.burn(left.words() + right.words())?;
    if !matches!(primitive, Primitive::Add | Primitive::Subtract) {
        fuel.burn(product_steps(left.words(), right.words()))?;
    }
    let (left, right) = (left.to_big(), right.to_big());
    Ok(Integer::from(match primitive {
        Primitive::Add => left + right,
        Primitive::Subtract => left - right,
        Primitive::Multiply => left * right,
        Primitive::FloorDivide => left.div_floor(&right),
        Primitive::Modulo => left.mod_floor(&right),
        Primitive::Power => {
            // Paid for beforehand. An exponent past 32 bits is refused at once, or its base is 0 or ±1.
            let exponent = right.to_u32().filter(|_| left.abs() > 1.into()).unwrap_or(0);
            let words = left.bits().saturating_mul(exponent.into()) / 64;
            fuel.burn(words.saturating_add(product_steps(words, words)))?;
            integer::power(&left, &right).map_err(Fault::Failed)?
        }
        _ => return Err(Fault::Undefined),
    }))
}

/// The steps that multiplying, dividing or printing takes, when a step is some tens of word products.
pub fn product_steps(left_words: u64, right_words: u64) -> u64 {
    left_words.saturating_mul(right_words) / 64
}
