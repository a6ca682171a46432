//! C's pointers as values of the program.
//!
//! C never says what an object points to, so one keeps alive all that it may: the objects that it was made from,
//! and the memory and the functions that it was given.

use std::ffi::c_void;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use sinter_abi::manifest::TypeIndex;
use sinter_values::failure::failed;
use sinter_values::handle::{self, Bridge};
use sinter_values::program;
use sinter_values::value::{Blank, View, object_type};

use super::memory::{Block, Owned};
use super::{Remains, with_frame};
use crate::cursor::Cursor;

static BRIDGE: Bridge = Bridge { language: "C", call: |_, _, _, _| program::damaged() };

pub struct Object {
    address: usize,
    ty: TypeIndex,
    /// Whether it is neither ours to free nor in our memory, and so may be part of another object.
    is_borrowed: bool,
    is_closed: AtomicBool,
    holdings: Mutex<Holdings>,
}

/// Dropped in this order.
#[derive(Default)]
struct Holdings {
    owned: Option<Owned>,
    _storage: Option<Block>,
    remains: Vec<Arc<Remains>>,
    parents: Vec<Arc<Object>>,
}

impl Object {
    fn holdings(&self) -> MutexGuard<'_, Holdings> {
        self.holdings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The objects that a borrowed one may be part of.
    fn owners(&self) -> Vec<Arc<Object>> {
        if self.is_borrowed { self.holdings().parents.clone() } else { vec![] }
    }

    pub fn keep(&self, remains: &Arc<Remains>) {
        self.holdings().remains.push(remains.clone());
        for owner in self.owners() {
            owner.holdings().remains.push(remains.clone());
        }
    }

    /// No chain of objects grows without end, as those of a loop that makes each from the last would.
    pub fn depend_on(&self, given: &[Arc<Object>]) {
        let mut parents: Vec<Arc<Object>> = vec![];
        for object in given {
            let mut owners = object.owners();
            if owners.is_empty() {
                owners.push(object.clone());
            }
            for owner in owners {
                let is_known = parents.iter().any(|parent| Arc::ptr_eq(parent, &owner));
                if !is_known && (self.is_borrowed || !owner.descends_from(self.ty)) {
                    parents.push(owner);
                }
            }
        }
        self.holdings().parents = parents;
    }

    fn descends_from(&self, ty: TypeIndex) -> bool {
        self.ty == ty || self.holdings().parents.iter().any(|parent| parent.descends_from(ty))
    }

    fn is_closed(&self) -> bool {
        self.is_closed.load(Ordering::Acquire)
    }

    fn address(&self) -> Result<*mut c_void, String> {
        let name = &program::type_at(self.ty).name;
        if self.is_closed() {
            return Err(format!("this {name} has been closed, so C cannot be given it"));
        }
        // With several owners, nothing says which of them it is part of.
        if let (true, [owner]) = (self.is_borrowed, &self.holdings().parents[..])
            && owner.is_closed()
        {
            let owner = &program::type_at(owner.ty).name;
            return Err(format!(
                "this {name} came from a {owner} that has been closed, so C cannot be given it"
            ));
        }
        Ok(self.address as *mut c_void)
    }
}

unsafe fn object_at<'a>(from: Cursor) -> Result<&'a Arc<Object>, String> {
    // SAFETY: a handle lies at the cursor, and this bridge makes them only of objects.
    unsafe {
        let View::Handle(word) = from.view() else { program::damaged() };
        handle::object(word, &BRIDGE)
    }
}

/// Fails if another language made the object, or if it has been closed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_c_get_object(from: Cursor, out: &mut *mut c_void) -> bool {
    // SAFETY: a handle lies at the cursor.
    failed(unsafe { object_at(from) }.and_then(|object| {
        *out = object.address()?;
        with_frame(|frame| frame.given.push(object.clone()));
        Ok(())
    }))
}

/// The object takes over what its address stands for in the call: memory of ours, and the duty to free it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_c_put_object(to: Cursor, address: *mut c_void) -> bool {
    let ty = object_type(to.ty as TypeIndex);
    let object = with_frame(|frame| {
        let owned = frame.owned.extract_if(.., |owned| owned.address == address).next();
        let storage = frame.blocks.extract_if(.., |block| block.address() == address).next();
        let object = Arc::new(Object {
            address: address as usize,
            ty,
            is_borrowed: owned.is_none() && storage.is_none(),
            is_closed: AtomicBool::new(false),
            holdings: Mutex::new(Holdings { owned, _storage: storage, ..Holdings::default() }),
        });
        frame.made.push(object.clone());
        object
    });
    // SAFETY: the place is still zero.
    let Blank::Handle(word) = (unsafe { to.blank() }) else { program::damaged() };
    *word = handle::hold(&BRIDGE, object);
    false
}

/// Comes after a call that has freed an object.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_c_close(from: Cursor) {
    // SAFETY: a handle lies at the cursor.
    let Ok(object) = (unsafe { object_at(from) }) else { return };
    // The call may have been given it under another name, as a function that returns its argument gives one.
    let aliases = object.owners().into_iter().filter(|owner| owner.address == object.address);
    for each in aliases.chain([object.clone()]) {
        each.is_closed.store(true, Ordering::Release);
        let mut holdings = each.holdings();
        std::mem::forget(holdings.owned.take());
        let remains = std::mem::take(&mut holdings.remains);
        // Dropping a function may drop this very object.
        drop(holdings);
        drop(remains);
    }
}
