//! What cannot be solved where it is met waits here: members of unknown types, overloads of unknown
//! arguments, and class bounds, which help to choose the types that nothing else decides.

use rustc_hash::{FxHashMap, FxHashSet};
use sinter_diagnostics::{Diagnostic, Span};

use super::Inferrer;
use crate::codes;
use crate::solve::{Demand, State};
use crate::types::{Builtin, Head, Part, Type, Variable};

#[derive(Clone, Copy)]
pub enum Deferred {
    /// A class or member bound.
    Bound(Type, Span),
    /// A position among the overloaded calls.
    Overload(usize),
}

impl Inferrer<'_, '_> {
    pub(super) fn defer_bound(&mut self, bound: Type, span: Span) {
        self.deferred.push(Deferred::Bound(bound, span));
    }

    /// Solves what it can of those from `first` on. Only variables deeper than `level` are guessed at.
    pub(super) fn solve_deferred(&mut self, first: usize, level: u32) {
        loop {
            self.solve_certain(first);
            let guessed = self.solver.solve_equations(false)
                || self.default_record_subjects(first, level)
                || self.improve_bounds(first, false)
                || (level == 0 && self.force_overload(first));
            if !guessed {
                return;
            }
        }
    }

    /// Passes go back and forth, so a chain is solved in two of them whichever way it runs.
    pub(super) fn solve_certain(&mut self, first: usize) {
        let mut waiting = self.deferred.split_off(first);
        loop {
            let before = waiting.len();
            for _ in 0..2 {
                waiting.retain(|&each| !self.solve_one(each));
                waiting.reverse();
            }
            if waiting.len() == before {
                break;
            }
        }
        self.deferred.splice(first..first, waiting);
    }

    fn solve_one(&mut self, deferred: Deferred) -> bool {
        match deferred {
            Deferred::Overload(call) => self.choose_overload(call, false),
            Deferred::Bound(bound, span) => match self.solver.node(bound).parts() {
                (Head::Member { key, access }, &[subject, used]) => {
                    self.solve_member(subject, key, *access, used, span)
                }
                (&Head::Class(class), &[whole, part]) if self.is_open_class(class) => {
                    self.solve_part(class, whole, part, span)
                }
                _ => false,
            },
        }
    }

    pub(super) fn has_open_bounds(&self, first: usize) -> bool {
        let is_open = |(bound, _)| matches!(self.solver.node(bound).head, Head::Class(class) if self.is_open_class(class));
        self.bounds_from(first).into_iter().any(is_open)
    }

    fn bounds_from(&self, first: usize) -> Vec<(Type, Span)> {
        let bound = |each: &Deferred| {
            if let Deferred::Bound(bound, span) = *each { Some((bound, span)) } else { None }
        };
        self.deferred[first..].iter().filter_map(bound).collect()
    }

    /// A record literal that nothing has given a declared type has just its own fields.
    fn default_record_subjects(&mut self, first: usize, level: u32) -> bool {
        let mut changed = false;
        for (bound, _) in self.bounds_from(first) {
            if let (Head::Member { .. }, &[subject, _]) = self.solver.node(bound).parts()
                && let Some((variable, unsolved)) = self.solver.unsolved(subject)
                && matches!(unsolved.demand, Demand::Record(_))
                && unsolved.level > level
                && let Some(record) = self.solver.default_of(&unsolved.demand)
            {
                self.solver.set(variable, State::Solved(record));
                changed = true;
            }
        }
        changed
    }

    fn force_overload(&mut self, first: usize) -> bool {
        let found = self.deferred[first..].iter().position(|each| matches!(each, Deferred::Overload(_)));
        let Some(Deferred::Overload(call)) = found.map(|position| self.deferred.remove(first + position))
        else {
            return false;
        };
        self.choose_overload(call, true)
    }

    /// Where only one instance could meet a bound, that is the one. Until the end, when nothing more can
    /// be generalized, this is only for bounds that have some argument known.
    fn improve_bounds(&mut self, first: usize, at_end: bool) -> bool {
        let (mut changed, mut seen) = (false, FxHashSet::default());
        for (bound, span) in self.bounds_from(first) {
            let node = self.solver.node(bound);
            let Head::Class(class) = node.head else { continue };
            if self.is_open_class(class) {
                continue;
            }
            let unknown =
                node.arguments.iter().filter(|&&argument| self.solver.unsolved(argument).is_some()).count();
            let bound = self.solver.zonk(bound);
            let variables = self.solver.variables_in(bound).len();
            // An instance of one type says nothing of that type's parts.
            let is_settled = variables == 0 || (unknown == 0 && node.arguments.len() == 1);
            if is_settled || (unknown == node.arguments.len() && !at_end) || !seen.insert(bound) {
                continue;
            }
            let instances = self.program.classes[class].instances.iter();
            let mut possible: Vec<_> = instances
                .filter_map(|&each| {
                    Some((self.solver.trial(|solver| solver.take_instance(each, bound, span))?, each))
                })
                .collect();
            possible.dedup_by_key(|(head, _)| *head);
            if let [(_, only)] = possible[..] {
                self.solver.take_instance(only, bound, span);
                let left = node
                    .arguments
                    .iter()
                    .filter(|&&argument| self.solver.unsolved(argument).is_some())
                    .count();
                changed |= left < unknown || self.solver.variables_in(bound).len() < variables;
            }
        }
        changed
    }

    /// The class bounds, from `first` on, that each variable is an argument of.
    pub(super) fn bounds_by_variable(&mut self, first: usize) -> FxHashMap<Variable, Vec<(Type, Span)>> {
        let mut found: FxHashMap<Variable, Vec<(Type, Span)>> = FxHashMap::default();
        let mut seen = FxHashSet::default();
        for (bound, span) in self.bounds_from(first) {
            let bound = self.solver.zonk(bound);
            let node = self.solver.node(bound);
            for &argument in node.arguments.iter().filter(|_| matches!(node.head, Head::Class(_))) {
                if let Some((variable, _)) =
                    self.solver.unsolved(argument).filter(|_| seen.insert((bound, argument)))
                {
                    found.entry(variable).or_default().push((bound, span));
                }
            }
        }
        found
    }

    /// Whether the bounds on a variable could hold if it were `ty`.
    fn allows(&mut self, variable: Variable, ty: Type, bounds: &[(Type, Span)]) -> bool {
        self.solver.trial(|solver| {
            solver.set(variable, State::Solved(ty));
            bounds.iter().all(|&(bound, _)| {
                let bound = solver.canonical(bound);
                solver.environment.types.has(bound, Part::Variable) || solver.environment.holds(bound)
            })
        })
    }

    /// What a literal's type is if nothing demands another: `1 / 2` divides `Real`s.
    pub(super) fn default_within(
        &mut self,
        variable: Variable,
        demand: &Demand,
        bounds: &[(Type, Span)],
    ) -> Option<Type> {
        let (default, real) = (self.solver.default_of(demand)?, self.solver.builtin(Builtin::Real));
        let is_integer = matches!(demand, Demand::Integer(..));
        Some(
            if is_integer && !self.allows(variable, default, bounds) && self.allows(variable, real, bounds) {
                real
            } else {
                default
            },
        )
    }

    pub(super) fn default_everything(&mut self) {
        while self.solver.solve_equations(true) || self.improve_bounds(0, true) || self.default_literals() {
            self.solve_deferred(0, 0);
        }
        let void = self.solver.builtin(Builtin::Void);
        for (bound, span) in self.bounds_from(0) {
            if let (Head::Member { key, .. }, &[subject, used]) = self.solver.node(bound).parts() {
                match self.solver.unsolved(subject) {
                    Some((_, unsolved)) if !matches!(unsolved.demand, Demand::Element) => {
                        self.ambiguous(span, format!("it is not known what `.{key}` is a member of"));
                    }
                    _ => {
                        self.solver.fits(void, used);
                    }
                }
            }
        }
        let bounds = self.bounds_by_variable(0);
        for (variable, unsolved) in self.solver.unsolved_since(0) {
            let bounds = bounds.get(&variable).map_or(&[][..], Vec::as_slice);
            let is_empty = matches!(unsolved.demand, Demand::Element) && self.allows(variable, void, bounds);
            if let Some(&(bound, span)) = bounds.first().filter(|_| !is_empty) {
                let bound = self.solver.display(bound);
                self.ambiguous(
                    span,
                    format!("this needs an instance `{bound}`, and nothing says at which type"),
                );
            }
            let solution = if self.has_failed() { self.error_type() } else { void };
            self.solver.set(variable, State::Solved(solution));
        }
    }

    fn default_literals(&mut self) -> bool {
        let (bounds, mut changed) = (self.bounds_by_variable(0), false);
        for (variable, unsolved) in self.solver.unsolved_since(0) {
            let bounds = bounds.get(&variable).map_or(&[][..], Vec::as_slice);
            if let Some(default) = self.default_within(variable, &unsolved.demand, bounds) {
                self.solver.set(variable, State::Solved(default));
                changed = true;
            }
        }
        changed
    }

    fn ambiguous(&mut self, span: Span, why: String) {
        if !self.has_failed() {
            let error =
                Diagnostic::error(codes::AMBIGUOUS_TYPE, "a type here cannot be inferred").at(span, why);
            self.report(error.hint("add a signature, or an annotation such as `(x :: Int)`"));
        }
    }
}
