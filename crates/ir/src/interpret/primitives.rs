//! What each primitive computes, and how many steps it is charged.

use sinter_semantics::mismatch::Mismatch;

use super::{Dynamic, Fault, Fuel, Integer, List, Value, arithmetic, cells, indexing, library, read, show};
use crate::{Primitive, Type, Types};

/// A primitive with the types of its first operand and its result.
pub struct Typed<'a> {
    pub types: &'a Types,
    pub primitive: Primitive,
    pub first: Type,
    pub result: Type,
}

impl Typed<'_> {
    pub fn evaluate(&self, operands: &[Value], fuel: &mut Fuel) -> Result<Value, Fault> {
        use Primitive::*;
        match (self.primitive, operands) {
            (
                Add | Subtract | Multiply | FloorDivide | Modulo | Power | Divide | Negate | Absolute
                | Logarithm | Math(_),
                _,
            ) => arithmetic::calculate(self, operands, fuel),
            (QuotientBy(divisor) | RemainderBy(divisor), [number]) => {
                let primitive = if matches!(self.primitive, QuotientBy(_)) { FloorDivide } else { Modulo };
                Typed { primitive, ..*self }.evaluate(&[number.clone(), Value::integer(divisor)], fuel)
            }
            (SmallAdd | SmallSubtract | SmallMultiply, _) => arithmetic::small_only(self.primitive, operands),
            (Select, [Value::Constructed(truth, _), when_true, when_false]) => {
                Ok(if *truth == 1 { when_true } else { when_false }.clone())
            }
            (Digest, [key]) => library::digest(key, fuel),
            (Position(_) | Within | Replace(_) | Overwrite(_) | Claim, _) => {
                indexing::evaluate(self.primitive, operands, fuel)
            }
            (DynamicLength | DynamicElement, [Value::Dynamic(dynamic), index @ ..]) => {
                indexing::in_dynamic(dynamic, index.first())
            }
            (Fits(narrow), [number]) => {
                Ok(Value::boolean(arithmetic::convert(&Typed { result: narrow, ..*self }, number).is_some()))
            }
            (Compare, [left @ Value::Text(one), Value::Text(other)]) => {
                fuel.burn(words(left))?;
                Ok(Value::integer(one.as_str().cmp(&other.as_str()) as i64))
            }
            (Dismantle { .. } | Rebuild(_) | Hole | Graft { .. } | Close | Detach, _) => {
                cells::evaluate(self.primitive, operands).ok_or(Fault::Undefined)
            }
            (Bits(operation), _) => library::bits(self, operation, operands, fuel),
            (TextOffset | Find | Span(_) | Rewrite(_) | Character | ParseReal | FormatReal, _) => {
                library::text(self.primitive, operands, fuel)
            }
            (Convert, [number]) => {
                fuel.burn(words(number))?;
                arithmetic::convert(self, number).ok_or(Fault::Undefined)
            }
            (Equal | Less | LessOrEqual, [left, right]) => {
                self.compare(left, right, fuel).map(Value::boolean)
            }
            (Not, [Value::Constructed(truth, _)]) => Ok(Value::boolean(*truth == 0)),
            (Tag, [Value::Constructed(constructor, _)]) => Ok(Value::integer(i64::from(*constructor))),
            (IsStaged, [Value::Closure { step, .. }]) => Ok(Value::boolean(step.is_some())),
            (Fail, [message @ Value::Text(text)]) => {
                fuel.burn(words(message))?;
                Err(Fault::Failed(text.to_string()))
            }
            (Show | Read | ToDynamic | FromDynamic | DynamicSelect, _) => self.data(operands, fuel),
            _ => self.sequence(operands, fuel),
        }
    }

    fn compare(&self, left: &Value, right: &Value, fuel: &mut Fuel) -> Result<bool, Fault> {
        fuel.burn(words(left).max(words(right)))?;
        let order = match (left, right) {
            (Value::Integer(left), Value::Integer(right)) => match (left.to_i64(), right.to_i64()) {
                (Some(left), Some(right)) => Some(left.cmp(&right)),
                _ => Some(left.to_big().cmp(&right.to_big())),
            },
            (Value::Float(left), Value::Float(right)) => left.partial_cmp(right),
            (Value::Text(left), Value::Text(right)) => Some(left.as_str().cmp(&right.as_str())),
            (Value::Constructed(left, _), Value::Constructed(right, _)) => Some(left.cmp(right)),
            (Value::Dynamic(left), Value::Dynamic(right)) => return Ok(left.datum() == right.datum()),
            _ => return Err(Fault::Undefined),
        };
        Ok(order.is_some_and(|order| match self.primitive {
            Primitive::Less => order.is_lt(),
            Primitive::LessOrEqual => order.is_le(),
            _ => order.is_eq(),
        }))
    }

    fn sequence(&self, operands: &[Value], fuel: &mut Fuel) -> Result<Value, Fault> {
        use Primitive::*;
        let count = |count: usize| Value::integer(count as i64);
        for operand in operands.iter().filter(|_| !matches!(self.primitive, Length | Slice)) {
            if let Value::List(list) = operand {
                fuel.burn(list.restore() as u64)?;
            }
        }
        Ok(match (self.primitive, operands) {
            (Length, [Value::List(list)]) => count(list.len()),
            (Length, [Value::Text(text)]) => count(text.as_str().len()),
            (TextLength, [Value::Text(text)]) if text.is_ascii() => count(text.as_str().len()),
            (TextLength, [whole @ Value::Text(text)]) => {
                fuel.burn(words(whole))?;
                count(text.as_str().chars().count())
            }
            (Element, [Value::List(list), Value::Integer(index)]) => {
                list.get(position(index)?).ok_or(Fault::Undefined)?
            }
            (Slice, [Value::List(list), Value::Integer(start), Value::Integer(stop)]) => {
                Value::List(list.slice(position(start)?, position(stop)?).ok_or(Fault::Undefined)?)
            }
            (Element, [Value::Text(text), Value::Integer(index)]) => {
                count((*text.as_str().as_bytes().get(position(index)?).ok_or(Fault::Undefined)?).into())
            }
            (Slice, [Value::Text(text), Value::Integer(start), Value::Integer(stop)]) => {
                Value::Text(text.slice(position(start)?, position(stop)?).ok_or(Fault::Undefined)?)
            }
            (Push | Emplace, [Value::List(list), element]) => {
                fuel.burn(list.cost_to_push() as u64)?;
                Value::List(list.push(element.clone()))
            }
            (Prepend, [element, Value::List(list)]) => {
                fuel.burn(list.cost_to_prepend() as u64)?;
                Value::List(list.prepend(element.clone()))
            }
            (Append, [Value::List(left), Value::List(right)]) => Value::List(append(left, right, fuel)?),
            (Append, [Value::Text(left), Value::Text(right)]) => {
                fuel.burn_bytes(left.cost_to_append() + right.as_str().len())?;
                Value::Text(left.append(right))
            }
            (Checkpoint(_) | CheckRoom(_), _) => Value::constructed(0, vec![]),
            (Recycle, [list, _]) => Value::constructed(0, vec![list.clone(), Value::list(vec![])]),
            (Reserve, [list, Value::Integer(_)]) => list.clone(),
            _ => return Err(Fault::Undefined),
        })
    }

    fn data(&self, operands: &[Value], fuel: &mut Fuel) -> Result<Value, Fault> {
        let Self { types, primitive, first, result } = *self;
        let converted = match (primitive, operands) {
            (Primitive::Show, [value]) => {
                Ok(Value::text(show::to_tree(types, value, first, fuel)?.0.to_json(None)))
            }
            (Primitive::ToDynamic, [value]) => {
                Ok(Value::Dynamic(Dynamic::new(show::to_tree(types, value, first, fuel)?)))
            }
            (Primitive::Read, [Value::Text(text)]) => {
                fuel.burn(text.as_str().len() as u64)?;
                read::read(types, &text.as_str(), result).map_err(Mismatch::while_reading)
            }
            (Primitive::FromDynamic, [whole @ Value::Dynamic(dynamic), Value::Text(reason)]) => {
                fuel.burn(words(whole))?;
                let checked = dynamic.check(types, result);
                checked.map_err(|mismatch| mismatch.while_checking(&types.name(result), &reason.as_str()))
            }
            (Primitive::DynamicSelect, [Value::Dynamic(dynamic), Value::Text(key)]) => {
                dynamic.select(&key.as_str()).map(Value::Dynamic).map_err(Mismatch::while_selecting)
            }
            _ => return Err(Fault::Undefined),
        };
        converted.map_err(Fault::Failed)
    }
}

/// The size of a number, a text or a `Dynamic`.
pub fn words(value: &Value) -> u64 {
    match value {
        Value::Integer(integer) => integer.words(),
        Value::Text(text) => text.as_str().len() as u64 / 8,
        Value::Dynamic(dynamic) => dynamic.words(),
        _ => 0,
    }
}

pub fn position(index: &Integer) -> Result<usize, Fault> {
    index.to_i64().and_then(|index| usize::try_from(index).ok()).ok_or(Fault::Undefined)
}

fn append(left: &List, right: &List, fuel: &mut Fuel) -> Result<List, Fault> {
    fuel.burn((left.cost_to_push() + right.len()) as u64)?;
    Ok(right.iter().fold(left.clone(), |list, element| list.push(element)))
}
