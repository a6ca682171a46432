//! Numbers: literals at each type, and conversions that fail rather than lose a value.

use num_traits::ToPrimitive;
use sinter_diagnostics::Diagnostic;
use sinter_ir::{Constant, Operation, Primitive};
use sinter_semantics::math;
use sinter_syntax::ast::Literal;
use sinter_typecheck::check_literal;
use sinter_typecheck::types::{Builtin, Head, Type};

use super::{Value, Writer};
use crate::codes;

impl Writer<'_, '_> {
    pub fn is_float(&self, ty: Type) -> bool {
        matches!(self.node(ty).head, Head::Builtin(Builtin::Real | Builtin::F64 | Builtin::F32))
    }

    pub fn is_integer(&self, ty: Type) -> bool {
        matches!(self.node(ty).head, Head::Builtin(Builtin::Int | Builtin::Fixed { .. }) | Head::Range(..))
    }

    pub fn literal(&mut self, literal: &Literal, ty: Type) -> Value {
        if let Err(problem) = check_literal(&mut self.lowering.environment, literal, ty, self.span) {
            return self.refuse(problem, ty);
        }
        self.wrap(ty, |this, ty| {
            let is_single = this.node(ty).head == Head::Builtin(Builtin::F32);
            let float = |value: f64| Constant::Float(if is_single { f64::from(value as f32) } else { value });
            let constant = match literal {
                Literal::Integer(value) if this.is_float(ty) => {
                    float(value.to_f64().unwrap_or(f64::INFINITY))
                }
                Literal::Integer(value) => Constant::Integer(value.clone()),
                Literal::Real(value) => float(*value),
                Literal::Text(text) => Constant::Text(text.clone()),
                Literal::Bool(value) => return this.construct(u32::from(*value), &[], ty),
                Literal::Null => return this.construct(0, &[], ty),
            };
            this.add(Operation::Constant(constant), ty)
        })
    }

    /// Between numbers of any types, or lists of them.
    pub fn convert(&mut self, value: Value, to: Type) -> Value {
        if self.is_same(value.ty, to) || self.node(value.ty).head == Head::Builtin(Builtin::Dynamic) {
            return self.coerce(value, to, self.span);
        }
        let (from, value) = (value.ty, self.unwrap(value));
        self.wrap(to, |this, inner| {
            let is_number = |ty| this.is_integer(ty) || this.is_float(ty);
            let are_numbers = is_number(value.ty) && is_number(inner);
            match (&this.node(value.ty).head, &this.node(inner).head) {
                _ if value.ty == inner => value,
                (Head::Builtin(Builtin::Void), _) => this.unreachable(inner),
                (Head::Builtin(Builtin::List), Head::Builtin(Builtin::List)) => {
                    this.map_list(value, inner, Self::convert)
                }
                _ if are_numbers && this.is_float(inner) => {
                    this.primitive(Primitive::Convert, &[value], inner)
                }
                _ if are_numbers => this.convert_to_integer(value, inner),
                _ => {
                    let message = format!(
                        "there is no conversion from `{}` to `{}`",
                        this.display(from),
                        this.display(to)
                    );
                    this.refuse(
                        Diagnostic::error(codes::NO_SUCH_OPERATION, message)
                            .at(this.span, "both must be numbers"),
                        inner,
                    )
                }
            }
        })
    }

    fn convert_to_integer(&mut self, original: Value, to: Type) -> Value {
        let (known, wanted) = (self.node(original.ty).integer_bounds(), self.node(to).integer_bounds());
        let int = self.lowering.builtin(Builtin::Int);
        if known.is_some_and(|(low, high)| wanted.is_none_or(|(least, most)| least <= low && high <= most)) {
            return self.primitive(Primitive::Convert, &[original], to);
        }
        let does_not_fit = |this: &mut Self| {
            let (shown, rest) =
                (this.primitive_of(Primitive::Show, &[original], Builtin::Str), this.display(to));
            let rest = this.text(format!(" does not fit in {rest}"));
            let message = this.primitive(Primitive::Append, &[shown, rest], shown.ty);
            this.primitive(Primitive::Fail, &[message], to);
        };
        if self.is_float(original.ty) {
            // The fraction is not a number, and so not zero, for an infinity too.
            let zero = self.literal(&Literal::Real(0.0), original.ty);
            let whole = self.primitive(Primitive::Math(math::Function::TRUNCATE), &[original], original.ty);
            let fraction = self.primitive(Primitive::Subtract, &[original, whole], original.ty);
            // Machines test an order by one branch, and equality by two.
            let size = self.primitive(Primitive::Absolute, &[fraction], original.ty);
            let is_whole = self.primitive_of(Primitive::LessOrEqual, &[size, zero], Builtin::Bool);
            self.unless(is_whole, true, does_not_fit);
        }
        let value =
            if original.ty == int { original } else { self.primitive(Primitive::Convert, &[original], int) };
        if wanted.is_none() {
            return value;
        }
        let fits = Primitive::Fits(self.lowering.represent(to));
        let fits = self.primitive_of(fits, &[value], Builtin::Bool);
        self.unless(fits, true, does_not_fit);
        self.primitive(Primitive::Convert, &[value], to)
    }
}
