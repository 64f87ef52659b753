//! A binomial count whose probability is drawn from a beta distribution.

use lazyppl_ad::__private::incomplete::Proportion;
use lazyppl_ad::{Real, log_sum_exp};

use super::binomial::binomial_logit;
use super::{Discrete, DiscreteLaw};
use crate::Seeds;
use crate::distributions::incomplete::{beta_kernel, beta_logit_quantile, beta_tail};
use crate::distributions::{Integer, Tail};
use crate::model::require::{Checked, Require};

/// The law of [`beta_binomial`].
#[derive(Clone, Copy, Debug)]
pub struct BetaBinomial {
    n: i64,
    a: Real,
    b: Real,
}

/// `binomial(n, p)` with `p` drawn from `beta(a, b)`.
///
/// A draw takes two seeds, which is far quicker than inverting the distribution function.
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

/// Beyond this many masses, a tail is quicker to integrate than to add up.
const LONGEST_SUM: i64 = 200;

impl BetaBinomial {
    /// The count is at most `k` just when `p` is below the `k + 1`th of `n` uniform draws, which
    /// is another beta variable. This integrates the narrower one's density against the other's tail.
    fn integrate_tail(&self, k: i64, upper: bool) -> Real {
        let (prior, rank) = ((self.a, self.b), ((k + 1).into(), (self.n - k).into()));
        let (narrow, broad, upper) = if self.a.min(self.b) >= 1.0 && self.a + self.b > self.n as f64
        {
            (prior, rank, !upper)
        } else {
            (rank, prior, upper)
        };
        integrate_log_concave(|t| {
            let at = Proportion::from_logit(t);
            beta_kernel(narrow.0, narrow.1, at, t.into())
                + beta_tail(broad.0, broad.1, at, t.into()).on(upper)
        })
    }
}

/// The log integral of `exp(log(t))` over the log odds `t`, by the trapezoid rule, which converges
/// geometrically for an analytic peak.
fn integrate_log_concave(log: impl Fn(f64) -> Real) -> Real {
    let (mut low, mut high) = (-750.0, 750.0);
    for _ in 0..50 {
        let (middle, nudge) = (0.5 * (low + high), 0.05 * (high - low));
        if log(middle - nudge) < log(middle + nudge) {
            low = middle - nudge;
        } else {
            high = middle + nudge;
        }
    }
    let (mode, peak) = (low, log(low));
    let bend = |step: f64| 2.0 * peak - log(mode - step) - log(mode + step);
    let mut step = 0.2;
    while step > 1e-9 && bend(step) > 0.25 {
        step *= 0.5;
    }
    let outwards = |step: f64| {
        let terms = (1..2000).map(|i| log(mode + step * f64::from(i)));
        log_sum_exp(terms.take_while(|&term| term > peak - 37.0))
    };
    log_sum_exp([outwards(-step), peak, outwards(step)]) + step.ln()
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
            let (first, last) = if upper { (k + 1, self.n) } else { (0, k) };
            if last - first < LONGEST_SUM {
                log_sum_exp((first..=last).map(|k| self.log_mass(k)))
            } else {
                self.integrate_tail(k, upper)
            }
        };
        // The shorter side will do, unless it leaves too few digits for the other.
        let upper = k >= self.n / 2;
        let shorter = side(upper);
        if shorter < -0.1 {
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
