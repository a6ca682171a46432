//! Things that only a thread inside their interpreter may drop, and that wait for one.
//!
//! The list has no lock, so a process that is forked at any moment can still use it.

use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering};

pub struct Deferred<Thing> {
    first: AtomicPtr<Link<Thing>>,
}

struct Link<Thing> {
    _thing: Thing,
    next: *mut Link<Thing>,
}

impl<Thing> Deferred<Thing> {
    pub const fn new() -> Self {
        Self { first: AtomicPtr::new(null_mut()) }
    }

    pub fn add(&self, thing: Thing) {
        let link = Box::into_raw(Box::new(Link { _thing: thing, next: null_mut() }));
        self.first.update(Ordering::Release, Ordering::Relaxed, |first| {
            // SAFETY: no other thread sees the link until this has succeeded.
            unsafe { (*link).next = first };
            link
        });
    }

    /// # Safety
    /// This thread may drop the things.
    #[inline]
    pub unsafe fn drop_all(&self) {
        if self.first.load(Ordering::Relaxed).is_null() {
            return;
        }
        let mut next = self.first.swap(null_mut(), Ordering::Acquire);
        while !next.is_null() {
            // SAFETY: `add` made the link, and the swap gave the whole list to this thread.
            let link = unsafe { Box::from_raw(next) };
            next = link.next;
        }
    }
}

impl<Thing> Default for Deferred<Thing> {
    fn default() -> Self {
        Self::new()
    }
}
