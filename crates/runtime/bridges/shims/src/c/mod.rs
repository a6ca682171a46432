//! What the shims of C need beyond those of C++ and Rust. C has no destructors and no exceptions, so each call
//! has a [`Frame`] that owns its memory, and that holds a callback's failure until C returns.

mod callbacks;
mod memory;
mod objects;

use std::cell::RefCell;
use std::ffi::{CStr, c_char};
use std::mem::ManuallyDrop;
use std::sync::Arc;

use sinter_values::failure::{self, Failure};
use sinter_values::program;

use self::callbacks::{Loan, Offer};
use self::memory::{Block, Owned};
use self::objects::Object;

/// All that belongs to one call in progress. The fields are dropped in this order.
#[derive(Default)]
struct Frame {
    /// What C has made and no object has taken over yet.
    owned: Vec<Owned>,
    blocks: Vec<Block>,
    offer: Offer,
    given: Vec<Arc<Object>>,
    made: Vec<Arc<Object>>,
    /// Of a function that C called on this thread.
    failure: Option<Failure>,
}

/// What C was given in a call that has ended, and may still point to.
struct Remains {
    _blocks: Vec<Block>,
    _functions: Option<Loan>,
}

/// Who keeps the [`Remains`] of a call. `support/sinter.h` has the same numbers.
#[derive(Clone, Copy, PartialEq)]
#[repr(u32)]
pub enum Keepers {
    None,
    MadeObjects,
    /// Those that it was given too.
    AllObjects,
    Process,
}

thread_local! {
    /// The innermost is last. No foreign code runs while this is borrowed.
    /// It has no destructor, since C may call back while its thread ends.
    static FRAMES: RefCell<ManuallyDrop<Vec<Frame>>> = const { RefCell::new(ManuallyDrop::new(Vec::new())) };
}

fn with_frame<Output>(code: impl FnOnce(&mut Frame) -> Output) -> Output {
    FRAMES.with_borrow_mut(|frames| code(frames.last_mut().unwrap_or_else(|| program::damaged())))
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_c_begin() {
    FRAMES.with_borrow_mut(|frames| frames.push(Frame::default()));
}

/// Comes once C has returned. Fails if a callback did, or if C wrote past its room.
#[unsafe(no_mangle)]
pub extern "C" fn sinter_c_returned() -> bool {
    let found = with_frame(|frame| {
        let elsewhere = frame.offer.end_call();
        let overflow = || frame.blocks.iter().find_map(Block::overflow).map(Failure::from);
        frame.failure.take().or(elsewhere).or_else(overflow)
    });
    found.map(failure::record).is_some()
}

#[unsafe(no_mangle)]
pub extern "C" fn sinter_c_end(keepers: Keepers) {
    let Some(frame) = FRAMES.with_borrow_mut(|frames| frames.pop()) else { program::damaged() };
    failure::preserving(|| frame.finish(keepers));
}

/// Records a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_c_refuse(message: *const c_char) {
    // SAFETY: the message is a C string.
    failure::record(unsafe { CStr::from_ptr(message) }.to_string_lossy().into_owned().into());
}

impl Frame {
    fn finish(self, keepers: Keepers) {
        drop(self.owned);
        if keepers == Keepers::None {
            return;
        }
        for made in &self.made {
            made.depend_on(&self.given);
        }
        let functions = self.offer.into_loan();
        let is_wanted = keepers != Keepers::MadeObjects || !self.made.is_empty();
        if !is_wanted || (self.blocks.is_empty() && functions.is_none()) {
            return;
        }
        let remains = Arc::new(Remains { _blocks: self.blocks, _functions: functions });
        let given = if keepers == Keepers::AllObjects { &self.given[..] } else { &[] };
        for object in self.made.iter().chain(given) {
            object.keep(&remains);
        }
        if keepers == Keepers::Process {
            std::mem::forget(remains);
        }
    }
}
