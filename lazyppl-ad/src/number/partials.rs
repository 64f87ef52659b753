//! Builds one node from any number of arguments.

use super::{Nagata, Scalar, times};
use crate::tape;

/// The partial derivatives of a function whose value may not be known until the last of them.
///
/// No node is recorded unless the arguments rest on at least two different ones.
#[derive(Debug)]
pub struct Partials<T> {
    /// The latest argument's handle and total partial, not yet on the tape.
    pending: (u64, T),
    /// The handle and index of the result's node; the handle is 0 until it has one.
    node: (u64, u32),
}

impl<T: Scalar> Default for Partials<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Scalar> Partials<T> {
    /// A function of no arguments so far.
    #[must_use]
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            pending: (0, T::ZERO),
            node: (0, 0),
        }
    }

    /// Adds an argument and the partial derivative for it.
    #[inline(always)]
    pub fn add(&mut self, argument: Nagata<T>, partial: T) {
        if argument.is_constant() {
            return;
        }
        let partial = times(argument.scale, partial);
        if argument.handle == self.pending.0 {
            self.pending.1 = self.pending.1 + partial;
            return;
        }
        if self.pending.0 != 0 {
            if self.node.0 == 0 {
                self.node = tape::new_node().unwrap_or((0, 0));
            }
            self.flush();
        }
        self.pending = (argument.handle, partial);
    }

    /// The function's result.
    #[must_use]
    #[inline(always)]
    pub fn finish(self, value: T) -> Nagata<T> {
        let (handle, scale) = if self.node.0 == 0 {
            self.pending
        } else {
            self.flush();
            (self.node.0, T::ONE)
        };
        Nagata {
            value,
            scale,
            handle,
        }
    }

    #[inline(always)]
    fn flush(&self) {
        tape::add_edge(self.node.1, (self.pending.0, self.pending.1.widen()));
    }
}
