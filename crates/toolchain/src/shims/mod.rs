//! Compiles the shims of C++ and of Rust, each language's into one object.

mod cpp;
mod rust;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};
use sinter_diagnostics::Diagnostic;
use sinter_foreign::shims::{File, Shim, Unit};
use sinter_foreign::{check_encoding, may_be_installed, unreadable_file};
use sinter_ir::{Language, SourcedFile};

use crate::cache::Key;
use crate::inputs::Inputs;
use crate::paths::{real_folder, relative};
use crate::{Object, Toolchain, tools};

#[derive(Clone, Debug, Default)]
pub struct CompiledShims {
    /// One for each function.
    pub symbols: Vec<ShimSymbols>,
    pub object: Option<Object>,
}

#[derive(Clone, Debug)]
pub struct ShimSymbols {
    pub general: String,
    /// Of the shim that takes scalars in registers.
    pub direct: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Compilation {
    inputs: Inputs,
    object: Vec<u8>,
}

/// What the shims' folder is called inside a program. rustc takes files of one name for one file.
const OWN_FOLDER: &str = "<sinter>";

/// What a compiler made: an object, and a rule for `make` that lists the files it read.
struct Made {
    object: PathBuf,
    rule: PathBuf,
}

impl Toolchain {
    /// What each sourced folder is called inside a program, as `OLD=NEW`. Of those that fit, the last counts.
    fn folder_names(&self, files: &[File], scratch: &Path) -> Vec<String> {
        let root = real_folder(&self.folder);
        let folders: BTreeSet<&Path> = files
            .iter()
            .filter(|file| !file.is_installed)
            .filter_map(|file| file.absolute.parent())
            .chain([&*root])
            .collect();
        let names = folders
            .into_iter()
            .filter(|folder| folder.parent().is_some())
            .map(|folder| (folder, relative(folder, &root)));
        let rule = |(old, new): (&Path, String)| {
            format!("{}={}", old.join("").display(), Path::new(&new).join("").display())
        };
        names.chain([(scratch, OWN_FOLDER.to_owned())]).map(rule).collect()
    }

    /// `key` covers the compiler and its flags.
    fn compile_unit(
        &self,
        unit: &Unit,
        files: &[File],
        key: Key,
        compile: impl FnOnce(&Path) -> Result<Result<Made, String>, Diagnostic>,
    ) -> Result<CompiledShims, Diagnostic> {
        let key = key.with_stamp(&std::env::current_exe().unwrap_or_default());
        let key = files.iter().fold(key, |key, file| key.with_path(&file.absolute));
        let key = key.with_path(&real_folder(&self.folder)).with(&unit.text);
        let compiled = |bytes| {
            let object = Object {
                bytes,
                language: unit.language,
                needs: Default::default(),
                source: unit.shims.first().map(|shim| shim.source),
            };
            let symbols =
                |shim: &Shim| ShimSymbols { general: shim.symbol.clone(), direct: shim.direct.clone() };
            Ok(CompiledShims { symbols: unit.shims.iter().map(symbols).collect(), object: Some(object) })
        };
        let cache = self.cache()?;
        if let Some(cached) = cache.load::<Compilation>(&key).filter(|cached| cached.inputs.are_unchanged()) {
            return compiled(cached.object);
        }
        let (scratch, started) = (self.scratch()?, SystemTime::now());
        tools::write(scratch.path().join(unit.file_name), &unit.text)?;
        let hide_scratch = |messages: String| {
            messages
                .replace(&format!("{}/", scratch.path().display()), "")
                .replace(&format!("{OWN_FOLDER}/"), "")
        };
        let made = compile(scratch.path())?
            .map_err(|messages| unit.does_not_compile(&hide_scratch(messages), files))?;
        let object = fs::read(&made.object).map_err(|error| tools::failed(&made.object, error))?;
        if let Some(inputs) = Inputs::from_rule(&made.rule, scratch.path(), started) {
            cache.store(&key, &Compilation { inputs, object: object.clone() })?;
        }
        compiled(object)
    }
}

/// One file under several paths is read once.
fn read_files(paths: &[&SourcedFile]) -> Result<Vec<File>, Vec<Diagnostic>> {
    let (mut files, mut errors) = (Vec::<File>::new(), vec![]);
    for SourcedFile { language, path, written, source } in paths {
        let read = || {
            if *language == Language::Cpp && path.symlink_metadata().is_err() && may_be_installed(written) {
                let name = PathBuf::from(written.as_str());
                return Ok(File {
                    path: name.clone(),
                    absolute: name,
                    text: String::new(),
                    is_installed: true,
                    source: *source,
                });
            }
            let found = path.canonicalize().and_then(|absolute| Ok((fs::read(&absolute)?, absolute)));
            let (bytes, absolute) = found.map_err(|error| unreadable_file(path, error, *source))?;
            check_encoding(path, &bytes, *source)?;
            Ok(File {
                path: path.clone(),
                absolute,
                text: String::from_utf8_lossy(&bytes).into_owned(),
                is_installed: false,
                source: *source,
            })
        };
        match read() {
            Ok(file) if files.iter().any(|other| other.absolute == file.absolute) => {}
            Ok(file) => files.push(file),
            Err(error) => errors.push(error),
        }
    }
    if errors.is_empty() { Ok(files) } else { Err(errors) }
}
