//! Which functions may run many times. Only those are worth the larger code that runs faster.

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use sinter_ir::{FunctionId, Operation, Program};

use super::flow::{self, Flow};
use super::graph;

/// What a loop, a recursion or a closure counts as.
const MANY: u32 = 100;

/// Those that may run many times in one process.
pub fn hot_functions(program: &Program) -> EntitySet<FunctionId> {
    run_many_times(program, &run_counts(program))
}

/// Those that may run many times in one call of an export.
pub fn repeated_functions(program: &Program) -> EntitySet<FunctionId> {
    run_many_times(program, &count_runs(program, 1))
}

/// How often each function may run in one process. A library's exports run many times.
pub fn run_counts(program: &Program) -> SecondaryMap<FunctionId, u32> {
    count_runs(program, if program.host.is_library() { MANY } else { 1 })
}

fn run_many_times(program: &Program, runs: &SecondaryMap<FunctionId, u32>) -> EntitySet<FunctionId> {
    let mut hot = EntitySet::new();
    hot.extend(program.functions.keys().filter(|&id| runs[id] == MANY));
    hot
}

fn count_runs(program: &Program, runs_of_export: u32) -> SecondaryMap<FunctionId, u32> {
    let mut runs: SecondaryMap<FunctionId, u32> = SecondaryMap::new();
    program.roots().into_iter().for_each(|root| runs[root] = MANY);
    program.exports.iter().for_each(|export| runs[export.function] = runs_of_export);
    for members in call_components(program).into_iter().rev() {
        for &id in &members {
            let function = &program.functions[id];
            if members.len() > 1 || function.operations().any(|operation| operation.function() == Some(id)) {
                runs[id] = MANY;
            }
            let flow = flow::has_loop(function).then(|| Flow::of(function));
            for (block, contents) in &function.blocks {
                let repeats = flow.as_ref().is_some_and(|flow| flow.innermost[block].is_some());
                for operation in contents.operations() {
                    let Some(callee) = operation.function() else { continue };
                    let is_once = !repeats && matches!(operation, Operation::Call(..));
                    runs[callee] = MANY.min(runs[callee] + if is_once { runs[id] } else { MANY });
                }
            }
        }
    }
    runs
}

/// The groups of functions that refer to each other, each after all those that it refers to.
pub fn call_components(program: &Program) -> Vec<Vec<FunctionId>> {
    let references = program.functions.iter().flat_map(|(id, function)| {
        function.operations().filter_map(Operation::function).map(move |callee| (id.index(), callee.index()))
    });
    let components = graph::components(program.functions.len(), references);
    components.into_iter().map(|members| members.into_iter().map(FunctionId::new).collect()).collect()
}
