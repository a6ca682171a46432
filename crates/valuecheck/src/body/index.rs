//! Where each local of a body is defined, and which locals an expression needs from outside itself.

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use sinter_resolve::tree::{self, LocalId, Timing};
use sinter_typecheck::typed::{Binding, Body, Capture, Expression, Kind, LocalFunction, Place, PlaceId};

use super::repetition;

#[derive(Clone, Copy)]
pub enum Definition<'p> {
    /// One of several variables, each a part of one of the subjects.
    Part(&'p [Expression], &'p [Capture]),
    Function(&'p LocalFunction),
}

/// A `where` value. It may be a pattern's, with several variables.
#[derive(Clone, Copy)]
pub struct LazyValue<'p> {
    /// Its first variable.
    pub name: LocalId,
    pub value: &'p Expression,
}

impl<'p> LazyValue<'p> {
    pub fn of(binding: &'p Binding) -> Option<Self> {
        let Binding::Value { variables, value, timing: Timing::OnDemand } = binding else { return None };
        Some(Self { name: variables.first()?.local, value })
    }
}

pub struct Index<'p> {
    pub body: &'p Body,
    pub source: &'p tree::Body,
    /// With how many generic scopes are around each. Parameters have no definition.
    pub definitions: FxHashMap<LocalId, (Definition<'p>, usize)>,
    /// By each of their variables.
    pub lazy_values: FxHashMap<LocalId, LazyValue<'p>>,
    /// The names of the `where` values that are translated only once.
    pub shared: FxHashSet<LocalId>,
    captures: RefCell<FxHashMap<LocalId, Rc<[LocalId]>>>,
}

impl<'p> Index<'p> {
    pub fn new(body: &'p Body, source: &'p tree::Body) -> Self {
        let mut index = Self {
            body,
            source,
            definitions: FxHashMap::default(),
            lazy_values: FxHashMap::default(),
            shared: FxHashSet::default(),
            captures: RefCell::default(),
        };
        index.add(&body.expression, 0);
        if !index.lazy_values.is_empty() {
            index.choose_shared(&body.expression);
        }
        index
    }

    /// Inner blocks go first, since what they share is not repeated for the outer ones.
    fn choose_shared(&mut self, expression: &'p Expression) {
        expression.children().into_iter().for_each(|child| self.choose_shared(child));
        let Kind::Let(bindings, _) = &expression.kind else { return };
        let names: Vec<LocalId> = bindings.iter().filter_map(LazyValue::of).map(|lazy| lazy.name).collect();
        if !names.is_empty() && repetition::is_excessive(self, expression, bindings) {
            self.shared.extend(names);
        }
    }

    fn add(&mut self, expression: &'p Expression, depth: usize) {
        match &expression.kind {
            Kind::Generalize(_, inner) => return self.add(inner, depth + 1),
            Kind::Let(bindings, body) => {
                for binding in bindings {
                    match binding {
                        Binding::Value { variables, value, timing } => {
                            // What has been run cannot be computed again.
                            if matches!(timing, Timing::Now | Timing::OnDemand) {
                                self.add_parts(std::slice::from_ref(value), variables, depth);
                            }
                            if let Some(lazy) = LazyValue::of(binding) {
                                self.lazy_values.extend(variables.iter().map(|each| (each.local, lazy)));
                            }
                            self.add(value, depth);
                        }
                        Binding::Functions(functions) => {
                            for function in functions {
                                self.definitions
                                    .insert(function.local, (Definition::Function(function), depth));
                                self.add(&function.value, depth + 1);
                            }
                        }
                    }
                }
                return self.add(body, depth);
            }
            Kind::Match(matching) => {
                matching.arms.iter().for_each(|arm| self.add_parts(&matching.subjects, &arm.variables, depth))
            }
            _ => {}
        }
        expression.children().into_iter().for_each(|child| self.add(child, depth));
    }

    fn add_parts(&mut self, subjects: &'p [Expression], variables: &'p [Capture], depth: usize) {
        self.definitions.extend(
            variables.iter().map(|each| (each.local, (Definition::Part(subjects, variables), depth))),
        );
    }

    /// The position of the subject that a place is a part of.
    pub fn subject_of(&self, mut place: PlaceId) -> usize {
        loop {
            match self.body.places[place] {
                Place::Subject(position) => return position as usize,
                Place::Inside(parent, _) => place = parent,
            }
        }
    }

    /// The values that code must be given to run an expression, those of the functions it calls included.
    pub fn captures(&self, expression: &Expression) -> Vec<LocalId> {
        let mut needed = free_locals(expression);
        let (mut next, mut values) = (0, vec![]);
        while let Some(&local) = needed.get_index(next) {
            next += 1;
            match (self.definitions.get(&local), self.captures.borrow().get(&local)) {
                (_, Some(known)) => needed.extend(known.iter()),
                (Some((Definition::Function(function), _)), _) => needed.extend(free_locals(&function.value)),
                _ => values.push(local),
            }
        }
        values
    }

    pub fn function_captures(&self, function: &LocalFunction) -> Rc<[LocalId]> {
        if let Some(known) = self.captures.borrow().get(&function.local) {
            return known.clone();
        }
        let captures: Rc<[LocalId]> = self.captures(&function.value).into();
        self.captures.borrow_mut().insert(function.local, captures.clone());
        captures
    }

    /// The values that one use of a local needs: itself, or what it captures if it is a function.
    pub fn needed_by_use(&self, local: LocalId) -> Rc<[LocalId]> {
        match self.definitions.get(&local) {
            Some((Definition::Function(function), _)) => self.function_captures(function),
            _ => Rc::new([local]),
        }
    }

    /// Whether an expression could be computed from scratch, given only the parameters that are known.
    pub fn needs_only(&self, expression: &Expression, is_known: impl Fn(LocalId) -> bool) -> bool {
        let mut needed: IndexSet<LocalId> = self.captures(expression).into_iter().collect();
        let mut next = 0;
        while let Some(&local) = needed.get_index(next) {
            next += 1;
            match self.definitions.get(&local) {
                Some((Definition::Part(subjects, variables), _)) => {
                    let own = variables.iter().filter(|each| each.local == local);
                    own.for_each(|each| needed.extend(self.captures(&subjects[self.subject_of(each.place)])));
                }
                _ if is_known(local) => {}
                _ => return false,
            }
        }
        true
    }
}

fn free_locals(expression: &Expression) -> IndexSet<LocalId> {
    let (mut free, mut bound, mut waiting) = (IndexSet::new(), FxHashSet::default(), vec![expression]);
    // A local is bound before any use of it is met, and no two share an id.
    while let Some(expression) = waiting.pop() {
        match &expression.kind {
            Kind::Local(local) | Kind::LocalFunction(local, _) if !bound.contains(local) => {
                free.insert(*local);
            }
            Kind::Lambda(parameters, _) => bound.extend(parameters.iter().copied()),
            Kind::Match(matching) => {
                bound.extend(matching.arms.iter().flat_map(|arm| &arm.variables).map(|each| each.local))
            }
            Kind::Let(bindings, _) => bindings.iter().for_each(|binding| match binding {
                Binding::Value { variables, .. } => bound.extend(variables.iter().map(|each| each.local)),
                Binding::Functions(functions) => bound.extend(functions.iter().map(|each| each.local)),
            }),
            _ => {}
        }
        waiting.extend(expression.children().into_iter().rev());
    }
    free
}
