//! Arithmetic between a vector and one number, as in `2 * prices`.
//!
//! An operator takes two operands of one type, and a number cannot become a vector, since it has no length.
//! So such a call is turned into one of a library function that applies the operator to each element.

use sinter_diagnostics::Span;
use sinter_resolve::Known;
use sinter_resolve::program::{Role, TermId};

use super::{Expected, Inferrer};
use crate::Collection;
use crate::solve::{Demand, Reason, State};
use crate::typed::{Expression, Kind};
use crate::types::{Builtin, Head, Operation, Type};

impl Inferrer<'_, '_> {
    /// Takes the operands if it gives a call. They have been checked against the operator's type variable,
    /// which is still open.
    pub(super) fn arithmetic_with_scalar(
        &mut self,
        function: &Expression,
        operands: &mut Vec<Expression>,
        span: Span,
    ) -> Option<Expression> {
        let (Kind::Term(operator, Some(types)), [left, right]) = (&function.kind, &operands[..]) else {
            return None;
        };
        let Role::Method(class) = self.program.terms[*operator].role else { return None };
        if !self.solver.environment.is_arithmetic_class(class) {
            return None;
        }
        let left = uncoerced_type(left);
        let right = uncoerced_type(right);
        let (helper, element) = match (self.vector_element(left), self.vector_element(right)) {
            (Some(element), None) if self.is_scalar(right, element) => (Known::VectorWithScalar, element),
            (None, Some(element)) if self.is_scalar(left, element) => (Known::ScalarWithVector, element),
            _ => return None,
        };
        let helper = self.program.library.term(helper)?;
        // The operator is now applied to elements. What has flowed through its variable is forgotten.
        let (variable, _) = self.solver.unsolved(*types.first()?)?;
        self.solver.set(variable, State::Solved(element));
        let operands = std::mem::take(operands).into_iter().map(uncoerced);
        Some(self.call_helper(helper, [function.clone()].into_iter().chain(operands).collect(), span))
    }

    fn call_helper(&mut self, helper: TermId, arguments: Vec<Expression>, span: Span) -> Expression {
        let mark = self.solver.mark();
        let mut open = vec![];
        let (kind, ty) = self.term(helper, span, &mut open);
        let (parameters, result) = self.solver.environment.types.signature(ty);
        let reason = Reason::Rule("a number beside a vector must have the type of its elements");
        let mut arguments: Vec<_> = arguments.into_iter().zip(parameters).collect();
        // The vector fixes the type of the elements, so it is looked at before the number is.
        for (argument, parameter) in &arguments {
            if self.vector_element(argument.ty).is_some() {
                self.solver.fits(argument.ty, *parameter);
            }
        }
        let pass = |(argument, ty)| self.coerce(argument, Expected { ty, reason });
        let arguments = arguments.drain(..).map(pass).collect();
        open.into_iter().for_each(|variable| self.solver.settle(variable, mark));
        Kind::Apply(Box::new(kind.typed(ty, span)), arguments).typed(result, span)
    }

    fn vector_element(&mut self, ty: Type) -> Option<Type> {
        let ty = self.solver.resolve(ty);
        match self.solver.environment.collection(ty)? {
            Collection::Array { sizes, element } if sizes.len() == 1 => Some(element),
            _ => None,
        }
    }

    fn is_scalar(&mut self, ty: Type, element: Type) -> bool {
        use Builtin::{F32, F64, Fixed, Int, Real};
        if let Some((_, unsolved)) = self.solver.unsolved(ty) {
            return matches!(unsolved.demand, Demand::Integer(..) | Demand::Fraction);
        }
        match self.solver.view(ty).head {
            Head::Builtin(Int | Fixed { .. } | Real | F64 | F32) | Head::Range(..) => true,
            Head::Operation(Operation::ProjectField) => true,
            _ => self.solver.canonical(ty) == self.solver.canonical(element),
        }
    }
}

fn uncoerced_type(operand: &Expression) -> Type {
    if let Kind::Coerce(inner, _) = &operand.kind { inner.ty } else { operand.ty }
}

fn uncoerced(operand: Expression) -> Expression {
    if let Kind::Coerce(inner, _) = operand.kind { *inner } else { operand }
}
