//! What the passes leave of a program. That it still behaves is tested by running it, in `codegen`.

#![cfg(test)]

use sinter_ir::Failures;
use sinter_ir::{
    Builder, Constant, Exit, Export, Host, Language, Operation, Pace, Primitive, Program, Type, TypeKind,
};
use sinter_optimize::analysis::brevity::brief_functions;
use sinter_optimize::{Level, optimize};

#[test]
fn wrappers_and_known_closures_vanish_from_a_loop() {
    let mut program = Program::default();
    let int = program.types.intern(TypeKind::Int);
    let unary = program.types.function(&[int], int);

    let mut builder = Builder::new("-", &[int, int], int);
    let difference = builder.add(Operation::Primitive(Primitive::Subtract, builder.parameters()), int);
    let subtract = program.functions.push(builder.finish(difference));

    let mut builder = Builder::new("wrapper", &[int], int);
    let wrapper = program.functions.push(builder.function.clone());
    let function = program.functions.next_key();
    let forwarded = builder.add(Operation::Call(function, builder.parameters()), int);
    program.functions[wrapper] = builder.finish(forwarded);

    let mut builder = Builder::new("count", &[int], int);
    let (count, done, again) = (builder.parameters()[0], builder.block(&[]), builder.block(&[]));
    builder.exit(Exit::Switch { value: count, cases: vec![(0, done)], otherwise: again });
    builder.enter(done);
    builder.exit(Exit::Return(count));
    builder.enter(again);
    let one = builder.add(Operation::Constant(Constant::Integer(1.into())), int);
    let section =
        builder.add(Operation::Partial { function: subtract, captures: vec![count], step: None }, unary);
    let less = builder.add(Operation::Apply(section, vec![one]), int);
    let result = builder.add(Operation::Call(wrapper, vec![less]), int);
    program.functions.push(builder.finish(result));
    program.exports.push(Export::plain("count".into(), function, 1));

    optimize(&mut program, Level::Full, &mut |_, program| sinter_ir::verify(program).unwrap());
    let function = program.exports[0].function;
    let operations: Vec<_> = program.functions[function].operations().collect();
    assert!(matches!(operations[..], [Operation::Constant(_), Operation::Primitive(..)]), "{operations:?}");
    assert_eq!(program.functions.len(), 1);
    assert!(!Failures::of(&program).can_fail(function));
}

/// A program whose one export calls itself on a smaller number. `is_tail` makes that a loop.
fn countdown(host: Host, is_tail: bool) -> Program {
    let mut program = Program { host, ..Program::default() };
    let function = program.functions.next_key();
    let mut builder = Builder::new("count", &[Type::INT], Type::INT);
    let count = builder.parameters()[0];
    let done = builder.block(&[]);
    let again = builder.block(&[]);
    builder.exit(Exit::Switch { value: count, cases: vec![(0, done)], otherwise: again });
    builder.enter(done);
    builder.exit(Exit::Return(count));
    builder.enter(again);
    let one = builder.add(Operation::Constant(Constant::Integer(1.into())), Type::INT);
    let less = builder.add(Operation::Primitive(Primitive::Subtract, vec![count, one]), Type::INT);
    let mut result = builder.add(Operation::Call(function, vec![less]), Type::INT);
    if !is_tail {
        result = builder.add(Operation::Primitive(Primitive::Subtract, vec![one, result]), Type::INT);
    }
    program.functions.push(builder.finish(result));
    program.exports.push(Export::plain("count".into(), function, 1));
    program
}

fn checkpoints(mut program: Program) -> Vec<Pace> {
    optimize(&mut program, Level::None, &mut |_, program| sinter_ir::verify(program).unwrap());
    let pace = |operation: &Operation| match operation {
        Operation::Primitive(Primitive::Checkpoint(pace), _) => Some(*pace),
        _ => None,
    };
    program.functions.values().flat_map(|function| function.operations()).filter_map(pace).collect()
}

#[test]
fn only_a_library_has_checkpoints() {
    let library = Host::Library(Language::C);
    assert_eq!(checkpoints(countdown(library, false)), [Pace::Recursion]);
    assert_eq!(checkpoints(countdown(library, true)), [Pace::TightRound]);
    assert_eq!(checkpoints(countdown(Host::CommandLine, false)), []);
}

#[test]
fn a_function_is_brief_unless_it_leads_to_recursion() {
    let mut program = countdown(Host::CommandLine, false);
    let recursive = program.exports[0].function;
    let builder = Builder::new("same", &[Type::INT], Type::INT);
    let parameter = builder.parameters()[0];
    let plain = program.functions.push(builder.finish(parameter));
    let [calls_plain, calls_recursive] = [plain, recursive].map(|callee| {
        let mut builder = Builder::new("caller", &[Type::INT], Type::INT);
        let result = builder.add(Operation::Call(callee, builder.parameters()), Type::INT);
        program.functions.push(builder.finish(result))
    });
    let brief = brief_functions(&program, |_| false);
    assert_eq!(brief.iter().collect::<Vec<_>>(), [plain, calls_plain]);
    assert!(!brief.contains(calls_recursive));
    assert!(!brief_functions(&program, |callee| callee == plain).contains(calls_plain));
}

#[test]
fn a_crowded_function_has_short_cleanups() {
    const TEXTS: usize = 600;
    let mut text = String::from("function f#0(v0: Str) -> [Str]\n");
    text.extend((1..=TEXTS).map(|number| format!("v{number}: Str = Read v{}\n", number - 1)));
    let all: Vec<String> = (1..=TEXTS).map(|number| format!("v{number}")).collect();
    text += &format!("v9999: [Str] = [{}]\nreturn v9999\nexport f = f#0\n", all.join(", "));
    let mut program = sinter_ir::parse(&text).unwrap();
    optimize(&mut program, Level::None, &mut |_, program| sinter_ir::verify(program).unwrap());
    let listing = program.to_string();
    let cleanups = listing.lines().filter_map(|line| line.split_once("cleanup("));
    let longest = cleanups.map(|(_, locals)| locals.split(',').count()).max().unwrap();
    assert!(longest < TEXTS / 4, "{longest}");
}
