//! By how much one model beats another.

use std::fmt;

use super::standard_error_of_sum;
use crate::{Error, Posterior, Result};

/// One model's score minus another's, on the log scale. A positive value favours the first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Difference {
    estimate: f64,
    standard_error: f64,
}

impl Difference {
    /// Pairs the observations, which makes the error much smaller than either score's own.
    pub(super) fn paired(first: &[f64], second: &[f64]) -> Result<Self> {
        if first.len() != second.len() {
            return Err(Error::input(format!(
                "one model has {} observations and the other {}; they can be compared only on the same data",
                first.len(),
                second.len()
            )));
        }
        let differences: Vec<f64> = first.iter().zip(second).map(|(a, b)| a - b).collect();
        Ok(Self {
            estimate: differences.iter().sum(),
            standard_error: standard_error_of_sum(&differences),
        })
    }

    /// The first score minus the second.
    #[must_use]
    pub fn estimate(self) -> f64 {
        self.estimate
    }

    /// Its standard error: over observations for predictive scores, and Monte Carlo for evidence.
    #[must_use]
    pub fn standard_error(self) -> f64 {
        self.standard_error
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:+.2} ± {:.2}", self.estimate, self.standard_error)
    }
}

impl Posterior {
    /// This run's log [evidence](Self::evidence) minus that of `other`, a run on the same data.
    ///
    /// # Errors
    /// If either run has no estimate of the evidence.
    pub fn log_bayes_factor(&self, other: &Self) -> Result<Difference> {
        let (first, second) = (self.evidence()?, other.evidence()?);
        Ok(Difference {
            estimate: first.log_evidence() - second.log_evidence(),
            standard_error: first.standard_error().hypot(second.standard_error()),
        })
    }
}
