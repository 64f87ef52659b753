//! Remembers what a process has drawn, under keys that are already hashes.

use std::cell::RefCell;

use hashbrown::HashTable;

pub(super) struct Cache<V>(RefCell<HashTable<(u64, V)>>);

impl<V: Clone> Cache<V> {
    pub(super) fn new() -> Self {
        Self(RefCell::new(HashTable::with_capacity(14)))
    }

    /// The value under `key`. If there is none, `compute` makes it, and may use the cache itself.
    #[inline]
    pub(super) fn get_or(&self, key: u64, compute: impl FnOnce() -> V) -> V {
        if let Some((_, value)) = self.0.borrow().find(key, |entry| entry.0 == key) {
            return value.clone();
        }
        let value = compute();
        self.0
            .borrow_mut()
            .insert_unique(key, (key, value.clone()), |entry| entry.0);
        value
    }
}
