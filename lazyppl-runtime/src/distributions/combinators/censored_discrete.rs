//! A discrete distribution whose values beyond a bound are reported as that bound.

use lazyppl_ad::Real;

use crate::distributions::discrete::{mass_anywhere, tail_anywhere};
use crate::distributions::{Discrete, DiscreteLaw, Integer, Tail};
use crate::model::require::{Checked, Require};

/// The law of [`Discrete::censored`].
#[derive(Clone, Copy, Debug)]
pub struct Clamped<L> {
    law: L,
    low: i64,
    high: i64,
}

impl<L: DiscreteLaw> Discrete<L> {
    /// The distribution of the value clamped to `low` and `high`.
    ///
    /// ```
    /// # use lazyppl::prelude::*;
    /// let five_or_more = poisson(3).censored(0, 5).log_density(5);
    /// assert_eq!(five_or_more, poisson(3).log_survival(4));
    /// ```
    #[inline(always)]
    pub fn censored(self, low: impl Integer, high: impl Integer) -> Discrete<Clamped<L>> {
        Discrete(Clamped {
            law: self.0,
            low: low.whole(),
            high: high.whole(),
        })
    }

    /// Values below `low` are reported as `low`.
    #[inline(always)]
    pub fn censored_below(self, low: impl Integer) -> Discrete<Clamped<L>> {
        self.censored(low, i64::MAX)
    }

    /// Values above `high` are reported as `high`.
    #[inline(always)]
    pub fn censored_above(self, high: impl Integer) -> Discrete<Clamped<L>> {
        self.censored(i64::MIN, high)
    }
}

impl<L: DiscreteLaw> DiscreteLaw for Clamped<L> {
    type Value = L::Value;

    fn check(&self) -> Checked {
        self.law.check()?;
        Require("censored").that(self.high >= self.low, "high", "at least low", self.high)
    }

    fn support(&self) -> (i64, i64) {
        let (least, most) = self.law.support();
        (
            least.clamp(self.low, self.high),
            most.clamp(self.low, self.high),
        )
    }

    fn log_mass(&self, k: i64) -> Real {
        match (k == self.low, k == self.high) {
            (true, true) => Real::constant(0.0),
            (true, false) => tail_anywhere(&self.law, k).log_lower(),
            (false, true) => tail_anywhere(&self.law, k - 1).log_upper(),
            (false, false) => mass_anywhere(&self.law, k),
        }
    }

    fn tail(&self, k: i64) -> Tail {
        tail_anywhere(&self.law, k)
    }

    fn at_seed(&self, seed: f64) -> i64 {
        self.law.at_seed(seed).clamp(self.low, self.high)
    }
}
