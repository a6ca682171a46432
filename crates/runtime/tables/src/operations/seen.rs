//! A hash table from keys to their numbers, which can fetch a key's slot before it is needed.
//!
//! With a million keys, nearly all the time of a look-up is spent waiting for memory. The standard table
//! waits twice for each, and has no way to fetch ahead.

use std::hash::{BuildHasher, Hash};

use foldhash::quality::RandomState;

/// Stands where no number has been given yet.
pub const UNSEEN: u32 = u32::MAX;

const FIRST_SIZE: usize = 64;
/// Fewer slots than this stay in the processor's cache, and are kept emptier so that few keys collide.
const CACHED_SIZE: usize = 1 << 15;

/// A key lies in the first free slot from the one that its hash picks.
pub struct Seen<Key> {
    /// Their count is a power of two, and at least half are free.
    slots: Vec<Slot<Key>>,
    count: usize,
    hasher: RandomState,
}

#[derive(Clone, Copy)]
struct Slot<Key> {
    key: Key,
    number: u32,
}

impl<Key: Copy + Default + Eq + Hash> Seen<Key> {
    pub fn new() -> Self {
        Self { slots: free_slots(FIRST_SIZE), count: 0, hasher: RandomState::default() }
    }

    /// The number of a key. One that has not been seen gets `next`.
    #[inline(always)]
    pub fn number(&mut self, key: Key, next: u32) -> u32 {
        let position = self.find(key);
        match self.slots[position].number {
            UNSEEN => {
                self.add(position, Slot { key, number: next });
                next
            }
            number => number,
        }
    }

    /// Whether it is so large that `fetch` is worth its cost.
    #[inline]
    pub fn is_large(&self) -> bool {
        self.slots.len() > CACHED_SIZE
    }

    /// Starts to bring a key's slot into the cache, on processors where Rust has a way to.
    #[inline(always)]
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
    pub fn fetch(&self, key: Key) {
        let slot = self.slots.as_ptr().wrapping_add(self.home(key));
        // A slot may straddle two lines of the cache, and its key may lie in the next slot.
        #[cfg(target_arch = "x86_64")]
        for address in [slot.cast::<i8>(), slot.wrapping_add(2).cast::<i8>().wrapping_sub(1)] {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            // SAFETY: this is only a hint, whatever the address.
            unsafe { _mm_prefetch::<_MM_HINT_T0>(address) };
        }
    }

    #[inline(always)]
    fn home(&self, key: Key) -> usize {
        self.hasher.hash_one(key) as usize & (self.slots.len() - 1)
    }

    /// The slot that has a key, or else the free one where it belongs.
    #[inline(always)]
    fn find(&self, key: Key) -> usize {
        let mut position = self.home(key);
        while self.slots[position].key != key && self.slots[position].number != UNSEEN {
            position = (position + 1) & (self.slots.len() - 1);
        }
        position
    }

    #[inline(never)]
    fn add(&mut self, position: usize, slot: Slot<Key>) {
        self.slots[position] = slot;
        self.count += 1;
        let slots_for_a_key = if self.slots.len() < CACHED_SIZE { 8 } else { 2 };
        if self.count * slots_for_a_key <= self.slots.len() {
            return;
        }
        let larger = free_slots(2 * self.slots.len());
        for slot in std::mem::replace(&mut self.slots, larger) {
            if slot.number != UNSEEN {
                let position = self.find(slot.key);
                self.slots[position] = slot;
            }
        }
    }
}

fn free_slots<Key: Copy + Default>(count: usize) -> Vec<Slot<Key>> {
    vec![Slot { key: Key::default(), number: UNSEEN }; count]
}
