//! One top level of R's for many calls.
//!
//! An error in R ends with a long jump to the innermost *top level*. Making one for each call, and adding the
//! bridge's handler to it, costs as much as a small call does. So an executable keeps one open until a call fails.
//!
//! A top level lives in a frame of R's, which must outlast the call that opened it. That frame is in a coroutine on
//! the [ledge](stack::ledge). Each call resumes the coroutine, which goes back below the caller's frames to evaluate
//! it. So R runs on the same stack as ever, and a jump passes no frame of the program's: it lands on the ledge,
//! where the coroutine ends and returns to the caller.

use std::cell::Cell;
use std::ffi::c_void;
use std::ops::Range;
use std::ptr::null;

use corosensei::stack::{Stack, StackPointer};
use corosensei::{Coroutine, CoroutineResult, Yielder};
use sinter_calls::stack;

use crate::api::{Raw, api};
use crate::object::{self, Object, Outcome};
use crate::session::Session;

/// Only for an R that an executable has started. Anyone else's R must be left as it was after each call.
pub struct TopLevel {
    /// R's innermost context when it is doing nothing.
    idle_context: *mut c_void,
    /// The `.Call` of [`serve`].
    opening: Object,
    /// The cell of `.Options` that holds `show.error.messages`.
    option: Object,
    /// The call that sets that option to `FALSE`.
    silencing: Object,
    /// Absent while a call is using it.
    open: Cell<Option<Box<Open>>>,
    /// Hands the coroutine's way out to [`serve`].
    yielder: Cell<*const Yielder<Order, ()>>,
}

/// A top level that has the bridge's handler, and prints no errors.
pub struct Open {
    coroutine: Coroutine<Order, (), (), Ledge>,
    /// R's innermost context while it waits.
    context: *mut c_void,
}

#[derive(Clone, Copy)]
enum Order {
    Run { code: *const dyn Fn(), caller: usize },
    Close,
}

struct Ledge {
    start: StackPointer,
    end: StackPointer,
}

impl TopLevel {
    /// Gives nothing if this R does not show what is needed.
    pub fn new(session: &Session) -> Outcome<Option<Self>> {
        if api().R_GlobalContext.is_none() {
            return Ok(None);
        }
        let option = option_cell(&session.own(c".Options")?, object::symbol(c"show.error.messages")?)?;
        if option.raw() == object::null() {
            return Ok(None);
        }
        let serve = Object::native_function(serve as *const c_void)?;
        Ok(Some(Self {
            idle_context: innermost_context(),
            opening: session.support(c"native_call", &[&serve])?,
            option,
            silencing: session.own(c"silencing")?,
            open: Cell::new(None),
            yielder: Cell::new(null()),
        }))
    }

    /// Gives nothing to a call that needs a top level of its own: one on another thread, or inside another call.
    #[inline]
    pub fn take(&self, watch: &Object) -> Option<Box<Open>> {
        let ledge = stack::ledge()?;
        let Some(open) = self.open.take() else { return self.open_on(ledge, watch) };
        if open.context != innermost_context() {
            self.open.set(Some(open));
            return None;
        }
        Some(open)
    }

    /// Puts what the code makes in a new `NULL`, under the rules of [`object::guard`]. Ctrl-C looks like an error here.
    #[inline]
    pub fn make(&self, mut open: Box<Open>, made: Object, code: impl Fn() -> Raw + Copy) -> Outcome {
        if !open.run(&|| made.replace(code())) {
            return Err(object::last_error());
        }
        self.open.set(Some(open));
        Ok(made)
    }

    /// For when an error is on its way. A top level prints none, unless R code has since set the option that says
    /// so. R keeps that setting apart from the option's value, which is left as it is.
    #[cold]
    pub fn keep_silent(&self) {
        let api = api();
        // SAFETY: the objects are alive. If this fails, the error is only shown twice.
        let _ = object::guard(|| unsafe {
            let value = (api.Rf_protect)((api.CAR)(self.option.raw()));
            (api.Rf_eval)(self.silencing.raw(), *api.R_BaseEnv);
            (api.SETCAR)(self.option.raw(), value);
            (api.Rf_unprotect)(1);
        });
    }

    /// Leaves R as it was, if it is doing nothing.
    pub fn close(&self) {
        match self.open.take() {
            Some(open) if open.context == innermost_context() => open.close(),
            other => self.open.set(other),
        }
    }

    #[cold]
    fn open_on(&self, ledge: Range<usize>, watch: &Object) -> Option<Box<Open>> {
        if innermost_context() != self.idle_context {
            return None;
        }
        let api = api();
        let ledge = Ledge { start: StackPointer::new(ledge.start)?, end: StackPointer::new(ledge.end)? };
        // SAFETY: R is running. It would otherwise run the finalizers as it evaluates, and the ledge is small.
        object::guard(|| unsafe { (api.R_RunPendingFinalizers)() }).ok()?;
        let opening = self.opening.raw();
        let hand_over = self.yielder.as_ptr();
        // SAFETY: the session lasts for ever, and this call stops every jump itself.
        let coroutine = Coroutine::with_stack(ledge, move |yielder, _| unsafe {
            hand_over.write(yielder);
            (api.R_tryEvalSilent)(opening, *api.R_BaseEnv, &mut 0);
        });
        let mut open = Box::new(Open { coroutine, context: self.idle_context });
        // SAFETY: both objects are alive.
        let add_handler = || _ = unsafe { (api.Rf_eval)(watch.raw(), *api.R_BaseEnv) };
        // The first order only starts the coroutine.
        let is_open = object::uninterrupted(|| open.obey(Order::Close) && open.run(&add_handler));
        open.context = innermost_context();
        is_open.then_some(open)
    }
}

impl Open {
    /// Says whether the code came to its end. If not, the top level has ended too.
    #[inline]
    fn run(&mut self, code: &dyn Fn()) -> bool {
        // SAFETY: only the lifetime changes, and the coroutine is done with the code before this returns.
        let code = unsafe { std::mem::transmute::<&dyn Fn(), *const dyn Fn()>(code) };
        // A jump puts back the value from when the top level was opened.
        let is_suspended = api().R_interrupts_suspended;
        // SAFETY: this is a plain number, which R reads only while this thread runs it.
        unsafe {
            let earlier = *is_suspended;
            let has_ended_well = self.obey(Order::Run { code, caller: stack::here() });
            *is_suspended = earlier;
            has_ended_well
        }
    }

    #[cold]
    fn close(mut self) {
        object::uninterrupted(|| self.obey(Order::Close));
    }

    /// Says whether the coroutine waits for another order.
    #[inline]
    fn obey(&mut self, order: Order) -> bool {
        matches!(self.coroutine.resume(order), CoroutineResult::Yield(()))
    }
}

/// What R is running whenever the top level is open. A jump passes this frame, which owns nothing.
extern "C" fn serve() -> Raw {
    let top_level = Session::running().top_level.get();
    // SAFETY: the coroutine has just left it there, and it lasts as long as the coroutine does.
    if let Some(yielder) = top_level.and_then(|top_level| unsafe { top_level.yielder.get().as_ref() }) {
        while let Order::Run { code, caller } = yielder.suspend(()) {
            // SAFETY: the caller waits, on the large stack, and keeps its code alive.
            unsafe { stack::run_below(caller, || (*code)()) };
        }
    }
    object::null()
}

#[inline]
fn innermost_context() -> *mut c_void {
    // SAFETY: R changes this only while the thread that has the turn runs it.
    api().R_GlobalContext.map_or(std::ptr::null_mut(), |context| unsafe { *context })
}

/// R never removes the cell of an option of its own.
fn option_cell(options: &Object, name: Raw) -> Outcome {
    let api = api();
    let mut cell = options.raw();
    // SAFETY: the options are a list of pairs, which is alive.
    unsafe {
        while cell != object::null() && (api.TAG)(cell) != name {
            cell = (api.CDR)(cell);
        }
    }
    Object::share(cell)
}

// SAFETY: the ledge is aligned to pages and writable, and only one coroutine at a time is on it. It has no guard
// page, but holds only a fixed chain of small frames.
unsafe impl Stack for Ledge {
    fn base(&self) -> StackPointer {
        self.end
    }

    fn limit(&self) -> StackPointer {
        self.start
    }
}
