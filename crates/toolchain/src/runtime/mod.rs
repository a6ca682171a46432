//! The runtime as one object file: embedded for the compiler's own architecture, and built from its
//! embedded source for any other.

mod recipe;

use std::fs;
use std::path::{Path, PathBuf};

use sinter_diagnostics::Diagnostic;

pub use self::recipe::Runtime;
use crate::cache::Key;
use crate::{Toolchain, codes, tools};

/// Made by `build.rs`.
static OBJECT: &[u8] = include_bytes!(env!("SINTER_RUNTIME"));
static TABLES_OBJECT: &[u8] = include_bytes!(env!("SINTER_TABLES_RUNTIME"));
static REGEX_OBJECT: &[u8] = include_bytes!(env!("SINTER_REGEX_RUNTIME"));
/// Each file's path in the workspace, and its text.
static SOURCE: &[(&str, &str)] = include!(env!("SINTER_RUNTIME_SOURCE"));

pub const READELF: &str = "readelf";

impl Toolchain {
    /// Whether the next link will first have to build the runtime.
    pub fn lacks_runtime(&self, runtime: Runtime) -> bool {
        self.target.is_cross() && self.cached_runtime(runtime).is_none()
    }

    pub(crate) fn runtime(&self, runtime: Runtime, scratch: &Path) -> Result<PathBuf, Diagnostic> {
        let cache = self.cache()?;
        if !self.target.is_cross() {
            let (object, hash) = match runtime {
                Runtime::Plain => (OBJECT, env!("SINTER_RUNTIME_HASH")),
                Runtime::WithTables => (TABLES_OBJECT, env!("SINTER_TABLES_RUNTIME_HASH")),
                Runtime::Regex => (REGEX_OBJECT, env!("SINTER_REGEX_RUNTIME_HASH")),
            };
            return cache.keep(&Key::new("runtime").with(hash), object);
        }
        // Builds that start together wait for one of them to make it.
        let _lock = tools::lock(&cache.path(&self.runtime_key(runtime).with("lock")))?;
        let object = match self.cached_runtime(runtime) {
            Some(object) => object,
            None => {
                let object = self.build_runtime(runtime, scratch)?;
                cache.store_bytes(&self.runtime_key(runtime), &object)?;
                object
            }
        };
        tools::write(scratch.join(runtime.name()).with_extension("o"), object)
    }

    fn cached_runtime(&self, runtime: Runtime) -> Option<Vec<u8>> {
        self.cache().ok()?.load_bytes(&self.runtime_key(runtime))
    }

    /// It uses no optional CPU feature, so all targets with one architecture and C compiler share it.
    fn runtime_key(&self, runtime: Runtime) -> Key {
        let compiler = self.environment.find(&self.target.toolchain.cc).unwrap_or_default();
        let key = Key::new("runtime").with(env!("SINTER_RUNTIME_SOURCE_HASH"));
        key.with(runtime.name()).with(self.target.architecture.triple()).with_stamp(&compiler)
    }

    fn build_runtime(&self, runtime: Runtime, scratch: &Path) -> Result<Vec<u8>, Diagnostic> {
        let (compiler, objcopy) =
            (self.find_tool(&self.target.toolchain.cc)?, self.find_tool(&self.target.toolchain.objcopy)?);
        let readelf = self.find_tool(READELF)?;
        let library = self.build_library(runtime, &scratch.join("source"), &compiler)?;
        let listing =
            tools::output_of(self.tool_command(&readelf).args(recipe::READELF_FLAGS).arg(&library))?;
        let object = scratch.join(runtime.name()).with_extension("o");
        let flags = recipe::linker_flags(&String::from_utf8_lossy(&listing));
        tools::output_of(self.tool_command(&compiler).args(flags).arg(&library).arg("-o").arg(&object))?;
        tools::output_of(self.tool_command(&objcopy).args(recipe::OBJCOPY_FLAGS).arg(&object))?;
        fs::read(&object).map_err(|error| tools::failed(&objcopy, error))
    }

    fn build_library(
        &self,
        runtime: Runtime,
        workspace: &Path,
        compiler: &Path,
    ) -> Result<PathBuf, Diagnostic> {
        let triple = self.target.architecture.triple();
        let error = Diagnostic::error(
            codes::NO_RUNTIME,
            format!("cannot build the runtime for `{}`", self.target.name),
        );
        let Some((rustc, cargo)) = self.rustc().zip(self.cargo()) else {
            return Err(error
                .note(format!("that takes cargo, and a rustc with the standard library for `{triple}`"))
                .hint(self.rust_hint()));
        };
        for (name, text) in SOURCE {
            let path = workspace.join(name);
            fs::create_dir_all(path.parent().unwrap_or(workspace))
                .map_err(|error| tools::cannot_write(&path, error))?;
            tools::write(path, text)?;
        }
        let mut command = self.tool_command(&cargo);
        command.current_dir(workspace).args(runtime.cargo_arguments());
        command.args(["--quiet", "--color=never", "--target", triple, "--target-dir", "target"]);
        // Flags meant for this machine's C compiler must not reach the allocator's.
        for name in recipe::OUTER_SETTINGS.iter().chain(&["CFLAGS"]) {
            command.env_remove(name);
        }
        command.env("RUSTC", rustc).env(format!("CC_{triple}"), compiler);
        tools::run(&mut command)?.map_err(|messages| error.note(messages))?;
        Ok(workspace.join("target").join(triple).join(runtime.library()))
    }
}
