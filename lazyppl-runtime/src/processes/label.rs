//! Names for the infinitely many things that a process can make.

use crate::Seeds;
use crate::model::mix;

/// The name of a restaurant's table, a buffet's dish or a Mondrian's block.
///
/// Compare labels, count them in a set, or give each its own parameters with
/// [`memoize`](super::memoize()). Their order is arbitrary, and a label means nothing outside its
/// draw. Different processes give different labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label(pub(super) u64);

impl Label {
    /// The label of the thing that is drawn from `seeds`.
    #[inline]
    pub(super) fn of(seeds: Seeds<'_>) -> Self {
        Self(mix(seeds.site().address()))
    }
}
