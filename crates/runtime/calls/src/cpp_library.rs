//! Choosing the process's C++ library. It can have only one, and whichever is asked for first would be
//! kept, though conda's packages need a newer one than most systems have.

use std::ffi::CString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::sync::Once;

use sinter_abi::{python, r};
use sinter_values::program;

const NAME: &str = "libstdc++.so.6";

/// Loads the newest that any interpreter of this program may bring, if that is newer than the system's.
/// `library` is that of the interpreter that is about to start.
pub fn prefer_newest(library: &str) {
    static CHOSEN: Once = Once::new();
    CHOSEN.call_once(|| {
        let python: python::Setup = program::setup(python::LANGUAGE);
        let r: r::Setup = program::setup(r::LANGUAGE);
        let recorded = [python.interpreter.library, r.installation.library()];
        let files = recorded.iter().map(PathBuf::from).chain([library.into()]);
        let files = files
            .chain(["SINTER_PYTHON", "SINTER_R"].into_iter().filter_map(std::env::var_os).map(PathBuf::from));
        // Python's library is in `PREFIX/lib`, R's in `PREFIX/lib/R/lib`, and their commands in `PREFIX/bin`.
        let prefixes = files
            .flat_map(|file| [2, 4].map(|height| file.ancestors().nth(height).map(Path::to_owned)))
            .flatten();
        let prefixes = prefixes
            .chain(std::env::var_os("CONDA_PREFIX").map(PathBuf::from))
            .filter(|prefix| prefix.is_absolute());
        let Some((version, path)) = prefixes.filter_map(|prefix| copy_in(&prefix.join("lib"))).max() else {
            return;
        };
        let own = format!("/usr/lib/{}-linux-gnu", std::env::consts::ARCH);
        let mut system =
            [&own, "/usr/lib64", "/usr/lib"].into_iter().filter_map(|folder| copy_in(Path::new(folder)));
        if system.all(|(other, _)| other < version)
            && let Ok(path) = CString::new(path.into_os_string().into_vec())
        {
            // SAFETY: the path is a C string. If it cannot be loaded, the system's copy will serve.
            unsafe { libc::dlopen(path.as_ptr(), libc::RTLD_LAZY) };
        }
    });
}

/// With the numbers in the name of its real file.
fn copy_in(folder: &Path) -> Option<(Vec<u32>, PathBuf)> {
    let link = folder.join(NAME);
    let real = link.read_link().ok()?;
    Some((real.file_name()?.to_str()?.split('.').filter_map(|part| part.parse().ok()).collect(), link))
}
