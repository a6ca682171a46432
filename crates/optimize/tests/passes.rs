//! What the passes leave of a program. That it still behaves is tested by running it, in `codegen`.

#![cfg(test)]

use sinter_ir::{Builder, Constant, Exit, Export, Operation, Primitive, Program, TypeKind};
use sinter_optimize::{Failures, Level, optimize};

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
