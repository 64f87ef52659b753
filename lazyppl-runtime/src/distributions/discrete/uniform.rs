//! The uniform distribution on a range of integers.

use lazyppl_ad::Real;
use lazyppl_ad::special::normal_cdf;

use super::{Discrete, DiscreteLaw};
use crate::distributions::{Outcome, Tail};
use crate::model::require::{Checked, MAX_COUNT, Require};

/// The law of [`discrete_uniform`].
#[derive(Clone, Copy, Debug)]
pub struct DiscreteUniform<T> {
    low: T,
    high: T,
}

/// Each integer from `low` to `high` inclusive with equal probability, in the type of the bounds.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert!((discrete_uniform(1, 6).cdf(2) - 1.0 / 3.0).abs() < 1e-15);
/// ```
#[inline(always)]
pub fn discrete_uniform<T: Outcome>(low: T, high: T) -> Discrete<DiscreteUniform<T>> {
    Discrete(DiscreteUniform { low, high })
}

impl<T: Outcome> DiscreteUniform<T> {
    #[inline(always)]
    fn count(&self) -> f64 {
        (self.high.widen() - self.low.widen() + 1) as f64
    }
}

impl<T: Outcome> DiscreteLaw for DiscreteUniform<T> {
    type Value = T;

    #[inline(always)]
    fn check(&self) -> Checked {
        let (require, (low, high)) = (Require("discrete_uniform"), self.support());
        require.that(low >= -MAX_COUNT, "low", "at least -2^53", low)?;
        require.that(high >= low, "high", "at least low", high)?;
        require.that(high <= MAX_COUNT, "high", "at most 2^53", high)
    }

    #[inline(always)]
    fn support(&self) -> (i64, i64) {
        (self.low.widen(), self.high.widen())
    }

    #[inline(always)]
    fn log_mass(&self, _k: i64) -> Real {
        Real::constant(-self.count().ln())
    }

    fn tail(&self, k: i64) -> Tail {
        let (low, high) = self.support();
        let log_share = |values: i64| Real::constant((values as f64 / self.count()).ln());
        Tail::from_sides(log_share(k - low + 1), log_share(high - k))
    }

    #[inline]
    fn at_seed(&self, seed: f64) -> i64 {
        let (low, high) = self.support();
        let inward = (normal_cdf(-seed.abs()) * self.count()) as i64;
        if seed > 0.0 {
            high - inward.min((high - low) / 2)
        } else {
            low + inward.min((high - low) / 2)
        }
    }
}
