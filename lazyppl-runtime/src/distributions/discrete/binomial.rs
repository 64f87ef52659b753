//! The number of successes in a fixed number of trials.

use lazyppl_ad::Real;

use super::chance::Chance;
use super::factorials::small_log_factorial;
use super::search::{SHORT_WALK, estimate, search, walk};
use super::{Discrete, DiscreteLaw};
use crate::distributions::incomplete::{beta_kernel, beta_tail};
use crate::distributions::{Integer, Tail};
use crate::model::require::{Checked, Require};

/// The law of [`binomial`] and [`binomial_logit`].
#[derive(Clone, Copy, Debug)]
pub struct Binomial {
    n: i64,
    chance: Chance,
}

/// The number of successes in `n` trials, each with probability `p`.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert!((binomial(4, 0.5).log_density(2).exp() - 0.375).abs() < 1e-15);
/// ```
#[inline(always)]
pub fn binomial(n: impl Integer, p: impl Into<Real>) -> Discrete<Binomial> {
    let (n, chance) = (n.whole(), Chance::Probability(p.into()));
    Discrete(Binomial { n, chance })
}

/// [`binomial`] with `p = 1 / (1 + exp(-logit))`, accurate for any log odds.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert_eq!(binomial_logit(3, -1000).log_density(3), -3000.0);
/// ```
#[inline(always)]
pub fn binomial_logit(n: impl Integer, logit: impl Into<Real>) -> Discrete<Binomial> {
    let (n, chance) = (n.whole(), Chance::Logit(logit.into()));
    Discrete(Binomial { n, chance })
}

impl DiscreteLaw for Binomial {
    type Value = usize;

    #[inline(always)]
    fn check(&self) -> Checked {
        Require("binomial").count("n", self.n)?;
        self.chance.check(["binomial", "binomial_logit"])
    }

    #[inline(always)]
    fn support(&self) -> (i64, i64) {
        let low = if self.chance.is_always(true) {
            self.n
        } else {
            0
        };
        (
            low,
            if self.chance.is_always(false) {
                0
            } else {
                self.n
            },
        )
    }

    #[inline]
    fn log_mass(&self, k: i64) -> Real {
        let n = self.n;
        if n == 0 {
            return Real::constant(0.0);
        }
        if k == 0 || k == n {
            return n as f64 * self.chance.log(k == n);
        }
        let (at, logit) = self.chance.point();
        let (wins, losses) = (k as f64, (n - k) as f64);
        if let [Some(all), Some(won), Some(lost)] = [n, k, n - k].map(small_log_factorial) {
            let value = all - won - lost + wins * at.log_x + losses * at.log_y;
            return logit.chain(value, wins * at.y - losses * at.x);
        }
        beta_kernel(wins.into(), losses.into(), at, logit) + (1.0 / wins + 1.0 / losses).ln()
    }

    fn tail(&self, k: i64) -> Tail {
        let (at, logit) = self.chance.point();
        beta_tail((k + 1).into(), (self.n - k).into(), at, logit).mirrored()
    }

    fn at_seed(&self, seed: f64) -> i64 {
        let law = Self {
            chance: self.chance.constant(),
            ..*self
        };
        let (n, (p, q)) = (self.n as f64, law.chance.sides());
        if self.n > 0 && n * p.min(q) < SHORT_WALK {
            // Count whichever result is rarer.
            let (seed, odds) = if p > q { (-seed, q / p) } else { (seed, p / q) };
            let none = (n * law.chance.log(p > q).value()).exp();
            if let Some(k) = walk(seed, none, |k| odds * (n - k) / (k + 1.0)) {
                return if p > q { self.n - k } else { k };
            }
        }
        let guess = estimate(seed, n * p, n * p * q, q - p);
        search(&law, Tail::of_seed(seed.into()), guess)
    }
}
