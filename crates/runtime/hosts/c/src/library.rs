//! What the host works out once, at the first call.

use std::ffi::{c_int, c_void};
use std::sync::OnceLock;

use sinter_abi::c::{Layout, Layouts};
use sinter_abi::manifest::TypeIndex;
use sinter_values::failure::Failure;
use sinter_values::{list, program};

use crate::lending;

/// What the stubs tell of themselves.
#[repr(C)]
pub struct Stubs {
    /// Generated code that installs the program.
    start: extern "C" fn(),
    functions: *const FunctionStubs,
    function_count: usize,
}

/// The stubs for one type of function.
#[repr(C)]
pub struct FunctionStubs {
    type_index: TypeIndex,
    /// Calls a function of the caller's, given the address of its struct and of each argument.
    pub call_out:
        unsafe extern "C" fn(function: *const c_void, arguments: *const *const u8, result: *mut u8) -> c_int,
    /// The address that stands as `call` in each function that the library gives out.
    pub call_in: usize,
}

pub struct Library {
    layouts: Layouts,
    functions: &'static [FunctionStubs],
    /// For each export, whether it may read arrays where the caller has them.
    pub may_borrow: Vec<bool>,
}

static LIBRARY: OnceLock<Result<Library, String>> = OnceLock::new();

impl Library {
    #[inline]
    pub fn start(stubs: &'static Stubs) -> Result<&'static Self, Failure> {
        let started = LIBRARY.get_or_init(|| {
            // This chooses the allocator, so nothing may be allocated before it.
            (stubs.start)();
            sinter_calls::start_library()?;
            Ok(Self {
                layouts: Layouts::new(program::manifest()),
                // SAFETY: the stubs have a constant array of that many.
                functions: unsafe { list::borrow(stubs.functions, stubs.function_count) },
                may_borrow: lending::exports_that_may_borrow(),
            })
        });
        started.as_ref().map_err(|problem| problem.clone().into())
    }

    pub fn started() -> Option<&'static Self> {
        LIBRARY.get()?.as_ref().ok()
    }

    /// Only for a type that the header has.
    #[inline]
    pub fn layout(&self, index: TypeIndex) -> &Layout {
        self.layouts.get(index).unwrap_or_else(|| program::damaged())
    }

    /// Only for a type of function that the header has.
    pub fn function_stubs(&self, index: TypeIndex) -> &'static FunctionStubs {
        let definer = self.layout(index).definer;
        self.functions.iter().find(|stubs| stubs.type_index == definer).unwrap_or_else(|| program::damaged())
    }
}
