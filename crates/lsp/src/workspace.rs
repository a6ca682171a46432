//! The open documents, and the programs that they are part of.
//!
//! Imports start from the folder of a program's entry file, so a module can be checked only as part of a
//! program. A document's own program is the largest that includes it, among the files in its folder and above.

use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use lsp_types::{
    DidChangeTextDocumentParams, InitializeParams, Location, TextDocumentItem, TextDocumentPositionParams,
    Url,
};
use rustc_hash::FxHashMap;
use sinter_diagnostics::{FileId, Sources, Span};
use sinter_driver::loader::identity;
use sinter_driver::{Compilation, Options, library};
use sinter_resolve::Program;
use sinter_resolve::mentions::Mention;

use crate::positions::Lines;

pub struct Workspace {
    roots: Vec<PathBuf>,
    /// By canonical path.
    pub documents: BTreeMap<PathBuf, Document>,
    library_folder: LazyCell<Option<PathBuf>>,
}

pub struct Document {
    pub address: Url,
    pub version: i32,
    pub text: Rc<str>,
    pub entry: PathBuf,
}

/// A place in a file, which means the same in every compilation.
#[derive(Clone)]
pub struct Cursor {
    pub path: PathBuf,
    pub offset: usize,
}

/// Turns the spans of one compilation into the editor's locations.
pub struct Locator<'a> {
    workspace: &'a Workspace,
    sources: &'a Sources,
    files: FxHashMap<FileId, Option<(Url, Lines<'a>)>>,
}

impl Workspace {
    pub fn new(parameters: &InitializeParams) -> Self {
        #[expect(deprecated, reason = "older editors give only this")]
        let roots = parameters
            .workspace_folders
            .iter()
            .flatten()
            .map(|folder| &folder.uri)
            .chain(&parameters.root_uri);
        Self {
            roots: roots.map(path_of).collect(),
            documents: BTreeMap::new(),
            library_folder: LazyCell::new(library::on_disk),
        }
    }

    pub fn open(&mut self, TextDocumentItem { uri: address, version, text, .. }: TextDocumentItem) {
        let path = path_of(&address);
        self.documents.insert(path.clone(), Document { address, version, text: text.into(), entry: path });
    }

    pub fn close(&mut self, address: &Url) {
        self.documents.retain(|_, document| document.address != *address);
    }

    /// Gives the path of the document.
    pub fn change(&mut self, parameters: DidChangeTextDocumentParams) -> Option<PathBuf> {
        let (path, document) = self
            .documents
            .iter_mut()
            .find(|(_, document)| document.address == parameters.text_document.uri)?;
        let mut text = document.text.to_string();
        for change in parameters.content_changes {
            let lines = Lines::new(&text);
            let (start, end) = change
                .range
                .map_or((0, text.len()), |range| (lines.offset(range.start), lines.offset(range.end)));
            text.replace_range(start..end.max(start), &change.text);
        }
        (document.text, document.version) = (text.into(), parameters.text_document.version);
        Some(path.clone())
    }

    pub fn document(&self, address: &Url) -> Option<(&PathBuf, &Document)> {
        self.documents.iter().find(|(_, document)| document.address == *address)
    }

    /// With the entry file of its document.
    pub fn cursor(&self, place: &TextDocumentPositionParams) -> Option<(Cursor, &Path)> {
        let (path, document) = self.document(&place.text_document.uri)?;
        Some((
            Cursor { path: path.clone(), offset: Lines::new(&document.text).offset(place.position) },
            &document.entry,
        ))
    }

    pub fn find_entries(&mut self) {
        let largest = |path: &PathBuf| self.entries_with(path).into_iter().max_by_key(|(_, size)| *size);
        let entries: Vec<_> = self.documents.keys().map(largest).collect();
        for ((path, document), entry) in self.documents.iter_mut().zip(entries) {
            document.entry = entry.map_or_else(|| path.clone(), |(entry, _)| entry);
        }
    }

    /// The entry file of each program that includes a file, and how many files that program has.
    pub fn entries_with(&self, path: &Path) -> Vec<(PathBuf, usize)> {
        let mut candidates = vec![path.to_owned()];
        for (height, folder) in path.ancestors().skip(1).enumerate() {
            if height == 0 || self.roots.iter().any(|root| folder.starts_with(root)) {
                let files = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
                candidates
                    .extend(files.filter(|file| file.extension().is_some_and(|ending| ending == "loc")));
            } else {
                candidates.push(folder.join("main.loc"));
            }
        }
        candidates
            .retain(|candidate| candidate == path || (candidate.is_file() && !self.is_in_library(path)));
        candidates.sort();
        candidates.dedup();
        let with_size = |entry: PathBuf| {
            let mut compilation = self.compilation(&entry);
            compilation.resolve().ok()?;
            self.file_in(compilation.sources(), path)?;
            Some((entry, compilation.sources().files().filter(|file| file.path.is_some()).count()))
        };
        candidates.into_iter().filter_map(with_size).collect()
    }

    pub fn compilation(&self, entry: &Path) -> Compilation {
        match self
            .library_folder
            .as_ref()
            .and_then(|folder| library::name_at(entry.strip_prefix(folder).ok()?))
        {
            Some(module) => Compilation::of_library(&[module]),
            None => Compilation::new(entry, Options::default()).with_unsaved(
                self.documents.iter().map(|(path, document)| (path.clone(), Rc::clone(&document.text))),
            ),
        }
    }

    pub fn is_in_library(&self, path: &Path) -> bool {
        self.library_folder.as_ref().is_some_and(|folder| path.starts_with(folder))
    }

    /// For a file of the library, that of its copy on disk.
    pub fn path_of_file(&self, sources: &Sources, file: FileId) -> Option<PathBuf> {
        let file = sources.file(file);
        match &file.path {
            Some(path) => Some(identity(path)),
            None => Some(
                self.library_folder.as_ref()?.join(Path::new(&file.name).strip_prefix(library::FOLDER).ok()?),
            ),
        }
    }

    pub fn file_in(&self, sources: &Sources, path: &Path) -> Option<FileId> {
        sources.ids().find(|&file| self.path_of_file(sources, file).is_some_and(|own| own == path))
    }

    /// What the name at a cursor means. A name that starts there wins over one that ends there.
    pub fn mentions_at(&self, sources: &Sources, program: &Program, cursor: &Cursor) -> Vec<Mention> {
        let file = self.file_in(sources, &cursor.path);
        let touches = |span: Span| {
            Some(span.file) == file && (span.start as usize..=span.end as usize).contains(&cursor.offset)
        };
        let mut found: Vec<Mention> =
            program.mentions.iter().copied().filter(|mention| touches(mention.span)).collect();
        let latest = found.iter().map(|mention| mention.span).max();
        let mut seen = rustc_hash::FxHashSet::default();
        found.retain(|mention| Some(mention.span) == latest && seen.insert(mention.symbol));
        found
    }

    pub fn address_of(&self, path: &Path) -> Option<Url> {
        self.documents
            .get(path)
            .map(|document| document.address.clone())
            .or_else(|| Url::from_file_path(path).ok())
    }

    pub fn locator<'a>(&'a self, sources: &'a Sources) -> Locator<'a> {
        Locator { workspace: self, sources, files: FxHashMap::default() }
    }
}

impl Locator<'_> {
    pub fn locate(&mut self, span: Span) -> Option<Location> {
        let Self { workspace, sources, files } = self;
        let describe = || {
            Some((
                workspace.address_of(&workspace.path_of_file(sources, span.file)?)?,
                Lines::new(&sources.file(span.file).text),
            ))
        };
        let (address, lines) = files.entry(span.file).or_insert_with(describe).as_ref()?;
        Some(Location::new(address.clone(), lines.range(span.range())))
    }
}

/// A document that is in no file goes by its address.
fn path_of(address: &Url) -> PathBuf {
    identity(&address.to_file_path().unwrap_or_else(|()| address.as_str().into()))
}
