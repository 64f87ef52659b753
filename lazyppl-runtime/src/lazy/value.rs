//! One value, computed when first read.

use std::cell::{Cell, OnceCell};
use std::fmt;
use std::ops::Deref;
use std::rc::Rc;

use super::{Erase, Link, with_stack};

/// A value that is computed when first read, once. `lazy!(p)` makes one from a distribution.
///
/// A draw that is never read costs the sampler nothing, and the value does not depend on when it
/// is read. Clones share the value.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model(prob)]
/// fn spike_and_slab() -> Real {
///     let slab = lazy!(normal(0, 10));
///     if sample!(bernoulli(0.1)) { slab.get() } else { Real::from(0.0) }
/// }
/// ```
pub struct Lazy<T>(Link<dyn Thunk<T>>);

trait Thunk<T>: Erase {
    fn peek(&self) -> Option<&T>;
    fn force(&self) -> &T;
}

struct Deferred<T, F> {
    value: OnceCell<T>,
    compute: Cell<Option<F>>,
}

impl<T: 'static, F: FnOnce() -> T + 'static> Thunk<T> for Deferred<T, F> {
    fn peek(&self) -> Option<&T> {
        self.value.get()
    }

    fn force(&self) -> &T {
        self.value.get_or_init(|| {
            let compute = self.compute.take();
            compute.expect("a lazy value depends on itself, or failed when first read")()
        })
    }
}

impl<T: 'static> Lazy<T> {
    /// The value of `compute`, which is not called yet.
    ///
    /// ```
    /// let answer = lazyppl::Lazy::new(|| 6 * 7);
    /// assert_eq!(answer.get(), 42);
    /// ```
    pub fn new(compute: impl FnOnce() -> T + 'static) -> Self {
        Self::drawn(move || with_stack(compute))
    }

    /// As [`Lazy::new`], for a `compute` that looks after its own stack.
    pub(crate) fn drawn(compute: impl FnOnce() -> T + 'static) -> Self {
        Self(Link::new(Rc::new(Deferred {
            value: OnceCell::new(),
            compute: Cell::new(Some(compute)),
        })))
    }

    /// Applies `f` to the value, when the result is first read.
    #[must_use]
    pub fn map<U: 'static>(&self, f: impl FnOnce(&T) -> U + 'static) -> Lazy<U> {
        let source = self.clone();
        Lazy::new(move || f(source.force()))
    }
}

impl<T> Lazy<T> {
    /// Borrows the value, computing it if this is the first read. Dereferencing does the same.
    pub fn force(&self) -> &T {
        self.0.force()
    }

    /// A copy of the value, computed if this is the first read.
    pub fn get(&self) -> T
    where
        T: Clone,
    {
        self.force().clone()
    }
}

impl<T: 'static> From<T> for Lazy<T> {
    fn from(value: T) -> Self {
        Self(Link::new(Rc::new(Deferred::<T, fn() -> T> {
            value: OnceCell::from(value),
            compute: Cell::new(None),
        })))
    }
}

impl<T> Deref for Lazy<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.force()
    }
}

impl<T> Clone for Lazy<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

/// Shows the value only if it has been read, so that printing draws nothing.
impl<T: fmt::Debug> fmt::Debug for Lazy<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.peek() {
            Some(value) => with_stack(|| f.debug_tuple("Lazy").field(value).finish()),
            None => f.write_str("Lazy(..)"),
        }
    }
}
