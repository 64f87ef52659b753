//! Leads a mode out of the neck of a funnel.
//!
//! Under a vague prior on a hierarchy's scale, the density is highest where the scale is huge and
//! the effects' seeds have no room. A chain that starts there is slow to leave. So a scale is moved,
//! with the other seeds fitted again at each step, for as long as the mass about them grows.

use super::ascent::{Ascent, Summit};
use super::mode::Mode;
use super::scout::{Scout, Spot};
use crate::sorting::Arrange;

/// So many seeds are tried as scales, the widest first, if they are at least this wide.
const CANDIDATES: usize = 12;
const LEAST_WIDTH: f64 = 0.05;
const MOST_STEPS: usize = 24;
/// The gain in log mass that a first step must make, and a later one.
const GAINS: [f64; 2] = [0.7, 0.1];

/// A place on the same branch with much more room than `mode`, if there is one.
pub(super) fn leave(scout: &mut Scout<'_, '_>, mode: &Mode) -> Option<Mode> {
    let rows = mode.fit.covariance().into_iter().enumerate();
    let widths = rows.map(|(index, row)| (mode.slots[index], row[index].sqrt()));
    let mut widths: Vec<_> = widths.filter(|&(_, width)| width > LEAST_WIDTH).collect();
    widths.arrange_by(|a, b| b.1.total_cmp(&a.1));

    let (mut held, mut held_widths, mut best) = (Vec::new(), Vec::new(), None::<Summit>);
    for (slot, width) in widths.into_iter().take(CANDIDATES) {
        let start = best.as_ref().map_or(mode.spot(), |best| best.spot.clone());
        held.push(slot);
        match walk(scout, start, &held, width.min(1.0)) {
            Some((summit, width)) => (best, _) = (Some(summit), held_widths.push(width)),
            None => _ = held.pop(),
        }
    }
    let mut summit = best?;
    for (slot, width) in held.into_iter().zip(held_widths) {
        summit.fit = summit.fit.extended(summit.spot.seeds[slot], width);
        summit.slots.push(slot);
    }
    let choices = scout.draws(&summit.spot, false);
    Some(Mode::new(summit, &choices))
}

/// Moves the last of the `held` seeds to where the mass is greatest, unless it is there. Also gives
/// the length of the last step.
fn walk(
    scout: &mut Scout<'_, '_>,
    start: Spot,
    held: &[usize],
    mut step: f64,
) -> Option<(Summit, f64)> {
    let (slot, first_step) = (*held.last()?, step);
    let mut fit_at = |from: &Spot, step: f64| {
        let mut spot = from.clone();
        spot.seeds[slot] += step;
        Ascent::holding(scout, spot, 1.0, held)?
            .finish()
            .filter(|summit| summit.is_converged)
    };
    let log_mass = |summit: &Summit| summit.spot.height() + summit.fit.log_volume();
    let (mut best, mut has_moved, mut failures) = (fit_at(&start, 0.0)?, false, 0);
    for _ in 0..MOST_STEPS {
        let least = log_mass(&best) + GAINS[usize::from(has_moved)];
        match fit_at(&best.spot, step).filter(|next| log_mass(next) > least) {
            Some(next) => (best, has_moved, failures, step) = (next, true, 0, 2.0 * step),
            None if failures % 2 == 0 => (failures, step) = (failures + 1, -step),
            None if !has_moved || step.abs() < 0.3 * first_step => break,
            None => (failures, step) = (failures + 1, step / 3.0),
        }
    }
    has_moved.then_some((best, step.abs().min(first_step)))
}
