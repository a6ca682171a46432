//! The relations between types during inference: equality, subtyping and common supertypes.
//!
//! Most variables are solved at once, by unification. Those made for one call, or for the branches
//! of one choice, are *open*: they collect what flows into and out of them, and when the call is done
//! they settle on the least type that holds it all. That is local type inference (Pierce and Turner,
//! 2000), and it is why `[1, Null]` is `[?Int]` whichever comes first.

mod empties;
mod equations;
mod join;
mod mismatch;
mod open;
mod subtype;
mod unify;

use std::rc::Rc;

use ena::unify::{InPlaceUnificationTable, NoError, UnifyKey, UnifyValue};
use rustc_hash::FxHashMap;
use sinter_diagnostics::Span;
use sinter_resolve::program::ClassId;

pub use self::mismatch::{Blame, Failure, Reason};
pub use self::unify::RecordLiteral;
use crate::environment::Environment;
use crate::types::{Builtin, Head, Node, Parameter, Part, Type, Variable};

/// How many variables may each be solved as the next, before they are all pointed at the last.
const LONGEST_CHAIN: usize = 8;

/// What is known of a variable that has no solution yet.
#[derive(Clone, Debug)]
pub enum Demand {
    Any,
    /// The contents of something empty, which are `Void` if nothing says otherwise.
    Element,
    Row,
    /// The type of integer literals from the first number to the second.
    Integer(i128, i128),
    Fraction,
    /// The type of a record literal, which may turn out to be a declared record.
    Record(Rc<RecordLiteral>),
}

#[derive(Clone, Debug)]
pub struct Unsolved {
    /// How deeply nested in generic definitions it was made. Deeper ones can be generalized.
    pub level: u32,
    pub demand: Demand,
    open: Option<Open>,
}

impl Unsolved {
    pub fn within(self, level: u32) -> Self {
        Self { level: self.level.min(level), ..self }
    }
}

#[derive(Clone, Debug)]
struct Open {
    /// The newest first. A shared list, so that a trial is cheap to undo.
    flows: Option<Rc<open::Flow>>,
    /// The classes that it alone is bounded by.
    classes: Vec<ClassId>,
    /// The first known type that flowed in, and the first that it flowed to.
    hints: [Option<Type>; 2],
    /// The index of the first variable merged into it, which says whose call it belongs to.
    oldest: u32,
}

#[derive(Clone, Debug)]
pub enum State {
    Solved(Type),
    Unsolved(Unsolved),
}

impl UnifyKey for Variable {
    type Value = State;

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Self(index)
    }

    fn tag() -> &'static str {
        "Variable"
    }
}

impl UnifyValue for State {
    type Error = NoError;

    /// The solver works out the combined state itself, and gives it second.
    fn unify_values(_: &Self, newer: &Self) -> Result<Self, NoError> {
        Ok(newer.clone())
    }
}

pub type Outcome = Result<(), Failure>;

pub struct Solver<'e, 'p> {
    pub environment: &'e mut Environment<'p>,
    table: InPlaceUnificationTable<Variable>,
    /// Where each variable was made, for when nothing decides it.
    origins: Vec<Span>,
    /// Whom to blame for each constraint that an open variable holds.
    blames: Vec<Blame<'p>>,
    /// The parameter of the last message, if it escaped, and how many messages there then were.
    last_escape: Option<(Parameter, usize)>,
    equations: Vec<equations::Equation<'p>>,
    pub level: u32,
    /// Whether a `Dynamic` fits any type of data, by a check at run time.
    pub trusts_dynamic: bool,
}

impl<'e, 'p> Solver<'e, 'p> {
    pub fn new(environment: &'e mut Environment<'p>) -> Self {
        Self {
            environment,
            table: InPlaceUnificationTable::new(),
            origins: vec![],
            blames: vec![],
            equations: vec![],
            last_escape: None,
            level: 0,
            trusts_dynamic: true,
        }
    }

    fn add(&mut self, demand: Demand, open: Option<Open>, span: Span) -> Type {
        let variable = self.table.new_key(State::Unsolved(Unsolved { level: self.level, demand, open }));
        self.origins.truncate(variable.0 as usize);
        self.origins.push(span);
        self.make(Head::Variable(variable), [])
    }

    pub fn fresh(&mut self, demand: Demand, span: Span) -> Type {
        self.add(demand, None, span)
    }

    /// A variable that must later be [settled](Self::settle).
    pub fn fresh_open(&mut self, demand: Demand, classes: Vec<ClassId>, span: Span) -> Type {
        self.add(demand, Some(Open { flows: None, hints: [None; 2], classes, oldest: self.mark() }), span)
    }

    /// Lowers a written type, with a fresh variable for each hole.
    pub fn with_holes<T>(
        &mut self,
        span: Span,
        lower: impl FnOnce(&mut Environment<'p>, &mut crate::lower::Holes) -> T,
    ) -> T {
        let Self { environment, table, origins, level, .. } = self;
        lower(environment, &mut |types| {
            let variable =
                table.new_key(State::Unsolved(Unsolved { level: *level, demand: Demand::Any, open: None }));
            origins.truncate(variable.0 as usize);
            origins.push(span);
            types.make(Head::Variable(variable), [])
        })
    }

    pub fn make(&mut self, head: Head, arguments: impl Into<Vec<Type>>) -> Type {
        self.environment.types.make(head, arguments)
    }

    pub fn builtin(&mut self, builtin: Builtin) -> Type {
        self.environment.types.builtin(builtin)
    }

    pub fn node(&self, ty: Type) -> Rc<Node> {
        self.environment.types.node(ty)
    }

    pub fn set(&mut self, variable: Variable, state: State) {
        self.table.union_value(variable, state);
    }

    pub fn origin(&self, variable: Variable) -> Span {
        self.origins[variable.0 as usize]
    }

    /// The number of variables so far; later ones have this index or more.
    pub fn mark(&self) -> u32 {
        self.table.len() as u32
    }

    /// The unsolved variables made since a mark, each once.
    pub fn unsolved_since(&mut self, mark: u32) -> Vec<(Variable, Unsolved)> {
        let end = self.mark();
        let root = |variable: Variable| match self.table.probe_value(variable) {
            State::Unsolved(unsolved) if self.table.find(variable) == variable => Some((variable, unsolved)),
            _ => None,
        };
        (mark..end).map(Variable).filter_map(root).collect()
    }

    /// Follows solved variables at the top of a type, but keeps aliases.
    pub fn follow(&mut self, mut ty: Type) -> Type {
        loop {
            let node = self.node(ty);
            ty = match node.parts() {
                (&Head::Variable(variable), _) => match self.table.probe_value(variable) {
                    State::Solved(solution) => self.end_of_chain(variable, solution),
                    State::Unsolved(_) => {
                        let root = self.table.find(variable);
                        return if root == variable { ty } else { self.make(Head::Variable(root), []) };
                    }
                },
                (Head::Higher | Head::Effect, [first, rest @ ..])
                    if self.environment.types.has(*first, Part::Variable) =>
                {
                    let known = self.zonk(*first);
                    if known == *first {
                        return ty;
                    }
                    self.make(node.head.clone(), [&[known], rest].concat())
                }
                (Head::Operation(_), _) if self.environment.types.has(ty, Part::Variable) => {
                    match self.zonk(ty) {
                        known if known == ty => return ty,
                        known => known,
                    }
                }
                _ => return ty,
            };
        }
    }

    /// Goes on from a variable's solution for as long as that is another solved variable. Calls that are nested, as in
    /// `f . g . h`, each add a link. So a long chain is cut short, or walking it each time would be quadratic.
    fn end_of_chain(&mut self, variable: Variable, solution: Type) -> Type {
        let mut end = solution;
        let mut length = 0;
        while let Some((_, next)) = self.solved(end) {
            end = next;
            length += 1;
        }
        if length > LONGEST_CHAIN {
            let mut link = Some((variable, solution));
            while let Some((variable, next)) = link {
                self.set(variable, State::Solved(end));
                link = self.solved(next);
            }
        }
        end
    }

    /// The variable that a type is, and its solution.
    fn solved(&mut self, ty: Type) -> Option<(Variable, Type)> {
        let Head::Variable(variable) = *self.environment.types.head(ty) else { return None };
        match self.table.probe_value(variable) {
            State::Solved(solution) => Some((variable, solution)),
            State::Unsolved(_) => None,
        }
    }

    /// The top of a type as far as it is known: no solved variable and no alias.
    pub fn resolve(&mut self, mut ty: Type) -> Type {
        loop {
            let followed = self.follow(ty);
            ty = self.environment.types.expand(followed);
            if ty == followed {
                return ty;
            }
        }
    }

    pub fn view(&mut self, ty: Type) -> Rc<Node> {
        let ty = self.resolve(ty);
        self.node(ty)
    }

    pub fn unsolved(&mut self, ty: Type) -> Option<(Variable, Unsolved)> {
        let Head::Variable(variable) = self.view(ty).head else { return None };
        match self.table.probe_value(variable) {
            State::Unsolved(unsolved) => Some((variable, unsolved)),
            State::Solved(_) => None,
        }
    }

    /// Whether nothing at all is known of a type.
    pub fn is_unknown(&mut self, ty: Type) -> bool {
        self.unsolved(ty)
            .is_some_and(|(_, unsolved)| matches!(unsolved.demand, Demand::Any | Demand::Element))
    }

    /// Replaces every solved variable in a type.
    pub fn zonk(&mut self, ty: Type) -> Type {
        self.zonk_with(ty, &mut FxHashMap::default())
    }

    /// `done` may be shared between calls while no variable gets solved.
    pub fn zonk_with(&mut self, ty: Type, done: &mut FxHashMap<Type, Type>) -> Type {
        if !self.environment.types.has(ty, Part::Variable) {
            return ty;
        }
        if let Some(&known) = done.get(&ty) {
            return known;
        }
        let node = self.node(ty);
        let zonked = match node.head {
            Head::Variable(variable) => match self.table.probe_value(variable) {
                State::Solved(solution) => self.zonk_with(solution, done),
                State::Unsolved(_) => return self.follow(ty),
            },
            _ => {
                let arguments: Vec<Type> =
                    node.arguments.iter().map(|&each| self.zonk_with(each, done)).collect();
                self.make(node.head.clone(), arguments)
            }
        };
        done.insert(ty, zonked);
        zonked
    }

    pub fn canonical(&mut self, ty: Type) -> Type {
        let ty = self.zonk(ty);
        self.environment.types.canonical(ty)
    }

    /// The unsolved variables in a type, from left to right.
    pub fn variables_in(&mut self, ty: Type) -> Vec<(Variable, Unsolved)> {
        let ty = self.zonk(ty);
        self.environment
            .types
            .leaves(ty, Part::Variable)
            .into_iter()
            .filter_map(|leaf| self.unsolved(leaf))
            .collect()
    }

    /// The type that a literal's variable takes if nothing demands another.
    pub fn default_of(&mut self, demand: &Demand) -> Option<Type> {
        match demand {
            Demand::Any | Demand::Element => None,
            Demand::Row => Some(self.make(Head::Row, [])),
            Demand::Integer(..) => Some(self.builtin(Builtin::Int)),
            Demand::Fraction => Some(self.builtin(Builtin::Real)),
            Demand::Record(literal) => {
                Some(self.make(Head::Record(literal.labels.clone()), literal.types.clone()))
            }
        }
    }

    /// Gives the literals in a type their default types.
    pub fn default_literals(&mut self, ty: Type) {
        for (variable, unsolved) in self.variables_in(ty) {
            if let Some(default) =
                self.default_of(&unsolved.demand).filter(|_| !matches!(unsolved.demand, Demand::Row))
            {
                self.set(variable, State::Solved(default));
                self.default_literals(default);
            }
        }
    }

    /// Gives only the numbers in a type their default types.
    pub fn default_numbers(&mut self, ty: Type) {
        for (variable, unsolved) in self.variables_in(ty) {
            let is_number = matches!(unsolved.demand, Demand::Integer(..) | Demand::Fraction);
            if let Some(default) = self.default_of(&unsolved.demand).filter(|_| is_number) {
                self.set(variable, State::Solved(default));
            }
        }
    }

    /// Whether a variable, which had this demand, has become a type that holds its integer literals.
    pub fn keeps_literals(&mut self, variable: Variable, demand: &Demand) -> bool {
        let ty = self.make(Head::Variable(variable), []);
        match (demand, self.view(ty).integer_bounds()) {
            (&Demand::Integer(least, most), Some((low, high))) => low <= least && most <= high,
            _ => true,
        }
    }

    /// A type with no variable left: literals take their defaults, and what is unknown is `Void`.
    pub fn close_off(&mut self, ty: Type) -> Type {
        self.default_literals(ty);
        for (variable, unsolved) in self.variables_in(ty) {
            let solution = self.default_of(&unsolved.demand).unwrap_or_else(|| self.builtin(Builtin::Void));
            self.set(variable, State::Solved(solution));
        }
        self.zonk(ty)
    }

    /// A type as a message should show it.
    pub fn presentable(&mut self, ty: Type) -> Type {
        self.trial(|solver| {
            solver.default_literals(ty);
            solver.zonk(ty)
        })
    }

    pub fn display(&mut self, ty: Type) -> String {
        let ty = self.presentable(ty);
        self.environment.display(ty)
    }

    /// Runs `body` and undoes all that it solved or reported.
    pub fn trial<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let (snapshot, reported) = (self.table.snapshot(), self.environment.diagnostics.len());
        let (waiting, result) = (self.equations.len(), body(self));
        self.equations.truncate(waiting);
        self.table.rollback_to(snapshot);
        self.environment.diagnostics.truncate(reported);
        result
    }

    /// Runs `body`, and undoes it only if it gives nothing.
    pub fn attempt<T>(&mut self, body: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let snapshot = self.table.snapshot();
        let (waiting, result) = (self.equations.len(), body(self));
        match result {
            Some(_) => self.table.commit(snapshot),
            None => {
                self.equations.truncate(waiting);
                self.table.rollback_to(snapshot);
            }
        }
        result
    }

    /// Makes every unknown part of a type the error type, so that it causes no more messages.
    pub fn poison(&mut self, ty: Type) {
        let error = self.environment.types.error();
        for (variable, unsolved) in self.variables_in(ty) {
            if !matches!(unsolved.demand, Demand::Row) {
                self.set(variable, State::Solved(error));
            }
        }
    }
}
