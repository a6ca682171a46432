//! Checks class bounds over the whole program.
//!
//! Each use asks for the bounds of what it uses. A bound that no instance settles, because it is about
//! the user's own type parameters, becomes a need of that user, whether its signature says so or not.
//! Needs spread until none is new, and a last round reports those that nothing meets.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use sinter_diagnostics::{Diagnostic, Span};
use sinter_resolve::dependency_order;
use sinter_resolve::program::{InstanceId, Role, TermId};

use crate::environment::Environment;
use crate::infer::Uses;
use crate::instances::Candidate;
use crate::solve::Demand;
use crate::types::{Head, Operation, Parameter, Part, Substitution, Type, substitution};
use crate::{Options, codes};

/// Recursion at ever larger types makes ever more needs. Past these limits they are left to the value
/// check, which refuses such recursion if it is used.
const MOST_NEEDS: usize = 64;
const DEEPEST_CHAIN: usize = 64;
/// How many links of a chain of needs a message shows.
const LINKS_SHOWN: usize = 4;

pub fn check(environment: &mut Environment, uses: &SecondaryMap<TermId, Vec<Uses>>, options: Options) {
    let terms = &environment.program.terms;
    for term in terms.keys() {
        let mut bounds = environment.scheme(term).bounds;
        bounds.retain(|&bound| matches!(environment.types.head(bound), Head::Class(_)));
        environment.needs[term] = bounds;
    }
    let groups = dependency_order(terms.len(), |index| {
        terms[TermId::new(index)].references.iter().map(|used| used.index())
    });
    let order: Vec<TermId> = groups.into_iter().flat_map(|group| group.members).map(TermId::new).collect();
    let mut checker = Checker {
        environment,
        options,
        causes: FxHashMap::default(),
        bounded: FxHashSet::default(),
        errors: vec![],
        changed: true,
    };
    while std::mem::take(&mut checker.changed) {
        checker.errors.clear();
        for &term in &order {
            uses[term].iter().for_each(|uses| checker.body(term, uses));
        }
    }
    order.iter().for_each(|&term| checker.literals(term, &uses[term]));
    let errors = checker.errors;
    environment.diagnostics.extend(errors);
}

struct Checker<'a, 'p> {
    environment: &'a mut Environment<'p>,
    options: Options,
    /// For each need of a term: the use that caused it, and which need of which term that was.
    causes: FxHashMap<(TermId, Type), Request>,
    /// The parameters that some bound is about.
    bounded: FxHashSet<Parameter>,
    errors: Vec<Diagnostic>,
    changed: bool,
}

#[derive(Clone, Copy)]
struct Request {
    span: Span,
    /// The term used there, and its need.
    on_behalf: Option<(TermId, Type)>,
}

/// One body's bounds, as they are worked through.
struct Visit<'a> {
    term: TermId,
    uses: &'a Uses,
    seen: FxHashSet<Type>,
    /// The bounds from the use down to the current one.
    chain: Vec<Type>,
}

impl Checker<'_, '_> {
    fn body(&mut self, term: TermId, uses: &Uses) {
        let mut visit = Visit { term, uses, seen: FxHashSet::default(), chain: vec![] };
        for &(used, ref arguments, span) in &uses.terms {
            if self.environment.needs[used].is_empty() {
                continue;
            }
            let chosen = substitution(
                &self.environment.scheme(used).parameters,
                arguments.as_deref().unwrap_or_default(),
            );
            let reported = self.errors.len();
            for need in self.environment.needs[used].clone() {
                let bound = self.environment.types.substitute(need, &chosen);
                self.require(bound, Request { span, on_behalf: Some((used, need)) }, &mut visit);
            }
            self.errors.truncate(reported + 1);
        }
        for &(bound, span) in &uses.bounds {
            self.require(bound, Request { span, on_behalf: None }, &mut visit);
        }
    }

    fn require(&mut self, bound: Type, request: Request, visit: &mut Visit) {
        let environment = &mut *self.environment;
        let node = environment.types.node(bound);
        let Head::Class(class) = node.head else { return };
        if environment.types.has(bound, Part::Error)
            || visit.chain.len() > DEEPEST_CHAIN
            || !visit.seen.insert(bound)
        {
            return;
        }
        if let (Some(relation), &[left, right]) = (environment.key_relation(class), &*node.arguments) {
            match environment.types.relates(relation, left, right) {
                Some(false) => {
                    let message = format!("`{}` does not hold", environment.display(bound));
                    let error =
                        Diagnostic::error(codes::NO_INSTANCE, message).at(request.span, "needed here");
                    self.errors.push(self.with_chain(error, request, &visit.chain));
                }
                None if environment.types.has(bound, Part::Parameter) => self.need(bound, request, visit),
                // Keys that only the run will show are checked then.
                Some(true) | None => {}
            }
            return;
        }
        let is_open =
            |&argument: &Type| matches!(environment.types.head(argument), Head::Parameter(_) | Head::Higher);
        if node.arguments.iter().any(is_open) {
            return self.need(bound, request, visit);
        }
        if environment.is_enum_class(class) && environment.holds(bound) {
            return;
        }
        // A join that has no result gets a better message of its own.
        if environment.impossible_relation(bound, request.span).is_some() {
            return;
        }
        let candidates = environment.instances_for(bound);
        let best = environment.most_specific(candidates);
        if best.is_empty() && node.arguments.iter().any(|&argument| self.is_generic_column(argument)) {
            return self.need(bound, request, visit);
        }
        if self.may_hold_later(bound)
            && best.first().is_none_or(|best| self.can_wait(bound, best, visit.term))
        {
            return self.need(bound, request, visit);
        }
        let error = match best.is_empty() {
            true => Some(self.environment.no_instance(bound, request.span)),
            false => self.environment.instance_tie(bound, &best, request.span),
        };
        if let Some(error) = error {
            let error = self.with_chain(error, request, &visit.chain);
            return self.errors.push(error);
        }
        visit.chain.push(bound);
        for instance in best {
            for need in self.instance_needs(instance.id) {
                let inner = self.environment.types.substitute(need, &instance.chosen);
                self.require(inner, request, visit);
            }
        }
        visit.chain.pop();
    }

    /// Whether a type is that of a column in a row that the caller chooses.
    fn is_generic_column(&self, ty: Type) -> bool {
        let types = &self.environment.types;
        *types.head(ty) == Head::Operation(Operation::ProjectField) && types.has(ty, Part::Parameter)
    }

    /// `Weight [a]` may yet take another instance if there is a `Weight [Int]`.
    fn may_hold_later(&mut self, bound: Type) -> bool {
        let environment = &mut *self.environment;
        let Head::Class(class) = *environment.types.head(bound) else { return false };
        let (parameters, program) = (environment.types.parameters_in(bound), environment.program);
        !parameters.is_empty()
            && program.classes[class].instances.iter().any(|&instance| {
                let (head, own) = (environment.instances[instance].0, &program.instances[instance].variables);
                environment.types.matches(&parameters, bound, head, &mut Substitution::default())
                    && !environment.types.matches(own, head, bound, &mut Substitution::default())
            })
    }

    /// Whether a term's callers should meet a bound itself, rather than what the general instance needs.
    fn can_wait(&mut self, bound: Type, general: &Candidate<InstanceId>, term: TermId) -> bool {
        let scheme = self.environment.scheme(term);
        let (needs, environment) = (self.instance_needs(general.id), &mut *self.environment);
        let stated = environment.with_superclasses(&scheme.bounds);
        stated.contains(&bound)
            || !self.options.strict
                && environment.types.parameters_in(bound).iter().all(|each| scheme.parameters.contains(each))
                && needs
                    .iter()
                    .any(|&need| !stated.contains(&environment.types.substitute(need, &general.chosen)))
    }

    fn instance_needs(&self, id: InstanceId) -> Vec<Type> {
        let environment = &*self.environment;
        let instance = &environment.program.instances[id];
        let is_own = |&&need: &&Type| {
            environment.types.parameters_in(need).iter().all(|each| instance.variables.contains(each))
        };
        let inferred = instance.members.iter().flat_map(|&member| &environment.needs[member]).filter(is_own);
        environment.instances[id].1.iter().chain(inferred).copied().collect()
    }

    /// Hands a bound about type parameters to whatever declares them.
    fn need(&mut self, bound: Type, request: Request, visit: &mut Visit) {
        let parameters = self.environment.types.parameters_in(bound);
        self.bounded.extend(&parameters);
        let scheme = self.environment.scheme(visit.term);
        let Some(&inner) = parameters.iter().find(|parameter| !scheme.parameters.contains(parameter)) else {
            return self.own_need(bound, &scheme.bounds, request, visit.term);
        };
        if let Some(given) = self.environment.parameters[inner].sealed.clone() {
            if !self.environment.with_superclasses(&given).contains(&bound) && !self.environment.holds(bound)
            {
                let message =
                    format!("this needs `{}`, but must work at every type", self.environment.display(bound));
                let error = Diagnostic::error(codes::MISSING_BOUND, message).at(request.span, "");
                self.errors.push(
                    error.because(self.environment.parameters[inner].span, "its type has no such bound"),
                );
            }
            return;
        }
        visit.chain.push(bound);
        for (chosen, span) in visit.uses.locals.iter().filter(|(chosen, _)| chosen.contains_key(&inner)) {
            let bound = self.environment.types.substitute(bound, chosen);
            self.require(bound, Request { span: *span, on_behalf: None }, visit);
        }
        visit.chain.pop();
    }

    fn own_need(&mut self, bound: Type, stated: &[Type], request: Request, id: TermId) {
        self.causes.entry((id, bound)).or_insert(request);
        if self.environment.with_superclasses(stated).contains(&bound) {
            return;
        }
        let needs = &mut self.environment.needs[id];
        if !needs.contains(&bound) && needs.len() < MOST_NEEDS {
            needs.push(bound);
            self.changed = true;
        }
        let program = self.environment.program;
        let term = &program.terms[id];
        let head = self.environment.types.head(bound);
        let is_about_keys =
            matches!(*head, Head::Class(class) if self.environment.key_relation(class).is_some());
        let stated_at = match (term.role, &term.signature) {
            (Role::Member { instance, .. }, _) => Some(program.instances[instance].head.span),
            (_, signature) => signature.as_ref().map(|signature| signature.written.span),
        };
        if let Some(span) = stated_at.filter(|_| (self.options.strict || is_about_keys) && !term.in_library) {
            let bound = self.environment.display(bound);
            let message = format!("the signature of `{}` lacks the bound `{bound}`", term.name.text);
            let error = Diagnostic::error(codes::MISSING_BOUND, message).at(request.span, "needed here");
            self.errors.push(error.because(span, format!("add `{bound} =>` before this")));
        }
    }

    fn with_chain(&self, mut error: Diagnostic, request: Request, chain: &[Type]) -> Diagnostic {
        let environment = &*self.environment;
        for &outer in chain.iter().rev().take(LINKS_SHOWN) {
            error = error.note(format!("it is needed for `{}`", environment.display(outer)));
        }
        let links = std::iter::successors(request.on_behalf, |link| self.causes.get(link)?.on_behalf);
        for (id, need) in links.take(LINKS_SHOWN) {
            let term = &environment.program.terms[id];
            if !matches!(term.role, Role::Method(_)) {
                let text = format!("`{}` needs `{}`", term.name.text, environment.display(need));
                error = match self.causes.get(&(id, need)).filter(|_| !term.in_library) {
                    Some(cause) => error.because(cause.span, format!("{text} for this")),
                    None => error.note(text),
                };
            }
            if term.in_library {
                break;
            }
        }
        error
    }

    /// A number may have a type parameter's type only if some bound suggests that it is numeric.
    fn literals(&mut self, term: TermId, uses: &[Uses]) {
        for &(parameter, span) in uses.iter().flat_map(|uses| &uses.literals) {
            let environment = &*self.environment;
            let info = &environment.parameters[parameter];
            let is_stated = environment.needs[term]
                .iter()
                .any(|&need| environment.types.parameters_in(need).contains(&parameter));
            let is_inferred = matches!(info.demand, Demand::Integer(..) | Demand::Fraction);
            if !is_stated && !is_inferred && info.sealed.is_none() && !self.bounded.contains(&parameter) {
                let error =
                    Diagnostic::error(codes::MISMATCH, format!("expected `{}`, found a number", info.name))
                        .at(span, "");
                let error = error.because(info.span, "this stands for every type");
                self.errors.push(error.hint(format_args!(
                    "for numbers of any type, add the bound `Integral {} =>`",
                    info.name
                )));
            }
        }
    }
}
