//! Improves each function in turn, callees before their callers: inlines calls, makes its recursion a loop,
//! specializes what it still calls on the closures that it passes, and fuses its loops.
//!
//! These go together because each gives the next its chance, and a caller then inlines the loop that is left.

mod policy;
mod specialize;
mod splice;
pub mod unroll;

use cranelift_entity::{EntitySet, SecondaryMap};
use sinter_ir::{Function, FunctionId, Operation, Program, Types};

use self::policy::{Place, Profile};
use crate::analysis::flow::{self, Flow};
use crate::analysis::{constants, heat};
use crate::simplify::{Signature, Signatures, simplify};
use crate::{fuse, recursion};
use sinter_ir::has_effect;

/// Each round can turn the use of a closure into a new call.
const MOST_ROUNDS: usize = 8;
/// Each round goes over the whole function, and a long chain of closures could need one for each link.
const MOST_SPECIALIZATION_ROUNDS: usize = 32;

struct Inliner<'a> {
    program: &'a mut Program,
    signatures: Signatures,
    /// `None` for a function that is not to be inlined.
    profiles: SecondaryMap<FunctionId, Option<Profile>>,
    /// How many operations in other functions name each function, at most.
    references: SecondaryMap<FunctionId, u32>,
    /// The functions that are being improved, which refer to each other.
    group: EntitySet<FunctionId>,
    /// `None` if only small functions are inlined, and nothing else is done.
    hot: Option<EntitySet<FunctionId>>,
    /// The functions that never fail and call no foreign code.
    quiet: EntitySet<FunctionId>,
    chained: splice::Chained,
    specializations: specialize::Table,
}

pub fn run(program: &mut Program) {
    let hot = heat::hot_functions(program);
    Inliner::new(program, Some(hot)).improve_all(&|_| true);
}

/// Simplifies some functions and inlines the small ones into each other, but for those that must stay calls.
pub fn inline_among(program: &mut Program, functions: &[FunctionId], must_stay: &dyn Fn(FunctionId) -> bool) {
    let (mut inliner, mut included) = (Inliner::new(program, None), EntitySet::new());
    for &id in functions.iter().filter(|&&id| !must_stay(id)) {
        inliner.simplify(id);
        included.insert(id);
    }
    inliner.improve_all(&|id| included.contains(id));
}

impl<'a> Inliner<'a> {
    fn new(program: &'a mut Program, hot: Option<EntitySet<FunctionId>>) -> Self {
        let mut references = SecondaryMap::new();
        program.roots().into_iter().for_each(|root| references[root] += 1);
        for (id, function) in &program.functions {
            named(function).filter(|&other| other != id).for_each(|other| references[other] += 1);
        }
        Self {
            signatures: Signature::all(program),
            profiles: SecondaryMap::new(),
            references,
            group: EntitySet::new(),
            hot,
            quiet: EntitySet::new(),
            chained: splice::Chained::default(),
            specializations: specialize::Table::new(program),
            program,
        }
    }

    fn improve_all(&mut self, is_included: &dyn Fn(FunctionId) -> bool) {
        let runs = heat::run_counts(self.program);
        let mut reach = constants::ForeignReach::default();
        for component in heat::call_components(self.program) {
            let mut members: Vec<_> = component.iter().copied().filter(|&id| is_included(id)).collect();
            for &id in &members {
                self.group.insert(id);
                self.profiles[id] = Profile::of(self.program, id);
            }
            // A helper goes before its one user. A wrapper goes last, lest it swallow what it wraps.
            members.sort_by_key(|&id| (self.profiles[id].is_some_and(Profile::is_tiny), self.references[id]));
            members.iter().for_each(|&id| self.improve(id));
            members.iter().for_each(|&id| _ = self.group.remove(id));
            self.note_quiet(&members);
            reach.note(self.program, &component);
            for id in members {
                // A copy of such a constant would call the other language again.
                let is_used_once = runs[id] == 1 && self.references[id] == 1;
                if !is_used_once && reach.is_foreign_constant(self.program, id) {
                    self.profiles[id] = None;
                }
            }
        }
    }

    fn improve(&mut self, id: FunctionId) {
        self.profiles[id] = None;
        let mut budget = policy::allowance(&self.program.functions[id], self.hot.is_some());
        self.expand(id, &mut budget);
        if self.hot.is_some() {
            if recursion::make_loop(self.program, id, &self.group) {
                self.simplify(id);
                self.expand(id, &mut budget);
            }
            for _ in 0..MOST_SPECIALIZATION_ROUNDS {
                if !self.specialize_calls(id) {
                    break;
                }
                self.simplify(id);
                self.expand(id, &mut budget);
            }
            let Program { functions, types, .. } = &mut *self.program;
            fuse::run(&mut functions[id], types, &self.signatures, &self.quiet);
        }
        self.signatures[id] = Signature::of(&self.program.functions[id]);
        let is_remembered = self.hot.as_ref().is_some_and(|hot| hot.contains(id))
            && constants::is_costly(&self.program.functions[id]);
        self.profiles[id] = Profile::of(self.program, id).filter(|_| !is_remembered);
    }

    fn simplify(&mut self, id: FunctionId) {
        simplify(&mut self.program.functions[id], &self.program.types, &self.signatures);
    }

    fn expand(&mut self, id: FunctionId, budget: &mut usize) {
        for round in 0..MOST_ROUNDS {
            let function = &self.program.functions[id];
            let (closures, constructed) = (specialize::closures(function), policy::constructed(function));
            let flow = flow::has_loop(function).then(|| Flow::of(function));
            let repeats = |block| flow.as_ref().is_some_and(|flow| flow.innermost[block].is_some());
            let is_hot = |block| self.hot.as_ref().map(|hot| hot.contains(id) || repeats(block));
            let blocks: Vec<_> = function.blocks.keys().map(|block| (block, is_hot(block))).collect();
            let rebuilt = policy::taken_apart(function, &self.program.types);
            // What follows a call that has turned out never to return can go.
            let mut changed = round == 0 && named(function).any(|callee| !self.signatures[callee].returns);
            for (block, is_hot) in blocks {
                let choose = |program: &Program, callee, arguments: &[_]| {
                    let profile = self.profiles[callee]?;
                    let place = Place {
                        is_hot,
                        is_in_cycle: self.group.contains(callee),
                        is_only_use: self.references[callee] == 1,
                        will_shrink: arguments.iter().any(|argument| closures.contains_key(argument))
                            || profile
                                .decider
                                .is_some_and(|position| constructed.contains(&arguments[position])),
                        offers_cell: rebuilt.contains(&program.functions[callee].result),
                    };
                    *budget = budget.checked_sub(profile.cost(&place)?)?;
                    let body = program.functions[callee].clone();
                    if !place.is_only_use {
                        named(&body).for_each(|other| self.references[other] += 1);
                    }
                    Some(body)
                };
                changed |= splice::expand_block(self.program, &mut self.chained, (id, block), choose);
            }
            if !changed {
                break;
            }
            self.simplify(id);
        }
    }

    fn note_quiet(&mut self, members: &[FunctionId]) {
        self.quiet.extend(members.iter().copied());
        let Program { functions, types, .. } = &*self.program;
        let is_quiet = |&id: &FunctionId| {
            functions[id]
                .operations()
                .all(|operation| is_quiet(operation, &functions[id], types, &self.quiet))
        };
        if !members.iter().all(is_quiet) {
            members.iter().for_each(|&id| _ = self.quiet.remove(id));
        }
    }
}

/// Whether an operation does nothing but give a value, if it ends.
pub fn is_quiet(
    operation: &Operation,
    within: &Function,
    types: &Types,
    quiet: &EntitySet<FunctionId>,
) -> bool {
    match operation {
        Operation::Call(callee, _) => quiet.contains(*callee),
        _ => !has_effect(operation, within, types),
    }
}

fn named(function: &Function) -> impl Iterator<Item = FunctionId> {
    function.operations().filter_map(Operation::function)
}
