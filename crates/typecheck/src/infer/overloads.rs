//! Chooses an overload from the types of a call's arguments. `docs/types.md` has the rules.

use sinter_diagnostics::{Diagnostic, Span, count};
use sinter_resolve::program::TermId;
use sinter_resolve::tree;

use super::deferred::Deferred;
use super::{Expected, Goal, Inferrer, coerced};
use crate::codes;
use crate::solve::{Blame, Demand, Reason};
use crate::typed::{Expression, Kind};
use crate::types::{Head, Part, Substitution, Type};

#[derive(Clone)]
pub struct Call<'p> {
    candidates: &'p [TermId],
    /// With `static` where that holds.
    arguments: Vec<(Type, Span)>,
    result: Expected<'p>,
    name: Span,
    span: Span,
    /// The function, the types of the parameters that are given, and the type of the rest.
    chosen: Option<(Expression, Vec<Type>, Type)>,
}

impl Call<'_> {
    pub fn types(&self) -> Vec<Type> {
        self.arguments.iter().map(|&(ty, _)| ty).chain([self.result.ty]).collect()
    }

    /// The plain call that this one turned out to be.
    pub fn resolved(&self, arguments: Vec<Expression>) -> Option<Expression> {
        let (function, parameters, rest) = self.chosen.clone()?;
        let pass =
            |(argument, ty)| coerced(argument, Expected { ty, reason: Reason::Parameter(self.name, None) });
        let arguments: Vec<Expression> = arguments.into_iter().zip(parameters).map(pass).collect();
        let call = if arguments.is_empty() {
            function
        } else {
            Kind::Apply(Box::new(function), arguments).typed(rest, self.span)
        };
        Some(coerced(call, self.result))
    }
}

/// How readily arguments are taken to fit. Each is tried only if no candidate passed the one before.
#[derive(Clone, Copy, PartialEq)]
enum Leniency {
    DefaultLiterals,
    AnyLiterals,
    CheckDynamic,
}

/// A candidate that takes the arguments, with its parameters as they would be instantiated.
struct Viable {
    term: TermId,
    parameters: Vec<Type>,
    gives_expected: bool,
}

impl<'p> Inferrer<'_, 'p> {
    pub(super) fn overloaded_call(
        &mut self,
        candidates: &'p [TermId],
        sources: &'p [tree::Expression],
        name: Span,
        span: Span,
        goal: Goal<'p>,
    ) -> Expression {
        let (mut values, mut arguments) = (vec![], vec![]);
        for (position, source) in sources.iter().enumerate() {
            let keeps_generic = !matches!(source.kind, tree::Kind::Literal(_))
                && candidates.iter().any(|&term| self.takes_generic(term, position));
            let (value, dependence) = self
                .tracking(|this| if keeps_generic { this.generic_value(source) } else { this.infer(source) });
            let ty = if dependence.is_none() { self.solver.make(Head::Static, [value.ty]) } else { value.ty };
            arguments.push((ty, value.span));
            values.push(value);
        }
        let result = match goal {
            Goal::Fit(expected) => expected,
            Goal::Any | Goal::Like(_) => Expected { ty: self.unknown(span), reason: Reason::None },
        };
        let call = Call { candidates, arguments, result, name, span, chosen: None };
        for parameter in self.further_parameters(&call) {
            self.solver.settle_inside(parameter);
        }
        let slot = self.overloads.len();
        self.overloads.push(call);
        if !self.choose_overload(slot, false) {
            self.deferred.push(Deferred::Overload(slot));
        }
        Kind::Overloaded(slot, values).typed(result.ty, span)
    }

    fn takes_generic(&mut self, term: TermId, position: usize) -> bool {
        let ty = self.solver.environment.scheme(term).ty;
        let parameter = self.solver.environment.types.signature(ty).0.get(position).copied();
        parameter.is_some_and(|ty| matches!(self.solver.view(ty).head, Head::Forall(_)))
    }

    fn arity(&mut self, term: TermId) -> usize {
        let ty = self.solver.environment.scheme(term).ty;
        self.solver.environment.types.signature(ty).0.len()
    }

    /// Whether the call leaves arguments for later, as a name passed as a value does.
    fn is_partial(&mut self, call: &Call) -> bool {
        call.candidates.iter().all(|&term| self.arity(term) != call.arguments.len())
    }

    /// The types of the arguments that a partial call is expected to get.
    fn further_parameters(&mut self, call: &Call) -> Vec<Type> {
        let ty = self.solver.zonk(call.result.ty);
        if self.is_partial(call) { self.solver.environment.types.signature(ty).0 } else { vec![] }
    }

    /// Says whether it is done. Unless forced, it waits while what decides the choice is unknown.
    pub(super) fn choose_overload(&mut self, slot: usize, forced: bool) -> bool {
        let call = self.overloads[slot].clone();
        let mut given: Vec<Type> = call.arguments.iter().map(|&(ty, _)| ty).collect();
        given.extend(self.further_parameters(&call));
        let given: Vec<Type> = given.into_iter().map(|ty| self.solver.zonk(ty)).collect();
        if given.iter().any(|&ty| self.solver.environment.types.has(ty, Part::Error)) {
            self.solver.poison(call.result.ty);
            return true;
        }
        let by_result =
            (given.is_empty() || self.is_partial(&call)) && self.solver.is_unknown(call.result.ty);
        let mut variables = given.iter().flat_map(|&ty| self.solver.variables_in(ty));
        let is_early =
            !forced && (variables.any(|(_, unsolved)| matches!(unsolved.demand, Demand::Any)) || by_result);

        // A vector counts as a number only if no candidate takes it otherwise.
        self.solver.environment.hides_elementwise = true;
        let found = self.viable_candidates(&given, &call);
        self.solver.environment.hides_elementwise = false;
        let found = found.or_else(|| self.viable_candidates(&given, &call));
        let (leniency, viable) = found.unwrap_or((Leniency::CheckDynamic, vec![]));
        if is_early
            && !viable.is_empty()
            && (viable.len() > 1 || leniency != Leniency::DefaultLiterals || by_result)
        {
            return false;
        }
        match self.best(viable)[..] {
            [only] => self.commit(slot, only, &given, leniency),
            [_, _, ..] if !forced && self.solver.is_unknown(call.result.ty) => return false,
            ref left => self.no_single_overload(&call, &given, left),
        }
        true
    }

    /// Those that take the arguments with the least leniency, if any do.
    fn viable_candidates(&mut self, given: &[Type], call: &Call) -> Option<(Leniency, Vec<Viable>)> {
        let tries = [Leniency::DefaultLiterals, Leniency::AnyLiterals, Leniency::CheckDynamic];
        tries.into_iter().find_map(|leniency| {
            let viable: Vec<Viable> =
                call.candidates.iter().filter_map(|&term| self.viable(term, given, call, leniency)).collect();
            (!viable.is_empty()).then_some((leniency, viable))
        })
    }

    fn viable(&mut self, term: TermId, given: &[Type], call: &Call, leniency: Leniency) -> Option<Viable> {
        let arity = self.arity(term);
        let needs_no_more = given.len() == call.arguments.len()
            && self.is_partial(call)
            && self.solver.is_unknown(call.result.ty);
        if arity != given.len() && !(needs_no_more && arity > given.len()) {
            return None;
        }
        let scheme = self.solver.environment.scheme(term);
        let givens = self.solver.environment.with_superclasses(&self.givens);
        self.solver.trusts_dynamic = leniency == Leniency::CheckDynamic;
        let viable = self.solver.trial(|solver| {
            if leniency == Leniency::DefaultLiterals {
                given.iter().for_each(|&ty| solver.default_numbers(ty));
            }
            let literals: Vec<_> = given.iter().flat_map(|&ty| solver.variables_in(ty)).collect();
            let reported = solver.environment.diagnostics.len();
            let demands: Vec<Demand> = scheme
                .parameters
                .iter()
                .map(|&each| solver.environment.parameters[each].demand.clone())
                .collect();
            let fresh: Vec<Type> =
                demands.into_iter().map(|demand| solver.fresh_open(demand, vec![], call.span)).collect();
            let chosen = crate::types::substitution(&scheme.parameters, &fresh);
            let ty = solver.environment.types.substitute(scheme.ty, &chosen);
            let (mut parameters, result) = solver.environment.types.signature(ty);
            let rest = solver.environment.types.function(&parameters.split_off(given.len()), result);
            let mut fits =
                given.iter().zip(&parameters).all(|(&argument, &parameter)| solver.fits(argument, parameter));
            fresh.iter().for_each(|&variable| solver.settle(variable, 0));
            fits &= solver.environment.diagnostics.len() == reported;
            fits &= literals
                .iter()
                .all(|(variable, unsolved)| solver.keeps_literals(*variable, &unsolved.demand));
            fits &= scheme.bounds.iter().all(|&bound| {
                let bound = solver.environment.types.substitute(bound, &chosen);
                let bound = solver.canonical(bound);
                givens.contains(&bound) || solver.could_hold(bound)
            });
            let whole = solver.environment.types.function(&parameters[call.arguments.len()..], rest);
            let gives_expected = solver.could_fit(whole, call.result.ty);
            let parameters = parameters.into_iter().map(|parameter| solver.close_off(parameter)).collect();
            fits.then_some(Viable { term, parameters, gives_expected })
        });
        self.solver.trusts_dynamic = true;
        viable
    }

    fn best(&mut self, viable: Vec<Viable>) -> Vec<TermId> {
        self.solver.trusts_dynamic = false;
        let viable = self.undominated(viable, |this, one, other| {
            one.parameters
                .iter()
                .zip(&other.parameters)
                .all(|(&own, &theirs)| this.solver.could_fit(own, theirs))
        });
        self.solver.trusts_dynamic = true;
        let mut left: Vec<&Viable> = viable.iter().collect();
        let rules: [fn(&mut Self, &&Viable, &&Viable) -> bool; 3] = [
            |this, one, other| !this.is_equal_to(one, other) || this.is_instance_of(one.term, other.term),
            |this, one, other| {
                !this.is_equal_to(one, other)
                    || this.is_implemented(one.term) >= this.is_implemented(other.term)
            },
            |_, one, other| one.gives_expected >= other.gives_expected,
        ];
        for rule in rules {
            left = self.undominated(left, rule);
        }
        left.into_iter().map(|viable| viable.term).collect()
    }

    /// Drops each that another is strictly better than.
    fn undominated<T>(
        &mut self,
        all: Vec<T>,
        at_least_as_good: impl Fn(&mut Self, &T, &T) -> bool,
    ) -> Vec<T> {
        let loses = |this: &T| {
            all.iter()
                .any(|other| at_least_as_good(self, other, this) && !at_least_as_good(self, this, other))
        };
        let losers: Vec<bool> = all.iter().map(loses).collect();
        all.into_iter().zip(losers).filter(|(_, loses)| !loses).map(|(each, _)| each).collect()
    }

    fn is_equal_to(&mut self, one: &Viable, other: &Viable) -> bool {
        one.parameters
            .iter()
            .zip(&other.parameters)
            .all(|(&own, &theirs)| self.solver.could_fit(own, theirs) && self.solver.could_fit(theirs, own))
    }

    fn is_implemented(&self, term: TermId) -> bool {
        !self.program.terms[term].bodies.is_empty() || !self.program.terms[term].sources.is_empty()
    }

    /// Whether every call that the first overload takes, the second takes too.
    fn is_instance_of(&mut self, special: TermId, general: TermId) -> bool {
        let environment = &mut self.solver.environment;
        let (special, general) = (environment.scheme(special), environment.scheme(general));
        let [types, patterns] = [&special, &general].map(|scheme| {
            let ty = environment.types.canonical(scheme.ty);
            environment.types.signature(ty).0
        });
        let (givens, mut chosen) = (environment.with_superclasses(&special.bounds), Substitution::default());
        environment.types.all_match(&general.parameters, &patterns, &types, &mut chosen)
            && general.bounds.iter().all(|&bound| {
                let bound = environment.types.substitute(bound, &chosen);
                givens.contains(&bound) || environment.holds(bound)
            })
    }

    fn commit(&mut self, slot: usize, term: TermId, given: &[Type], leniency: Leniency) {
        let call = self.overloads[slot].clone();
        if leniency == Leniency::DefaultLiterals {
            given.iter().for_each(|&ty| self.solver.default_numbers(ty));
        }
        let (mark, mut open) = (self.solver.mark(), vec![]);
        let (kind, ty) = self.term(term, call.name, &mut open);
        let (mut parameters, result) = self.solver.environment.types.signature(ty);
        let rest =
            self.solver.environment.types.function(&parameters.split_off(call.arguments.len()), result);
        for (&(actual, span), &expected) in call.arguments.iter().zip(&parameters) {
            self.solver.require(Blame { span, actual, expected, reason: Reason::Parameter(call.name, None) });
        }
        self.solver.require(Blame {
            span: call.span,
            actual: rest,
            expected: call.result.ty,
            reason: call.result.reason,
        });
        open.into_iter().for_each(|variable| self.solver.settle(variable, mark));
        self.overloads[slot].chosen = Some((kind.typed(ty, call.name), parameters, rest));
    }

    fn no_single_overload(&mut self, call: &Call, given: &[Type], left: &[TermId]) {
        let Some(name) = call.candidates.first().map(|&term| &self.program.terms[term].name.text) else {
            return;
        };
        let types: Vec<String> = given
            .iter()
            .map(|&ty| {
                let ty = self.inside_static(ty).unwrap_or(ty);
                format!("`{}`", self.solver.display(ty))
            })
            .collect();
        let label = match types.is_empty() {
            true => format!("used as `{}`", self.solver.display(call.result.ty)),
            false => format!("given {}: {}", count(types.len(), "argument"), types.join(", ")),
        };
        let (error, listed) = match left {
            [] => (
                Diagnostic::error(codes::NO_OVERLOAD, format!("no overload of `{name}` fits")),
                call.candidates,
            ),
            _ => (
                Diagnostic::error(
                    codes::AMBIGUOUS_CHOICE,
                    format!("several overloads of `{name}` fit equally well"),
                ),
                left,
            ),
        };
        let mut error = error.at(call.span, label);
        for &term in listed {
            let scheme = self.solver.environment.scheme(term);
            let signature = self.solver.environment.display_with_bounds(&scheme.bounds, scheme.ty);
            error = error.note(format!("candidate: {name} :: {signature}"));
        }
        self.report(error);
        self.solver.poison(call.result.ty);
    }
}
