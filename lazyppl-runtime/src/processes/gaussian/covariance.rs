//! Covariance functions, and their sums and products.

use std::f64::consts::PI;
use std::ops::{Add, Mul};
use std::sync::Arc;

use lazyppl_ad::Real;

use super::REQUIRE;
use crate::Invalid;

/// The covariance function, or kernel, of a Gaussian process.
///
/// Below, r is the Euclidean distance between two inputs and ℓ the `length`. Each function of r
/// has variance 1: multiply by a number for another variance, and combine with `+` and `*`.
/// Every parameter is differentiable.
///
/// ```
/// use lazyppl::prelude::*;
///
/// let trend = 4.0 * Covariance::squared_exponential(10);
/// let season = Covariance::periodic(1, 12) * Covariance::matern32(50);
/// assert_eq!((trend + season).between(3.0, 3.0), 5.0);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Covariance(pub(super) Form);

#[derive(Clone, Debug)]
pub(super) enum Form {
    Constant { variance: Real },
    Linear,
    Radial { length: Real, profile: Profile },
    Periodic { length: Real, period: Real },
    Sum(Arc<[Form; 2]>),
    Product(Arc<[Form; 2]>),
}

/// How a covariance falls with distance.
#[derive(Clone, Copy, Debug)]
pub(super) enum Profile {
    SquaredExponential,
    /// Holds twice the smoothness: 1, 3 or 5.
    Matern(u8),
    RationalQuadratic {
        shape: Real,
    },
}

impl Covariance {
    /// exp(−r² / 2ℓ²): infinitely smooth.
    pub fn squared_exponential(length: impl Into<Real>) -> Self {
        Self::radial(length.into(), Profile::SquaredExponential)
    }

    /// exp(−r / ℓ): as rough as Brownian motion. In one dimension it is Ornstein-Uhlenbeck's.
    pub fn matern12(length: impl Into<Real>) -> Self {
        Self::radial(length.into(), Profile::Matern(1))
    }

    /// (1 + s) exp(−s), with s = √3 r / ℓ: once differentiable.
    pub fn matern32(length: impl Into<Real>) -> Self {
        Self::radial(length.into(), Profile::Matern(3))
    }

    /// (1 + s + s² / 3) exp(−s), with s = √5 r / ℓ: twice differentiable.
    pub fn matern52(length: impl Into<Real>) -> Self {
        Self::radial(length.into(), Profile::Matern(5))
    }

    /// (1 + r² / (2 `shape` ℓ²))^−`shape`: a mixture of squared exponentials of many lengths.
    pub fn rational_quadratic(length: impl Into<Real>, shape: impl Into<Real>) -> Self {
        Self::radial(
            length.into(),
            Profile::RationalQuadratic {
                shape: shape.into(),
            },
        )
    }

    /// exp(−2 Σ sin²(π d / `period`) / ℓ²), over the differences d of the coordinates.
    pub fn periodic(length: impl Into<Real>, period: impl Into<Real>) -> Self {
        Self(Form::Periodic {
            length: length.into(),
            period: period.into(),
        })
    }

    /// The dot product of the inputs: a line through the origin, with a standard normal slope.
    pub fn linear() -> Self {
        Self(Form::Linear)
    }

    /// `variance` everywhere: a random offset.
    pub fn constant(variance: impl Into<Real>) -> Self {
        Self(Form::Constant {
            variance: variance.into(),
        })
    }

    fn radial(length: Real, profile: Profile) -> Self {
        Self(Form::Radial { length, profile })
    }

    /// The covariance of the values at two inputs, or NaN if a parameter is invalid or the inputs
    /// differ in dimension.
    #[must_use]
    pub fn between(&self, x: impl super::Input, y: impl super::Input) -> Real {
        let (x, y) = (x.coordinates(), y.coordinates());
        if self.0.check().is_ok() && x.len() == y.len() {
            self.0.between(x, y)
        } else {
            Real::constant(f64::NAN)
        }
    }
}

impl Form {
    pub(super) fn check(&self) -> Result<(), Invalid> {
        match *self {
            Self::Constant { variance } => REQUIRE.non_negative("each variance", variance),
            Self::Linear => Ok(()),
            Self::Radial {
                length,
                profile: Profile::RationalQuadratic { shape },
            } => REQUIRE
                .positive("the length", length)
                .and(REQUIRE.positive("the shape", shape)),
            Self::Radial { length, .. } => REQUIRE.positive("the length", length),
            Self::Periodic { length, period } => REQUIRE
                .positive("the length", length)
                .and(REQUIRE.positive("the period", period)),
            Self::Sum(ref parts) | Self::Product(ref parts) => {
                parts.iter().try_for_each(Self::check)
            }
        }
    }

    /// The same form with each parameter replaced, always in the same order.
    pub(super) fn map_parameters(&self, replace: &mut dyn FnMut(Real) -> Real) -> Self {
        let mut both =
            |parts: &[Self; 2]| Arc::new(parts.each_ref().map(|part| part.map_parameters(replace)));
        match *self {
            Self::Sum(ref parts) => Self::Sum(both(parts)),
            Self::Product(ref parts) => Self::Product(both(parts)),
            Self::Linear => Self::Linear,
            Self::Constant { variance } => Self::Constant {
                variance: replace(variance),
            },
            Self::Periodic { length, period } => Self::Periodic {
                length: replace(length),
                period: replace(period),
            },
            Self::Radial {
                length,
                mut profile,
            } => {
                if let Profile::RationalQuadratic { shape } = &mut profile {
                    *shape = replace(*shape);
                }
                let length = replace(length);
                Self::Radial { length, profile }
            }
        }
    }

    pub(super) fn between(&self, x: &[f64], y: &[f64]) -> Real {
        let pairs = || x.iter().zip(y);
        match *self {
            Self::Constant { variance } => variance,
            Self::Linear => Real::constant(pairs().map(|(x, y)| x * y).sum()),
            Self::Radial { length, profile } => {
                let distance = pairs().map(|(x, y)| (x - y).powi(2)).sum::<f64>().sqrt();
                profile.at(distance / length)
            }
            Self::Periodic { length, period } => {
                let chords: Real = pairs()
                    .map(|(x, y)| (PI * (x - y) / period).sin().powi(2))
                    .sum();
                (-2.0 * chords / length.powi(2)).exp()
            }
            Self::Sum(ref parts) => parts[0].between(x, y) + parts[1].between(x, y),
            Self::Product(ref parts) => parts[0].between(x, y) * parts[1].between(x, y),
        }
    }
}

/// A covariance is the dot product of some features of its two inputs, plus a rest.
impl Form {
    /// Those of the constant and linear parts, and of their products.
    pub(super) fn features(&self, x: &[f64]) -> Vec<Real> {
        match *self {
            Self::Constant { variance } => vec![variance.sqrt()],
            Self::Linear => x.iter().map(Real::from).collect(),
            Self::Radial { .. } | Self::Periodic { .. } => Vec::new(),
            Self::Sum(ref parts) => [parts[0].features(x), parts[1].features(x)].concat(),
            Self::Product(ref parts) => {
                let (left, right) = (parts[0].features(x), parts[1].features(x));
                let products = left.iter().flat_map(|&a| right.iter().map(move |&b| a * b));
                products.collect()
            }
        }
    }

    /// The covariance less the features' part, with no subtraction.
    pub(super) fn rest_between(&self, x: &[f64], y: &[f64]) -> Real {
        self.parts_between(x, y).1
    }

    fn parts_between(&self, x: &[f64], y: &[f64]) -> (Real, Real) {
        let zero = Real::constant(0.0);
        match self {
            Self::Constant { .. } | Self::Linear => (self.between(x, y), zero),
            Self::Radial { .. } | Self::Periodic { .. } => (zero, self.between(x, y)),
            Self::Sum(parts) => {
                let [a, b] = parts.each_ref().map(|part| part.parts_between(x, y));
                (a.0 + b.0, a.1 + b.1)
            }
            Self::Product(parts) => {
                let [a, b] = parts.each_ref().map(|part| part.parts_between(x, y));
                (a.0 * b.0, a.0 * b.1 + a.1 * (b.0 + b.1))
            }
        }
    }
}

impl Profile {
    /// The covariance at a distance in units of the length.
    fn at(self, distance: Real) -> Real {
        match self {
            Self::SquaredExponential => (-0.5 * distance.powi(2)).exp(),
            Self::RationalQuadratic { shape } => {
                (-shape * (0.5 * distance.powi(2) / shape).ln_1p()).exp()
            }
            Self::Matern(order) => {
                // Beyond this the exponential is zero, and the polynomial could overflow.
                let s = (f64::from(order).sqrt() * distance).min(1e3);
                match order {
                    1 => (-s).exp(),
                    3 => (1.0 + s) * (-s).exp(),
                    _ => (1.0 + s + s.powi(2) / 3.0) * (-s).exp(),
                }
            }
        }
    }
}

impl Add for Covariance {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(Form::Sum(Arc::new([self.0, other.0])))
    }
}

impl Mul for Covariance {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self(Form::Product(Arc::new([self.0, other.0])))
    }
}

macro_rules! scaled_by {
    ($($number:ty),*) => {$(
        impl Mul<Covariance> for $number {
            type Output = Covariance;

            fn mul(self, covariance: Covariance) -> Covariance {
                Covariance::constant(self) * covariance
            }
        }

        impl Mul<$number> for Covariance {
            type Output = Self;

            fn mul(self, variance: $number) -> Self {
                variance * self
            }
        }
    )*};
}
scaled_by!(f64, Real);
