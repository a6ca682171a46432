//! The running interpreter: reaching it once, and what the bridge keeps in it.

use std::cell::{Cell, OnceCell};
use std::ffi::{CStr, CString};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::OnceLock;

use sinter_abi::manifest::{Callee, TypeIndex};
use sinter_abi::python::{LANGUAGE, Setup};
use sinter_calls::{Owner, lock, turn};
use sinter_values::failure::Failure;
use sinter_values::program;

use crate::api::{FILE_INPUT, api};
use crate::callback::Callbacks;
use crate::form::Form;
use crate::handles::Handle;
use crate::interpreter::{self, Relation};
use crate::object::{Object, Outcome};
use crate::request::Host;
use crate::{exception, ownership};

const LOADER: &str = include_str!("loader.py");
const SUPPORT: &str = include_str!("support.py");
const ARRAYS: &str = include_str!("arrays.py");

pub struct Session {
    /// Ends the names of this runtime's Python modules.
    suffix: String,
    pub(crate) loader: Object,
    support: Object,
    arrays: OnceCell<Object>,
    pub(crate) foreign_class: Object,
    /// For each foreign call, whether its function changes an array that it is given.
    changers: Vec<OnceCell<bool>>,
    pub(crate) callbacks: Callbacks,
    /// One for each foreign call.
    functions: Vec<OnceCell<Object>>,
    /// One for each type.
    pub(crate) forms: Vec<Form>,
    /// Whether a failure has ever entered Python, so that an exception may carry `.loc` sites.
    pub(crate) has_raised: Cell<bool>,
    /// Present if the program is a Python module.
    pub host: OnceCell<Host>,
}

// SAFETY: a session is used only under Python's global lock.
unsafe impl Sync for Session {}
// SAFETY: as above.
unsafe impl Send for Session {}

/// A start that failed is not tried again, since Python cannot be started twice.
static SESSION: OnceLock<Result<Session, String>> = OnceLock::new();

impl Session {
    /// Runs one of the program's calls of Python.
    #[inline(always)]
    pub fn enter<Output>(code: impl FnOnce(&Session) -> Result<Output, Failure>) -> Result<Output, Failure> {
        turn::lend();
        let session = Self::get()?;
        if !lock::is_held() {
            if !ownership::is_alive() {
                return Err("Python cannot be called, since it has ended".to_owned().into());
            }
            lock::acquire();
        }
        Handle::release_dropped();
        let output = code(session);
        if lock::are_functions_out() {
            lock::release();
        }
        output
    }

    /// Only a thread that holds the lock may use it.
    #[inline]
    pub fn get() -> Result<&'static Session, String> {
        SESSION.get_or_init(Self::start).as_ref().map_err(String::clone)
    }

    #[inline]
    pub fn started() -> Option<&'static Session> {
        SESSION.get()?.as_ref().ok()
    }

    /// For code that Python calls, which it can do only once the session has started.
    #[inline]
    pub fn running() -> &'static Session {
        Self::started().unwrap_or_else(|| program::damaged())
    }

    /// Calls a function of `support.py`.
    pub fn support(&self, name: &CStr, arguments: &[Object]) -> Outcome {
        self.support.attribute(name)?.call(arguments)
    }

    /// Calls a function of `arrays.py`.
    pub(crate) fn arrays(&self, name: &CStr, arguments: &[Object]) -> Outcome {
        let load = || {
            let module = run_module(&format!("_sinter_arrays{}", self.suffix), c"<sinter arrays>", ARRAYS)?;
            module.set_attribute(c"loader", &self.loader).map(|()| module)
        };
        cached(&self.arrays, load)?.attribute(name)?.call(arguments)
    }

    pub(crate) fn changes_arguments(&self, call: usize, function: &Object) -> Outcome<bool> {
        let examine = || {
            Ok(self.arrays(c"changes_arguments", std::slice::from_ref(function))?.as_bool() != Some(false))
        };
        cached(&self.changers[call], examine).copied()
    }

    #[inline]
    pub(crate) fn function(
        &self,
        call: usize,
        file: Option<u32>,
        name: &str,
        arity: usize,
    ) -> Outcome<&Object> {
        cached(&self.functions[call], || {
            let file = file.map_or_else(|| Ok(Object::none()), |file| Object::integer(file.into()))?;
            let arguments = [file, Object::text(name)?, Object::integer(arity as i64)?];
            self.loader.attribute(c"find_function")?.call(&arguments)
        })
    }

    #[cold]
    fn start() -> Result<Session, String> {
        let setup: Setup = program::setup(LANGUAGE);
        // Python takes it as it starts.
        let is_interrupt_free = sinter_calls::owner().is_some_and(Owner::is_interrupt_free);
        let relation = interpreter::attach_or_start(&setup.interpreter)?;
        lock::install(&crate::lock::Lock);
        let prepare = || {
            let session = Self::prepare(&setup)?;
            if relation == Relation::Owned {
                ownership::take_over(&session, is_interrupt_free)?;
            }
            Ok(session)
        };
        let refusal = |raised| format!("cannot prepare Python: {}", exception::take_as_text(raised));
        lock::holding(|| prepare().map_err(refusal))
    }

    fn prepare(setup: &Setup) -> Outcome<Session> {
        let manifest = program::manifest();
        let suffix = choose_suffix(setup)?;
        let loader = run_module(&format!("_sinter_loader{suffix}"), c"<sinter loader>", LOADER)?;
        let support = run_module(&format!("_sinter{suffix}"), c"<sinter support>", SUPPORT)?;
        support.set_attribute(c"loader", &loader)?;
        let arguments = [embedded_files(setup)?, Object::text(&suffix)?, Object::text(LOADER)?];
        loader.attribute(c"install")?.call(&arguments)?;
        Ok(Session {
            suffix,
            callbacks: Callbacks::new(&support)?,
            foreign_class: support.attribute(c"ForeignObject")?,
            loader,
            support,
            arrays: OnceCell::new(),
            changers: vec![OnceCell::new(); manifest.foreign_calls.len()],
            functions: manifest.foreign_calls.iter().map(|_| OnceCell::new()).collect(),
            forms: (0..manifest.types.len() as TypeIndex).map(Form::of).collect(),
            has_raised: Cell::new(false),
            host: OnceCell::new(),
        })
    }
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
    // SAFETY: this gives `sys.modules`, borrowed.
    let modules = unsafe { Object::share((api().PyImport_GetModuleDict)()) };
    while modules.get(&Object::text(&format!("_sinter_loader{suffix}"))?)?.is_some() {
        suffix.push('_');
    }
    Ok(suffix)
}

/// For each, its path, its bytes and whether it is sourced.
fn embedded_files(setup: &Setup) -> Outcome {
    // The sourced files come first, so the last one that is called marks their end.
    let called_files = program::manifest().foreign_calls.iter().filter_map(|call| match call.callee {
        Callee::Named { file, .. } => file,
        Callee::FirstArgument | Callee::Given => None,
    });
    let sourced_count = called_files.max().map_or(0, |last| last as usize + 1);
    Object::list(setup.files.iter().enumerate().map(|(position, file)| {
        let is_sourced = position < sourced_count;
        let parts = [Object::text(&file.path), Object::bytes(&file.source), Ok(Object::bool(is_sourced))];
        Object::tuple(parts.into_iter())
    }))
}

/// Unlike `get_or_init`, this allows `make` to fail, and to run code that fills the cell first.
#[inline]
pub(crate) fn cached<Contents>(
    cell: &OnceCell<Contents>,
    make: impl FnOnce() -> Outcome<Contents>,
) -> Outcome<&Contents> {
    match cell.get() {
        Some(contents) => Ok(contents),
        None => make().map(|contents| cell.get_or_init(|| contents)),
    }
}

fn run_module(name: &str, file: &CStr, source: &str) -> Outcome {
    let name = CString::new(name).unwrap_or_default();
    // Text that ends in a zero byte when compiled would be linked into programs without Python too.
    let source = format!("{source}\0");
    // SAFETY: all three texts end with a zero byte, and both calls return new references.
    unsafe {
        let code =
            Object::from_raw((api().Py_CompileString)(source.as_ptr().cast(), file.as_ptr(), FILE_INPUT))?;
        Object::from_raw((api().PyImport_ExecCodeModule)(name.as_ptr(), code.raw()))
    }
}
