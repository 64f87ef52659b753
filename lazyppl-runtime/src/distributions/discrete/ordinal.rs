//! Ordered categories: which interval between cut points a noisy score falls in.

use lazyppl_ad::Real;

use super::{Discrete, DiscreteLaw};
use crate::distributions::constants::INFINITY;
use crate::distributions::continuous::tail_anywhere;
use crate::distributions::laws::{Logistic, Normal};
use crate::distributions::{Continuous, ContinuousLaw, Numbers, Tail, logistic, normal, reals};
use crate::model::require::{Checked, Require};

/// The law of [`ordered_logistic`] and [`ordered_probit`].
#[derive(Clone, Copy, Debug)]
pub struct Ordinal<L, C> {
    name: &'static str,
    score: Real,
    noise: Continuous<L>,
    cuts: C,
}

/// How many of the increasing `cuts` lie below `score` plus standard logistic noise. So the
/// categories count from 0 to the number of cuts.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert!((ordered_logistic(1, [1, 4]).log_density(0).exp() - 0.5).abs() < 1e-15);
/// ```
#[inline]
pub fn ordered_logistic<C: Numbers + Clone>(
    score: impl Into<Real>,
    cuts: C,
) -> Discrete<Ordinal<Logistic, C>> {
    Discrete(Ordinal {
        name: "ordered_logistic",
        score: score.into(),
        noise: logistic(0, 1),
        cuts,
    })
}

/// As [`ordered_logistic`], with standard normal noise.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert!((ordered_probit(0, [-1, 1]).log_density(1).exp() - 0.682_689).abs() < 1e-6);
/// ```
#[inline]
pub fn ordered_probit<C: Numbers + Clone>(
    score: impl Into<Real>,
    cuts: C,
) -> Discrete<Ordinal<Normal, C>> {
    Discrete(Ordinal {
        name: "ordered_probit",
        score: score.into(),
        noise: normal(0, 1),
        cuts,
    })
}

impl<L, C: Numbers> Ordinal<L, C> {
    /// The noise at which category `k` ends.
    #[inline]
    fn end(&self, k: i64) -> Real {
        match usize::try_from(k).map(|k| self.cuts.items().get(k)) {
            Ok(Some(&cut)) => Into::<Real>::into(cut) - self.score,
            Ok(None) => INFINITY,
            Err(_) => -INFINITY,
        }
    }
}

impl<L: ContinuousLaw, C: Numbers + Clone> DiscreteLaw for Ordinal<L, C> {
    type Value = usize;

    #[inline]
    fn check(&self) -> Checked {
        let (require, mut last) = (Require(self.name), -INFINITY);
        require.finite("the score", self.score)?;
        for cut in reals(&self.cuts) {
            let is_valid = cut >= last && cut.is_finite();
            require.that(
                is_valid,
                "each cut",
                "finite, and not below the one before",
                cut,
            )?;
            last = cut;
        }
        Ok(())
    }

    #[inline]
    fn support(&self) -> (i64, i64) {
        (0, self.cuts.items().len() as i64)
    }

    #[inline]
    fn log_mass(&self, k: i64) -> Real {
        self.noise
            .log_probability_between(self.end(k - 1), self.end(k))
    }

    fn tail(&self, k: i64) -> Tail {
        tail_anywhere(&self.noise.0, self.end(k))
    }

    fn at_seed(&self, seed: f64) -> i64 {
        let noisy = self.score.value() + self.noise.0.at_seed(seed.into()).value();
        reals(&self.cuts).filter(|&cut| cut < noisy).count() as i64
    }
}
