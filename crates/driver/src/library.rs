//! The standard library, whose text is built into the compiler.

use std::path::{Path, PathBuf};

use sinter_target::Target;
use sinter_toolchain::Toolchain;

/// What the paths of its files start with, in messages.
pub const FOLDER: &str = "<stdlib>";

/// Only the library may import this module of its own, so the name is free for users.
pub const PRIVATE_MODULE: &str = "primitive";

/// The released modules that a user's file of the same name hides, because programs were written before they
/// existed. Every later module is hidden so too.
const YIELDING: &[&str] = &["file", "root.parallel", "simd", "table", "tensor", "time", "vector"];

struct File {
    /// Of its module. Empty for a file in another language.
    name: &'static str,
    /// Under `stdlib/`.
    path: &'static str,
    text: &'static str,
}

const FILES: &[File] = include!(concat!(env!("OUT_DIR"), "/modules.rs"));

/// The path of a module's file, such as `root/main.loc`, and its text.
pub fn find(name: &str) -> Option<(&'static str, &'static str)> {
    FILES.iter().find(|file| file.name == name).map(|file| (file.path, file.text))
}

pub fn names() -> impl Iterator<Item = &'static str> {
    FILES.iter().map(|file| file.name).filter(|name| !name.is_empty())
}

/// The modules that programs import: those that are not part of another.
pub fn public_names() -> impl Iterator<Item = &'static str> {
    names().filter(|name| !name.contains('.') && *name != PRIVATE_MODULE)
}

/// The module that is in the file with this path under `stdlib/`.
pub fn name_at(path: &Path) -> Option<&'static str> {
    FILES.iter().find(|file| Path::new(file.path) == path).map(|file| file.name)
}

/// A folder that has the library's files, for an editor to show.
pub fn on_disk() -> Option<PathBuf> {
    let files: Vec<_> = FILES.iter().map(|file| (file.path, file.text)).collect();
    Toolchain::new(&Target::named("native").ok()?).unpack(&files).ok()?.canonicalize().ok()
}

pub fn yields(name: &str) -> bool {
    !sinter_resolve::is_released(name)
        || YIELDING.iter().any(|known| {
            name.strip_prefix(known).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '-']))
        })
}

/// The text of a file that the library sources.
pub fn sourced(path: &Path) -> Option<&'static str> {
    let path = path.strip_prefix(FOLDER).ok()?;
    FILES.iter().find(|file| Path::new(file.path) == path).map(|file| file.text)
}
