//! The files that a compiler read. They are known only afterwards, so a cached result lists them.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};
use sinter_foreign::shims::rust::LINKS;

#[derive(Serialize, Deserialize)]
pub struct Inputs(Vec<(PathBuf, [u8; 32])>);

impl Inputs {
    /// From a rule for `make`. `None` if what was read is in doubt, as when a file was saved meanwhile.
    pub fn from_rule(rule: &Path, scratch: &Path, started: SystemTime) -> Option<Self> {
        let paths = prerequisites(&fs::read_to_string(rule).ok()?);
        let hash = |path: PathBuf| {
            let hash = hash_file(&path)?;
            (path.metadata().ok()?.modified().ok()? <= started)
                .then_some((std::path::absolute(path).ok()?, hash))
        };
        // Such a file is the user's, under a name that will be gone.
        if paths.iter().any(|path| path.starts_with(scratch.join(LINKS))) {
            return None;
        }
        paths.into_iter().filter(|path| !path.starts_with(scratch)).map(hash).collect::<Option<_>>().map(Self)
    }

    pub fn are_unchanged(&self) -> bool {
        self.0.iter().all(|(path, hash)| hash_file(path) == Some(*hash))
    }
}

fn hash_file(path: &Path) -> Option<[u8; 32]> {
    Some(blake3::hash(&fs::read(path).ok()?).into())
}

/// The paths after the target in the first rule.
fn prerequisites(rules: &str) -> Vec<PathBuf> {
    // No path holds a NUL, so one can stand for an escaped space while the rule is split.
    let rules = rules.replace("\\\n", " ").replace("\\ ", "\0").replace("\\#", "#").replace("$$", "$");
    let first = rules.lines().next().unwrap_or_default();
    let paths = first.split_once(": ").map_or("", |(_, paths)| paths);
    paths.split_ascii_whitespace().map(|path| path.replace('\0', " ").into()).collect()
}
