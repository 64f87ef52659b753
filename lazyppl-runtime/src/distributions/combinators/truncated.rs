//! A continuous distribution restricted to an interval.

use std::f64::consts::{LN_2, TAU};

use lazyppl_ad::{Real, log_add_exp, log_sum_exp};

use crate::distributions::constants::{IMPOSSIBLE, INFINITY, NAN};
use crate::distributions::continuous::{
    density_anywhere, invert, quantile_anywhere, tail_anywhere,
};
use crate::distributions::tail::log_difference;
use crate::distributions::{Continuous, ContinuousLaw, Tail};
use crate::model::require::{Checked, Require};

/// The law of [`Continuous::truncated`] and [`Discrete::truncated`](crate::distributions::Discrete::truncated).
#[derive(Clone, Copy, Debug)]
pub struct Truncated<L, Bound = Real> {
    pub(super) law: L,
    pub(super) low: Bound,
    pub(super) high: Bound,
}

impl<L: ContinuousLaw> Continuous<L> {
    /// The distribution given that the value lies from `low` to `high`, renormalised.
    /// The interval may be far out in a tail, and either end may be infinite. For an angle it is
    /// an arc of up to a turn.
    ///
    /// ```
    /// # use lazyppl::prelude::*;
    /// let far = normal(0, 1).truncated(50, 60);
    /// assert!((far.quantile(0.5) - 50.013_855).abs() < 1e-6);
    /// ```
    #[inline(always)]
    pub fn truncated(
        self,
        low: impl Into<Real>,
        high: impl Into<Real>,
    ) -> Continuous<Truncated<L>> {
        Continuous(Truncated {
            law: self.0,
            low: low.into(),
            high: high.into(),
        })
    }

    /// The distribution given that the value is at least `low`.
    #[inline(always)]
    pub fn truncated_below(self, low: impl Into<Real>) -> Continuous<Truncated<L>> {
        self.truncated(low, INFINITY)
    }

    /// The distribution given that the value is at most `high`.
    #[inline(always)]
    pub fn truncated_above(self, high: impl Into<Real>) -> Continuous<Truncated<L>> {
        self.truncated(-INFINITY, high)
    }

    /// The log probability of a value from `low` to `high`, which scores a rounded or
    /// interval-censored observation. It is accurate for far and for narrow intervals.
    ///
    /// ```
    /// # use lazyppl::prelude::*;
    /// let within_one_sd = normal(0, 1).log_probability_between(-1, 1).exp();
    /// assert!((within_one_sd - 0.682_689).abs() < 1e-6);
    /// ```
    #[must_use]
    #[inline]
    pub fn log_probability_between(&self, low: impl Into<Real>, high: impl Into<Real>) -> Real {
        let (low, high) = (low.into(), high.into());
        match self.check() {
            Ok(()) => {
                (self.0.quick_log_mass(low, high)).unwrap_or_else(|| log_mass(&self.0, low, high))
            }
            Err(_) => NAN,
        }
    }
}

/// An interval with less than this log share of its tail loses over three digits by subtraction.
const SLIVER: f64 = -7.0;

/// The error of a tail at worst, in units of [`rounding`].
const WORST: f64 = 1e4;

/// The relative error in a probability that comes of rounding its logarithm.
fn rounding(log: Real) -> f64 {
    f64::EPSILON * (1.0 - log.value())
}

/// The log of the mean density from `start` over a short signed `width`, by Gauss-Legendre.
fn log_mean_density(law: &impl ContinuousLaw, start: Real, width: Real) -> Real {
    const NODE: f64 = 0.112_701_665_379_258_31;
    let rule = [(NODE, 5.0), (0.5, 8.0), (1.0 - NODE, 5.0_f64)];
    log_sum_exp(
        rule.map(|(node, weight)| {
            density_anywhere(law, start + width * node) + (weight / 18.0).ln()
        }),
    )
}

/// Whether [`log_mean_density`] is more accurate than subtracting tails, for an interval with
/// probability `log_inside`. It is not if the density has a kink or a pole nearby.
fn is_smooth(
    law: &impl ContinuousLaw,
    start: Real,
    width: Real,
    log_inside: Real,
    tail: Real,
) -> bool {
    let half = |from: Real| log_mean_density(law, from, 0.5 * width);
    let finer = log_add_exp(half(start), half(start + 0.5 * width)) - LN_2;
    let error = (finer - log_mean_density(law, start, width)).abs();
    error * (log_inside - tail).exp() <= rounding(tail)
}

pub(in crate::distributions) fn log_mass(law: &impl ContinuousLaw, low: Real, high: Real) -> Real {
    if low >= high {
        return IMPOSSIBLE;
    }
    let start = tail_anywhere(law, low);
    let subtracted = start.log_mass_up_to(tail_anywhere(law, high));
    let (_, tail) = start.smaller();
    if subtracted - tail < SLIVER && high.is_finite() {
        let width = high - low;
        let integrated = log_mean_density(law, low, width) + width.ln();
        // If the two disagree by more than rounding, the nodes have missed a spike.
        let share = |log: Real| (log.value() - tail.value()).exp();
        let agree = (share(integrated) - share(subtracted)).abs() < WORST * rounding(tail);
        if agree && is_smooth(law, low, width, integrated, tail) {
            return integrated;
        }
    }
    subtracted
}

impl<L: ContinuousLaw> Truncated<L> {
    /// Whether the law is that of an angle, which has a density beyond the turn that it draws from.
    #[inline]
    fn is_on_a_circle(&self) -> bool {
        let (least, most) = self.law.support();
        (most.value() - least.value() + self.high.value() - self.low.value()).is_finite()
            && self.law.log_density_observed(most + 1.0).is_finite()
    }

    #[inline]
    fn log_mass(&self, low: Real, high: Real) -> Real {
        let of_an_arc = self.is_on_a_circle() && low < high;
        let of_an_arc = of_an_arc.then(|| self.law.quick_log_mass(low, high));
        (of_an_arc.flatten()).unwrap_or_else(|| log_mass(&self.law, low, high))
    }

    /// The law's own log density at an observation, if that is in the interval.
    #[inline]
    fn log_density_within(&self, x: Real) -> Real {
        let is_outside = x < self.low || x > self.high;
        let turned = || self.low.value() + (x - self.low).value().rem_euclid(TAU);
        match is_outside && !(self.is_on_a_circle() && turned() <= self.high) {
            true => IMPOSSIBLE,
            false => self.law.log_density_observed(x),
        }
    }

    /// NaN if there is no mass to renormalise.
    fn log_total(&self) -> Real {
        let log = self.log_mass(self.low, self.high);
        if log.is_finite() { log } else { NAN }
    }

    /// Recomputes a quantile `x` next to `bound` from the density, when `log_inside` is such a
    /// sliver of the tail there that the distance between them was lost to rounding.
    fn polish(&self, x: Real, bound: Real, inward: f64, log_inside: Real, tail: Real) -> Real {
        let step = |width| inward * (log_inside - log_mean_density(&self.law, bound, width)).exp();
        let before = (0..6).fold(Real::constant(0.0), |width, _| step(width));
        let width = step(before);
        let polished = bound + width;
        // How far rounding the tail moves the quantile.
        let blur = rounding(tail) * width.value().abs() * (tail.value() - log_inside.value()).exp();
        let settled = blur.is_finite() && (width - before).abs() <= blur;
        let agree = (polished - x).abs() <= WORST * blur + 1e-14 * x.value().abs();
        if settled && agree && is_smooth(&self.law, bound, width, log_inside, tail) {
            polished
        } else {
            x
        }
    }
}

impl<L: ContinuousLaw> ContinuousLaw for Truncated<L> {
    #[inline]
    fn check(&self) -> Checked {
        self.law.check()?;
        let (require, (least, most)) = (Require("truncated"), self.law.support());
        let Self { low, high, .. } = *self;
        if self.is_on_a_circle() {
            let is_an_arc = high > low && high - low <= TAU * (1.0 + 1e-12);
            return require.that(is_an_arc, "high", "above low by up to a turn", high);
        }
        require.that(low < most, "low", "below the top of the support", low)?;
        require.that(high > low, "high", "above low", high)?;
        require.that(
            high > least,
            "high",
            "above the bottom of the support",
            high,
        )
    }

    #[inline]
    fn support(&self) -> (Real, Real) {
        if self.is_on_a_circle() {
            return (self.low, self.high);
        }
        let (least, most) = self.law.support();
        (self.low.max(least), self.high.min(most))
    }

    #[inline]
    fn log_density(&self, x: Real) -> Real {
        self.law.log_density_observed(x) - self.log_total()
    }

    #[inline]
    fn log_density_observed(&self, x: Real) -> Real {
        self.log_density_within(x) - self.log_total()
    }

    fn tail(&self, x: Real) -> Tail {
        let (below, above) = (self.log_mass(self.low, x), self.log_mass(x, self.high));
        let total = log_add_exp(below, above);
        Tail::from_sides(below - total, above - total)
    }

    fn quantile(&self, tail: Tail) -> Real {
        if self.is_on_a_circle() {
            return invert::invert(self, tail);
        }
        // Go in from the nearer bound, and keep whichever of the parent's tails is then smaller.
        let (upper, share) = tail.smaller();
        let (bound, inward) = if upper {
            (self.high, -1.0)
        } else {
            (self.low, 1.0)
        };
        let inside = share + self.log_total();
        let start = tail_anywhere(&self.law, bound);
        let outer = log_add_exp(start.on(upper), inside);
        let parent = if outer <= -LN_2 {
            Tail::new(upper, outer)
        } else {
            Tail::new(!upper, log_difference(start.on(!upper), inside))
        };
        let x = quantile_anywhere(&self.law, parent);
        let (_, at_bound) = start.smaller();
        if inside - at_bound < SLIVER {
            self.polish(x, bound, inward, inside, at_bound)
        } else {
            x
        }
    }

    fn log_density_sum(&self, values: impl Iterator<Item = Real>) -> Real {
        let total = self.log_total();
        values.map(|x| self.log_density_within(x) - total).sum()
    }
}
