//! Has each language's tools check a program's foreign functions, and keeps what they turned out to be.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;
use sinter_abi::manifest;
use sinter_codegen::{Link, Links};
use sinter_diagnostics::{Diagnostic, Span};
use sinter_foreign::c::{self, Origin};
use sinter_foreign::{may_be_installed, python, r};
use sinter_ir::{Callee, Foreign, Language, Manner, Program, SourcedFile, Type};
use sinter_toolchain::{CompiledShims, Object, Package, Toolchain};

use crate::compilation::fault;
use crate::library;

#[derive(Default)]
pub struct Bindings {
    pub objects: Vec<Object>,
    /// Encoded, for each interpreted language that the program needs.
    setups: BTreeMap<Language, Vec<u8>>,
    links: FxHashMap<Identity, Link>,
    /// The functions whose calls cannot fail.
    infallible: FxHashSet<Identity>,
}

/// Outlasts the optimizer, which numbers foreign functions anew. A compiled function has a symbol for
/// each type at which it is called.
type Identity = (Callee, (Vec<Type>, Type), Vec<bool>, Manner);

/// Warnings, or errors.
type Outcome = Result<Vec<Diagnostic>, Vec<Diagnostic>>;

/// The bindings are whole only if there is no error. `root` is the folder of the entry file.
pub fn bind(
    program: &mut Program,
    toolchain: &Toolchain,
    package: &mut Package,
    root: &Path,
) -> (Bindings, Vec<Diagnostic>) {
    let mut bindings = Bindings::default();
    let mut messages = vec![];
    let is_compiled =
        |foreign: &Foreign| foreign.callee.language().is_some_and(|each| !each.is_interpreted());
    if program.foreign.values().any(is_compiled)
        && let Err(error) = toolchain.find_libraries(package)
    {
        return (bindings, vec![error]);
    }
    for language in Language::ALL {
        let functions: Vec<&Foreign> =
            program.foreign.values().filter(|foreign| foreign.callee.language() == Some(language)).collect();
        let sourced: Vec<&SourcedFile> =
            program.sourced_files.iter().filter(|file| file.language == language).collect();
        let files: Vec<(PathBuf, Span)> =
            sourced.iter().map(|file| (file.path.clone(), file.source)).collect();
        // The files of the host's language may define the classes of what the exports take and give.
        let host_needs_files = program.host.interpreter() == Some(language) && !files.is_empty();
        let outcome = match language {
            _ if functions.is_empty() && !host_needs_files => Ok(vec![]),
            Language::C => bindings.bind_c(toolchain, program, &functions, package),
            Language::Cpp => {
                bindings.bind_shims(&functions, toolchain.compile_cpp(program, &functions, &sourced, package))
            }
            Language::Rust => bindings
                .bind_shims(&functions, toolchain.compile_rust(program, &functions, &sourced, package)),
            Language::Python => bindings.bind_python(toolchain, root, &functions, &files, package),
            Language::R => bindings.bind_r(toolchain, root, &functions, &files),
        };
        let (Ok(found) | Err(found)) = outcome;
        messages.extend(found);
    }
    for foreign in program.foreign.values_mut() {
        foreign.never_fails = bindings.infallible.contains(&identity(foreign));
    }
    (bindings, messages)
}

impl Bindings {
    pub fn has_interpreter(&self) -> bool {
        !self.setups.is_empty()
    }

    /// All but the objects, to tell one build's from another's.
    pub fn summary(&self) -> impl Debug {
        (&self.setups, &self.links)
    }

    /// For the program as the optimizer left it.
    pub fn links(&self, program: &Program, keep_text: bool) -> Result<Links, Diagnostic> {
        let foreign = program.foreign.values().map(|foreign| match &foreign.callee {
            Callee::Object => Ok(Link::Object),
            Callee::Service(service) => Ok(Link::Service(*service)),
            callee => self.links.get(&identity(foreign)).cloned().ok_or_else(|| {
                fault("a foreign function was never checked", format!("it is {callee:?}"))
                    .at(foreign.source, "sourced here")
            }),
        });
        Ok(Links { foreign: foreign.collect::<Result<_, _>>()?, setups: self.setups.clone(), keep_text })
    }

    fn add(&mut self, functions: &[&Foreign], links: impl IntoIterator<Item = Link>) {
        self.links.extend(functions.iter().copied().map(identity).zip(links));
    }

    /// `files` has the position in `setup` of each function's file.
    fn add_interpreted(
        &mut self,
        language: Language,
        functions: &[&Foreign],
        files: Vec<Option<u32>>,
        setup: &impl Serialize,
    ) -> Outcome {
        let setup = sinter_abi::encode(setup).map_err(|error| {
            vec![fault(&format!("the setup of {language} cannot be encoded"), error.to_string())]
        })?;
        self.setups.insert(language, setup);
        let link = |(foreign, file): (&&Foreign, Option<u32>)| {
            let name = foreign.callee.name().to_owned();
            Link::Bridge(
                language,
                manifest::Callee::Named { file, name, keywords: foreign.manner.keywords.clone() },
            )
        };
        self.add(functions, functions.iter().zip(files).map(link));
        Ok(vec![])
    }

    fn bind_c(
        &mut self,
        toolchain: &Toolchain,
        program: &Program,
        functions: &[&Foreign],
        package: &Package,
    ) -> Outcome {
        let mut requests = vec![];
        let mut errors = vec![];
        for request in c::requests(program, functions, |foreign| origin_of(toolchain, foreign)) {
            match request {
                Ok(request) => requests.push(request),
                Err(error) => errors.push(error),
            }
        }
        let compiled = match toolchain.compile_c(&requests, package) {
            Ok(compiled) if errors.is_empty() => compiled,
            outcome => return Err([errors, outcome.err().unwrap_or_default()].concat()),
        };
        for ((foreign, request), entry) in functions.iter().zip(&requests).zip(compiled.entry_points) {
            let symbol = entry.symbol;
            let link = if entry.is_direct { Link::C { symbol } } else { Link::Shim { symbol, direct: None } };
            self.links.insert(identity(foreign), link);
            if entry.is_direct && !request.has_text() {
                self.infallible.insert(identity(foreign));
            }
        }
        self.objects.extend(compiled.objects);
        Ok(vec![])
    }

    fn bind_shims(
        &mut self,
        functions: &[&Foreign],
        compiled: Result<CompiledShims, Vec<Diagnostic>>,
    ) -> Outcome {
        let CompiledShims { symbols, object } = compiled?;
        self.add(
            functions,
            symbols.into_iter().map(|each| Link::Shim { symbol: each.general, direct: each.direct }),
        );
        self.objects.extend(object);
        Ok(vec![])
    }

    fn bind_python(
        &mut self,
        toolchain: &Toolchain,
        root: &Path,
        functions: &[&Foreign],
        classes: &[(PathBuf, Span)],
        package: &Package,
    ) -> Outcome {
        let request = |foreign: &&Foreign| python::Request {
            file: foreign.callee.file().map(Path::to_owned),
            name: foreign.callee.name().to_owned(),
            arity: foreign.parameters.len() - foreign.manner.keywords.len(),
            keywords: foreign.manner.keywords.clone(),
            source: foreign.source,
        };
        let requests: Vec<_> = functions.iter().map(request).collect();
        let prepared = toolchain.prepare_python(root, &requests, classes, package)?;
        self.add_interpreted(Language::Python, functions, prepared.files, &prepared.setup)?;
        Ok(prepared.warnings)
    }

    fn bind_r(
        &mut self,
        toolchain: &Toolchain,
        root: &Path,
        functions: &[&Foreign],
        files: &[(PathBuf, Span)],
    ) -> Outcome {
        let request = |foreign: &&Foreign| r::Request {
            file: foreign.callee.file().map(Path::to_owned),
            name: foreign.callee.name().to_owned(),
            source: foreign.source,
        };
        let requests: Vec<_> = functions.iter().map(request).collect();
        let prepared = toolchain.prepare_r(root, &requests, files)?;
        self.add_interpreted(Language::R, functions, prepared.files, &prepared.setup)
    }
}

fn identity(foreign: &Foreign) -> Identity {
    (foreign.callee.clone(), foreign.declared_types(), foreign.generic.clone(), foreign.manner.clone())
}

fn origin_of(toolchain: &Toolchain, foreign: &Foreign) -> Result<Origin, Diagnostic> {
    let Some(path) = foreign.callee.file() else { return Ok(Origin::Library) };
    if let Some(text) = library::sourced(path) {
        return toolchain.place(text.as_bytes()).map(Origin::File);
    }
    Ok(c_origin(path, foreign.manner.written_file.as_deref().unwrap_or_default()))
}

/// A file of the user's comes before an installed header.
pub fn c_origin(path: &Path, written: &str) -> Origin {
    let is_installed = path.symlink_metadata().is_err() && may_be_installed(written);
    if is_installed { Origin::Installed(written.into()) } else { Origin::File(path.to_owned()) }
}
