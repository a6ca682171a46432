//! Finding the Python that runs in this process, or choosing an installation and starting it here.

use std::ffi::{CString, OsString};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use sinter_abi::python::Interpreter;
use sinter_calls::{cpp_library, stack};

use crate::api::{self, api, c_text};

const OLDEST_VERSION: (u32, u32) = (3, 10);
const PROBE: &str = include_str!("probe.py");
const CHOOSE_ANOTHER: &str = "set SINTER_PYTHON to the Python that the program should use";
/// Several times the size of `PyConfig` in any version. Only Python's own functions look inside it.
const CONFIGURATION_WORDS: usize = 512;

/// Whose Python it is.
#[derive(Clone, Copy, PartialEq)]
pub enum Relation {
    /// It was running already, and its streams, its signals and its end are not the bridge's to touch.
    Attached,
    Owned,
}

/// Leaves Python running, with its lock as it was or else free.
pub fn attach_or_start(recorded: &Interpreter) -> Result<Relation, String> {
    let refusal = |problem| format!("cannot use the Python that runs in this process: {problem}");
    sinter_calls::while_starting_python(|| {
        if api::attach().map_err(refusal)? {
            return require_lock().map(|()| Relation::Attached).map_err(refusal);
        }
        keeping_signals(|| start(recorded)).map(|()| Relation::Owned)
    })
}

/// Python takes Ctrl-C and ignores some other signals as it starts. In a library they are not ours to give.
fn keeping_signals<Output>(code: impl FnOnce() -> Output) -> Output {
    if sinter_calls::owner().is_some() {
        return code();
    }
    // SAFETY: all zero is a valid `sigaction`, and each is put back as it was read.
    unsafe {
        let earlier = [libc::SIGINT, libc::SIGPIPE, libc::SIGXFSZ].map(|signal| {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action);
            (signal, action)
        });
        let output = code();
        for (signal, action) in earlier {
            libc::sigaction(signal, &action, std::ptr::null_mut());
        }
        output
    }
}

fn require_lock() -> Result<(), String> {
    // SAFETY: this may be called at any time, and gives a C string.
    if unsafe { c_text((api().Py_GetVersion)()) }.contains("free-threading") {
        return Err("it is a free-threaded build, and the global interpreter lock is needed".to_owned());
    }
    Ok(())
}

fn start(recorded: &Interpreter) -> Result<(), String> {
    let interpreter = choose(recorded)?;
    cpp_library::prefer_newest(&interpreter.library);
    let started = check(&interpreter)
        .and_then(|()| api::load(&interpreter.library))
        .and_then(|()| require_lock())
        // Python cannot be told of another stack until it has started.
        .and_then(|()| stack::run_on_own(|| initialize(&interpreter.executable)));
    started.map_err(|problem| {
        format!("cannot start the Python at {}: {problem}\n  help: {CHOOSE_ANOTHER}", interpreter.executable)
    })
}

fn choose(recorded: &Interpreter) -> Result<Interpreter, String> {
    let in_environment = |name| variable(name).map(|prefix| Path::new(&prefix).join("bin/python"));
    let is_intact = Path::new(&recorded.executable).exists() && Path::new(&recorded.library).exists();
    let (executable, origin) = if let Some(executable) = variable("SINTER_PYTHON") {
        (PathBuf::from(executable), "SINTER_PYTHON")
    } else if let Some(executable) = in_environment("VIRTUAL_ENV") {
        (executable, "VIRTUAL_ENV")
    } else if let Some(executable) = in_environment("CONDA_PREFIX").filter(|path| path.exists()) {
        // A conda environment need not have a Python at all.
        (executable, "CONDA_PREFIX")
    } else if is_intact {
        return Ok(recorded.clone());
    } else {
        (PathBuf::from("python3"), "PATH")
    };
    if is_intact && is_same(&executable, Path::new(&recorded.executable)) {
        return Ok(recorded.clone());
    }
    probe(&executable).map_err(|problem| {
        let executable = executable.display();
        format!("cannot run Python as `{executable}` (from {origin}): {problem}\n  help: {CHOOSE_ANOTHER}")
    })
}

fn variable(name: &str) -> Option<OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}

/// The folder matters as well as the file, since virtual environments all link to one executable.
fn is_same(left: &Path, right: &Path) -> bool {
    left.parent() == right.parent() && left.canonicalize().ok() == right.canonicalize().ok()
}

fn probe(executable: &Path) -> Result<Interpreter, String> {
    let output = Command::new(executable).args(["-I", "-c", PROBE]).stdin(Stdio::null()).output();
    let output = output.map_err(|error| error.to_string())?;
    let answer = output.stdout.trim_ascii_end().rsplit(|byte| *byte == b'\n').next().unwrap_or_default();
    match serde_json::from_slice(answer) {
        Ok((executable, library, version)) => Ok(Interpreter { executable, library, version }),
        Err(_) => {
            let errors = String::from_utf8_lossy(&output.stderr);
            let last_words = errors.lines().next_back().unwrap_or("it printed no error");
            Err(format!("it did not answer as Python 3 does ({}): {last_words}", output.status))
        }
    }
}

fn check(interpreter: &Interpreter) -> Result<(), String> {
    let ((major, minor), (oldest_major, oldest_minor)) = (interpreter.version, OLDEST_VERSION);
    if interpreter.version < OLDEST_VERSION {
        return Err(format!(
            "it is version {major}.{minor}, and {oldest_major}.{oldest_minor} or later is needed"
        ));
    }
    if interpreter.library.is_empty() {
        return Err(format!(
            "it has no shared library; install libpython{major}.{minor}, or build Python with --enable-shared"
        ));
    }
    Ok(())
}

/// Starts Python as if `executable` had been run, so that it finds its library and virtual environment.
fn initialize(executable: &str) -> Result<(), String> {
    let api = api();
    let executable = CString::new(executable).map_err(|error| error.to_string())?;
    let mut configuration = [0u64; CONFIGURATION_WORDS];
    let configuration = configuration.as_mut_ptr().cast();
    // SAFETY: this is the documented order of calls, on memory that is large enough for a `PyConfig`.
    unsafe {
        (api.PyConfig_InitPythonConfig)(configuration);
        let mut status = (api.PyConfig_SetBytesArgv)(configuration, 1, &executable.as_ptr());
        if status.kind == 0 {
            status = (api.Py_InitializeFromConfig)(configuration);
        }
        (api.PyConfig_Clear)(configuration);
        if status.kind != 0 {
            let home = variable("PYTHONHOME").map(|home| format!(" (PYTHONHOME is {})", home.display()));
            return Err(c_text(status.message) + &home.unwrap_or_default());
        }
        (api.PyEval_SaveThread)();
    }
    Ok(())
}
