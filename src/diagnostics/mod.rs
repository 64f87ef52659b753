//! Convergence diagnostics of one column of draws: R-hat, effective sample sizes and Monte Carlo error.
//!
//! The definitions are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), and the
//! values equal ArviZ's. A column is given as one slice for each chain. A figure is `None` where it
//! is undefined: for a column that is constant or holds a NaN, and for chains of unequal length or
//! of fewer than four draws.
//!
//! ```
//! use lazyppl::diagnostics::Diagnostics;
//!
//! let first: Vec<f64> = (0..200).map(|i| f64::from(i * i).sin()).collect();
//! let second: Vec<f64> = first.iter().map(|x| x + 5.0).collect();
//! let stuck_apart = Diagnostics::of(&[&first, &second]);
//! assert!(stuck_apart.r_hat.unwrap() > 1.5);
//! assert!(stuck_apart.ess_bulk.unwrap() < 10.0);
//! ```

mod autocovariance;
mod column;
mod halves;
pub(crate) mod ranks;

use column::Column;

/// The diagnostics of one column, computed together because they share most of their work.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Diagnostics {
    /// See [`r_hat`].
    pub r_hat: Option<f64>,
    /// See [`ess_bulk`].
    pub ess_bulk: Option<f64>,
    /// See [`ess_tail`].
    pub ess_tail: Option<f64>,
    /// See [`mcse_mean`].
    pub mcse_mean: Option<f64>,
}

impl Diagnostics {
    /// Diagnoses a column that has a value in every draw.
    #[must_use]
    pub fn of(chains: &[&[f64]]) -> Self {
        Column::complete(chains).map_or_else(Self::default, |column| column.diagnostics())
    }

    /// Diagnoses a column that exists in only some draws, and is NaN in the others.
    ///
    /// The figures describe estimates made from the draws in which the column exists. Such an
    /// estimate is a ratio of two averages over the whole run, so the delta method applies: each
    /// series is centred, set to zero where the column is absent, and diagnosed at its full length,
    /// and its effective sample size is multiplied by the share of draws that have a value.
    ///
    /// R-hat is the larger of that series' and that of the column's presence, so chains that
    /// disagree on whether the column exists are caught too. Without a NaN this is [`Self::of`].
    #[must_use]
    pub fn where_present(chains: &[&[f64]]) -> Self {
        let mut found = Column::partial(chains).map_or_else(Self::default, |c| c.diagnostics());
        if let Some(presence) = column::presence_r_hat(chains) {
            found.r_hat = Some(found.r_hat.map_or(presence, |values| values.max(presence)));
        }
        found
    }
}

/// Rank-normalised split R-hat: the larger of the values for location and for spread.
///
/// It is near 1 when the chains agree; above 1.01 they have not mixed. It is infinite or huge when
/// each chain is constant at a value of its own. A single chain is compared with itself, half
/// against half, where ArviZ gives no value.
#[must_use]
pub fn r_hat(chains: &[&[f64]]) -> Option<f64> {
    Column::complete(chains)?.r_hat_and_ess_bulk().0
}

/// The effective sample size of the rank-normalised draws, which governs means and medians.
#[must_use]
pub fn ess_bulk(chains: &[&[f64]]) -> Option<f64> {
    Column::complete(chains)?.r_hat_and_ess_bulk().1
}

/// The smaller of the effective sample sizes of the 5% and the 95% quantile.
///
/// As in ArviZ, a quantile that no draw exceeds, as happens in discrete columns, counts every draw.
#[must_use]
pub fn ess_tail(chains: &[&[f64]]) -> Option<f64> {
    Column::complete(chains)?.ess_tail()
}

/// The effective sample size of the mean. Undefined also if a draw is infinite.
#[must_use]
pub fn ess_mean(chains: &[&[f64]]) -> Option<f64> {
    Column::complete(chains)?.ess_mean()
}

/// The Monte Carlo standard error of the mean. Undefined also if a draw is infinite.
#[must_use]
pub fn mcse_mean(chains: &[&[f64]]) -> Option<f64> {
    Column::complete(chains)?.mcse_mean()
}

/// The Monte Carlo standard error of the standard deviation. Undefined also if a draw is infinite.
#[must_use]
pub fn mcse_sd(chains: &[&[f64]]) -> Option<f64> {
    Column::complete(chains)?.mcse_sd()
}

/// The estimated Bayesian fraction of missing information of one chain's energies.
///
/// Below 0.3, fresh momenta move the chain too slowly between energy levels to explore the tails.
#[must_use]
pub fn e_bfmi(energy: &[f64]) -> Option<f64> {
    if energy.iter().all(|&e| e == energy[0]) {
        return None;
    }
    let mean = halves::mean(energy);
    let jumps: f64 = energy.windows(2).map(|e| (e[1] - e[0]).powi(2)).sum();
    let spread: f64 = energy.iter().map(|e| (e - mean).powi(2)).sum();
    Some(jumps / spread).filter(|ratio| ratio.is_finite())
}
