//! An export as a built-in function, which is the kind that Python calls fastest.

use std::ptr::null_mut;
use std::sync::{Arc, LazyLock};

use sinter_abi::manifest::Export;
use sinter_calls::scalars::ScalarCall;
use sinter_calls::{Context, lock};
use sinter_python_bridge::api::{self, PyMethodDef, Raw, api};
use sinter_python_bridge::object::{self, Object, Outcome};
use sinter_python_bridge::{Request, Session};
use sinter_values::failure::Failure;
use sinter_values::program;

use crate::scalars::PlainNumbers;
use crate::{errors, lasting_text, misused, new_module};

/// It lives for ever. Its address is the state of a module that is the function's `__self__`, since with any
/// other `__self__` a function would show and pickle as a method.
struct Function {
    export: &'static Export,
    arity: usize,
    scalar_call: Option<ScalarCall>,
    /// A Python function with the same signature, which gives all its arguments as a tuple. So keywords and
    /// defaults, and the messages for their mistakes, are Python's own.
    binder: Object,
}

static CONTEXT: LazyLock<Arc<Context>> =
    LazyLock::new(|| Arc::new(Context { interruption: Some(Box::new(check_signals)), ..Context::default() }));

/// `export(index, binder, documentation)`.
pub unsafe extern "C" fn export(_: Raw, first: *const Raw, count: isize) -> Raw {
    // SAFETY: Python passes that many arguments.
    let made = match unsafe { object::arguments(first, count as usize) } {
        [index, binder, documentation] => make(index, binder, documentation),
        _ => Err(misused()),
    };
    made.map_or(null_mut(), Object::into_raw)
}

fn make(index: &Object, binder: &Object, documentation: &Object) -> Outcome {
    let index = index.to_i64()?.and_then(|index| usize::try_from(index).ok());
    let export = index.and_then(|index| program::manifest().exports.get(index)).ok_or_else(misused)?;
    let function = Function {
        export,
        arity: program::entry(export.entry).parameters.len(),
        scalar_call: ScalarCall::of(export),
        binder: binder.clone(),
    };
    let definition = PyMethodDef {
        name: lasting_text(&binder.attribute(c"__name__")?)?.as_ptr(),
        function: on_call as *const _,
        flags: api::METH_FASTCALL | api::METH_KEYWORDS,
        documentation: lasting_text(documentation)?.as_ptr(),
    };
    let holder = new_module(c"export", size_of::<&Function>())?;
    let module_name = binder.attribute(c"__module__")?;
    // SAFETY: the state has room for an address, the definition is never freed, and this returns a new reference.
    unsafe {
        (api().PyModule_GetState)(holder.raw()).cast::<&Function>().write(Box::leak(Box::new(function)));
        let definition = Box::leak(Box::new(definition));
        Object::from_raw((api().PyCFunction_NewEx)(definition, holder.raw(), module_name.raw()))
    }
}

unsafe extern "C" fn on_call(holder: Raw, first: *const Raw, count: usize, keywords: Raw) -> Raw {
    // SAFETY: Python passes the `__self__` that `make` gave it, that many arguments, and then one for each
    // name in a tuple of keywords, if there is one.
    let outcome = unsafe {
        let function = *(api().PyModule_GetState)(holder).cast::<&Function>();
        match keywords.is_null() && count == function.arity {
            true => function.call(object::arguments(first, count)),
            false => function.bind_and_call(first, count, keywords),
        }
    };
    outcome.map_or(null_mut(), Object::into_raw)
}

impl Function {
    #[inline(never)]
    unsafe fn bind_and_call(&self, first: *const Raw, count: usize, keywords: Raw) -> Outcome {
        // SAFETY: the caller passes on what Python gave it.
        let bound = unsafe {
            let names = if keywords.is_null() { vec![] } else { Object::share(keywords).elements()? };
            self.binder.call_with_names(object::arguments(first, count + names.len()), &names)?
        };
        let given = bound.elements()?;
        if given.len() == self.arity { self.call(&given) } else { Err(misused()) }
    }

    /// There is an argument for each parameter.
    #[inline(always)]
    fn call(&self, given: &[Object]) -> Outcome {
        let short = self.scalar_call.as_ref().and_then(|short| short.call(&PlainNumbers, given));
        short.unwrap_or_else(|| self.call_generally(given))
    }

    #[inline(never)]
    fn call_generally(&self, given: &[Object]) -> Outcome {
        let request = Request {
            context: &CONTEXT,
            entry: self.export.entry,
            function: None,
            given,
            is_from_host: true,
            lets_go: !self.export.is_brief,
        };
        let refuse = |position, mismatch| Failure::wrong_argument(self.export, position, mismatch);
        // SAFETY: Python has called, and the count has been checked.
        unsafe { Session::running().serve(request, refuse) }.map_err(errors::raise)
    }
}

/// Python runs its signal handlers only on the main thread, which has the number of the process.
fn check_signals() -> Result<(), Failure> {
    // SAFETY: these are bare system calls.
    let is_main = unsafe { libc::syscall(libc::SYS_gettid) == i64::from(libc::getpid()) };
    if is_main { lock::holding(|| Session::running().check_signals()) } else { Ok(()) }
}
