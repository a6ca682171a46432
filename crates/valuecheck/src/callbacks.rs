//! For each type of function that crosses to another language, writes how that language calls one of
//! ours, and how one of its own becomes ours.

use rustc_hash::FxHashSet;
use sinter_diagnostics::Span;
use sinter_ir::{Builder, Callback, Callee, Foreign, FunctionId, Local, Operation, Program, Type, TypeKind};

/// Where the program says that a type crosses.
#[derive(Clone, Copy)]
struct Mention {
    name: Span,
    signature: Span,
}

pub fn add(program: &mut Program) {
    let (mut seen, mut waiting) = (FxHashSet::default(), vec![]);
    for export in &program.exports {
        let function = &program.functions[export.function];
        let mention = Mention { name: export.span, signature: export.span };
        waiting
            .extend(function.parameter_types().into_iter().chain([function.result]).map(|ty| (ty, mention)));
    }
    for foreign in program.foreign.values() {
        let mention = Mention { name: foreign.source, signature: foreign.signature };
        waiting.extend(foreign.parameters.iter().chain([&foreign.result]).map(|&ty| (ty, mention)));
    }
    while let Some((ty, mention)) = waiting.pop() {
        if !seen.insert(ty) {
            continue;
        }
        let types = &program.types;
        let parts: Vec<Type> = match *types.kind(ty) {
            TypeKind::List(element) => vec![element],
            TypeKind::Function(..) => {
                let (parameters, result) = types.signature(ty);
                let callback =
                    Callback { call: caller(program, ty), adopt: Some(adopter(program, ty, mention)) };
                program.callbacks.insert(ty, callback);
                [parameters, vec![result]].concat()
            }
            _ => (0..types.constructor_count(ty))
                .filter_map(|constructor| types.fields(ty, constructor))
                .flatten()
                .copied()
                .collect(),
        };
        waiting.extend(parts.into_iter().map(|part| (part, mention)));
    }
}

/// The types of a function's parameters but the tokens.
fn visible(program: &Program, ty: Type) -> Vec<Type> {
    program
        .types
        .signature(ty)
        .0
        .into_iter()
        .filter(|&each| *program.types.kind(each) != TypeKind::Token)
        .collect()
}

fn caller(program: &mut Program, ty: Type) -> FunctionId {
    let (parameters, result) = program.types.signature(ty);
    let mut builder = Builder::new("callback", &[vec![ty], visible(program, ty)].concat(), result);
    let given = builder.parameters();
    let mut rest = given[1..].iter().copied();
    let argument = |parameter| match program.types.kind(parameter) {
        TypeKind::Token => Some(builder.add(Operation::Construct(0, vec![]), parameter)),
        _ => rest.next(),
    };
    let arguments = parameters.into_iter().filter_map(argument).collect();
    let value = builder.add(Operation::Apply(given[0], arguments), result);
    program.functions.push(builder.finish(value))
}

fn adopter(program: &mut Program, ty: Type, mention: Mention) -> FunctionId {
    let ((parameters, result), handle) =
        (program.types.signature(ty), program.types.intern(TypeKind::Handle));
    let passed = [vec![handle], visible(program, ty)].concat();
    let foreign =
        program.foreign.push(Foreign::new(Callee::Object, passed, result, mention.name, mention.signature));

    let mut builder = Builder::new("adopted", &[vec![handle], parameters].concat(), result);
    let is_visible = |local: &Local| *program.types.kind(builder.type_of(*local)) != TypeKind::Token;
    let arguments = builder.parameters().into_iter().filter(is_visible).collect();
    let value = builder.add(Operation::Foreign(foreign, arguments), result);
    let function = program.functions.push(builder.finish(value));

    let mut builder = Builder::new("adopt", &[handle], ty);
    let closure =
        builder.add(Operation::Partial { function, captures: builder.parameters(), step: None }, ty);
    program.functions.push(builder.finish(closure))
}
