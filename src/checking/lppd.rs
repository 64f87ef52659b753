//! The log pointwise predictive density of held-out data.

use std::fmt;

use lazyppl_runtime::__private::engine::{DataRole, Wanted};
use lazyppl_runtime::Meas;

use super::new_rows::NewRows;
use super::{Difference, log_sum_exp, pointwise, standard_error_of_sum};
use crate::{Posterior, Result};

pub(crate) const WANTED: Wanted = Wanted {
    data: DataRole::HeldOut,
    ..pointwise::WANTED
};

/// How well a posterior predicts some observations: the log of each one's mean likelihood.
#[derive(Clone, Debug, PartialEq)]
pub struct Lppd {
    pointwise: Vec<f64>,
}

impl Lppd {
    /// The sum over the observations. Higher is better.
    #[must_use]
    pub fn total(&self) -> f64 {
        self.pointwise.iter().sum()
    }

    /// How much the total would vary between sets of observations of this size.
    #[must_use]
    pub fn standard_error(&self) -> f64 {
        standard_error_of_sum(&self.pointwise)
    }

    /// Each observation's share, in the order of the model's `observe!` statements.
    #[must_use]
    pub fn pointwise(&self) -> &[f64] {
        &self.pointwise
    }

    /// This total minus that of another model on the same observations.
    ///
    /// # Errors
    /// If the numbers of observations differ.
    pub fn compare(&self, other: &Self) -> Result<Difference> {
        Difference::paired(&self.pointwise, &other.pointwise)
    }
}

impl fmt::Display for Lppd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (total, error, count) = (self.total(), self.standard_error(), self.pointwise.len());
        write!(f, "LPPD {total:.2} ± {error:.2} on {count} observations")
    }
}

impl Posterior {
    /// The predictive density of held-out data. `held_out` is the model function that was sampled,
    /// called with the new data.
    ///
    /// Each draw keeps its random choices, which are told apart by the order in which they are made.
    /// So if the model makes a choice for each observation, pass the old data followed by the new,
    /// and sum the end of [`Lppd::pointwise`]; else new observations would inherit the old ones' choices.
    ///
    /// ```
    /// use lazyppl::prelude::*;
    ///
    /// #[model]
    /// fn coin(tosses: &[bool]) {
    ///     let p = sample!(uniform(0, 1));
    ///     for &toss in tosses {
    ///         observe!(bernoulli(p), toss);
    ///     }
    /// }
    ///
    /// let posterior = Sampler::new().seed(1).run(&coin(&[true, true]))?;
    /// let lppd = posterior.lppd(&coin(&[true]))?;
    /// assert!((lppd.total().exp() - 0.75).abs() < 0.03);
    /// # Ok::<(), lazyppl::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the model fails, does not make the same number of observations in every draw, gives a
    /// Gaussian process other inputs than it was sampled with, or would give a level of a
    /// [`Factor`](crate::Factor) the draw of another because it holds them by position.
    pub fn lppd<M: Meas + ?Sized>(&self, held_out: &M) -> Result<Lppd> {
        self.on_new_rows(held_out).lppd(0)
    }
}

impl NewRows<'_> {
    /// Leaves out the first `skipped` observations.
    pub(crate) fn lppd(&self, skipped: usize) -> Result<Lppd> {
        let (mut index, mut count, mut sums) = (0, None, Vec::new());
        self.posterior.for_each_snapshot(|snapshot, _| {
            let all = self.replay(snapshot, WANTED, index)?.log_likelihood;
            let terms = all.get(skipped..).unwrap_or_default();
            self.posterior
                .check_observations(index, terms, &mut count)?;
            accumulate(&mut sums, terms);
            index += 1;
            Ok(())
        })?;
        let log_draws = (self.posterior.len() as f64).ln();
        Ok(Lppd {
            pointwise: sums.iter().map(|sum| sum - log_draws).collect(),
        })
    }
}

fn accumulate(log_sums: &mut Vec<f64>, terms: &[f64]) {
    log_sums.resize(terms.len(), f64::NEG_INFINITY);
    for (sum, &term) in log_sums.iter_mut().zip(terms) {
        *sum = log_sum_exp([*sum, term].into_iter());
    }
}
