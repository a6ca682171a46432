//! Finding Python, checking sourced files and gathering their imports.

use std::path::Path;
use std::process::Command;

use sinter_diagnostics::Diagnostic;
use sinter_foreign::python::Request;
use sinter_toolchain::{Environment, PreparedPython};

use crate::{Project, source_span};

fn prepare(project: &Project, wanted: &[(&str, &str, usize)]) -> Result<PreparedPython, Vec<Diagnostic>> {
    prepare_with(project, Environment::of_process(), wanted)
}

fn prepare_with(
    project: &Project,
    environment: Environment,
    wanted: &[(&str, &str, usize)],
) -> Result<PreparedPython, Vec<Diagnostic>> {
    let request = |&(file, name, arity): &(&str, &str, usize)| {
        let file = (!file.is_empty()).then(|| project.path(file));
        Request { file, name: name.into(), arity, keywords: vec![], source: source_span() }
    };
    let requests: Vec<Request> = wanted.iter().map(request).collect();
    project.toolchain_with(environment).prepare_python(
        &project.path("app"),
        &requests,
        &[],
        &Default::default(),
    )
}

#[test]
fn gathers_local_imports_and_runs_nothing() {
    let main =
        "import os, helper\nfrom pack.deep import leaf\nraise SystemExit(1)\ndef f():\n    import old\n";
    let project = Project::new(&[
        ("app/sub/main.py", main),
        ("app/sub/helper.py", "import main, importlib\nimportlib.import_module('top')"),
        ("app/sub/old.py", "print 'never imported, perhaps'"),
        ("app/sub/unused.py", ""),
        ("app/sub/pack/__init__.py", ""),
        ("app/sub/pack/deep/leaf.py", "from ..sibling import x"),
        ("app/sub/pack/sibling.py", "x = 1"),
        ("app/helper.py", "hidden = 'by the one beside the sourced file'"),
        ("app/top.py", ""),
        ("outside.py", "g = len"),
    ]);
    let wanted = [
        ("app/sub/main.py", "f", 0),
        ("", "len", 1),
        ("outside.py", "g", 1),
        ("app/sub/../sub/main.py", "f", 0),
    ];
    for _cold_then_cached in 0..2 {
        let prepared = prepare(&project, &wanted).unwrap();
        assert_eq!(prepared.files, [Some(0), None, Some(1), Some(0)]);
        let paths: Vec<&str> = prepared.setup.files.iter().map(|file| file.path.as_str()).collect();
        assert_eq!(
            paths.join(" "),
            "sub/main.py ../outside.py sub/helper.py sub/pack/__init__.py sub/pack/deep/leaf.py sub/old.py \
             top.py sub/pack/sibling.py"
        );
        assert_eq!(prepared.setup.files[0].source, main.as_bytes());
        assert!(Path::new(&prepared.setup.interpreter.library).is_file());
    }
}

#[test]
fn accepts_whatever_may_be_right() {
    let sources = [
        "from math import *",
        "def __getattr__(name): return len",
        "globals()['f'] = len",
        "exec('f = len')",
        "def setup():\n    global f\n    f = len",
        "try:\n    from fast import f\nexcept ImportError:\n    pass",
        "for f in [len]: pass",
        "class f: pass",
        "@decorate\ndef f(): pass",
        "def f(): pass\nf = wrap(f)",
        "def f(a, b=1, *, c=2): pass",
        "\u{FEFF}def f(*all): pass\r\n",
    ];
    let names: Vec<String> = (0..sources.len()).map(|index| format!("app/{index}.py")).collect();
    let project = Project::new(&names.iter().map(String::as_str).zip(sources).collect::<Vec<_>>());
    let mut wanted: Vec<_> = names.iter().map(|file| (file.as_str(), "f", 1)).collect();
    wanted.extend([("", "+", 2), ("", "and", 2), ("", "math.sqrt", 1), ("app/7.py", "len", 1)]);
    assert_eq!(project.show(&prepare(&project, &wanted).err().unwrap_or_default()), "");
}

#[test]
fn reports_every_certain_mistake_in_one_run() {
    let project = Project::new(&[
        ("app/f.py", "import broken\ndef median(xs, low=0):\n    inner = 1\ndef keyed(*, key): pass"),
        ("app/broken.py", "x = 1\nreturn x"),
    ]);
    let wanted = [
        ("app/f.py", "medain", 1),
        ("app/f.py", "inner", 0),
        ("app/f.py", "median", 3),
        ("app/f.py", "keyed", 0),
        ("", "sortd", 1),
        ("app/absent.py", "f", 1),
        ("app/absent.py", "g", 1),
    ];
    insta::assert_snapshot!(project.show(&prepare(&project, &wanted).unwrap_err()));
}

#[test]
fn a_virtual_environment_keeps_its_own_executable() {
    let project = Project::new(&[]);
    let made =
        Command::new("python3").args(["-m", "venv", "--without-pip"]).arg(project.path("env")).status();
    assert!(made.unwrap().success());
    let environment =
        Environment::of_process().with("SINTER_PYTHON", "").with("VIRTUAL_ENV", project.path("env"));
    let prepared = prepare_with(&project, environment, &[("", "len", 1)]).unwrap();
    assert_eq!(Path::new(&prepared.setup.interpreter.executable), project.path("env/bin/python"));
}

#[test]
fn an_unusable_python_is_named_with_the_fix() {
    let project = Project::new(&[]);
    // The real interpreter, made to see what a static or an old installation would.
    for (name, change) in
        [("static", "os.path.isfile = lambda _: False"), ("old", "sys.version_info = (3, 8)")]
    {
        let setup = format!("import json, os, sys, sysconfig; sysconfig.get_config_vars(); {change}");
        let script = format!("{setup}; sys.executable = '{name}'; exec(sys.argv[4])");
        project.write_script(name, &format!("exec python3 -I -c \"{script}\" \"$@\""));
    }
    project.write_script("failing", "echo 'no module named encodings' >&2; exit 1");
    let message = |name| {
        let environment = Environment::of_process().with("SINTER_PYTHON", project.path(name));
        project.show(&prepare_with(&project, environment, &[("", "len", 1)]).unwrap_err())
    };
    let no_library = message("static");
    assert!(no_library.contains("`static` has no shared library") && no_library.contains("--enable-shared"));
    insta::assert_snapshot!(["old", "failing", "absent"].map(message).concat());
}
