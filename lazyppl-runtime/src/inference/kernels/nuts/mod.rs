//! Lazy NUTS: the tree of doublings, the dynamics under it, and the two kernels built on them.

mod adaptive;
mod dynamics;
mod fixed;
mod refine;
mod tree;
mod tuner;

pub use adaptive::AdaptiveNuts;
pub use fixed::Nuts;
pub(super) use tuner::Tuner;

use super::require;
use crate::inference::Kernel;

/// Deeper trees would have more steps than can be counted.
fn require_depth(max_depth: u32, kernel: &impl Kernel) {
    let requirement = "the depth must be between 1 and 30";
    require((1..=30).contains(&max_depth), kernel, requirement);
}
