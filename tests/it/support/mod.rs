//! What the tests share: draws from the prior, and comparisons within Monte Carlo error.

pub mod prior;
pub mod slopes;

use lazyppl::{Posterior, Real};

/// A correct mean is further than this many standard errors from the truth once in 16,000.
const LIMIT: f64 = 4.0;

/// Checks the mean of independent values.
#[track_caller]
pub fn assert_mean(values: impl IntoIterator<Item = impl Into<Real>>, exact: f64) {
    let values: Vec<f64> = values.into_iter().map(|x| x.into().value()).collect();
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|x| (x - mean).powi(2)).sum();
    let error = squares.sqrt() / count;
    assert!(
        (mean - exact).abs() <= LIMIT * error + 1e-9,
        "{mean} ± {error} is not {exact}"
    );
}

/// Checks a column's mean, and that its chains have mixed well enough for that to mean something.
#[track_caller]
pub fn assert_posterior_mean(posterior: &Posterior, column: &str, exact: f64) {
    let summary = posterior.summary();
    let row = summary.row(column).unwrap();
    let (error, r_hat) = (
        row.diagnostics.mcse_mean.unwrap(),
        row.diagnostics.r_hat.unwrap(),
    );
    assert!(
        error < 0.1 * row.sd && r_hat < 1.05,
        "{column} mixes badly: {summary}"
    );
    assert!(
        (row.mean - exact).abs() < LIMIT * error,
        "{column} is not {exact}: {summary}"
    );
}
