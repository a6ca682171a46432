//! The toolchain against the real C compiler, linker and Python.

#![cfg(test)]

mod c;
mod python;

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

use sinter_diagnostics::{Diagnostic, Sources, Span, render};
use sinter_target::Target;
use sinter_toolchain::{Environment, TempDir, Toolchain};

/// Stands for the `.loc` file that the requests come from.
const PROGRAM: &str = "source ...\nname :: ...\n";

/// A folder of sources with a cache of its own. Its path has characters that tools like to trip on.
struct Project(TempDir);

impl Project {
    fn new(files: &[(&str, &str)]) -> Project {
        let folder = tempfile::Builder::new().prefix("a b#$é").tempdir_in(env!("CARGO_TARGET_TMPDIR"));
        let project = Project(folder.unwrap());
        for (name, text) in files {
            project.write(name, text);
        }
        project
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    fn write_script(&self, name: &str, body: &str) {
        self.write(name, &format!("#!/bin/sh\n{body}\n"));
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }

    fn toolchain(&self) -> Toolchain {
        self.toolchain_with(Environment::of_process())
    }

    fn toolchain_with(&self, environment: Environment) -> Toolchain {
        let environment = environment.with("SINTER_CACHE", self.path("cache"));
        Toolchain::with_environment(&Target::native().unwrap(), environment)
    }

    fn show(&self, errors: &[Diagnostic]) -> String {
        let mut sources = Sources::default();
        sources.add("main.loc", None, PROGRAM);
        let text: String = errors.iter().map(|error| render(&sources, error, false)).collect();
        text.replace(self.0.path().to_str().unwrap(), "PROJECT")
    }
}

fn source_span() -> Span {
    Span::new(Default::default(), 0..10)
}

fn signature_span() -> Span {
    Span::new(Default::default(), 11..22)
}

#[test]
fn empty_requests_need_no_tool_and_no_cache() {
    let project = Project::new(&[]);
    let toolchain = project.toolchain_with(Environment::of_process().with("PATH", project.path("none")));
    assert!(toolchain.compile_c(&[], &Default::default()).unwrap().objects.is_empty());
    assert!(
        toolchain.prepare_python(&project.path(""), &[], &[], &Default::default()).unwrap().files.is_empty()
    );
    assert!(!project.path("cache").exists());
}

#[test]
fn scratch_folders_and_the_cache_are_private() {
    let project = Project::new(&[]);
    let scratch = project.toolchain().scratch().unwrap();
    for folder in scratch.path().ancestors().take(3) {
        assert_eq!(folder.metadata().unwrap().permissions().mode() & 0o777, 0o700);
    }
}
