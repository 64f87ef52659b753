//! Distributions given by a quantile function, a log density, or both.

use std::fmt;
use std::panic::Location;

use lazyppl_ad::Real;

use crate::distributions::constants::INFINITY;
use crate::distributions::continuous::explain_nan;
use crate::distributions::continuous::invert::middle_float;
use crate::distributions::values::{Data, Reals};
use crate::distributions::{Continuous, ContinuousLaw, Tail, uniform};
use crate::model::notice::clamp_margin;
use crate::{Density, Meas, Prob, Seeds};

/// A distribution that can be sampled, made by [`from_quantile`].
#[derive(Clone, Copy)]
#[must_use = "a distribution does nothing until it is sampled"]
pub struct FromQuantile<Q>(Q);

/// The distribution with this increasing quantile function.
///
/// [`with_log_density`](FromQuantile::with_log_density) makes it a full [`Continuous`], which can
/// also be observed, truncated, censored and mixed. A probability cannot come closer to 1 than
/// 1e-16, so to be accurate far in the upper tail implement [`ContinuousLaw`] instead.
///
/// ```
/// # use lazyppl::prelude::*;
/// let ramp = from_quantile(|p| p.sqrt()).with_log_density(|x| (2.0 * x).ln());
/// assert!((ramp.truncated(0, 0.5).cdf(0.25) - 0.25).abs() < 1e-14);
/// ```
pub fn from_quantile<Q: Fn(Real) -> Real + Clone>(quantile: Q) -> FromQuantile<Q> {
    FromQuantile(quantile)
}

impl<Q: Fn(Real) -> Real + Clone> FromQuantile<Q> {
    /// Adds the normalised log density, which is only called between the quantiles at 0 and 1.
    #[track_caller]
    pub fn with_log_density<F>(self, log_density: F) -> Continuous<Custom<Q, F>>
    where
        F: Fn(Real) -> Real + Clone,
    {
        Continuous(Custom {
            quantile: self.0,
            log_density,
            location: Location::caller(),
        })
    }
}

impl<Q: Fn(Real) -> Real> Meas for FromQuantile<Q> {
    type Output = Real;

    #[inline]
    fn run(&self, seeds: Seeds<'_>) -> Real {
        let x = (self.0)(uniform(0, 1).run(seeds));
        if x.is_nan() {
            seeds.reject(explain_nan(Ok(())));
        }
        x
    }
}

impl<Q: Fn(Real) -> Real + Clone> Prob for FromQuantile<Q> {}

/// The law of [`FromQuantile::with_log_density`].
#[derive(Clone, Copy)]
pub struct Custom<Q, F> {
    quantile: Q,
    log_density: F,
    location: &'static Location<'static>,
}

impl<Q: Fn(Real) -> Real + Clone, F: Fn(Real) -> Real + Clone> ContinuousLaw for Custom<Q, F> {
    fn support(&self) -> (Real, Real) {
        let end = |p: f64, unbounded| {
            Some((self.quantile)(p.into()))
                .filter(|x| x.is_finite())
                .unwrap_or(unbounded)
        };
        (end(0.0, -INFINITY), end(1.0, INFINITY))
    }

    fn log_density(&self, x: Real) -> Real {
        (self.log_density)(x)
    }

    fn tail(&self, x: Real) -> Tail {
        // Bisecting the floats in order takes at most 62 steps.
        let (mut low, mut high) = (0.0, 1.0);
        loop {
            let middle = middle_float(low, high);
            if middle <= low || middle >= high {
                break;
            }
            let found = (self.quantile)(middle.into());
            if found.is_nan() {
                return Tail::NAN;
            }
            *(if found <= x { &mut low } else { &mut high }) = middle;
        }
        let density = (self.log_density)(x.value().into()).value().exp();
        let partials = [(x, density), ((self.quantile)(low.into()), -density)];
        Tail::of_probability(Real::from_partials(low, partials))
    }

    fn quantile(&self, tail: Tail) -> Real {
        let p = tail.probability(false);
        let (least, gap) = (f64::MIN_POSITIVE, 1.0 - 1.0_f64.next_down());
        let margin = if p < least || p >= 1.0 {
            clamp_margin(self.location)
        } else {
            1.0
        };
        (self.quantile)(p.clamp(margin * least, 1.0 - margin * gap))
    }
}

/// A distribution that can be observed, made by [`from_log_density`].
#[derive(Clone, Copy)]
#[must_use = "a distribution does nothing until it is observed"]
pub struct FromLogDensity<F>(F);

/// A likelihood with this log density, observable at a number or a slice of independent numbers.
///
/// Unlike `score_log!`, observing it gives a pointwise log likelihood. To use it as a prior, draw
/// from [`flat`](crate::distributions::flat) and score the draw.
///
/// ```
/// # use lazyppl::prelude::*;
/// let secant = from_log_density(|x| -(std::f64::consts::PI * x.cosh()).ln());
/// assert_eq!(secant.log_density([0.5, -0.5]), 2.0 * secant.log_density(0.5));
/// ```
pub fn from_log_density<F: Fn(Real) -> Real>(log_density: F) -> FromLogDensity<F> {
    FromLogDensity(log_density)
}

#[diagnostic::do_not_recommend]
impl<F: Fn(Real) -> Real, X: Data<Reals>> Density<X> for FromLogDensity<F> {
    #[inline]
    fn log_density(&self, x: X) -> Real {
        x.values().map(&self.0).sum()
    }

    fn pointwise(&self, x: X, terms: &mut Vec<f64>) {
        terms.extend(x.values().map(&self.0).map(Real::value));
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        values.extend(x.values().map(Real::value));
    }

    fn replicate(&self, x: &X, _seeds: Seeds<'_>, values: &mut Vec<f64>) {
        values.extend(x.values().map(|_| f64::NAN));
    }
}

impl<Q> fmt::Debug for FromQuantile<Q> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FromQuantile").finish_non_exhaustive()
    }
}

impl<Q, F> fmt::Debug for Custom<Q, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Custom").finish_non_exhaustive()
    }
}

impl<F> fmt::Debug for FromLogDensity<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FromLogDensity").finish_non_exhaustive()
    }
}
