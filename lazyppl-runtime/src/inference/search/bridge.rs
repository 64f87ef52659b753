//! The evidence from a bridge between the posterior and a proposal (Meng and Wong, 1996).
//!
//! With w the weight over the proposal's density, and c a guess at the evidence, the evidence is c
//! times the proposal's mean of w / (w + c) over the posterior's mean of c / (w + c). Both lie
//! between 0 and 1, so neither can have a heavy tail.

use lazyppl_ad::special::logistic;
use serde::{Deserialize, Serialize};

use crate::inference::Evidence;

/// The error is from the means of batches of this many draws, which outlast their correlation.
const BATCH: f64 = 20.0;
const FEWEST_BATCHES: f64 = 5.0;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Mean {
    count: f64,
    sum: f64,
    squares: f64,
}

impl Mean {
    fn add(&mut self, value: f64) {
        (self.count, self.sum, self.squares) = (
            self.count + 1.0,
            self.sum + value,
            self.squares + value * value,
        );
    }

    fn get(self) -> f64 {
        self.sum / self.count
    }

    /// The variance of the logarithm of the mean.
    fn doubt(self) -> f64 {
        (self.count * self.squares / (self.sum * self.sum) - 1.0).max(0.0) / (self.count - 1.0)
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Bridge {
    proposals: Mean,
    batch: Mean,
    batches: Mean,
}

impl Bridge {
    /// Each takes the logarithm of w / c.
    pub(super) fn add_proposal(&mut self, log_ratio: f64) {
        self.proposals.add(logistic(log_ratio));
    }

    pub(super) fn add_draw(&mut self, log_ratio: f64) {
        self.batch.add(logistic(-log_ratio));
        if self.batch.count == BATCH {
            self.batches.add(std::mem::take(&mut self.batch).get());
        }
    }

    /// How much the proposal and the posterior have in common: 1 if they are the same.
    pub(super) fn overlap(&self) -> f64 {
        2.0 * (self.proposals.get() * self.batches.get()).sqrt()
    }

    pub(super) fn evidence(&self, log_guess: f64) -> Option<Evidence> {
        let estimate = log_guess + (self.proposals.get() / self.batches.get()).ln();
        let error = (self.proposals.doubt() + self.batches.doubt()).sqrt();
        (estimate.is_finite() && self.batches.count >= FEWEST_BATCHES)
            .then(|| Evidence::new(estimate, error))
    }
}
