//! The von Mises distribution of angles.

use std::f64::consts::{PI, TAU};

use lazyppl_ad::{Real, log_add_exp};

use super::quadrature::integrate_falling;
use super::{Continuous, ContinuousLaw, invert};
use crate::distributions::Tail;
use crate::distributions::combinators::log_mass;
use crate::distributions::constants::{IMPOSSIBLE, NAN, ZERO};
use crate::model::require::{Checked, Require};

/// The law of [`von_mises`].
#[derive(Clone, Copy, Debug)]
pub struct VonMises {
    mean: Real,
    concentration: Real,
}

/// An angle in radians, with density proportional to `exp(concentration cos(x - mean))`.
///
/// Any angle may be observed, as whole turns make no difference. Draws, quantiles and the
/// distribution function are on the turn from `mean - π` to `mean + π`. An interval is an arc
/// anywhere on the circle, from its first end towards greater angles.
///
/// ```
/// # use lazyppl::prelude::*;
/// let heading = von_mises(3, 2);
/// let turn = std::f64::consts::TAU;
/// assert!((heading.log_density(-3) - heading.log_density(turn - 3.0)).abs() < 1e-14);
/// ```
#[inline(always)]
pub fn von_mises(mean: impl Into<Real>, concentration: impl Into<Real>) -> Continuous<VonMises> {
    let (mean, concentration) = (mean.into(), concentration.into());
    Continuous(VonMises {
        mean,
        concentration,
    })
}

/// From here on the Bessel function's asymptotic series is exact to rounding.
const ASYMPTOTIC: f64 = 22.0;

/// The log of the integral of `exp(k (cos x - 1))` over a turn, which is `2π I₀(k) / eᵏ`.
fn log_normaliser(concentration: Real) -> Real {
    let (k, mut term, mut sum, mut weighted) = (concentration.value(), 1.0, 1.0, 0.0);
    for j in (1..80).map(f64::from) {
        term *= if k < ASYMPTOTIC {
            0.25 * k * k / (j * j)
        } else {
            (2.0 * j - 1.0).powi(2) / (8.0 * j * k)
        };
        (sum, weighted) = (sum + term, weighted + j * term);
        if term < 1e-17 * sum {
            break;
        }
    }
    if k < ASYMPTOTIC {
        let ratio = if weighted > 0.0 {
            2.0 * weighted / (k * sum)
        } else {
            0.0
        };
        concentration.chain((TAU * sum).ln() - k, ratio - 1.0)
    } else {
        concentration.chain(0.5 * (TAU / k).ln() + sum.ln(), -(0.5 + weighted / sum) / k)
    }
}

impl ContinuousLaw for VonMises {
    #[inline(always)]
    fn check(&self) -> Checked {
        Require("von_mises").finite("mean", self.mean)?;
        Require("von_mises").non_negative("concentration", self.concentration)
    }

    #[inline(always)]
    fn support(&self) -> (Real, Real) {
        (self.mean - PI, self.mean + PI)
    }

    #[inline]
    fn log_density(&self, x: Real) -> Real {
        let half_chord = (0.5 * (x - self.mean)).sin();
        -2.0 * self.concentration * half_chord * half_chord - log_normaliser(self.concentration)
    }

    #[inline]
    fn log_density_observed(&self, x: Real) -> Real {
        match x.is_finite() {
            true => self.log_density(x),
            false if x.is_nan() => NAN,
            false => IMPOSSIBLE,
        }
    }

    fn quick_log_mass(&self, low: Real, high: Real) -> Option<Real> {
        let width = high - low;
        if !width.is_finite() {
            return None;
        }
        if width >= TAU {
            return Some(ZERO);
        }
        let within_a_turn = |angle: Real| angle - TAU * (angle.value() / TAU).floor();
        let centred = von_mises(0, self.concentration).0;
        let from = within_a_turn(low - self.mean + PI) - PI;
        let to = from + within_a_turn(width);
        let before_the_cut = log_mass(&centred, from, to.min(PI));
        Some(match to > PI {
            true => log_add_exp(before_the_cut, log_mass(&centred, (-PI).into(), to - TAU)),
            false => before_the_cut,
        })
    }

    /// Integrates the density away from the mean, relative to its value at `x`.
    fn tail(&self, x: Real) -> Tail {
        let (gap, k) = (x - self.mean, self.concentration.value());
        let (upper, distance) = (gap > 0.0, gap.value().abs());
        let ratio = |step: f64| {
            let fall = 2.0 * (distance + 0.5 * step).sin() * (0.5 * step).sin();
            let ratio = (-k * fall).exp();
            [ratio, -fall * ratio]
        };
        let width = (k * distance.sin()).max(k.sqrt()).max(1.0).recip();
        // The float nearest π falls short of it by its own sine.
        let [length, by_k] = integrate_falling(width, (PI - distance).max(0.0) + PI.sin(), ratio);
        let at_x = von_mises(0, self.concentration)
            .0
            .log_density(distance.into());
        let by_gap = if upper { -1.0 } else { 1.0 } / length;
        let partials = [
            (at_x, 1.0),
            (gap, by_gap),
            (self.concentration, by_k / length),
        ];
        Tail::new(
            upper,
            Real::from_partials(at_x.value() + length.ln(), partials),
        )
    }

    fn quantile(&self, tail: Tail) -> Real {
        self.mean + invert::invert(&von_mises(0, self.concentration).0, tail)
    }
}
