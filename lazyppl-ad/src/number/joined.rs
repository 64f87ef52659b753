//! A result that a function can return in registers, as it cannot a [`Real`].

use super::{Real, times};
use crate::tape;

/// A value, and the handle of a node of its own.
#[derive(Clone, Copy, Debug)]
pub struct Joined(f64, u64);

impl Joined {
    /// A number that depends on no variable.
    #[must_use]
    #[inline(always)]
    pub fn constant(value: f64) -> Self {
        Self(value, 0)
    }

    /// A variable itself, or a constant.
    #[must_use]
    #[inline(always)]
    pub fn of_variable(variable: Real) -> Self {
        Self(variable.value, variable.handle)
    }

    /// The result of a function of three arguments, given each with its partial derivative. The
    /// sweep reaches the last one soonest.
    #[must_use]
    #[inline(always)]
    pub fn new(value: f64, [a, b, c]: [(Real, f64); 3]) -> Self {
        let parent =
            |(argument, partial): (Real, f64)| (argument.handle, times(argument.scale, partial));
        if a.0.handle | b.0.handle | c.0.handle == 0 {
            return Self::constant(value);
        }
        let first = tape::join(parent(a), parent(b));
        Self(
            value,
            if c.0.is_constant() {
                first
            } else {
                tape::join((first, 1.0), parent(c))
            },
        )
    }
}

impl From<Joined> for Real {
    #[inline(always)]
    fn from(Joined(value, handle): Joined) -> Self {
        Self::at_node(value, handle)
    }
}
