//! Runs rustc, or cargo where there are dependencies.

use std::fs;
use std::path::{Path, PathBuf};

use sinter_diagnostics::Diagnostic;
use sinter_foreign::shims::{File, Unit, rust, silent_functions};
use sinter_ir::{Foreign, Program, SourcedFile};

use super::{CompiledShims, Made, read_files};
use crate::cache::Key;
use crate::{Package, Toolchain, tools};

const EDITION: &str = "2021";
const COMPILER_VARIABLES: &[&str] = &["RUSTFLAGS", "RUSTUP_TOOLCHAIN", "RUSTC"];

impl Toolchain {
    pub fn compile_rust(
        &self,
        program: &Program,
        functions: &[&Foreign],
        paths: &[&SourcedFile],
        package: &Package,
    ) -> Result<CompiledShims, Vec<Diagnostic>> {
        let Some(first) = functions.first() else { return Ok(CompiledShims::default()) };
        let files = read_files(paths)?;
        let file_of = |foreign: &Foreign| {
            let absolute = foreign.callee.file()?.canonicalize().ok()?;
            files.iter().position(|file| file.absolute == absolute)
        };
        let unit = rust::write(program, functions, &files, file_of)?;
        let (name, tool) =
            if package.crates.is_empty() { ("rustc", self.rustc()) } else { ("cargo", self.cargo()) };
        let tool = tool.ok_or_else(|| {
            let mut error = tools::missing(name).at(first.source, "this needs Rust").hint(self.rust_hint());
            if self.target.is_cross() {
                error.message +=
                    &format!(" with the standard library for `{}`", self.target.architecture.triple());
            }
            vec![error]
        })?;
        let dependencies: String =
            package.crates.iter().map(|(name, wanted)| format!("{name:?} = {wanted}\n")).collect();
        let key = Key::new("rust")
            .with_stamp(&tool)
            .with_variables(&self.environment, COMPILER_VARIABLES)
            .with(self.target.architecture.triple())
            .with(self.rust_flag().unwrap_or_default())
            .with(&dependencies);
        let compiled = self.compile_unit(&unit, &files, key, |scratch| {
            for (name, text) in rust::SUPPORT {
                tools::write(scratch.join(name), text)?;
            }
            link_folders(&files, &scratch.join(rust::LINKS))
                .map_err(|error| tools::cannot_write(scratch, error))?;
            let source = scratch.join(unit.file_name);
            let names = self
                .folder_names(&files, scratch)
                .into_iter()
                .map(|rule| format!("--remap-path-prefix={rule}"));
            let names: Vec<String> = names.collect();
            let outcome = match package.crates.is_empty() {
                true => self.run_rustc(&tool, &source, scratch, &names)?,
                false => self.run_cargo(&tool, &source, scratch, &names, &dependencies)?,
            };
            match outcome {
                Ok(_) => {
                    Ok(Ok(Made { object: self.prelink(&unit, scratch)?, rule: scratch.join("shims.d") }))
                }
                Err(messages) => Ok(Err(messages)),
            }
        });
        let mut compiled = compiled.map_err(|error| vec![error])?;
        let silent = compiled.object.as_ref().and_then(|object| silent_functions(&object.bytes).ok());
        let silent = silent.unwrap_or_default();
        for symbols in &mut compiled.symbols {
            symbols.direct.take_if(|direct| !silent.contains(direct));
        }
        Ok(compiled)
    }

    /// Leaves `libshims.a` and `shims.d` in `scratch`.
    fn run_rustc(
        &self,
        rustc: &Path,
        source: &Path,
        scratch: &Path,
        flags: &[String],
    ) -> Result<tools::Outcome, Diagnostic> {
        let mut command = self.tool_command(rustc);
        command.args([
            "--edition",
            EDITION,
            "--crate-type=staticlib",
            "--emit=link,dep-info",
            "--color=never",
            "-Copt-level=3",
        ]);
        command.args(["--target", self.target.architecture.triple()]).args(self.rust_flag()).args(flags);
        tools::run(command.arg("--out-dir").arg(scratch).arg(source))
    }

    /// Leaves the same. The project stays in the cache, so each set of dependencies is built once.
    fn run_cargo(
        &self,
        cargo: &Path,
        source: &Path,
        scratch: &Path,
        flags: &[String],
        dependencies: &str,
    ) -> Result<tools::Outcome, Diagnostic> {
        let (triple, features) = (self.target.architecture.triple(), self.rust_flag().unwrap_or_default());
        let manifest = format!(
            "[workspace]\n[package]\nname = \"shims\"\nedition = \"{EDITION}\"\n\
             [lib]\ncrate-type = [\"staticlib\"]\npath = {source:?}\n[dependencies]\n{dependencies}"
        );
        let mut command = self.tool_command(cargo);
        command.args(["rustc", "--release", "--quiet", "--color=never", "--target", triple]);
        let inherited = self.environment.get("RUSTFLAGS").unwrap_or(Path::new("")).display();
        command.env("RUSTFLAGS", format!("{inherited} {features}")).env_remove("CARGO_ENCODED_RUSTFLAGS");
        if self.target.is_cross() {
            command.envs(self.rustc().map(|rustc| ("RUSTC", rustc)));
            command.env(format!("CC_{triple}"), self.find_tool(&self.target.toolchain.cc)?);
        }
        self.cache()?.work_in(&Key::new("cargo").with(dependencies).with(triple).with(&features), |project| {
            command.arg("--manifest-path").arg(tools::write(project.join("Cargo.toml"), manifest)?);
            command.arg("--target-dir").arg(project.join("target"));
            let outcome = tools::run(command.arg("--").args(flags))?;
            for (made, name) in [("libshims.a", "libshims.a"), ("libshims.d", "shims.d")]
                .into_iter()
                .filter(|_| outcome.is_ok())
            {
                fs::copy(project.join("target").join(triple).join("release").join(made), scratch.join(name))
                    .map_err(|error| tools::failed(cargo, error))?;
            }
            Ok(outcome)
        })
    }

    /// The runtime has a standard library too, so this one's symbols are all made local.
    fn prelink(&self, unit: &Unit, scratch: &Path) -> Result<PathBuf, Diagnostic> {
        let object = scratch.join("shims.o");
        let mut linker = self.tool_command(&self.find_tool(&self.target.toolchain.cc)?);
        linker
            .args(["-r", "-nostdlib", "-Wl,--gc-sections,--strip-debug,--force-group-allocation", "-o"])
            .arg(&object);
        let symbols = unit.shims.iter().flat_map(|shim| shim.direct.iter().chain([&shim.symbol]));
        linker.args(symbols.map(|symbol| format!("-Wl,--undefined={symbol}")));
        tools::output_of(linker.arg(scratch.join("libshims.a")))?;
        let mut objcopy = self.tool_command(&self.find_tool(&self.target.toolchain.objcopy)?);
        objcopy.args([
            "--wildcard",
            "--keep-global-symbol=shim_*",
            "--remove-section=.llvm*",
            "--strip-unneeded",
        ]);
        tools::output_of(objcopy.arg(&object)).map(|_| object)
    }
}

fn link_folders(files: &[File], links: &Path) -> std::io::Result<()> {
    for (position, file) in files.iter().enumerate().filter(|(_, file)| file.absolute.to_str().is_none()) {
        fs::create_dir_all(links)?;
        std::os::unix::fs::symlink(file.absolute.with_file_name(""), links.join(position.to_string()))?;
    }
    Ok(())
}
