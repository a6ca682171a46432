//! What a program carries so that it can call Python after its sources are gone.

use serde::{Deserialize, Serialize};

/// What the program's tables call this language.
pub const LANGUAGE: &str = "py";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Setup {
    /// The interpreter that was active when the program was built.
    pub interpreter: Interpreter,
    /// The sourced files first, in the order that foreign calls number them, then the local modules
    /// that they import.
    pub files: Vec<File>,
    /// The files that `include` names in `package.yaml`, each with its path.
    pub data: Vec<(String, Vec<u8>)>,
    /// The main module's folder, if the code looks for files beside itself and none are embedded.
    pub folder: Option<Vec<u8>>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Interpreter {
    /// Its `sys.executable`, symbolic links unresolved so that a virtual environment stays one.
    pub executable: String,
    /// The full path of its shared library.
    pub library: String,
    pub version: (u32, u32),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct File {
    /// Relative to the main module's folder, with `/` between parts. A sourced file's imports are
    /// looked for among the files in and under its own folder first.
    pub path: String,
    /// As on disk: Python itself honours a coding line or a byte-order mark.
    pub source: Vec<u8>,
    pub is_sourced: bool,
    /// The folder that plain Python would import it from, written as `path` is. `None` if there is none.
    pub base: Option<String>,
}
