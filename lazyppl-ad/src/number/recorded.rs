//! The variables and the output of the current recording, for a caller that keeps its own.

use super::{Nagata, Real};
use crate::tape;

/// A new variable of the current recording and its node index; outside one, a constant and 0.
#[must_use]
#[inline]
pub fn variable(value: f64) -> (Real, u32) {
    Real::variable(value)
}

/// The variable that [`variable`] gave for this node index, again.
#[must_use]
#[inline]
pub fn variable_at(node: u32, value: f64) -> Real {
    Nagata {
        value,
        scale: 1.0,
        handle: tape::handle(node),
    }
}

/// Adds to the output of the current recording a function of `argument` with this derivative.
#[inline(always)]
pub fn add_partial_to_output(argument: Real, partial: f64) {
    let scale = argument.scale * partial;
    Real { scale, ..argument }.add_to_output();
}

/// Whether the two have the same derivative for every variable, as copies of one number do.
#[must_use]
#[inline(always)]
pub fn vary_alike(left: Real, right: Real) -> bool {
    left.handle == right.handle && left.scale == right.scale
}

/// Adds a term to the output of the current recording.
#[inline(always)]
pub fn add_to_output(term: Real) {
    term.add_to_output();
}
