//! Runs the C++ compiler.

use std::fs;

use sinter_diagnostics::Diagnostic;
use sinter_foreign::shims::cpp;
use sinter_ir::{Foreign, Program, SourcedFile};

use super::{CompiledShims, Made, read_files};
use crate::cache::Key;
use crate::{Package, Toolchain, tools};

/// The shims themselves need this version.
const OLDEST_STANDARD: u32 = 20;

/// The variables that change what the compiler finds.
const COMPILER_VARIABLES: &[&str] = &["CPATH", "CPLUS_INCLUDE_PATH", "GCC_EXEC_PREFIX", "COMPILER_PATH"];

impl Toolchain {
    /// All the headers go into one translation unit, since many define functions and have no guards.
    pub fn compile_cpp(
        &self,
        program: &Program,
        functions: &[&Foreign],
        headers: &[&SourcedFile],
        package: &Package,
    ) -> Result<CompiledShims, Vec<Diagnostic>> {
        let Some(first) = functions.first() else { return Ok(CompiledShims::default()) };
        let files = read_files(headers)?;
        let unit = cpp::write(program, functions, &files)?;
        let compiler = self.environment.find(&self.target.toolchain.cxx).ok_or_else(|| {
            let hint = match self.target.is_cross() {
                true => format!("install one for C++20: `apt install {}` on Debian", self.c_package()),
                false => {
                    "install one for C++20: `apt install g++` on Debian, `dnf install gcc-c++` on Fedora"
                        .into()
                }
            };
            vec![
                tools::missing(&self.target.toolchain.cxx)
                    .at(first.source, "this needs a C++ compiler")
                    .hint(hint),
            ]
        })?;
        let standard = format!("-std=c++{}", package.cpp_version.max(OLDEST_STANDARD));
        let machine = self.c_flags();
        let own = ["-w", &standard].into_iter();
        let flags: Vec<&str> =
            own.chain(machine.iter().chain(&package.cxx_flags).map(String::as_str)).collect();
        let key = Key::new("cpp").with_stamp(&compiler).with_variables(&self.environment, COMPILER_VARIABLES);
        let compiled = self.compile_unit(&unit, &files, flags.iter().fold(key, Key::with), |scratch| {
            for (name, text) in cpp::HEADERS {
                let path = scratch.join(name);
                path.parent()
                    .map_or(Ok(()), fs::create_dir_all)
                    .map_err(|error| tools::cannot_write(&path, error))?;
                tools::write(path, text)?;
            }
            let made = Made { object: scratch.join("shims.o"), rule: scratch.join("shims.d") };
            let mut command = self.tool_command(&compiler);
            command.args(
                self.folder_names(&files, scratch).iter().map(|rule| format!("-fmacro-prefix-map={rule}")),
            );
            command.args(&flags).arg("-I").arg(scratch).arg("-c").arg(scratch.join(unit.file_name));
            command.arg("-o").arg(&made.object).args(["-MD", "-MT", "object", "-MF"]).arg(&made.rule);
            Ok(tools::run(&mut command)?.map(|_| made))
        });
        compiled.map_err(|error| vec![error])
    }
}
