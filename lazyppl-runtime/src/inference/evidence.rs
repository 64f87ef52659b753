//! The log evidence and its error.

use std::fmt;

use serde::{Deserialize, Serialize};

/// An estimate of the log marginal likelihood.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Evidence {
    log_evidence: f64,
    standard_error: f64,
}

impl Evidence {
    pub(crate) fn new(log_evidence: f64, standard_error: f64) -> Self {
        Self {
            log_evidence,
            standard_error,
        }
    }

    /// The natural logarithm of the evidence.
    #[must_use]
    pub fn log_evidence(self) -> f64 {
        self.log_evidence
    }

    /// The Monte Carlo standard error of the logarithm; NaN if there is too little to tell.
    #[must_use]
    pub fn standard_error(self) -> f64 {
        self.standard_error
    }
}

impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.3} ± {:.3}", self.log_evidence, self.standard_error)
    }
}

/// Combines independent chains' estimates. The error is the larger of what the chains state and
/// what their spread shows.
#[must_use]
pub fn pool_evidence(chains: &[Evidence]) -> Option<Evidence> {
    let mut mean = LogMean::default();
    chains.iter().for_each(|chain| mean.add(chain.log_evidence));
    let pooled = mean.evidence()?;
    let count = chains.len() as f64;
    let stated = chains
        .iter()
        .map(|chain| chain.standard_error.powi(2))
        .sum::<f64>()
        .sqrt()
        / count;
    let deviations = chains
        .iter()
        .map(|chain| (chain.log_evidence - pooled.log_evidence).powi(2));
    let spread = (deviations.sum::<f64>() / (count - 1.0) / count).sqrt();
    let spread = if spread.is_finite() {
        spread
    } else {
        pooled.standard_error
    };
    Some(Evidence::new(pooled.log_evidence, stated.max(spread)))
}

/// The running mean and mean square of numbers given by their logarithms.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct LogMean {
    count: f64,
    largest: f64,
    sum: f64,
    sum_of_squares: f64,
}

impl Default for LogMean {
    fn default() -> Self {
        Self {
            count: 0.0,
            largest: f64::NEG_INFINITY,
            sum: 0.0,
            sum_of_squares: 0.0,
        }
    }
}

impl LogMean {
    #[inline]
    pub(crate) fn add(&mut self, log_value: f64) {
        self.merge(Self {
            count: 1.0,
            largest: log_value,
            sum: 1.0,
            sum_of_squares: 1.0,
        });
    }

    #[inline]
    pub(crate) fn merge(&mut self, mut other: Self) {
        let count = self.count + other.count;
        if other.largest > self.largest {
            std::mem::swap(self, &mut other);
        }
        if other.largest > f64::NEG_INFINITY {
            let scale = (other.largest - self.largest).exp();
            self.sum += scale * other.sum;
            self.sum_of_squares += scale * scale * other.sum_of_squares;
        }
        self.count = count;
    }

    pub(crate) fn log_mean(&self) -> f64 {
        self.largest + (self.sum / self.count).ln()
    }

    /// Kish's effective sample size of the numbers, taken as weights.
    pub(crate) fn effective_count(&self) -> f64 {
        if self.sum > 0.0 {
            self.sum * self.sum / self.sum_of_squares
        } else {
            0.0
        }
    }

    /// The log mean with its error, if the numbers are independent estimates of the evidence.
    pub(crate) fn evidence(&self) -> Option<Evidence> {
        let relative_variance = (self.count / self.effective_count() - 1.0).max(0.0);
        let error = (relative_variance / (self.count - 1.0)).sqrt();
        (self.sum > 0.0).then(|| Evidence::new(self.log_mean(), error))
    }
}
