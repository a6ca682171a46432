//! The program's functions, as C calls them.
//!
//! The context pointer that C is given is only a number in a table. So a function that C calls after its time is a
//! clear error, and not a jump into freed memory.
//!
//! A failure cannot pass through C's frames. The function gives C zero, as does each later one in the same call of
//! C, and that call fails when it returns.

use std::collections::BTreeMap;
use std::ffi::c_void;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError};

use sinter_calls::Hooks;
use sinter_values::failure::{self, FAILURE_STATUS, Failure};

use super::{FRAMES, Keepers, sinter_c_begin, sinter_c_end, sinter_c_returned, with_frame};
use crate::cursor::Cursor;
use crate::functions::{Function, Step, sinter_call_function, sinter_drop_function, sinter_get_function};

const TOO_LATE: &str = "C called a function after the call that gave it had ended, or from another thread with no \
                        context\n  help: if C stores the function, put `@keeps` above the C function that takes it";

/// The functions of one call of C.
#[derive(Default)]
pub struct Offer {
    /// Zero until the shim asks for it.
    context: usize,
    waiting: Slots,
    loan: Option<Loan>,
}

/// C can call the functions until this is dropped.
pub struct Loan(usize);

/// By the numbers that their shim gave them.
#[derive(Default)]
struct Slots(BTreeMap<usize, Box<Function>>);

struct Lent {
    functions: Slots,
    giver: Mutex<Giver>,
}

/// The call that gave some functions, which is told of their failures on C's own threads.
enum Giver {
    Running,
    Failed(Failure),
    Ended,
}

// SAFETY: any thread may call or drop a `Function`, and a failure is handed from one thread to another.
unsafe impl Send for Lent {}
// SAFETY: as above.
unsafe impl Sync for Lent {}

static LENT: Mutex<BTreeMap<usize, Arc<Lent>>> = Mutex::new(BTreeMap::new());
static NEXT_CONTEXT: AtomicUsize = AtomicUsize::new(1);

fn lock<Contents>(mutex: &Mutex<Contents>) -> MutexGuard<'_, Contents> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn find(context: usize) -> Option<Arc<Lent>> {
    lock(&LENT).get(&context).cloned()
}

impl Offer {
    fn context(&mut self) -> usize {
        if self.context == 0 {
            self.context = NEXT_CONTEXT.fetch_add(1, Ordering::Relaxed);
        }
        self.context
    }

    /// Gives the first failure on one of C's own threads.
    pub fn end_call(&self) -> Option<Failure> {
        let lent = find(self.loan.as_ref()?.0)?;
        match std::mem::replace(&mut *lock(&lent.giver), Giver::Ended) {
            Giver::Failed(failure) => Some(failure),
            Giver::Running | Giver::Ended => None,
        }
    }

    pub fn into_loan(self) -> Option<Loan> {
        self.loan
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        // Dropping a function may end another loan, so the table is unlocked first.
        let lent = lock(&LENT).remove(&self.0);
        drop(lent);
    }
}

impl Drop for Slots {
    fn drop(&mut self) {
        for function in std::mem::take(&mut self.0).into_values() {
            // SAFETY: it is dropped once.
            unsafe { sinter_drop_function(function) };
        }
    }
}

/// The same for all the functions of this call.
#[unsafe(no_mangle)]
pub extern "C" fn sinter_c_context() -> *mut c_void {
    std::ptr::without_provenance_mut(with_frame(|frame| frame.offer.context()))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_c_give_function(from: Cursor, slot: usize) {
    // SAFETY: a function lies at the cursor.
    let function = unsafe { sinter_get_function(from) };
    with_frame(|frame| frame.offer.waiting.0.insert(slot, function));
}

/// Lets C call the functions that have been given.
#[unsafe(no_mangle)]
pub extern "C" fn sinter_c_lend_functions() {
    static HAS_HOOKS: Once = Once::new();
    HAS_HOOKS.call_once(|| sinter_calls::register(Hooks { flush: || {}, stop: end_all_loans }));
    with_frame(|frame| {
        let context = frame.offer.context();
        let functions = std::mem::take(&mut frame.offer.waiting);
        lock(&LENT).insert(context, Arc::new(Lent { functions, giver: Mutex::new(Giver::Running) }));
        frame.offer.loan = Some(Loan(context));
    });
}

/// A function may have captured the object that keeps it, and then neither would ever be freed.
fn end_all_loans() {
    let all = std::mem::take(&mut *lock(&LENT));
    drop(all);
}

/// `own` is for the two steps.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_c_call_back(
    context: *mut c_void,
    slot: usize,
    own: *mut c_void,
    put_argument: Step,
    get_result: Step,
) {
    let lent = find(context.addr());
    let has_failed_here =
        FRAMES.with_borrow(|frames| frames.last().is_some_and(|frame| frame.failure.is_some()));
    if has_failed_here || lent.as_ref().is_some_and(|lent| matches!(*lock(&lent.giver), Giver::Failed(_))) {
        return;
    }
    let Some(function) = lent.as_ref().and_then(|lent| lent.functions.0.get(&slot)) else {
        return report(TOO_LATE.to_owned().into(), None);
    };
    sinter_c_begin();
    // SAFETY: the shim wrote the steps for this function.
    let has_failed =
        unsafe { sinter_call_function(function, own, put_argument, get_result) } || sinter_c_returned();
    sinter_c_end(Keepers::None);
    if has_failed {
        report(failure::take(), lent.as_deref());
    }
}

/// Hands a failure to the call of C that will fail with it.
fn report(failure: Failure, lent: Option<&Lent>) {
    if FRAMES.with_borrow(|frames| !frames.is_empty()) {
        return with_frame(|frame| frame.failure = Some(failure));
    }
    if let Some(mut giver) = lent.map(|lent| lock(&lent.giver)) {
        match *giver {
            Giver::Running => return *giver = Giver::Failed(failure),
            Giver::Failed(_) => return,
            Giver::Ended => {}
        }
    }
    // No call is there to fail, and C would go on with a wrong value.
    let _ = sinter_calls::output::flush();
    eprintln!("error: {}", failure.text().trim_end());
    // SAFETY: this may be called at any time.
    unsafe { libc::_exit(FAILURE_STATUS) }
}
