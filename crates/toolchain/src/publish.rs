//! Putting a built program in its place in one step, so that a build that is killed leaves nothing there.

use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, CWD, Mode, OFlags};
use sinter_diagnostics::Diagnostic;
use tempfile::Builder;

use crate::tools::cannot_write;

/// Of what stands beside the output for a moment.
pub(crate) const PREFIX: &str = ".sinter-";

/// One of the files of a library.
pub struct OutputFile {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
    pub is_executable: bool,
}

impl OutputFile {
    /// Before the user's mask is applied.
    pub(crate) fn mode(&self) -> u32 {
        if self.is_executable { 0o777 } else { 0o666 }
    }
}

/// Finds out before the work of linking that a program could not be put there.
pub fn check_destination(output: &Path) -> Result<(), Diagnostic> {
    if output.metadata().is_ok_and(|existing| !existing.is_file()) {
        return Err(cannot_write(output, "it is there already, and is not a regular file"));
    }
    if folder_of(output).exists() { Ok(()) } else { Err(cannot_write(output, "its folder does not exist")) }
}

pub fn publish(program: &Path, output: &Path) -> Result<(), Diagnostic> {
    let read = || Ok((fs::read(program)?, program.metadata()?.mode()));
    let (bytes, mode) = read().map_err(|error: io::Error| cannot_write(output, error.kind()))?;
    replace(&bytes, mode, output)
}

/// Replaces one file in one step.
pub fn publish_file(file: &OutputFile) -> Result<(), Diagnostic> {
    check_destination(&file.path)?;
    replace(&file.bytes, file.mode(), &file.path)
}

fn replace(bytes: &[u8], mode: u32, output: &Path) -> Result<(), Diagnostic> {
    let folder = folder_of(output);
    // The error's own text would name a temporary file, which the user never asked for.
    through_unnamed(bytes, mode, &folder, output)
        .or_else(|_| through_named(bytes, mode, &folder, output))
        .map_err(|error| cannot_write(output, error.kind()))
}

pub(crate) fn folder_of(output: &Path) -> PathBuf {
    Path::new(".").join(output.parent().unwrap_or(output))
}

/// The copy has no name until it is whole. Not every file system allows that.
fn through_unnamed(bytes: &[u8], mode: u32, folder: &Path, output: &Path) -> io::Result<()> {
    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let mut copy = File::from(rustix::fs::open(folder, flags, Mode::from_raw_mode(mode))?);
    copy.write_all(bytes)?;
    let unnamed = format!("/proc/self/fd/{}", copy.as_raw_fd());
    let link = |name: &Path| Ok(rustix::fs::linkat(CWD, &unnamed, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
    let named = Builder::new().prefix(PREFIX).make_in(folder, link)?;
    // A file that is open for writing cannot be run.
    drop(copy);
    Ok(named.persist(output)?)
}

fn through_named(bytes: &[u8], mode: u32, folder: &Path, output: &Path) -> io::Result<()> {
    let mut copy =
        Builder::new().prefix(PREFIX).permissions(Permissions::from_mode(mode)).tempfile_in(folder)?;
    copy.write_all(bytes)?;
    Ok(copy.into_temp_path().persist(output)?)
}
