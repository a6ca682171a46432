//! Plain numbers, read and made with none of the care that other objects need.
//!
//! R jumps if it has no memory for a result, and at a failure. So no caller of these may own anything.

use std::ffi::{c_uint, c_void};

use sinter_calls::scalars::Scalars;
use sinter_r_bridge::api::{self, Raw, api};
use sinter_r_bridge::item::Atom;
use sinter_r_bridge::{Session, inexact};
use sinter_values::data::number::EXACT_LIMIT;
use sinter_values::failure::Failure;
use sinter_values::value::Owned;

use crate::{Function, conditions};

/// R's `NA`, as an integer and as a truth value.
const MISSING: i32 = i32::MIN;

/// An argument that R keeps alive, on the thread that R has called.
#[repr(transparent)]
pub struct Argument(Raw);

impl Argument {
    /// # Safety
    /// R has called this thread with these arguments.
    #[inline]
    pub unsafe fn all(given: &[Raw]) -> &[Self] {
        // SAFETY: an argument lies in memory as its address does.
        unsafe { std::slice::from_raw_parts(given.as_ptr().cast(), given.len()) }
    }

    #[inline]
    pub fn integer(&self) -> Option<i64> {
        match self.only_element()? {
            (api::INTEGER, data) => {
                // SAFETY: R's integers are C's.
                let value = unsafe { *data.cast::<i32>() };
                (value != MISSING).then_some(value.into())
            }
            // SAFETY: R's doubles are C's.
            (api::DOUBLE, data) => Atom::Double(unsafe { *data.cast::<f64>() }).integer(),
            _ => None,
        }
    }

    /// The kind and the place of the element of a vector of one, unless that is in the least unusual.
    #[inline]
    fn only_element(&self) -> Option<(c_uint, *mut c_void)> {
        let api = api();
        // SAFETY: the object is alive, and only a lazy vector runs code to find its length or its elements.
        unsafe {
            let kind = (api.TYPEOF)(self.0);
            let is_plain = matches!(kind, api::LOGICAL | api::INTEGER | api::DOUBLE)
                && (api.ALTREP)(self.0) == 0
                && (api.Rf_isObject)(self.0) == 0
                && (api.Rf_xlength)(self.0) == 1;
            is_plain.then(|| (kind, (api.DATAPTR_RO)(self.0)))
        }
    }
}

impl Scalars for Function {
    type Argument = Argument;
    type Output = Raw;

    #[inline]
    fn read_truth(&self, argument: &Argument) -> Option<bool> {
        let (api::LOGICAL, data) = argument.only_element()? else { return None };
        // SAFETY: R's logicals are C's integers.
        let value = unsafe { *data.cast::<i32>() };
        (value != MISSING).then_some(value != 0)
    }

    #[inline]
    fn read_integer(&self, argument: &Argument) -> Option<i64> {
        argument.integer()
    }

    #[inline]
    fn read_real(&self, argument: &Argument) -> Option<f64> {
        match argument.only_element()? {
            // SAFETY: R's doubles are C's. `NA` is one of the NaNs.
            (api::DOUBLE, data) => Some(unsafe { *data.cast::<f64>() }).filter(|value| !value.is_nan()),
            _ => Some(argument.integer()? as f64),
        }
    }

    #[inline]
    fn make_truth(&self, value: bool) -> Raw {
        // SAFETY: R has called this thread.
        unsafe { (api().Rf_ScalarLogical)(value.into()) }
    }

    #[inline]
    fn make_integer(&self, value: i64) -> Raw {
        if value.unsigned_abs() <= i32::MAX as u64 {
            // SAFETY: R has called this thread.
            return unsafe { (api().Rf_ScalarInteger)(value as i32) };
        }
        if value.unsigned_abs() <= EXACT_LIMIT {
            return self.make_real(value as f64);
        }
        self.fail(self.refuse_result(inexact(value)))
    }

    #[inline]
    fn make_real(&self, value: f64) -> Raw {
        // SAFETY: R has called this thread.
        unsafe { (api().Rf_ScalarReal)(value) }
    }

    #[cold]
    fn make_big(&self, value: Owned) -> Raw {
        let outcome = Session::running().give_result(value.value(), |mismatch| self.refuse_result(mismatch));
        drop(value);
        // SAFETY: R has called this thread, and no frame owns anything else.
        unsafe { conditions::finish(outcome) }
    }

    #[cold]
    fn fail(&self, failure: Failure) -> Raw {
        // SAFETY: as above.
        unsafe { conditions::signal(failure) }
    }
}
