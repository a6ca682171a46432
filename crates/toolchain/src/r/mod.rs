//! Checks sourced R, and gathers what a program must carry to run it.

mod files;
mod installation;

use std::path::{Path, PathBuf};

use sinter_abi::r::Setup;
use sinter_diagnostics::{Diagnostic, Span};
use sinter_foreign::r::{Request, judge};

use crate::Toolchain;
use files::Collection;

#[derive(Clone, Debug, Default)]
pub struct PreparedR {
    pub setup: Setup,
    /// For each request, the index of its file in `setup.files`.
    pub files: Vec<Option<u32>>,
}

impl Toolchain {
    /// `root` is the folder of the main module, and `sourced` has every sourced file in the order to run.
    pub fn prepare_r(
        &self,
        root: &Path,
        requests: &[Request],
        sourced: &[(PathBuf, Span)],
    ) -> Result<PreparedR, Vec<Diagnostic>> {
        let mut sources =
            requests.iter().map(|request| request.source).chain(sourced.iter().map(|(_, source)| *source));
        let Some(first) = sources.next() else { return Ok(PreparedR::default()) };
        let needs_r = |error: Diagnostic| vec![error.at(first, "this needs R")];
        let r = self.find_r().map_err(needs_r)?;

        let mut collection = Collection::new(root);
        for (path, source) in sourced {
            collection.add(path, *source);
        }
        let add = |request: &Request| collection.add(request.file.as_deref()?, request.source);
        let files = requests.iter().map(add).collect();
        let sourced_count = collection.files.len() as u32;
        let own = collection.follow_sources(self, &r).map_err(needs_r)?;

        let mut errors = std::mem::take(&mut collection.errors);
        if errors.is_empty() {
            errors.extend(
                requests.iter().filter_map(|request| judge(request, &collection.outlines, &own).err()),
            );
        }
        if !errors.is_empty() {
            return Err(errors);
        }
        let setup = Setup { installation: r.installation, files: collection.files, sourced_count };
        Ok(PreparedR { setup, files })
    }
}
