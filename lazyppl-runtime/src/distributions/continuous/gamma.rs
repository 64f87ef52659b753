//! The gamma distribution, its reciprocal, and chi-squared.

use lazyppl_ad::__private::incomplete::{Positive, gamma_kernel};
use lazyppl_ad::Real;

use super::arithmetic::scaled;
use super::{Continuous, ContinuousLaw};
use crate::distributions::Tail;
use crate::distributions::constants::{IMPOSSIBLE, INFINITY, ZERO};
use crate::distributions::incomplete::{gamma_log_quantile, gamma_tail};
use crate::model::centring::{Fit, Link, Outline};
use crate::model::require::{Checked, Require};

/// The law of [`gamma`].
#[derive(Clone, Copy, Debug)]
pub struct Gamma {
    shape: Real,
    rate: Real,
}

/// The gamma distribution with this shape and rate, and so with mean `shape / rate`.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert!((gamma(2, 3).log_density(1) - (9.0_f64.ln() - 3.0)).abs() < 1e-12);
/// ```
#[inline(always)]
pub fn gamma(shape: impl Into<Real>, rate: impl Into<Real>) -> Continuous<Gamma> {
    let (shape, rate) = (shape.into(), rate.into());
    Continuous(Gamma { shape, rate })
}

/// The log density of `x`, where `standard = factor * x^power` is gamma with rate one.
#[inline]
fn transformed_density(shape: Real, factor: Real, x: Real, power: f64, standard: f64) -> Real {
    let log_x = x.value().ln();
    let at = Positive {
        x: standard,
        log: factor.value().ln() + power * log_x,
    };
    let kernel = gamma_kernel(shape.value(), at, !shape.is_constant());
    let partials = [
        (
            x,
            (power * shape.value() - 1.0 - power * standard) / x.value(),
        ),
        (shape, kernel.by_shapes[0]),
        (factor, (shape.value() - standard) / factor.value()),
    ];
    Real::from_partials(kernel.value - log_x, partials)
}

impl ContinuousLaw for Gamma {
    #[inline(always)]
    fn check(&self) -> Checked {
        Require("gamma").positive("shape", self.shape)?;
        Require("gamma").positive("rate", self.rate)
    }

    #[inline(always)]
    fn support(&self) -> (Real, Real) {
        (ZERO, INFINITY)
    }

    #[inline]
    fn log_density(&self, x: Real) -> Real {
        let Self { shape, rate } = *self;
        if x == 0.0 {
            // Only the exponential has a finite density here, and the rest is its formula.
            return rate.ln() - rate * x + scaled(shape.value() - 1.0, f64::NEG_INFINITY);
        }
        transformed_density(shape, rate, x, 1.0, rate.value() * x.value())
    }

    fn tail(&self, x: Real) -> Tail {
        let standard = self.rate.value() * x.value();
        gamma_tail(self.shape, standard, self.rate.ln() + x.ln())
    }

    #[inline]
    fn quantile(&self, tail: Tail) -> Real {
        if self.shape == 1.0 && self.shape.is_constant() {
            return -tail.log_upper() / self.rate;
        }
        (gamma_log_quantile(self.shape, tail) - self.rate.ln()).exp()
    }

    #[inline]
    fn outline(&self) -> Option<Outline> {
        let centre = self.shape.ln() - self.rate.ln();
        Some(Outline::new(
            Link::Log,
            centre,
            self.shape.sqrt().recip(),
            Fit::Dear,
        ))
    }
}

/// The law of [`inverse_gamma`].
#[derive(Clone, Copy, Debug)]
pub struct InverseGamma {
    shape: Real,
    scale: Real,
}

/// The reciprocal of `gamma(shape, scale)`, with mode `scale / (shape + 1)`.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert!((inverse_gamma(3, 2).cdf(0.5) - gamma(3, 2).survival(2)).abs() < 1e-12);
/// ```
#[inline(always)]
pub fn inverse_gamma(shape: impl Into<Real>, scale: impl Into<Real>) -> Continuous<InverseGamma> {
    let (shape, scale) = (shape.into(), scale.into());
    Continuous(InverseGamma { shape, scale })
}

impl ContinuousLaw for InverseGamma {
    #[inline(always)]
    fn check(&self) -> Checked {
        Require("inverse_gamma").positive("shape", self.shape)?;
        Require("inverse_gamma").positive("scale", self.scale)
    }

    #[inline(always)]
    fn support(&self) -> (Real, Real) {
        (ZERO, INFINITY)
    }

    #[inline]
    fn log_density(&self, x: Real) -> Real {
        if x == 0.0 {
            return IMPOSSIBLE;
        }
        let standard = self.scale.value() / x.value();
        transformed_density(self.shape, self.scale, x, -1.0, standard)
    }

    fn tail(&self, x: Real) -> Tail {
        let standard = self.scale.value() / x.value();
        gamma_tail(self.shape, standard, self.scale.ln() - x.ln()).mirrored()
    }

    fn quantile(&self, tail: Tail) -> Real {
        (self.scale.ln() - gamma_log_quantile(self.shape, tail.mirrored())).exp()
    }

    #[inline]
    fn outline(&self) -> Option<Outline> {
        let centre = self.scale.ln() - self.shape.ln();
        Some(Outline::new(
            Link::Log,
            centre,
            self.shape.sqrt().recip(),
            Fit::Dear,
        ))
    }
}

/// The law of [`chi_squared`].
#[derive(Clone, Copy, Debug)]
pub struct ChiSquared(Gamma);

/// The chi-squared distribution with `dof` degrees of freedom: `gamma(dof / 2, 1 / 2)`.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert!((chi_squared(1).quantile(0.95) - 3.841_459).abs() < 1e-6);
/// ```
#[inline(always)]
pub fn chi_squared(dof: impl Into<Real>) -> Continuous<ChiSquared> {
    Continuous(ChiSquared(gamma(dof.into() * 0.5, 0.5).0))
}

impl ContinuousLaw for ChiSquared {
    #[inline(always)]
    fn check(&self) -> Checked {
        Require("chi_squared").positive("dof", self.0.shape * 2.0)
    }

    #[inline(always)]
    fn support(&self) -> (Real, Real) {
        self.0.support()
    }

    #[inline]
    fn log_density(&self, x: Real) -> Real {
        self.0.log_density(x)
    }

    fn tail(&self, x: Real) -> Tail {
        self.0.tail(x)
    }

    fn quantile(&self, tail: Tail) -> Real {
        self.0.quantile(tail)
    }

    #[inline]
    fn outline(&self) -> Option<Outline> {
        self.0.outline()
    }
}
