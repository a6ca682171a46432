//! What plain Python would call a file: which folder would be on its path.
//!
//! All paths here are relative to the main module's folder, with `/` between their parts.

use std::collections::BTreeSet;
use std::path::Path;

/// How many packages a file is in.
pub fn package_depth(root: &Path, path: &str) -> usize {
    let folders = folders_of(path);
    let is_package = |&end: &usize| {
        is_module_name(folders[end - 1]) && root.join(folders[..end].join("/")).join("__init__.py").is_file()
    };
    (1..=folders.len()).rev().take_while(is_package).count()
}

/// The main module's folder, unless the file shows that it expects another. `deepest_import` is the most leading
/// dots in any of its imports.
pub fn base(
    root: &Path,
    path: &str,
    deepest_import: usize,
    script_folders: &BTreeSet<String>,
) -> Option<String> {
    let folders = folders_of(path);
    let depth = package_depth(root, path);
    let nearest = folders[..folders.len() - depth].join("/");
    let is_reached_from_root = folders.iter().all(|folder| is_module_name(folder));
    let expects_nearest = depth > 0 || script_folders.contains(&nearest) || !is_reached_from_root;
    if expects_nearest && deepest_import <= depth {
        return Some(nearest);
    }
    (is_reached_from_root && deepest_import <= folders.len()).then(String::new)
}

fn folders_of(path: &str) -> Vec<&str> {
    let mut parts: Vec<&str> = path.split('/').collect();
    parts.pop();
    parts
}

fn is_module_name(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_numeric())
        && name.chars().all(|each| each == '_' || each.is_alphanumeric())
}
