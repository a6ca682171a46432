//! From an entry file to a library for Python, R or C: link it, and write it with the files around it.

use std::fs;
use std::path::{Path, PathBuf};

use sinter_diagnostics::Diagnostic;
use sinter_ir::{Host, Language};
use sinter_packaging::{Kind, Package, is_marked};
use sinter_toolchain::{
    Library, LibraryForm, LibraryKey, OutputFile, check_destination, is_our_library, publish_file,
    publish_folder,
};
use sinter_valuecheck::left_out;

use crate::analysis::Accepted;
use crate::compilation::folder_of;
use crate::{Compilation, Outcome, codes};

impl Compilation {
    /// The last part of `output` is the library's name. An earlier build is replaced only on success.
    pub fn make_library(&mut self, kind: Kind, output: &Path) -> Outcome {
        let name = name_of(kind, output).map_err(|error| self.fail(error))?;
        let files = self.library_files(kind, name)?;
        let folder = folder_of(output);
        let written = match kind.is_folder() {
            true => write_folder(folder, name, files),
            false => write_files(folder, kind, name, files),
        };
        written.map_err(|error| self.fail(error))
    }

    /// Their paths are relative to the folder that holds the output.
    fn library_files(&mut self, kind: Kind, name: &str) -> Outcome<Vec<OutputFile>> {
        let host = host_of(kind);
        self.options.steering.host = host;
        let mut accepted = self.accept()?;
        let Library { manifest, contents } =
            self.library(kind, name, &mut accepted).map_err(|error| self.fail(error))?;
        let package =
            Package::new(kind, name, &manifest).map_err(|reason| self.fail(bad_name(name, reason)))?;
        for omitted in package.left_out() {
            let span = accepted.program.exports[omitted.export].span;
            self.add([left_out(host, &omitted.name, span, omitted.reason.clone())]);
        }
        let files = package.files(&contents, self.stated_version().as_deref()).map_err(|reason| {
            self.fail(Diagnostic::error(codes::BAD_PACKAGE, format!("bad `package.yaml`: {reason}")))
        })?;
        let to_output = |file: sinter_packaging::File| OutputFile {
            path: PathBuf::from(file.path),
            bytes: file.bytes,
            is_executable: file.is_executable,
        };
        Ok(files.into_iter().map(to_output).collect())
    }

    /// The checks always run, so only they need know which files a program is made of. What follows them is
    /// skipped if they have given the same as in an earlier build.
    fn library(&self, kind: Kind, name: &str, accepted: &mut Accepted) -> Result<Library, Diagnostic> {
        let key = self.library_key(kind, name, accepted);
        if let Some(library) = key.as_ref().and_then(|key| accepted.toolchain.kept_library(key)) {
            return Ok(library);
        }
        let output = self.generate(accepted, false)?;
        let package = Package::new(kind, name, &output.manifest).map_err(|reason| bad_name(name, reason))?;
        let form = LibraryForm {
            exported_symbols: package.exported_symbols(),
            soname: (kind == Kind::C).then(|| format!("lib{name}.so")),
            stubs: package.stubs(),
        };
        let contents = accepted.toolchain.link_library(&self.prepare_linking(accepted, &output), &form)?;
        let library = Library { manifest: output.manifest, contents };
        if let Some(key) = key {
            accepted.toolchain.keep_library(&key, &library)?;
        }
        Ok(library)
    }

    fn library_key(&self, kind: Kind, name: &str, accepted: &Accepted) -> Option<LibraryKey> {
        // The passes can be verified only if they run.
        if self.options.verify {
            return None;
        }
        let Accepted { program, bindings, package, toolchain, .. } = accepted;
        let files: Vec<_> = program.sites.values().map(|site| self.sources().portable(&site.file)).collect();
        let whole = (program, files, bindings.summary(), self.options.level, kind, name);
        toolchain.library_key(&whole, &bindings.objects, package)
    }

    /// By the `package.yaml` beside the entry file.
    fn stated_version(&self) -> Option<String> {
        let bytes = fs::read(folder_of(&self.entry).join("package.yaml")).ok()?;
        sinter_toolchain::Package::version_in(&sinter_syntax::decode(&bytes).ok()?)
    }
}

fn host_of(kind: Kind) -> Host {
    Host::Library(match kind {
        Kind::Python | Kind::Wheel => Language::Python,
        Kind::R => Language::R,
        Kind::C => Language::C,
    })
}

fn name_of(kind: Kind, output: &Path) -> Result<&str, Diagnostic> {
    let Some(name) = output.file_name().and_then(|name| name.to_str()) else {
        return Err(bad_name(
            &output.to_string_lossy(),
            "the last part of the output's path must be its name".into(),
        ));
    };
    kind.check_name(name).map_err(|reason| bad_name(name, reason))?;
    Ok(name)
}

fn bad_name(name: &str, reason: String) -> Diagnostic {
    Diagnostic::error(codes::BAD_LIBRARY_NAME, format!("a library cannot be called `{name}`"))
        .note(reason)
        .hint("choose another name with `-o`")
}

fn write_folder(parent: &Path, name: &str, mut files: Vec<OutputFile>) -> Result<(), Diagnostic> {
    for file in &mut files {
        file.path = file.path.components().skip(1).collect();
    }
    publish_folder(&parent.join(name), &files)
}

/// Looks at every destination before it writes any, so that a refusal changes nothing.
fn write_files(folder: &Path, kind: Kind, name: &str, mut files: Vec<OutputFile>) -> Result<(), Diagnostic> {
    let header = kind.marked_file(name).map(|header| folder.join(header));
    for file in &mut files {
        file.path = folder.join(&file.path);
        check_destination(&file.path)?;
        let is_ours = |contents: Vec<u8>| match kind {
            // Nobody writes a wheel by hand.
            Kind::Wheel => true,
            _ if header.as_ref() == Some(&file.path) => is_marked(&contents),
            _ => is_our_library(&contents),
        };
        if file.path.symlink_metadata().is_ok() && !fs::read(&file.path).is_ok_and(is_ours) {
            let message = format!("the output would replace `{}`, which no build wrote", file.path.display());
            return Err(Diagnostic::error(codes::OUTPUT_IS_TAKEN, message)
                .hint("move that away, or choose another name with `-o`"));
        }
    }
    files.iter().try_for_each(publish_file)
}
