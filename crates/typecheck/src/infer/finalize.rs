//! The last pass over a body, once every type is known: it writes the types in, checks literals,
//! compiles matches, and notes the uses whose bounds are still to be checked.

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use sinter_diagnostics::{Diagnostic, Span};
use sinter_resolve::Known;
use sinter_resolve::program::TermId;
use sinter_resolve::tree::LocalId;
use sinter_syntax::ast::Literal;

use super::{Draft, Inferrer};
use crate::typed::{Binding, Body, Check, Expression, Kind, Match, Place, PlaceId, Test};
use crate::types::{Head, Parameter, Part, Substitution, Type, substitution};
use crate::{codes, decision, witness};

/// What a body asks of the types that it is used at. All types here are canonical.
#[derive(Clone, Default)]
pub struct Uses {
    pub terms: Vec<(TermId, Option<Vec<Type>>, Span)>,
    /// The bounds of the `forall` values that it instantiates.
    pub bounds: Vec<(Type, Span)>,
    /// The type arguments of each use of a generic local function.
    pub locals: Vec<(Substitution, Span)>,
    /// Numeric literals whose type is a parameter.
    pub literals: Vec<(Parameter, Span)>,
}

struct Finalizer<'a, 'e, 'p> {
    inferrer: &'a mut Inferrer<'e, 'p>,
    places: &'a PrimaryMap<PlaceId, Place>,
    zonked: FxHashMap<Type, Type>,
    parameters: FxHashMap<LocalId, Vec<Parameter>>,
    uses: Uses,
    broken_matches: &'a FxHashSet<Span>,
}

impl Inferrer<'_, '_> {
    pub(super) fn finalize(&mut self, Draft { mut expression, scope }: Draft) -> (Body, Uses) {
        let (zonked, parameters, uses) = Default::default();
        let mut finalizer = Finalizer {
            inferrer: self,
            places: &scope.places,
            zonked,
            parameters,
            uses,
            broken_matches: &scope.broken_matches,
        };
        finalizer.expression(&mut expression);
        for (mut checks, span) in scope.lone_patterns {
            if finalizer.checks(&mut checks, span) {
                finalizer.compile(&[&checks], 1, span, "this pattern");
            }
        }
        let uses = finalizer.uses;
        (Body { expression, places: scope.places }, uses)
    }
}

impl Finalizer<'_, '_, '_> {
    fn zonk(&mut self, ty: &mut Type) {
        *ty = self.inferrer.solver.zonk_with(*ty, &mut self.zonked);
    }

    fn canonical(&mut self, mut ty: Type) -> Type {
        self.zonk(&mut ty);
        self.inferrer.solver.environment.types.canonical(ty)
    }

    fn type_arguments(&mut self, arguments: &mut [Type]) -> Vec<Type> {
        arguments.iter_mut().for_each(|argument| self.zonk(argument));
        arguments.iter().map(|&argument| self.canonical(argument)).collect()
    }

    fn expression(&mut self, expression: &mut Expression) {
        let span = expression.span;
        if let Kind::Overloaded(slot, arguments) = &mut expression.kind {
            let call = self.inferrer.overloads[*slot].resolved(std::mem::take(arguments));
            *expression = call.unwrap_or(Kind::Broken.typed(expression.ty, span));
        }
        self.zonk(&mut expression.ty);
        if let Kind::Let(bindings, _) = &expression.kind {
            let groups = bindings.iter().filter_map(|binding| {
                if let Binding::Functions(group) = binding { Some(group) } else { None }
            });
            self.parameters
                .extend(groups.flatten().map(|function| (function.local, function.parameters.clone())));
        }
        expression.children_mut().into_iter().for_each(|child| self.expression(child));
        match &mut expression.kind {
            Kind::Term(term, arguments) => {
                let arguments = arguments.as_mut().map(|arguments| self.type_arguments(arguments));
                self.refuse_impossible(expression.ty, span);
                self.uses.terms.push((*term, arguments, span));
            }
            Kind::LocalFunction(local, Some(arguments)) if !arguments.is_empty() => {
                let arguments = self.type_arguments(arguments);
                self.uses.locals.extend(
                    self.parameters.get(local).map(|parameters| (substitution(parameters, &arguments), span)),
                );
            }
            Kind::Instantiate(value, arguments) => {
                let (forall, arguments) = (self.canonical(value.ty), self.type_arguments(arguments));
                let parts = self.inferrer.solver.environment.types.open(forall, &arguments);
                self.uses.bounds.extend(parts.into_iter().skip(1).map(|bound| (bound, span)));
            }
            Kind::Apply(function, arguments) => self.refuse_idle_catch(function, arguments),
            Kind::Suspend(row, _) | Kind::Run(row, _) => self.zonk(row),
            Kind::Literal(literal) => self.literal(literal, expression.ty, span),
            Kind::Match(matching) => self.matching(matching, span),
            Kind::Coerce(inner, _) if self.canonical(inner.ty) == self.canonical(expression.ty) => {
                expression.kind = std::mem::replace(&mut inner.kind, Kind::Broken);
            }
            _ => {}
        }
    }

    fn refuse_impossible(&mut self, ty: Type, span: Span) {
        let part = self.inferrer.solver.environment.types.impossible_part(ty);
        if let Some(part) = part.filter(|_| !self.inferrer.has_failed()) {
            let error = self.inferrer.solver.environment.no_meaning(part, span);
            self.inferrer.report(error);
        }
    }

    /// What has no `Err` in its type is not said to fail, so catching its failure is a mistake.
    fn refuse_idle_catch(&mut self, function: &Expression, arguments: &[Expression]) {
        let catch = self.inferrer.program.library.term(Known::Catch);
        let (Kind::Term(term, _), [Expression { kind: Kind::Coerce(risky, _), .. }, ..]) =
            (&function.kind, arguments)
        else {
            return;
        };
        let ty = self.canonical(risky.ty);
        let types = &self.inferrer.solver.environment.types;
        let effects = if let (Head::Effect, &[row, _]) = types.node(ty).parts() {
            types.row_members(row)
        } else {
            vec![]
        };
        let may_fail =
            effects.iter().any(|&effect| !matches!(types.head(effect), Head::Label(label) if label != "Err"));
        if Some(*term) == catch && !may_fail && !types.has(ty, Part::Error) {
            let label = format!("this is `{}`", self.inferrer.solver.environment.display(risky.ty));
            // The first release let an earlier `@catch` keep its `Err` at times, and such programs must still build.
            let catches = self.uses.terms.iter().filter(|(used, ..)| Some(*used) == catch).count();
            let complain = if catches > 1 { Diagnostic::warning } else { Diagnostic::error };
            let message = "`@catch` needs a computation with the effect `Err`";
            let error = complain(codes::UNHANDLED_EFFECT, message).at(risky.span, label);
            self.inferrer.report(
                error.hint("if this can fail, say so with `<Err>` in its type, or put it in a `do` block"),
            );
        }
    }

    fn literal(&mut self, literal: &Literal, ty: Type, span: Span) {
        let environment = &mut self.inferrer.solver.environment;
        if let Head::Parameter(parameter) = *environment.types.head(environment.types.expand(ty)) {
            self.uses.literals.push((parameter, span));
        }
        if let Err(error) = crate::check_literal(environment, literal, ty, span) {
            environment.diagnostics.push(error);
        }
    }

    /// Says whether all their types are known.
    fn checks(&mut self, checks: &mut [Check], span: Span) -> bool {
        for check in checks {
            self.zonk(&mut check.ty);
            if self.inferrer.solver.environment.types.has(check.ty, Part::Error) {
                return false;
            }
            if let Test::Integer(value) = &check.test {
                self.literal(&Literal::Integer(value.clone()), check.ty, span);
            }
        }
        true
    }

    fn matching(&mut self, matching: &mut Match, span: Span) {
        if self.broken_matches.contains(&span)
            || !matching.arms.iter_mut().all(|arm| self.checks(&mut arm.checks, arm.span))
        {
            return;
        }
        let rows: Vec<&[Check]> = matching.arms.iter().map(|arm| &arm.checks[..]).collect();
        let subjects = matching.subjects.iter().map(|subject| subject.span).reduce(Span::to).unwrap_or(span);
        let Some(compiled) = self.compile(&rows, matching.subjects.len(), subjects, "this match") else {
            return;
        };
        for (arm, _) in matching.arms.iter().zip(compiled.reachable).filter(|(_, reachable)| !reachable) {
            let warning = Diagnostic::warning(codes::UNREACHABLE_ARM, "this arm is unreachable");
            self.inferrer
                .report(warning.at(arm.span, "the arms before it take every value that this matches"));
        }
        matching.decision = compiled.decision;
    }

    fn compile(
        &mut self,
        rows: &[&[Check]],
        subjects: usize,
        span: Span,
        noun: &str,
    ) -> Option<decision::Compiled> {
        let environment = &mut *self.inferrer.solver.environment;
        let Some(compiled) = decision::compile(environment, rows) else {
            let error =
                Diagnostic::error(codes::MATCH_TOO_LARGE, "this match has too many combinations to compile")
                    .at(span, "");
            self.inferrer.report(error.hint("split it into matches on fewer values at a time"));
            return None;
        };
        if let Some(facts) = &compiled.missing {
            let missing = witness::print(environment, self.places, facts, subjects);
            let error =
                Diagnostic::error(codes::INCOMPLETE_MATCH, format!("{noun} does not cover every value"));
            self.inferrer.report(error.at(span, format!("nothing matches `{missing}`")));
        }
        Some(compiled)
    }
}
