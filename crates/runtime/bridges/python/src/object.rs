//! Owned references to Python objects, with a safe method for each thing that the bridge does to one.
//!
//! Every call here is sound for the same two reasons: an `Object` keeps its object alive, and only a
//! thread that holds Python's global lock has one. What may be dropped elsewhere is a `Handle`.

use std::ffi::{CStr, c_int};
use std::mem::ManuallyDrop;
use std::ptr::{NonNull, null, null_mut};

use num_bigint::BigInt;
use sinter_values::integer::Int;
use sinter_values::list;

use crate::api::{Family, FastFunction, METH_FASTCALL, PyMethodDef, PyObject, Raw, api};

#[repr(transparent)]
pub struct Object(NonNull<PyObject>);

/// Python has an exception pending.
pub struct Raised;

pub type Outcome<Output = Object> = Result<Output, Raised>;

impl Object {
    /// Takes over what a function returned: a new reference, or null with an exception.
    ///
    /// # Safety
    /// The pointer is one of those.
    #[inline]
    pub unsafe fn from_raw(raw: Raw) -> Outcome {
        NonNull::new(raw).map(Self).ok_or(Raised)
    }

    /// # Safety
    /// The pointer is a live object.
    #[inline]
    pub unsafe fn share(raw: Raw) -> Self {
        // SAFETY: as the caller promises.
        unsafe {
            (api().Py_IncRef)(raw);
            Self(NonNull::new_unchecked(raw))
        }
    }

    #[inline]
    pub fn raw(&self) -> Raw {
        self.0.as_ptr()
    }

    #[inline]
    pub fn into_raw(self) -> Raw {
        ManuallyDrop::new(self).raw()
    }

    #[inline]
    pub fn none() -> Self {
        // SAFETY: `None` lives for ever.
        unsafe { Self::share(api()._Py_NoneStruct) }
    }

    #[inline]
    pub fn bool(value: bool) -> Self {
        // SAFETY: `True` and `False` live for ever.
        unsafe { Self::share(if value { api()._Py_TrueStruct } else { api()._Py_FalseStruct }) }
    }

    #[inline]
    pub fn integer(value: i64) -> Outcome {
        // SAFETY: this returns a new reference.
        unsafe { Self::from_raw((api().PyLong_FromLongLong)(value)) }
    }

    #[inline(always)]
    pub fn int(value: &Int) -> Outcome {
        #[cold]
        fn big(value: &Int) -> Outcome {
            Object::big_integer(&value.to_big())
        }
        value.as_small().map_or_else(|| big(value), Self::integer)
    }

    /// Goes through hexadecimal, which takes linear time and which Python does not limit in length.
    pub fn big_integer(value: &BigInt) -> Outcome {
        let digits = value.to_str_radix(16) + "\0";
        // SAFETY: the digits end with a zero byte, and this returns a new reference.
        unsafe { Self::from_raw((api().PyLong_FromString)(digits.as_ptr().cast(), null_mut(), 16)) }
    }

    #[inline]
    pub fn real(value: f64) -> Outcome {
        // SAFETY: this returns a new reference.
        unsafe { Self::from_raw((api().PyFloat_FromDouble)(value)) }
    }

    pub fn text(text: &str) -> Outcome {
        // SAFETY: the text is copied, and this returns a new reference.
        unsafe { Self::from_raw((api().PyUnicode_FromStringAndSize)(text.as_ptr(), text.len())) }
    }

    /// A text that dictionaries can compare by address.
    pub fn interned(text: &str) -> Outcome {
        let mut raw = Self::text(text)?.into_raw();
        // SAFETY: this exchanges one owned reference to a `str` for another.
        unsafe {
            (api().PyUnicode_InternInPlace)(&mut raw);
            Self::from_raw(raw)
        }
    }

    pub fn bytes(bytes: &[u8]) -> Outcome {
        // SAFETY: the bytes are copied, and this returns a new reference.
        unsafe { Self::from_raw((api().PyBytes_FromStringAndSize)(bytes.as_ptr(), bytes.len())) }
    }

    pub fn list(elements: impl ExactSizeIterator<Item = Outcome>) -> Outcome {
        Self::sequence(api().PyList_New, api().PyList_SetItem, elements)
    }

    pub fn tuple(elements: impl ExactSizeIterator<Item = Outcome>) -> Outcome {
        Self::sequence(api().PyTuple_New, api().PyTuple_SetItem, elements)
    }

    pub fn dict() -> Outcome {
        // SAFETY: this returns a new reference.
        unsafe { Self::from_raw((api().PyDict_New)()) }
    }

    /// A built-in function. Each lasts as long as the program.
    pub fn function(name: &'static CStr, function: FastFunction) -> Outcome {
        let definition = PyMethodDef {
            name: name.as_ptr(),
            function: function as *const _,
            flags: METH_FASTCALL,
            documentation: null(),
        };
        // SAFETY: the definition is never freed, and this returns a new reference.
        unsafe {
            Self::from_raw((api().PyCFunction_NewEx)(Box::leak(Box::new(definition)), null_mut(), null_mut()))
        }
    }

    #[inline]
    pub fn class(&self) -> Raw {
        // SAFETY: every object starts with this head.
        unsafe { (*self.raw()).class }
    }

    /// How many references lead to it.
    #[inline]
    pub fn references(&self) -> u32 {
        // SAFETY: every object starts with its count, of which the low half is enough.
        unsafe { *self.raw().cast() }
    }

    #[inline]
    pub fn is(&self, family: Family) -> bool {
        // SAFETY: an object's class is a live type.
        unsafe { (api().PyType_GetFlags)(self.class()) & family as u64 != 0 }
    }

    #[inline]
    pub fn is_none(&self) -> bool {
        self.raw() == api()._Py_NoneStruct
    }

    #[inline]
    pub fn is_float(&self) -> bool {
        self.class() == api().PyFloat_Type
    }

    /// The value of a `float` that is not of a subclass.
    #[inline]
    pub fn as_float(&self) -> Option<f64> {
        // SAFETY: in every version a `float` has its value right after its head.
        self.is_float().then(|| unsafe { *self.raw().add(1).cast::<f64>() })
    }

    /// Whether it is an `int`, and not of a subclass.
    #[inline]
    pub fn is_integer(&self) -> bool {
        self.class() == api().PyLong_Type
    }

    pub fn is_callable(&self) -> bool {
        // SAFETY: any object may be asked.
        unsafe { (api().PyCallable_Check)(self.raw()) != 0 }
    }

    #[inline]
    pub fn as_bool(&self) -> Option<bool> {
        let is_true = self.raw() == api()._Py_TrueStruct;
        (is_true || self.raw() == api()._Py_FalseStruct).then_some(is_true)
    }

    /// The value of anything with `__index__`, or nothing if it needs more than 64 bits.
    #[inline]
    pub fn to_i64(&self) -> Outcome<Option<i64>> {
        let mut overflow = 0;
        // SAFETY: any object may be asked.
        let value = unsafe { (api().PyLong_AsLongLongAndOverflow)(self.raw(), &mut overflow) };
        if value == -1 { check_pending().map(|()| (overflow == 0).then_some(value)) } else { Ok(Some(value)) }
    }

    pub fn to_big(&self) -> Outcome<BigInt> {
        // SAFETY: any object may be asked, and this returns a new reference.
        let digits = unsafe { Self::from_raw((api().PyNumber_ToBase)(self.raw(), 16)) }?;
        Ok(BigInt::parse_bytes(digits.as_str()?.replacen("0x", "", 1).as_bytes(), 16).unwrap_or_default())
    }

    /// The value of anything with `__float__` or `__index__`.
    #[inline]
    pub fn to_f64(&self) -> Outcome<f64> {
        // SAFETY: any object may be asked.
        let value = unsafe { (api().PyFloat_AsDouble)(self.raw()) };
        if value == -1.0 { check_pending().map(|()| value) } else { Ok(value) }
    }

    pub fn as_str(&self) -> Outcome<&str> {
        let mut length = 0;
        // SAFETY: any object may be asked, and a `str` keeps its UTF-8 for as long as it lives.
        unsafe {
            let data = NonNull::new((api().PyUnicode_AsUTF8AndSize)(self.raw(), &mut length).cast_mut());
            Ok(std::str::from_utf8_unchecked(list::borrow(data.ok_or(Raised)?.as_ptr(), length)))
        }
    }

    pub fn as_bytes(&self) -> Outcome<&[u8]> {
        let (mut data, mut length) = (null(), 0);
        // SAFETY: any object may be asked, and `bytes` never change.
        unsafe {
            check((api().PyBytes_AsStringAndSize)(self.raw(), &mut data, &mut length))?;
            Ok(list::borrow(data, length))
        }
    }

    pub fn length(&self) -> Outcome<usize> {
        // SAFETY: any object may be asked.
        usize::try_from(unsafe { (api().PyObject_Size)(self.raw()) }).map_err(|_| Raised)
    }

    pub fn iterate(&self) -> Outcome<impl Iterator<Item = Outcome> + use<>> {
        // SAFETY: any object may be asked, and this returns a new reference.
        let iterator = unsafe { Self::from_raw((api().PyObject_GetIter)(self.raw())) }?;
        // SAFETY: that is an iterator. This returns a new reference, or null at the end or on an error.
        let next = move || match unsafe { Self::from_raw((api().PyIter_Next)(iterator.raw())) } {
            Ok(element) => Some(Ok(element)),
            Err(Raised) => check_pending().err().map(Err),
        };
        Ok(std::iter::from_fn(next))
    }

    pub fn elements(&self) -> Outcome<Vec<Object>> {
        self.iterate()?.collect()
    }

    /// A dictionary's list of pairs.
    pub fn items(&self) -> Outcome {
        // SAFETY: any object may be asked, and this returns a new reference.
        unsafe { Self::from_raw((api().PyDict_Items)(self.raw())) }
    }

    /// Looks a key up in a dictionary.
    pub fn get(&self, key: &Object) -> Outcome<Option<Object>> {
        // SAFETY: any object may be asked. The result is borrowed, and is shared at once.
        unsafe {
            let found = (api().PyDict_GetItemWithError)(self.raw(), key.raw());
            if found.is_null() { check_pending().map(|()| None) } else { Ok(Some(Self::share(found))) }
        }
    }

    /// Sets a key in a dictionary.
    pub fn insert(&self, key: &Object, value: &Object) -> Outcome<()> {
        // SAFETY: any object may be asked, and it takes references of its own.
        check(unsafe { (api().PyDict_SetItem)(self.raw(), key.raw(), value.raw()) })
    }

    pub fn attribute(&self, name: &CStr) -> Outcome {
        // SAFETY: any object may be asked, and this returns a new reference.
        unsafe { Self::from_raw((api().PyObject_GetAttrString)(self.raw(), name.as_ptr())) }
    }

    pub fn set_attribute(&self, name: &CStr, value: &Object) -> Outcome<()> {
        // SAFETY: any object may be asked, and it takes a reference of its own.
        check(unsafe { (api().PyObject_SetAttrString)(self.raw(), name.as_ptr(), value.raw()) })
    }

    /// Makes this exception the pending one.
    pub fn raise(&self) -> Raised {
        // SAFETY: Python checks that the class is one of exceptions, and takes references of its own.
        unsafe { (api().PyErr_SetObject)(self.class(), self.raw()) };
        Raised
    }

    #[inline]
    pub fn call(&self, arguments: &[Object]) -> Outcome {
        let (first, count) = (arguments.as_ptr().cast(), arguments.len());
        // SAFETY: an `Object` lies in memory as its pointer does, and this returns a new reference.
        unsafe { Self::from_raw((api().vectorcall)(self.raw(), first, count, null_mut())) }
    }

    /// The last arguments are those that the names are for.
    pub fn call_with_names(&self, arguments: &[Object], names: &[Object]) -> Outcome {
        let (by_position, by_name) = arguments.split_at(arguments.len() - names.len());
        let keywords = Self::dict()?;
        for (name, argument) in names.iter().zip(by_name) {
            keywords.insert(name, argument)?;
        }
        let by_position = Self::tuple(by_position.iter().cloned().map(Ok))?;
        // SAFETY: these are a tuple and a dictionary, and this returns a new reference.
        unsafe { Self::from_raw((api().PyObject_Call)(self.raw(), by_position.raw(), keywords.raw())) }
    }

    #[inline]
    fn sequence(
        new: unsafe extern "C" fn(usize) -> Raw,
        set: unsafe extern "C" fn(Raw, usize, Raw) -> c_int,
        elements: impl ExactSizeIterator<Item = Outcome>,
    ) -> Outcome {
        // SAFETY: `new` returns a new reference, whose empty slots `set` fills by taking one over.
        unsafe {
            let sequence = Self::from_raw(new(elements.len()))?;
            for (position, element) in elements.enumerate() {
                check(set(sequence.raw(), position, element?.into_raw()))?;
            }
            Ok(sequence)
        }
    }
}

impl Clone for Object {
    #[inline]
    fn clone(&self) -> Self {
        // SAFETY: this reference keeps the object alive.
        unsafe { Self::share(self.raw()) }
    }
}

impl Drop for Object {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: this is the reference that is given up.
        unsafe { (api().Py_DecRef)(self.raw()) }
    }
}

/// The arguments of a call from Python.
///
/// # Safety
/// These are that many objects, alive for `'a`.
#[inline]
pub unsafe fn arguments<'a>(first: *const Raw, count: usize) -> &'a [Object] {
    // SAFETY: an `Object` lies in memory as its pointer does, and a shared slice drops none.
    unsafe { list::borrow(first.cast(), count) }
}

fn check(status: c_int) -> Outcome<()> {
    if status < 0 { Err(Raised) } else { Ok(()) }
}

fn check_pending() -> Outcome<()> {
    // SAFETY: this only reads the thread's state.
    if unsafe { (api().PyErr_Occurred)() }.is_null() { Ok(()) } else { Err(Raised) }
}
