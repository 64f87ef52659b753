//! Checking a model against data, and comparing one model with another.
//!
//! These are the results of [`Posterior::loo`](crate::Posterior::loo),
//! [`lppd`](crate::Posterior::lppd), [`predictive`](crate::Posterior::predictive),
//! [`predict`](crate::Posterior::predict),
//! [`log_bayes_factor`](crate::Posterior::log_bayes_factor) and
//! [`Sampler::prior_predictive`](crate::Sampler::prior_predictive).

pub(crate) mod continuation;
mod difference;
pub(crate) mod forecasts;
mod loo;
pub(crate) mod lppd;
pub(crate) mod new_rows;
pub(crate) mod pointwise;
mod predictive;
#[cfg(feature = "cli")]
pub(crate) mod survey;

use lazyppl_ad::__private::simd::slices;

pub use difference::Difference;
pub use forecasts::{Forecast, Forecasts};
pub use loo::Loo;
pub use lppd::Lppd;
pub use new_rows::UnseenLevel;
pub use predictive::Prediction;

/// Observations are taken in batches of at most this many numbers: 256 MB.
const BATCH_CELLS: usize = 32_000_000;

/// The log of the sum of the exponentials.
fn log_sum_exp(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = terms.clone().fold(f64::NEG_INFINITY, f64::max);
    let shift = if largest.is_finite() { largest } else { 0.0 };
    shift + terms.map(|term| (term - shift).exp()).sum::<f64>().ln()
}

/// The same for many terms, which are left as their exponentials over the largest's.
fn log_sum_exp_in_place(terms: &mut [f64]) -> f64 {
    let largest = terms.iter().fold(
        f64::NEG_INFINITY,
        |most, &term| if term > most { term } else { most },
    );
    if !largest.is_finite() {
        return largest;
    }
    slices::exp_below(terms, largest);
    largest + slices::sum(terms).ln()
}

/// The standard error of a sum over observations, taken as a sample from all possible ones.
fn standard_error_of_sum(terms: &[f64]) -> f64 {
    let mean = terms.iter().sum::<f64>() / terms.len() as f64;
    terms
        .iter()
        .map(|term| (term - mean).powi(2))
        .sum::<f64>()
        .sqrt()
}
