//! The Dirichlet distribution.

use lazyppl_ad::Real;

use super::{TOLERANCE, expect_length};
use crate::distributions::constants::{IMPOSSIBLE, NAN, ZERO};
use crate::distributions::continuous::keep_positive;
use crate::distributions::expectation::answer_each;
use crate::distributions::incomplete::beta_logit_quantile;
use crate::distributions::values::reals;
use crate::distributions::{Numbers, Tail, beta, gamma};
use crate::factor::census;
use crate::model::culprit;
use crate::model::require::{Checked, Require};
use crate::{Density, Meas, Prob, Seeds};

/// Made by [`dirichlet`]. Observing a vector of another length panics.
#[derive(Clone, Copy, Debug)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct Dirichlet<V>(V);

/// Positive proportions that sum to one, with means proportional to the concentrations, which are [`Numbers`].
///
/// They go by position: for the levels of a factor, use [`dirichlet_per`](crate::distributions::dirichlet_per).
///
/// ```
/// # use lazyppl::prelude::*;
/// let density = dirichlet([1, 1, 1]).log_density([0.2, 0.3, 0.5]).exp();
/// assert!((density - 2.0).abs() < 1e-13);
/// ```
pub fn dirichlet<V>(concentrations: V) -> Dirichlet<V> {
    Dirichlet(concentrations)
}

impl<V: Numbers> Dirichlet<V> {
    /// Checks the concentrations.
    ///
    /// # Errors
    /// Names the first invalid one.
    pub fn check(&self) -> Checked {
        let require = Require("dirichlet");
        reals(&self.0).try_for_each(|x| require.positive("each concentration", x))?;
        let total: f64 = reals(&self.0).map(Real::value).sum();
        require.positive("the sum of the concentrations", total)
    }

    /// Breaks a stick, in logarithms. Unlike normalised gamma draws this has no spare seed, and
    /// counts leave its seeds independent in the posterior.
    fn draw(&self, seeds: Seeds<'_>) -> Vec<Real> {
        seeds.require(self.check());
        census::note_length(seeds, "dirichlet", self.0.items().len());
        // Each slot first holds the sum of the concentrations after it.
        let mut parts = vec![ZERO; self.0.items().len()];
        for (i, concentration) in reals(&self.0).enumerate().skip(1).rev() {
            parts[i - 1] = parts[i] + concentration;
        }
        let mut log_left = ZERO;
        for ((i, concentration), part) in (0..).zip(reals(&self.0)).zip(&mut parts) {
            let mut log_part = log_left;
            if *part > 0.0 {
                let tail = Tail::of_seed(seeds.element(i).normal());
                let logit = beta_logit_quantile(concentration, *part, tail);
                log_part -= (-logit).softplus();
                log_left -= logit.softplus();
            }
            *part = keep_positive(log_part.exp(), seeds.location());
        }
        parts
    }
}

impl<V: Numbers> Meas for Dirichlet<V> {
    type Output = Vec<Real>;

    fn run(&self, seeds: Seeds<'_>) -> Vec<Real> {
        seeds.by_value(|| self.draw(seeds), |x| self.log_density(x))
    }
}

impl<V: Numbers + Clone> Prob for Dirichlet<V> {}

#[diagnostic::do_not_recommend]
impl<V: Numbers, X: Numbers> Density<X> for Dirichlet<V> {
    fn log_density(&self, x: X) -> Real {
        if Self::check(self).is_err() {
            return NAN;
        }
        expect_length("dirichlet", self.0.items().len(), x.items().len());
        culprit::inspect(reals(&x));
        let sum: Real = reals(&x).sum();
        if (sum - 1.0).abs() > TOLERANCE {
            return super::ruled_out(None, "the sum of the shares must be 1", Some(sum));
        }
        // Independent gamma variables given their sum. At this rate no large terms cancel.
        let total: Real = reals(&self.0).sum();
        let mut log = -gamma(total, total.value()).log_density(sum);
        for (index, (concentration, x)) in reals(&self.0).zip(reals(&x)).enumerate() {
            let term = gamma(concentration, total.value()).log_density(x);
            if term == IMPOSSIBLE {
                return super::ruled_out(Some(index), "the share must be above 0", Some(x));
            }
            log += term;
        }
        log
    }

    fn check(&self) -> Checked {
        Self::check(self)
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        values.extend(reals(x).map(Real::value));
    }

    fn replicate(&self, _x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        let all = Vec::from_iter(reals(&self.0));
        let total: Real = all.iter().sum();
        answer_each(values.len(), all.len(), |i, of| match total > all[i] {
            true => beta(all[i], total - all[i]).mean_of(of),
            false => (of(1.0), 0.0),
        });
        values.extend(self.run(seeds).into_iter().map(Real::value));
    }
}
