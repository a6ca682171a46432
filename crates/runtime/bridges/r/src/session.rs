//! The running R: reaching it once, calling it, and what the bridge keeps in it.

use std::cell::{Cell, OnceCell};
use std::ffi::{CStr, CString};
use std::sync::OnceLock;

use sinter_abi::manifest::{Callee, Field, ForeignCall, TypeIndex};
use sinter_abi::r::{LANGUAGE, Setup};
use sinter_calls::{Owner, stack, turn};
use sinter_values::failure::Failure;
use sinter_values::program;

use crate::api::{self, Raw, api};
use crate::callback::Callbacks;
use crate::condition::Origin;
use crate::files::Files;
use crate::object::{self, Handle, Object, Outcome};
use crate::request::Host;
use crate::tables::GivenTables;
use crate::top_level::TopLevel;
use crate::{installation, ownership, surroundings};

/// With a zero byte at its end, this would join the C strings, which the linker keeps in every program.
const SUPPORT: &str =
    concat!("{\n", include_str!("support.R"), include_str!("loader.R"), include_str!("lookup.R"), "}");
/// Parsing this would slow the start of programs that have no data frames.
const FRAMES: &str = concat!("{\n", include_str!("frames.R"), include_str!("attributes.R"), "}");

/// The most that any function of the bridge's R code is given.
const MOST_SUPPORT_ARGUMENTS: usize = 5;

pub struct Session {
    /// The environment of `support.R`, `loader.R` and `lookup.R`.
    support: Object,
    /// Whether `frames.R` and `attributes.R` have been run there too.
    has_frames: Cell<bool>,
    /// The environment of the sourced files.
    scope: Object,
    /// The primitive `{`, and the expressions that add a call's handlers and then let Ctrl-C reach it.
    sequence: Object,
    watch: Object,
    listen: Object,
    /// Present if calls may share one.
    pub(crate) top_level: OnceCell<TopLevel>,
    /// The last error that those handlers saw in the innermost call.
    pub(crate) noted: Cell<Option<Object>>,
    /// Why the host has had R interrupted.
    pub(crate) interruption: Cell<Option<Failure>>,
    pub(crate) callbacks: Callbacks,
    /// For each foreign call, the expression that names its function.
    functions: Vec<OnceCell<Object>>,
    /// One for each type.
    field_names: Vec<OnceCell<Object>>,
    integer64_class: OnceCell<Object>,
    /// `f` and then `x1`, `x2` and so on, as many as any call needs.
    variables: Vec<Raw>,
    pub(crate) files: Cell<Files>,
    /// Present if the program is an R package.
    pub host: OnceCell<Host>,
    /// Whether the value that is being converted goes to that package's user.
    pub(crate) is_for_host: Cell<bool>,
    pub(crate) given_tables: GivenTables,
}

// SAFETY: only the thread that has the turn uses a session.
unsafe impl Sync for Session {}
// SAFETY: as above.
unsafe impl Send for Session {}

/// A plain number becomes an object only as the call is made, which saves keeping it alive.
pub enum Argument {
    Integer(i32),
    Double(f64),
    Object(Object),
}

/// A start that failed is not tried again, since R cannot be started twice.
static SESSION: OnceLock<Result<Session, String>> = OnceLock::new();

impl Session {
    /// Waits for this thread's turn, and runs code that uses R.
    pub fn enter<Output>(code: impl FnOnce(&'static Session) -> Outcome<Output>) -> Outcome<Output> {
        turn::take(|| {
            let session = SESSION.get_or_init(Self::start).as_ref().map_err(String::clone)?;
            Handle::release_dropped();
            surroundings::on_large_stack(|| session.asking_host(|| code(session)))
        })
    }

    /// For code that R calls, which it can do only once the session has started.
    #[inline]
    pub fn running() -> &'static Session {
        SESSION.get().and_then(|session| session.as_ref().ok()).unwrap_or_else(|| program::damaged())
    }

    /// Calls a function of the bridge's R code, or of R's base.
    pub fn support(&self, name: &CStr, arguments: &[&Object]) -> Outcome {
        let arguments = arguments.iter().map(|each| Object::share(each.raw()).map(Argument::Object));
        let arguments = arguments.collect::<Outcome<Vec<_>>>()?;
        let (frame, call) =
            self.prepare_call(self.support.raw(), object::symbol(name)?, &arguments, |call| call)?;
        call.evaluate(&frame)
    }

    /// Calls a function of `frames.R` or `attributes.R`.
    pub(crate) fn frames(&self, name: &CStr, arguments: &[&Object]) -> Outcome {
        if !self.has_frames.get() {
            self.support(c"str2lang", &[&Object::texts(&[FRAMES])?])?.evaluate(&self.support)?;
            self.has_frames.set(true);
        }
        self.support(name, arguments)
    }

    /// Calls a function, or an expression that names one, and keeps all that is known of an error.
    pub(crate) fn attempt(&self, function: &Object, arguments: &[Argument], origin: Origin) -> Outcome {
        // R looks for it only now and then, and so might not in a brief call.
        if surroundings::take_interrupt() {
            return Err(self.interrupted());
        }
        let outer = self.noted.take();
        let outcome = self.call(function.raw(), arguments);
        let noted = self.noted.replace(outer);
        let was_interrupted = sinter_calls::owner().is_some_and(Owner::was_flag_taken);
        outcome.map_err(|last_error| {
            let unhandled = if was_interrupted { self.interrupted() } else { last_error };
            let (Ok(failure) | Err(failure)) = self.failure(noted, unhandled, origin);
            failure
        })
    }

    /// Makes a call in a new frame, with the bridge's handler watching.
    #[inline]
    fn call(&self, function: Raw, arguments: &[Argument]) -> Outcome {
        let Some(top_level) = self.top_level.get() else { return self.call_alone(function, arguments) };
        let result = Object::null()?;
        let Some(open) = top_level.take(&self.watch) else { return self.call_alone(function, arguments) };
        let api = api();
        // SAFETY: the scope is an environment, and each new object is protected before the next is made.
        top_level.make(open, result, || unsafe {
            let frame = (api.Rf_protect)((api.R_NewEnv)(self.scope.raw(), 0, 0));
            let call = self.write_call(frame, function, arguments);
            let value = (api.Rf_eval)(call, frame);
            (api.Rf_unprotect)(2);
            value
        })
    }

    /// The same under a top level of the call's own.
    #[inline(never)]
    fn call_alone(&self, function: Raw, arguments: &[Argument]) -> Outcome {
        let api = api();
        // R may take Ctrl-C before the call's handlers are in place. The owner of the process can tell afterwards
        // that it has. Without one, Ctrl-C is held back until they are, which costs more.
        let owner = sinter_calls::owner();
        // SAFETY: R protects the parts of an expression while it makes it.
        let watched = |call| unsafe {
            match owner {
                Some(_) => (api.Rf_lang3)(self.sequence.raw(), self.watch.raw(), call),
                None => (api.Rf_lang4)(self.sequence.raw(), self.watch.raw(), self.listen.raw(), call),
            }
        };
        let (frame, call) = self.prepare_call(self.scope.raw(), function, arguments, watched)?;
        if owner.is_some() { call.evaluate_interruptibly(&frame) } else { call.evaluate(&frame) }
    }

    /// A new frame, and an expression to evaluate in it.
    #[inline]
    fn prepare_call(
        &self,
        scope: Raw,
        function: Raw,
        arguments: &[Argument],
        wrap: impl Fn(Raw) -> Raw + Copy,
    ) -> Outcome<(Object, Object)> {
        let api = api();
        let frame = Object::null()?;
        // SAFETY: the scope is an environment, and each new object is protected before the next is made.
        let call = Object::make(|| unsafe {
            frame.replace((api.R_NewEnv)(scope, 0, 0));
            let whole = wrap(self.write_call(frame.raw(), function, arguments));
            (api.Rf_unprotect)(1);
            whole
        })?;
        Ok((frame, call))
    }

    /// Only scalars are written into a call, where messages show them. Anything else has a variable in the frame,
    /// so that it is neither evaluated nor printed.
    ///
    /// # Safety
    /// This may jump. The frame is kept alive, and the caller must unprotect the call.
    #[inline(always)]
    unsafe fn write_call(&self, frame: Raw, function: Raw, arguments: &[Argument]) -> Raw {
        let api = api();
        // SAFETY: each new object is protected before the next is made.
        unsafe {
            let pass = |value: Raw, variable: Raw, needs_variable: bool| {
                if needs_variable {
                    (api.Rf_defineVar)(variable, value, frame);
                }
                if needs_variable { variable } else { value }
            };
            let function = pass(function, self.variables[0], (api.Rf_isFunction)(function) != 0);
            let mut rest = object::null();
            for (argument, &variable) in arguments.iter().zip(&self.variables[1..]).rev() {
                (api.Rf_protect)(rest);
                let argument = match argument {
                    Argument::Integer(integer) => (api.Rf_ScalarInteger)(*integer),
                    Argument::Double(double) => (api.Rf_ScalarReal)(*double),
                    Argument::Object(object) => pass(object.raw(), variable, !object.is_plain_scalar()),
                };
                rest = (api.Rf_cons)(argument, rest);
                (api.Rf_unprotect)(1);
            }
            (api.Rf_protect)((api.Rf_lcons)(function, rest))
        }
    }

    #[inline]
    pub(crate) fn function(&self, index: usize, call: &ForeignCall) -> Outcome<&Object> {
        cached(&self.functions[index], || {
            let Callee::Named { file, name, keywords } = &call.callee else { program::damaged() };
            self.load_files()?;
            let arguments = [
                Object::texts(&[name])?,
                Object::logicals(&[file.is_some().into()])?,
                Object::integers(&[call.signature.parameters.len() as i32])?,
                Object::texts(&keywords.iter().map(String::as_str).collect::<Vec<_>>())?,
                self.own(c"embedded")?,
            ];
            self.attempt(&self.own(c"find_function")?, &arguments.map(Argument::Object), Origin::Sourced)
        })
    }

    pub(crate) fn field_names(&self, index: TypeIndex, fields: &[Field]) -> Outcome<&Object> {
        cached(&self.field_names[index as usize], || {
            Object::texts(&fields.iter().map(|field| field.name.as_str()).collect::<Vec<_>>())
        })
    }

    pub(crate) fn integer64_class(&self) -> Outcome<&Object> {
        cached(&self.integer64_class, || self.attempt(&self.own(c"load_bit64")?, &[], Origin::Sourced))
    }

    /// One of the definitions of the bridge's R code.
    pub fn own(&self, name: &CStr) -> Outcome {
        Object::share(object::symbol(name)?)?.evaluate(&self.support)
    }

    /// Adds to the bridge's R code.
    pub fn define(&self, code: &str) -> Outcome<()> {
        evaluate(&format!("{{\n{code}}}"), &self.support).map(drop)
    }

    #[cold]
    fn start() -> Result<Session, String> {
        // Any `Str` or `Dynamic` may come from a time in a zone.
        sinter_values::time::calendar::install();
        let setup: Setup = program::setup(LANGUAGE);
        let refusal = |problem| format!("cannot use the R that runs in this process: {problem}");
        let is_attached = api::attach().map_err(refusal)?;
        if !is_attached {
            stack::run(|| installation::start(&setup.installation))?;
        }
        let prepare = || {
            let session = Self::prepare(setup)?;
            if !is_attached {
                ownership::take_over(&session)?;
            }
            Ok(session)
        };
        let prepared: Outcome<Session> = surroundings::on_large_stack(prepare);
        prepared.map_err(|failure| format!("cannot prepare R: {}", failure.message()))
    }

    fn prepare(setup: Setup) -> Outcome<Session> {
        let manifest = program::manifest();
        // SAFETY: R is running.
        let support = Object::make(|| unsafe { (api().R_NewEnv)(*api().R_BaseEnv, 1, 64) })?;
        evaluate(SUPPORT, &support)?;
        let arities = manifest.foreign_calls.iter().map(|call| call.signature.parameters.len());
        let variables =
            (1..=arities.fold(MOST_SUPPORT_ARGUMENTS, usize::max)).map(|number| format!("x{number}"));
        let variables = ["f".to_owned()].into_iter().chain(variables);
        let symbol = |name: String| object::symbol(&CString::new(name).unwrap_or_default());
        // A library may share R with its user, and with other libraries.
        let scope = if sinter_calls::owner().is_some() {
            "use_global_scope()"
        } else {
            "use_own_scope(quit_program)"
        };
        let session = Session {
            scope: evaluate(scope, &support)?,
            sequence: evaluate("`{`", &support)?,
            watch: evaluate("watch()", &support)?,
            listen: evaluate("quote(.Internal(interruptsSuspended(FALSE)))", &support)?,
            top_level: OnceCell::new(),
            noted: Cell::new(None),
            interruption: Cell::new(None),
            support,
            callbacks: Callbacks::default(),
            functions: manifest.foreign_calls.iter().map(|_| OnceCell::new()).collect(),
            field_names: manifest.types.iter().map(|_| OnceCell::new()).collect(),
            integer64_class: OnceCell::new(),
            variables: variables.map(symbol).collect::<Outcome<_>>()?,
            files: Cell::new(Files::Waiting(setup)),
            host: OnceCell::new(),
            is_for_host: Cell::new(false),
            has_frames: Cell::new(false),
            given_tables: GivenTables::default(),
        };
        session.support(c"set_entry_points", &Callbacks::entry_points()?.each_ref())?;
        Ok(session)
    }
}

fn evaluate(code: &str, environment: &Object) -> Outcome {
    let code = CString::new(code).unwrap_or_default();
    // SAFETY: the code is a C string, and the environment is kept alive while it runs.
    Object::make(|| unsafe { (api().R_ParseEvalString)(code.as_ptr(), environment.raw()) })
}

/// Unlike `get_or_init`, this allows `make` to fail, and to run code that fills the cell first.
fn cached(cell: &OnceCell<Object>, make: impl FnOnce() -> Outcome) -> Outcome<&Object> {
    match cell.get() {
        Some(object) => Ok(object),
        None => make().map(|object| cell.get_or_init(|| object)),
    }
}
