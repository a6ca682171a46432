//! Compares selection with trying every assignment of rivals to calls, on small random programs.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;
use fastrand::Rng;
use sinter_diagnostics::Span;
use sinter_ir::{
    Builder, Export, Foreign, ForeignId, FunctionId, Instruction, Language, Local, Operation, Program, Type,
    TypeKind,
};
use sinter_target::Costs;

use crate::prices::{self, Price};
use crate::solve::OPERATION_COST;
use crate::{Problem, REPETITIONS, rewrite};

const LANGUAGES: [Language; 4] = [Language::C, Language::Cpp, Language::Python, Language::R];
const MOST_ASSIGNMENTS: usize = 400;

struct Generator {
    random: Rng,
    program: Program,
    problem: Problem,
    ty: Type,
    /// What a new body may call. Everything takes two lists and gives one.
    callable: Vec<FunctionId>,
}

impl Generator {
    fn generate(seed: u64) -> (Program, Problem) {
        let (mut random, mut program, mut problem) =
            (Rng::with_seed(seed), Program::default(), Problem::default());
        for language in LANGUAGES {
            let mut cost = |most| f64::from(random.u32(0..most));
            let costs = Costs { call: cost(300), scalar: cost(20), element: cost(4), start: 500.0 * cost(6) };
            problem.languages.insert(language, costs);
        }
        let element = program.types.intern(TypeKind::Int);
        let ty = program.types.intern(TypeKind::List(element));
        let mut this = Self { random, program, problem, ty, callable: vec![] };
        for _ in 0..this.random.usize(2..6) {
            let function = if this.random.u8(..3) == 0 { this.implementation() } else { this.choice() };
            this.callable.push(function);
        }
        for _ in 0..2 {
            let function = this.definition();
            this.callable.push(function);
            this.program.exports.push(Export::plain(String::new(), function, 0));
        }
        (this.program, this.problem)
    }

    fn builder(&self) -> Builder {
        Builder::new("", &[self.ty; 2], self.ty)
    }

    fn choice(&mut self) -> FunctionId {
        let rivals = (0..self.random.usize(2..4)).map(|_| self.implementation()).collect();
        let choice = self.program.functions.push(self.builder().function);
        self.problem.choices.insert(choice, rivals);
        choice
    }

    fn implementation(&mut self) -> FunctionId {
        if !self.callable.is_empty() && self.random.u8(..4) == 0 {
            return self.definition();
        }
        let (mut builder, foreign) = (self.builder(), self.foreign());
        let result = builder.add(Operation::Foreign(foreign, builder.parameters()), self.ty);
        let wrapper = self.program.functions.push(builder.finish(result));
        self.problem.wrappers.insert(wrapper, foreign);
        wrapper
    }

    fn foreign(&mut self) -> ForeignId {
        let language = LANGUAGES[self.random.usize(..LANGUAGES.len())];
        let callee = sinter_ir::Callee::Named { language, file: None, name: "f".into() };
        let foreign = Foreign::new(callee, vec![self.ty; 2], self.ty, Span::default(), Span::default());
        let id = self.program.foreign.push(foreign);
        self.problem.stated_costs[id] = self.random.bool().then(|| f64::from(self.random.u32(..500)));
        id
    }

    /// Some results are used once and some are shared.
    fn definition(&mut self) -> FunctionId {
        let mut builder = self.builder();
        let mut values = builder.parameters();
        for _ in 0..self.random.usize(1..5) {
            let arguments = vec![values[values.len() - 1], values[self.random.usize(..values.len() - 1)]];
            let function = self.callable[self.random.usize(..self.callable.len())];
            let operation = match self.random.u8(..8) {
                0 => Operation::Partial { function, captures: arguments, step: None },
                1 => Operation::Construct(0, arguments),
                2 | 3 => Operation::Foreign(self.foreign(), arguments),
                _ => Operation::Call(function, arguments),
            };
            values.push(builder.add(operation, self.ty));
        }
        self.program.functions.push(builder.finish(values[values.len() - 1]))
    }
}

/// Adds up a command that leads to no choice.
struct Bill<'a> {
    program: &'a Program,
    problem: &'a Problem,
    prices: &'a SecondaryMap<ForeignId, Price>,
    started: BTreeSet<Language>,
}

impl Bill<'_> {
    fn total(mut self, root: FunctionId) -> f64 {
        self.function(root)
            + self.started.iter().map(|language| self.problem.languages[language].start).sum::<f64>()
    }

    fn function(&mut self, id: FunctionId) -> f64 {
        assert!(!self.problem.choices.contains_key(&id));
        let block = self.program.functions[id].blocks.values().next().unwrap();
        let uses: Vec<Local> = sinter_optimize::uses(block).collect();
        let (mut made, mut total) = (SecondaryMap::<Local, Price>::new(), 0.0);
        for instruction in &block.instructions {
            let Instruction::Let { result, operation, .. } = instruction else { continue };
            let (cost, foreign) = match *operation {
                Operation::Foreign(id, _) => (self.prices[id].cost, Some(id)),
                Operation::Call(id, _) => (self.function(id), self.problem.wrappers.get(&id).copied()),
                Operation::Partial { function, .. } => (REPETITIONS * self.function(function), None),
                _ => (OPERATION_COST, None),
            };
            made[*result] = foreign.map(|id| self.prices[id]).unwrap_or_default();
            self.started.extend(made[*result].language);
            let stays = |argument: &Local| {
                uses.iter().filter(|&used| used == argument).count() == 1
                    && made[*argument].language == made[*result].language
            };
            total += cost
                - operation.operands().into_iter().filter(stays).map(|each| made[each].saving).sum::<f64>();
        }
        total
    }
}

/// Every way to put a rival in each call of a choice, unless there are too many.
fn assignments(program: &Program, problem: &Problem) -> Option<Vec<Program>> {
    let used =
        program.functions.values().flat_map(|function| function.operations().filter_map(Operation::function));
    let count: usize = used.filter_map(|id| problem.choices.get(&id)).map(Vec::len).product();
    let assignment = |mut number: usize| {
        let mut program = program.clone();
        let operations = program.functions.values_mut().flat_map(|function| function.operations_mut());
        for callee in operations.filter_map(Operation::function_mut) {
            if let Some(rivals) = problem.choices.get(callee) {
                (*callee, number) = (rivals[number % rivals.len()], number / rivals.len());
            }
        }
        program
    };
    (count <= MOST_ASSIGNMENTS).then(|| (0..count).map(assignment).collect())
}

#[test]
fn no_assignment_of_rivals_is_cheaper() {
    let (mut compared, mut with_a_real_choice) = (0, 0);
    for seed in 0..3000 {
        let (original, problem) = Generator::generate(seed);
        let Some(assignments) = assignments(&original, &problem) else { continue };
        let (mut selected, prices) = (original.clone(), prices::of_calls(&original, &problem));
        let plans = rewrite::run(&mut selected, &problem, true);
        for (position, plan) in plans.iter().enumerate() {
            let bill = |program: &Program| {
                let bill = Bill { program, problem: &problem, prices: &prices, started: BTreeSet::new() };
                bill.total(program.exports[position].function)
            };
            let costs: Vec<f64> = assignments.iter().map(bill).collect();
            let least = costs.iter().copied().fold(f64::INFINITY, f64::min);
            assert_eq!((bill(&selected), plan.cost), (least, least), "seed {seed}, command {position}");
            compared += 1;
            with_a_real_choice += usize::from(costs[0] > least);
        }
    }
    assert!(compared > 4000 && with_a_real_choice > 2000, "{compared} {with_a_real_choice}");
}
