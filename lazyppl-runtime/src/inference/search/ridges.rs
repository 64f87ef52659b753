//! Tells a second mode from a place on the first one's ridge.
//!
//! A climb stalls anywhere on a ridge that is thin and curved, as a hierarchy's is when its groups
//! have much data. So one seed is led from one top to the other, with the rest fitted at each step.

use super::ascent::Ascent;
use super::mode::Mode;
use super::scout::Scout;

/// Shares of the way. They are uneven, so that they cannot all land on the teeth of a comb.
const STEPS: [f64; 9] = [0.07, 0.19, 0.29, 0.43, 0.5, 0.61, 0.77, 0.89, 1.0];
/// A fall in log density that a trajectory hardly notices.
const SHALLOW: f64 = 0.5;

/// Whether a path leads from one to the other without a dip.
pub(super) fn are_joined(scout: &mut Scout<'_, '_>, from: &Mode, to: &Mode) -> bool {
    let (start, end) = (from.spot(), to.spot());
    if from.distance(&end.sites, &end.seeds).is_none() {
        return false;
    }
    let gap = |slot: usize| end.seeds[slot] - start.seeds[slot];
    let widest = |a: &usize, b: &usize| gap(*a).abs().total_cmp(&gap(*b).abs());
    let Some(slot) = from.slots.iter().copied().max_by(widest) else {
        return false;
    };
    let least = start.height().min(end.height()) - SHALLOW;
    let arrival = STEPS.iter().try_fold(start.clone(), |mut spot, share| {
        spot.seeds[slot] = start.seeds[slot] + share * gap(slot);
        let mut ascent = Ascent::holding(scout, spot, 1.0, &[slot])?;
        ascent.follow_slopes(None, 40 + 6 * from.slots.len(), &mut |_| false);
        Some(ascent.finish()?.spot).filter(|spot| spot.height() > least)
    });
    let distance = arrival.and_then(|spot| to.distance(&spot.sites, &spot.seeds));
    distance.is_some_and(|distance| to.is_near(distance))
}
