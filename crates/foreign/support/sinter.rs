//! What the generated Rust shims are made of.
//!
//! A form, such as `List<Number>`, mirrors a declared type and converts any Rust type of that shape. It
//! reaches the program's values only through cursors, so a compiled shim depends on no memory layout.
//!
//! # Safety
//! A cursor comes from the runtime, and is used only by the form of its declared type, during one call.

#![allow(clippy::too_many_arguments, reason = "a stored function may have eight")]

#[path = "arrays.rs"]
pub mod arrays;
#[path = "direct.rs"]
pub mod direct;
#[path = "nulls.rs"]
pub mod nulls;
#[path = "table.rs"]
pub mod table;
#[path = "threads.rs"]
pub mod threads;

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::ffi::c_void;
use std::hash::Hash;
use std::io::Write;
use std::marker::PhantomData;
use std::panic::{self, AssertUnwindSafe};
use std::ptr::null_mut;
use std::rc::Rc;
use std::sync::Arc;

use threads::Mailbox;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Cursor(u64, Opaque);

#[repr(C)]
struct Slice(*const u8, usize);

pub type Opaque = *mut c_void;
type Shim = unsafe extern "C" fn(Opaque, *const Cursor, Cursor, Opaque) -> bool;
type Step = unsafe extern "C" fn(Opaque, usize, Cursor) -> bool;
type Dropper = unsafe extern "C" fn(Opaque);

const LANGUAGE: u32 = 1;
const KEPT: u64 = u64::MAX;

// `crates/runtime/bridges/shims` says what each of these does.
unsafe extern "C" {
    safe fn sinter_get_number(from: Cursor, format: u32, out: Opaque) -> bool;
    safe fn sinter_put_number(to: Cursor, format: u32, value: *const c_void) -> bool;
    safe fn sinter_get_numbers(from: Cursor, format: u32, out: Opaque) -> bool;
    safe fn sinter_put_numbers(to: Cursor, format: u32, values: *const c_void, length: usize) -> bool;
    safe fn sinter_get_slice(from: Cursor) -> Slice;
    safe fn sinter_put_text(to: Cursor, text: Slice) -> bool;
    safe fn sinter_put_length(to: Cursor, length: usize);
    safe fn sinter_element(list: Cursor, position: usize) -> Cursor;
    pub safe fn sinter_get_constructor(from: Cursor) -> usize;
    safe fn sinter_put_constructor(to: Cursor, constructor: usize) -> bool;
    pub safe fn sinter_field(value: Cursor, constructor: usize, position: usize) -> Cursor;
    safe fn sinter_get_object(from: Cursor, language: u32, out: &mut Opaque) -> bool;
    safe fn sinter_put_object(
        to: Cursor,
        language: u32,
        object: Opaque,
        drop: Dropper,
        call: Option<Shim>,
    ) -> bool;
    safe fn sinter_keep(keep: Opaque, object: Opaque, drop: Dropper);
    safe fn sinter_get_function(from: Cursor) -> Opaque;
    safe fn sinter_drop_function(function: Opaque);
    safe fn sinter_call_function(function: Opaque, context: Opaque, put: Step, get: Step) -> bool;
    safe fn sinter_raise(kind: Slice, message: Slice);
    safe fn sinter_take_failure() -> Opaque;
    safe fn sinter_restore_failure(failure: Opaque);
    safe fn sinter_drop_failure(failure: Opaque);
    safe fn sinter_flush_output();
}

/// A failure of the program, on its way through Rust frames.
#[derive(Clone)]
struct Failure(Arc<FailureHandle>);

/// The runtime's address for it.
struct FailureHandle(usize);

/// What `morloc_throw` unwinds with.
struct Thrown(String);

thread_local! {
    static DEPTH: Cell<u32> = const { Cell::new(0) };
    static PANIC_PLACE: RefCell<String> = const { RefCell::new(String::new()) };
}

/// Fails with a message, as `@throw` does.
pub fn morloc_throw(message: impl ToString) -> ! {
    panic::resume_unwind(Box::new(Thrown(message.to_string())))
}

fn check(failed: bool) {
    if failed {
        panic::resume_unwind(Box::new(Failure::take()));
    }
}

impl Failure {
    /// The one that the runtime has just recorded on this thread.
    fn take() -> Self {
        Self(Arc::new(FailureHandle(sinter_take_failure() as usize)))
    }

    fn restore(&self) {
        sinter_restore_failure(self.0 .0 as Opaque);
    }
}

impl Drop for FailureHandle {
    fn drop(&mut self) {
        sinter_drop_failure(self.0 as Opaque);
    }
}

impl From<&str> for Slice {
    fn from(text: &str) -> Self {
        Self(text.as_ptr(), text.len())
    }
}

/// Runs code that the runtime called, and says whether it failed.
pub fn guard(code: impl FnOnce()) -> bool {
    // Rust buffers its output apart from the other languages.
    sinter_flush_output();
    let outcome = catch(code);
    let _ = std::io::stdout().flush();
    if DEPTH.get() == 0 {
        // Rust has dealt with it, so it must not stand for a panic in a later call.
        threads::take_failure();
    }
    outcome.is_none()
}

/// No panic gets past this: it is recorded as a failure.
#[inline(always)]
fn catch<Output>(code: impl FnOnce() -> Output) -> Option<Output> {
    DEPTH.set(DEPTH.get() + 1);
    let outcome = panic::catch_unwind(AssertUnwindSafe(code));
    DEPTH.set(DEPTH.get() - 1);
    outcome.map_err(raise).ok()
}

/// Run before `main`, so that no call has to ask whether it has been.
#[used]
#[unsafe(link_section = ".init_array")]
static QUIET_PANICS: extern "C" fn() = quiet_panics;

/// A panic under a shim is reported by the program, if nothing catches it.
extern "C" fn quiet_panics() {
    let loud = panic::take_hook();
    panic::set_hook(Box::new(move |information| match information.location().filter(|_| DEPTH.get() > 0) {
        Some(place) => PANIC_PLACE.set(format!(
            " at {}:{}",
            place.file().rsplit('/').next().unwrap_or_default(),
            place.line()
        )),
        None => loud(information),
    }));
}

#[cold]
#[inline(never)]
fn raise(payload: Box<dyn Any + Send>) {
    // The linker takes from an archive only the members that something refers to.
    std::hint::black_box(&QUIET_PANICS);
    let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref().copied());
    let failure = payload.downcast_ref::<Failure>().cloned().or_else(|| threads::failure_behind(text?));
    match (failure, payload.downcast_ref()) {
        (Some(failure), _) => failure.restore(),
        (_, Some(Thrown(message))) => sinter_raise("".into(), message.as_str().into()),
        _ => sinter_raise(
            format!("Rust panic{}", PANIC_PLACE.take()).as_str().into(),
            text.unwrap_or("").into(),
        ),
    }
}

pub trait Form<X> {
    /// The machine type, if `X` is one.
    const FORMAT: Option<u32> = None;

    fn get(from: Cursor) -> X;
    fn put(to: Cursor, value: &X);

    fn get_all(list: Cursor) -> Vec<X> {
        (0..sinter_get_slice(list).1).map(|position| Self::get(sinter_element(list, position))).collect()
    }

    fn put_all(list: Cursor, values: &[X]) {
        put_each(list, values.iter(), Self::put);
    }
}

fn put_each<X>(list: Cursor, values: impl ExactSizeIterator<Item = X>, put: impl Fn(Cursor, X)) {
    sinter_put_length(list, values.len());
    values.enumerate().for_each(|(position, value)| put(sinter_element(list, position), value));
}

pub fn put_constructor(to: Cursor, constructor: usize) {
    check(sinter_put_constructor(to, constructor));
}

fn boxed<X>(value: X) -> (Opaque, Dropper) {
    unsafe extern "C" fn drop_box<X>(object: Opaque) {
        // SAFETY: the runtime calls this once, with the box that it was given along with it.
        let object = unsafe { Box::from_raw(object.cast::<X>()) };
        let _ = panic::catch_unwind(AssertUnwindSafe(|| drop(object)));
    }
    (Box::into_raw(Box::new(value)).cast(), drop_box::<X>)
}

/// What the function before this one left in Rust is moved, not converted.
///
/// # Safety
/// `all` has a cursor at this position, and `X` is the type declared for it.
pub unsafe fn argument<F: Form<X>, X>(all: *const Cursor, position: usize) -> X {
    // SAFETY: as the caller promises; `deliver` is what made a kept value.
    unsafe {
        let from = *all.add(position);
        let kept = (from.0 == KEPT).then(|| (*from.1.cast::<Option<X>>()).take());
        kept.flatten().unwrap_or_else(|| F::get(from))
    }
}

pub fn deliver<F: Form<X>, X>(to: Cursor, keep: Opaque, value: X) {
    if keep.is_null() {
        return F::put(to, &value);
    }
    let (object, drop) = boxed(Some(value));
    sinter_keep(keep, object, drop);
}

pub struct Unit;

impl Form<()> for Unit {
    fn get(_: Cursor) {}
    fn put(_: Cursor, (): &()) {}
}

/// Also `Bool`. The runtime refuses a value that does not fit, either way.
pub struct Number;

macro_rules! numbers {
    ($($class:literal: $($number:ty),*;)*) => {$($(
        impl Form<$number> for Number {
            const FORMAT: Option<u32> = Some($class | size_of::<$number>() as u32);

            fn get(from: Cursor) -> $number {
                let mut value = <$number>::default();
                check(sinter_get_number(from, $class | size_of::<$number>() as u32, (&raw mut value).cast()));
                value
            }

            fn put(to: Cursor, value: &$number) {
                check(sinter_put_number(to, $class | size_of::<$number>() as u32, (&raw const *value).cast()));
            }

            fn get_all(list: Cursor) -> Vec<$number> {
                let mut values = vec![<$number>::default(); sinter_get_slice(list).1];
                check(sinter_get_numbers(list, $class | size_of::<$number>() as u32, values.as_mut_ptr().cast()));
                values
            }

            fn put_all(list: Cursor, values: &[$number]) {
                let format = $class | size_of::<$number>() as u32;
                check(sinter_put_numbers(list, format, values.as_ptr().cast(), values.len()));
            }
        }
    )*)*};
}

numbers! { 0: i8, i16, i32, i64, isize; 16: u8, u16, u32, u64, usize; 32: f32, f64; 48: bool; }

pub struct Text;

impl Form<Vec<u8>> for Text {
    fn get(from: Cursor) -> Vec<u8> {
        let Slice(data, length) = sinter_get_slice(from);
        // SAFETY: the runtime gives a text's bytes, at an address that is not null.
        unsafe { std::slice::from_raw_parts(data, length) }.to_vec()
    }

    fn put(to: Cursor, value: &Vec<u8>) {
        check(sinter_put_text(to, Slice(value.as_ptr(), value.len())));
    }
}

impl Form<String> for Text {
    fn get(from: Cursor) -> String {
        // SAFETY: every `Str` is UTF-8.
        unsafe { String::from_utf8_unchecked(Self::get(from)) }
    }

    fn put(to: Cursor, value: &String) {
        check(sinter_put_text(to, value.as_str().into()));
    }
}

/// Any sequence or set, and for a list of pairs any map.
pub struct List<Element>(PhantomData<Element>);

impl<F: Form<X>, X> Form<Vec<X>> for List<F> {
    fn get(from: Cursor) -> Vec<X> {
        F::get_all(from)
    }

    fn put(to: Cursor, value: &Vec<X>) {
        F::put_all(to, value);
    }
}

macro_rules! collections {
    ($($sequence:ident: $($bound:path),*;)* / $($map:ident: $($key_bound:path),*;)*) => {
        $(impl<F: Form<X>, X: Sized $(+ $bound)*> Form<$sequence<X>> for List<F> {
            fn get(from: Cursor) -> $sequence<X> {
                F::get_all(from).into_iter().collect()
            }

            fn put(to: Cursor, value: &$sequence<X>) {
                put_each(to, value.iter(), F::put);
            }
        })*
        $(impl<F: Form<K>, G: Form<V>, K: Sized $(+ $key_bound)*, V> Form<$map<K, V>> for List<(F, G)> {
            fn get(from: Cursor) -> $map<K, V> {
                <(F, G) as Form<(K, V)>>::get_all(from).into_iter().collect()
            }

            fn put(to: Cursor, value: &$map<K, V>) {
                put_each(to, value.iter(), |pair, (key, value)| {
                    put_constructor(pair, 0);
                    F::put(sinter_field(pair, 0, 0), key);
                    G::put(sinter_field(pair, 0, 1), value);
                });
            }
        })*
    };
}

collections! { VecDeque:; BTreeSet: Ord; HashSet: Eq, Hash; / BTreeMap: Ord; HashMap: Eq, Hash; }

impl<F: Form<X>, X> Form<Option<X>> for Option<F> {
    fn get(from: Cursor) -> Option<X> {
        (sinter_get_constructor(from) == 1).then(|| F::get(sinter_field(from, 1, 0)))
    }

    fn put(to: Cursor, value: &Option<X>) {
        put_constructor(to, value.is_some().into());
        value.iter().for_each(|value| F::put(sinter_field(to, 1, 0), value));
    }
}

/// A value of a type that only Rust understands. Each use gets a clone.
pub struct Object;

impl<X: Clone + 'static> Form<X> for Object {
    fn get(from: Cursor) -> X {
        let mut object = null_mut();
        check(sinter_get_object(from, LANGUAGE, &mut object));
        // SAFETY: `put` made it, and the cursor keeps it alive.
        let object = unsafe { &*object.cast::<Box<dyn Any>>() };
        object.downcast_ref::<X>().cloned().unwrap_or_else(|| morloc_throw("an object has two Rust types"))
    }

    fn put(to: Cursor, value: &X) {
        let (object, drop) = boxed::<Box<dyn Any>>(Box::new(value.clone()));
        check(sinter_put_object(to, LANGUAGE, object, drop, None));
    }
}

pub struct Function<Parameters, Result>(PhantomData<(Parameters, Result)>);

/// One of the program's functions.
struct Callback {
    function: Opaque,
    /// Of the thread that gave it to Rust.
    mailbox: Mailbox,
}

impl Drop for Callback {
    fn drop(&mut self) {
        sinter_drop_function(self.function);
    }
}

impl Callback {
    fn call<F: Form<R>, R>(&self, put: &dyn Fn(usize, Cursor)) -> R {
        type Call<'a, R> = (&'a dyn Fn(usize, Cursor), Option<R>);
        unsafe extern "C" fn put_argument<R>(call: Opaque, position: usize, to: Cursor) -> bool {
            // SAFETY: the runtime passes back the context that it was given.
            guard(|| unsafe { (*call.cast::<Call<R>>()).0(position, to) })
        }
        unsafe extern "C" fn get_result<F: Form<R>, R>(call: Opaque, _: usize, from: Cursor) -> bool {
            // SAFETY: as above.
            guard(|| unsafe { (*call.cast::<Call<R>>()).1 = Some(F::get(from)) })
        }
        let _ = std::io::stdout().flush();
        let mut call: Call<R> = (put, None);
        let failed = sinter_call_function(
            self.function,
            (&raw mut call).cast(),
            put_argument::<R>,
            get_result::<F, R>,
        );
        sinter_flush_output();
        if failed {
            let failure = Failure::take();
            self.mailbox.leave(&failure);
            panic::resume_unwind(Box::new(failure));
        }
        call.1.unwrap_or_else(|| morloc_throw("a function gave no result"))
    }
}

macro_rules! functions {
    ($($stored:ident $call:ident ($($position:tt $form:ident $part:ident $name:ident),*);)*) => {$(
        /// A function as it is stored in a record, a list or a tuple.
        pub trait $stored<$($part,)* R> {
            fn $call(&self, $($name: &$part),*) -> R;
        }

        impl<$($part,)* R, X: Fn($(&$part),*) -> R> $stored<$($part,)* R> for X {
            fn $call(&self, $($name: &$part),*) -> R {
                self($($name),*)
            }
        }

        impl<$($part,)* R> $stored<$($part,)* R> for Rc<dyn $stored<$($part,)* R>> {
            fn $call(&self, $($name: &$part),*) -> R {
                (**self).$call($($name),*)
            }
        }

        impl<$($form: Form<$part>, $part: 'static,)* G: Form<R>, R: 'static> Form<Rc<dyn $stored<$($part,)* R>>>
            for Function<($($form,)*), G>
        {
            fn get(from: Cursor) -> Rc<dyn $stored<$($part,)* R>> {
                let callback = Callback { function: sinter_get_function(from), mailbox: Mailbox::of_this_thread() };
                Rc::new(move |$($name: &$part),*| {
                    callback.call::<G, R>(&|_position, _to| {
                        $(if _position == $position { $form::put(_to, $name) })*
                    })
                })
            }

            fn put(to: Cursor, value: &Rc<dyn $stored<$($part,)* R>>) {
                unsafe extern "C" fn call<$($form: Form<$part>, $part,)* G: Form<R>, R>(
                    own: Opaque,
                    _arguments: *const Cursor,
                    result: Cursor,
                    _: Opaque,
                ) -> bool {
                    // SAFETY: the runtime passes back the box below, with a cursor for each parameter.
                    guard(|| unsafe {
                        let function = &*own.cast::<Rc<dyn $stored<$($part,)* R>>>();
                        G::put(result, &function.$call($(&$form::get(*_arguments.add($position))),*));
                    })
                }
                let (object, drop) = boxed(value.clone());
                check(sinter_put_object(to, LANGUAGE, object, drop, Some(call::<$($form, $part,)* G, R>)));
            }
        }

        impl<$($form: Form<$part>, $part),*> Form<($($part,)*)> for ($($form,)*) {
            #[allow(clippy::unused_unit, reason = "the tuple of none is one of these")]
            fn get(_from: Cursor) -> ($($part,)*) {
                ($($form::get(sinter_field(_from, 0, $position)),)*)
            }

            fn put(to: Cursor, _value: &($($part,)*)) {
                put_constructor(to, 0);
                $($form::put(sinter_field(to, 0, $position), &_value.$position);)*
            }
        }
    )*};
}

functions! {
    MorlocFn0 call0 ();
    MorlocFn1 call1 (0 F0 A a);
    MorlocFn2 call2 (0 F0 A a, 1 F1 B b);
    MorlocFn3 call3 (0 F0 A a, 1 F1 B b, 2 F2 C c);
    MorlocFn4 call4 (0 F0 A a, 1 F1 B b, 2 F2 C c, 3 F3 D d);
    MorlocFn5 call5 (0 F0 A a, 1 F1 B b, 2 F2 C c, 3 F3 D d, 4 F4 E e);
    MorlocFn6 call6 (0 F0 A a, 1 F1 B b, 2 F2 C c, 3 F3 D d, 4 F4 E e, 5 F5 H h);
    MorlocFn7 call7 (0 F0 A a, 1 F1 B b, 2 F2 C c, 3 F3 D d, 4 F4 E e, 5 F5 H h, 6 F6 I i);
    MorlocFn8 call8 (0 F0 A a, 1 F1 B b, 2 F2 C c, 3 F3 D d, 4 F4 E e, 5 F5 H h, 6 F6 I i, 7 F7 J j);
}
