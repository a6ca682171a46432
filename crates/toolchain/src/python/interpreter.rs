//! Finds the Python that a program will embed, and asks it about itself.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use sinter_abi::python::Interpreter;
use sinter_diagnostics::Diagnostic;
use sinter_foreign::python::{INTERPRETER_PROBE, Installation};
use sinter_target::{Host, Language};

use crate::cache::Key;
use crate::{Toolchain, codes, tools};

const OLDEST_VERSION: (u32, u32) = (3, 10);

const HOW_TO_CHOOSE: &str = "activate another environment, or set `SINTER_PYTHON` to another interpreter";

impl Toolchain {
    pub(crate) fn find_python(&self) -> Result<(Interpreter, Installation), Diagnostic> {
        let installation = self.ask_python(&self.choose_python()?)?;
        Ok((embeddable(&installation, self.host)?, installation))
    }

    /// Runs a script of ours apart from the user's settings and packages, so that none of them runs.
    pub(super) fn python_command(&self, python: &Path, script: &str) -> Command {
        let mut command = self.environment.command(python);
        command.args(["-I", "-S", "-c", script]);
        command
    }

    fn choose_python(&self) -> Result<PathBuf, Diagnostic> {
        for (variable, is_prefix) in [("SINTER_PYTHON", false), ("VIRTUAL_ENV", true), ("CONDA_PREFIX", true)]
        {
            let Some(value) = self.environment.get(variable) else { continue };
            let program = if is_prefix { value.join("bin/python") } else { value.to_owned() };
            match self.environment.find(&program) {
                Some(python) => return Ok(python),
                // A conda environment need not hold a Python.
                None if variable == "CONDA_PREFIX" => {}
                None => {
                    return Err(unusable(format!("there is no Python at `{}`", program.display()))
                        .note(format!("`{variable}` says to look there")));
                }
            }
        }
        self.environment.find("python3").ok_or_else(|| {
            unusable("cannot find `python3`".into())
                .hint("install it (`apt install python3-dev` on Debian), or set `SINTER_PYTHON` to its path")
        })
    }

    fn ask_python(&self, python: &Path) -> Result<Installation, Diagnostic> {
        let key = Key::new("python").with(INTERPRETER_PROBE).with_stamp(python);
        let pyenv_root = pyenv_root(python);
        let key = pyenv_root.into_iter().fold(key, |key, root| self.with_pyenv_choice(key, root));
        let cache = self.cache()?;
        if let Some((stamp, cached)) = cache.load::<(PathBuf, Installation)>(&key)
            && stamp == cache.path(&stamp_of(&cached))
        {
            return Ok(cached);
        }
        let not_python = |reason: String| {
            unusable(format!("`{}` is not a working Python 3", python.display()))
                .note(reason)
                .hint(HOW_TO_CHOOSE)
        };
        let answer = tools::run(&mut self.python_command(python, INTERPRETER_PROBE))?.map_err(not_python)?;
        let installation: Installation = serde_json::from_slice(&answer)
            .map_err(|error| not_python(format!("its answer cannot be read: {error}")))?;
        // Any other wrapper may start a different Python next time, and a missing library may be installed.
        let is_direct = Path::new(&installation.executable).canonicalize().ok() == python.canonicalize().ok();
        if (is_direct || pyenv_root.is_some()) && installation.library.is_some() {
            cache.store(&key, &(cache.path(&stamp_of(&installation)), &installation))?;
        }
        Ok(installation)
    }

    /// A pyenv shim takes longer than a whole build, so its answer is kept under all that decides it.
    fn with_pyenv_choice(&self, key: Key, root: &Path) -> Key {
        let key = key.with_variables(&self.environment, &["PYENV_VERSION", "PATH"]);
        let here = std::env::current_dir().unwrap_or_default();
        let starts = [self.environment.get("PYENV_DIR"), self.environment.get("PWD"), Some(&here)];
        let local_files =
            starts.into_iter().flatten().flat_map(Path::ancestors).map(|it| it.join(".python-version"));
        let choices = local_files.chain([root.join("version")]).filter_map(|file| fs::read(file).ok());
        choices.fold(key, Key::with).with_stamp(&root.join("versions"))
    }
}

fn pyenv_root(python: &Path) -> Option<&Path> {
    let shims = python.parent().filter(|folder| folder.ends_with("shims"))?;
    let is_pyenv = fs::read_to_string(python).is_ok_and(|script| script.contains("PYENV_ROOT"));
    shims.parent().filter(|_| is_pyenv)
}

/// Changes when the installation is upgraded or removed.
fn stamp_of(installation: &Installation) -> Key {
    let files = installation.library.iter().chain([&installation.executable]);
    files.map(Path::new).fold(Key::new("installation"), Key::with_stamp)
}

fn embeddable(installation: &Installation, host: Host) -> Result<Interpreter, Diagnostic> {
    let Installation { executable, implementation, version: version @ (major, minor), .. } = installation;
    if implementation != "cpython" {
        return Err(unusable(format!("`{executable}` is {implementation}, not CPython")).hint(HOW_TO_CHOOSE));
    }
    if *version < OLDEST_VERSION {
        let (oldest_major, oldest_minor) = OLDEST_VERSION;
        return Err(unusable(format!("`{executable}` is Python {major}.{minor}, which is too old"))
            .note(format!("programs need Python {oldest_major}.{oldest_minor} or later"))
            .hint(HOW_TO_CHOOSE));
    }
    // A module uses the Python that imports it, so it loads no library.
    let is_imported = host == Host::Library(Language::Python);
    let Some(library) = installation.library.clone().or_else(|| is_imported.then(String::new)) else {
        return Err(unusable(format!("`{executable}` has no shared library, so a program cannot load it"))
            .hint(format!(
                "install the library (`apt install libpython{major}.{minor}` on Debian), \
                 or build Python with `--enable-shared`"
            ))
            .hint(HOW_TO_CHOOSE));
    };
    Ok(Interpreter { executable: executable.clone(), library, version: *version })
}

fn unusable(message: String) -> Diagnostic {
    Diagnostic::error(codes::UNUSABLE_PYTHON, message)
}
