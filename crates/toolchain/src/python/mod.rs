//! Checks sourced Python, and gathers what a program must carry to run it.

mod files;
mod interpreter;

use std::path::{Path, PathBuf};

use sinter_abi::python::Setup;
use sinter_diagnostics::{Diagnostic, Span};
use sinter_foreign::python::{Outline, Request, judge};

use crate::Toolchain;
use files::Collection;

#[derive(Clone, Debug, Default)]
pub struct PreparedPython {
    pub setup: Setup,
    /// For each request, the index of its file in `setup.files`.
    pub files: Vec<Option<u32>>,
}

impl Toolchain {
    /// `root` is the folder of the main module. The requests' paths are opened as they stand.
    /// `classes` are further files, which define the classes of `object` records.
    pub fn prepare_python(
        &self,
        root: &Path,
        requests: &[Request],
        classes: &[(PathBuf, Span)],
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
        Ok(PreparedPython {
            setup: Setup { interpreter, files: collection.into_files() },
            files: files.into_iter().map(|file| file.map(|index| index as u32)).collect(),
        })
    }
}
