//! Finds, reads and parses the files of a program, each one once.
//!
//! The module `a.b` is `a/b.loc` or `a/b/main.loc` under the folder of the entry file, whichever file
//! imports it. With a leading dot only those are tried, and without one the standard library too.
//! Several candidates are an error, unless the library's is one that yields.

use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use sinter_diagnostics::{Diagnostic, FileId, Sources, join_words, nearest};
use sinter_resolve::{LoadedFile, Loader};
use sinter_syntax::ast::{self, Name};

use crate::codes;
use crate::library::{self, PRIVATE_MODULE};

pub struct FileLoader {
    pub sources: Sources,
    /// The syntax errors of every file so far, to which later phases add their messages.
    pub diagnostics: Vec<Diagnostic>,
    /// Texts that stand in for files, as an editor has them, by canonical path.
    pub unsaved: FxHashMap<PathBuf, Rc<str>>,
    entry_folder: PathBuf,
    /// By canonical path, so that links to one file are one module.
    files: FxHashMap<PathBuf, Rc<ast::File>>,
    library_files: FxHashMap<&'static str, Rc<ast::File>>,
}

impl FileLoader {
    pub fn new(entry_folder: &Path) -> Self {
        let mut sources = Sources::default();
        sources.folder =
            display_name(&entry_folder.join("_")).strip_suffix('_').unwrap_or_default().to_owned();
        Self {
            sources,
            diagnostics: vec![],
            unsaved: FxHashMap::default(),
            entry_folder: entry_folder.to_owned(),
            files: FxHashMap::default(),
            library_files: FxHashMap::default(),
        }
    }

    pub fn read(&mut self, path: &Path) -> Result<ast::File, Diagnostic> {
        self.read_once(path).map(Rc::unwrap_or_clone)
    }

    /// Parses text that is in no file.
    pub fn parse(&mut self, name: &str, text: &str) -> ast::File {
        let id = self.sources.add(name, None, text);
        self.parse_file(id, text)
    }

    pub fn parse_evaluation(&mut self, file: FileId, text: &str) -> ast::Evaluation {
        let (expression, diagnostics) = sinter_syntax::parse_evaluation(file, text);
        self.diagnostics.extend(diagnostics);
        expression
    }

    fn parse_file(&mut self, id: FileId, text: &str) -> ast::File {
        let (file, diagnostics) = sinter_syntax::parse(id, text);
        self.diagnostics.extend(diagnostics);
        file
    }

    pub fn read_text(&mut self, path: &Path) -> Result<(FileId, String), Diagnostic> {
        let name = display_name(path);
        let unsaved = self.unsaved_text(path).map(|text| text.as_bytes().to_vec());
        let bytes = unsaved.map_or_else(|| fs::read(path), Ok).map_err(|error| {
            let reason = error.to_string();
            let reason = reason.split(" (os error").next().unwrap_or_default().to_lowercase();
            Diagnostic::error(codes::UNREADABLE_FILE, format!("cannot read `{name}`: {reason}"))
        })?;
        let text = sinter_syntax::decode(&bytes).map_err(|problem| {
            Diagnostic::error(codes::BAD_ENCODING, format!("cannot read `{name}`: {problem}"))
                .hint("save the file as UTF-8")
        })?;
        Ok((self.sources.add(name, Some(path.to_owned()), &*text), text.to_string()))
    }

    fn unsaved_text(&self, path: &Path) -> Option<&str> {
        (!self.unsaved.is_empty()).then(|| self.unsaved.get(&identity(path)))?.map(|text| &**text)
    }

    fn read_once(&mut self, path: &Path) -> Result<Rc<ast::File>, Diagnostic> {
        let key = identity(path);
        if let Some(file) = self.files.get(&key) {
            return Ok(Rc::clone(file));
        }
        let (id, text) = self.read_text(path)?;
        let file = Rc::new(self.parse_file(id, &text));
        self.files.insert(key, Rc::clone(&file));
        Ok(file)
    }

    fn library_file(&mut self, path: &'static str, text: &str) -> LoadedFile {
        let syntax = match self.library_files.get(path) {
            Some(file) => Rc::clone(file),
            None => Rc::new(self.parse(&format!("{}/{path}", library::FOLDER), text)),
        };
        self.library_files.insert(path, Rc::clone(&syntax));
        LoadedFile { syntax, in_library: true }
    }

    fn candidates(&self, name: &str) -> [PathBuf; 2] {
        let path = name.trim_start_matches('.').replace('.', "/");
        [format!("{path}.loc"), format!("{path}/main.loc")].map(|path| self.entry_folder.join(path))
    }

    fn is_importer(&self, path: &Path, module: &Name) -> bool {
        let importer = self.sources.file(module.span.file).path.as_ref();
        importer.is_some_and(|importer| importer.canonicalize().ok() == path.canonicalize().ok())
    }

    fn not_found(&self, name: &str) -> Vec<String> {
        let places = join_words(self.candidates(name).map(|path| display_name(&path)), "or");
        let mut known = self.neighbours(name);
        let mut notes = vec![];
        if name.starts_with('.') {
            notes.push(format!("there is no file {places}"));
        } else {
            notes.push(format!("the standard library has no such module, and there is no file {places}"));
        }
        // Without its dot, a local import may name a module of the library.
        known.extend(library::names().filter(|name| *name != PRIVATE_MODULE).map(str::to_owned));
        let near = nearest(name, known.iter().map(String::as_str));
        notes.extend(near.map(|near| format!("hint: did you mean `{near}`?")));
        notes
    }

    /// The local modules whose names differ from this one only in the last part.
    fn neighbours(&self, name: &str) -> Vec<String> {
        let prefix = &name[..name.rfind('.').map_or(0, |dot| dot + 1)];
        let folder =
            Path::new(".").join(&self.entry_folder).join(prefix.trim_start_matches('.').replace('.', "/"));
        let modules = fs::read_dir(folder).into_iter().flatten().flatten().filter_map(|entry| {
            let file_name = entry.file_name().into_string().ok()?;
            let is_module_folder = || entry.path().join("main.loc").is_file();
            let last = file_name.strip_suffix(".loc").or_else(|| is_module_folder().then_some(&file_name))?;
            Some(format!("{prefix}{last}"))
        });
        modules.collect()
    }
}

impl Loader for FileLoader {
    fn load(&mut self, module: &Name, from_library: bool) -> Result<LoadedFile, Vec<String>> {
        let name = module.text.as_str();
        let in_library = library::find(name);
        let mut local = if from_library { vec![] } else { self.candidates(name).to_vec() };
        // A file called `map.loc` that imports `map` does not mean itself.
        local.retain(|path| {
            (path.is_file() || self.unsaved_text(path).is_some())
                && !(in_library.is_some() && self.is_importer(path, module))
        });
        match (
            in_library.filter(|_| local.is_empty() || name != PRIVATE_MODULE && !library::yields(name)),
            &local[..],
        ) {
            (None, []) => Err(self.not_found(name)),
            (Some((path, text)), []) => Ok(self.library_file(path, text)),
            (None, [path]) => match self.read_once(path) {
                Ok(syntax) => Ok(LoadedFile { syntax, in_library: false }),
                Err(error) => Err([error.message].into_iter().chain(error.notes).collect()),
            },
            (in_library, _) => Err(ambiguous(name, in_library.map(|(path, _)| path), &local)),
        }
    }
}

fn ambiguous(name: &str, in_library: Option<&str>, local: &[PathBuf]) -> Vec<String> {
    let in_library = in_library.map(|path| format!("{}/{path}", library::FOLDER));
    let hint = match in_library {
        Some(_) => {
            format!("hint: write `import .{name}` for your own file, or rename it to use the library's")
        }
        None => "hint: rename or remove one of them".to_owned(),
    };
    let files = in_library.into_iter().chain(local.iter().map(|path| display_name(path)));
    vec![format!("it could be {}", join_words(files, "or")), hint]
}

/// The same for all the paths of one file. A pipe, or a file that is yet to be saved, has only its own.
pub fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn display_name(path: &Path) -> String {
    path.strip_prefix(".").ok().filter(|rest| *rest != Path::new("")).unwrap_or(path).display().to_string()
}

#[cfg(test)]
mod tests {
    use sinter_diagnostics::render;
    use sinter_resolve::Known;
    use sinter_resolve::spellings::SPELLINGS;

    use super::*;

    /// The messages from resolving the first of some files.
    fn messages(files: &[(&str, &str)]) -> String {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        let mut loader = FileLoader::new(folder.path());
        let entry = loader.read(&folder.path().join(files[0].0)).unwrap();
        let (_, diagnostics) = sinter_resolve::resolve(entry, None, &mut loader);
        loader.diagnostics.extend(diagnostics);
        let rendered = loader.diagnostics.iter().map(|each| render(&loader.sources, each, false));
        rendered.collect::<String>().replace(&format!("{}/", folder.path().display()), "")
    }

    fn importing(module: &str, files: &[&str]) -> String {
        let main = format!("module main (x)\nimport {module}\n");
        let others = files.iter().map(|name| (*name, "module (x)\nx = 1\n"));
        messages(&[("main.loc", main.as_str())].into_iter().chain(others).collect::<Vec<_>>())
    }

    #[test]
    fn every_module_of_the_library_resolves() {
        let public = library::names().filter(|name| *name != PRIVATE_MODULE);
        let imports: String = public.map(|name| format!("import {name}\n")).collect();
        let found =
            messages(&[("main.loc", &format!("module main (map, idpy, leastEntry, popMin)\n{imports}"))]);
        assert!(found.is_empty(), "{found}");
    }

    #[test]
    fn the_library_has_every_item_that_the_compiler_knows() {
        for &item in Known::ALL {
            let mut loader = FileLoader::new(Path::new("nowhere"));
            // Every program has the private module, which none may import.
            let module = if item.module() == PRIVATE_MODULE { "internal" } else { item.module() };
            let entry = loader.parse("main.loc", &format!("module main ()\nimport {module}\n"));
            let (program, _) = sinter_resolve::resolve(entry, None, &mut loader);
            assert!(program.library.has(item), "`{}` has no `{}`", item.module(), item.name());
        }
    }

    #[test]
    fn hints_lead_from_names_that_the_library_lacks_to_names_that_it_has() {
        let imports: String = library::public_names().map(|name| format!("import {name}\n")).collect();
        let foreign: Vec<&str> = SPELLINGS.iter().flat_map(|spelling| spelling.theirs).copied().collect();
        let found = messages(&[("main.loc", &format!("module main ({})\n{imports}", foreign.join(", ")))]);
        for name in foreign {
            assert!(
                found.contains(&format!("`{name}` is exported but not defined")),
                "the library has `{name}`"
            );
        }
        let imports: String =
            SPELLINGS.iter().map(|each| format!("import {} ({})\n", each.module, each.name())).collect();
        assert_eq!(messages(&[("main.loc", &format!("module main ()\n{imports}"))]), "");
    }

    #[test]
    fn local_modules_are_files_or_folders() {
        assert_eq!(importing(".a.b", &["a/b.loc"]), "");
        assert_eq!(importing("a.b", &["a/b/main.loc"]), "");
        assert_eq!(importing(".root", &["root.loc"]), "");
        assert_eq!(importing("simd", &["simd.loc"]), "");
        assert_eq!(importing("primitive", &["primitive.loc"]), "");
        assert_eq!(messages(&[("map.loc", "module main (keys)\nimport map\n")]), "");
    }

    #[test]
    fn imports_start_from_the_entry_folder() {
        let main = ("main.loc", "module main (x)\nimport .a.b\n");
        assert_eq!(
            messages(&[main, ("a/b.loc", "module (*)\nimport .c\n"), ("c.loc", "module (x)\nx = 1\n")]),
            ""
        );
    }

    #[test]
    fn several_candidates_are_all_named() {
        assert!(importing("root", &["root.loc"]).contains("`<stdlib>/root/main.loc` or `root.loc`"));
        assert!(importing(".a", &["a.loc", "a/main.loc"]).contains("could be `a.loc` or `a/main.loc`"));
    }

    #[test]
    fn a_missing_module_names_the_places_and_the_nearest() {
        let found = importing(".lib.stast", &["lib/stats.loc"]);
        assert!(found.contains("no file `lib/stast.loc` or `lib/stast/main.loc`"), "{found}");
        assert!(found.contains("did you mean `.lib.stats`?"), "{found}");
        assert!(importing("root-yp", &[]).contains("did you mean `root-py`?"));
    }

    #[test]
    fn the_entry_is_not_loaded_a_second_time() {
        let found = messages(&[
            ("main.loc", "module main (*)\nimport .a\n"),
            ("a.loc", "module a (*)\nimport .main\n"),
        ]);
        assert!(found.contains("main imports a imports main"), "{found}");
    }

    #[test]
    fn an_unreadable_file_says_why() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("main.loc");
        let mut loader = FileLoader::new(folder.path());
        assert!(loader.read(&path).unwrap_err().message.ends_with("no such file or directory"));
        fs::write(&path, b"x = \xE9\n").unwrap();
        assert_eq!(loader.read(&path).unwrap_err().code, codes::BAD_ENCODING);
    }
}
