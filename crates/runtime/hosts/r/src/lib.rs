//! A program as an R package.
//!
//! This is the native half. The R code that `sinter make` writes beside it has a function for each export,
//! which passes its arguments to `.Call`. What is not on a hot path is in `host.R`.
//!
//! R leaves a function that fails by a long jump. So each function here that R calls makes any jump last,
//! when neither it nor anything that it has called still owns a value.

#![allow(unsafe_code)]

mod conditions;
mod scalars;

use std::ffi::c_void;
use std::sync::{Arc, LazyLock};

use sinter_abi::manifest::Export;
use sinter_calls::scalars::ScalarCall;
use sinter_calls::{Context, printing, turn};
use sinter_r_bridge::api::{self, Raw};
use sinter_r_bridge::object::{self, Object, Outcome};
use sinter_r_bridge::{Host, Request, Session, take_interrupt};
use sinter_semantics::service::Stream;
use sinter_values::data::mismatch::Mismatch;
use sinter_values::failure::Failure;
use sinter_values::program;

use self::scalars::Argument;

const HOST: &str = include_str!("host.R");

struct Function {
    export: &'static Export,
    arity: usize,
    scalar_call: Option<ScalarCall>,
}

static FUNCTIONS: LazyLock<Vec<Function>> = LazyLock::new(|| {
    let function = |export: &'static Export| Function {
        export,
        arity: program::entry(export.entry).parameters.len(),
        scalar_call: ScalarCall::of(export),
    };
    program::manifest().exports.iter().map(function).collect()
});

static CONTEXT: LazyLock<Arc<Context>> = LazyLock::new(|| {
    let ask = || if take_interrupt() { Err(Failure::interrupted()) } else { Ok(()) };
    Arc::new(Context { interruption: Some(Box::new(ask)), ..Context::default() })
});

/// Gives a list of what `.Call` takes to call the exports.
///
/// # Safety
/// The program is installed, and R has called with the name of the package.
pub unsafe fn open(name: Raw) -> Raw {
    if api::attach() != Ok(true) {
        sinter_values::fatal::die("this package needs R 4.1 or later");
    }
    turn::leave_with_this_thread();
    let opened = sinter_calls::start_library().map_err(Failure::from).and_then(|()| {
        Session::enter(|session| {
            session.host.get_or_init(|| Host { signal: conditions::signal });
            session.define(HOST)?;
            printing::print_through(print);
            session.support(c"set_package", &[&Object::share(name)?])?;
            let entry_points = [on_call as *const c_void, on_call_with_list as *const c_void];
            let entry_points = Object::list(entry_points.into_iter().map(Object::native_function))?;
            // Nothing can collect the list between its release here and its return.
            Ok(entry_points.named(&Object::texts(&["call", "call_list"])?)?.raw())
        })
    });
    // SAFETY: this frame owns nothing else.
    opened.unwrap_or_else(|failure| unsafe { conditions::stop_plainly(failure) })
}

/// Prints to R's console, or wherever `sink` has sent that.
fn print(stream: Stream, text: &str) -> Result<(), Failure> {
    let function = if stream == Stream::Error { c"print_error" } else { c"print_output" };
    Session::enter(|session| session.support(function, &[&Object::texts(&[text])?]).map(drop))
}

/// An export with fewer parameters is given `NULL` for the rest.
unsafe extern "C" fn on_call(index: Raw, first: Raw, second: Raw, third: Raw, fourth: Raw) -> Raw {
    // SAFETY: R keeps the arguments alive.
    unsafe { answer(index, &[first, second, third, fourth]) }
}

unsafe extern "C" fn on_call_with_list(index: Raw, list: Raw) -> Raw {
    // SAFETY: the package's code passes a list, which R keeps alive.
    unsafe {
        match object::elements(list) {
            Ok(given) => answer(index, given),
            Err(failure) => conditions::signal(failure),
        }
    }
}

#[inline(always)]
unsafe fn answer(index: Raw, given: &[Raw]) -> Raw {
    // SAFETY: R has called, and keeps the arguments alive. This frame owns nothing.
    unsafe {
        let index = Argument::all(std::slice::from_ref(&index))[0].integer();
        let function = index.and_then(|index| FUNCTIONS.get(usize::try_from(index).ok()?));
        let Some(function) = function.filter(|function| function.arity <= given.len()) else {
            return conditions::signal("the package's R code does not match its library".to_owned().into());
        };
        let given = &given[..function.arity];
        let short =
            function.scalar_call.as_ref().and_then(|short| short.call(function, Argument::all(given)));
        short.unwrap_or_else(|| conditions::finish(function.call_generally(given)))
    }
}

impl Function {
    /// # Safety
    /// R has called, with an argument for each parameter.
    #[inline(never)]
    unsafe fn call_generally(&self, given: &[Raw]) -> Outcome {
        let request = Request {
            context: &CONTEXT,
            entry: self.export.entry,
            function: None,
            given,
            is_from_host: true,
        };
        let refuse_argument = |position, mismatch| Failure::wrong_argument(self.export, position, mismatch);
        // SAFETY: as the caller promises.
        unsafe { Session::running().serve(request, refuse_argument, |mismatch| self.refuse_result(mismatch)) }
    }

    #[cold]
    fn refuse_result(&self, mismatch: Mismatch) -> Failure {
        format!("the result of `{}` cannot go to R: {mismatch}", self.export.name).into()
    }
}
