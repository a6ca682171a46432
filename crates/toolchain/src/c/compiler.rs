//! Runs the C compiler on a sourced file and a text of ours after it, and caches what it makes.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};
use sinter_diagnostics::{Diagnostic, Span};
use sinter_foreign::c::{Declarations, Origin, Unit};
use sinter_foreign::{check_encoding, missing_header, unreadable_file};

use crate::cache::Key;
use crate::inputs::Inputs;
use crate::{Package, Toolchain, tools};

const FLAGS: &[&str] = &[
    // Calling an undeclared function silently takes its result for an `int`.
    "-Werror=implicit-function-declaration",
    "-gdwarf-4",
    "-gz=none",
];

/// The variables that change what the compiler finds.
const COMPILER_VARIABLES: &[&str] = &["CPATH", "C_INCLUDE_PATH", "GCC_EXEC_PREFIX", "COMPILER_PATH"];

pub struct Compiler<'a> {
    toolchain: &'a Toolchain,
    pub path: PathBuf,
    flags: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct Compilation {
    inputs: Inputs,
    output: Vec<u8>,
}

impl<'a> Compiler<'a> {
    pub fn new(toolchain: &'a Toolchain, package: &Package) -> Result<Self, Diagnostic> {
        let mut flags: Vec<String> = FLAGS.iter().map(|&flag| flag.into()).collect();
        flags.extend(toolchain.c_flags());
        flags.extend(package.c_flags.iter().cloned());
        // This makes `__FILE__` start from the program's folder, wherever that is.
        flags.push(format!(
            "-fmacro-prefix-map={}=",
            Path::new(".").join(&toolchain.folder).join("").display()
        ));
        Ok(Self { toolchain, path: toolchain.find_tool(&toolchain.target.toolchain.cc)?, flags })
    }

    pub fn check_file(&self, origin: &Origin, source: Span) -> Result<(), Diagnostic> {
        let Origin::File(file) = origin else { return Ok(()) };
        check_encoding(file, &fs::read(file).map_err(|error| unreadable_file(file, error, source))?, source)
    }

    /// Why a file does not compile on its own.
    pub fn refusal(&self, unit: &Unit<'_>, messages: &str, source: Span) -> Diagnostic {
        let missing = if let Origin::Installed(name) = unit.origin {
            missing_header(name, messages, source)
        } else {
            None
        };
        missing.unwrap_or_else(|| unit.does_not_compile(messages).at(source, "sourced here"))
    }

    /// Gives the object.
    pub fn compile(&self, origin: &Origin, text: &str) -> Result<tools::Outcome, Diagnostic> {
        self.run(origin, text, &["-c"])
    }

    /// There are none if the file cannot be preprocessed.
    pub fn declarations(&self, origin: &Origin) -> Result<Declarations, Diagnostic> {
        let code = self.run(origin, &origin.start(), &["-E", "-dD", "-dI"])?.unwrap_or_default();
        Ok(Declarations::read(&String::from_utf8_lossy(&code)))
    }

    fn run(&self, origin: &Origin, text: &str, job: &[&str]) -> Result<tools::Outcome, Diagnostic> {
        let toolchain = self.toolchain;
        let file = if let Origin::File(file) = origin { Some(file) } else { None };
        let absolute = file.and_then(|file| std::path::absolute(file).ok()).unwrap_or_default();
        let key = Key::new("c").with_stamp(&self.path).with_path(&absolute).with(text).with(job.concat());
        let key =
            self.flags.iter().fold(key, Key::with).with_variables(&toolchain.environment, COMPILER_VARIABLES);
        let cache = toolchain.cache()?;
        if let Some(cached) = cache.load::<Compilation>(&key).filter(|cached| cached.inputs.are_unchanged()) {
            return Ok(Ok(cached.output));
        }

        let scratch = toolchain.scratch()?;
        let started = SystemTime::now();
        let made = scratch.path().join("probe.out");
        let rule = scratch.path().join("probe.d");
        let mut command = toolchain.tool_command(&self.path);
        command.args(&self.flags).args(job);
        if let Some(file) = file {
            command.arg("-include").arg(file);
        }
        command.arg(tools::write(scratch.path().join("probe.c"), text)?);
        command.arg("-o").arg(&made).args(["-MD", "-MT", "object", "-MF"]).arg(&rule);
        if let Err(messages) = tools::run(&mut command)? {
            return Ok(Err(messages.replace(&format!("{}/", scratch.path().display()), "")));
        }
        let output = fs::read(&made).map_err(|error| tools::failed(&self.path, error))?;
        if let Some(inputs) = Inputs::from_rule(&rule, scratch.path(), started) {
            cache.store(&key, &Compilation { inputs, output: output.clone() })?;
        }
        Ok(Ok(output))
    }
}
