//! The formulas that a distribution on the real line states, and their extension beyond its support.

use std::panic::Location;

use lazyppl_ad::Real;

use super::invert;
use crate::Invalid;
use crate::distributions::Tail;
use crate::distributions::constants::{IMPOSSIBLE, INFINITY, NAN, ZERO};
use crate::model::QuickScore;
use crate::model::centring::Outline;
use crate::model::notice::clamp_margin;

/// The formulas of a distribution on the real line.
/// [`Continuous::new`](super::Continuous::new) makes it usable.
///
/// Only [`check`](Self::check) is called while a parameter is invalid.
///
/// ```
/// use lazyppl::distributions::{Continuous, ContinuousLaw, Tail};
/// use lazyppl::prelude::*;
///
/// #[derive(Clone)]
/// struct Rayleigh(Real);
///
/// impl ContinuousLaw for Rayleigh {
///     fn support(&self) -> (Real, Real) {
///         (0.into(), f64::INFINITY.into())
///     }
///     fn log_density(&self, x: Real) -> Real {
///         (x / self.0.powi(2)).ln() - 0.5 * (x / self.0).powi(2)
///     }
///     fn tail(&self, x: Real) -> Tail {
///         Tail::upper(-0.5 * (x / self.0).powi(2))
///     }
/// }
///
/// let median = Continuous::new(Rayleigh(1.into())).quantile(0.5);
/// assert!((median - 4.0_f64.ln().sqrt()).abs() < 1e-14);
/// ```
pub trait ContinuousLaw: Clone {
    /// Whether the [`outline`](Self::outline) is exact.
    #[doc(hidden)]
    const IS_ITS_OUTLINE: bool = false;

    /// Checks the parameters.
    ///
    /// # Errors
    /// Names the first invalid one.
    #[inline(always)]
    fn check(&self) -> Result<(), Invalid> {
        Ok(())
    }

    /// The least and greatest values. The default is the whole line.
    #[inline(always)]
    fn support(&self) -> (Real, Real) {
        (-INFINITY, INFINITY)
    }

    /// The normalised log density at a finite `x` in the support, its ends included.
    fn log_density(&self, x: Real) -> Real;

    /// The distribution function at an `x` strictly inside the support.
    fn tail(&self, x: Real) -> Tail;

    /// The inverse of [`tail`](Self::tail), for a probability strictly between 0 and 1.
    /// The default finds it numerically, and differentiates it implicitly.
    fn quantile(&self, tail: Tail) -> Real {
        invert::invert(self, tail)
    }

    /// The quantile at Φ(`seed`). Override it if there is a shorter way.
    #[inline]
    fn at_seed(&self, seed: Real) -> Real {
        self.quantile(Tail::of_seed(seed))
    }

    /// A normal that the distribution resembles, by which a sampler can centre its draws.
    #[doc(hidden)]
    #[inline(always)]
    fn outline(&self) -> Option<Outline> {
        None
    }

    /// The log probability of an interval, where a formula is quicker than the tails and as
    /// accurate, or where it may wrap around a circle.
    #[doc(hidden)]
    #[inline(always)]
    fn quick_log_mass(&self, _low: Real, _high: Real) -> Option<Real> {
        None
    }

    /// A quicker form of the density, called with any parameters and any `x`.
    #[doc(hidden)]
    #[inline(always)]
    fn quick_score(&self, _x: Real) -> Option<QuickScore> {
        None
    }

    /// The log density of an observation, which may be anything. Only an angle's differs from a draw's.
    #[doc(hidden)]
    #[inline(always)]
    fn log_density_observed(&self, x: Real) -> Real {
        density_anywhere(self, x)
    }

    /// The joint log density of independent values, which may be anything, even NaN.
    #[doc(hidden)]
    #[inline]
    fn log_density_sum(&self, values: impl Iterator<Item = Real>) -> Real {
        values.map(|x| self.log_density_observed(x)).sum()
    }

    /// The same for plain floats, which a law may vectorise.
    #[doc(hidden)]
    #[inline]
    fn log_density_of_floats(&self, values: &[f64]) -> Real {
        self.log_density_sum(values.iter().map(Real::from))
    }
}

/// The log density of a valid law at any `x`.
#[inline(always)]
pub(in crate::distributions) fn density_anywhere(law: &impl ContinuousLaw, x: Real) -> Real {
    let (low, high) = law.support();
    if x.is_finite() && (low.value()..=high.value()).contains(&x.value()) {
        law.log_density(x)
    } else {
        std::hint::cold_path();
        if x.is_nan() { NAN } else { IMPOSSIBLE }
    }
}

/// The tail of a valid law at any `x`.
pub(in crate::distributions) fn tail_anywhere(law: &impl ContinuousLaw, x: Real) -> Tail {
    let (low, high) = law.support();
    if x.is_nan() {
        Tail::NAN
    } else if x <= low {
        Tail::START
    } else if x >= high {
        Tail::END
    } else {
        law.tail(x)
    }
}

/// The quantile of a valid law at any tail.
pub(in crate::distributions) fn quantile_anywhere(law: &impl ContinuousLaw, tail: Tail) -> Real {
    let (low, high) = law.support();
    let (upper, log) = tail.held();
    if log.is_nan() {
        NAN
    } else if log == f64::NEG_INFINITY || log >= 0.0 {
        if upper == (log < 0.0) { high } else { low }
    } else {
        let x = law.quantile(tail);
        if x < low {
            low
        } else if x > high {
            high
        } else {
            x
        }
    }
}

/// Moves a draw that has rounded to an end of the support, or overflowed, just inside it, and gives
/// notice of that for the statement at `location`.
#[inline(always)]
pub(in crate::distributions) fn keep_inside(
    x: Real,
    (low, high): (Real, Real),
    location: &'static Location<'static>,
) -> Real {
    // Subnormal draws count as underflow, because their reciprocals are infinite.
    let floor = low.value() + f64::MIN_POSITIVE;
    if x.value() > floor && x.value() < high.value() {
        return x;
    }
    std::hint::cold_path();
    if x >= high {
        high.chain(clamp(high.value(), high.value().next_down(), location), 1.0)
    } else if x <= floor {
        let nearest = low.value().next_up().max(floor);
        low.chain(clamp(low.value(), nearest, location), 1.0)
    } else {
        x
    }
}

/// `nearest`, or a float further from `end` if the clamp is to be exaggerated.
#[cold]
fn clamp(end: f64, nearest: f64, location: &'static Location<'static>) -> f64 {
    let margin = clamp_margin(location);
    if end.is_finite() {
        end + margin * (nearest - end)
    } else {
        nearest / margin
    }
}

/// Keeps a positive number from underflowing, as [`keep_inside`] does.
#[inline]
pub(in crate::distributions) fn keep_positive(
    x: Real,
    location: &'static Location<'static>,
) -> Real {
    keep_inside(x, (ZERO, INFINITY), location)
}
