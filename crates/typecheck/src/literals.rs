//! Whether a literal is a value of the type that it ended up with.

use num_traits::ToPrimitive;
use sinter_diagnostics::{Diagnostic, Span};
use sinter_resolve::dump::literal_text;
use sinter_syntax::ast::Literal;

use crate::codes;
use crate::environment::Environment;
use crate::types::{Builtin, Head, Operation, Type};

/// A literal passes at a type parameter, or at a column of one: it is checked again at each type that the
/// parameter takes.
pub fn check_literal(
    environment: &mut Environment,
    literal: &Literal,
    ty: Type,
    span: Span,
) -> Result<(), Diagnostic> {
    let value = match literal {
        Literal::Integer(value) => value.to_f64().unwrap_or(f64::INFINITY),
        // `Inf` and `NaN` fit wherever a fraction does.
        Literal::Real(value) => {
            if value.is_finite() {
                *value
            } else {
                0.5
            }
        }
        Literal::Text(_) | Literal::Bool(_) | Literal::Null => return Ok(()),
    };
    let mut inner = environment.types.expand(ty);
    while let Some(definition) = environment.unwrap_if(inner, |_| true) {
        inner = environment.types.expand(definition);
    }
    let node = environment.types.node(inner);
    let problem = match (&node.head, node.integer_bounds(), literal) {
        (Head::Error | Head::Parameter(_) | Head::Operation(Operation::ProjectField), ..)
        | (Head::Builtin(Builtin::Int), _, Literal::Integer(_)) => {
            return Ok(());
        }
        (Head::Builtin(Builtin::Real | Builtin::F64), ..) if value.is_finite() => return Ok(()),
        (Head::Builtin(Builtin::F32), ..) if (value as f32).is_finite() => return Ok(()),
        (Head::Builtin(Builtin::Real | Builtin::F64), ..) => format!("holds nothing beyond {:e}", f64::MAX),
        (Head::Builtin(Builtin::F32), ..) => format!("holds nothing beyond {:e}", f32::MAX),
        (_, Some((low, high)), Literal::Integer(value)) => match value.to_i128() {
            Some(value) if (low..=high).contains(&value) => return Ok(()),
            _ => format!("holds {low} to {high}"),
        },
        (_, _, Literal::Integer(_)) => "is not a type of numbers".into(),
        _ => "does not hold fractions".into(),
    };
    let name = environment.display(ty);
    let message = format!("the literal {} does not fit in `{name}`", literal_text(literal));
    Err(Diagnostic::error(codes::LITERAL_OUT_OF_RANGE, message).at(span, format!("`{name}` {problem}")))
}
