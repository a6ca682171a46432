//! Chooses among instances and specializations. Both follow one rule: the most specific that applies.

use sinter_diagnostics::{Diagnostic, Span};
use sinter_resolve::Known;
use sinter_resolve::program::{ClassId, InstanceId, Role, Shape, TermId};

use crate::codes;
use crate::environment::Environment;
use crate::types::{Builtin, Head, Parameter, Part, Substitution, Type, substitution};

/// Instances that need each other more deeply than this are taken not to hold.
const DEEPEST_PROOF: u32 = 200;

/// Whose implementations a use of a term runs.
pub enum Dispatch {
    Own,
    /// Those of these terms, at these type arguments. There are several if one instance is given in parts.
    Refined(Vec<(TermId, Vec<Type>)>),
    Refused(Diagnostic),
}

/// An instance or specialization that applies.
pub(crate) struct Candidate<Id> {
    pub id: Id,
    parameters: Vec<Parameter>,
    pattern: Vec<Type>,
    bounds: Vec<Type>,
    /// Whether the bounds are already known to hold.
    is_proven: bool,
    pub chosen: Substitution,
}

impl Environment<'_> {
    /// `arguments` are canonical and have no parameters.
    pub fn dispatch(&mut self, term: TermId, arguments: &[Type], span: Span) -> Dispatch {
        let special = self.specializations_for(term, arguments);
        let special = self.most_specific(special);
        if let [first, second, ..] = special.as_slice() {
            let spans = [first.id, second.id].map(|id| self.program.terms[id].name.span);
            let what = format!("specializations of `{}`", self.program.terms[term].name.text);
            return Dispatch::Refused(tie(&what, span, spans));
        }
        if let Some(only) = special.first() {
            return Dispatch::Refined(vec![(only.id, self.arguments_for(only.id, &only.chosen))]);
        }
        match self.program.terms[term].role {
            Role::Method(class) => self.dispatch_method(term, class, arguments, span),
            _ => Dispatch::Own,
        }
    }

    fn dispatch_method(
        &mut self,
        method: TermId,
        class: ClassId,
        arguments: &[Type],
        span: Span,
    ) -> Dispatch {
        let program = self.program;
        let bound =
            self.types.make(Head::Class(class), &arguments[..program.classes[class].parameters.len()]);
        let member = |instance: InstanceId| {
            let wanted = Role::Member { instance, method };
            program.instances[instance]
                .members
                .iter()
                .copied()
                .find(|&term| program.terms[term].role == wanted)
        };
        let mut candidates = self.instances_for(bound);
        if candidates.is_empty() {
            return Dispatch::Refused(self.no_instance(bound, span));
        }
        // An instance that leaves a method out gets the default; failing that, a more general instance's.
        if program.terms[method].bodies.is_empty() && program.terms[method].sources.is_empty() {
            candidates.retain(|candidate| member(candidate.id).is_some());
        }
        let best = self.most_specific(candidates);
        if let Some(error) = self.instance_tie(bound, &best, span) {
            return Dispatch::Refused(error);
        }
        let general = substitution(&self.scheme(method).parameters, arguments);
        let mut members = vec![];
        for mut candidate in best {
            candidate.chosen.extend(&general);
            members
                .extend(member(candidate.id).map(|term| (term, self.arguments_for(term, &candidate.chosen))));
        }
        if members.is_empty() { Dispatch::Own } else { Dispatch::Refined(members) }
    }

    fn arguments_for(&mut self, term: TermId, chosen: &Substitution) -> Vec<Type> {
        let void = self.types.builtin(Builtin::Void);
        self.scheme(term)
            .parameters
            .iter()
            .map(|parameter| chosen.get(parameter).copied().unwrap_or(void))
            .collect()
    }

    fn specializations_for(&mut self, term: TermId, arguments: &[Type]) -> Vec<Candidate<TermId>> {
        let mut candidates = vec![];
        for &id in &self.program.terms[term].refinements {
            let Some(pattern) = self.specializations.get(&id).cloned() else { continue };
            // The library's `sum` of vectors is written for the library's arithmetic.
            if self.program.terms[id].in_library && self.needs_own_arithmetic(term, arguments) {
                continue;
            }
            let scheme = self.scheme(id);
            let parameters = [scheme.parameters, self.scheme(term).parameters].concat();
            let mut chosen = Substitution::default();
            if self.types.all_match(&parameters, &pattern, arguments, &mut chosen)
                && self.without_elementwise(|this| this.all_hold(&scheme.bounds, &chosen, 0))
            {
                candidates.push(Candidate {
                    id,
                    parameters,
                    pattern,
                    bounds: scheme.bounds,
                    is_proven: true,
                    chosen,
                });
            }
        }
        candidates
    }

    /// The instances whose heads match a canonical bound.
    pub(crate) fn instances_for(&mut self, bound: Type) -> Vec<Candidate<InstanceId>> {
        self.instances_at(bound, 0)
    }

    /// Of two with one head, that with more bounds applies only where they hold.
    fn instances_at(&mut self, bound: Type, depth: u32) -> Vec<Candidate<InstanceId>> {
        let candidates = self.matching_instances(bound);
        let mut has_fallback = |this: &Candidate<InstanceId>| {
            !this.bounds.is_empty()
                && candidates.iter().any(|other| {
                    self.head_covers(this, other) && !self.covers(this, other) && self.covers(other, this)
                })
        };
        let fallbacks: Vec<bool> = candidates.iter().map(&mut has_fallback).collect();
        let applies = |(candidate, has_fallback): (Candidate<InstanceId>, bool)| {
            let holds = |this: &mut Self| this.all_hold(&candidate.bounds, &candidate.chosen, depth + 1);
            (!has_fallback || self.without_elementwise(holds))
                .then_some(Candidate { is_proven: has_fallback, ..candidate })
        };
        candidates.into_iter().zip(fallbacks).filter_map(applies).collect()
    }

    fn matching_instances(&mut self, bound: Type) -> Vec<Candidate<InstanceId>> {
        let Head::Class(class) = *self.types.head(bound) else { return vec![] };
        let mut candidates = vec![];
        for &id in &self.program.classes[class].instances {
            let (parameters, head) = (&self.program.instances[id].variables, self.instances[id].0);
            let mut chosen = Substitution::default();
            if self.types.matches(parameters, head, bound, &mut chosen)
                || self.matches_once_computed(parameters, head, bound, &mut chosen)
            {
                candidates.push(Candidate {
                    id,
                    parameters: parameters.clone(),
                    pattern: vec![head],
                    bounds: self.instances[id].1.clone(),
                    is_proven: false,
                    chosen,
                });
            }
        }
        if self.hides_elementwise || candidates.iter().any(|candidate| !self.is_elementwise(candidate.id)) {
            candidates.retain(|candidate| !self.is_elementwise(candidate.id));
        }
        candidates
    }

    /// Matches a head that computes a size, as `Vector (m * n) a`, from the variables in its other parts.
    fn matches_once_computed(
        &mut self,
        parameters: &[Parameter],
        head: Type,
        bound: Type,
        chosen: &mut Substitution,
    ) -> bool {
        let open = self.types.rewrite(head, Part::Operation, &mut |types, ty, _| {
            matches!(types.head(ty), Head::Operation(_)).then(|| types.make(Head::Gradual, []))
        });
        chosen.clear();
        if open == head || !self.types.matches(parameters, open, bound, chosen) {
            return false;
        }
        let computed = self.types.substitute(head, chosen);
        let is_open = |ty| self.types.has(ty, Part::Operation) || self.types.has(ty, Part::Parameter);
        computed == bound
            || ((is_open(computed) || is_open(bound)) && self.erase(computed) == self.erase(bound))
    }

    fn head_covers<Id>(&mut self, general: &Candidate<Id>, special: &Candidate<Id>) -> bool {
        self.types.all_match(
            &general.parameters,
            &general.pattern,
            &special.pattern,
            &mut Substitution::default(),
        )
    }

    /// Whether the first is at least as general. Between equal heads, the bounds decide.
    fn covers<Id>(&mut self, general: &Candidate<Id>, special: &Candidate<Id>) -> bool {
        let mut chosen = Substitution::default();
        if !self.types.all_match(&general.parameters, &general.pattern, &special.pattern, &mut chosen) {
            return false;
        }
        general.bounds.is_empty() || !self.head_covers(special, general) || {
            let given = self.with_superclasses(&special.bounds);
            general.bounds.iter().all(|&bound| given.contains(&self.types.substitute(bound, &chosen)))
        }
    }

    /// Drops each candidate that is strictly more general than another.
    pub(crate) fn most_specific<Id>(&mut self, candidates: Vec<Candidate<Id>>) -> Vec<Candidate<Id>> {
        let mut loses = |this: &Candidate<Id>| {
            candidates.iter().any(|other| self.covers(this, other) && !self.covers(other, this))
        };
        let losers: Vec<bool> = candidates.iter().map(&mut loses).collect();
        candidates
            .into_iter()
            .zip(losers)
            .filter(|(_, loses)| !loses)
            .map(|(candidate, _)| candidate)
            .collect()
    }

    /// Instances with one head are parts of one instance; with different heads they are a tie.
    pub(crate) fn instance_tie(
        &mut self,
        bound: Type,
        best: &[Candidate<InstanceId>],
        span: Span,
    ) -> Option<Diagnostic> {
        let (first, rest) = best.split_first()?;
        let rival = rest.iter().find(|other| !self.head_covers(first, other))?;
        let spans = [first.id, rival.id].map(|id| self.program.instances[id].head.span);
        Some(tie(&format!("instances for `{}`", self.display(bound)), span, spans))
    }

    /// Which of the built-in relations between keys a class is, if any.
    pub(crate) fn key_relation(&self, class: ClassId) -> Option<Known> {
        let known = self.program.library.which_class(class);
        known.filter(|known| matches!(known, Known::Disjoint | Known::Member | Known::Subset))
    }

    pub(crate) fn is_enum_class(&self, class: ClassId) -> bool {
        self.program.library.which_class(class) == Some(Known::Enum)
    }

    /// Whether a canonical bound holds, whatever its parameters stand for.
    pub fn holds(&mut self, bound: Type) -> bool {
        self.all_hold(&[bound], &Substitution::default(), 0)
    }

    fn all_hold(&mut self, bounds: &[Type], chosen: &Substitution, depth: u32) -> bool {
        depth < DEEPEST_PROOF
            && bounds.iter().all(|&bound| {
                let bound = self.types.substitute(bound, chosen);
                match self.types.node(bound).parts() {
                    (&Head::Class(class), &[only]) if self.is_enum_class(class) => self.is_enumerable(only),
                    (&Head::Class(class), &[left, right])
                        if let Some(relation) = self.key_relation(class) =>
                    {
                        self.types.relates(relation, left, right) == Some(true)
                    }
                    _ => {
                        let candidates = self.instances_at(bound, depth);
                        self.most_specific(candidates).first().is_some_and(|best| {
                            best.is_proven || self.all_hold(&best.bounds, &best.chosen, depth + 1)
                        })
                    }
                }
            })
    }

    /// The bounds, and all that their superclasses give.
    pub(crate) fn with_superclasses(&mut self, bounds: &[Type]) -> Vec<Type> {
        let mut all = bounds.to_vec();
        let mut next = 0;
        while let Some(&bound) = all.get(next).filter(|_| next < DEEPEST_PROOF as usize) {
            next += 1;
            let node = self.types.node(bound);
            let Head::Class(class) = node.head else { continue };
            let class = &self.program.classes[class];
            for superclass in &class.superclasses {
                let superclass = self.lower_bound(superclass);
                let implied =
                    self.types.substitute(superclass, &substitution(&class.parameters, &node.arguments));
                if !all.contains(&implied) {
                    all.push(implied);
                }
            }
        }
        all
    }

    pub(crate) fn no_instance(&mut self, bound: Type, span: Span) -> Diagnostic {
        let error =
            Diagnostic::error(codes::NO_INSTANCE, format!("there is no instance `{}`", self.display(bound)))
                .at(span, "needed here");
        let node = self.types.node(bound);
        let Head::Class(class) = node.head else { return error };
        let real = self.types.builtin(Builtin::Real);
        let at_real = self.types.make(node.head.clone(), [real]);
        let holds_at_real = self.holds(at_real);
        match (self.program.library.which_class(class), node.arguments.first().map(|&ty| self.types.head(ty)))
        {
            (Some(Known::Numeric), Some(Head::Builtin(Builtin::Int | Builtin::Fixed { .. })))
                if holds_at_real =>
            {
                error.hint("convert with `toReal`, or divide whole numbers with `//`")
            }
            (Some(Known::Integral), Some(Head::Builtin(Builtin::Str | Builtin::List))) => {
                error.hint("join text and lists with `<>`")
            }
            (Some(Known::Integral | Known::Numeric), Some(&Head::Defined(id)))
                if matches!(self.program.definitions[id].shape, Shape::Nominal(_)) =>
            {
                let name = &self.program.definitions[id].name.text;
                error.hint(format_args!("open it with the pattern `({name} x)`, or give it an instance"))
            }
            (_, Some(Head::Builtin(Builtin::Optional))) => {
                error.hint("it may be `Null`: match on `Null` and `Some x`")
            }
            (_, Some(Head::Builtin(Builtin::Dynamic))) => {
                error.hint("say which type the `Dynamic` should have, as in `(x :: Int)`")
            }
            (_, Some(Head::Builtin(Builtin::Void))) => {
                error.hint("nothing says what this type is: add an annotation")
            }
            _ => error,
        }
    }
}

fn tie(what: &str, span: Span, [first, second]: [Span; 2]) -> Diagnostic {
    Diagnostic::error(codes::AMBIGUOUS_CHOICE, format!("two {what} fit equally well"))
        .at(span, "needed here")
        .because(first, "this one fits")
        .because(second, "and so does this")
        .hint("add one that is more specific than both")
}
