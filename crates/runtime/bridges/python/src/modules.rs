//! The bridge's own Python modules. Compiling one takes milliseconds, so each waits until it is first used.

use std::cell::OnceCell;
use std::ffi::{CStr, CString};
use std::hash::{DefaultHasher, Hash, Hasher};

use sinter_abi::python::Setup;
use sinter_values::program;

use crate::api::{FILE_INPUT, Raw, api};
use crate::object::{Object, Outcome};
use crate::session::Session;

const LOADER: &str = include_str!("loader.py");

#[derive(Clone, Copy)]
pub enum Module {
    Loader,
    Lookup,
    Streams,
    Support,
    Reports,
    Arrays,
    Atoms,
    Frames,
    Tables,
}

pub struct Modules {
    setup: Setup,
    /// Ends the name of each.
    suffix: String,
    loaded: [OnceCell<Object>; 9],
}

impl Modules {
    pub fn new(setup: Setup) -> Outcome<Self> {
        let modules = Self { suffix: choose_suffix(&setup)?, setup, loaded: Default::default() };
        // A pickle may ask for an embedded file's module before any call does.
        if !modules.setup.files.is_empty() {
            modules.get(Module::Loader)?;
        }
        Ok(modules)
    }

    pub fn call(&self, module: Module, function: &CStr, arguments: &[Object]) -> Outcome {
        self.get(module)?.attribute(function)?.call(arguments)
    }

    pub fn get(&self, module: Module) -> Outcome<&Object> {
        match self.loaded[module as usize].get() {
            Some(loaded) => Ok(loaded),
            None => self.load(module),
        }
    }

    /// Python may switch threads meanwhile. Each thread then makes a module of its own, and the first counts.
    #[cold]
    fn load(&self, module: Module) -> Outcome<&Object> {
        let (stem, file, source) = match module {
            Module::Loader => ("_sinter_loader", c"<sinter loader>", LOADER),
            Module::Lookup => ("_sinter_lookup", c"<sinter lookup>", include_str!("lookup.py")),
            Module::Streams => ("_sinter_streams", c"<sinter streams>", include_str!("streams.py")),
            Module::Support => ("_sinter", c"<sinter support>", include_str!("support.py")),
            Module::Reports => ("_sinter_reports", c"<sinter reports>", include_str!("reports.py")),
            Module::Arrays => ("_sinter_arrays", c"<sinter arrays>", include_str!("arrays.py")),
            Module::Atoms => ("_sinter_atoms", c"<sinter atoms>", include_str!("atoms.py")),
            Module::Frames => ("_sinter_frames", c"<sinter frames>", include_str!("frames.py")),
            Module::Tables => ("_sinter_tables", c"<sinter tables>", include_str!("tables.py")),
        };
        let name = format!("{stem}{}", self.suffix);
        let made = run_module(&name, file, source)?;
        self.prepare(module, &made)?;
        let first = self.loaded[module as usize].get_or_init(|| made);
        all_modules().insert(&Object::text(&name)?, first)?;
        Ok(first)
    }

    fn prepare(&self, module: Module, made: &Object) -> Outcome<()> {
        match module {
            Module::Loader => {
                self.describe_unpacking(made)?;
                let arguments = [self.embedded_files()?, Object::text(&self.suffix)?, Object::text(LOADER)?];
                made.attribute(c"install")?.call(&arguments).map(drop)
            }
            Module::Lookup => made.set_attribute(c"loader", self.get(Module::Loader)?),
            Module::Streams | Module::Atoms | Module::Frames => Ok(()),
            Module::Support => {
                made.set_attribute(c"load_frames", &Object::function(c"load_frames", load_frames)?)
            }
            Module::Reports => {
                made.set_attribute(c"support", self.get(Module::Support)?)?;
                made.set_attribute(c"lookup", self.get(Module::Lookup)?)?;
                made.set_attribute(c"loader", self.get(Module::Loader)?)
            }
            Module::Arrays => {
                made.set_attribute(c"frames", self.get(Module::Frames)?)?;
                made.set_attribute(c"loader", self.get(Module::Loader)?)
            }
            Module::Tables => {
                made.set_attribute(c"frames", self.get(Module::Frames)?)?;
                made.set_attribute(c"support", self.get(Module::Support)?)
            }
        }
    }

    /// For each, its path, its bytes, whether it is sourced, and its base.
    fn embedded_files(&self) -> Outcome {
        Object::list(self.setup.files.iter().map(|file| {
            let base = file.base.as_deref().map_or_else(|| Ok(Object::none()), Object::text);
            let is_sourced = Ok(Object::bool(file.is_sourced));
            Object::tuple(
                [Object::text(&file.path), Object::bytes(&file.source), is_sourced, base].into_iter(),
            )
        }))
    }

    /// The loader may need `unpacking.py` before there is a session to ask, so it compiles that itself.
    fn describe_unpacking(&self, loader: &Object) -> Outcome<()> {
        let data = self.setup.data.iter();
        let data =
            data.map(|(path, bytes)| Object::tuple([Object::text(path), Object::bytes(bytes)].into_iter()));
        let entries = [
            ("text", Object::text(include_str!("unpacking.py"))?),
            ("loader", loader.clone()),
            ("data", Object::list(data)?),
            ("built_in", Object::bytes(self.setup.folder.as_deref().unwrap_or_default())?),
        ];
        let table = loader.attribute(c"for_unpacking")?;
        entries.iter().try_for_each(|(name, value)| table.insert(&Object::text(name)?, value))
    }
}

unsafe extern "C" fn load_frames(_: Raw, _: *const Raw, _: isize) -> Raw {
    let frames = Session::running().modules.get(Module::Frames);
    frames.map_or(std::ptr::null_mut(), |module| module.clone().into_raw())
}

/// Several libraries may share one Python, so the modules of each need names of their own. Those are the
/// same in every run, since a pickle holds the name of its class's module.
fn choose_suffix(setup: &Setup) -> Outcome<String> {
    if sinter_calls::owner().is_some() {
        return Ok(String::new());
    }
    let mut hasher = DefaultHasher::new();
    setup.files.iter().for_each(|file| file.path.hash(&mut hasher));
    program::manifest().exports.iter().for_each(|export| export.name.hash(&mut hasher));
    let mut suffix = format!("_{:08x}", hasher.finish() as u32);
    loop {
        let claim = format!("_sinter_library{suffix}");
        if all_modules().get(&Object::text(&claim)?)?.is_none() {
            all_modules().insert(&Object::text(&claim)?, &new_module(&claim)?)?;
            return Ok(suffix);
        }
        suffix.push('_');
    }
}

/// `sys.modules`.
fn all_modules() -> Object {
    // SAFETY: this gives a borrowed reference.
    unsafe { Object::share((api().PyImport_GetModuleDict)()) }
}

fn new_module(name: &str) -> Outcome {
    let name = CString::new(name).unwrap_or_default();
    // SAFETY: the name is a C string, and this returns a new reference.
    unsafe { Object::from_raw((api().PyModule_New)(name.as_ptr())) }
}

fn run_module(name: &str, file: &CStr, source: &str) -> Outcome {
    let module = new_module(name)?;
    let names = module.attribute(c"__dict__")?;
    let builtins = Object::text("builtins")?;
    // The caller may be code with built-ins of its own, which would otherwise be taken.
    if let Some(builtins) = all_modules().get(&builtins)? {
        names.insert(&Object::text("__builtins__")?, &builtins)?;
    }
    // Text that ends in a zero byte when compiled would be linked into programs without Python too.
    let source = format!("{source}\0");
    // SAFETY: both texts end with a zero byte, and both calls return new references.
    unsafe {
        let code =
            Object::from_raw((api().Py_CompileString)(source.as_ptr().cast(), file.as_ptr(), FILE_INPUT))?;
        Object::from_raw((api().PyEval_EvalCode)(code.raw(), names.raw(), names.raw()))?;
    }
    Ok(module)
}
