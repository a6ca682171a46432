//! The part of R's C interface that the bridge uses, looked up at run time.

#![allow(non_snake_case, reason = "these are R's names")]

use std::ffi::{CStr, CString, c_char, c_int, c_uint, c_void};
use std::sync::OnceLock;

use sinter_values::program;

/// R's `SEXP`.
pub type Raw = *mut c_void;

pub const NULL: c_uint = 0;
pub const LOGICAL: c_uint = 10;
pub const INTEGER: c_uint = 13;
pub const DOUBLE: c_uint = 14;
pub const CHARACTER: c_uint = 16;
pub const LIST: c_uint = 19;
pub const POINTER: c_uint = 22;
pub const RAW: c_uint = 24;

pub const UTF8: c_int = 1;
pub const LATIN1: c_int = 2;

macro_rules! interface {
    ($(fn $function:ident($($parameter:ty),*) $(-> $result:ty)?;)* $(static $variable:ident: $type:ty;)*) => {
        pub struct Api {
            $(pub $function: unsafe extern "C" fn($($parameter),*) $(-> $result)?,)*
            $(pub $variable: *mut $type,)*
            /// It only saves time, so the bridge does without it if R comes to hide it.
            pub R_GlobalContext: Option<*mut *mut c_void>,
        }

        impl Api {
            fn find(library: *mut c_void) -> Result<Self, String> {
                Ok(Self {
                    // SAFETY: each function is declared as R's headers declare it.
                    $($function: unsafe {
                        std::mem::transmute::<*mut c_void, unsafe extern "C" fn($($parameter),*) $(-> $result)?>(
                            symbol(library, stringify!($function))?,
                        )
                    },)*
                    $($variable: symbol(library, stringify!($variable))?.cast(),)*
                    R_GlobalContext: symbol(library, "R_GlobalContext").ok().map(<*mut c_void>::cast),
                })
            }
        }
    };
}

interface! {
    fn Rf_initialize_R(c_int, *const *const c_char) -> c_int;
    fn setup_Rmainloop();
    fn R_RunExitFinalizers();
    fn Rf_KillAllDevices();

    fn R_ToplevelExec(unsafe extern "C" fn(*mut c_void), *mut c_void) -> c_int;
    fn R_tryEvalSilent(Raw, Raw, *mut c_int) -> Raw;
    fn Rf_eval(Raw, Raw) -> Raw;
    fn Rf_onintr();
    fn R_curErrorBuf() -> *const c_char;
    fn R_ParseEvalString(*const c_char, Raw) -> Raw;
    fn R_PreserveObject(Raw);

    fn Rf_allocVector(c_uint, isize) -> Raw;
    fn Rf_mkCharLenCE(*const c_char, c_int, c_int) -> Raw;
    fn Rf_ScalarInteger(c_int) -> Raw;
    fn Rf_ScalarLogical(c_int) -> Raw;
    fn Rf_ScalarReal(f64) -> Raw;
    fn Rf_ScalarString(Raw) -> Raw;
    fn Rf_install(*const c_char) -> Raw;
    fn Rf_cons(Raw, Raw) -> Raw;
    fn Rf_lcons(Raw, Raw) -> Raw;
    fn Rf_lang2(Raw, Raw) -> Raw;
    fn Rf_lang3(Raw, Raw, Raw) -> Raw;
    fn Rf_lang4(Raw, Raw, Raw, Raw) -> Raw;
    fn CAR(Raw) -> Raw;
    fn CDR(Raw) -> Raw;
    fn TAG(Raw) -> Raw;
    fn SETCAR(Raw, Raw) -> Raw;
    fn Rf_protect(Raw) -> Raw;
    fn Rf_unprotect(c_int);
    fn R_NewEnv(Raw, c_int, c_int) -> Raw;
    fn Rf_defineVar(Raw, Raw, Raw);
    fn Rf_setAttrib(Raw, Raw, Raw) -> Raw;
    fn Rf_getAttrib(Raw, Raw) -> Raw;
    fn R_MakeExternalPtr(*mut c_void, Raw, Raw) -> Raw;
    fn R_ExternalPtrAddr(Raw) -> *mut c_void;
    fn R_RegisterCFinalizerEx(Raw, unsafe extern "C" fn(Raw), c_int);
    fn R_ClearExternalPtr(Raw);
    fn R_gc();
    fn R_RunPendingFinalizers();

    fn R_getEmbeddingDllInfo() -> *mut c_void;
    fn R_make_altreal_class(*const c_char, *const c_char, *mut c_void) -> Raw;
    fn R_set_altrep_Length_method(Raw, unsafe extern "C" fn(Raw) -> isize);
    fn R_set_altvec_Dataptr_method(Raw, unsafe extern "C" fn(Raw, c_int) -> *mut c_void);
    fn R_set_altvec_Dataptr_or_null_method(Raw, unsafe extern "C" fn(Raw) -> *mut c_void);
    fn R_set_altreal_Elt_method(Raw, unsafe extern "C" fn(Raw, isize) -> f64);
    fn R_new_altrep(Raw, Raw, Raw) -> Raw;
    fn R_altrep_inherits(Raw, Raw) -> c_int;
    fn R_altrep_data1(Raw) -> Raw;
    fn R_altrep_data2(Raw) -> Raw;
    fn R_set_altrep_data2(Raw, Raw);

    fn TYPEOF(Raw) -> c_uint;
    fn ALTREP(Raw) -> c_int;
    fn Rf_xlength(Raw) -> isize;
    fn Rf_inherits(Raw, *const c_char) -> c_int;
    fn Rf_isFunction(Raw) -> c_int;
    fn Rf_isObject(Raw) -> c_int;
    fn Rf_getCharCE(Raw) -> c_int;
    fn R_CHAR(Raw) -> *const u8;
    fn DATAPTR_RO(Raw) -> *mut c_void;
    fn SET_VECTOR_ELT(Raw, isize, Raw) -> Raw;
    fn SET_STRING_ELT(Raw, isize, Raw);

    static R_NilValue: Raw;
    static R_NaString: Raw;
    static R_GlobalEnv: Raw;
    static R_BaseEnv: Raw;
    static R_NamesSymbol: Raw;
    static R_ClassSymbol: Raw;
    static R_LevelsSymbol: Raw;
    static R_DimSymbol: Raw;
    static R_SignalHandlers: c_int;
    static R_Interactive: c_int;
    static R_interrupts_pending: c_int;
    static R_interrupts_suspended: c_int;
    static R_PolledEvents: Option<unsafe extern "C" fn()>;
    static R_CStackStart: usize;
    static R_CStackLimit: usize;
}

// SAFETY: these are addresses in a library that is never unloaded.
unsafe impl Sync for Api {}
// SAFETY: as above.
unsafe impl Send for Api {}

static API: OnceLock<Api> = OnceLock::new();

/// Finds the R that is running in this process, and says whether there is one.
pub fn attach() -> Result<bool, String> {
    // SAFETY: the name is a C string. This loads nothing, and gives null unless the library is there already.
    let loaded = unsafe { libc::dlopen(c"libR.so".as_ptr(), libc::RTLD_LAZY | libc::RTLD_NOLOAD) };
    // An R that was built without a shared library has its symbols in its executable.
    let library = if loaded.is_null() { libc::RTLD_DEFAULT } else { loaded };
    // SAFETY: the variable is null until R has started.
    let is_running =
        symbol(library, "R_GlobalEnv").is_ok_and(|global| unsafe { !(*global.cast::<Raw>()).is_null() });
    if is_running {
        install(library)?;
    }
    Ok(is_running)
}

pub fn install(library: *mut c_void) -> Result<(), String> {
    Api::find(library).map(|found| _ = API.set(found))
}

#[inline]
pub fn api() -> &'static Api {
    API.get().unwrap_or_else(|| program::damaged())
}

/// # Safety
/// The address is null or of a C string.
pub unsafe fn c_text(address: *const c_char) -> String {
    // SAFETY: as the caller promises.
    let text = (!address.is_null()).then(|| unsafe { CStr::from_ptr(address) });
    text.unwrap_or_default().to_string_lossy().into_owned()
}

fn symbol(library: *mut c_void, name: &str) -> Result<*mut c_void, String> {
    let c_name = CString::new(name).unwrap_or_default();
    // SAFETY: the library is open, and the name is a C string.
    let address = unsafe { libc::dlsym(library, c_name.as_ptr()) };
    if address.is_null() {
        return Err(format!("its library lacks `{name}`; R 4.1 or later is needed"));
    }
    Ok(address)
}
