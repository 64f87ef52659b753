//! The normal distribution, folded at zero and exponentiated.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2};

use lazyppl_ad::Real;
use lazyppl_ad::special::{normal_cdf, normal_quantile};

use super::{Continuous, ContinuousLaw};
use crate::distributions::Tail;
use crate::distributions::constants::{IMPOSSIBLE, INFINITY, LN_SQRT_TAU, ZERO};
use crate::model::QuickScore;
use crate::model::centring::{Fit, Link, Outline};
use crate::model::require::{Checked, Require};

/// The law of [`normal`].
#[derive(Clone, Copy, Debug)]
pub struct Normal {
    pub(crate) mean: Real,
    pub(crate) sd: Real,
}

/// The normal distribution with this mean and standard deviation.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert!((normal(10, 2).quantile(0.975) - 13.919_928).abs() < 1e-6);
/// ```
#[inline(always)]
pub fn normal(mean: impl Into<Real>, sd: impl Into<Real>) -> Continuous<Normal> {
    let (mean, sd) = (mean.into(), sd.into());
    Continuous(Normal { mean, sd })
}

impl ContinuousLaw for Normal {
    const IS_ITS_OUTLINE: bool = true;

    #[inline(always)]
    fn check(&self) -> Checked {
        Require("normal").finite("mean", self.mean)?;
        Require("normal").positive("sd", self.sd)
    }

    #[inline(always)]
    fn log_density(&self, x: Real) -> Real {
        let sd = self.sd.value();
        let inverse = 1.0 / sd;
        let u = (x.value() - self.mean.value()) / sd;
        let value = -0.5 * u * u - (sd.ln() + LN_SQRT_TAU);
        let (pull, by_sd) = (u * inverse, (u * u - 1.0) * inverse);
        Real::from_partials(value, [(x, -pull), (self.mean, pull), (self.sd, by_sd)])
    }

    fn tail(&self, x: Real) -> Tail {
        Tail::of_seed((x - self.mean) / self.sd)
    }

    fn quantile(&self, tail: Tail) -> Real {
        self.at_seed(deviate(tail))
    }

    #[inline(always)]
    fn at_seed(&self, seed: Real) -> Real {
        self.mean + self.sd * seed
    }

    #[inline(always)]
    fn quick_score(&self, x: Real) -> Option<QuickScore> {
        let inverse = 1.0 / self.sd.value();
        let u = (x.value() - self.mean.value()) * inverse;
        let (square, pull) = (u * u, u * inverse);
        Some(QuickScore {
            factor: inverse,
            exponent: -0.5 * square - LN_SQRT_TAU,
            partials: [
                (x, -pull),
                (self.mean, pull),
                (self.sd, (square - 1.0) * inverse),
            ],
        })
    }

    fn log_density_of_floats(&self, values: &[f64]) -> Real {
        crate::vectorised::normal_log_density(self.mean, self.sd, values)
            .unwrap_or_else(|| self.log_density_sum(values.iter().map(Real::from)))
    }

    #[inline(always)]
    fn outline(&self) -> Option<Outline> {
        Some(Outline::new(Link::Identity, self.mean, self.sd, Fit::Exact))
    }
}

/// The standard normal quantile: the inverse of [`Tail::of_seed`].
fn deviate(tail: Tail) -> Real {
    let (upper, log) = tail.smaller();
    let z = if log > -700.0 {
        log.exp().normal_quantile()
    } else {
        // Φ(z) is φ(z) / |z| times a factor near 1, so iterating on that converges at once.
        let mills = |z: f64| {
            let r = 1.0 / (z * z);
            let series = [-945.0, 105.0, -15.0, 3.0, -1.0, 1.0];
            series.iter().fold(0.0, |sum, c| sum * r + c) / -z
        };
        let solve = |rest: f64| -(rest - log.value()).sqrt() / FRAC_1_SQRT_2;
        let z = (0..5).fold(solve(0.0), |z, _| solve(mills(z).ln() - LN_SQRT_TAU));
        log.chain(z, mills(z))
    };
    if upper { -z } else { z }
}

/// The law of [`half_normal`].
#[derive(Clone, Copy, Debug)]
pub struct HalfNormal {
    sd: Real,
}

/// The absolute value of `normal(0, sd)`.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert!((half_normal(1).cdf(1) - 0.682_689).abs() < 1e-6);
/// ```
#[inline(always)]
pub fn half_normal(sd: impl Into<Real>) -> Continuous<HalfNormal> {
    Continuous(HalfNormal { sd: sd.into() })
}

/// Below this probability, adding one half would lose digits that a short series keeps.
const NEAR_ZERO: f64 = 1e-3;

/// The standard half-normal quantile at a probability below [`NEAR_ZERO`].
fn half_quantile_near_zero(p: Real) -> Real {
    let s = p * FRAC_PI_2.sqrt();
    s * (1.0 + s * s * (1.0 / 6.0 + s * s * (7.0 / 120.0)))
}

impl ContinuousLaw for HalfNormal {
    #[inline(always)]
    fn check(&self) -> Checked {
        Require("half_normal").positive("sd", self.sd)
    }

    #[inline(always)]
    fn support(&self) -> (Real, Real) {
        (ZERO, INFINITY)
    }

    #[inline(always)]
    fn log_density(&self, x: Real) -> Real {
        normal(0, self.sd).0.log_density(x) + LN_2
    }

    fn tail(&self, x: Real) -> Tail {
        let u = x / self.sd;
        if u < 0.5 {
            Tail::lower((u * FRAC_1_SQRT_2).erf().ln())
        } else {
            Tail::upper((-u).log_normal_cdf() + LN_2)
        }
    }

    fn quantile(&self, tail: Tail) -> Real {
        self.sd
            * match tail.smaller() {
                (false, log) if log < NEAR_ZERO.ln() => half_quantile_near_zero(log.exp()),
                _ => deviate(Tail::upper(tail.log_upper() - LN_2)),
            }
    }

    #[inline]
    fn at_seed(&self, seed: Real) -> Real {
        let z = seed.value();
        if !(-3.0..30.0).contains(&z) {
            return self.quantile(Tail::of_seed(seed));
        }
        let u = -normal_quantile(0.5 * normal_cdf(-z));
        let slope = if seed.is_constant() {
            0.0
        } else {
            0.5 * (0.5 * (u - z) * (u + z)).exp()
        };
        self.sd * seed.chain(u, slope)
    }

    #[inline]
    fn outline(&self) -> Option<Outline> {
        Some(Outline::new(Link::Log, self.sd.ln(), 1, Fit::Rough))
    }
}

/// The law of [`log_normal`].
#[derive(Clone, Copy, Debug)]
pub struct LogNormal(Normal);

/// The exponential of `normal(log_mean, log_sd)`.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert!((log_normal(0, 2).quantile(0.5) - 1.0).abs() < 1e-12);
/// ```
#[inline(always)]
pub fn log_normal(log_mean: impl Into<Real>, log_sd: impl Into<Real>) -> Continuous<LogNormal> {
    Continuous(LogNormal(normal(log_mean, log_sd).0))
}

impl ContinuousLaw for LogNormal {
    const IS_ITS_OUTLINE: bool = true;

    #[inline(always)]
    fn check(&self) -> Checked {
        Require("log_normal").finite("log_mean", self.0.mean)?;
        Require("log_normal").positive("log_sd", self.0.sd)
    }

    #[inline(always)]
    fn support(&self) -> (Real, Real) {
        (ZERO, INFINITY)
    }

    #[inline(always)]
    fn log_density(&self, x: Real) -> Real {
        if x == 0.0 {
            return IMPOSSIBLE;
        }
        let log = x.ln();
        self.0.log_density(log) - log
    }

    fn tail(&self, x: Real) -> Tail {
        self.0.tail(x.ln())
    }

    fn quantile(&self, tail: Tail) -> Real {
        self.0.quantile(tail).exp()
    }

    #[inline(always)]
    fn at_seed(&self, seed: Real) -> Real {
        self.0.at_seed(seed).exp()
    }

    #[inline(always)]
    fn outline(&self) -> Option<Outline> {
        Some(Outline::new(Link::Log, self.0.mean, self.0.sd, Fit::Exact))
    }
}
