//! Calls a pure function for each of some numbers, on a pool of threads that starts when first needed.

use std::cell::Cell;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};
use sinter_abi::value::Piece;
use sinter_values::failure::{self, Failure, FailureKind};
use sinter_values::heap::{self, Counted};
use sinter_values::list::{Elements, List};

use crate::{Caller, Context, checkpoint, current_context, enter, lock};

/// What one call gave.
struct Outcome(usize, Result<List, Failure>);

// SAFETY: a call's result is either new, or is marked as shared. Its thread keeps no reference to it.
unsafe impl Send for Outcome {}

struct Work<'a> {
    piece: Piece,
    closure: &'a Counted,
    next: AtomicUsize,
    /// The count, or the least number that has failed: later ones need not start.
    end: AtomicUsize,
    outcomes: Mutex<Vec<Outcome>>,
}

/// # Safety
/// `piece` fits the closure, whose results are elements as `lists` says. With `may_spread`, any thread may call it.
pub unsafe fn run(
    piece: Piece,
    closure: &Counted,
    count: usize,
    lists: Elements,
    may_spread: bool,
) -> Result<List, Failure> {
    let work = Work {
        piece,
        closure,
        next: AtomicUsize::new(0),
        end: AtomicUsize::new(count),
        outcomes: Mutex::default(),
    };
    // Within a piece the threads are busy already.
    let is_outermost = !IS_WORKING.get();
    match (may_spread && count > 1 && is_outermost).then(pool).flatten() {
        Some(pool) => work.spread(pool, pool.current_num_threads().min(count - 1))?,
        None => work.take_pieces()?,
    }
    let mut outcomes = work.outcomes.into_inner().unwrap_or_else(PoisonError::into_inner);
    outcomes.sort_unstable_by_key(|outcome| outcome.0);
    let mut all = List::default();
    for Outcome(_, outcome) in outcomes {
        let list = outcome?;
        // SAFETY: the new element is a list, and is written at once.
        unsafe { all.extend(lists, 1).cast::<List>().write(list) };
    }
    Ok(all)
}

thread_local! {
    static IS_WORKING: Cell<bool> = const { Cell::new(false) };
}

/// Has a thread for each core but the caller's. `None` with one core, or if no thread can start.
fn pool() -> Option<&'static ThreadPool> {
    static POOL: OnceLock<Option<(u32, ThreadPool)>> = OnceLock::new();
    let start = || {
        let asked = std::env::var("SINTER_THREADS").ok().and_then(|text| text.parse::<usize>().ok());
        let threads = asked.or_else(|| Some(std::thread::available_parallelism().ok()?.get()))?;
        let builder =
            ThreadPoolBuilder::new().num_threads(threads.checked_sub(1).filter(|&others| others > 0)?);
        Some((std::process::id(), builder.thread_name(|number| format!("parMap {number}")).build().ok()?))
    };
    // A process that foreign code has forked has none of the threads.
    let (process, pool) = POOL.get_or_init(start).as_ref()?;
    (*process == std::process::id()).then_some(pool)
}

impl Work<'_> {
    /// Fails only if the host has interrupted the call.
    fn spread(&self, pool: &ThreadPool, helpers: usize) -> Result<(), Failure> {
        heap::share(self.closure);
        lock::release();
        let is_cancelled = Arc::new(AtomicBool::new(false));
        let context = &helpers_context(Arc::clone(&is_cancelled));
        pool.in_place_scope(|scope| {
            // Nothing is sent. The channel closes when the last helper is done.
            let (working, done) = mpsc::channel::<()>();
            for working in std::iter::repeat_n(working, helpers) {
                scope.spawn(move |_| {
                    enter(context, Caller::Other, || self.help());
                    drop(working);
                });
            }
            let interruption = self.help().or_else(|| wait_for(&done).err());
            is_cancelled.store(interruption.is_some(), Ordering::Relaxed);
            interruption.map_or(Ok(()), Err)
        })
    }

    fn help(&self) -> Option<Failure> {
        IS_WORKING.set(true);
        let interruption = self.take_pieces().err();
        IS_WORKING.set(false);
        interruption
    }

    /// An interruption is no piece's outcome: it ends the whole.
    fn take_pieces(&self) -> Result<(), Failure> {
        loop {
            let number = self.next.fetch_add(1, Ordering::Relaxed);
            if number >= self.end.load(Ordering::Relaxed) {
                return Ok(());
            }
            let outcome = match self.compute(number) {
                Err(failure) if failure.kind == FailureKind::Interrupted => {
                    self.end.store(0, Ordering::Relaxed);
                    return Err(failure);
                }
                outcome => outcome,
            };
            if outcome.is_err() {
                self.end.fetch_min(number, Ordering::Relaxed);
            }
            self.outcomes.lock().unwrap_or_else(PoisonError::into_inner).push(Outcome(number, outcome));
        }
    }

    fn compute(&self, number: usize) -> Result<List, Failure> {
        let closure = ManuallyDrop::new(self.closure.clone());
        let number = Counted::small(number as i64);
        let mut list = MaybeUninit::<List>::uninit();
        // SAFETY: the piece takes the new reference, and writes a list unless it fails.
        unsafe {
            let failed = (self.piece)(closure.word(), number.word(), list.as_mut_ptr().cast());
            if failed { Err(failure::take()) } else { Ok(list.assume_init()) }
        }
    }
}

/// A host can be asked only on the caller's thread, which then tells the helpers.
fn helpers_context(is_cancelled: Arc<AtomicBool>) -> Arc<Context> {
    let ask = move || if is_cancelled.load(Ordering::Relaxed) { Err(Failure::interrupted()) } else { Ok(()) };
    Arc::new(Context { interruption: Some(Box::new(ask)), settings: current_context().settings.clone() })
}

fn wait_for(done: &mpsc::Receiver<()>) -> Result<(), Failure> {
    while done.recv_timeout(checkpoint::ASKING_PERIOD) == Err(RecvTimeoutError::Timeout) {
        checkpoint::ask_host()?;
    }
    Ok(())
}
