//! Values on the heap: nothing leaks, on failure either, and lists grow in place.

use sinter_ir::{Constructor, Exit, Named, NamedBody, Operation, Primitive, TypeKind};

use crate::harness::Source;

#[test]
fn a_failure_releases_all_that_is_live() {
    let mut source = Source::default();
    let [int, text, token] = [TypeKind::Int, TypeKind::Str, TypeKind::Token].map(|kind| source.ty(kind));
    let texts = source.ty(TypeKind::List(text));
    let optional = source.ty(TypeKind::Optional(texts));
    let descend = source.function("descend", &[int, int], texts, |body, operands| {
        let shown = body.primitive(Primitive::Show, &operands[..1], text);
        let inner = body.count_down(
            operands[0],
            |body| {
                body.operate(Primitive::Modulo, operands[0], operands[1]);
                body.add(Operation::List(vec![shown, shown]), texts)
            },
            |body, less| body.call(body.id, &[less, operands[1]]),
        );
        body.operate(Primitive::Push, inner, shown)
    });
    let suspended = source.function("suspended", &[int, int, token], texts, |body, operands| {
        body.call(descend, &operands[..2])
    });
    source.function("try", &[int, int], optional, |body, operands| {
        let closure = body.closure(suspended, operands);
        body.primitive(Primitive::Catch, &[closure], optional)
    });
    source.function("fail", &[text, text], text, |body, operands| {
        let message = body.operate(Primitive::Append, operands[0], operands[0]);
        let never = body.primitive(Primitive::Fail, &[message], text);
        body.operate(Primitive::Append, never, operands[1])
    });
    let built = source.build();
    assert_eq!(built.run("try 2 1"), r#"["0","0","0","1","2"]"#);
    assert_eq!(built.run("try 2 0"), "", "a null result prints nothing");
    assert_eq!(built.run("descend 3 0"), "error: division by zero\n  at test.loc:1 in descend (4 times)");
    assert_eq!(built.run("fail no more"), "error: nono\n  at test.loc:1 in fail");
}

/// Copying at each step would take hours.
#[test]
fn a_list_in_a_tuple_grows_in_place_and_a_shared_one_does_not() {
    let mut source = Source::default();
    let int = source.ty(TypeKind::Int);
    let list = source.ty(TypeKind::List(int));
    let pair = source.ty(TypeKind::Tuple(vec![list, list]));
    let grow = source.function("grow", &[int, pair], pair, |body, operands| {
        body.count_down(
            operands[0],
            |_| operands[1],
            |body, less| {
                let first = body.field(operands[1], 0, 0);
                let first = body.operate(Primitive::Push, first, less);
                let second = body.field(operands[1], 0, 1);
                let second = body.primitive(Primitive::Prepend, &[less, second], list);
                let grown = body.tuple(&[first, second]);
                body.call(body.id, &[less, grown])
            },
        )
    });
    let result = source.ty(TypeKind::Tuple(vec![list, list, list, int]));
    source.function("ends", &[int], result, |body, operands| {
        let [one, three] = [1, 3].map(|each| body.int(each));
        let constant = body.add(Operation::List(vec![one, three]), list);
        let start = body.tuple(&[constant, constant]);
        let grown = body.call(grow, &[operands[0], start]);
        let [first, second] = [0, 1].map(|field| body.field(grown, 0, field));
        let part = body.primitive(Primitive::Slice, &[first, one, three], list);
        let longer = body.operate(Primitive::Push, part, one);
        let roomy = body.operate(Primitive::Reserve, longer, three);
        let [left, right] = [one, three].map(|each| body.operate(Primitive::Push, roomy, each));
        let element = body.primitive(Primitive::Element, &[second, three], int);
        body.tuple(&[part, left, right, element])
    });
    assert_eq!(source.build().run("ends 3000000"), "[[3,2999999],[3,2999999,1,1],[3,2999999,1,3],3]");
}

#[test]
fn cells_are_as_the_runtime_expects() {
    let mut source = Source::default();
    let [int, text, void] = [TypeKind::Int, TypeKind::Str, TypeKind::Void].map(|kind| source.ty(kind));
    let wide = source.ty(TypeKind::Tuple(vec![text; 5]));
    let (optional, nothing) = (source.ty(TypeKind::Optional(wide)), source.ty(TypeKind::List(void)));
    let tree = source.ty(TypeKind::Named(source.0.types.named.next_key()));
    let constructors = [("Leaf", vec![]), ("One", vec![optional]), ("Two", vec![tree, nothing])];
    let constructors = constructors.map(|(name, fields)| Constructor { name: name.into(), fields }).to_vec();
    source.0.types.named.push(Named {
        collection: None,
        temporal: None,
        name: "Tree".into(),
        body: NamedBody::Data(constructors),
        recursive: true,
    });
    let result = source.ty(TypeKind::Tuple(vec![int, text]));
    source.function("round", &[text, int], result, |body, operands| {
        let constant = body.text("k");
        let cell = body.tuple(&[operands[0], constant, operands[0], constant, constant]);
        let some = body.add(Operation::Construct(1, vec![cell]), optional);
        let one = body.add(Operation::Construct(1, vec![some]), tree);
        let inner =
            body.count_down(operands[1], |body| body.add(Operation::Construct(0, vec![]), tree), |_, _| one);
        let empty = body.add(Operation::List(vec![]), nothing);
        let two = body.add(Operation::Construct(2, vec![inner, empty]), tree);
        let shown = body.primitive(Primitive::Show, &[two], text);
        let read = body.primitive(Primitive::Read, &[shown], tree);
        let inner = body.field(read, 2, 0);
        let tag = body.primitive(Primitive::Tag, &[inner], int);
        let [leaf, one, never] = [(); 3].map(|()| body.block(&[]));
        body.exit(Exit::Switch { value: inner, cases: vec![(0, leaf), (1, one)], otherwise: never });
        body.enter(leaf);
        let answer = body.tuple(&[tag, constant]);
        body.exit(Exit::Return(answer));
        body.enter(one);
        let found = [(1, 0), (1, 0), (0, 2)]
            .into_iter()
            .fold(inner, |value, (constructor, field)| body.field(value, constructor, field));
        body.tuple(&[tag, found])
    });
    let built = source.build();
    assert_eq!(built.run("round x 0"), r#"[0,"k"]"#);
    assert_eq!(built.run("round x 1"), r#"[1,"x"]"#);
}
