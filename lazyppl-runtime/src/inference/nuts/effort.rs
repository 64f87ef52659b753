//! How hard NUTS works where no metric makes the posterior nearly normal.
//!
//! The metric then leaves a few sites *wide*. All the others turn back after the same short time,
//! and would outvote them. So only the wide sites decide a U-turn, and not before they have had time
//! to cross their range. Their tails are also stiffer than the states that tune the step.

use crate::inference::Chain;
use crate::inference::adapt::Metric;

/// NUTS on a normal takes fewer transitions than this for an effective draw of a square.
const EASY_PERSISTENCE: f64 = 3.0;
const EASY_REACH: f64 = 1.3;
const MOST_EXTRA_TRANSITIONS: u32 = 4;
/// A trajectory lasts at least about this many times the widest site's standard deviation.
const LEAST_TIME: f64 = 2.0;
/// The acceptance to aim at with wide sites: in a small block, and in a large one, where the sum of
/// many errors keeps the step small in any case.
const CAREFUL_ACCEPTANCE: [f64; 2] = [0.95, 0.92];
const LARGE_BLOCK: usize = 64;

/// Whether more warm-up would teach nothing.
pub(super) fn is_easy(metric: &Metric, persistence: f64) -> bool {
    persistence < EASY_PERSISTENCE && metric.reach < EASY_REACH
}

/// How many more transitions a draw needs, for the slowest site to mix as a normal one does.
pub(super) fn extra_transitions(persistence: f64) -> u32 {
    ((persistence / EASY_PERSISTENCE) as u32).min(MOST_EXTRA_TRANSITIONS)
}

pub(super) fn acceptance(metric: &Metric, usual: f64) -> f64 {
    if metric.wide.is_empty() {
        return usual;
    }
    usual.max(CAREFUL_ACCEPTANCE[usize::from(metric.block.len() > LARGE_BLOCK)])
}

/// Rounded up or down at random, so that lengths between the powers of two can be had on average.
pub(super) fn least_depth(metric: &Metric, angle: f64, chain: &mut Chain<'_>) -> u32 {
    if metric.wide.is_empty() {
        return 0;
    }
    ((LEAST_TIME * metric.reach / angle).log2() + chain.uniform()) as u32
}
