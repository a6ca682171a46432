//! Objects that one side holds for the other: Python's in the program's values, and the program's in Python.

use std::ffi::CStr;
use std::mem::ManuallyDrop;

use sinter_abi::manifest::TypeIndex;
use sinter_calls::Deferred;
use sinter_values::heap::{self, Counted};
use sinter_values::{failure, handle, program};

use crate::api::{Raw, api};
use crate::exception::Problem;
use crate::modules::Module;
use crate::object::{Object, Outcome};
use crate::session::{Session, cached};
use crate::{BRIDGE, ownership};

const CAPSULE: &CStr = c"sinter.held";

/// A reference that any thread may drop, and that may outlive the interpreter.
pub struct Handle(ManuallyDrop<Object>);

/// What Python keeps alive by a capsule.
pub enum Held {
    /// The owner of an array's elements.
    Elements(Counted),
    Copy(#[expect(dead_code, reason = "it is held only to be dropped")] Vec<u64>),
    /// A handle of another language, and its type.
    Foreign(Counted, TypeIndex),
}

/// Those that were dropped by a thread without the lock.
static DROPPED: Deferred<Handle> = Deferred::new();

impl Handle {
    pub fn new(object: Object) -> Self {
        Self(ManuallyDrop::new(object))
    }

    /// Only a thread that holds the lock may use it.
    pub fn get(&self) -> &Object {
        &self.0
    }

    pub fn hold(object: &Object) -> Counted {
        handle::hold(&BRIDGE, Self::new(object.clone()))
    }

    /// # Safety
    /// The word is a handle.
    pub unsafe fn object(word: &Counted) -> Result<Object, String> {
        // SAFETY: as the caller promises, and this bridge makes only these.
        unsafe { handle::object::<Self>(word, &BRIDGE) }.map(|held| held.get().clone())
    }

    /// For a thread that holds the lock.
    #[inline]
    pub fn release_dropped() {
        // SAFETY: any thread may drop a handle.
        unsafe { DROPPED.drop_all() }
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        if !ownership::is_alive() {
            return;
        }
        // SAFETY: the object is not used again, and any thread may ask about the lock.
        unsafe {
            let object = ManuallyDrop::take(&mut self.0);
            match (api().PyGILState_Check)() {
                0 => DROPPED.add(Self::new(object)),
                // Its `__del__` may call back into the program.
                _ => failure::preserving(|| drop(object)),
            }
        }
    }
}

impl Held {
    pub fn into_capsule(self) -> Outcome {
        unsafe extern "C" fn destroy(capsule: Raw) {
            // SAFETY: the capsule was made below, and is destroyed once.
            drop(unsafe {
                Box::from_raw((api().PyCapsule_GetPointer)(capsule, CAPSULE.as_ptr()).cast::<Held>())
            });
        }
        if let Self::Elements(word) | Self::Foreign(word, _) = &self {
            heap::share_if_threaded(word);
        }
        let held = Box::into_raw(Box::new(self));
        // SAFETY: the name is static, and the call gives a new reference.
        unsafe { Object::from_raw((api().PyCapsule_New)(held.cast(), CAPSULE.as_ptr(), destroy)) }
    }

    /// The capsule comes from one of this runtime's own Python classes.
    pub fn in_capsule(capsule: &Object) -> Outcome<&Self> {
        // SAFETY: any object may be asked, and a capsule of this name holds one of these.
        let held =
            unsafe { (api().PyCapsule_GetPointer)(capsule.raw(), CAPSULE.as_ptr()).cast::<Self>().as_ref() };
        held.ok_or(crate::object::Raised)
    }
}

impl Session {
    /// An object that only another language understands, for a host to hand back later.
    pub(crate) fn wrap_foreign(&self, word: &Counted, index: TypeIndex) -> Outcome {
        let capsule = Held::Foreign(word.clone(), index).into_capsule()?;
        let class =
            cached(&self.foreign_class, || self.modules.get(Module::Support)?.attribute(c"ForeignObject"))?;
        class.call(&[capsule, Object::text(&program::type_at(index).name)?])
    }

    /// The handle that an object stands for, as a value of a type with no definition.
    pub(crate) fn to_handle(&self, object: &Object, wanted: TypeIndex) -> Result<Counted, Problem> {
        if self.foreign_class.get().is_none_or(|class| object.class() != class.raw()) {
            return Ok(Handle::hold(object));
        }
        let capsule = object.attribute(c"_capsule")?;
        let Held::Foreign(word, given_as) = Held::in_capsule(&capsule)? else {
            return Ok(Handle::hold(object));
        };
        handle::check_type(*given_as, wanted)?;
        Ok(word.clone())
    }
}
