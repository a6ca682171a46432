//! Vectors of reals that R reads where they lie, as an ALTREP class. R gets a copy when it first asks to write.
//!
//! The first datum of such an object is an external pointer to a list, and the second is the copy or `NULL`.

use std::ffi::{c_int, c_void};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use sinter_values::list::List;

use crate::api::{self, Raw, api};
use crate::object::{self, Object, Outcome};

/// R's collector does not see lent memory, so it is run whenever this much more has been lent.
const COLLECTION_STEP: usize = 1 << 28;

static CLASS: OnceLock<usize> = OnceLock::new();
static LENT_BYTES: AtomicUsize = AtomicUsize::new(0);
static LAST_LENT: AtomicUsize = AtomicUsize::new(0);

/// The list's elements are `F64`.
pub fn lend(list: &List) -> Outcome {
    let (api, class) = (api(), class()?);
    let is_new = LAST_LENT.swap(list.data.addr(), Relaxed) != list.data.addr();
    if is_new && LENT_BYTES.fetch_add(list.length * size_of::<f64>(), Relaxed) > COLLECTION_STEP {
        LENT_BYTES.store(list.length * size_of::<f64>(), Relaxed);
        // SAFETY: R is running.
        object::guard(|| unsafe { (api.R_gc)() })?;
    }
    // R may free it on any thread that has the turn.
    sinter_values::heap::share_if_threaded(&list.owner);
    let held = Box::into_raw(Box::new(list.clone()));
    // SAFETY: the pointer is protected while R allocates, and its finalizer frees the list.
    Object::make(|| unsafe {
        let pointer = (api.Rf_protect)((api.R_MakeExternalPtr)(held.cast(), object::null(), object::null()));
        (api.R_RegisterCFinalizerEx)(pointer, finalize, 1);
        let vector = (api.R_new_altrep)(class, pointer, object::null());
        (api.Rf_unprotect)(1);
        vector
    })
}

/// The list that an object still shows, if it is one of these.
pub fn lent(object: &Object) -> Option<&List> {
    let class = std::ptr::with_exposed_provenance_mut(*CLASS.get()?);
    // SAFETY: an object of this class has these data.
    unsafe {
        let is_ours = (api().R_altrep_inherits)(object.raw(), class) != 0;
        (is_ours && (api().R_altrep_data2)(object.raw()) == object::null())
            .then(|| list(object.raw()))
            .flatten()
    }
}

fn class() -> Outcome<Raw> {
    if let Some(class) = CLASS.get() {
        return Ok(std::ptr::with_exposed_provenance_mut(*class));
    }
    let api = api();
    // SAFETY: each method has the type that R's headers give it, and R keeps its classes alive.
    let class = object::guard(|| unsafe {
        let class = (api.R_make_altreal_class)(
            c"sinter_reals".as_ptr(),
            c"sinter".as_ptr(),
            (api.R_getEmbeddingDllInfo)(),
        );
        (api.R_set_altrep_Length_method)(class, length);
        (api.R_set_altvec_Dataptr_method)(class, data);
        (api.R_set_altvec_Dataptr_or_null_method)(class, readable_data);
        (api.R_set_altreal_Elt_method)(class, element);
        class
    })?;
    CLASS.get_or_init(|| class.expose_provenance());
    Ok(class)
}

/// There is none once R's exit finalizers have run.
unsafe fn list<'a>(vector: Raw) -> Option<&'a List> {
    // SAFETY: the caller knows that the vector is of this class.
    unsafe { (api().R_ExternalPtrAddr)((api().R_altrep_data1)(vector)).cast::<List>().as_ref() }
}

unsafe extern "C" fn finalize(pointer: Raw) {
    // SAFETY: the pointer holds a boxed list, and is finalized once.
    unsafe {
        let held = Box::from_raw((api().R_ExternalPtrAddr)(pointer).cast::<List>());
        (api().R_ClearExternalPtr)(pointer);
        drop(held);
    }
}

unsafe extern "C" fn length(vector: Raw) -> isize {
    // SAFETY: R calls this only for vectors of this class.
    unsafe { list(vector) }.map_or(0, |list| list.length as isize)
}

unsafe extern "C" fn readable_data(vector: Raw) -> *mut c_void {
    // SAFETY: as above.
    unsafe {
        match (api().R_altrep_data2)(vector) {
            copy if copy != object::null() => (api().DATAPTR_RO)(copy),
            _ => list(vector).map_or(std::ptr::dangling_mut::<f64>().cast(), |list| list.data.cast()),
        }
    }
}

unsafe extern "C" fn data(vector: Raw, is_writable: c_int) -> *mut c_void {
    let api = api();
    // SAFETY: as above. If R has no memory it jumps over this frame, which owns nothing.
    unsafe {
        if is_writable != 0 && (api.R_altrep_data2)(vector) == object::null() {
            (api.Rf_protect)(vector);
            let copy = (api.Rf_allocVector)(api::DOUBLE, length(vector));
            (api.DATAPTR_RO)(copy)
                .cast::<f64>()
                .copy_from_nonoverlapping(readable_data(vector).cast(), length(vector) as usize);
            (api.R_set_altrep_data2)(vector, copy);
            (api.Rf_unprotect)(1);
        }
        readable_data(vector)
    }
}

unsafe extern "C" fn element(vector: Raw, position: isize) -> f64 {
    // SAFETY: as above, and R has checked the position.
    unsafe { *readable_data(vector).cast::<f64>().offset(position) }
}
