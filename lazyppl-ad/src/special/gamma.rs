//! The logarithm of the gamma function, and its derivatives.

use std::f64::consts::PI;

use super::polynomial;

/// From here on the asymptotic series are exact to rounding.
const ASYMPTOTIC: f64 = 12.0;
/// The Bernoulli numbers B₂, B₄, …, B₁₄.
const BERNOULLI: [f64; 7] = [
    1.0 / 6.0,
    -1.0 / 30.0,
    1.0 / 42.0,
    -1.0 / 30.0,
    5.0 / 66.0,
    -691.0 / 2730.0,
    7.0 / 6.0,
];

/// The logarithm of the absolute value of the gamma function.
#[must_use]
#[inline]
pub fn lgamma(x: f64) -> f64 {
    libm::lgamma(x)
}

/// The derivative of [`lgamma`]: -∞ at zero, and NaN at the negative integers.
#[must_use]
pub fn digamma(mut x: f64) -> f64 {
    if x < 0.0 {
        return digamma(1.0 - x) - PI / reflection_angle(x).tan();
    }
    let mut shift = 0.0;
    while x < ASYMPTOTIC {
        shift += x.recip();
        x += 1.0;
    }
    let t = (x * x).recip();
    x.ln() - 0.5 / x - t * bernoulli_series(t, |power| power.recip()) - shift
}

/// The derivative of [`digamma`]: ∞ at zero, and NaN at the negative integers.
#[must_use]
pub fn trigamma(mut x: f64) -> f64 {
    if x < 0.0 {
        return (PI / reflection_angle(x).sin()).powi(2) - trigamma(1.0 - x);
    }
    let mut shift = 0.0;
    while x < ASYMPTOTIC {
        shift += (x * x).recip();
        x += 1.0;
    }
    let t = (x * x).recip();
    (1.0 + 0.5 / x + t * bernoulli_series(t, |_| 1.0)) / x + shift
}

/// The derivative of [`trigamma`].
pub(super) fn tetragamma(mut x: f64) -> f64 {
    if x < 0.0 {
        let (sin, cos) = reflection_angle(x).sin_cos();
        return tetragamma(1.0 - x) - 2.0 * cos * (PI / sin).powi(3);
    }
    let mut shift = 0.0;
    while x < ASYMPTOTIC {
        shift += 2.0 / (x * x * x);
        x += 1.0;
    }
    let t = (x * x).recip();
    -t * (1.0 + x.recip() + t * bernoulli_series(t, |power| power + 1.0)) - shift
}

/// The sum over k from 1 of `weight(2k) B₂ₖ tᵏ⁻¹`.
#[inline(always)]
fn bernoulli_series(t: f64, weight: impl Fn(f64) -> f64) -> f64 {
    let terms: [f64; 7] = std::array::from_fn(|k| BERNOULLI[k] * weight(2.0 * (k + 1) as f64));
    polynomial(t, &terms)
}

/// πx modulo π, reduced exactly; NaN at the poles.
fn reflection_angle(x: f64) -> f64 {
    let offset = x - x.round();
    if offset == 0.0 { f64::NAN } else { PI * offset }
}
