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
/// A bend fits badly in the tails, which warm-up has hardly seen, and a chain lingers there. So this
/// share of trajectories take smaller steps for far longer, up to a depth short of the usual limit.
const SORTIE_SHARE: f64 = 0.1;
const SORTIE_STEP: f64 = 0.4;
const SORTIE_TIME: f64 = 20.0;
const SORTIE_DEPTH: u32 = 8;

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

/// The step of the next trajectory, and its least depth.
pub(super) fn stride(metric: &Metric, angle: f64, chain: &mut Chain<'_>) -> (f64, u32) {
    if metric.bend.is_some() && chain.warmup().is_none() && chain.uniform() < SORTIE_SHARE {
        let angle = SORTIE_STEP * angle;
        return (
            angle,
            depth_for(SORTIE_TIME / angle, chain).min(SORTIE_DEPTH),
        );
    }
    if metric.wide.is_empty() {
        return (angle, 0);
    }
    (angle, depth_for(LEAST_TIME * metric.reach / angle, chain))
}

/// Rounded up or down at random, so that lengths between the powers of two can be had on average.
fn depth_for(steps: f64, chain: &mut Chain<'_>) -> u32 {
    (steps.log2() + chain.uniform()) as u32
}
