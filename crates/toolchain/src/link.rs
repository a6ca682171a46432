//! Links a program with its foreign objects and the runtime, as an executable or as a shared library.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use sinter_diagnostics::{Diagnostic, Span};
use sinter_target::Language;

use crate::publish::{check_destination, publish};
use crate::static_storage::may_use_static_storage;
use crate::{Package, Runtime, Toolchain, codes, tools};

/// Compiled foreign code.
#[derive(Clone, Debug)]
pub struct Object {
    pub(crate) bytes: Vec<u8>,
    pub(crate) language: Language,
    /// Names that it leaves to the linker, and where to point if one is not found.
    pub(crate) needs: BTreeMap<String, Span>,
    /// Where to point for any other name.
    pub(crate) source: Option<Span>,
}

/// What goes into a built program.
pub struct Parts<'a> {
    pub program_object: &'a [u8],
    pub runtime: Runtime,
    pub has_regex: bool,
    pub objects: &'a [Object],
    pub package: &'a Package,
    /// Whether an interpreter runs in the same process.
    pub has_interpreter: bool,
}

/// What a shared library shows to its users.
pub struct LibraryForm {
    /// All other symbols are local, so several libraries can live in one process.
    pub exported_symbols: Vec<String>,
    /// The name by which a program that is linked against it asks for it.
    pub soname: Option<String>,
    /// C source that is compiled into it.
    pub stubs: Option<String>,
}

const FLAGS: &[&str] = &["-Wl,--gc-sections,--as-needed,--strip-debug,--build-id=none,-z,noexecstack"];

/// Each relocation and each shared library is paid for at every start.
const EXECUTABLE_FLAGS: &[&str] = &["-no-pie"];

const LIBRARY_FLAGS: &[&str] = &[
    "-shared",
    // Its threads, and the values that its host holds, may outlast a `dlclose`.
    "-Wl,-z,nodelete",
    // A missing symbol is then an error of the build, and not of the import.
    "-Wl,-z,defs",
    "-Wl,-Bsymbolic",
];

/// For a library that is only loaded by its path. With none, gold would record the scratch folder in it.
const PLAIN_SONAME: &str = "sinter-library";

/// `cpu_check.c` leaves this in every library.
const LIBRARY_MARK: &[u8] = b"\0A library built by sinter make\0";

/// Before glibc 2.34 the last two are libraries of their own.
const LIBRARIES: &[&str] = &["-lm", "-ldl", "-lpthread"];

/// Quickest first. With none of them, `cc` uses its default.
const FAST_LINKERS: &[&str] = &["mold", "lld", "gold"];

/// Whether these are the contents of a library that [`Toolchain::link_library`] made.
pub fn is_our_library(contents: &[u8]) -> bool {
    contents.windows(LIBRARY_MARK.len()).any(|window| window == LIBRARY_MARK)
}

impl Toolchain {
    /// Replaces `output` in one step, and only on success.
    pub fn link(&self, parts: &Parts, output: &Path) -> Result<(), Diagnostic> {
        let compiler = self.linking_compiler(parts)?;
        let scratch = self.scratch()?;
        let inputs = self.write_inputs(parts, scratch.path())?;
        check_destination(output)?;
        let flags: Vec<OsString> = EXECUTABLE_FLAGS.iter().map(OsString::from).collect();
        publish(&self.run_linker(&compiler, parts, &inputs, &flags, scratch.path())?, output)
    }

    /// Gives the library's contents. This toolchain must be [for its host](Self::for_host).
    pub fn link_library(&self, parts: &Parts, form: &LibraryForm) -> Result<Vec<u8>, Diagnostic> {
        let compiler = self.linking_compiler(parts)?;
        let scratch = self.scratch()?;
        let mut inputs = self.write_inputs(parts, scratch.path())?;
        if let Some(stubs) = &form.stubs {
            inputs.push(tools::write(scratch.path().join("stubs.o"), self.compile_own_c("stubs.c", stubs)?)?);
        }
        let exported: String =
            form.exported_symbols.iter().map(|symbol| format!("    {symbol};\n")).collect();
        let script = format!("{{\n  global:\n{exported}  local: *;\n}};\n");
        let mut script_flag = OsString::from("--version-script=");
        script_flag.push(tools::write(scratch.path().join("exports.map"), script)?);

        let mut flags: Vec<OsString> = LIBRARY_FLAGS.iter().map(OsString::from).collect();
        // `-Wl,` would split a path at its commas.
        flags.extend(["-Xlinker".into(), script_flag]);
        flags.push(format!("-Wl,-soname,{}", form.soname.as_deref().unwrap_or(PLAIN_SONAME)).into());
        let linked = self.run_linker(&compiler, parts, &inputs, &flags, scratch.path())?;
        fs::read(linked).map_err(|error| tools::failed(&compiler, error))
    }

    fn linking_compiler(&self, parts: &Parts) -> Result<PathBuf, Diagnostic> {
        let tools = &self.target.toolchain;
        self.find_tool(if parts.has_cpp() { &tools.cxx } else { &tools.cc })
    }

    fn write_inputs(&self, parts: &Parts, scratch: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
        let mut inputs = vec![
            tools::write(scratch.join("program.o"), parts.program_object)?,
            self.runtime(parts.runtime, scratch)?,
            tools::write(scratch.join("check.o"), self.cpu_check()?)?,
        ];
        if parts.has_regex {
            inputs.push(self.runtime(Runtime::Regex, scratch)?);
        }
        for (index, object) in parts.objects.iter().enumerate() {
            inputs.push(tools::write(scratch.join(format!("foreign{index}.o")), &object.bytes)?);
        }
        Ok(inputs)
    }

    /// Gives the path of what it made in `scratch`.
    fn run_linker(
        &self,
        compiler: &Path,
        parts: &Parts,
        inputs: &[PathBuf],
        own_flags: &[OsString],
        scratch: &Path,
    ) -> Result<PathBuf, Diagnostic> {
        let foreign_flags = self.foreign_flags(compiler, parts);
        let linked = scratch.join("program");
        let attempt = |linker: Option<&&str>| {
            let mut command = self.tool_command(compiler);
            command.args(linker.map(|linker| format!("-fuse-ld={linker}"))).args(own_flags).args(FLAGS);
            tools::run(command.args(inputs).args(&foreign_flags).args(LIBRARIES).arg("-o").arg(&linked))
        };
        let fast = FAST_LINKERS.iter().find(|linker| self.environment.find(format!("ld.{linker}")).is_some());
        // This machine's linkers may not know another architecture.
        let fast = fast.filter(|_| !self.target.is_cross());
        let is_faulty = || {
            fast == Some(&"gold")
                && self.host.is_library()
                && fs::read(&linked).is_ok_and(|library| may_use_static_storage(&library))
        };
        // An older `cc` may not know the fast linker, so the default one has the last word.
        if fast.is_none() || attempt(fast)?.is_err() || is_faulty() {
            attempt(None)?.map_err(|messages| link_error(&messages, parts.objects))?;
        }
        Ok(linked)
    }

    /// What the foreign objects need from the linker.
    fn foreign_flags(&self, compiler: &Path, parts: &Parts) -> Vec<String> {
        let package = parts.package;
        // The C++ library brings its own unwinder, and a process must have only one.
        let mut flags =
            if parts.has_cpp() { package.cxx_flags.clone() } else { vec!["-static-libgcc".to_owned()] };
        // The system's C++ library would be loaded before an interpreter could bring a newer one.
        if parts.has_cpp()
            && parts.has_interpreter
            && package.link_flags().is_empty()
            && self.has_static_cpp_library(compiler)
        {
            flags.push("-static-libstdc++".to_owned());
        }
        if !parts.objects.is_empty() {
            flags.extend(package.link_flags());
        }
        flags
    }

    /// Fedora keeps it in a package of its own.
    fn has_static_cpp_library(&self, compiler: &Path) -> bool {
        tools::output_of(self.tool_command(compiler).arg("-print-file-name=libstdc++.a"))
            .is_ok_and(|path| path.starts_with(b"/"))
    }
}

impl Parts<'_> {
    fn has_cpp(&self) -> bool {
        self.objects.iter().any(|object| object.language == Language::Cpp)
    }
}

fn link_error(messages: &str, objects: &[Object]) -> Diagnostic {
    let undefined: BTreeSet<&str> = messages.lines().filter_map(undefined_symbol).collect();
    let blamed: Vec<_> = undefined
        .into_iter()
        .filter_map(|name| Some((name, *objects.iter().find_map(|object| object.needs.get(name))?)))
        .collect();
    if blamed.is_empty() {
        let error = Diagnostic::error(codes::LINK_FAILED, "the program could not be linked").note(messages);
        let Some(source) = objects.iter().find_map(|object| object.source) else { return error };
        return error
            .at(source, "foreign code is sourced here")
            .hint("list the libraries that it needs under `dependencies` in `package.yaml`");
    }
    let names = sinter_diagnostics::join_words(blamed.iter().map(|(name, _)| name), "or");
    let error = Diagnostic::error(codes::UNDEFINED_SYMBOL, format!("no sourced C file defines {names}"))
        .hint("source the `.c` file that has the definition, or `#include` it")
        .hint("or name its library in `package.yaml`, under `dependencies` or `pkg-config`");
    blamed.into_iter().fold(error, |error, (name, span)| error.at(span, format!("this needs `{name}`")))
}

/// The name in a linker's complaint, in the wording of GNU ld and gold, or of lld and mold.
fn undefined_symbol(line: &str) -> Option<&str> {
    let (_, name) =
        line.split_once("undefined reference to ").or_else(|| line.split_once("undefined symbol: "))?;
    Some(name.trim_matches(['`', '\'']))
}
