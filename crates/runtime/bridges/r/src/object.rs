//! R objects that the bridge keeps alive, and the only calls of R that may fail.
//!
//! Even an allocation may end in a long jump. [`guard`] makes each such call under a top level of R's
//! own, where the jump lands, so it passes no frame that owns anything.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_int, c_uint, c_void};
use std::mem::ManuallyDrop;
use std::ptr::null_mut;

use sinter_calls::Deferred;
use sinter_values::failure::Failure;
use sinter_values::list;

use crate::api::{self, Raw, api, c_text};
use crate::item::Item;

pub type Outcome<Output = Object> = Result<Output, Failure>;

const SLOTS_IN_A_BLOCK: isize = 512;

/// An object, and the slot that shows it to R's collector.
pub struct Object {
    raw: Cell<Raw>,
    slot: Slot,
}

/// An object that any thread may drop. R lets go of it when the bridge is next entered.
pub struct Handle(ManuallyDrop<Object>);

static DROPPED: Deferred<Object> = Deferred::new();

/// An element of a list that R never frees. R's own way to keep an object takes linear time to undo.
#[derive(Clone, Copy)]
struct Slot {
    block: Raw,
    position: isize,
}

struct FreeSlots(RefCell<Vec<Slot>>);

// SAFETY: only the thread that has the turn uses it.
unsafe impl Sync for FreeSlots {}

static FREE_SLOTS: FreeSlots = FreeSlots(RefCell::new(Vec::new()));

/// Runs calls of R that may jump. Being `Copy`, the code holds nothing that needs dropping, and it must
/// make no such thing either.
pub fn guard<Output: Copy, Code: Fn() -> Output + Copy>(code: Code) -> Outcome<Output> {
    unsafe extern "C" fn run<Output: Copy, Code: Fn() -> Output>(state: *mut c_void) {
        // SAFETY: this is the pair below.
        let (code, output) = unsafe { &mut *state.cast::<(Code, Option<Output>)>() };
        *output = Some(code());
    }
    let mut state = (code, None);
    // SAFETY: R is running, and the state outlives the call.
    uninterrupted(|| unsafe { (api().R_ToplevelExec)(run::<Output, Code>, (&raw mut state).cast()) });
    state.1.ok_or_else(last_error)
}

/// R may take Ctrl-C even as it allocates. With no handler watching, that would look like an error, and be lost.
#[inline]
pub fn uninterrupted<Output>(code: impl FnOnce() -> Output) -> Output {
    let is_suspended = api().R_interrupts_suspended;
    // SAFETY: this is a plain number, which R reads only while this thread runs it.
    unsafe {
        let earlier = is_suspended.replace(1);
        let output = code();
        *is_suspended = earlier;
        output
    }
}

/// What R last said of an error that no handler saw.
#[cold]
pub fn last_error() -> Failure {
    // SAFETY: R's buffer always holds a C string.
    let text = unsafe { c_text((api().R_curErrorBuf)()) };
    match text.trim().trim_start_matches("Error: ") {
        "" => "R abandoned the call".to_owned().into(),
        text => text.to_owned().into(),
    }
}

#[inline]
pub fn null() -> Raw {
    // SAFETY: R is running.
    unsafe { *api().R_NilValue }
}

pub fn symbol(name: &CStr) -> Outcome<Raw> {
    // SAFETY: the name is a C string. R never frees a symbol.
    guard(|| unsafe { (api().Rf_install)(name.as_ptr()) })
}

impl Object {
    /// Keeps what the code makes, under the rules of [`guard`].
    pub fn make(code: impl Fn() -> Raw + Copy) -> Outcome {
        Self::keep(|| guard(code))
    }

    /// What `.Call` takes to run a function of the runtime.
    pub fn native_function(code: *const c_void) -> Outcome {
        let tag = symbol(c"native symbol")?;
        // SAFETY: the tag tells R that the address is of a function.
        Self::make(|| unsafe { (api().R_MakeExternalPtr)(code.cast_mut(), tag, null()) })
    }

    /// Keeps an object that something else has kept so far.
    pub fn share(raw: Raw) -> Outcome {
        Self::keep(|| Ok(raw))
    }

    /// The slot is found first, since that may collect garbage.
    fn keep(make: impl FnOnce() -> Outcome<Raw>) -> Outcome {
        let object = Self::null()?;
        object.replace(make()?);
        Ok(object)
    }

    #[inline]
    pub fn null() -> Outcome {
        Ok(Self { raw: Cell::new(null()), slot: Slot::take()? })
    }

    /// For a new `NULL`, of which nothing has been borrowed.
    #[inline]
    pub fn replace(&self, raw: Raw) {
        self.raw.set(raw);
        self.slot.set(raw);
    }

    #[inline]
    pub fn raw(&self) -> Raw {
        self.raw.get()
    }

    pub fn item(&self) -> Outcome<Item<'_>> {
        // SAFETY: the object is alive while it is borrowed.
        unsafe { Item::new(self.raw()) }
    }

    /// Whether it is `NULL`, or a number or truth value with no class.
    pub fn is_plain_scalar(&self) -> bool {
        self.raw() == null() || self.plain_atom().is_some()
    }

    /// # Safety
    /// `Element` is what a vector of this kind holds: a plain number.
    unsafe fn numbers<Element: Copy>(kind: c_uint, elements: &[Element]) -> Outcome {
        let vector = Self::vector(kind, elements.len())?;
        if !elements.is_empty() {
            // SAFETY: the vector is new, and has room for them.
            unsafe {
                (api().DATAPTR_RO)(vector.raw())
                    .cast::<Element>()
                    .copy_from(elements.as_ptr(), elements.len())
            };
        }
        Ok(vector)
    }

    pub fn logicals(values: &[c_int]) -> Outcome {
        // SAFETY: R's logicals are C's integers.
        unsafe { Self::numbers(api::LOGICAL, values) }
    }

    pub fn integers(values: &[c_int]) -> Outcome {
        // SAFETY: R's integers are C's.
        unsafe { Self::numbers(api::INTEGER, values) }
    }

    pub fn doubles(values: &[f64]) -> Outcome {
        // SAFETY: R's doubles are C's.
        unsafe { Self::numbers(api::DOUBLE, values) }
    }

    pub fn bytes(values: &[u8]) -> Outcome {
        // SAFETY: a raw vector holds bytes.
        unsafe { Self::numbers(api::RAW, values) }
    }

    /// A NUL in a text is an error of R's.
    pub fn texts(texts: &[&str]) -> Outcome {
        Self::texts_of(texts, |text| Some(text))
    }

    /// Where `text_of` gives nothing there is `NA`.
    pub fn texts_of<Element>(
        elements: &[Element],
        text_of: impl Fn(&Element) -> Option<&str> + Copy,
    ) -> Outcome {
        if elements.iter().filter_map(text_of).any(|text| c_int::try_from(text.len()).is_err()) {
            return Err("R cannot hold a text of 2 GiB or more".to_owned().into());
        }
        let vector = Self::vector(api::CHARACTER, elements.len())?;
        let (api, raw) = (api(), vector.raw());
        // SAFETY: the vector is that long, and each text is UTF-8 of that length.
        guard(|| unsafe {
            for (position, element) in (0..).zip(elements) {
                let text = match text_of(element) {
                    Some(text) => (api.Rf_mkCharLenCE)(text.as_ptr().cast(), text.len() as c_int, api::UTF8),
                    None => *api.R_NaString,
                };
                (api.SET_STRING_ELT)(raw, position, text);
            }
        })?;
        Ok(vector)
    }

    pub fn list<Error: From<Failure>>(
        elements: impl ExactSizeIterator<Item = Result<Object, Error>>,
    ) -> Result<Object, Error> {
        let length = elements.len();
        let list = Self::vector(api::LIST, length)?;
        for (position, element) in (0..length as isize).zip(elements) {
            // SAFETY: the list is that long.
            unsafe { (api().SET_VECTOR_ELT)(list.raw(), position, element?.raw()) };
        }
        Ok(list)
    }

    /// For a new list, with a name for each element.
    pub fn named(self, names: &Object) -> Outcome {
        // SAFETY: both objects are alive.
        guard(|| unsafe { (api().Rf_setAttrib)(self.raw(), *api().R_NamesSymbol, names.raw()) })?;
        Ok(self)
    }

    /// For a new vector.
    pub fn with_class(self, class: &Object) -> Outcome {
        // SAFETY: both objects are alive.
        guard(|| unsafe { (api().Rf_setAttrib)(self.raw(), *api().R_ClassSymbol, class.raw()) })?;
        Ok(self)
    }

    /// An error is not printed, and has only the words of [`last_error`].
    pub fn evaluate(&self, environment: &Object) -> Outcome {
        uninterrupted(|| self.evaluate_interruptibly(environment))
    }

    /// Ctrl-C looks like an error here.
    pub fn evaluate_interruptibly(&self, environment: &Object) -> Outcome {
        Self::keep(|| {
            let mut failed = 0;
            // SAFETY: both objects are alive, and this call stops every jump itself.
            let value = unsafe { (api().R_tryEvalSilent)(self.raw(), environment.raw(), &mut failed) };
            if failed == 0 { Ok(value) } else { Err(last_error()) }
        })
    }

    fn vector(kind: c_uint, length: usize) -> Outcome {
        // SAFETY: any length may be asked for.
        Self::make(|| unsafe { (api().Rf_allocVector)(kind, length as isize) })
    }
}

impl Drop for Object {
    #[inline]
    fn drop(&mut self) {
        self.slot.set(null());
        FREE_SLOTS.0.borrow_mut().push(self.slot);
    }
}

impl Handle {
    pub fn new(object: Object) -> Self {
        Self(ManuallyDrop::new(object))
    }

    /// Only the thread that has the turn may use it.
    pub fn get(&self) -> &Object {
        &self.0
    }

    /// For the thread that has the turn.
    #[inline]
    pub fn release_dropped() {
        // SAFETY: that thread may drop objects.
        unsafe { DROPPED.drop_all() }
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        // SAFETY: the object is not used again here.
        DROPPED.add(unsafe { ManuallyDrop::take(&mut self.0) });
    }
}

impl Slot {
    #[inline]
    fn take() -> Outcome<Self> {
        let free = FREE_SLOTS.0.borrow_mut().pop();
        free.map_or_else(Self::take_from_new_block, Ok)
    }

    #[cold]
    fn take_from_new_block() -> Outcome<Self> {
        // SAFETY: R protects the block while it notes it.
        let block = guard(|| unsafe {
            let block = (api().Rf_allocVector)(api::LIST, SLOTS_IN_A_BLOCK);
            (api().R_PreserveObject)(block);
            block
        })?;
        FREE_SLOTS.0.borrow_mut().extend((1..SLOTS_IN_A_BLOCK).map(|position| Self { block, position }));
        Ok(Self { block, position: 0 })
    }

    fn set(self, object: Raw) {
        // SAFETY: the block is that long, and is never freed.
        unsafe { (api().SET_VECTOR_ELT)(self.block, self.position, object) };
    }
}

/// The elements of a vector. A lazy one, such as `1:n`, is first written out.
///
/// # Safety
/// The object is a vector of such elements, which is alive and unchanged for `'a`.
pub unsafe fn elements<'a, Element>(vector: Raw) -> Outcome<&'a [Element]> {
    let api = api();
    // SAFETY: as the caller promises.
    unsafe {
        let read = || match (api.Rf_xlength)(vector) {
            0 => (null_mut(), 0),
            length => ((api.DATAPTR_RO)(vector), length as usize),
        };
        let (data, length) = if (api.ALTREP)(vector) == 0 { read() } else { guard(read)? };
        Ok(list::borrow(data.cast::<Element>(), length))
    }
}
