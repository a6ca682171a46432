//! Compiling, checking and linking C.

use std::fs;
use std::process::Command;

use sinter_diagnostics::Diagnostic;
use sinter_foreign::c::Scalar::*;
use sinter_foreign::c::{Origin, Request, Scalar, Wanted};
use sinter_foreign::codes::DOES_NOT_COMPILE;
use sinter_toolchain::{CompiledC, Environment, Package};

use crate::{Project, signature_span, source_span};

fn request(project: &Project, file: &str, name: &str, parameters: &[Wanted], result: Wanted) -> Request {
    Request {
        origin: if file.is_empty() { Origin::Library } else { Origin::File(project.path(file)) },
        name: name.into(),
        parameters: parameters.to_vec(),
        result,
        may_be_direct: true,
        has_effects: false,
        directives: Default::default(),
        source: source_span(),
        signature: signature_span(),
    }
}

fn reals() -> Wanted {
    Wanted::List(Box::new(Wanted::Scalar(F64)))
}

fn compile(project: &Project, requests: &[Request]) -> Result<CompiledC, Vec<Diagnostic>> {
    project.toolchain().compile_c(requests, &Package::default())
}

fn constant(project: &Project, file: &str, name: &str) -> Request {
    request(project, file, name, &[], Wanted::Scalar(I32))
}

fn unary(project: &Project, file: &str, name: &str, scalar: Scalar) -> Request {
    request(project, file, name, &[Wanted::Scalar(scalar)], Wanted::Scalar(scalar))
}

/// Links a program whose `main` has this body, and knows the requests by these prototypes.
fn link(project: &Project, compiled: &CompiledC, prototypes: &[&str], body: &str) -> Result<(), Diagnostic> {
    let declare = |(prototype, symbol)| format!("{prototype} __asm__(\"{symbol}\");\n");
    let declarations: String =
        prototypes.iter().zip(compiled.entry_points.iter().map(|entry| &entry.symbol)).map(declare).collect();
    project.write("program.c", &format!("#include <stdio.h>\n{declarations}int main(void) {{ {body}; }}"));
    let status = Command::new("cc").args(["-fPIC", "-c", "program.c"]).current_dir(project.path("")).status();
    assert!(status.unwrap().success());
    let parts = sinter_toolchain::Parts {
        program_object: &fs::read(project.path("program.o")).unwrap(),
        runtime: sinter_toolchain::Runtime::Plain,
        has_regex: false,
        objects: &compiled.objects,
        package: &Package::default(),
        has_interpreter: false,
    };
    project.toolchain().link(&parts, &project.path("app"))
}

fn run(project: &Project, requests: &[Request], prototypes: &[&str], body: &str) -> String {
    let compiled = compile(project, requests).unwrap();
    link(project, &compiled, prototypes, body).unwrap();
    String::from_utf8(Command::new(project.path("app")).output().unwrap().stdout).unwrap()
}

#[test]
fn calls_functions_of_every_linkage_and_shape() {
    let header = "#include <stddef.h>
        typedef const double *row;
        static double sum(row restrict xs, size_t n) { double s = 0; while (n--) s += xs[n]; return s; }
        static inline const char *rest(const char text[]) { return text + 1; }
        inline long long twice(const long long n) { return 2 * n; }
        int ignored() { return 1; }";
    let project = Project::new(&[("all.h", header)]);
    let requests = [
        request(&project, "all.h", "sum", &[reals()], Wanted::Scalar(F64)),
        request(&project, "all.h", "rest", &[Wanted::Text], Wanted::Text),
        unary(&project, "all.h", "twice", I64),
        request(&project, "all.h", "ignored", &[], Wanted::Unit),
        unary(&project, "", "cbrt", F64),
        unary(&project, "", "toupper", I32),
    ];
    let prototypes = [
        "double a(const double *, size_t)",
        "const char *b(const char *)",
        "long c(long)",
        "void d(void)",
        "double e(double)",
        "int f(int)",
    ];
    let body = r#"d(); printf("%g %s %ld %g %c", a((double[]){1, 2.5}, 2), b("abc"), c(21), e(8), f('q'))"#;
    assert_eq!(run(&project, &requests, &prototypes, body), "3.5 bc 42 2 Q");
}

#[test]
fn files_have_their_own_names_yet_can_call_each_other() {
    let project = Project::new(&[
        (
            "a.c",
            "int count; int which(void) { return ++count; } int shared(void) { return 40; } int main() {}",
        ),
        ("b.c", "int shared(void); int which(void) { return shared() + 2; } int main() {} void printf() {}"),
    ]);
    let requests = ["a.c", "b.c", "./a.c"].map(|file| constant(&project, file, "which"));
    let body = r#"int first = a(); printf("%d %d %d", first, b(), c())"#;
    assert_eq!(run(&project, &requests, &["int a(void)", "int b(void)", "int c(void)"], body), "1 42 2");
}

#[test]
fn compiles_again_only_when_an_input_changes() {
    let project =
        Project::new(&[("f.c", "#include \"n.h\"\nint f(void) { return N; }"), ("n.h", "#define N 1")]);
    let requests = [constant(&project, "f.c", "f")];
    let result = || run(&project, &requests, &["int f(void)"], r#"printf("%d", f())"#);
    let entries = || {
        let entries = fs::read_dir(project.path("cache/v1")).unwrap().map(|entry| entry.unwrap().path());
        let entries = entries.filter(|path| path.is_file());
        entries.map(|path| (path.metadata().unwrap().modified().unwrap(), path)).collect::<Vec<_>>()
    };
    assert_eq!(result(), "1");
    let before = entries();
    assert_eq!((result().as_str(), entries()), ("1", before));
    project.write("n.h", "#define N 2");
    assert_eq!(result(), "2");
    for (_, path) in entries() {
        fs::write(path, "damaged").unwrap();
    }
    assert_eq!(result(), "2");
}

#[test]
fn explains_every_misfit_in_one_run() {
    let file = "#include <stddef.h>
        struct point { double x, y, z; };
        int narrow(int n) { return n; }
        void fill(double *xs, size_t n) {}
        void first(const double *xs) {}
        struct point origin(void) { return (struct point){0}; }
        int limit = 3;";
    let project = Project::new(&[("f.c", file)]);
    let requests = [
        unary(&project, "f.c", "narrow", I64),
        request(&project, "f.c", "fill", &[reals()], Wanted::Unit),
        request(&project, "f.c", "first", &[reals()], Wanted::Unit),
        constant(&project, "f.c", "origin"),
        unary(&project, "f.c", "limit", I32),
        constant(&project, "f.c", "narow"),
        constant(&project, "f.c", "a + b"),
        request(&project, "", "printf", &[Wanted::Text], Wanted::Unit),
        unary(&project, "", "cbrtt", F64),
        constant(&project, "absent.c", "f"),
        constant(&project, "absent.c", "g"),
    ];
    insta::assert_snapshot!(project.show(&compile(&project, &requests).unwrap_err()));
}

#[test]
fn a_file_that_does_not_compile_is_one_error() {
    for broken in ["int f(void) { return 1 }", "int f(void) { return g(); }", "int f(void) { return 1;"] {
        let project = Project::new(&[("f.c", broken)]);
        let errors = compile(&project, &[constant(&project, "f.c", "f")]).unwrap_err();
        assert_eq!((errors.len(), errors[0].code), (1, DOES_NOT_COMPILE));
        let shown = project.show(&errors);
        assert!(shown.contains("f.c:1:") || shown.contains("<end of f.c>"), "{shown}");
    }
}

#[test]
fn a_name_with_two_definitions_is_ambiguous_to_a_third_file() {
    let definition = "int f(void) { return 1; }";
    let project = Project::new(&[
        ("a.c", definition),
        ("b.c", definition),
        ("c.c", "int f(void); int g() { return f(); }"),
    ]);
    let requests =
        [("a.c", "f"), ("b.c", "f"), ("c.c", "g")].map(|(file, name)| constant(&project, file, name));
    insta::assert_snapshot!(project.show(&compile(&project, &requests).unwrap_err()));
}

#[test]
fn an_undefined_function_is_named_and_the_old_output_stays() {
    let project = Project::new(&[("f.h", "int elsewhere(void);"), ("app", "old")]);
    let compiled = compile(&project, &[constant(&project, "f.h", "elsewhere")]).unwrap();
    let error = link(&project, &compiled, &["int f(void)"], "f()").unwrap_err();
    insta::assert_snapshot!(project.show(&[error]));
    assert_eq!(fs::read_to_string(project.path("app")).unwrap(), "old");
}

#[test]
fn a_missing_compiler_or_folder_is_named() {
    let project = Project::new(&[]);
    let bare = project.toolchain_with(Environment::of_process().with("PATH", project.path("none")));
    let parts = sinter_toolchain::Parts {
        program_object: &[],
        runtime: sinter_toolchain::Runtime::Plain,
        has_regex: false,
        objects: &[],
        package: &Package::default(),
        has_interpreter: false,
    };
    let errors = [(bare, "app"), (project.toolchain(), "absent/app"), (project.toolchain(), "cache")]
        .map(|(toolchain, output)| toolchain.link(&parts, &project.path(output)).unwrap_err());
    insta::assert_snapshot!(project.show(&errors));
}
