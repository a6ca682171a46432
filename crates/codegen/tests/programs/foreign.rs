//! Calls to the C library and to Python's built-in functions.

use sinter_diagnostics::{Sources, Span};
use sinter_ir::{Callback, Callee, Foreign, FunctionId, Language, Operation, Primitive, Type, TypeKind};

use crate::harness::{Source, toolchain};

fn span() -> Span {
    Span::new(Sources::default().add("test.loc", None, ""), 0..0)
}

fn wrap(source: &mut Source, name: &str, callee: Callee, parameters: &[Type], result: Type) -> FunctionId {
    let foreign = Foreign::new(callee, parameters.to_vec(), result, span(), span());
    let id = source.0.foreign.push(foreign);
    source.function(name, parameters, result, |body, operands| {
        body.add(Operation::Foreign(id, operands.to_vec()), result)
    })
}

#[test]
fn c_takes_texts_lists_and_narrow_numbers() {
    let mut source = Source::default();
    let text = source.ty(TypeKind::Str);
    let [byte, signed, int, size] = [(false, 8), (true, 8), (true, 32), (false, 64)]
        .map(|(signed, bits)| source.ty(TypeKind::Fixed { signed, bits }));
    let bytes = source.ty(TypeKind::List(byte));
    for (name, symbol, parameters, result) in [
        ("measure", "strnlen", vec![bytes], size),
        ("signed", "abs", vec![signed], int),
        ("unsigned", "abs", vec![byte], int),
    ] {
        wrap(
            &mut source,
            name,
            Callee::Named { language: Language::C, file: None, name: symbol.into() },
            &parameters,
            result,
        );
    }
    let find = wrap(
        &mut source,
        "find",
        Callee::Named { language: Language::C, file: None, name: "strstr".into() },
        &[text, text],
        text,
    );
    source.function("unfit", &[text], text, |body, operands| {
        let zero = body.text("\0");
        body.call(find, &[operands[0], zero])
    });
    let built = source.build();
    assert_eq!(built.run("find haystack st"), r#""stack""#);
    assert!(built.run("find haystack needle").contains("null pointer"));
    assert!(built.run("unfit haystack").contains("NUL"));
    assert_eq!(
        ["measure [1,2,3]", "signed -100", "unsigned 200"].map(|line| built.run(line)),
        ["3", "100", "200"]
    );
}

#[test]
fn python_calls_a_closure_back() {
    let mut source = Source::default();
    let int = source.ty(TypeKind::Int);
    let (list, binary) = (source.ty(TypeKind::List(int)), source.0.types.function(&[int, int], int));
    let call = source
        .function("call", &[binary, int, int], int, |body, operands| body.apply(operands[0], &operands[1..]));
    source.0.callbacks.insert(binary, Callback { call, adopt: None });
    let name = "functools.reduce";
    let reduce = wrap(
        &mut source,
        "reduce",
        Callee::Named { language: Language::Python, file: None, name: name.into() },
        &[binary, list],
        int,
    );
    let step = source.function("step", &[int; 3], int, |body, operands| {
        let scaled = body.operate(Primitive::Multiply, operands[0], operands[1]);
        body.operate(Primitive::FloorDivide, scaled, operands[2])
    });
    source.function("fold", &[int, list], int, |body, operands| {
        let closure = body.closure(step, &operands[..1]);
        body.call(reduce, &[closure, operands[1]])
    });
    let request = sinter_foreign::python::Request {
        file: None,
        name: name.into(),
        arity: 2,
        keywords: vec![],
        source: span(),
    };
    let python = toolchain().prepare_python(".".as_ref(), &[request], &[], &Default::default()).unwrap();
    let built = source.build_with_python(Some(python.setup));
    assert_eq!(built.run("fold 10000000000000000000 [1,2,5]"), format!("1{}", "0".repeat(37)));
    let failure = built.run("fold 10000000000000000000 [1,2,0]");
    assert!(failure.contains("division by zero") && failure.ends_with("in fold"), "{failure}");
}
