//! `Date`, `Time` and `Duration`, and the services of the library's `time` module.

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use sinter_semantics::time::services::{self, Operand};
use sinter_semantics::time::{Temporal, TemporalKind, Time};

use super::{Fault, Value};
use crate::{Foreign, Service, Type, TypeKind, Types};

pub fn serve(types: &Types, service: Service, call: &Foreign, arguments: &[Value]) -> Result<Value, Fault> {
    let operands = arguments.iter().zip(&call.parameters).map(|(value, &ty)| operand(types, value, ty));
    let operands: Vec<Operand> = operands.collect::<Result<_, _>>()?;
    let present = match *types.kind(call.result) {
        TypeKind::Optional(inner) => inner,
        _ => call.result,
    };
    let value = match services::serve(service, &operands, types.temporal(present)).map_err(Fault::Failed)? {
        Operand::Null => return Ok(Value::UNIT),
        Operand::Integer(number) => Value::integer(BigInt::from(number)),
        Operand::Text(text) => Value::text(text),
        Operand::Temporal(temporal) => to_value(temporal),
    };
    Ok(if present == call.result { value } else { Value::constructed(1, vec![value]) })
}

pub fn to_value(temporal: Temporal) -> Value {
    let integer = |count| Value::integer(BigInt::from(count));
    let fields = match temporal {
        Temporal::Date(count) | Temporal::Duration(count) => vec![integer(count)],
        Temporal::Time(time) => vec![integer(time.nanoseconds), Value::text(time.zone)],
    };
    Value::constructed(0, fields)
}

pub fn from_fields(kind: TemporalKind, fields: &[Value]) -> Result<Temporal<'static>, Fault> {
    Ok(match (kind, fields) {
        (TemporalKind::Date, [days]) => Temporal::Date(integer(days)?),
        (TemporalKind::Duration, [nanoseconds]) => Temporal::Duration(integer(nanoseconds)?),
        (TemporalKind::Time, [nanoseconds, Value::Text(zone)]) => {
            Temporal::Time(Time { nanoseconds: integer(nanoseconds)?, zone: zone.to_string().into() })
        }
        _ => return Err(Fault::Undefined),
    })
}

fn operand(types: &Types, value: &Value, ty: Type) -> Result<Operand<'static>, Fault> {
    Ok(match (value, types.temporal(ty)) {
        (Value::Constructed(_, fields), Some(kind)) => Operand::Temporal(from_fields(kind, fields)?),
        (Value::Text(text), _) => Operand::Text(text.to_string().into()),
        _ => Operand::Integer(integer(value)?),
    })
}

fn integer(value: &Value) -> Result<i128, Fault> {
    let Value::Integer(number) = value else { return Err(Fault::Undefined) };
    Ok(number.to_big().to_i128().unwrap_or(i128::MAX))
}
