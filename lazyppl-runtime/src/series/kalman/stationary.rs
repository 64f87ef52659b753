//! The covariance in which some of the states would stay.

use std::ops::Range;

use lazyppl_ad::Real;

use super::REQUIRE;
use super::parts::Parts;
use crate::RealMatrix;
use crate::model::require::Checked;

/// A transition that has not died away after 2 to this many steps cannot be told from one that never does.
const MOST_DOUBLINGS: usize = 50;
/// Far below rounding, since the states may have very different units.
const NEGLIGIBLE: f64 = 1e-100;

impl Parts<Real> {
    /// Starts these states in their stationary covariance, independent of the others.
    pub(super) fn start_stationary(&mut self, states: Range<usize>) -> Checked {
        let (size, count) = (self.mean.len(), states.len());
        let (name, end) = ("the end of the stationary states", states.end);
        let requirement = "above their start and at most the length of the state";
        REQUIRE.that(count > 0 && end <= size, name, requirement, end)?;
        let steps = self.transition.end();
        let name = "the number of steps with a transition";
        REQUIRE.that(steps > 1, name, "at least 2 for a stationary start", steps)?;
        let (transition, shocks) = (self.transition.at(1), self.shocks.at(1));
        let others = (0..size).filter(|other| !states.contains(other));
        for (i, j) in others.flat_map(|j| states.clone().map(move |i| (i, j))) {
            let (entry, name) = (
                transition[i * size + j],
                "another state's effect on a stationary one",
            );
            REQUIRE.that(entry == 0.0, name, "zero", entry)?;
            self.covariance[i * size + j] = 0.into();
            self.covariance[j * size + i] = 0.into();
        }

        let place = |i: usize, j: usize| (states.start + i) * size + states.start + j;
        let block = |all: &[Real]| RealMatrix::from_fn(count, count, |i, j| all[place(i, j)]);
        let (mut power, mut covariance) = (block(transition), block(shocks));
        // Each round doubles the number of past shocks that are summed.
        for _ in 0..MOST_DOUBLINGS {
            if power.values().iter().all(|entry| entry.abs() < NEGLIGIBLE) {
                for (i, j) in (0..count * count).map(|k| (k / count, k % count)) {
                    self.covariance[place(i, j)] = covariance.get(i.max(j), i.min(j));
                }
                return Ok(());
            }
            covariance = &covariance + &(&(&power * &covariance) * &power.transpose());
            power = &power * &power;
        }
        let (name, sizes) = (
            "a high power of the stationary states' transition",
            power.values().iter(),
        );
        let requirement =
            "zero, as when `transition` comes first and has no root of size 1 or more";
        let size = sizes.map(|entry| {
            if entry.is_nan() {
                f64::INFINITY
            } else {
                entry.abs()
            }
        });
        REQUIRE.that(false, name, requirement, size.fold(0.0, f64::max))
    }
}
