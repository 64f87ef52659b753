//! Models of kinds that no example covers, written as a newcomer would, against exact answers.

mod branching;
mod grammar;
mod hidden_markov;
mod logistic;
mod ode;
mod survival;

use lazyppl::prelude::*;

fn fit(model: &(impl Meas + Sync)) -> Posterior {
    let sampler = Sampler::new().chains(2).warmup(300).draws(800).seed(1);
    sampler.run(model).unwrap()
}

/// The midpoints of `cells` equal parts of a range.
fn grid(low: f64, high: f64, cells: u32) -> impl Iterator<Item = f64> {
    (0..cells).map(move |i| low + (high - low) * (f64::from(i) + 0.5) / f64::from(cells))
}

/// The mean of `(value, weight)` pairs.
fn weighted_mean(pairs: impl IntoIterator<Item = (f64, f64)>) -> f64 {
    let (mut sum, mut total) = (0.0, 0.0);
    for (value, weight) in pairs {
        sum += value * weight;
        total += weight;
    }
    sum / total
}

/// The normal density, but for its constant.
fn bell(x: f64, mean: f64, sd: f64) -> f64 {
    (-0.5 * ((x - mean) / sd).powi(2)).exp()
}
