//! Plain numbers, read and made with none of the care that other objects need.

use sinter_calls::scalars::{Scalar, ScalarType};
use sinter_r_bridge::api::{self, Raw, api};
use sinter_r_bridge::item::{self, EXACT_LIMIT};
use sinter_values::data::mismatch::Mismatch;

/// R's `NA`, as an integer and as a truth value.
const MISSING: i32 = i32::MIN;

/// Gives nothing for any object that is in the least unusual.
///
/// # Safety
/// The object is alive.
#[inline(always)]
pub unsafe fn read(object: Raw, wanted: ScalarType) -> Option<Scalar> {
    let api = api();
    // SAFETY: the object is alive, and is read only once it is known to be a plain vector of one such element.
    unsafe {
        let kind = (api.TYPEOF)(object);
        let is_plain = matches!(kind, api::LOGICAL | api::INTEGER | api::DOUBLE)
            && (api.ALTREP)(object) == 0
            && (api.Rf_isObject)(object) == 0
            && (api.Rf_xlength)(object) == 1;
        let data = is_plain.then(|| (api.DATAPTR_RO)(object))?;
        let integer = || Some(*data.cast::<i32>()).filter(|&value| value != MISSING);
        let double = || Some(*data.cast::<f64>()).filter(|value| !value.is_nan());
        match (wanted, kind) {
            (ScalarType::Real, api::DOUBLE) => double().map(Scalar::Real),
            (ScalarType::Real, api::INTEGER) => integer().map(|value| Scalar::Real(value.into())),
            (ScalarType::Int, api::DOUBLE) => item::Atom::Double(double()?).integer().map(Scalar::Int),
            (ScalarType::Int, api::INTEGER) => integer().map(|value| Scalar::Int(value.into())),
            (ScalarType::Bool, api::LOGICAL) => integer().map(|value| Scalar::Bool(value != 0)),
            _ => None,
        }
    }
}

/// # Safety
/// The object is alive.
#[inline(always)]
pub unsafe fn index(object: Raw) -> Option<usize> {
    // SAFETY: as the caller promises.
    let Scalar::Int(index) = (unsafe { read(object, ScalarType::Int) })? else { return None };
    usize::try_from(index).ok()
}

/// # Safety
/// R jumps if it has no memory, so no caller may own anything.
#[inline(always)]
pub unsafe fn make(scalar: Scalar) -> Result<Raw, Mismatch> {
    let api = api();
    // SAFETY: as the caller promises.
    Ok(unsafe {
        match scalar {
            Scalar::Real(value) => (api.Rf_ScalarReal)(value),
            Scalar::Bool(value) => (api.Rf_ScalarLogical)(value.into()),
            Scalar::Int(value) if value.unsigned_abs() <= i32::MAX as u64 => {
                (api.Rf_ScalarInteger)(value as i32)
            }
            Scalar::Int(value) if value.unsigned_abs() <= EXACT_LIMIT => (api.Rf_ScalarReal)(value as f64),
            Scalar::Int(value) => return Err(sinter_r_bridge::inexact(value)),
        }
    })
}
