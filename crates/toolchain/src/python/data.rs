//! The data files that `include` in `package.yaml` names.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};
use sinter_diagnostics::Diagnostic;
use walkdir::WalkDir;

use crate::codes;
use crate::package::Inclusion;
use crate::paths::{real_folder, relative};

/// As a shell would match them.
const OPTIONS: MatchOptions =
    MatchOptions { case_sensitive: true, require_literal_separator: true, require_literal_leading_dot: true };

/// Each file's path from `root` and its bytes, and warnings of what was left out.
pub fn gather(root: &Path, inclusions: &[Inclusion]) -> (Vec<(String, Vec<u8>)>, Vec<Diagnostic>) {
    let mut files = BTreeMap::new();
    let mut warnings = vec![];
    let root = real_folder(root);
    for inclusion in inclusions {
        let mut warn = |message: String| {
            warnings.push(Diagnostic::warning(codes::NOT_INCLUDED, message).at(inclusion.span, ""))
        };
        let paths = matches(&real_folder(&inclusion.folder), &inclusion.pattern);
        if paths.is_empty() {
            warn(format!("`include` names `{}`, but there is no such file", inclusion.pattern));
        }
        for path in paths {
            match fs::read(&path) {
                Ok(bytes) => _ = files.insert(relative(&path, &root), bytes),
                Err(error) => warn(format!("cannot include `{}`: {error}", relative(&path, &root))),
            }
        }
    }
    (files.into_iter().collect(), warnings)
}

/// The files that a pattern names, and those in the folders that it names.
fn matches(folder: &Path, pattern: &str) -> Vec<PathBuf> {
    let parts: Vec<&str> = pattern.split('/').filter(|part| !["", "."].contains(part)).collect();
    let (fixed, varying) =
        parts.split_at(parts.iter().position(|part| part.contains(['*', '?', '['])).unwrap_or(parts.len()));
    let start = folder.join(fixed.join("/"));
    let Ok(rest) = Pattern::new(&varying.join("/")) else { return vec![] };
    let is_named = |path: &Path| {
        let inside = path.strip_prefix(&start).unwrap_or(path);
        varying.is_empty()
            || inside.ancestors().any(|each| each != Path::new("") && rest.matches_path_with(each, OPTIONS))
    };
    let entries = WalkDir::new(&start).follow_links(true).into_iter();
    let entries = entries.filter_entry(|entry| entry.file_name() != "__pycache__").flatten();
    entries
        .filter(|entry| entry.file_type().is_file() && is_named(entry.path()))
        .map(|entry| entry.into_path())
        .collect()
}
