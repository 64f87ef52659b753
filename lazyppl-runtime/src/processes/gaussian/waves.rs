//! A function on the whole space with a given covariance, as a sum of random waves.
//!
//! Each wave w has E[w(x) w(y)] = k(x, y), by Bochner's theorem, so a sum with independent normal
//! amplitudes has that covariance exactly, and is nearly Gaussian.

use std::f64::consts::{SQRT_2, TAU};

use lazyppl_ad::Real;
use lazyppl_ad::special::normal_cdf;

use super::covariance::{Form, Profile};
use crate::distributions::gamma;
use crate::{Seeds, Site};

const WAVES: u64 = 256;
/// Every other wave has its frequency's seeds stretched by this, and all are reweighted. Between
/// close inputs only high frequencies are left, and they would otherwise be too rare.
const STRETCH: f64 = 3.0;

pub(super) struct Waves(Vec<(Real, Wave)>);

enum Wave {
    Flat(Real),
    Plane {
        slopes: Vec<f64>,
    },
    /// √2 cos(frequencies · x + phase), where a period first wraps each coordinate round a circle.
    Cosine {
        frequencies: Vec<Real>,
        phase: f64,
        period: Option<Real>,
    },
    Sum(Box<[Wave; 2]>),
    Product(Box<[Wave; 2]>),
}

impl Waves {
    pub(super) fn new(form: &Form, dimension: usize, seeds: Seeds<'_>) -> Self {
        // One seed picks all the shapes. The amplitudes are seeds of their own, with gradients.
        let key = seeds.part(0).normal().value().to_bits();
        let wave = |index| {
            let stretch = if index % 2 == 0 { 1.0 } else { STRETCH };
            let site = seeds.part(1).element(index).site();
            let mut source = Source {
                site,
                key,
                stretch,
                drawn: 0,
                log_ratio: 0.0,
            };
            let wave = Wave::new(form, dimension, &mut source);
            let weight = 2.0 / (1.0 + source.log_ratio.exp()) / WAVES as f64;
            (weight.sqrt() * seeds.part(2).element(index).normal(), wave)
        };
        Self((0..WAVES).map(wave).collect())
    }

    pub(super) fn at(&self, x: &[f64]) -> Real {
        self.0
            .iter()
            .map(|(amplitude, wave)| *amplitude * wave.at(x))
            .sum()
    }
}

/// Normal numbers for the shape of one wave.
struct Source {
    site: Site,
    key: u64,
    stretch: f64,
    drawn: u64,
    /// The log ratio of the stretched density to the plain one, at the numbers so far.
    log_ratio: f64,
}

impl Source {
    fn plain(&mut self) -> f64 {
        self.drawn += 1;
        self.site.element(self.drawn).fresh_seed(self.key)
    }

    fn spectral(&mut self) -> f64 {
        let seed = self.stretch * self.plain();
        self.log_ratio += 0.5 * seed * seed * (1.0 - STRETCH.powi(-2)) - STRETCH.ln();
        seed
    }
}

impl Wave {
    fn new(form: &Form, dimension: usize, source: &mut Source) -> Self {
        let mut both = |parts: &[Form; 2]| {
            Box::new(
                parts
                    .each_ref()
                    .map(|part| Self::new(part, dimension, source)),
            )
        };
        match *form {
            Form::Sum(ref parts) => Self::Sum(both(parts)),
            Form::Product(ref parts) => Self::Product(both(parts)),
            // Every wave has mean zero, so that the waves of a sum are uncorrelated.
            Form::Constant { variance } => Self::Flat(variance.sqrt() * source.plain().signum()),
            Form::Linear => Self::Plane {
                slopes: (0..dimension).map(|_| source.plain().signum()).collect(),
            },
            Form::Periodic { length, period } => {
                Self::cosine(2 * dimension, 1.0 / length, Some(period), source)
            }
            // The others are mixtures of squared exponentials, over a gamma-distributed scale.
            Form::Radial { length, profile } => {
                let squared_scale = match profile {
                    Profile::SquaredExponential => Real::constant(1.0),
                    Profile::RationalQuadratic { shape } => {
                        gamma(shape, shape).at_seed(source.spectral())
                    }
                    Profile::Matern(order) => {
                        let smoothness = f64::from(order) / 2.0;
                        1.0 / gamma(smoothness, smoothness).at_seed(source.spectral())
                    }
                };
                Self::cosine(dimension, squared_scale.sqrt() / length, None, source)
            }
        }
    }

    fn cosine(count: usize, scale: Real, period: Option<Real>, source: &mut Source) -> Self {
        let frequencies = (0..count).map(|_| scale * source.spectral()).collect();
        Self::Cosine {
            frequencies,
            phase: TAU * normal_cdf(source.plain()),
            period,
        }
    }

    fn at(&self, x: &[f64]) -> Real {
        match self {
            Self::Flat(height) => *height,
            Self::Plane { slopes } => {
                Real::constant(slopes.iter().zip(x).map(|(a, x)| a * x).sum())
            }
            Self::Cosine {
                frequencies,
                phase,
                period,
            } => {
                let mut angle = Real::constant(*phase);
                for (axis, &x) in x.iter().enumerate() {
                    angle += match *period {
                        None => frequencies[axis] * x,
                        Some(period) => {
                            let (sin, cos) = (TAU * x / period).sin_cos();
                            frequencies[2 * axis] * sin + frequencies[2 * axis + 1] * cos
                        }
                    };
                }
                SQRT_2 * angle.cos()
            }
            Self::Sum(parts) => parts[0].at(x) + parts[1].at(x),
            Self::Product(parts) => parts[0].at(x) * parts[1].at(x),
        }
    }
}
