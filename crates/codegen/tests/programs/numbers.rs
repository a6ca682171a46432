//! Arithmetic at the edges of each type, beside the interpreter's.

use sinter_ir::interpret::{self, Limits, Stop, Value};
use sinter_ir::{Constant, Exit, Float, Operation, Primitive, Type, TypeKind};

use crate::harness::{Built, Source};

const ARITHMETIC: [Primitive; 5] =
    [Primitive::Add, Primitive::Subtract, Primitive::Multiply, Primitive::FloorDivide, Primitive::Modulo];

/// Runs every command on every choice of operands that is in range.
fn compare_with_interpreter(source: &Source, built: &Built, operands: impl Fn(Type) -> Vec<Vec<i128>>) {
    for command in &source.0.exports {
        let function = &source.0.functions[command.function];
        for operands in operands(function.parameter_types()[0]) {
            let arguments =
                operands.iter().map(|&each| Value::integer(num_bigint::BigInt::from(each))).collect();
            let expected = match interpret::call(&source.0, command.function, arguments, Limits::NONE) {
                Ok(value) => interpret::show(&source.0.types, &value, function.result, u64::MAX).unwrap(),
                Err(Stop::Failed { message, .. }) => {
                    format!("error: {message}\n  at test.loc:1 in {}", command.name)
                }
                Err(stop) => panic!("{stop:?}"),
            };
            let line =
                operands.iter().fold(command.name.clone(), |line, operand| format!("{line} {operand}"));
            assert_eq!(built.run(&line), expected, "{line}");
        }
    }
}

fn pairs(values: &[i128]) -> Vec<Vec<i128>> {
    values.iter().flat_map(|&left| values.iter().map(move |&right| vec![left, right])).collect()
}

#[test]
fn exact_integers_cross_between_small_and_big() {
    let mut source = Source::default();
    let (int, bool) = (source.ty(TypeKind::Int), source.ty(TypeKind::Bool));
    let result = source.ty(TypeKind::Tuple([[int; 5].as_slice(), &[bool; 3]].concat()));
    source.function("all", &[int, int], result, |body, operands| {
        let mut results = ARITHMETIC.map(|primitive| body.primitive(primitive, operands, int)).to_vec();
        let comparisons = [Primitive::Equal, Primitive::Less, Primitive::LessOrEqual];
        results.extend(comparisons.map(|primitive| body.primitive(primitive, operands, bool)));
        body.tuple(&results)
    });
    let edge = 1 << 62;
    let values = [0, 1, -1, 2, -2, 7, -7, edge - 1, edge, -edge, -edge - 1, 1 << 100];
    compare_with_interpreter(&source, &source.build(), |_| pairs(&values));
}

#[test]
fn fixed_width_numbers_overflow_and_round_down() {
    let mut source = Source::default();
    for (signed, bits) in [(true, 8), (false, 8), (true, 16), (false, 32), (true, 64), (false, 64)] {
        let ty = source.ty(TypeKind::Fixed { signed, bits });
        for primitive in ARITHMETIC {
            let name = format!("{primitive:?}{}", source.0.types.name(ty));
            source.function(&name, &[ty, ty], ty, |body, operands| body.primitive(primitive, operands, ty));
        }
    }
    compare_with_interpreter(&source, &source.build(), |ty| {
        let (low, high) = source.0.types.integer_bounds(ty).unwrap();
        pairs(&if low < 0 { vec![low, -1, 0, 7, high] } else { vec![0, 7, high] })
    });
}

#[test]
fn conversions_and_switches_keep_the_sign() {
    let mut source = Source::default();
    let (int, real) = (source.ty(TypeKind::Int), source.ty(TypeKind::Float(Float::Real)));
    let fixed = [(true, 8), (false, 8), (true, 64), (false, 64)]
        .map(|(signed, bits)| TypeKind::Fixed { signed, bits });
    for (number, kind) in fixed.into_iter().chain([TypeKind::Range(-3, 200)]).enumerate() {
        let ty = source.ty(kind);
        let (low, high) = source.0.types.integer_bounds(ty).unwrap();
        let result = source.ty(TypeKind::Tuple(vec![ty, real, real, int, int, int]));
        source.function(&format!("convert{number}"), &[ty], result, |body, operands| {
            let exact = body.primitive(Primitive::Convert, operands, int);
            let mut results = [(exact, ty), (exact, real), (operands[0], real)]
                .map(|(value, ty)| body.primitive(Primitive::Convert, &[value], ty))
                .to_vec();
            results.push(body.primitive(Primitive::Convert, &[results[2]], int));
            for value in [operands[0], exact] {
                let (targets, join) = ([(); 3].map(|()| body.block(&[])), body.block(&[int]));
                body.exit(Exit::Switch {
                    value,
                    cases: vec![(low, targets[0]), (high, targets[1])],
                    otherwise: targets[2],
                });
                for (target, answer) in targets.into_iter().zip(0..) {
                    body.enter(target);
                    let answer = body.add(Operation::Constant(Constant::Integer(answer.into())), int);
                    body.exit(Exit::Jump(join, vec![answer]));
                }
                results.extend(body.enter(join));
            }
            body.tuple(&results)
        });
    }
    compare_with_interpreter(&source, &source.build(), |ty| {
        let (low, high) = source.0.types.integer_bounds(ty).unwrap();
        [low, 1, high / 4 + 1, high / 2 + 1, high].map(|value| vec![value]).to_vec()
    });
}

#[test]
fn folding_hides_no_failure() {
    let mut source = Source::default();
    let byte = source.ty(TypeKind::Fixed { signed: false, bits: 8 });
    for (name, primitive, right) in [("add", Primitive::Add, 56), ("divide", Primitive::Modulo, 0)] {
        source.function(name, &[], byte, |body, _| {
            let operands =
                [200, right].map(|each| body.add(Operation::Constant(Constant::Integer(each.into())), byte));
            body.primitive(primitive, &operands, byte);
            operands[0]
        });
    }
    let built = source.build();
    assert!(built.run("add").starts_with("error: overflow"));
    assert!(built.run("divide").starts_with("error: division by zero"));
}
