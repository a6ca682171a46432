//! The running interpreter: reaching it once, and what the bridge keeps in it.

use std::cell::{Cell, OnceCell, RefCell};
use std::ffi::CStr;
use std::sync::OnceLock;

use sinter_abi::manifest::{Callee, ForeignCall, TypeIndex};
use sinter_abi::python::{LANGUAGE, Setup};
use sinter_calls::{Owner, lock, turn};
use sinter_values::failure::Failure;
use sinter_values::program;

use crate::atoms::Sort;
use crate::callback::Callbacks;
use crate::form::Form;
use crate::handles::Handle;
use crate::interpreter::{self, Relation};
use crate::modules::{Module, Modules};
use crate::object::{Object, Outcome};
use crate::request::Host;
use crate::scalars::ScalarCall;
use crate::{exception, ownership};

pub struct Session {
    pub(crate) modules: Modules,
    /// `ForeignObject` of `support.py`, once there is one.
    pub(crate) foreign_class: OnceCell<Object>,
    /// For each foreign call, whether its function changes an array that it is given.
    changers: Vec<OnceCell<bool>>,
    pub(crate) callbacks: Callbacks,
    /// One for each foreign call.
    functions: Vec<OnceCell<Object>>,
    /// For each foreign call, the short way to make it, if there is one. Looking for one needs no lock.
    pub(crate) scalar_calls: Vec<Option<ScalarCall>>,
    /// One for each type.
    pub(crate) forms: Vec<Form>,
    /// Classes that are not built in, and what their instances are.
    pub(crate) sorts: RefCell<Vec<(Object, Sort)>>,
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
        // Starting may wait for another thread.
        turn::lend();
        Self::get()?.run(code)
    }

    /// The same, once the session has started.
    #[inline(always)]
    pub fn run<Output>(
        &self,
        code: impl FnOnce(&Session) -> Result<Output, Failure>,
    ) -> Result<Output, Failure> {
        turn::lend();
        if !lock::is_held() {
            if !ownership::is_alive() {
                return Err("Python cannot be called, since it has ended".to_owned().into());
            }
            lock::acquire();
        }
        Handle::release_dropped();
        let output = code(self);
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
        self.modules.call(Module::Support, name, arguments)
    }

    /// Calls a function of `arrays.py`.
    pub(crate) fn arrays(&self, name: &CStr, arguments: &[Object]) -> Outcome {
        self.modules.call(Module::Arrays, name, arguments)
    }

    pub(crate) fn changes_arguments(&self, call: usize, function: &Object) -> Outcome<bool> {
        let examine = || {
            Ok(self.arrays(c"changes_arguments", std::slice::from_ref(function))?.as_bool() != Some(false))
        };
        cached(&self.changers[call], examine).copied()
    }

    #[inline]
    pub(crate) fn function(&self, index: usize, call: &ForeignCall) -> Outcome<&Object> {
        cached(&self.functions[index], || self.find_function(call))
    }

    #[cold]
    fn find_function(&self, call: &ForeignCall) -> Outcome {
        let Callee::Named { file, name, keywords } = &call.callee else { program::damaged() };
        let file = file.map_or_else(|| Ok(Object::none()), |file| Object::integer(file.into()))?;
        let name = Object::text(name)?;
        let plain =
            self.modules.call(Module::Loader, c"find_plain_function", &[file.clone(), name.clone()])?;
        if keywords.is_empty() && !plain.is_none() {
            return Ok(plain);
        }
        let arity = Object::integer(call.signature.parameters.len() as i64)?;
        let keywords = Object::list(keywords.iter().map(|keyword| Object::interned(keyword)))?;
        self.modules.call(Module::Lookup, c"find_function", &[file, name, arity, keywords])
    }

    #[cold]
    fn start() -> Result<Session, String> {
        let setup: Setup = program::setup(LANGUAGE);
        // Python takes it as it starts.
        let is_interrupt_free = sinter_calls::owner().is_some_and(Owner::is_interrupt_free);
        let relation = interpreter::attach_or_start(&setup.interpreter)?;
        lock::install(&crate::lock::Lock);
        let prepare = || {
            let session = Self::prepare(setup)?;
            if relation == Relation::Owned {
                ownership::take_over(&session, is_interrupt_free)?;
            }
            Ok(session)
        };
        let refusal = |raised| format!("cannot prepare Python: {}", exception::take_as_text(raised));
        lock::holding(|| prepare().map_err(refusal))
    }

    fn prepare(setup: Setup) -> Outcome<Session> {
        // Any `Str` or `Dynamic` may come from a time in a zone.
        sinter_values::time::calendar::install();
        let manifest = program::manifest();
        let modules = Modules::new(setup)?;
        Ok(Session {
            callbacks: Callbacks::new(&modules)?,
            modules,
            foreign_class: OnceCell::new(),
            changers: vec![OnceCell::new(); manifest.foreign_calls.len()],
            functions: manifest.foreign_calls.iter().map(|_| OnceCell::new()).collect(),
            scalar_calls: (0..)
                .zip(&manifest.foreign_calls)
                .map(|(index, call)| ScalarCall::of(index, call))
                .collect(),
            forms: (0..manifest.types.len() as TypeIndex).map(Form::of).collect(),
            sorts: RefCell::default(),
            has_raised: Cell::new(false),
            host: OnceCell::new(),
        })
    }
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
