//! `sinter bind`: a module that declares what a C header or a Python file has.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use sinter_diagnostics::{Diagnostic, Span};
use sinter_foreign::binding::Skipped;
use sinter_toolchain::{OutputFile, Toolchain, publish_file};

use crate::compilation::folder_of;
use crate::foreign::c_origin;
use crate::{Compilation, Outcome, codes};

pub struct Binding {
    pub text: String,
    pub declared: usize,
    pub skipped: Vec<Skipped>,
}

impl Compilation {
    /// The entry is the foreign file. The module is also written to `output`, which must not be there yet.
    pub fn bind(&mut self, output: Option<&Path>) -> Outcome<Binding> {
        let file = self.entry.clone();
        let is_python = file.extension().is_some_and(|ending| ending == "py");
        if !is_python && file.extension().is_none_or(|ending| ending != "h" && ending != "c") {
            let message =
                format!("cannot bind `{}`: it is neither a C header nor a Python file", file.display());
            return Err(self.fail(Diagnostic::error(codes::CANNOT_BIND, message)));
        }
        if let Some(output) = output.filter(|output| output.symlink_metadata().is_ok()) {
            let error = Diagnostic::error(
                codes::OUTPUT_IS_SOURCE,
                format!("`{}` is there already", output.display()),
            );
            return Err(
                self.fail(error.hint("it may have been edited, so remove it first, or choose another name"))
            );
        }
        let folder = output.map_or(Path::new(""), folder_of);
        let toolchain = Toolchain::new(&self.target()?);
        let package_file = Some(folder.join("package.yaml")).filter(|path| path.is_file());
        let mut package = self.package(BTreeSet::from_iter(package_file))?;
        let proposed = match is_python {
            true => toolchain.propose_for_python(&file, Span::default()),
            false => toolchain.find_libraries(&mut package).map_err(|error| self.fail(error)).map(|()| {
                toolchain.propose_for_c(&c_origin(&file, &file.to_string_lossy()), &package, Span::default())
            })?,
        };
        // No line of a module has asked for this file.
        let module = proposed.map_err(|error| self.fail(Diagnostic { labels: vec![], ..error }))?;
        let name = output.unwrap_or(&file).file_stem().unwrap_or_default().to_string_lossy();
        let written = if file.exists() { path_from(folder, &file) } else { file.clone() };
        let text = module.write(&name, if is_python { "Py" } else { "C" }, &written.to_string_lossy());
        if let Some(output) = output {
            let file = OutputFile {
                path: output.to_owned(),
                bytes: text.clone().into_bytes(),
                is_executable: false,
            };
            publish_file(&file).map_err(|error| self.fail(error))?;
        }
        Ok(Binding { text, declared: module.terms.len(), skipped: module.skipped })
    }
}

/// How a module in `folder` names a file.
fn path_from(folder: &Path, file: &Path) -> PathBuf {
    if file.is_absolute() {
        return file.to_owned();
    }
    let real =
        |folder: &Path| Path::new(".").join(folder).canonicalize().unwrap_or_else(|_| folder.to_owned());
    let own_folder = sinter_toolchain::relative_path(&real(folder_of(file)), &real(folder));
    Path::new(&own_folder).join(file.file_name().unwrap_or_default())
}
