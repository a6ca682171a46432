//! Equality of types that compute. Sizes are compared as polynomials, so `m + n` is `n + m`, and one
//! unknown in a linear equation is solved for. What is left waits until more is known.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use sinter_resolve::written::Operation;

use super::{Blame, Demand, Failure, Outcome, Solver, State};
use crate::types::{Head, Part, Type};

/// A product of sums can have exponentially many terms. One with more is compared as it is written.
const MOST_TERMS: usize = 256;

/// The coefficient of each product of factors, which are sorted.
type Polynomial = BTreeMap<Vec<Type>, i128>;

pub struct Equation<'p>(Type, Type, Blame<'p>);

impl<'p> Solver<'_, 'p> {
    pub(super) fn equate(&mut self, left: Type, right: Type, blame: &Blame<'p>) -> Outcome {
        let (left, right) = (self.zonk(left), self.zonk(right));
        let difference = self.make(Head::Operation(Operation::Subtract), [left, right]);
        let is_size = |ty| {
            !matches!(self.environment.types.head(ty), Head::Record(_) | Head::Operation(Operation::List))
        };
        if let Some(mut terms) = self.polynomial(difference).filter(|_| is_size(left) && is_size(right)) {
            let constant = terms.remove(&vec![]).unwrap_or(0);
            match terms.iter().next().map(|(factors, &coefficient)| (&factors[..], coefficient)) {
                None if constant == 0 => return Ok(()),
                Some((&[only], coefficient)) if terms.len() == 1 && self.unsolved(only).is_some() => {
                    let size =
                        u64::try_from(-constant / coefficient).ok().filter(|_| constant % coefficient == 0);
                    let size = self.make(Head::Natural(size.ok_or(Failure::Mismatch(left, right))?), []);
                    return self.unify(only, size, blame);
                }
                _ => {}
            }
        }
        if [left, right].iter().any(|&side| self.environment.types.has(side, Part::Variable)) {
            self.equations.push(Equation(left, right, *blame));
            return Ok(());
        }
        // A type that has no meaning gets a better message of its own, later.
        let is_impossible =
            [left, right].iter().any(|&side| self.environment.types.impossible_part(side).is_some());
        if is_impossible { Ok(()) } else { Err(Failure::Mismatch(left, right)) }
    }

    /// Gives the record literal of each summary in a type just its own fields. Only the columns matter, so
    /// there is no declared record to wait for, and what follows can then use those columns.
    pub fn close_summaries(&mut self, ty: Type) {
        let mut seen = FxHashSet::default();
        let mut waiting = vec![ty];
        while let Some(part) = waiting.pop() {
            if !self.environment.types.has(part, Part::Operation) || !seen.insert(part) {
                continue;
            }
            let node = self.node(part);
            waiting.extend(&node.arguments);
            if let (Head::Operation(Operation::Summarized), &[_, _, summary]) = node.parts()
                && let Some((variable, unsolved)) = self.unsolved(summary)
                && matches!(unsolved.demand, Demand::Record(_))
                && let Some(record) = self.default_of(&unsolved.demand)
            {
                self.set(variable, State::Solved(record));
            }
        }
    }

    /// An alias may have a size that its expansion leaves out. Such sizes must agree where they are numbers.
    pub(super) fn match_alias_sizes(&mut self, left: Type, right: Type, blame: &Blame<'p>) -> Outcome {
        let (one, other) = (self.follow(left), self.follow(right));
        let (one, other) = (self.node(one), self.node(other));
        if !matches!(one.head, Head::Alias(_)) || one.head != other.head {
            return Ok(());
        }
        for (&first, &second) in one.arguments.iter().zip(other.arguments.iter()) {
            let sizes = [self.zonk(first), self.zonk(second)];
            let types = &self.environment.types;
            let is_number = |size: &Type| matches!(types.head(*size), Head::Natural(_));
            if sizes.iter().any(is_number) && !sizes.iter().any(|&size| types.has(size, Part::Parameter)) {
                self.unify(first, second, blame).map_err(|_| Failure::Mismatch(left, right))?;
            }
        }
        Ok(())
    }

    /// Tries the waiting equations again, and says whether any was solved. At the end, those whose sides
    /// are alike are solved part by part, and the rest are about sizes that only the run will show.
    pub fn solve_equations(&mut self, at_end: bool) -> bool {
        let waiting = std::mem::take(&mut self.equations);
        let before = waiting.len();
        for Equation(left, right, blame) in waiting {
            let (one, other) = (self.view(left), self.view(right));
            if at_end && one.head == other.head {
                self.attempt(|solver| solver.all_equal(&one.arguments, &other.arguments, &blame).ok());
            }
            let outcome = self.unify(left, right, &blame);
            self.report(outcome, &blame);
        }
        self.equations.len() < before
    }

    fn polynomial(&self, ty: Type) -> Option<Polynomial> {
        let types = &self.environment.types;
        let mut terms = Polynomial::new();
        let mut add = |factors, coefficient: i128| {
            let total = terms.entry(factors).or_default();
            *total = total.checked_add(coefficient)?;
            Some(())
        };
        match types.node(types.expand(ty)).parts() {
            (&Head::Natural(size), _) => add(vec![], size.into())?,
            (Head::Operation(operation @ (Operation::Add | Operation::Subtract)), &[left, right]) => {
                let sign = if *operation == Operation::Add { 1 } else { -1 };
                self.polynomial(left)?.into_iter().try_for_each(|(factors, each)| add(factors, each))?;
                self.polynomial(right)?
                    .into_iter()
                    .try_for_each(|(factors, each)| add(factors, each.checked_mul(sign)?))?;
            }
            (Head::Operation(Operation::Multiply), &[left, right]) => {
                let right = self.polynomial(right)?;
                for (factors, coefficient) in self.polynomial(left)? {
                    for (others, other) in &right {
                        let mut product = [&factors[..], others].concat();
                        product.sort_unstable();
                        add(product, coefficient.checked_mul(*other)?)?;
                    }
                }
            }
            // Adding and taking away do not cancel on rows.
            (
                Head::Record(_) | Head::Text(_) | Head::Operation(Operation::Singleton | Operation::List),
                _,
            ) => return None,
            _ => add(vec![ty], 1)?,
        }
        terms.retain(|_, coefficient| *coefficient != 0);
        (terms.len() <= MOST_TERMS).then_some(terms)
    }
}
