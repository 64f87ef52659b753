//! A discrete distribution restricted to a range.

use lazyppl_ad::{Real, log_add_exp, log_sum_exp};

use super::truncated::Truncated;
use crate::distributions::constants::{IMPOSSIBLE, NAN};
use crate::distributions::discrete::{mass_anywhere, tail_anywhere};
use crate::distributions::{Discrete, DiscreteLaw, Integer, Tail};
use crate::model::require::{Checked, Require};

impl<L: DiscreteLaw> Discrete<L> {
    /// The distribution given that the value lies from `low` to `high` inclusive, renormalised.
    ///
    /// ```
    /// # use lazyppl::prelude::*;
    /// let one_or_two = poisson(2).truncated(1, 2);
    /// assert!((one_or_two.cdf(1) - 0.5).abs() < 1e-15);
    /// ```
    #[inline(always)]
    pub fn truncated(self, low: impl Integer, high: impl Integer) -> Discrete<Truncated<L, i64>> {
        Discrete(Truncated {
            law: self.0,
            low: low.whole(),
            high: high.whole(),
        })
    }

    /// The distribution given that the value is at least `low`.
    #[inline(always)]
    pub fn truncated_below(self, low: impl Integer) -> Discrete<Truncated<L, i64>> {
        self.truncated(low, i64::MAX)
    }

    /// The distribution given that the value is at most `high`.
    #[inline(always)]
    pub fn truncated_above(self, high: impl Integer) -> Discrete<Truncated<L, i64>> {
        self.truncated(i64::MIN, high)
    }
}

/// Up to this many masses are added, which unlike a difference of tails loses nothing.
const FEW: u64 = 16;

/// The log probability of `low..=high`, which lies in the support.
fn log_mass(law: &impl DiscreteLaw, low: i64, high: i64) -> Real {
    if high.abs_diff(low) < FEW {
        log_sum_exp((low..=high).map(|k| law.log_mass(k)))
    } else {
        let before = low
            .checked_sub(1)
            .map_or(Tail::START, |k| tail_anywhere(law, k));
        before.log_mass_up_to(tail_anywhere(law, high))
    }
}

impl<L: DiscreteLaw> DiscreteLaw for Truncated<L, i64> {
    type Value = L::Value;

    fn check(&self) -> Checked {
        self.law.check()?;
        let (require, (least, most)) = (Require("truncated"), self.law.support());
        let Self { low, high, .. } = *self;
        require.that(low <= most, "low", "at most the top of the support", low)?;
        require.that(high >= low, "high", "at least low", high)?;
        require.that(
            high >= least,
            "high",
            "at least the bottom of the support",
            high,
        )?;
        // The support may have gaps. Both ends of the range in one is rare, so test that first.
        let (low, high) = self.support();
        let has_mass = mass_anywhere(&self.law, low) > IMPOSSIBLE
            || log_mass(&self.law, low, high) > IMPOSSIBLE;
        require.that(has_mass, "the probability of the range", "positive", 0)
    }

    #[inline]
    fn support(&self) -> (i64, i64) {
        let (least, most) = self.law.support();
        (self.low.max(least), self.high.min(most))
    }

    fn log_mass(&self, k: i64) -> Real {
        self.log_mass_sum([k].into_iter())
    }

    fn tail(&self, k: i64) -> Tail {
        let (low, high) = self.support();
        let (below, above) = (
            log_mass(&self.law, low, k),
            log_mass(&self.law, k + 1, high),
        );
        let total = log_add_exp(below, above);
        Tail::from_sides(below - total, above - total)
    }

    fn log_mass_sum(&self, values: impl Iterator<Item = i64>) -> Real {
        let (low, high) = self.support();
        let total = log_mass(&self.law, low, high);
        if !total.is_finite() {
            return NAN;
        }
        let term = |k| {
            if (low..=high).contains(&k) {
                self.law.log_mass(k) - total
            } else {
                IMPOSSIBLE
            }
        };
        values.map(term).sum()
    }
}
