//! The exponential distribution, and its power and exponential: Weibull and Pareto.

use lazyppl_ad::Real;

use super::arithmetic::{log_ratio, scaled, scaled_exp};
use super::{Continuous, ContinuousLaw};
use crate::distributions::Tail;
use crate::distributions::constants::{INFINITY, ZERO};
use crate::model::centring::{Fit, Link, Outline};
use crate::model::require::{Checked, Require};

/// The law of [`exponential`].
#[derive(Clone, Copy, Debug)]
pub struct Exponential {
    rate: Real,
}

/// The exponential distribution with this rate, and so with mean `1 / rate`.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert_eq!(exponential(2).log_survival(3), -6.0);
/// ```
#[inline(always)]
pub fn exponential(rate: impl Into<Real>) -> Continuous<Exponential> {
    Continuous(Exponential { rate: rate.into() })
}

impl ContinuousLaw for Exponential {
    #[inline(always)]
    fn check(&self) -> Checked {
        Require("exponential").positive("rate", self.rate)
    }

    #[inline(always)]
    fn support(&self) -> (Real, Real) {
        (ZERO, INFINITY)
    }

    #[inline(always)]
    fn log_density(&self, x: Real) -> Real {
        let (rate, at) = (self.rate.value(), x.value());
        let partials = [(x, -rate), (self.rate, 1.0 / rate - at)];
        Real::from_partials(rate.ln() - rate * at, partials)
    }

    fn tail(&self, x: Real) -> Tail {
        Tail::upper(-self.rate * x)
    }

    fn quantile(&self, tail: Tail) -> Real {
        -tail.log_upper() / self.rate
    }

    #[inline(always)]
    fn at_seed(&self, seed: Real) -> Real {
        -(-seed).log_normal_cdf() / self.rate
    }

    #[inline]
    fn outline(&self) -> Option<Outline> {
        Some(Outline::new(Link::Log, -self.rate.ln(), 1, Fit::Rough))
    }
}

/// The law of [`weibull`].
#[derive(Clone, Copy, Debug)]
pub struct Weibull {
    shape: Real,
    scale: Real,
}

/// The Weibull distribution, whose survival is `exp(-(x / scale)^shape)`.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert!((weibull(2, 10).log_survival(30) + 9.0).abs() < 1e-12);
/// ```
#[inline(always)]
pub fn weibull(shape: impl Into<Real>, scale: impl Into<Real>) -> Continuous<Weibull> {
    let (shape, scale) = (shape.into(), scale.into());
    Continuous(Weibull { shape, scale })
}

impl ContinuousLaw for Weibull {
    #[inline(always)]
    fn check(&self) -> Checked {
        Require("weibull").positive("shape", self.shape)?;
        Require("weibull").positive("scale", self.scale)
    }

    #[inline(always)]
    fn support(&self) -> (Real, Real) {
        (ZERO, INFINITY)
    }

    #[inline]
    fn log_density(&self, x: Real) -> Real {
        let (shape, scale) = (self.shape.value(), self.scale.value());
        let log = log_ratio(x.value().into(), scale.into()).value();
        let hazard = (shape * log).exp();
        if hazard == f64::INFINITY {
            return -INFINITY;
        }
        let value = shape.ln() - scale.ln() + scaled(shape - 1.0, log) - hazard;
        let by_x = if x == 0.0 {
            scaled(shape - 1.0, f64::INFINITY) - 1.0 / scale
        } else {
            (shape - 1.0 - shape * hazard) / x.value()
        };
        let by_shape = 1.0 / shape + log * (1.0 - hazard);
        let by_scale = shape * (hazard - 1.0) / scale;
        let partials = [(x, by_x), (self.shape, by_shape), (self.scale, by_scale)];
        Real::from_partials(value, partials)
    }

    fn tail(&self, x: Real) -> Tail {
        Tail::of_log_hazard(self.shape * log_ratio(x, self.scale))
    }

    fn quantile(&self, tail: Tail) -> Real {
        scaled_exp(self.scale, tail.log_hazard() / self.shape)
    }

    #[inline]
    fn outline(&self) -> Option<Outline> {
        Some(Outline::new(
            Link::Log,
            self.scale.ln(),
            self.shape.recip(),
            Fit::Rough,
        ))
    }
}

/// The law of [`pareto`].
#[derive(Clone, Copy, Debug)]
pub struct Pareto {
    minimum: Real,
    shape: Real,
}

/// The Pareto distribution, whose survival is `(minimum / x)^shape`.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert!((pareto(1, 2).survival(10) - 0.01).abs() < 1e-15);
/// ```
#[inline(always)]
pub fn pareto(minimum: impl Into<Real>, shape: impl Into<Real>) -> Continuous<Pareto> {
    let (minimum, shape) = (minimum.into(), shape.into());
    Continuous(Pareto { minimum, shape })
}

impl ContinuousLaw for Pareto {
    #[inline(always)]
    fn check(&self) -> Checked {
        Require("pareto").positive("minimum", self.minimum)?;
        Require("pareto").positive("shape", self.shape)
    }

    #[inline(always)]
    fn support(&self) -> (Real, Real) {
        (self.minimum, INFINITY)
    }

    #[inline]
    fn log_density(&self, x: Real) -> Real {
        self.shape.ln() - x.ln() - self.shape * log_ratio(x, self.minimum)
    }

    fn tail(&self, x: Real) -> Tail {
        Tail::upper(-self.shape * log_ratio(x, self.minimum))
    }

    fn quantile(&self, tail: Tail) -> Real {
        scaled_exp(self.minimum, -tail.log_upper() / self.shape)
    }
}
