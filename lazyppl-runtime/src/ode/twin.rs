//! Controls the error in the derivatives, by that in the gap to a neighbouring solution.
//!
//! A system at rest makes no error to steer by, but its derivatives move. They cannot steer
//! themselves, since a run must take the same steps whether or not it is differentiated.

use lazyppl_ad::Real;

use super::accuracy::{Accuracy, root_mean_square};
use super::state::{Attempt, State, filled};

/// The neighbour starts this share of each component away, and at this size where that is zero.
const GAP: f64 = 1e-3;
const GAP_AT_ZERO: f64 = 1e-100;
/// The gap may have this many times the relative error of the solution.
const SLACK: f64 = 30.0;
/// While its error is far below that, the gap is kept for so many steps without being followed.
const MOST_SKIPS: u32 = 5;

#[derive(Debug, Default)]
pub(super) struct Twin {
    gaps: Vec<f64>,
    /// The length and the error of the last step in which the gap was followed.
    last: Option<[f64; 2]>,
    skips: u32,
}

impl Twin {
    pub(super) fn restart(&mut self, state: &[Real]) {
        // Unequal shares, so that the gap lies along no symmetry of the system.
        let gap = |(k, y): (usize, &Real)| {
            let share = 1.0 - 0.6 * (0.618_034 * k as f64).fract();
            let own = if *y == 0.0 {
                GAP_AT_ZERO
            } else {
                -GAP * y.value()
            };
            share * own
        };
        self.gaps.clear();
        self.gaps.extend(state.iter().enumerate().map(gap));
        self.last = None;
    }

    /// The size of the gap's error in a step that the solution itself has passed. `step` makes the
    /// same step from another state, unless that meets something which the solution does not.
    pub(super) fn error<S: State>(
        &mut self,
        accuracy: &Accuracy,
        times: [f64; 2],
        (state, main): (&S, &Attempt<S>),
        step: impl FnOnce(&S) -> Option<Attempt<S>>,
    ) -> f64 {
        let (y, next, length) = (state.as_ref(), main.next.as_ref(), times[1] - times[0]);
        if let Some([last_length, last_error]) = self.last {
            let expected = last_error * (length / last_length).powi(5);
            // Rounding errors in a moving component would show a step to be unstable.
            let all_move = y.iter().zip(next).all(|(from, to)| from != to);
            if all_move && expected < 0.2 && length < 3.0 * last_length && self.skips < MOST_SKIPS {
                self.skips += 1;
                return expected;
            }
        }
        let Some(twin) = step(&filled(state, |k| (y[k].value() + self.gaps[k]).into())) else {
            return 0.0;
        };
        let gap = |k: usize| twin.next.as_ref()[k].value() - next[k].value();
        let size = |k: usize| accuracy.peak(k).max(next[k].value().abs());
        let unborn = (0..y.len()).filter(|&k| size(k) == 0.0);
        let unborn_gap = unborn.fold(GAP_AT_ZERO, |most, k| most.max(gap(k).abs()));
        let allowed = |k: usize| match size(k) {
            0.0 => accuracy.tolerances.relative * unborn_gap,
            size => GAP * accuracy.allowed(k, times, size, main.slope.as_ref()[k].value()),
        };
        let error = root_mean_square(y.len(), |k| {
            let own = twin.error.as_ref()[k].value() - main.error.as_ref()[k].value();
            own / (SLACK * allowed(k) + 1e-14 * size(k))
        });
        if error.is_nan() {
            return 0.0;
        }
        (self.last, self.skips) = (Some([length, error]), 0);
        if error <= 1.0 {
            let shares = (0..y.len()).filter(|&k| size(k) > 0.0);
            let widest = shares.fold(GAP, |most, k| most.max(gap(k).abs() / size(k)));
            (self.gaps.iter_mut().enumerate()).for_each(|(k, own)| *own = gap(k) * (GAP / widest));
        }
        error
    }
}
