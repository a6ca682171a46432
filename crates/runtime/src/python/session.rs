//! The running interpreter: starting it once, what the bridge caches in it, and stopping it.

use std::cell::{Cell, OnceCell};
use std::ffi::CStr;
use std::mem::ManuallyDrop;
use std::ptr::null_mut;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use sinter_abi::manifest::{Callee, Field, Kind, TypeIndex, Width};
use sinter_abi::python::{LANGUAGE, Setup};

use super::api::{FILE_INPUT, Raw, api};
use super::arrays::{self, Lending};
use super::callback::Callbacks;
use super::object::{self, Object, Outcome};
use super::{BRIDGE, exception, interpreter};
use crate::heap::Counted;
use crate::process::{self, Hooks};
use crate::{array, failure, handle, program, signals, value};

const LOADER: &str = include_str!("loader.py");
const SUPPORT: &str = include_str!("support.py");
const ARRAYS: &str = include_str!("arrays.py");

pub struct Session {
    loader: Object,
    support: Object,
    arrays: OnceCell<Object>,
    /// How the arrays of the value that is being converted go.
    pub lending: Cell<Lending>,
    /// For each foreign call, whether its function changes an array that it is given.
    changers: Vec<OnceCell<bool>>,
    pub callbacks: Callbacks,
    /// One for each foreign call.
    functions: Vec<OnceCell<Object>>,
    /// One for each type.
    forms: Vec<Form>,
    /// Whether a failure has ever entered Python, so that an exception may carry `.loc` sites.
    pub has_raised: Cell<bool>,
}

/// How the values of one type look in Python.
#[derive(Default)]
pub struct Form {
    /// The outermost `type Py => ...` that applies.
    pub mapping: Option<&'static str>,
    /// Whether a list or a text is made as `bytes`.
    pub is_bytes: bool,
    /// Whether it is a vector or a tensor that no mapping makes something else.
    pub is_array: bool,
    /// What turns the plain form into the mapped one, or `None`.
    adapter: OnceCell<Object>,
    keys: OnceCell<Vec<Object>>,
}

/// A reference held by a value of the program, which may outlive the interpreter.
pub struct Handle(ManuallyDrop<Object>);

// SAFETY: a session is used only under Python's global lock.
unsafe impl Sync for Session {}
// SAFETY: as above.
unsafe impl Send for Session {}

/// A start that failed is not tried again, since Python cannot be started twice.
static SESSION: OnceLock<Result<Session, String>> = OnceLock::new();
static STOPPING: AtomicBool = AtomicBool::new(false);
static STOPPED: AtomicBool = AtomicBool::new(false);

impl Session {
    #[inline]
    pub fn get() -> Result<&'static Session, String> {
        SESSION.get_or_init(Self::start).as_ref().map_err(String::clone)
    }

    /// For code that Python calls, which it can do only once the session has started.
    #[inline]
    pub fn running() -> &'static Session {
        SESSION.get().and_then(|session| session.as_ref().ok()).unwrap_or_else(|| program::damaged())
    }

    /// Calls a function of `support.py`.
    pub fn support(&self, name: &CStr, arguments: &[Object]) -> Outcome {
        self.support.attribute(name)?.call(arguments)
    }

    /// Calls a function of `arrays.py`.
    pub fn arrays(&self, name: &CStr, arguments: &[Object]) -> Outcome {
        cached(&self.arrays, || run_module(c"_sinter_arrays", c"<sinter arrays>", ARRAYS))?
            .attribute(name)?
            .call(arguments)
    }

    pub fn changes_arguments(&self, call: usize, function: &Object) -> Outcome<bool> {
        let examine = || {
            Ok(self.arrays(c"changes_arguments", std::slice::from_ref(function))?.as_bool() != Some(false))
        };
        cached(&self.changers[call], examine).copied()
    }

    #[inline]
    pub fn function(&self, call: usize, file: Option<u32>, name: &str, arity: usize) -> Outcome<&Object> {
        cached(&self.functions[call], || {
            let file = file.map_or_else(|| Ok(Object::none()), |file| Object::integer(file.into()))?;
            let arguments = [file, Object::text(name)?, Object::integer(arity as i64)?];
            self.loader.attribute(c"find_function")?.call(&arguments)
        })
    }

    #[inline]
    pub fn form(&self, index: TypeIndex) -> &Form {
        &self.forms[index as usize]
    }

    /// The names of a record's fields.
    pub fn keys(&self, index: TypeIndex, fields: &[Field]) -> Outcome<&[Object]> {
        let intern = || fields.iter().map(|field| Object::interned(&field.name)).collect();
        cached(&self.form(index).keys, intern).map(Vec::as_slice)
    }

    /// Turns the plain form of a value into the one that its type is mapped to.
    pub fn adapt(&self, index: TypeIndex, plain: Object) -> Outcome {
        let form = self.form(index);
        let adapter = cached(&form.adapter, || match (value::outside_kind(index), form.mapping) {
            (Kind::Record { constructor: Some(name), fields }, mapping) if mapping != Some("dict") => {
                let class =
                    self.loader.attribute(c"find_class")?.call(&[Object::text(mapping.unwrap_or(name))?])?;
                let keys = Object::list(self.keys(index, &fields.fields)?.iter().cloned().map(Ok))?;
                self.support(c"constructor", &[class, keys])
            }
            (Kind::Record { .. }, _) | (_, None) => Ok(Object::none()),
            (_, Some(mapping)) => self.support(
                c"adapter",
                &[Object::text(mapping)?, plain.clone(), Object::text(&array_element(index))?],
            ),
        })?;
        if adapter.is_none() { Ok(plain) } else { adapter.call(&[plain]) }
    }

    #[cold]
    fn start() -> Result<Session, String> {
        let setup = program::python_setup();
        // Python takes it as it starts.
        let is_interrupt_free = signals::is_interrupt_free();
        interpreter::start(&setup.interpreter)?;
        let session = Self::prepare(&setup, is_interrupt_free)
            .map_err(|raised| format!("cannot prepare Python: {}", exception::take_as_text(raised)))?;
        process::register(Hooks { flush, stop: || stop() });
        // SAFETY: `stop` may be called at any time. This covers foreign code that calls `exit` itself.
        unsafe { libc::atexit(stop) };
        Ok(session)
    }

    fn prepare(setup: &Setup, is_interrupt_free: bool) -> Outcome<Session> {
        let manifest = program::manifest();
        let loader = run_module(c"_sinter_loader", c"<sinter loader>", LOADER)?;
        let support = run_module(c"_sinter", c"<sinter support>", SUPPORT)?;
        // The sourced files come first, so the last one that is called marks their end.
        let called_files = manifest.foreign_calls.iter().filter_map(|call| match call.callee {
            Callee::Named { file, .. } => file,
            Callee::FirstArgument | Callee::Given => None,
        });
        let sourced_count = called_files.max().map_or(0, |last| last as usize + 1);
        let files = setup.files.iter().enumerate().map(|(position, file)| {
            let is_sourced = position < sourced_count;
            let parts = [Object::text(&file.path), Object::bytes(&file.source), Ok(Object::bool(is_sourced))];
            Object::tuple(parts.into_iter())
        });
        loader.attribute(c"install")?.call(&[Object::list(files)?, Object::text(LOADER)?])?;
        let output = [Object::function(c"write", write_output)?, Object::function(c"flush", flush_output)?];
        support.attribute(c"install")?.call(&output)?;
        if is_interrupt_free {
            let interrupts =
                [Object::function(c"catch", catch_interrupts)?, Object::function(c"take", take_interrupt)?];
            support.attribute(c"install_interrupts")?.call(&interrupts)?;
        }
        Ok(Session {
            callbacks: Callbacks::new(&support)?,
            loader,
            support,
            arrays: OnceCell::new(),
            lending: Cell::default(),
            changers: vec![OnceCell::new(); manifest.foreign_calls.len()],
            functions: manifest.foreign_calls.iter().map(|_| OnceCell::new()).collect(),
            forms: (0..manifest.types.len() as TypeIndex).map(Form::of).collect(),
            has_raised: Cell::new(false),
        })
    }
}

impl Form {
    fn of(index: TypeIndex) -> Self {
        let mapping = value::layers(index).find_map(|layer| program::type_at(layer).mapping(LANGUAGE));
        let wants_bytes = matches!(mapping, Some("bytes" | "bytearray"));
        let is_bytes = match value::outside_kind(index) {
            Kind::List { element, .. } => {
                let is_byte =
                    matches!(value::outside_kind(*element), Kind::Fixed { width: Some(Width::U8), .. });
                is_byte && (wants_bytes || mapping.is_none())
            }
            _ => wants_bytes,
        };
        // A mapping of lists says nothing of the vectors that are made of them.
        let mut own_layers = value::layers(index)
            .map(program::type_at)
            .take_while(|layer| matches!(layer.kind, Kind::Wrapper(_)));
        let own_mapping = own_layers.find_map(|layer| layer.mapping(LANGUAGE));
        let is_array =
            !array::sizes(index).is_empty() && own_mapping.is_none_or(|name| name.contains("ndarray"));
        Self { mapping, is_bytes, is_array, ..Self::default() }
    }
}

impl Handle {
    pub fn hold(object: &Object) -> Counted {
        handle::hold(&BRIDGE, Self(ManuallyDrop::new(object.clone())))
    }

    /// # Safety
    /// The word is a handle.
    pub unsafe fn object(word: &Counted) -> Result<Object, String> {
        // SAFETY: as the caller promises, and this bridge makes only these.
        unsafe { handle::object::<Self>(word, &BRIDGE) }.map(|held| Object::clone(&held.0))
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        if !STOPPED.load(Relaxed) {
            // SAFETY: the object is not used again. Its `__del__` may call back into the program.
            failure::preserving(|| unsafe { ManuallyDrop::drop(&mut self.0) });
        }
    }
}

/// NumPy's name for the scalars in a list, or in a list of lists. It is empty for other elements.
fn array_element(list: TypeIndex) -> String {
    let element = |index: &TypeIndex| match value::outside_kind(*index) {
        Kind::List { element, .. } => Some(*element),
        _ => None,
    };
    // The bound ends a type that is a list of itself.
    let nested = std::iter::successors(Some(list), element).take(program::manifest().types.len());
    let scalar = program::type_at(nested.flat_map(value::layers).last().unwrap_or(list));
    match scalar.kind {
        Kind::Bool => "bool".to_owned(),
        Kind::F32 | Kind::F64 => format!("float{}", scalar.size * 8),
        Kind::Fixed { width: Some(Width { bits, is_signed: true }), .. } => format!("int{bits}"),
        Kind::Fixed { width: Some(Width { bits, is_signed: false }), .. } => format!("uint{bits}"),
        Kind::Fixed { highest, .. } if highest > i64::MAX.into() => "uint64".to_owned(),
        Kind::Int | Kind::Fixed { .. } => "int64".to_owned(),
        _ => String::new(),
    }
}

/// Unlike `get_or_init`, this allows `make` to fail, and to run code that fills the cell first.
#[inline]
fn cached<Contents>(
    cell: &OnceCell<Contents>,
    make: impl FnOnce() -> Outcome<Contents>,
) -> Outcome<&Contents> {
    match cell.get() {
        Some(contents) => Ok(contents),
        None => make().map(|contents| cell.get_or_init(|| contents)),
    }
}

fn run_module(name: &CStr, file: &CStr, source: &str) -> Outcome {
    // Text that ends in a zero byte when compiled would be linked into programs without Python too.
    let source = format!("{source}\0");
    // SAFETY: all three texts end with a zero byte, and both calls return new references.
    unsafe {
        let code =
            Object::from_raw((api().Py_CompileString)(source.as_ptr().cast(), file.as_ptr(), FILE_INPUT))?;
        Object::from_raw((api().PyImport_ExecCodeModule)(name.as_ptr(), code.raw()))
    }
}

fn flush() {
    if let Err(raised) = Session::running().support(c"flush", &[]) {
        // The stream's trouble is reported when the result is written to it.
        exception::take(raised);
    }
}

/// Waits for Python's threads, runs its exit hooks and closes its files.
extern "C" fn stop() {
    if STOPPING.swap(true, Relaxed) {
        return;
    }
    signals::begin_finishing();
    // SAFETY: Python is running, and this thread takes its lock if it does not hold it.
    unsafe {
        (api().PyGILState_Ensure)();
        arrays::release_waiting();
        (api().Py_FinalizeEx)();
    }
    STOPPED.store(true, Relaxed);
    Session::running().callbacks.release_all();
}

/// Writes `bytes` to the process's one output buffer, and returns an error number or zero.
unsafe extern "C" fn write_output(_: Raw, first: *const Raw, count: isize) -> Raw {
    // SAFETY: Python passes that many arguments.
    let arguments = unsafe { object::arguments(first, count as usize) };
    let bytes = arguments.first().map_or(Ok(&[][..]), Object::as_bytes);
    bytes.map_or(null_mut(), |bytes| error_number(process::write_output(bytes)))
}

unsafe extern "C" fn flush_output(_: Raw, _: *const Raw, _: isize) -> Raw {
    error_number(process::flush_output())
}

unsafe extern "C" fn catch_interrupts(_: Raw, _: *const Raw, _: isize) -> Raw {
    // SAFETY: Python documents this function for signal handlers.
    unsafe { signals::interrupt_python_by(api().PyErr_SetInterrupt) };
    Object::none().into_raw()
}

unsafe extern "C" fn take_interrupt(_: Raw, _: *const Raw, _: isize) -> Raw {
    Object::bool(signals::take_for_python()).into_raw()
}

fn error_number(outcome: std::io::Result<()>) -> Raw {
    let number = outcome.err().map_or(0, |error| error.raw_os_error().unwrap_or(libc::EIO));
    Object::integer(number.into()).map_or(null_mut(), Object::into_raw)
}
