//! Compiles sourced C files with their probes, into objects that are ready to link.

mod compiler;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use sinter_diagnostics::{Diagnostic, Span};
use sinter_foreign::binding;
use sinter_foreign::c::{Entry, Header, Origin, Request, Symbols, Unit, private_name, renamings};
use sinter_target::Language;

use self::compiler::Compiler;
use crate::cache::Key;
use crate::{Object, Package, Toolchain, tools};

#[derive(Clone, Debug, Default)]
pub struct CompiledC {
    /// One for each request.
    pub entry_points: Vec<EntryPoint>,
    pub objects: Vec<Object>,
}

#[derive(Clone, Debug)]
pub struct EntryPoint {
    pub symbol: String,
    /// Otherwise it is a shim.
    pub is_direct: bool,
}

/// A unit's object, and for each of its requests whether the call is direct.
type CompiledUnit = (Vec<u8>, Vec<bool>);

impl Toolchain {
    /// Checks every request against the real prototype.
    pub fn compile_c(&self, requests: &[Request], package: &Package) -> Result<CompiledC, Vec<Diagnostic>> {
        if requests.is_empty() {
            return Ok(CompiledC::default());
        }
        let compiler = Compiler::new(self, package).map_err(|error| vec![error])?;
        let (units, places) = group_by_file(requests);
        let mut compiled = vec![];
        let mut errors = vec![];
        for unit in &units {
            match check_unit(&compiler, unit) {
                Ok(unit) => compiled.push(unit),
                Err(found) => {
                    errors.extend(found.into_iter().filter(|new| !errors.contains(new)).collect::<Vec<_>>())
                }
            }
        }
        if !errors.is_empty() {
            return Err(errors);
        }
        let (objects, are_direct): (Vec<_>, Vec<_>) = compiled.into_iter().unzip();
        let entry_point = |&(unit, index): &(usize, usize)| EntryPoint {
            symbol: private_name(unit, &units[unit].entry_point(index)),
            is_direct: are_direct[unit][index],
        };
        let objects = self.separate(&compiler.path, &units, &objects).map_err(|error| vec![error])?;
        Ok(CompiledC { entry_points: places.iter().map(entry_point).collect(), objects })
    }

    /// Declarations for what a header has.
    pub fn propose_for_c(
        &self,
        origin: &Origin,
        package: &Package,
        source: Span,
    ) -> Result<binding::Module, Diagnostic> {
        let compiler = Compiler::new(self, package)?;
        compiler.check_file(origin, source)?;
        let declarations = compiler.declarations(origin)?;
        let refuse =
            |messages: String| compiler.refusal(&Unit { origin, requests: vec![] }, &messages, source);
        compiler.compile(origin, &origin.start())?.map_err(refuse)?;
        let mut header = Header::new(origin, &declarations);
        loop {
            let requests = header.requests();
            let unit = Unit { origin, requests: requests.iter().collect() };
            match compiler.compile(origin, &unit.probe())? {
                Ok(object) => {
                    let answers =
                        unit.answers(&object).map_err(|error| unreadable_object(&compiler.path, error))?;
                    return Ok(header.propose(answers));
                }
                Err(messages) if header.drop_refused(&unit, &messages) => {}
                Err(messages) => return Err(refuse(messages)),
            }
        }
    }

    /// The path of a file with these contents, which is the same from one build to the next.
    pub fn place(&self, contents: &[u8]) -> Result<PathBuf, Diagnostic> {
        self.cache()?.keep(&Key::new("source").with(contents), contents)
    }

    /// Gives each object its own name space, and drops its debug information.
    fn separate(
        &self,
        compiler: &Path,
        units: &[Unit<'_>],
        objects: &[Vec<u8>],
    ) -> Result<Vec<Object>, Diagnostic> {
        let symbols: Result<Vec<_>, _> = objects.iter().map(|object| Symbols::read(object)).collect();
        let symbols = symbols.map_err(|error| unreadable_object(compiler, error))?;
        let mut separated = vec![];
        for (index, unit) in units.iter().enumerate() {
            let names = renamings(units, &symbols, index)?;
            let needs = blame(unit, &symbols[index].undefined);
            separated.push(Object {
                bytes: self.rename(&objects[index], &names)?,
                language: Language::C,
                needs,
                source: None,
            });
        }
        Ok(separated)
    }

    fn rename(&self, object: &[u8], names: &BTreeMap<String, String>) -> Result<Vec<u8>, Diagnostic> {
        let table: String = names.iter().map(|(old, new)| format!("{old} {new}\n")).collect();
        let key = Key::new("renamed").with(object).with(&table);
        if let Some(bytes) = self.cache()?.load(&key) {
            return Ok(bytes);
        }
        let objcopy = self.find_tool(&self.target.toolchain.objcopy)?;
        let scratch = self.scratch()?;
        let path = tools::write(scratch.path().join("object.o"), object)?;
        let table = tools::write(scratch.path().join("names"), table)?;
        tools::output_of(
            self.tool_command(&objcopy).args(["--strip-debug", "--redefine-syms"]).args([&table, &path]),
        )?;
        let bytes = fs::read(&path).map_err(|error| unreadable_object(&objcopy, error))?;
        self.cache()?.store(&key, &bytes)?;
        Ok(bytes)
    }
}

fn check_unit(compiler: &Compiler, unit: &Unit<'_>) -> Result<CompiledUnit, Vec<Diagnostic>> {
    let Some(first) = unit.requests.first() else { return Ok(CompiledUnit::default()) };
    let one = |error| vec![error];
    compiler.check_file(unit.origin, first.source).map_err(one)?;
    let probe = compiler.compile(unit.origin, &unit.probe()).map_err(one)?;
    let probe = probe
        .map_err(|messages| explain_failure(compiler, unit, &messages, first.source).unwrap_or_else(one))?;
    let answers = unit.answers(&probe).map_err(|error| one(unreadable_object(&compiler.path, error)))?;
    if unit.is_served_by_probe(&answers) {
        return Ok((probe, vec![true; unit.requests.len()]));
    }
    let entries = unit.judge(&answers, &compiler.declarations(unit.origin).map_err(one)?)?;
    let object = compiler.compile(unit.origin, &unit.entry_points(&answers, &entries)).map_err(one)?;
    let object = object.map_err(|messages| one(unit.does_not_compile(&messages)))?;
    Ok((object, entries.iter().map(|entry| matches!(entry, Entry::Direct)).collect()))
}

/// Tells a file that does not compile from one that lacks names, and checks the names that it has.
fn explain_failure(
    compiler: &Compiler,
    unit: &Unit<'_>,
    messages: &str,
    source: Span,
) -> Result<Vec<Diagnostic>, Diagnostic> {
    let mut rest = Unit { origin: unit.origin, requests: vec![] };
    if let Err(messages) = compiler.compile(unit.origin, &rest.probe())? {
        return Ok(vec![compiler.refusal(&rest, &messages, source)]);
    }
    let declarations = compiler.declarations(unit.origin)?;
    let mut errors = vec![];
    for (index, request) in unit.requests.iter().enumerate() {
        match unit.missing_name(index, messages, &declarations) {
            Some(error) => errors.push(error),
            None => rest.requests.push(request),
        }
    }
    if errors.is_empty() {
        return Ok(vec![unit.does_not_compile(messages)]);
    }
    errors.extend(check_unit(compiler, &rest).err().unwrap_or_default());
    Ok(errors)
}

/// Also gives each request's unit and its place there. One file under two paths is one unit, with one copy of its state.
fn group_by_file(requests: &[Request]) -> (Vec<Unit<'_>>, Vec<(usize, usize)>) {
    let mut units = vec![];
    let mut places = vec![];
    let mut indices = BTreeMap::new();
    for request in requests {
        let identity = match &request.origin {
            Origin::File(path) => Origin::File(path.canonicalize().unwrap_or_else(|_| path.clone())),
            other => other.clone(),
        };
        let index = *indices.entry(identity).or_insert_with(|| {
            units.push(Unit { origin: &request.origin, requests: vec![] });
            units.len() - 1
        });
        places.push((index, units[index].requests.len()));
        units[index].requests.push(request);
    }
    (units, places)
}

/// For each name, the line that sources it, or else the first that sources its file.
fn blame(unit: &Unit<'_>, names: &BTreeSet<String>) -> BTreeMap<String, Span> {
    let request_for =
        |name| unit.requests.iter().find(|request| request.name == name).or(unit.requests.first());
    names.iter().filter_map(|name| Some((name.clone(), request_for(name.as_str())?.source))).collect()
}

fn unreadable_object(tool: &Path, reason: impl std::fmt::Display) -> Diagnostic {
    tools::failed(tool, format!("the object file that it wrote cannot be read: {reason}"))
}
