//! The typing rules. One [`Inferrer`] checks a term, or a group of terms whose types depend on each
//! other, and turns their bodies into [`typed`](crate::typed) trees.

mod application;
mod bindings;
mod brackets;
mod deferred;
mod effects;
mod expressions;
mod finalize;
mod generalize;
mod members;
mod overloads;
mod patterns;
mod scalars;
mod statics;
mod structures;

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use sinter_diagnostics::{Diagnostic, Span};
use sinter_resolve::Program;
use sinter_resolve::program::TermId;
use sinter_resolve::tree::{self, LocalId};

pub use self::brackets::UnknownSubjects;
pub use self::finalize::Uses;
use crate::environment::{Environment, Scheme};
use crate::solve::{Blame, Demand, Reason, Solver};
use crate::typed::{Body, Check, Expression, Kind, Place, PlaceId};
use crate::types::Type;

/// A type that an expression must fit, and why.
#[derive(Clone, Copy)]
pub struct Expected<'p> {
    pub ty: Type,
    pub reason: Reason<'p>,
}

/// What the surroundings want of an expression.
#[derive(Clone, Copy)]
enum Goal<'p> {
    Any,
    /// Anything, but a literal that can have this type takes it.
    Like(Type),
    Fit(Expected<'p>),
}

#[derive(Clone)]
enum Meaning {
    Value(Type),
    Function(Scheme),
    /// A function whose type is still being inferred.
    Recursive(Type),
}

#[derive(Clone)]
struct Local {
    meaning: Meaning,
    /// When it was declared, unless it is known at compile time.
    runtime: Option<u32>,
}

/// What belongs to one body.
#[derive(Default)]
pub struct Scope {
    locals: SecondaryMap<LocalId, Option<Local>>,
    places: PrimaryMap<PlaceId, Place>,
    place_ids: FxHashMap<Place, PlaceId>,
    /// The patterns of `let`s and parameters, which must match every value.
    lone_patterns: Vec<(Vec<Check>, Span)>,
    /// The matches that have a mistake in a pattern.
    broken_matches: FxHashSet<Span>,
    /// The variables that are bound to what a computation gave.
    results: EntitySet<LocalId>,
    /// In output mode, the variables that stand for terms.
    computed_first: FxHashMap<TermId, LocalId>,
}

/// A body whose types may still have variables.
pub struct Draft {
    expression: Expression,
    scope: Scope,
}

pub struct Inferrer<'e, 'p> {
    pub solver: Solver<'e, 'p>,
    program: &'p Program,
    foreign: &'e EntitySet<TermId>,
    /// The terms whose types are being inferred.
    pub recursive: FxHashMap<TermId, Type>,
    /// The bounds that the enclosing signatures state.
    pub givens: Vec<Type>,
    pub unknown_subjects: UnknownSubjects,
    scope: Scope,
    deferred: Vec<deferred::Deferred>,
    overloads: Vec<overloads::Call<'p>>,
    statics: statics::Tracker,
    /// How many diagnostics there were at the start.
    reported: usize,
    /// Whether the code has a part that an earlier mistake broke.
    met_error: bool,
}

impl<'e, 'p> Inferrer<'e, 'p> {
    pub fn new(environment: &'e mut Environment<'p>, foreign: &'e EntitySet<TermId>) -> Self {
        let (program, reported) = (environment.program, environment.diagnostics.len());
        let mut solver = Solver::new(environment);
        solver.level = 1;
        Self {
            solver,
            program,
            foreign,
            recursive: FxHashMap::default(),
            givens: vec![],
            unknown_subjects: UnknownSubjects::default(),
            scope: Scope::default(),
            deferred: vec![],
            overloads: vec![],
            statics: statics::Tracker::default(),
            reported,
            met_error: false,
        }
    }

    pub fn body(&mut self, body: &'p tree::Body, expected: Expected<'p>) -> Draft {
        let expression = self.check(&body.expression, expected);
        Draft { expression, scope: std::mem::take(&mut self.scope) }
    }

    /// Decides all that is still unknown.
    pub fn finish(mut self, drafts: Vec<Draft>) -> Vec<(Body, Uses)> {
        self.solve_deferred(0, 0);
        self.default_everything();
        drafts.into_iter().map(|draft| self.finalize(draft)).collect()
    }

    /// After a mistake, what is left unknown is not worth another message.
    pub fn has_failed(&self) -> bool {
        self.met_error
            || self.solver.environment.diagnostics[self.reported..].iter().any(Diagnostic::is_error)
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.solver.environment.diagnostics.push(diagnostic);
    }

    fn error_type(&mut self) -> Type {
        self.met_error = true;
        self.solver.environment.types.error()
    }

    fn broken(&mut self, span: Span) -> Expression {
        Kind::Broken.typed(self.error_type(), span)
    }

    fn unknown(&mut self, span: Span) -> Type {
        self.solver.fresh(Demand::Any, span)
    }

    fn coerce(&mut self, expression: Expression, expected: Expected<'p>) -> Expression {
        let Expected { ty, reason } = expected;
        self.solver.require(Blame { span: expression.span, actual: expression.ty, expected: ty, reason });
        coerced(expression, expected)
    }

    fn reach(&mut self, expression: Expression, goal: Goal<'p>) -> Expression {
        match goal {
            Goal::Fit(expected) => self.coerce(expression, expected),
            Goal::Any | Goal::Like(_) => expression,
        }
    }
}

/// Writes out a coercion that has been checked.
fn coerced(expression: Expression, expected: Expected) -> Expression {
    let span = expression.span;
    if expression.ty == expected.ty {
        return expression;
    }
    Kind::Coerce(Box::new(expression), expected.reason.span().unwrap_or(span)).typed(expected.ty, span)
}

impl<'p> Goal<'p> {
    fn ty(self) -> Option<Type> {
        match self {
            Goal::Any => None,
            Goal::Like(ty) | Goal::Fit(Expected { ty, .. }) => Some(ty),
        }
    }

    /// As firm a goal, for a part of the expression.
    fn part(self, ty: Type, narrow: impl FnOnce(Reason<'p>) -> Reason<'p>) -> Self {
        match self {
            Goal::Fit(expected) => Goal::Fit(Expected { ty, reason: narrow(expected.reason) }),
            Goal::Any | Goal::Like(_) => Goal::Like(ty),
        }
    }

    fn with(self, ty: Type) -> Self {
        self.part(ty, |reason| reason)
    }
}
