//! The typing rule of each operation.

use num_traits::ToPrimitive;
use sinter_semantics::bits;

use super::require;
use crate::{Constant, Float, Function, FunctionId, Operation, Primitive, Program, Type, TypeKind, Types};

/// `operands` are the types of [`Operation::operands`].
pub fn check(
    program: &Program,
    operation: &Operation,
    operands: &[Type],
    result: Type,
) -> Result<(), String> {
    let types = &program.types;
    match operation {
        Operation::Constant(constant) => {
            require(constant_fits(types, constant, result), "the constant is not a value of its type")
        }
        Operation::Construct(constructor, _) => {
            agree(types, types.fields(result, *constructor).ok_or("there is no such constructor")?, operands)
        }
        Operation::Project { constructor, field, .. } => {
            let fields = types.fields(operands[0], *constructor).ok_or("there is no such constructor")?;
            agree(types, &[result], &[*fields.get(*field as usize).ok_or("there is no such field")?])
        }
        Operation::List(_) => match types.kind(result) {
            TypeKind::List(element) => agree(types, &vec![*element; operands.len()], operands),
            _ => Err("the result is not a list".to_owned()),
        },
        Operation::Primitive(primitive, _) => {
            require(primitive_fits(types, *primitive, operands, result), "the primitive has no such type")
        }
        Operation::Call(callee, _) => {
            let callee = function(program, *callee)?;
            agree(types, &callee.parameter_types(), operands)?;
            agree(types, &[result], &[callee.result])
        }
        Operation::Partial { function: callee, step, .. } => {
            check_closure(types, function(program, *callee)?, operands, result)?;
            let Some(step) = step else { return Ok(()) };
            let step = function(program, *step)?;
            require(step.parameters().len() == operands.len() + 1, "a step takes the captures and one more")?;
            check_closure(types, step, operands, result)
        }
        Operation::Apply(_, arguments) => {
            require(!arguments.is_empty(), "there are no arguments")?;
            agree(types, &[result], &[applied(types, operands[0], &operands[1..])?])
        }
        Operation::Lanes(kernel, _) => {
            super::kernel::check(types, function(program, *kernel)?, operands, result)
        }
        Operation::Foreign(id, _) => {
            let foreign = program.foreign.get(*id).ok_or("there is no such foreign function")?;
            agree(types, &foreign.parameters, operands)?;
            agree(types, &[result], &[foreign.result])
        }
    }
}

pub fn agree(types: &Types, wanted: &[Type], found: &[Type]) -> Result<(), String> {
    if wanted == found {
        return Ok(());
    }
    let names = |all: &[Type]| all.iter().map(|&ty| types.name(ty)).collect::<Vec<_>>().join(", ");
    Err(format!("expected <{}>, found <{}>", names(wanted), names(found)))
}

fn function(program: &Program, id: FunctionId) -> Result<&Function, &'static str> {
    program.functions.get(id).ok_or("there is no such function")
}

fn check_closure(types: &Types, callee: &Function, captures: &[Type], closure: Type) -> Result<(), String> {
    let parameters = callee.parameter_types();
    require(captures.len() < parameters.len(), "no parameter is left open")?;
    let (captured, open) = parameters.split_at(captures.len());
    agree(types, captured, captures)?;
    agree(types, &[applied(types, closure, open)?], &[callee.result])
}

fn applied(types: &Types, closure: Type, arguments: &[Type]) -> Result<Type, String> {
    arguments.iter().try_fold(closure, |closure, &argument| match *types.kind(closure) {
        TypeKind::Function(parameter, result) => agree(types, &[parameter], &[argument]).map(|()| result),
        _ => Err(format!("{} is not a function", types.name(closure))),
    })
}

fn constant_fits(types: &Types, constant: &Constant, ty: Type) -> bool {
    match (constant, types.kind(ty)) {
        (Constant::Float(value), TypeKind::Float(Float::F32)) => {
            value.is_nan() || f64::from(*value as f32) == *value
        }
        (Constant::Integer(_), TypeKind::Int)
        | (Constant::Float(_), TypeKind::Float(_))
        | (Constant::Text(_), TypeKind::Str) => true,
        (Constant::Integer(value), _) => (value.to_i128().zip(types.integer_bounds(ty)))
            .is_some_and(|(value, (lowest, highest))| (lowest..=highest).contains(&value)),
        _ => false,
    }
}

fn primitive_fits(types: &Types, primitive: Primitive, operands: &[Type], result: Type) -> bool {
    use Primitive::*;
    use TypeKind::{
        Bool, Dynamic, Fixed, Float, Function, Handle, Int, List, Optional, Range, Str, Token, Tuple,
    };
    let kinds: Vec<&TypeKind> = operands.iter().map(|&ty| types.kind(ty)).collect();
    let is_number = |kind: &TypeKind| matches!(kind, Int | Fixed { .. } | Range(..) | Float(_));
    match (primitive, &kinds[..], types.kind(result)) {
        (Add | Subtract | Multiply | FloorDivide | Modulo, _, Int | Fixed { .. } | Float(_))
        | (Power, _, Int | Float(_))
        | (Divide, _, Float(_))
        | (Append, _, List(_) | Str) => operands == [result; 2],
        (Negate | Absolute | Logarithm, _, Float(_)) | (Not, _, Bool) => operands == [result],
        (Equal | Less | LessOrEqual, [left, right], Bool) => {
            left == right
                && (is_number(left) || matches!((primitive, left), (_, Bool | Str) | (Equal, Dynamic)))
        }
        (Convert, [Float(_)], target) => matches!(target, Int | Float(_)),
        (Convert, [source], target) => is_number(source) && is_number(target),
        (Math(function), _, Float(_)) => operands == vec![result; function.arity()],
        (Bits(bits::Operation::Wrap), [Int | Fixed { .. } | Range(..)], Fixed { .. }) => true,
        (Bits(operation), _, kind @ (Int | Fixed { .. })) => {
            operands == vec![result; operation.arity()] && (*kind != Int || operation.applies_to_int())
        }
        (QuotientBy(divisor) | RemainderBy(divisor), _, Int | Fixed { .. }) => {
            divisor > 0 && operands == [result]
        }
        (Fits(narrow), [Int], Bool) => types.integer_bounds(narrow).is_some(),
        (Parallel, [Function(Type::INT, piece), Int], List(element)) => {
            piece == element && matches!(types.kind(*piece), List(_))
        }
        (Checkpoint(crate::Pace::VectorLoop) | CheckRoom(_), _, Tuple(parts)) => {
            parts.is_empty() && operands == [Type::INT]
        }
        (Checkpoint(_), [], Tuple(parts)) => parts.is_empty(),
        (Recycle, [List(_), Int], Tuple(parts)) => *parts == [operands[0]; 2],
        (Dismantle { constructor, .. }, [_], _) => types.fields(operands[0], constructor).is_some(),
        (Rebuild(constructor), [Handle, ..], _) => types.fields(result, constructor) == Some(&operands[1..]),
        (Graft { constructor, field }, [Tuple(context), _], _) => {
            let hole = types.fields(operands[1], constructor).and_then(|fields| fields.get(field as usize));
            operands[0] == result && context.first() == Some(&operands[1]) && hole == context.first()
        }
        (Close, [Tuple(context), _], _) => context.first() == Some(&result) && operands[1] == result,
        (Replace(path) | Overwrite(path), [_, _, indexes @ ..], _) => {
            operands[0] == result
                && path.target(result, types) == Some(operands[1])
                && indexes == vec![&Int; path.index_count()]
        }
        (Select, [Bool, _, _], _) => operands[1..] == [result; 2],
        (Claim, [List(_)], Tuple(parts)) => *parts == [operands[0], Type::BOOL],
        (Detach, [_], _) => operands[0] == result,
        (Digest, [key], Fixed { signed: false, bits: 64 }) => is_number(key) || **key == Str,
        (Tag, [_], Int) => types.constructor_count(operands[0]) > 0,
        (Element, [List(element), Int], _) => *element == result,
        (Slice, [List(_) | Str, Int, Int], _) | (Reserve, [List(_), Int], _) => operands[0] == result,
        (Push | Emplace, _, List(element)) => operands == [result, *element],
        (Prepend, _, List(element)) => operands == [*element, result],
        (Catch, [Function(token, given)], Optional(inner)) => {
            *types.kind(*token) == Token && given == inner && !matches!(types.kind(*inner), Function(..))
        }
        (Step, [Function(parameter, given), _], _) => *parameter == operands[1] && *given == result,
        (Length, [List(_) | Str], Int)
        | (TextLength | Span(_), [Str], Int)
        | (Element, [Str, Int], Fixed { signed: false, bits: 8 })
        | (Find | Compare, [Str, Str], Int)
        | (Position(_) | SmallAdd | SmallSubtract | SmallMultiply, [Int, Int], Int)
        | (Within, [Int, Int], Bool)
        | (TextOffset, [Str, Int], Int)
        | (DynamicLength, [Dynamic], Int)
        | (DynamicElement, [Dynamic, Int], Dynamic)
        | (Hole, [], _)
        | (Rewrite(_), [Str], Str)
        | (Character, [Fixed { signed: false, bits: 32 }], Str)
        | (ParseReal, [Str], Float(_))
        | (FormatReal, [Float(_), Fixed { signed: false, bits: 16 }, Bool], Str)
        | (Show, [_], Str)
        | (Read | Fail, [Str], _)
        | (ToDynamic, [_], Dynamic)
        | (FromDynamic, [Dynamic, Str], _)
        | (DynamicSelect, [Dynamic, Str], Dynamic)
        | (IsStaged, [Function(..)], Bool) => true,
        _ => false,
    }
}
