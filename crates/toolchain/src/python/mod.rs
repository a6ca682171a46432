//! Checks sourced Python, and gathers what a program must carry to run it.

mod data;
mod files;
mod interpreter;
mod naming;

use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use sinter_abi::python::Setup;
use sinter_diagnostics::{Diagnostic, Span};
use sinter_foreign::python::{BINDING_PROBE, Outline, Request, decode, judge};
use sinter_foreign::{binding, unreadable_file};

use crate::paths::real_folder;
use crate::{Package, Toolchain, tools};
use files::Collection;

#[derive(Clone, Debug, Default)]
pub struct PreparedPython {
    pub setup: Setup,
    /// For each request, the index of its file in `setup.files`.
    pub files: Vec<Option<u32>>,
    pub warnings: Vec<Diagnostic>,
}

impl Toolchain {
    /// `root` is the folder of the main module. The requests' paths are opened as they stand.
    /// `classes` are further files, which define the classes of `object` records.
    pub fn prepare_python(
        &self,
        root: &Path,
        requests: &[Request],
        classes: &[(PathBuf, Span)],
        package: &Package,
    ) -> Result<PreparedPython, Vec<Diagnostic>> {
        let mut sources =
            requests.iter().map(|request| request.source).chain(classes.iter().map(|(_, source)| *source));
        let Some(first) = sources.next() else { return Ok(PreparedPython::default()) };
        let (interpreter, installation) =
            self.find_python().map_err(|error| vec![error.at(first, "this needs Python")])?;

        let mut collection = Collection::new(root);
        let files: Vec<Option<usize>> = requests
            .iter()
            .map(|request| collection.add_sourced(request.file.as_deref()?, request.source))
            .collect();
        for (path, source) in classes {
            collection.add_sourced(path, *source);
        }
        collection.follow_imports(self, &installation).map_err(|error| vec![error])?;

        let mut errors = collection.errors();
        let no_file = Outline::default();
        for (request, file) in requests.iter().zip(&files) {
            let outline = match request.file {
                Some(_) => file.and_then(|index| collection.outline(index)),
                None => Some(&no_file),
            };
            errors.extend(outline.and_then(|outline| judge(request, outline, &installation).err()));
        }
        if !errors.is_empty() {
            return Err(errors);
        }
        let seeks_files = collection.seeks_files();
        let (data, warnings) = data::gather(root, if seeks_files { &package.inclusions } else { &[] });
        // Any other program is the same bytes wherever it is built.
        let folder = (seeks_files && data.is_empty()).then(|| real_folder(root).into_os_string().into_vec());
        Ok(PreparedPython {
            setup: Setup { interpreter, files: collection.into_files(), data, folder },
            files: files.into_iter().map(|file| file.map(|index| index as u32)).collect(),
            warnings,
        })
    }

    /// Declarations for what a file's annotations describe. The file is not run.
    pub fn propose_for_python(&self, path: &Path, source: Span) -> Result<binding::Module, Diagnostic> {
        let bytes = std::fs::read(path).map_err(|error| unreadable_file(path, error, source))?;
        let bytes = decode(path, bytes, source)?;
        let (_, installation) = self.find_python()?;
        let scratch = self.scratch()?;
        let copy = tools::write(scratch.path().join("file.py"), &bytes)?;
        let python = Path::new(&installation.executable);
        let answer = tools::output_of(self.python_command(python, BINDING_PROBE).arg(copy))?;
        let answer: Result<_, sinter_foreign::python::SyntaxError> =
            serde_json::from_slice(&answer).map_err(|error| tools::failed(python, error))?;
        answer.map_err(|error| error.diagnostic(&path.to_string_lossy(), &bytes, source))
    }
}
