//! Has each language's tools check a program's foreign functions, and keeps what they turned out to be.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde::Serialize;
use sinter_abi::manifest;
use sinter_codegen::{Link, Links};
use sinter_diagnostics::{Diagnostic, Span};
use sinter_foreign::c::{self, Parameter, Returned, Scalar};
use sinter_foreign::{python, r};
use sinter_ir::{Callee, Float, Foreign, Language, Program, Type, TypeKind, Types};
use sinter_toolchain::{CompiledShims, Object, Package, Toolchain};

use crate::compilation::fault;
use crate::library;

#[derive(Default)]
pub struct Bindings {
    pub objects: Vec<Object>,
    /// Encoded, for each interpreted language that the program needs.
    setups: BTreeMap<Language, Vec<u8>>,
    links: FxHashMap<Identity, Link>,
}

/// Outlasts the optimizer, which numbers foreign functions anew. A compiled function has a symbol for
/// each type at which it is called.
type Identity = (Callee, (Vec<Type>, Type), Vec<bool>);

type Outcome = Result<(), Vec<Diagnostic>>;

/// The bindings are whole only if there is no error. `root` is the folder of the entry file.
pub fn bind(
    program: &Program,
    toolchain: &Toolchain,
    package: &Package,
    root: &Path,
) -> (Bindings, Vec<Diagnostic>) {
    let (mut bindings, mut errors) = (Bindings::default(), vec![]);
    for language in Language::ALL {
        let functions: Vec<&Foreign> =
            program.foreign.values().filter(|foreign| foreign.callee.language() == Some(language)).collect();
        let files = program.sourced_files.iter().filter(|file| file.language == language);
        let files: Vec<(PathBuf, Span)> = files.map(|file| (file.path.clone(), file.source)).collect();
        // The files of the host's language may define the classes of what the exports take and give.
        let host_needs_files = program.host.interpreter() == Some(language) && !files.is_empty();
        let outcome =
            match language {
                _ if functions.is_empty() && !host_needs_files => Ok(()),
                Language::C => bindings.bind_c(toolchain, &program.types, &functions),
                Language::Cpp => bindings
                    .bind_shims(&functions, toolchain.compile_cpp(program, &functions, &files, package)),
                Language::Rust => bindings
                    .bind_shims(&functions, toolchain.compile_rust(program, &functions, &files, package)),
                Language::Python => bindings.bind_python(toolchain, root, &functions, &files),
                Language::R => bindings.bind_r(toolchain, root, &functions, &files),
            };
        errors.extend(outcome.err().into_iter().flatten());
    }
    (bindings, errors)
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
            Link::Bridge(language, manifest::Callee::Named { file, name: foreign.callee.name().to_owned() })
        };
        self.add(functions, functions.iter().zip(files).map(link));
        Ok(())
    }

    fn bind_c(&mut self, toolchain: &Toolchain, types: &Types, functions: &[&Foreign]) -> Outcome {
        // A signature that C cannot have is the value check's to report.
        let (functions, mut requests): (Vec<_>, Vec<_>) =
            functions.iter().filter_map(|&foreign| Some((foreign, c_request(types, foreign)?))).unzip();
        for file in requests.iter_mut().filter_map(|request| request.file.as_mut()) {
            if let Some(text) = library::sourced(file) {
                *file = toolchain.place(text.as_bytes()).map_err(|error| vec![error])?;
            }
        }
        let compiled = toolchain.compile_c(&requests)?;
        self.add(&functions, compiled.symbols.into_iter().map(|symbol| Link::C { symbol }));
        self.objects.extend(compiled.objects);
        Ok(())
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
        Ok(())
    }

    fn bind_python(
        &mut self,
        toolchain: &Toolchain,
        root: &Path,
        functions: &[&Foreign],
        classes: &[(PathBuf, Span)],
    ) -> Outcome {
        let request = |foreign: &&Foreign| python::Request {
            file: foreign.callee.file().map(Path::to_owned),
            name: foreign.callee.name().to_owned(),
            arity: foreign.parameters.len(),
            source: foreign.source,
        };
        let requests: Vec<_> = functions.iter().map(request).collect();
        let prepared = toolchain.prepare_python(root, &requests, classes)?;
        self.add_interpreted(Language::Python, functions, prepared.files, &prepared.setup)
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
    (foreign.callee.clone(), foreign.declared_types(), foreign.generic.clone())
}

fn c_request(types: &Types, foreign: &Foreign) -> Option<c::Request> {
    let parameters = foreign.parameters.iter().map(|&ty| match types.kind(ty) {
        TypeKind::Str => Some(Parameter::Text),
        TypeKind::List(element) => scalar(types, *element).map(Parameter::Array),
        _ => scalar(types, ty).map(Parameter::Scalar),
    });
    let returned = match types.kind(foreign.result) {
        TypeKind::Str => Returned::Text,
        TypeKind::Tuple(parts) if parts.is_empty() => Returned::Nothing,
        _ => Returned::Scalar(scalar(types, foreign.result)?),
    };
    Some(c::Request {
        file: foreign.callee.file().map(Path::to_owned),
        name: foreign.callee.name().to_owned(),
        parameters: parameters.collect::<Option<_>>()?,
        returned,
        source: foreign.source,
        signature: foreign.signature,
    })
}

fn scalar(types: &Types, ty: Type) -> Option<Scalar> {
    Some(match *types.kind(ty) {
        TypeKind::Bool => Scalar::Bool,
        TypeKind::Float(Float::F32) => Scalar::F32,
        TypeKind::Float(Float::F64 | Float::Real) => Scalar::F64,
        TypeKind::Fixed { signed: true, bits: 8 } => Scalar::I8,
        TypeKind::Fixed { signed: true, bits: 16 } => Scalar::I16,
        TypeKind::Fixed { signed: true, bits: 32 } => Scalar::I32,
        TypeKind::Fixed { signed: true, bits: 64 } => Scalar::I64,
        TypeKind::Fixed { signed: false, bits: 8 } => Scalar::U8,
        TypeKind::Fixed { signed: false, bits: 16 } => Scalar::U16,
        TypeKind::Fixed { signed: false, bits: 32 } => Scalar::U32,
        TypeKind::Fixed { signed: false, bits: 64 } => Scalar::U64,
        _ => return None,
    })
}
