//! The multinomial distribution.

use lazyppl_ad::Real;

use super::{are_counts_of, expect_length};
use crate::distributions::constants::{IMPOSSIBLE, NAN};
use crate::distributions::expectation::answer_each;
use crate::distributions::values::reals;
use crate::distributions::{Integer, Numbers, Sequence, binomial, binomial_logit, poisson};
use crate::model::require::{Checked, Require};
use crate::{Density, Meas, Prob, Seeds};

/// Made by [`multinomial`]. Observing a vector of another length panics.
#[derive(Clone, Copy, Debug)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct Multinomial<W> {
    n: i64,
    weights: W,
}

/// How often each index comes up in `n` draws from `categorical(weights)`.
///
/// ```
/// # use lazyppl::prelude::*;
/// let mass = multinomial(3, [1, 1, 2]).log_density([1, 1, 1]).exp();
/// assert!((mass - 6.0 / 32.0).abs() < 1e-15);
/// ```
pub fn multinomial<W: Numbers>(n: impl Integer, weights: W) -> Multinomial<W> {
    let n = n.whole();
    Multinomial { n, weights }
}

impl<W: Numbers> Multinomial<W> {
    /// Checks the parameters.
    ///
    /// # Errors
    /// Names the first invalid one.
    pub fn check(&self) -> Checked {
        Require("multinomial").count("n", self.n)?;
        Require("multinomial")
            .weights(reals(&self.weights))
            .map(drop)
    }
}

impl<W: Numbers> Meas for Multinomial<W> {
    type Output = Vec<usize>;

    fn run(&self, seeds: Seeds<'_>) -> Vec<usize> {
        seeds.require(self.check());
        let weights = reals(&self.weights).map(Real::value);
        let mut later = vec![0.0; weights.len()];
        for (i, weight) in weights.clone().enumerate().skip(1).rev() {
            later[i - 1] = later[i] + weight;
        }
        let mut left = self.n as usize;
        let share = |(i, (weight, later)): (u64, (f64, f64))| {
            let count = if left == 0 || later == 0.0 {
                left
            } else {
                binomial_logit(left, weight.ln() - later.ln()).run(seeds.element(i))
            };
            left -= count;
            count
        };
        (0..).zip(weights.zip(later)).map(share).collect()
    }
}

impl<W: Numbers + Clone> Prob for Multinomial<W> {}

#[diagnostic::do_not_recommend]
impl<W: Numbers, X: Sequence<Item: Integer>> Density<X> for Multinomial<W> {
    fn log_density(&self, x: X) -> Real {
        if Self::check(self).is_err() {
            return NAN;
        }
        expect_length("multinomial", self.weights.items().len(), x.items().len());
        let counts = x.items().iter().map(|count| count.whole());
        if !are_counts_of(self.n, counts.clone()) {
            return IMPOSSIBLE;
        }
        // Independent Poisson counts given their sum. At these rates no large terms cancel.
        let total: Real = reals(&self.weights).sum();
        let term =
            |(weight, k): (Real, i64)| poisson(weight / total * self.n as f64).log_density(k);
        let independent: Real = reals(&self.weights).zip(counts).map(term).sum();
        independent - poisson(self.n).log_density(self.n)
    }

    fn check(&self) -> Checked {
        Self::check(self)
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        values.extend(x.items().iter().map(|count| count.whole() as f64));
    }

    fn replicate(&self, _x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        let (weights, total) = (
            Vec::from_iter(reals(&self.weights)),
            reals(&self.weights).sum::<Real>(),
        );
        let marginal = |i: usize| binomial(self.n, weights[i] / total);
        answer_each(values.len(), weights.len(), |i, of| marginal(i).mean_of(of));
        values.extend(self.run(seeds).into_iter().map(|count| count as f64));
    }
}
