//! The part of CPython's C interface that the bridge uses, looked up at run time.
//! Nothing here depends on a layout that differs between versions 3.10 and later.

#![allow(non_snake_case, reason = "these are CPython's names")]

use std::ffi::{CStr, CString, c_char, c_int, c_uint, c_ulong, c_void};
use std::ptr::{null, null_mut};
use std::sync::OnceLock;

/// The head of every Python object.
#[repr(C)]
pub struct PyObject {
    references: isize,
    pub class: *mut PyObject,
}

pub type Raw = *mut PyObject;
pub type FastFunction = unsafe extern "C" fn(Raw, *const Raw, isize) -> Raw;
pub type Vectorcall = unsafe extern "C" fn(Raw, *const Raw, usize, Raw) -> Raw;

#[repr(C)]
pub struct PyStatus {
    pub kind: c_int,
    function: *const c_char,
    pub message: *const c_char,
    exit_code: c_int,
}

#[repr(C)]
pub struct PyMethodDef {
    pub name: *const c_char,
    /// Of the type that the flags say.
    pub function: *const c_void,
    pub flags: c_int,
    pub documentation: *const c_char,
}

/// Of a module that has no functions, and is made in one step.
#[repr(C)]
pub struct PyModuleDef {
    head: PyObject,
    for_python: [usize; 3],
    name: *const c_char,
    documentation: *const c_char,
    state_size: usize,
    methods_and_hooks: [usize; 5],
}

impl PyModuleDef {
    pub fn new(name: &'static CStr, state_size: usize) -> Self {
        Self {
            head: PyObject { references: 1, class: null_mut() },
            for_python: [0; 3],
            name: name.as_ptr(),
            documentation: null(),
            state_size,
            methods_and_hooks: [0; 5],
        }
    }
}

#[repr(C)]
pub struct PyMemberDef {
    pub name: *const c_char,
    pub kind: c_int,
    pub offset: isize,
    pub flags: c_int,
    pub documentation: *const c_char,
}

#[repr(C)]
pub struct PyTypeSlot(pub c_int, pub *const c_void);

#[repr(C)]
pub struct PyTypeSpec {
    pub name: *const c_char,
    pub size: c_int,
    pub item_size: c_int,
    pub flags: c_uint,
    pub slots: *const PyTypeSlot,
}

pub const FILE_INPUT: c_int = 257;
pub const STABLE_INTERFACE: c_int = 3;
pub const METH_KEYWORDS: c_int = 0x2;
pub const METH_FASTCALL: c_int = 0x80;
pub const MEMBER_SSIZE_T: c_int = 19;
pub const MEMBER_READONLY: c_int = 1;
pub const SLOT_CALL: c_int = 50;
pub const SLOT_DEALLOC: c_int = 52;
pub const SLOT_MEMBERS: c_int = 72;
pub const FLAG_DISALLOW_INSTANTIATION: c_uint = 1 << 7;
pub const FLAG_HAVE_VECTORCALL: c_uint = 1 << 11;
/// Set in a vectorcall's count when the callee may borrow the slot before the arguments.
pub const ARGUMENTS_OFFSET: usize = 1 << (usize::BITS - 1);

/// The built-in types whose subclasses a type's flags show.
#[derive(Clone, Copy)]
pub enum Family {
    Int = 1 << 24,
    List = 1 << 25,
    Tuple = 1 << 26,
    Bytes = 1 << 27,
    Str = 1 << 28,
    Dict = 1 << 29,
}

macro_rules! python_api {
    (
        functions { $($function:ident($($parameter:ty),*) $(-> $result:ty)?;)* }
        data { $($datum:ident: $kind:ty;)* }
    ) => {
        pub struct Api {
            $(pub $function: unsafe extern "C" fn($($parameter),*) $(-> $result)?,)*
            $(pub $datum: $kind,)*
            /// `PyObject_Vectorcall`, or before 3.11 a function that is the same without keywords.
            pub vectorcall: Vectorcall,
            /// `PyVectorcall_Function`, which came with version 3.11.
            pub find_vectorcall: Option<unsafe extern "C" fn(Raw) -> Option<Vectorcall>>,
            /// These two came with version 3.14.1.
            pub set_stack_limits: Option<unsafe extern "C" fn(*mut c_void, usize, usize) -> c_int>,
            pub reset_stack_limits: Option<unsafe extern "C" fn(*mut c_void)>,
        }

        impl Api {
            unsafe fn find(library: *mut c_void) -> Result<Self, String> {
                // SAFETY: each name is declared with the type that CPython's headers give it.
                unsafe {
                    Ok(Self {
                        $($function: symbol(library, stringify!($function))?,)*
                        $($datum: symbol(library, stringify!($datum))?,)*
                        vectorcall: symbol(library, "PyObject_Vectorcall")
                            .or_else(|_| symbol(library, "PyObject_VectorcallDict"))?,
                        find_vectorcall: symbol(library, "PyVectorcall_Function").ok(),
                        set_stack_limits: symbol(library, "PyUnstable_ThreadState_SetStackProtection").ok(),
                        reset_stack_limits: symbol(library, "PyUnstable_ThreadState_ResetStackProtection").ok(),
                    })
                }
            }
        }
    };
}

python_api! {
    functions {
        Py_CompileString(*const c_char, *const c_char, c_int) -> Raw;
        Py_DecRef(Raw);
        Py_FinalizeEx() -> c_int;
        Py_GetVersion() -> *const c_char;
        Py_IncRef(Raw);
        Py_InitializeFromConfig(*const c_void) -> PyStatus;
        Py_IsInitialized() -> c_int;
        PyCapsule_GetPointer(Raw, *const c_char) -> *mut c_void;
        PyCapsule_New(*mut c_void, *const c_char, unsafe extern "C" fn(Raw)) -> Raw;
        PyGILState_Check() -> c_int;
        PyBytes_AsStringAndSize(Raw, *mut *const u8, *mut usize) -> c_int;
        PyBytes_FromStringAndSize(*const u8, usize) -> Raw;
        PyCallable_Check(Raw) -> c_int;
        PyCFunction_NewEx(*const PyMethodDef, Raw, Raw) -> Raw;
        PyConfig_Clear(*mut c_void);
        PyConfig_InitPythonConfig(*mut c_void);
        PyConfig_SetBytesArgv(*mut c_void, isize, *const *const c_char) -> PyStatus;
        PyDict_GetItemWithError(Raw, Raw) -> Raw;
        PyDict_Items(Raw) -> Raw;
        PyDict_New() -> Raw;
        PyDict_SetItem(Raw, Raw, Raw) -> c_int;
        PyErr_Clear();
        PyErr_ExceptionMatches(Raw) -> c_int;
        PyErr_Fetch(*mut Raw, *mut Raw, *mut Raw);
        PyErr_GivenExceptionMatches(Raw, Raw) -> c_int;
        PyErr_NormalizeException(*mut Raw, *mut Raw, *mut Raw);
        PyErr_Occurred() -> Raw;
        PyErr_SetInterrupt();
        PyErr_SetObject(Raw, Raw);
        PyErr_CheckSignals() -> c_int;
        PyEval_EvalCode(Raw, Raw, Raw) -> Raw;
        PyEval_RestoreThread(*mut c_void);
        PyEval_SaveThread() -> *mut c_void;
        PyException_SetTraceback(Raw, Raw) -> c_int;
        PyFloat_AsDouble(Raw) -> f64;
        PyFloat_FromDouble(f64) -> Raw;
        PyGILState_Ensure() -> c_int;
        PyGILState_GetThisThreadState() -> *mut c_void;
        PyGILState_Release(c_int);
        PyImport_GetModuleDict() -> Raw;
        PyInterpreterState_Get() -> *mut c_void;
        PyInterpreterState_ThreadHead(*mut c_void) -> *mut c_void;
        PyIter_Next(Raw) -> Raw;
        PyList_New(usize) -> Raw;
        PyList_SetItem(Raw, usize, Raw) -> c_int;
        PyLong_AsLongLongAndOverflow(Raw, *mut c_int) -> i64;
        PyLong_FromLongLong(i64) -> Raw;
        PyLong_FromString(*const c_char, *mut *mut c_char, c_int) -> Raw;
        PyModule_Create2(*mut PyModuleDef, c_int) -> Raw;
        PyModule_GetState(Raw) -> *mut c_void;
        PyModule_New(*const c_char) -> Raw;
        PyNumber_ToBase(Raw, c_int) -> Raw;
        PyObject_Call(Raw, Raw, Raw) -> Raw;
        PyObject_Free(Raw);
        PyObject_GetAttrString(Raw, *const c_char) -> Raw;
        PyObject_GetIter(Raw) -> Raw;
        PyObject_SetAttrString(Raw, *const c_char, Raw) -> c_int;
        PyObject_Size(Raw) -> isize;
        PyThreadState_Get() -> *mut c_void;
        PyThreadState_Next(*mut c_void) -> *mut c_void;
        PyTuple_New(usize) -> Raw;
        PyTuple_SetItem(Raw, usize, Raw) -> c_int;
        PyType_FromSpec(*const PyTypeSpec) -> Raw;
        PyType_GenericAlloc(Raw, isize) -> Raw;
        PyType_GetFlags(Raw) -> c_ulong;
        PyUnicode_AsUTF8AndSize(Raw, *mut usize) -> *const u8;
        PyUnicode_FromStringAndSize(*const u8, usize) -> Raw;
        PyUnicode_InternInPlace(*mut Raw);
        PyVectorcall_Call(Raw, Raw, Raw) -> Raw;
    }
    data {
        _Py_FalseStruct: Raw;
        _Py_NoneStruct: Raw;
        _Py_TrueStruct: Raw;
        PyFloat_Type: Raw;
        PyFunction_Type: Raw;
        PyLong_Type: Raw;
        PyExc_Exception: &'static Raw;
        PyExc_ImportError: &'static Raw;
        PyExc_KeyboardInterrupt: &'static Raw;
        PyExc_OverflowError: &'static Raw;
        PyExc_TypeError: &'static Raw;
        PyExc_UnicodeError: &'static Raw;
    }
}

// SAFETY: the table never changes, and what it points to is used only under Python's global lock.
unsafe impl Sync for Api {}
// SAFETY: as above.
unsafe impl Send for Api {}

static API: OnceLock<Api> = OnceLock::new();

/// Finds the Python that is running in this process, and says whether there is one.
pub fn attach() -> Result<bool, String> {
    // SAFETY: Python's symbols are global, since its extension modules need that. This one may be called at any time.
    let is_running = unsafe {
        let ask = symbol::<unsafe extern "C" fn() -> c_int>(libc::RTLD_DEFAULT, "Py_IsInitialized");
        ask.is_ok_and(|ask| ask() != 0)
    };
    if is_running {
        // SAFETY: as above.
        let api = unsafe { Api::find(libc::RTLD_DEFAULT) }?;
        API.get_or_init(|| api);
    }
    Ok(is_running)
}

pub fn load(path: &str) -> Result<(), String> {
    let path = CString::new(path).map_err(|error| error.to_string())?;
    // SAFETY: the library is CPython's. It is global because extension modules expect to find its
    // symbols in the process, and is never closed.
    let api = unsafe {
        let library = libc::dlopen(path.as_ptr(), libc::RTLD_LAZY | libc::RTLD_GLOBAL);
        if library.is_null() {
            return Err(c_text(libc::dlerror()));
        }
        Api::find(library)?
    };
    API.get_or_init(|| api);
    Ok(())
}

/// The bridge loads the library before it does anything else.
#[inline]
pub fn api() -> &'static Api {
    API.get().unwrap_or_else(|| sinter_values::program::damaged())
}

/// # Safety
/// The pointer is null or a C string.
pub unsafe fn c_text(text: *const c_char) -> String {
    if text.is_null() {
        return String::new();
    }
    // SAFETY: as the caller promises.
    unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned()
}

/// `Pointer` must be the type of the symbol's address.
unsafe fn symbol<Pointer>(library: *mut c_void, name: &str) -> Result<Pointer, String> {
    // SAFETY: the caller has the library open, and knows the symbol's type.
    unsafe { Ok(std::mem::transmute_copy(&address(library, name)?)) }
}

#[inline(never)]
unsafe fn address(library: *mut c_void, name: &str) -> Result<*mut c_void, String> {
    let terminated = format!("{name}\0");
    // SAFETY: the caller has the library open, and the name ends with a zero byte.
    let address = unsafe { libc::dlsym(library, terminated.as_ptr().cast()) };
    if address.is_null() { Err(format!("its library has no `{name}`")) } else { Ok(address) }
}
