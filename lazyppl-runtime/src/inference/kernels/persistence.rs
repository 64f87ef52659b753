//! How much of one draw is left in the next, judged by the slowest witness.

use serde::{Deserialize, Serialize};

use crate::inference::moves::{Moments, Testimony};

const LAGS: usize = 3;
/// With many witnesses some correlation is high by chance, so this many standard errors are let off.
const DOUBT: f64 = 1.5;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Persistence {
    pub(super) moments: Moments,
    /// The latest draws, newest first, and the sums of squared changes over each lag.
    recent: Vec<Testimony>,
    changes: [Testimony; LAGS],
}

impl Persistence {
    pub(super) fn add(&mut self, testimony: Testimony) {
        self.moments.add(&testimony);
        for (changes, earlier) in self.changes.iter_mut().zip(&self.recent) {
            for ((change, now), then) in changes.iter_mut().zip(testimony).zip(earlier) {
                *change += (now - then).powi(2);
            }
        }
        self.recent.truncate(LAGS - 1);
        self.recent.insert(0, testimony);
    }

    /// The correlation of successive draws. A slow part that hides behind a fast one shows at the
    /// longer lags.
    pub(super) fn correlation(&self) -> f64 {
        let (count, variances) = (self.moments.count, self.moments.variances());
        let at_lag = |(changes, lag): (&Testimony, i32)| {
            let pairs = count - f64::from(lag);
            let varying = changes
                .iter()
                .zip(variances)
                .filter(|&(_, variance)| variance > 0.0);
            let greatest = varying
                .map(|(change, variance)| 1.0 - change / (2.0 * pairs * variance))
                .fold(0.0, f64::max);
            let doubt = DOUBT * f64::from(lag).sqrt() * (1.0 - greatest) / pairs.sqrt();
            (greatest - doubt).max(0.0).powf(f64::from(lag).recip())
        };
        self.changes.iter().zip(1..).map(at_lag).fold(0.0, f64::max)
    }
}
