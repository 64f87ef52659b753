//! Counts in several categories, more variable than a multinomial's.

use lazyppl_ad::Real;

use super::{are_counts_of, expect_length};
use crate::distributions::constants::{IMPOSSIBLE, NAN, ZERO};
use crate::distributions::expectation::answer_each;
use crate::distributions::{Integer, Numbers, Sequence, beta_binomial, reals};
use crate::model::require::{Checked, Require};
use crate::{Density, Meas, Prob, Seeds};

const REQUIRE: Require = Require("dirichlet_multinomial");

/// Made by [`dirichlet_multinomial`]. Observing a vector of another length panics.
#[derive(Clone, Copy, Debug)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct DirichletMultinomial<V> {
    n: i64,
    concentrations: V,
}

/// `multinomial(n, p)` with `p` drawn from `dirichlet(concentrations)`.
///
/// ```
/// # use lazyppl::prelude::*;
/// let mass = dirichlet_multinomial(2, [1, 1, 1]).log_density([0, 2, 0]).exp();
/// assert!((mass - 1.0 / 6.0).abs() < 1e-14);
/// ```
pub fn dirichlet_multinomial<V: Numbers>(
    n: impl Integer,
    concentrations: V,
) -> DirichletMultinomial<V> {
    let n = n.whole();
    DirichletMultinomial { n, concentrations }
}

impl<V: Numbers> DirichletMultinomial<V> {
    /// Checks the parameters.
    ///
    /// # Errors
    /// Names the first invalid one.
    pub fn check(&self) -> Checked {
        REQUIRE.count("n", self.n)?;
        reals(&self.concentrations).try_for_each(|x| REQUIRE.positive("each concentration", x))?;
        let total: f64 = reals(&self.concentrations).map(Real::value).sum();
        REQUIRE.positive("the sum of the concentrations", total)
    }

    /// Each concentration but the first, with the sum of those before it. Each count is then a
    /// beta-binomial share of the counts up to it.
    fn splits(&self) -> Vec<(Real, Real)> {
        let mut sum = ZERO;
        let split = |own: Real| {
            let before = sum;
            sum += own;
            (own, before)
        };
        reals(&self.concentrations).map(split).skip(1).collect()
    }
}

impl<V: Numbers> Meas for DirichletMultinomial<V> {
    type Output = Vec<usize>;

    fn run(&self, seeds: Seeds<'_>) -> Vec<usize> {
        seeds.require(self.check());
        let mut counts = vec![self.n as usize; self.concentrations.items().len()];
        for (k, (own, before)) in self.splits().into_iter().enumerate().rev() {
            counts[k + 1] = beta_binomial(counts[0], own, before).run(seeds.element(k as u64));
            counts[0] -= counts[k + 1];
        }
        counts
    }
}

impl<V: Numbers + Clone> Prob for DirichletMultinomial<V> {}

#[diagnostic::do_not_recommend]
impl<V: Numbers, X: Sequence<Item: Integer>> Density<X> for DirichletMultinomial<V> {
    fn log_density(&self, x: X) -> Real {
        if Self::check(self).is_err() {
            return NAN;
        }
        expect_length(
            REQUIRE.0,
            self.concentrations.items().len(),
            x.items().len(),
        );
        let mut counts = x.items().iter().map(|count| count.whole());
        if !are_counts_of(self.n, counts.clone()) {
            return IMPOSSIBLE;
        }
        let mut so_far = counts.next().unwrap_or(0);
        let term = |(count, (own, before)): (i64, (Real, Real))| {
            so_far += count;
            beta_binomial(so_far, own, before).log_density(count)
        };
        counts.zip(self.splits()).map(term).sum()
    }

    fn check(&self) -> Checked {
        Self::check(self)
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        values.extend(x.items().iter().map(|count| count.whole() as f64));
    }

    fn replicate(&self, _x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        let all = Vec::from_iter(reals(&self.concentrations));
        let total: Real = all.iter().sum();
        answer_each(values.len(), all.len(), |i, of| match total > all[i] {
            true => beta_binomial(self.n, all[i], total - all[i]).mean_of(of),
            false => (of(self.n as f64), 0.0),
        });
        values.extend(self.run(seeds).into_iter().map(|count| count as f64));
    }
}
