//! Keeps linked libraries, since a notebook builds the same one again each time that it is run.

use std::fmt::{self, Debug, Write};
use std::{env, io};

use sinter_abi::manifest::Manifest;
use sinter_diagnostics::Diagnostic;

use crate::cache::Key;
use crate::{Object, Package, Toolchain};

pub struct Library {
    pub manifest: Manifest,
    pub contents: Vec<u8>,
}

/// Stands for all that goes into one library.
pub struct LibraryKey(Key);

/// Hashes text as it is written.
struct Digest(io::BufWriter<blake3::Hasher>);

impl Toolchain {
    /// `program` must show all that the compiler itself makes the library from. There is no key if the linker
    /// is sent to other libraries, since nothing here would notice a change in those.
    pub fn library_key(
        &self,
        program: &dyn Debug,
        objects: &[Object],
        package: &Package,
    ) -> Option<LibraryKey> {
        if !package.link_flags().is_empty() || !package.cxx_flags.is_empty() {
            return None;
        }
        let mut digest = Digest(io::BufWriter::new(blake3::Hasher::new()));
        write!(digest, "{program:?} {:?}", self.target).ok()?;
        let mut key = Key::new("library").with(digest.0.into_inner().ok()?.finalize().as_bytes());
        // The compiler holds the runtime too.
        key = key.with_stamp(&env::current_exe().ok()?);
        for compiler in [&self.target.toolchain.cc, &self.target.toolchain.cxx] {
            key = key.with_stamp(&self.environment.find(compiler).unwrap_or_default());
        }
        Some(LibraryKey(objects.iter().fold(key, |key, object| key.with(&object.bytes))))
    }

    pub fn kept_library(&self, LibraryKey(key): &LibraryKey) -> Option<Library> {
        let cache = self.cache().ok()?;
        let manifest = cache.load(&key.clone().with("manifest"))?;
        Some(Library { manifest, contents: cache.load_bytes(key)? })
    }

    pub fn keep_library(&self, LibraryKey(key): &LibraryKey, library: &Library) -> Result<(), Diagnostic> {
        let cache = self.cache()?;
        cache.store_bytes(key, &library.contents)?;
        cache.store(&key.clone().with("manifest"), &library.manifest)
    }
}

impl Write for Digest {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        io::Write::write_all(&mut self.0, text.as_bytes()).map_err(|_| fmt::Error)
    }
}
