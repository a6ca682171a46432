//! The files that make a library of a program, for Python, R or C.
//!
//! The linked library converts every value itself, by the manifest's tables. So the files written here
//! hold only what a host's users and tools read: names, signatures, types and documentation.
//!
//! A build makes a [`Package`] once it has the manifest. It links the library with the package's
//! [stubs](Package::stubs) and [symbols](Package::exported_symbols), and then writes its
//! [files](Package::files). The same input always gives the same bytes.

mod c;
mod defaults;
mod exports;
mod python;
mod r;
mod types;

use sinter_abi::manifest::Manifest;

use crate::exports::Function;

/// Stands in a file of each package, so that a later build knows that it may replace the package.
const MARK: &str = "Written by `sinter make`, which replaces it at the next build.";
/// The version of a package whose program states none.
const DEFAULT_VERSION: &str = "0.0.0";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Python,
    Wheel,
    R,
    C,
}

/// A program as one kind of library.
pub struct Package<'a> {
    kind: Kind,
    name: &'a str,
    manifest: &'a Manifest,
    functions: Vec<Function<'a>>,
    left_out: Vec<LeftOut>,
}

/// An export that the host cannot carry.
#[derive(Clone, Debug)]
pub struct LeftOut {
    /// Its position in [`Manifest::exports`].
    pub export: usize,
    pub name: String,
    /// A clause, such as "its name is an operator".
    pub reason: String,
}

#[derive(Clone, Debug)]
pub struct File {
    /// Relative to the folder that holds the output, with `/` between parts.
    pub path: String,
    pub bytes: Vec<u8>,
    pub is_executable: bool,
}

impl Kind {
    /// Says why a library of this kind cannot have this name, which is the last part of the output's path.
    pub fn check_name(self, name: &str) -> Result<(), String> {
        match self {
            Self::Python => python::check_name(name),
            Self::Wheel => python::wheel::check_name(name),
            Self::R => r::check_name(name),
            Self::C => c::check_name(name),
        }
    }

    /// Whether all the files lie in the folder `NAME`. A build replaces that folder as a whole, since an
    /// older library or Python's cached bytecode must not stay behind.
    pub fn is_folder(self) -> bool {
        matches!(self, Self::Python | Self::R)
    }

    /// The path of the file that shows, by [`is_marked`], that a build wrote the folder or the header.
    /// A wheel needs none, since nobody writes one by hand.
    pub fn marked_file(self, name: &str) -> Option<String> {
        match self {
            Self::Python => Some(format!("{name}/__init__.py")),
            Self::Wheel => None,
            Self::R => Some(format!("{name}/NAMESPACE")),
            Self::C => Some(format!("{name}.h")),
        }
    }
}

/// Whether these are the contents of a [marked file](Kind::marked_file) that a build wrote.
pub fn is_marked(contents: &[u8]) -> bool {
    let first_line = contents.split(|&byte| byte == b'\n').next().unwrap_or_default();
    String::from_utf8_lossy(first_line).contains(MARK)
}

impl<'a> Package<'a> {
    /// Fails as [`Kind::check_name`] does.
    pub fn new(kind: Kind, name: &'a str, manifest: &'a Manifest) -> Result<Self, String> {
        kind.check_name(name)?;
        let rules = match kind {
            Kind::Python | Kind::Wheel => &python::RULES,
            Kind::R => &r::RULES,
            Kind::C => &c::RULES,
        };
        let (functions, left_out) = exports::choose(manifest, rules);
        Ok(Self { kind, name, manifest, functions, left_out })
    }

    /// The exports that the library lacks. Each deserves a warning.
    pub fn left_out(&self) -> &[LeftOut] {
        &self.left_out
    }

    /// The library must keep these symbols and export them, and export no others.
    pub fn exported_symbols(&self) -> Vec<String> {
        match self.kind {
            Kind::Python | Kind::Wheel => vec!["PyInit__native".to_owned()],
            Kind::R => vec!["sinter_open".to_owned()],
            Kind::C => c::exported_symbols(self),
        }
    }

    /// C source to compile as position-independent code and link into the library. It includes only
    /// headers of the C standard.
    pub fn stubs(&self) -> Option<String> {
        (self.kind == Kind::C).then(|| c::stubs(self))
    }

    /// Everything to write, given the linked library. That also tells which machines a wheel is for.
    /// It fails if a wheel or an R package cannot have the `version`, which comes from `package.yaml`.
    pub fn files(&self, library: &[u8], version: Option<&str>) -> Result<Vec<File>, String> {
        let version = version.unwrap_or(DEFAULT_VERSION);
        match self.kind {
            Kind::Python => Ok(python::files(self, library)),
            Kind::Wheel => Ok(vec![python::wheel::file(self, library, version)?]),
            Kind::R => r::files(self, library, version),
            Kind::C => Ok(c::files(self, library)),
        }
    }

    /// The first line of the module's docstring, or else a line that names the library.
    fn summary(&self) -> String {
        let first_line = self.manifest.documentation.lines().map(str::trim).find(|line| !line.is_empty());
        match first_line {
            Some(line) => line.replace(char::is_control, " "),
            None => format!("The Sinter program {}", self.name),
        }
    }
}

impl File {
    fn text(path: String, text: String) -> Self {
        Self { path, bytes: text.into_bytes(), is_executable: false }
    }

    fn library(path: String, bytes: &[u8]) -> Self {
        Self { path, bytes: bytes.to_vec(), is_executable: true }
    }
}

/// Goes into a library's file name. The dynamic loader knows a library by its path, so under a fixed
/// name a process that has loaded one build would never see the next.
fn fingerprint(library: &[u8]) -> String {
    blake3::hash(library).to_hex().chars().take(16).collect()
}
