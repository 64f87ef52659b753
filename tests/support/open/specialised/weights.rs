//! Sums of weights, and choices among them.

use std::f64::consts::TAU;

use rand::RngExt;

use super::Rng;

/// A weight this far below the greatest, in its logarithm, is left out of a sum.
const NEGLIGIBLE: f64 = -36.0;

pub fn log_normal_density(x: f64, mean: f64, sd: f64) -> f64 {
    -0.5 * ((x - mean) / sd).powi(2) - sd.ln() - 0.5 * TAU.ln()
}

/// Turns log weights into probabilities, and gives the logarithm of their sum.
pub fn normalise(weights: &mut [f64]) -> f64 {
    let greatest = weights
        .iter()
        .fold(f64::MIN, |most, &one| if one > most { one } else { most });
    let mut total = 0.0;
    for weight in weights.iter_mut() {
        let relative = *weight - greatest;
        *weight = if relative < NEGLIGIBLE {
            0.0
        } else {
            relative.exp()
        };
        total += *weight;
    }
    let scale = total.recip();
    weights.iter_mut().for_each(|weight| *weight *= scale);
    greatest + total.ln()
}

/// An index, in proportion to its weight.
pub fn choose(rng: &mut Rng, weights: &[f64]) -> usize {
    let mut rest = rng.random::<f64>() * weights.iter().sum::<f64>();
    let mut chosen = 0;
    for (index, &weight) in weights
        .iter()
        .enumerate()
        .filter(|(_, weight)| **weight > 0.0)
    {
        (chosen, rest) = (index, rest - weight);
        if rest < 0.0 {
            break;
        }
    }
    chosen
}

/// Running totals, for the sum over any range and for many choices from the same weights.
pub struct Totals(Vec<f64>);

impl Totals {
    pub fn of(terms: impl IntoIterator<Item = f64>) -> Self {
        let mut total = 0.0;
        let terms = std::iter::once(0.0).chain(terms);
        Self(Vec::from_iter(terms.map(|term| {
            total += term;
            total
        })))
    }

    pub fn between(&self, from: usize, to: usize) -> f64 {
        self.0[to] - self.0[from]
    }

    /// Each term, as a share of their sum.
    pub fn shares(&self) -> impl Iterator<Item = f64> {
        let total = self.0[self.0.len() - 1];
        self.0
            .windows(2)
            .map(move |pair| (pair[1] - pair[0]) / total)
    }

    pub fn choose(&self, rng: &mut Rng) -> usize {
        let point = rng.random::<f64>() * self.0[self.0.len() - 1];
        self.0.partition_point(|&total| total <= point) - 1
    }
}

/// The log of the mean of independent estimates given as logarithms, and its standard error.
pub fn pool(mut estimates: Vec<f64>) -> (f64, f64) {
    let count = estimates.len() as f64;
    let log_mean = normalise(&mut estimates) - count.ln();
    let squares: f64 = estimates
        .iter()
        .map(|share| (share * count - 1.0).powi(2))
        .sum();
    (log_mean, (squares / (count * (count - 1.0))).sqrt())
}
