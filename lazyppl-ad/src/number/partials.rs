//! Builds one number from any number of arguments.

use super::{Nagata, Scalar, times};
use crate::tape;

/// So many arguments are joined in pairs, which is quickest to sweep. The rest become edges.
const JOINS: u8 = 2;
/// So many arguments are recorded without asking whether they rest on different nodes.
const MANY: usize = 8;

/// The partial derivatives of a function whose value may not be known until the last of them.
///
/// No node is recorded unless the arguments rest on at least two different ones.
#[derive(Debug)]
pub struct Partials<T> {
    /// The result's differential so far.
    handle: u64,
    scale: T,
    /// Once this is not zero, the node is the result's own, and may be given more parents.
    joins: u8,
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
            handle: 0,
            scale: T::ZERO,
            joins: 0,
        }
    }

    /// Adds an argument and the partial derivative for it.
    #[inline(always)]
    pub fn add(&mut self, argument: Nagata<T>, partial: T) {
        if argument.is_constant() {
            return;
        }
        let partial = times(argument.scale, partial);
        if self.handle == 0 {
            (self.handle, self.scale) = (argument.handle, partial);
        } else if self.handle == argument.handle {
            self.scale = self.scale + partial;
        } else if self.joins < JOINS {
            self.join((argument.handle, partial.widen()));
        } else {
            tape::add_edge(self.handle, (argument.handle, partial.widen()));
        }
    }

    /// Adds many arguments, each with `factor` times its partial derivative.
    #[inline]
    pub(crate) fn add_all(&mut self, arguments: &[Nagata<T>], factor: T, partials: &[T]) {
        let pairs = arguments.iter().zip(partials);
        if arguments.len() < MANY {
            return pairs
                .for_each(|(&argument, &partial)| self.add(argument, times(factor, partial)));
        }
        if arguments.iter().all(|argument| argument.is_constant()) {
            return;
        }
        if self.joins == 0 {
            self.join((0, 0.0));
        }
        let parent = |(argument, &partial): (&Nagata<T>, &T)| {
            let partial = times(argument.scale, times(factor, partial));
            (argument.handle, partial.widen())
        };
        tape::add_edges(self.handle, pairs.map(parent));
    }

    #[inline(always)]
    fn join(&mut self, parent: (u64, f64)) {
        self.handle = tape::join((self.handle, self.scale.widen()), parent);
        (self.scale, self.joins) = (T::ONE, self.joins + 1);
    }

    /// The function's result.
    #[must_use]
    #[inline(always)]
    pub fn finish(self, value: T) -> Nagata<T> {
        Nagata {
            value,
            scale: self.scale,
            handle: self.handle,
        }
    }
}
