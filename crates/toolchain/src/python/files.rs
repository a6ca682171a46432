//! The sourced Python files, and the local modules that they import.
//!
//! Files are outlined in waves, each by one run of Python, until no new import turns up. An outline is
//! cached by the file's contents, so a build in which no Python changed starts no interpreter.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use sinter_abi::python::File;
use sinter_diagnostics::{Diagnostic, Span};
use sinter_foreign::python::{Answer, Import, Installation, OUTLINE_PROBE, Outline, decode};
use sinter_foreign::unreadable_file;

use super::naming;
use crate::cache::Key;
use crate::paths::{real_folder, relative};
use crate::{Toolchain, tools};

pub struct Collection {
    root: PathBuf,
    files: Vec<File>,
    /// One for each file, once `follow_imports` has run.
    answers: Vec<Answer>,
    /// `None` for a file that cannot be read.
    indices: BTreeMap<PathBuf, Option<usize>>,
    pending: Vec<Visit>,
    /// The files that are sure to be loaded, each with a line that causes it.
    needed: BTreeMap<usize, Span>,
    unreadable: Vec<Diagnostic>,
    /// The folders, other than the root, whose files import each other by their plain names.
    script_folders: BTreeSet<String>,
}

/// A file, as reached from one sourced file.
#[derive(Clone)]
struct Visit {
    index: usize,
    path: PathBuf,
    /// The folder of the sourced file, where absolute imports are looked for first.
    home: PathBuf,
    source: Span,
    is_certain: bool,
}

impl Collection {
    pub fn new(root: &Path) -> Collection {
        Collection {
            root: real_folder(root),
            files: vec![],
            answers: vec![],
            indices: BTreeMap::new(),
            pending: vec![],
            needed: BTreeMap::new(),
            unreadable: vec![],
            script_folders: BTreeSet::new(),
        }
    }

    pub fn add_sourced(&mut self, written: &Path, source: Span) -> Option<usize> {
        let home = real_folder(written.parent().unwrap_or(written));
        let path = home.join(written.file_name().unwrap_or_default());
        let index = self.add(&path, written, source)?;
        self.files[index].is_sourced = true;
        // Python runs the packages that a module is in before the module.
        let packages = home.ancestors().take(naming::package_depth(&self.root, &self.files[index].path));
        for start in packages.map(|package| package.join("__init__.py")).collect::<Vec<_>>() {
            if let Some(index) = self.add(&start, &start, source) {
                self.pending.push(Visit { index, path: start, home: home.clone(), source, is_certain: true });
            }
        }
        self.pending.push(Visit { index, path, home, source, is_certain: true });
        Some(index)
    }

    fn add(&mut self, path: &Path, shown: &Path, source: Span) -> Option<usize> {
        *self.indices.entry(path.to_owned()).or_insert_with(|| {
            let text = fs::read(path)
                .map_err(|error| unreadable_file(shown, error, source))
                .and_then(|text| decode(shown, text, source))
                .map_err(|error| self.unreadable.push(error));
            self.files.push(File {
                path: relative(path, &self.root),
                source: text.ok()?,
                is_sourced: false,
                base: None,
            });
            Some(self.files.len() - 1)
        })
    }

    pub fn follow_imports(&mut self, toolchain: &Toolchain, python: &Installation) -> Result<(), Diagnostic> {
        let mut seen = BTreeSet::new();
        while !self.pending.is_empty() {
            self.answers.extend(toolchain.outlines(python, &self.files[self.answers.len()..])?);
            for visit in std::mem::take(&mut self.pending) {
                if seen.insert((visit.index, visit.home.clone(), visit.is_certain)) {
                    self.visit(&visit);
                }
            }
        }
        Ok(())
    }

    fn visit(&mut self, visit: &Visit) {
        if visit.is_certain {
            self.needed.entry(visit.index).or_insert(visit.source);
        }
        for import in self.outline(visit.index).map(|outline| outline.imports.clone()).unwrap_or_default() {
            let depth = naming::package_depth(&self.root, &self.files[visit.index].path);
            let above_packages = visit.path.ancestors().nth(depth + 1).filter(|_| depth > 0);
            let folders = match import.level {
                0 => [visit.home.as_path(), &self.root].into_iter().chain(above_packages).collect(),
                level => Vec::from_iter(visit.path.ancestors().nth(level)),
            };
            let mut attempts = folders.into_iter().map(|folder| (folder, resolve(folder, &import)));
            let Some((folder, found)) = attempts.find(|(_, paths)| !paths.is_empty()) else { continue };
            if import.level == 0 && folder == visit.home && !found.contains(&visit.path) {
                self.script_folders.insert(relative(folder, &self.root));
            }
            // What `from package import *` loads is up to the package.
            let is_certain = visit.is_certain && import.is_certain && import.names != ["*"];
            for path in found {
                if let Some(index) = self.add(&path, &path, visit.source) {
                    self.pending.push(Visit { index, path, is_certain, ..visit.clone() });
                }
            }
        }
    }

    pub fn outline(&self, index: usize) -> Option<&Outline> {
        self.answers.get(index)?.as_ref().ok()
    }

    /// A module that does not parse is no error if it may never be imported.
    pub fn errors(&self) -> Vec<Diagnostic> {
        let syntax_errors = self.needed.iter().filter_map(|(&index, &source)| {
            let file = &self.files[index];
            Some(self.answers.get(index)?.as_ref().err()?.diagnostic(&file.path, &file.source, source))
        });
        self.unreadable.iter().cloned().chain(syntax_errors).collect()
    }

    pub fn seeks_files(&self) -> bool {
        self.answers.iter().flatten().any(|outline| outline.seeks_files)
    }

    pub fn into_files(mut self) -> Vec<File> {
        for (file, answer) in self.files.iter_mut().zip(&self.answers) {
            let levels = answer.iter().flat_map(|outline| &outline.imports).map(|import| import.level);
            file.base = naming::base(&self.root, &file.path, levels.max().unwrap_or(0), &self.script_folders);
        }
        self.files
    }
}

impl Toolchain {
    fn outlines(&self, python: &Installation, files: &[File]) -> Result<Vec<Answer>, Diagnostic> {
        let (cache, executable) = (self.cache()?, Path::new(&python.executable));
        let base = Key::new("outline").with(OUTLINE_PROBE).with_stamp(executable);
        let keys: Vec<Key> = files.iter().map(|file| base.clone().with(&file.source)).collect();
        let mut answers: Vec<Option<Answer>> = keys.iter().map(|key| cache.load(key)).collect();
        let unknown: Vec<usize> = (0..files.len()).filter(|&index| answers[index].is_none()).collect();
        if !unknown.is_empty() {
            // Python reads copies, so that each answer is about exactly the bytes that are embedded.
            let scratch = self.scratch()?;
            let mut command = self.python_command(executable, OUTLINE_PROBE);
            for &index in &unknown {
                command.arg(tools::write(scratch.path().join(format!("{index}.py")), &files[index].source)?);
            }
            let fresh: Vec<Answer> = serde_json::from_slice(&tools::output_of(&mut command)?)
                .map_err(|error| tools::failed(executable, error))?;
            for (index, answer) in unknown.into_iter().zip(fresh) {
                cache.store(&keys[index], &answer)?;
                answers[index] = Some(answer);
            }
        }
        let answers: Option<Vec<Answer>> = answers.into_iter().collect();
        answers.ok_or_else(|| tools::failed(executable, "it did not answer for every file"))
    }
}

/// The files under `folder` that an import may load: each package on the way, then the modules.
fn resolve(folder: &Path, import: &Import) -> Vec<PathBuf> {
    let mut package = folder.to_owned();
    let mut paths = vec![];
    if import.level > 0 {
        paths.extend(Some(package.join("__init__.py")).filter(|path| path.is_file()));
    }
    for part in import.module.split('.').filter(|part| !part.is_empty()) {
        paths.extend(module_file(&package, part));
        package.push(part);
    }
    for name in &import.names {
        if name == "*" {
            paths.extend(module_names(&package).iter().filter_map(|name| module_file(&package, name)));
        } else {
            paths.extend(module_file(&package, name));
        }
    }
    paths
}

fn module_file(folder: &Path, name: &str) -> Option<PathBuf> {
    if name.contains('/') {
        return None;
    }
    [folder.join(name).join("__init__.py"), folder.join(format!("{name}.py"))]
        .into_iter()
        .find(|it| it.is_file())
}

fn module_names(package: &Path) -> BTreeSet<String> {
    let entries = fs::read_dir(package).into_iter().flatten().flatten();
    entries.filter_map(|entry| Some(entry.path().file_stem()?.to_str()?.to_owned())).collect()
}
