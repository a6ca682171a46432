//! Writes the decisions into the program. Commands that start different languages may decide a shared
//! function differently, so each set of languages gets its own copy of what leads to a choice.

use cranelift_entity::EntitySet;
use indexmap::IndexMap;
use sinter_ir::{FunctionId, Instruction, Program};

use crate::solve::{Setting, Solver, cheapest};
use crate::{Call, Callee, Plan, Problem, groups};

pub fn run(program: &mut Program, problem: &Problem, explain: bool) -> Vec<Plan> {
    let groups = groups(program, problem);
    let solver = Solver::new(program, problem, &groups);
    let settings = solver.settings(&groups);
    let mut undecided = EntitySet::new();
    for group in &groups {
        let is_open = |&member: &FunctionId| {
            problem.choices.contains_key(&member)
                || problem.callees(program, member).into_iter().any(|callee| undecided.contains(callee))
        };
        if group.members.iter().any(is_open) {
            undecided.extend(group.members.iter().copied());
        }
    }
    let (mut copies, mut plans) = (Copies { undecided, made: IndexMap::new() }, vec![]);
    for position in 0..program.exports.len() {
        let root = program.exports[position].function;
        let totals: Vec<f64> = settings.iter().map(|setting| setting.start + setting.costs[root]).collect();
        let (setting, cost) = cheapest(&totals);
        plans.extend(
            explain.then(|| Plan { cost, calls: calls_under(root, problem, &solver, &settings[setting]) }),
        );
        program.exports[position].function = copies.of(program, root, setting);
    }
    let mut next = 0;
    while let Some((&(original, setting), &copy)) = copies.made.get_index(next) {
        next += 1;
        let solution = solver.solve(original, &settings[setting]);
        for (call, decision) in solver.flows[original].calls.iter().zip(solution.decisions) {
            let Callee::Function(chosen) = call.options[decision.chosen] else { continue };
            let chosen = copies.of(program, chosen, setting);
            let instruction = &mut program.functions[copy].blocks[call.block].instructions[call.position];
            if let Instruction::Let { operation, .. } = instruction
                && let Some(callee) = operation.function_mut()
            {
                *callee = chosen;
            }
        }
    }
    plans
}

struct Copies {
    /// The functions that lead to a choice.
    undecided: EntitySet<FunctionId>,
    made: IndexMap<(FunctionId, usize), FunctionId>,
}

impl Copies {
    fn of(&mut self, program: &mut Program, original: FunctionId, setting: usize) -> FunctionId {
        if !self.undecided.contains(original) {
            return original;
        }
        let copy = || program.functions.push(program.functions[original].clone());
        *self.made.entry((original, setting)).or_insert_with(copy)
    }
}

fn calls_under(root: FunctionId, problem: &Problem, solver: &Solver, setting: &Setting) -> Vec<Call> {
    let (mut reached, mut next, mut calls) = (IndexMap::from([(root, None)]), 0, Vec::<Call>::new());
    while let Some((&function, &within)) = reached.get_index(next) {
        next += 1;
        let mut listed: Vec<Option<usize>> = vec![];
        let (flow, solution) = (&solver.flows[function], solver.solve(function, setting));
        for (index, (call, decision)) in flow.calls.iter().zip(&solution.decisions).enumerate() {
            let own = solver.own_cost(flow, &solution, index, setting);
            let costs = decision.costs.iter().map(|cost| own + (cost - decision.costs[decision.chosen]));
            let chosen = call.options[decision.chosen];
            let is_listed = match chosen {
                Callee::Function(callee) => call.is_choice || problem.wrappers.contains_key(&callee),
                // A wrapper is listed where it is called.
                Callee::Foreign(callee) => problem.wrappers.get(&function) != Some(&callee),
            };
            let position = is_listed.then_some(calls.len());
            if let Callee::Function(callee) = chosen {
                reached.entry(callee).or_insert(position.or(within));
            }
            call.feeders
                .iter()
                .filter_map(|&feeder| listed[feeder])
                .for_each(|feeder| calls[feeder].taker = position);
            listed.push(position);
            calls.extend(is_listed.then(|| Call {
                site: call.site,
                rivals: call.options.iter().copied().zip(costs).collect(),
                chosen: decision.chosen,
                taker: None,
                stays: decision.stays,
                within,
            }));
        }
    }
    calls
}
