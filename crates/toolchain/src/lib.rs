//! Everything that the compiler asks of outside tools: compilers, interpreters and the linker.
//!
//! None of the user's foreign code is run. What the tools make is cached by the hash of its inputs.

mod c;
mod cache;
pub mod codes;
mod cpu_check;
mod environment;
mod folder;
mod inputs;
mod libraries;
mod link;
mod machine;
mod own_c;
mod package;
mod paths;
mod publish;
mod python;
mod r;
mod runtime;
mod shims;
mod static_storage;
mod survey;
mod tools;

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use sinter_diagnostics::Diagnostic;
use sinter_target::{Host, Target};
pub use tempfile::TempDir;

pub use c::CompiledC;
use cache::Cache;
pub use environment::Environment;
pub use folder::publish_folder;
pub use libraries::{Library, LibraryKey};
pub use link::{LibraryForm, Object, Parts, is_our_library};
pub use machine::Readiness;
pub use package::Package;
pub use paths::relative as relative_path;
pub use publish::{OutputFile, check_destination, publish_file};
pub use python::PreparedPython;
pub use r::PreparedR;
pub use runtime::Runtime;
pub use shims::CompiledShims;
pub use survey::Tool;

/// Makes nothing and looks for no tool until one is needed.
pub struct Toolchain {
    target: Target,
    host: Host,
    environment: Environment,
    /// Of the main module, as it was given. No path of it may end up in a program.
    folder: PathBuf,
    cache: OnceCell<Result<Cache, Diagnostic>>,
    rustc: OnceCell<Option<PathBuf>>,
}

impl Toolchain {
    pub fn new(target: &Target) -> Toolchain {
        Toolchain::with_environment(target, Environment::of_process())
    }

    pub fn with_environment(target: &Target, environment: Environment) -> Toolchain {
        Toolchain {
            target: target.clone(),
            host: Host::CommandLine,
            environment,
            folder: PathBuf::new(),
            cache: OnceCell::new(),
            rustc: OnceCell::new(),
        }
    }

    pub fn for_program_in(self, folder: &Path) -> Toolchain {
        Toolchain { folder: folder.to_owned(), ..self }
    }

    pub fn for_host(self, host: Host) -> Toolchain {
        Toolchain { host, ..self }
    }

    /// A private folder that is removed when dropped, and may be once this toolchain is. It is inside the cache, since many systems do
    /// not let programs run from the temporary folder.
    pub fn scratch(&self) -> Result<TempDir, Diagnostic> {
        self.cache()?.scratch()
    }

    /// A folder in the cache that holds these files, read-only, under their names.
    pub fn unpack(&self, files: &[(&str, &str)]) -> Result<PathBuf, Diagnostic> {
        self.cache()?.unpack(files)
    }

    fn cache(&self) -> Result<&Cache, Diagnostic> {
        self.cache.get_or_init(|| Cache::open(&self.environment)).as_ref().map_err(Diagnostic::clone)
    }
}
