//! The skew normal distribution.

use std::f64::consts::{FRAC_2_PI, LN_2};

use lazyppl_ad::Real;
use lazyppl_ad::special::log_normal_cdf;

use super::quadrature::integrate_falling;
use super::{Continuous, ContinuousLaw, invert};
use crate::distributions::Tail;
use crate::distributions::constants::LN_SQRT_TAU;
use crate::model::centring::{Fit, Link, Outline};
use crate::model::require::{Checked, Require};

/// The law of [`skew_normal`].
#[derive(Clone, Copy, Debug)]
pub struct SkewNormal {
    location: Real,
    scale: Real,
    shape: Real,
}

/// `location + scale z`, where `z` has density `2 φ(z) Φ(shape z)` (Azzalini, 1985).
///
/// ```
/// # use lazyppl::prelude::*;
/// assert!((skew_normal(0, 1, 1).cdf(0) - 0.25).abs() < 1e-14);
/// ```
#[inline(always)]
pub fn skew_normal(
    location: impl Into<Real>,
    scale: impl Into<Real>,
    shape: impl Into<Real>,
) -> Continuous<SkewNormal> {
    Continuous(SkewNormal {
        location: location.into(),
        scale: scale.into(),
        shape: shape.into(),
    })
}

/// `ln(φ(x) / Φ(x))`.
fn log_mills(x: f64) -> f64 {
    if x < -30.0 {
        let r = (x * x).recip();
        let series = [-135_135.0, 10395.0, -945.0, 105.0, -15.0, 3.0, -1.0, 1.0];
        (-x / series.iter().fold(0.0, |sum, c| sum * r + c)).ln()
    } else {
        -0.5 * x * x - LN_SQRT_TAU - log_normal_cdf(x)
    }
}

/// `ln Φ(x + step) - ln Φ(x)`, where the two may be nearly equal and huge.
fn log_cdf_change(x: f64, step: f64) -> f64 {
    if x.max(x + step) < 0.0 {
        log_mills(x) - log_mills(x + step) - step * (x + 0.5 * step)
    } else {
        log_normal_cdf(x + step) - log_normal_cdf(x)
    }
}

impl SkewNormal {
    fn standard(&self) -> Self {
        skew_normal(0, 1, self.shape).0
    }
}

impl ContinuousLaw for SkewNormal {
    #[inline(always)]
    fn check(&self) -> Checked {
        Require("skew_normal").finite("location", self.location)?;
        Require("skew_normal").positive("scale", self.scale)?;
        Require("skew_normal").finite("shape", self.shape)
    }

    #[inline]
    fn log_density(&self, x: Real) -> Real {
        let z = (x - self.location) / self.scale;
        (self.shape * z).log_normal_cdf() - 0.5 * z * z - self.scale.ln() + (LN_2 - LN_SQRT_TAU)
    }

    /// Integrates the density away from its mode, relative to its value at `x`.
    fn tail(&self, x: Real) -> Tail {
        let point = (x - self.location) / self.scale;
        let (z, shape) = (point.value(), self.shape.value());
        let log_density = LN_2 - LN_SQRT_TAU - 0.5 * z * z + log_normal_cdf(shape * z);
        if log_density == f64::NEG_INFINITY {
            return Tail::new(z > 0.0, log_density.into());
        }
        let mills = log_mills(shape * z).exp();
        let slope = shape * mills - z;
        let sign = if slope < 0.0 { 1.0 } else { -1.0 };
        let ratio = |distance: f64| {
            let step = sign * distance;
            [(log_cdf_change(shape * z, shape * step) - step * (z + 0.5 * step)).exp()]
        };
        // The shape's own scale matters only near the edge that it makes.
        let edge = if sign * shape * z.abs() > 9.0 {
            0.0
        } else {
            shape.abs()
        };
        let width = (1.0 + edge).max(slope.abs()).recip();
        let [length] = integrate_falling(width, f64::INFINITY, ratio);
        let by_point = -sign / length;
        let by_shape = -by_point * mills / (1.0 + shape * shape);
        let partials = [(point, by_point), (self.shape, by_shape)];
        Tail::new(
            sign > 0.0,
            Real::from_partials(log_density + length.ln(), partials),
        )
    }

    fn quantile(&self, tail: Tail) -> Real {
        self.location + self.scale * invert::invert(&self.standard(), tail)
    }

    fn outline(&self) -> Option<Outline> {
        let mean = FRAC_2_PI.sqrt() * self.shape / self.shape.hypot(1);
        let (centre, spread) = (
            self.location + self.scale * mean,
            self.scale * (1.0 - mean * mean).sqrt(),
        );
        Some(Outline::new(Link::Identity, centre, spread, Fit::Dear))
    }
}
