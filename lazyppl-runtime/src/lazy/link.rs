//! Keeps long chains of lazy values from overflowing the stack, when read and when dropped.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::rc::Rc;

/// Drops nested deeper than this wait in a queue.
const MAX_DROP_DEPTH: u32 = 32;

thread_local! {
    static DROP_DEPTH: Cell<u32> = const { Cell::new(0) };
    static ANY_WAITING: Cell<bool> = const { Cell::new(false) };
    static WAITING: RefCell<Vec<Rc<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

/// Calls `read`, which may recurse without a bound known in advance.
#[inline]
pub(crate) fn with_stack<T>(read: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, read)
}

/// Forgets a node's type, so that nodes of all types can wait in one queue.
pub(crate) trait Erase {
    fn erase(self: Rc<Self>) -> Rc<dyn Any>;
}

impl<T: Any> Erase for T {
    fn erase(self: Rc<Self>) -> Rc<dyn Any> {
        self
    }
}

/// An `Rc` whose drop uses bounded stack, however long the chain behind it.
pub(crate) struct Link<T: Erase + ?Sized>(Option<Rc<T>>);

impl<T: Erase + ?Sized> Link<T> {
    pub(crate) fn new(node: Rc<T>) -> Self {
        Self(Some(node))
    }
}

impl<T: Erase + ?Sized> Clone for Link<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: Erase + ?Sized> Deref for Link<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0
            .as_ref()
            .expect("a link is empty only while it drops")
    }
}

impl<T: Erase + ?Sized> Drop for Link<T> {
    fn drop(&mut self) {
        if let Some(node) = self.0.take()
            && Rc::strong_count(&node) == 1
        {
            release(T::erase(node));
        }
    }
}

fn release(node: Rc<dyn Any>) {
    /// Restores the depth even if a user's destructor panics.
    struct Restore(u32);
    impl Drop for Restore {
        fn drop(&mut self) {
            DROP_DEPTH.set(self.0);
        }
    }

    let depth = DROP_DEPTH.get();
    if depth >= MAX_DROP_DEPTH {
        // The queue is gone only while the thread exits; then the stack grows instead.
        let mut node = Some(node);
        let _ = WAITING.try_with(|waiting| waiting.borrow_mut().extend(node.take()));
        ANY_WAITING.set(true);
        return with_stack(|| drop(node));
    }
    let _restore = Restore(depth);
    DROP_DEPTH.set(depth + 1);
    drop(node);
    if depth == 0 && ANY_WAITING.get() {
        while let Ok(Some(next)) = WAITING.try_with(|waiting| waiting.borrow_mut().pop()) {
            drop(next);
        }
        ANY_WAITING.set(false);
    }
}
