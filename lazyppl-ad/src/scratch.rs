//! Working memory that is reused, so that a warm computation allocates nothing.

use std::cell::RefCell;
use std::mem;
use std::ops::{Deref, DerefMut};

/// A pool keeps no more buffers than this, however many were in use at once.
const MOST_POOLED: usize = 64;

thread_local! {
    static POOL: RefCell<Vec<Vec<f64>>> = const { RefCell::new(Vec::new()) };
}

/// A vector of floats that goes back to its thread's pool when dropped.
#[derive(Debug, Default)]
pub struct Scratch(Vec<f64>);

impl Scratch {
    /// An empty vector, with the capacity of its earlier uses.
    #[must_use]
    #[inline]
    pub fn empty() -> Self {
        let mut scratch = Self::unspecified(0);
        scratch.0.clear();
        scratch
    }

    /// A vector of zeros.
    #[must_use]
    #[inline]
    pub fn zeros(length: usize) -> Self {
        let mut scratch = Self::empty();
        scratch.0.resize(length, 0.0);
        scratch
    }

    /// A copy of these floats.
    #[must_use]
    #[inline]
    pub fn copy_of(values: &[f64]) -> Self {
        let mut scratch = Self::empty();
        scratch.0.extend_from_slice(values);
        scratch
    }

    /// A vector of at least this length, holding whatever its last user left.
    #[must_use]
    #[inline]
    pub fn unspecified(length: usize) -> Self {
        let pooled = POOL.try_with(|pool| pool.borrow_mut().pop());
        let mut buffer = pooled.ok().flatten().unwrap_or_default();
        if buffer.len() < length {
            buffer.resize(length, 0.0);
        }
        Self(buffer)
    }

    /// A vector of just this length, for a caller that writes every element.
    #[must_use]
    #[inline]
    pub fn to_overwrite(length: usize) -> Self {
        let mut scratch = Self::unspecified(length);
        scratch.0.truncate(length);
        scratch
    }
}

impl FromIterator<f64> for Scratch {
    #[inline]
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut scratch = Self::empty();
        scratch.0.extend(values);
        scratch
    }
}

impl Deref for Scratch {
    type Target = Vec<f64>;

    #[inline]
    fn deref(&self) -> &Vec<f64> {
        &self.0
    }
}

impl DerefMut for Scratch {
    #[inline]
    fn deref_mut(&mut self) -> &mut Vec<f64> {
        &mut self.0
    }
}

impl Drop for Scratch {
    #[inline]
    fn drop(&mut self) {
        if self.0.capacity() > 0 {
            let _ = POOL.try_with(|pool| {
                let pool = &mut *pool.borrow_mut();
                if pool.len() < MOST_POOLED {
                    pool.push(mem::take(&mut self.0));
                }
            });
        }
    }
}
