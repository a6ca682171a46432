//! Makes two types equal.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use sinter_diagnostics::Span;
use sinter_resolve::program::Shape;

use super::{Blame, Demand, Failure, Outcome, Solver, State, Unsolved};
use crate::types::{Builtin, Head, Labels, Operation, Part, Type, Variable};

/// The fields of a record literal whose type is not yet decided.
#[derive(Debug)]
pub struct RecordLiteral {
    pub labels: Labels,
    pub types: Vec<Type>,
    /// Of each field's name, and of its value.
    pub spans: Vec<(Span, Span)>,
    pub span: Span,
}

impl<'p> Solver<'_, 'p> {
    pub fn unify(&mut self, left: Type, right: Type, blame: &Blame<'p>) -> Outcome {
        self.match_alias_sizes(left, right, blame)?;
        let (resolved_left, resolved_right) = (self.resolve(left), self.resolve(right));
        if resolved_left == resolved_right {
            return Ok(());
        }
        let (left_node, right_node) = (self.node(resolved_left), self.node(resolved_right));
        let failure = Failure::Mismatch(left, right);
        match (self.unsolved(left), self.unsolved(right)) {
            _ if left_node.head == Head::Error || right_node.head == Head::Error => {
                self.poison(left);
                self.poison(right);
                return Ok(());
            }
            (Some(one), Some(other)) => return self.merge(one, other, failure),
            (Some((variable, unsolved)), None) => {
                return self.bind(variable, unsolved, right, blame, failure);
            }
            (None, Some((variable, unsolved))) => return self.bind(variable, unsolved, left, blame, failure),
            (None, None)
                if [resolved_left, resolved_right].iter().any(|&ty| self.environment.is_gradual(ty)) =>
            {
                return Ok(());
            }
            (None, None) => {}
        }
        match (left_node.parts(), right_node.parts()) {
            ((Head::Row, _), _) | (_, (Head::Row, _)) => {
                self.subrow(left, right, blame)?;
                self.subrow(right, left, blame)
            }
            ((Head::Operation(_), _), _) | (_, (Head::Operation(_), _)) => {
                self.equate(resolved_left, resolved_right, blame)
            }
            // The order of a row's fields does not matter.
            ((Head::Record(labels), fields), (Head::Record(others), theirs))
                if labels != others && labels.same_set(others) =>
            {
                let theirs: Vec<Type> =
                    labels.iter().filter_map(|name| Some(theirs[others.position(name)?])).collect();
                self.all_equal(fields, &theirs, blame)
            }
            ((Head::Higher, parts), (head, others)) | ((head, others), (Head::Higher, parts))
                if *head != Head::Higher || parts.len() < others.len() =>
            {
                self.match_constructor(parts, head, others, blame, failure)?;
                self.all_equal(&parts[1..], &others[others.len() + 1 - parts.len()..], blame)
            }
            ((head, parts), (other, others)) if head == other && parts.len() == others.len() => {
                self.all_equal(parts, others, blame)
            }
            _ => Err(failure),
        }
    }

    pub(super) fn all_equal(&mut self, left: &[Type], right: &[Type], blame: &Blame<'p>) -> Outcome {
        left.iter().zip(right).try_for_each(|(&left, &right)| self.unify(left, right, blame))
    }

    /// For `f a b` against `T x y z`, makes `f` equal to `T x`.
    pub(super) fn match_constructor(
        &mut self,
        higher: &[Type],
        head: &Head,
        arguments: &[Type],
        blame: &Blame<'p>,
        failure: Failure,
    ) -> Outcome {
        let kept = (arguments.len() + 1).checked_sub(higher.len());
        let Some(kept) = kept.filter(|_| matches!(head, Head::Builtin(_) | Head::Defined(_) | Head::Higher))
        else {
            return Err(failure);
        };
        let partial = self.make(head.clone(), &arguments[..kept]);
        self.unify(higher[0], partial, blame).map_err(|_| failure)
    }

    fn merge(&mut self, one: (Variable, Unsolved), other: (Variable, Unsolved), failure: Failure) -> Outcome {
        let level = one.1.level.min(other.1.level);
        let demand = match (&one.1.demand, &other.1.demand) {
            (Demand::Any, demand) | (demand, Demand::Any) => demand.clone(),
            (Demand::Element, demand) | (demand, Demand::Element) => demand.clone(),
            (Demand::Row, Demand::Row) => Demand::Row,
            (&Demand::Integer(low, high), &Demand::Integer(lower, higher)) => {
                Demand::Integer(low.min(lower), high.max(higher))
            }
            (Demand::Integer(..) | Demand::Fraction, Demand::Integer(..) | Demand::Fraction) => {
                Demand::Fraction
            }
            (Demand::Record(first), Demand::Record(second)) if !first.labels.same_set(&second.labels) => {
                let earlier = self.make(Head::Record(second.labels.clone()), second.types.clone());
                return Err(Failure::Fields(first.clone(), earlier));
            }
            (Demand::Record(first), Demand::Record(second)) => {
                self.merge_records(first, second).ok_or(failure)?
            }
            _ => return Err(failure),
        };
        if let Demand::Record(literal) = &demand {
            for &field in &literal.types {
                self.confine(field, Some(one.0), level)?;
                self.confine(field, Some(other.0), level)?;
            }
        }
        // What a literal or an outer variable is tied to can no longer be widened.
        let open = one.1.open.as_ref().zip(other.1.open.as_ref()).map(|(first, second)| super::Open {
            flows: None,
            hints: [None; 2],
            classes: [&first.classes[..], &second.classes].concat(),
            oldest: first.oldest.min(second.oldest),
        });
        self.table.union(one.0, other.0);
        self.set(one.0, State::Unsolved(Unsolved { level, demand, open }));
        self.replay(one.0, one.1.open);
        self.replay(other.0, other.1.open);
        Ok(())
    }

    fn merge_records(&mut self, first: &RecordLiteral, second: &RecordLiteral) -> Option<Demand> {
        let mut types = vec![];
        for (name, &field) in first.labels.iter().zip(&first.types) {
            types.push(self.join(field, second.types[second.labels.position(name)?])?);
        }
        let (labels, spans) = (first.labels.clone(), first.spans.clone());
        Some(Demand::Record(Rc::new(RecordLiteral { labels, types, spans, span: first.span })))
    }

    pub(super) fn bind(
        &mut self,
        variable: Variable,
        unsolved: Unsolved,
        solution: Type,
        blame: &Blame<'p>,
        failure: Failure,
    ) -> Outcome {
        let resolved = self.resolve(solution);
        if *self.environment.types.head(resolved) == Head::Static {
            return Err(failure);
        }
        self.confine(solution, Some(variable), unsolved.level)?;
        match &unsolved.demand {
            Demand::Any | Demand::Element | Demand::Row => {}
            Demand::Integer(..) | Demand::Fraction if self.holds_numbers(resolved, &unsolved.demand) => {}
            Demand::Integer(..) | Demand::Fraction => return Err(failure),
            Demand::Record(literal) => self.fill_record(literal, resolved, blame, failure)?,
        }
        let solution = self.follow(solution);
        self.set(variable, State::Solved(solution));
        self.replay(variable, unsolved.open);
        Ok(())
    }

    fn holds_numbers(&mut self, ty: Type, demand: &Demand) -> bool {
        if let Some(inner) = self.environment.unwrap_if(ty, |shape| !matches!(shape, Shape::Alias(_))) {
            let inner = self.resolve(inner);
            return self.holds_numbers(inner, demand);
        }
        match self.environment.types.head(ty) {
            Head::Builtin(Builtin::Real | Builtin::F64 | Builtin::F32) => true,
            Head::Builtin(Builtin::Int | Builtin::Fixed { .. }) | Head::Range(..) => {
                matches!(demand, Demand::Integer(..))
            }
            Head::Parameter(parameter) => self.environment.parameters[*parameter].may_be_number,
            // The literal is checked once the column's type is known.
            Head::Operation(Operation::ProjectField) => true,
            _ => false,
        }
    }

    /// A mistake in a field is blamed on that field, however far away the type was decided.
    fn fill_record(
        &mut self,
        literal: &Rc<RecordLiteral>,
        ty: Type,
        blame: &Blame<'p>,
        failure: Failure,
    ) -> Outcome {
        let is_trait = matches!(self.environment.types.head(ty), Head::Trait(_));
        let labels = self.environment.labels(ty).filter(|_| !is_trait).ok_or(failure)?;
        if !labels.same_set(&literal.labels) {
            return Err(Failure::Fields(literal.clone(), ty));
        }
        for ((name, &actual), &(_, span)) in literal.labels.iter().zip(&literal.types).zip(&literal.spans) {
            if let Some((_, expected)) = self.environment.field(ty, name) {
                let inner = Blame { span, actual, expected, reason: blame.reason };
                let outcome = self.subtype(actual, expected, &inner);
                outcome.map_err(|failure| Failure::Elsewhere(span, actual, expected, Box::new(failure)))?;
            }
        }
        Ok(())
    }

    /// Checks that a variable of `level` may stand for `ty`, and pulls the variables in `ty` out to
    /// that level so that they are not generalized while it is still in scope.
    pub fn confine(&mut self, ty: Type, variable: Option<Variable>, level: u32) -> Outcome {
        let (mut seen, mut waiting) = (FxHashSet::default(), vec![ty]);
        while let Some(part) = waiting.pop() {
            let types = &self.environment.types;
            let is_closed = !types.has(part, Part::Variable) && !types.has(part, Part::Parameter);
            if is_closed || (part != ty && !seen.insert(part)) {
                continue;
            }
            let node = self.node(part);
            match node.head {
                Head::Parameter(parameter) if self.environment.parameters[parameter].level > level => {
                    return Err(Failure::Escape(parameter));
                }
                Head::Variable(inner) => match self.table.probe_value(inner) {
                    State::Solved(solution) => waiting.push(solution),
                    State::Unsolved(_) if variable.is_some_and(|own| self.table.unioned(own, inner)) => {
                        return Err(Failure::Infinite(part, ty));
                    }
                    State::Unsolved(unsolved) => {
                        if let Demand::Record(literal) = &unsolved.demand {
                            waiting.extend(&literal.types);
                        }
                        if unsolved.level > level {
                            self.set(inner, State::Unsolved(Unsolved { level, ..unsolved }));
                        }
                    }
                },
                _ => waiting.extend(&node.arguments),
            }
        }
        Ok(())
    }
}
