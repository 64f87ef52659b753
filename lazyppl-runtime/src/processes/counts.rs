//! A Poisson count spread over several seeds, so that its members come and go one at a time.

use crate::Seeds;
use crate::distributions::poisson;

/// The mean count of a full layer: most layers hold one member or none.
const LAYER_MEAN: f64 = 0.5;

/// Calls `member` with the identity of each of a Poisson number of things.
///
/// A larger `mean` only adds members, so it too can change without disturbing the others.
#[inline]
pub(super) fn for_each_member(seeds: Seeds<'_>, mean: f64, mut member: impl FnMut(u64)) {
    let mut layer = 0;
    while layer as f64 * LAYER_MEAN < mean {
        let layer_mean = (mean - layer as f64 * LAYER_MEAN).min(LAYER_MEAN);
        let seed = seeds.element(layer).normal().value();
        // A layer is empty with probability at least exp(-1/2), which is above Φ(0.27).
        if seed > 0.27 {
            let count = poisson(layer_mean).at_seed(seed) as u64;
            (0..count).for_each(|index| member(layer << 16 ^ index));
        }
        layer += 1;
    }
}
