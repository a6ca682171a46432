//! A program built by hand: its manifest, and entry points that stand where generated code would.
//!
//! The test executable becomes this program when [`MARKER`] is set, before the test harness starts.

use std::ffi::{c_char, c_int};

use sinter_abi::manifest::*;
use sinter_abi::python::{File, LANGUAGE, Setup};
use sinter_abi::value::{EntryPoint, Program, Table};
use sinter_runtime::hosts::sinter_main;
use sinter_semantics::interface::{Flag, Interface, Parameter, Style};

use crate::generated::*;

pub const MARKER: &str = "SINTER_TEST_AS_PROGRAM";

pub const INT: u32 = 0;
pub const STR: u32 = 1;
const REAL: u32 = 2;
const INTS: u32 = 3;
const MAYBE_STR: u32 = 4;
const USER: u32 = 5;
pub const USERS: u32 = 6;
const SHAPE: u32 = 7;
const LINK: u32 = 8;
const MAYBE_LINK: u32 = 9;
const DYNAMIC: u32 = 10;
const FUNCTION: u32 = 11;
const HANDLE: u32 = 12;
const BYTE: u32 = 13;
const BYTES: u32 = 14;
const SINGLE: u32 = 15;
const PERSON: u32 = 16;
const PAIR: u32 = 17;
const TABLE: u32 = 18;

pub const WORDS_SHAPE: u32 = 2;
pub const CLOSURE_SHAPE: u32 = 7;

#[used]
#[unsafe(link_section = ".init_array")]
static BEFORE_MAIN: extern "C" fn(c_int, *const *const c_char) = become_program;

extern "C" fn become_program(count: c_int, arguments: *const *const c_char) {
    let Ok(commands) = std::env::var(MARKER) else { return };
    // SAFETY: the tables describe the entry points, and live for ever.
    std::process::exit(unsafe { sinter_main(count as u64, arguments, &program(&commands)) } as i32);
}

/// With the commands whose names start so.
pub fn program(commands: &str) -> Program {
    let (mut manifest, entry_points) = manifest();
    manifest.exports.retain(|command| command.name.starts_with(commands));
    Program {
        manifest: table(&manifest),
        sites: table(&sites()),
        setups: table(&vec![(LANGUAGE, sinter_abi::encode(&python()).unwrap())]),
        entry_points: entry_points.leak().as_ptr(),
        code: std::ptr::null(),
        prepare: None,
        sourced_closures: std::ptr::null(),
        sourced_closure_count: 0,
    }
}

fn table(contents: &impl serde::Serialize) -> Table {
    let bytes = sinter_abi::encode(contents).unwrap().leak();
    Table { data: bytes.as_ptr(), length: bytes.len() }
}

fn fields(cell: Option<u32>, fields: &[(&str, u32, u32)]) -> Fields {
    let field = |&(name, type_index, offset): &(&str, _, _)| Field { name: name.into(), type_index, offset };
    Fields { cell, fields: fields.iter().map(field).collect() }
}

fn types() -> Vec<Type> {
    let new = |name: &str, size, counted: &[u32], kind| Type {
        name: name.into(),
        size,
        counted: counted.to_vec(),
        kind,
        sizes: vec![],
        mappings: vec![],
    };
    let list = |name, element, shape| new(name, 24, &[0], Kind::List { element, shape });
    let record = |fields| Kind::Record { fields, constructor: None };
    let constructor = |name: &str, fields| Constructor { name: name.into(), fields };
    let shape = vec![
        constructor("Rect", fields(Some(4), &[("", REAL, 8), ("", REAL, 16)])),
        constructor("Dot", Fields::default()),
    ];
    let person = fields(None, &[("name", STR, 0), ("age", INT, 24)]);
    vec![
        new("Int", 8, &[0], Kind::Int),
        new("Str", 24, &[0], Kind::Str),
        new("Real", 8, &[], Kind::F64),
        list("[Int]", INT, WORDS_SHAPE),
        new("?Str", 32, &[8], Kind::Optional { inner: STR, payload: Some(8) }),
        new("User", 56, &[0, 32], record(fields(None, &[("email", STR, 0), ("note", MAYBE_STR, 24)]))),
        list("[User]", USER, 3),
        new("Shape", 8, &[0], Kind::Sum(shape)),
        new("Link", 8, &[0], record(fields(Some(5), &[("next", MAYBE_LINK, 8)]))),
        new("?Link", 8, &[0], Kind::Optional { inner: LINK, payload: None }),
        new("Dynamic", 8, &[0], Kind::Dynamic),
        new("Int -> Int", 8, &[0], Kind::Function { call: 0, adopt: Some(1) }),
        new("handle", 8, &[0], Kind::Handle),
        new("U8", 1, &[], Kind::Fixed { lowest: 0, highest: 255, width: Some(Width::U8) }),
        list("[U8]", BYTE, 6),
        new("F32", 4, &[], Kind::F32),
        new("Person", 32, &[0, 24], Kind::Record { fields: person, constructor: Some("Person".into()) }),
        new("(Str, Int)", 32, &[0, 24], Kind::Tuple(fields(None, &[("", STR, 0), ("", INT, 24)]))),
        Type {
            mappings: vec![Mapping { language: LANGUAGE.into(), text: "dict".into() }],
            ..list("Table", PAIR, 8)
        },
    ]
}

fn shapes() -> Vec<Shape> {
    let buffer = |stride, counted: &[u32]| Shape::Buffer { stride, counted: counted.to_vec() };
    let cell = |size, counted: &[u32]| Shape::Cell { size, counted: counted.to_vec() };
    let (text, words, users) = (buffer(1, &[]), buffer(8, &[0]), buffer(56, &[0, 32]));
    let (rect, link, closure) = (cell(24, &[]), cell(16, &[8]), cell(32, &[24]));
    vec![Shape::Opaque, text, words, users, rect, link, buffer(1, &[]), closure, buffer(32, &[0, 24])]
}

fn manifest() -> (Manifest, Vec<EntryPoint>) {
    let types = types();
    let entry = |parameters: &[u32], result| {
        let mut size = 0;
        let parameter = |&type_index: &u32| {
            let offset = size;
            size += types[type_index as usize].size.next_multiple_of(8);
            Field { name: "input".into(), type_index, offset }
        };
        Entry { parameters: parameters.iter().map(parameter).collect(), size, result }
    };
    // Each entry, and the Python function that it calls with the same signature, if it does.
    let rows: [(&str, &[u32], u32, EntryPoint, &str); _] = [
        ("call", &[FUNCTION, INT], INT, call_function, ""),
        ("adopt", &[HANDLE], FUNCTION, adopt, ""),
        ("int", &[INT], INT, identity::<8>, ""),
        ("real", &[REAL], REAL, identity::<8>, ""),
        ("single", &[SINGLE], SINGLE, identity::<4>, ""),
        ("text", &[MAYBE_STR], MAYBE_STR, identity::<32>, ""),
        ("users", &[USERS], USERS, identity::<24>, ""),
        ("shape", &[SHAPE], SHAPE, identity::<8>, ""),
        ("link", &[MAYBE_LINK], MAYBE_LINK, identity::<8>, ""),
        ("checked", &[DYNAMIC], USERS, select_users, ""),
        ("numbers", &[INTS], INTS, identity::<24>, ""),
        ("options", &[INTS, SINGLE], INTS, identity::<24>, ""),
        ("cube", &[INT], INT, cube, ""),
        ("deque", &[INT], INTS, deque, ""),
        ("recurse", &[INT], INT, recurse, ""),
        ("leak", &[], INT, leak, ""),
        ("hoard", &[], INT, hoard, ""),
        ("py-ints", &[STR], INTS, python_call::<1>, "evaluate"),
        ("py-dynamic", &[STR], DYNAMIC, python_call::<2>, "evaluate"),
        ("py-users", &[STR], USERS, python_call::<3>, "evaluate"),
        ("py-forms", &[PERSON, TABLE, BYTES, SHAPE], STR, show_forms, "forms"),
        ("py-with", &[STR], DYNAMIC, with_function, ""),
        ("py-make", &[STR], INT, make_and_call, ""),
    ];
    let named = |name: &str, signature| ForeignCall {
        kept: None,
        callee: Callee::Named { file: Some(0), name: name.into(), keywords: vec![] },
        signature,
    };
    let mut manifest = Manifest {
        documentation: "A fixture.".into(),
        shapes: shapes(),
        has_threads: true,
        ..Manifest::default()
    };
    manifest.foreign_calls.push(ForeignCall {
        kept: None,
        callee: Callee::FirstArgument,
        signature: entry(&[HANDLE, INT], INT),
    });
    for (position, (name, parameters, result, _, callee)) in (0..).zip(rows) {
        manifest.entries.push(entry(parameters, result));
        manifest.foreign_calls.extend((!callee.is_empty()).then(|| named(callee, entry(parameters, result))));
        let mut interface = Interface {
            name: name.into(),
            documentation: format!("About {name}."),
            parameters: vec![Parameter { name: "input".into(), ..Default::default() }; parameters.len()],
            ..Default::default()
        };
        if let ("options", [many, factor]) = (name, &mut interface.parameters[..]) {
            many.takes_many = true;
            factor.style = Style::Option(Flag { short: Some("-k".into()), long: Some("--factor".into()) });
        }
        manifest.exports.push(Export { name: name.into(), entry: position, interface, is_brief: false });
    }
    manifest.foreign_calls.push(named("evaluate", entry(&[STR, FUNCTION], DYNAMIC)));
    manifest.foreign_calls.push(named("evaluate", entry(&[STR], FUNCTION)));
    (Manifest { types, ..manifest }, rows.map(|row| row.3).to_vec())
}

fn sites() -> Sites {
    let site = |line, function, library, caller| Site { file: 0, line, function, library, caller };
    Sites {
        files: vec!["main.loc".into()],
        functions: vec!["inner".into(), "outer".into()],
        sites: vec![site(99, 0, true, Some(1)), site(6, 0, false, None), site(9, 1, false, None)],
    }
}

/// No interpreter is recorded, so the runtime looks for one.
fn python() -> Setup {
    let file = |path: &str, source: &str| File {
        path: path.into(),
        source: source.into(),
        is_sourced: path == "a/main.py",
        base: Some(String::new()),
    };
    let files = vec![
        file("a/main.py", include_str!("sourced.py")),
        file("a/helper.py", "WHERE = 'a'\n"),
        file("a/package/__init__.py", "from .inner import WHERE\n"),
        file("a/package/inner.py", "WHERE = 'package'\n"),
        file("b/helper.py", "WHERE = 'b'\n"),
    ];
    Setup { files, ..Setup::default() }
}
