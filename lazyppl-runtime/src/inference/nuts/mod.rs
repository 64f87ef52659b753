//! Lazy NUTS: the tree of doublings, the dynamics under it, and what warm-up tunes for it.

mod coordinates;
mod dynamics;
mod effort;
mod refine;
mod tree;
mod tuner;

pub(super) use tree::{Plan, Trajectory};
pub(super) use tuner::Tuner;

use super::Kernel;
use super::kernel::require;

/// An energy error beyond this means that the integrator has lost the trajectory.
pub(super) const DIVERGENCE: f64 = 1000.0;

/// Deeper trees would have more steps than can be counted.
pub(super) fn require_depth(max_depth: u32, kernel: &impl Kernel) {
    let requirement = "the depth must be between 1 and 30";
    require((1..=30).contains(&max_depth), kernel, requirement);
}
