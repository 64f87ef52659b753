//! Thread-locals that hold a value for the length of one call.

use std::cell::RefCell;
use std::thread::LocalKey;

type Slot<V> = &'static LocalKey<RefCell<Option<V>>>;

/// Puts back what the slot held before, after an unwinding too.
struct Restore<V: 'static> {
    slot: Slot<V>,
    outer: Option<V>,
}

impl<V> Drop for Restore<V> {
    fn drop(&mut self) {
        self.slot.set(self.outer.take());
    }
}

/// What `run` gives with `value` in `slot`, and what became of the value.
pub(crate) fn with_value<V, T>(slot: Slot<V>, value: V, run: impl FnOnce() -> T) -> (T, V) {
    let outer = slot.replace(Some(value));
    let _restore = Restore { slot, outer };
    let result = run();
    (
        result,
        slot.take().expect("only this call empties the slot"),
    )
}
