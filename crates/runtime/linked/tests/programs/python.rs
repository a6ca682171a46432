//! The bridge, against the real CPython. Most commands evaluate the Python expression that they are given.

use std::process::Command;

use crate::{finish, program, run};

#[test]
fn arguments_take_their_mapped_forms() {
    run(&["py-forms", r#"{"name":"é","age":3}"#, r#"[["a",1]]"#, "[104,105]", r#"{"Rect":[1,2]}"#])
        .prints(r#""(Person(age=3, name='é'), {'a': 1}, b'hi', {'Rect': (1.0, 2.0)})""#);
}

#[test]
fn results_are_taken_leniently_and_checked_exactly() {
    run(&["py-ints", "map(double, [-1, -2**70])"]).prints("[-2,-2361183241434822606848]");
    run(&["py-users", "[use('types').SimpleNamespace(email='a')]"]).prints(r#"[{"email":"a","note":null}]"#);
    run(&["py-dynamic", "[Person(1, 'a'), use('decimal').Decimal(2.5)]"])
        .prints(r#"[{"age":1,"name":"a"},2.5]"#);
    run(&["py-ints", "'12'"]).fails(1, &["`evaluate`", "expected [Int], found the str '12'"]);
    run(&["py-ints", "[2**70, 1.5]"]).fails(1, &["at [1]: expected Int, found the float 1.5"]);
    run(&["py-users", "[{'email': None}]"]).fails(1, &["at [0].email: expected Str, found None"]);
    run(&["py-dynamic", "(a := [], a.append(a))"]).fails(1, &["contains itself"]);
}

#[test]
fn embedded_files_import_their_neighbours() {
    run(&["py-dynamic", "[use('helper').WHERE, use('package').WHERE, use('b.helper').helper.WHERE]"])
        .prints(r#"["a","package","b"]"#);
}

#[test]
fn an_exception_shows_its_source_and_its_message_once() {
    let failed = run(&["py-ints", "refuse()"]);
    failed.fails(
        1,
        &["error: ValueError: no good\n", "a/main.py", "raise ValueError(", "at main.loc:9 in outer"],
    );
    assert_eq!(failed.errors.matches("no good").count(), 1);
}

#[test]
fn functions_cross_both_ways() {
    run(&["py-with", "f(3)"]).prints("from C\n27");
    run(&["py-make", "double"]).prints("10");
    run(&["py-make", "repr"]).fails(1, &["`repr`", "expected Int"]);
    run(&["py-with", "f('x')"]).fails(1, &["wrong argument 1: expected Int"]);
    run(&["py-with", "f(0)"]).fails(1, &["error: zero is refused\n", "in inner\n  at main.loc:9 in outer"]);
}

#[test]
fn functions_work_in_threads_and_forked_workers() {
    run(&["py-with", "use('concurrent.futures').futures.ThreadPoolExecutor(4).map(f, [1, 2, 3])"])
        .prints("from C\n[1,8,27]");
    let pool = "use('multiprocessing').get_context('fork').Pool(2)";
    run(&["py-with", &format!("[(pool := {pool}).map(f, [2]), pool.map(double, [2]), pool.terminate()]")])
        .prints("from C\n[[8],[4],null]");
}

#[test]
fn output_and_exit_hooks_survive_every_way_out() {
    let start = "print('from Python', end=' '), use('atexit').register(lambda: print(f(2)))";
    run(&["py-with", &format!("({start}, 1)[2]")]).prints("from C\nfrom Python 1\n8");
    for (end, status) in [("use('sys').exit(3)", 3), ("refuse()", 1), ("use('ctypes').CDLL(None).exit(4)", 4)]
    {
        let ended = run(&["py-with", &format!("{start}, {end}")]);
        assert_eq!((ended.status, ended.output.as_str()), (Some(status), "from C\nfrom Python 8\n"));
    }
}

#[test]
fn the_active_virtual_environment_is_used() {
    let folder = tempfile::tempdir().unwrap();
    let made = Command::new("python3").args(["-m", "venv", "--without-pip"]).arg(folder.path()).status();
    assert!(made.unwrap().success());
    let expression = "use('sys').prefix == use('os').environ['VIRTUAL_ENV']";
    let mut command = program(&["py-dynamic", expression]);
    finish(command.env_remove("SINTER_PYTHON").env("VIRTUAL_ENV", folder.path())).prints("true");
}

#[test]
fn a_python_that_cannot_start_is_an_ordinary_error() {
    finish(program(&["py-ints", "[]"]).env("SINTER_PYTHON", "/absent"))
        .fails(1, &["/absent", "SINTER_PYTHON"]);
    let folder = tempfile::tempdir().unwrap();
    finish(program(&["py-ints", "[]"]).env("PYTHONHOME", folder.path())).fails(1, &["PYTHONHOME is"]);
}
