//! Small models by the kind of trap, each on five seeds. The right values are closed forms or
//! quadrature.

use std::f64::consts::TAU;

use crate::verdict::{Model, Outcome, sampler};

const SEEDS: u64 = 5;

/// Makes a test of each function from a seed to an [`Outcome`], which may be no worse than `$allowed`.
macro_rules! cases {
    ($($allowed:ident: $($name:ident),+;)+) => {
        mod test {$($(
            #[test]
            #[ignore = "long: run in release mode"]
            fn $name() {
                let allowed = crate::verdict::Verdict::$allowed;
                crate::verdict::check(stringify!($name), crate::cases::SEEDS, allowed, &super::$name);
            }
        )+)+}
    };
}

mod approximations;
mod branches;
mod equations;
mod modes;
#[cfg(feature = "cli")]
mod resuming;
mod scales;

/// Whether the chains agree that the column `x` has the mean `right`.
fn mean_is(model: Model<'_>, seed: u64, right: f64, tolerance: f64) -> Outcome {
    Outcome::of(&sampler(seed), model, &|_, summary| {
        let row = summary.row("x").unwrap();
        let agree = row.diagnostics.r_hat.is_none_or(|r_hat| r_hat < 1.1);
        let is_right = agree && (row.mean - right).abs() <= tolerance;
        (is_right, format!("{:.6} for {right:.6}", row.mean))
    })
}

/// Four standard errors of a mean of 400 effective draws, the fewest that pass without a warning.
fn tolerance(sd: f64) -> f64 {
    4.0 * sd / 20.0
}

/// The same for a column of zeros and ones.
fn probability_is(model: Model<'_>, seed: u64, right: f64) -> Outcome {
    let sd = (right * (1.0 - right)).sqrt();
    mean_is(model, seed, right, tolerance(sd).max(0.01))
}

/// Fixed errors, with mean 0 and mean square 1.
fn errors(count: usize) -> Vec<f64> {
    let mut values = Vec::from_iter((0..count).map(|i| ((i * (i + 3) + 1) as f64).sin()));
    let mean = values.iter().sum::<f64>() / count as f64;
    values.iter_mut().for_each(|value| *value -= mean);
    let size = (values.iter().map(|x| x * x).sum::<f64>() / count as f64).sqrt();
    values.iter().map(|value| value / size).collect()
}

fn log_normal_density(x: f64, mean: f64, sd: f64) -> f64 {
    -0.5 * ((x - mean) / sd).powi(2) - (sd * TAU.sqrt()).ln()
}

/// The probability of an event, from its log mass and that of its opposite.
fn share(log_mass: f64, log_opposite: f64) -> f64 {
    1.0 / (1.0 + (log_opposite - log_mass).exp())
}

/// The mean of `value` over `points`, weighted by a log density.
fn expectation(
    points: impl Iterator<Item = f64> + Clone,
    log_density: impl Fn(f64) -> f64,
    value: impl Fn(f64) -> f64,
) -> f64 {
    let peak = points.clone().map(&log_density).fold(f64::MIN, f64::max);
    let weight = |x: f64| (log_density(x) - peak).exp();
    points.clone().map(|x| weight(x) * value(x)).sum::<f64>() / points.map(weight).sum::<f64>()
}

/// Midpoints of 200,000 equal cells.
fn grid(low: f64, high: f64) -> impl Iterator<Item = f64> + Clone {
    (0..200_000).map(move |i| low + (high - low) * (f64::from(i) + 0.5) / 200_000.0)
}
