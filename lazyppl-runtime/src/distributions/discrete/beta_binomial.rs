//! A binomial count whose probability is drawn from a beta distribution.

use lazyppl_ad::special::incomplete::Proportion;
use lazyppl_ad::{Real, log_sum_exp};

use super::binomial::binomial_logit;
use super::{Discrete, DiscreteLaw};
use crate::Seeds;
use crate::distributions::incomplete::{beta_kernel, beta_logit_quantile};
use crate::distributions::require::{Checked, Require};
use crate::distributions::{Integer, Tail};

/// The law of [`beta_binomial`].
#[derive(Clone, Copy, Debug)]
pub struct BetaBinomial {
    n: i64,
    a: Real,
    b: Real,
}

/// `binomial(n, p)` with `p` drawn from `beta(a, b)`.
///
/// A draw takes two seeds. Draws and masses cost the same for any `n`, but the distribution
/// function is a sum of up to `n` masses, and the quantile a search over it.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert!((beta_binomial(9, 1, 1).log_density(4).exp() - 0.1).abs() < 1e-14);
/// ```
#[inline(always)]
pub fn beta_binomial(
    n: impl Integer,
    a: impl Into<Real>,
    b: impl Into<Real>,
) -> Discrete<BetaBinomial> {
    let (n, a, b) = (n.whole(), a.into(), b.into());
    Discrete(BetaBinomial { n, a, b })
}

impl DiscreteLaw for BetaBinomial {
    type Value = usize;

    #[inline(always)]
    fn check(&self) -> Checked {
        Require("beta_binomial").count("n", self.n)?;
        Require("beta_binomial").positive("a", self.a)?;
        Require("beta_binomial").positive("b", self.b)
    }

    #[inline(always)]
    fn support(&self) -> (i64, i64) {
        (0, self.n)
    }

    fn log_mass(&self, k: i64) -> Real {
        // Likelihood times prior over posterior, at any p. At the posterior mean little cancels.
        let (a, b) = (self.a + k as f64, self.b + (self.n - k) as f64);
        let logit = Real::constant(a.value().ln() - b.value().ln());
        let at = Proportion::from_logit(logit.value());
        binomial_logit(self.n, logit).0.log_mass(k)
            + (beta_kernel(self.a, self.b, at, logit) - beta_kernel(a, b, at, logit))
    }

    fn tail(&self, k: i64) -> Tail {
        let side = |upper| {
            let values = if upper { k + 1..=self.n } else { 0..=k };
            log_sum_exp(values.map(|k| self.log_mass(k)))
        };
        // The shorter sum will do, unless it leaves too few digits for the other side.
        let upper = k >= self.n / 2;
        let shorter = side(upper);
        if shorter < -0.01 {
            Tail::new(upper, shorter)
        } else {
            Tail::new(!upper, side(!upper))
        }
    }

    fn draw(&self, seeds: Seeds<'_>) -> i64 {
        let tail = Tail::of_seed(seeds.part(0).normal().value().into());
        let logit = beta_logit_quantile(self.a.value().into(), self.b.value().into(), tail);
        binomial_logit(self.n, logit).0.draw(seeds.part(1))
    }
}
