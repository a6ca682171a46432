//! Whether several threads may run a program's code, and which closures a parallel map may spread over them.
//!
//! A closure stays on the thread that made it if it may lead into an interpreter, or hand a foreign object
//! or a function to foreign code.

use cranelift_entity::{EntitySet, SecondaryMap};
use sinter_ir::{
    Callee, Family, Foreign, FunctionId, Language, Operation, Primitive, Program, TypeKind, Types,
};

/// Whether several threads may run the program's code at once, so that it must count shared objects atomically.
pub fn has_threads(program: &Program) -> bool {
    let may_call_back_from_thread = |foreign: &Foreign| {
        let (parameters, result) = foreign.declared_types();
        let is_function = |ty| matches!(program.types.kind(ty), TypeKind::Function(..));
        foreign.callee.language().is_some_and(|language| language.properties().has_threads)
            && parameters.into_iter().chain([result]).any(|ty| program.types.holds(ty, is_function))
    };
    program.host.is_library()
        || has_parallel_map(program)
        || program.foreign.values().any(may_call_back_from_thread)
}

fn has_parallel_map(program: &Program) -> bool {
    let mut operations = program.functions.values().flat_map(|function| function.operations());
    operations.any(|operation| matches!(operation, Operation::Primitive(Primitive::Parallel, _)))
}

pub struct Threads {
    bound: EntitySet<FunctionId>,
    is_any_closure_bound: bool,
}

impl Threads {
    /// `None` for a program that runs nothing in parallel.
    pub fn of(program: &Program) -> Option<Self> {
        if !has_parallel_map(program) {
            return None;
        }
        let mut callers: SecondaryMap<FunctionId, Vec<FunctionId>> = SecondaryMap::new();
        let (mut pending, mut appliers, mut closures) = (vec![], vec![], EntitySet::new());
        for (id, function) in &program.functions {
            for operation in function.operations() {
                match operation {
                    Operation::Call(callee, _) => callers[*callee].push(id),
                    Operation::Partial { function, step, .. } => {
                        closures.extend([*function].into_iter().chain(*step))
                    }
                    Operation::Foreign(foreign, _)
                        if is_bound(&program.foreign[*foreign], &program.types) =>
                    {
                        pending.push(id);
                    }
                    _ if operation.runs_closure() => appliers.push(id),
                    _ => {}
                }
            }
        }
        let mut threads = Self { bound: EntitySet::new(), is_any_closure_bound: false };
        while let Some(id) = pending.pop() {
            threads.bound.insert(id);
            pending.append(&mut callers[id]);
            if closures.contains(id) {
                threads.is_any_closure_bound = true;
                pending.append(&mut appliers);
            }
        }
        Some(threads)
    }

    /// For the closure that an operation defines, if that is known.
    pub fn is_free(&self, closure: Option<&Operation>) -> bool {
        match closure {
            Some(Operation::Partial { function, .. }) => !self.bound.contains(*function),
            _ => !self.is_any_closure_bound,
        }
    }
}

fn is_bound(foreign: &Foreign, types: &Types) -> bool {
    let is_held = |ty| matches!(types.kind(ty), TypeKind::Handle | TypeKind::Function(..));
    if foreign.parameters.iter().chain([&foreign.result]).any(|&ty| types.holds(ty, is_held)) {
        return true;
    }
    match foreign.callee {
        Callee::Service(service) => {
            !matches!(service.family(), Family::Matrix | Family::Regex | Family::Time)
        }
        _ => foreign.callee.language().is_none_or(Language::is_interpreted),
    }
}
