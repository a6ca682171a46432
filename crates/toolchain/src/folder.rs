//! Replaces the folder of a library in one step, and only if nothing of the user's is in it.
//!
//! Each folder has a record of the files that the build wrote, with their hashes. A file that the record
//! lacks, or that has changed since, is the user's.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use rustix::fs::{CWD, RenameFlags};
use sinter_diagnostics::Diagnostic;
use tempfile::Builder;

use crate::codes;
use crate::publish::{OutputFile, PREFIX, folder_of};
use crate::tools::cannot_write;

const RECORD: &str = ".sinter-files";
/// Python writes this folder when it imports a package, and writes it again if it is gone.
const BYTECODE: &str = "__pycache__";

/// The paths of `files` are relative to `folder`.
pub fn publish_folder(folder: &Path, files: &[OutputFile]) -> Result<(), Diagnostic> {
    let parent = folder_of(folder);
    if !parent.exists() {
        return Err(cannot_write(folder, "its folder does not exist"));
    }
    // The error's own text would name a temporary folder, which the user never asked for.
    let failed = |error: io::Error| cannot_write(folder, error.kind());
    // Builds take turns, so that none judges a folder that another is replacing. Some file systems have no locks.
    let _turn = File::open(&parent).and_then(|parent| parent.lock().map(|()| parent));
    if let Some(objection) = objection_to_replacing(folder).map_err(failed)? {
        let message = format!(
            "the output would replace `{}`, which is not an untouched earlier build",
            folder.display()
        );
        return Err(Diagnostic::error(codes::OUTPUT_IS_TAKEN, message)
            .note(objection)
            .hint("move that away, or choose another name with `-o`"));
    }
    // Dropping this removes the old folder too, which is moved into it.
    let staging = Builder::new().prefix(PREFIX).tempdir_in(&parent).map_err(failed)?;
    let new = staging.path().join("new");
    fill(&new, files).and_then(|()| swap(&new, folder, &staging.path().join("old"))).map_err(failed)
}

fn objection_to_replacing(folder: &Path) -> io::Result<Option<String>> {
    match folder.symlink_metadata() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        Err(error) => return Err(error),
        Ok(existing) if existing.is_symlink() => return Ok(Some("it is a link".into())),
        Ok(existing) if !existing.is_dir() => {
            return Ok(Some("it is a file, and this library is a folder".into()));
        }
        Ok(_) => {}
    }
    let record = fs::read_to_string(folder.join(RECORD)).unwrap_or_default();
    let mut found = BTreeSet::new();
    list_files(folder, Path::new(""), &mut found)?;
    found.remove(Path::new(RECORD));
    for name in found {
        let path = folder.join(&name);
        let recorded = record.lines().find_map(|line| line.strip_suffix(&format!("  {}", name.display())));
        let Some(hash) = recorded.filter(|_| path.is_file() && !path.is_symlink()) else {
            return Ok(Some(format!("no build wrote `{}`", path.display())));
        };
        if blake3::hash(&fs::read(&path)?).to_hex().as_str() != hash {
            return Ok(Some(format!("`{}` has changed since it was built", path.display())));
        }
    }
    Ok(None)
}

/// Adds all that is under `root/within` and is no folder, by its path from `root`. It follows no link.
fn list_files(root: &Path, within: &Path, found: &mut BTreeSet<PathBuf>) -> io::Result<()> {
    for entry in root.join(within).read_dir()? {
        let entry = entry?;
        let name = within.join(entry.file_name());
        let is_bytecode =
            within.ends_with(BYTECODE) && name.extension().is_some_and(|ending| ending == "pyc");
        if entry.file_type()?.is_dir() {
            list_files(root, &name, found)?;
        } else if !is_bytecode {
            found.insert(name);
        }
    }
    Ok(())
}

fn fill(folder: &Path, files: &[OutputFile]) -> io::Result<()> {
    let mut record = String::new();
    for file in files {
        let path = folder.join(&file.path);
        fs::create_dir_all(path.parent().unwrap_or(folder))?;
        File::options().write(true).create_new(true).mode(file.mode()).open(path)?.write_all(&file.bytes)?;
        record += &format!("{}  {}\n", blake3::hash(&file.bytes), file.path.display());
    }
    fs::write(folder.join(RECORD), record)
}

/// Puts `new` at `destination`. What was there ends up at `new` or at `spare`.
fn swap(new: &Path, destination: &Path, spare: &Path) -> io::Result<()> {
    if !destination.exists() {
        return fs::rename(new, destination);
    }
    if rustix::fs::renameat_with(CWD, new, CWD, destination, RenameFlags::EXCHANGE).is_ok() {
        return Ok(());
    }
    // Not every file system can exchange two names.
    fs::rename(destination, spare)?;
    fs::rename(new, destination).or_else(|error| fs::rename(spare, destination).and(Err(error)))
}
