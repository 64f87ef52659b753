//! Sums and probabilities held as logarithms.

use crate::{Nagata, Real};

/// `1 / (1 + exp(-x))`, the probability with log odds `x`.
#[must_use]
#[inline]
pub fn logistic(x: f64) -> f64 {
    let small = (-x.abs()).exp();
    (if x < 0.0 { small } else { 1.0 }) / (1.0 + small)
}

/// `ln(p / (1 - p))`, the inverse of [`logistic`].
#[must_use]
#[inline]
pub fn logit(p: f64) -> f64 {
    if p < 0.25 {
        (p / (1.0 - p)).ln()
    } else {
        ((2.0 * p - 1.0) / (1.0 - p)).ln_1p()
    }
}

/// `ln(1 + exp(x))`, without overflow.
#[must_use]
#[inline]
pub fn softplus(x: f64) -> f64 {
    x.max(0.0) + (-x.abs()).exp().ln_1p()
}

/// `ln(exp(a) + exp(b))`, without overflow.
#[must_use]
#[inline]
pub fn log_add_exp(a: impl Into<Real>, b: impl Into<Real>) -> Real {
    let (a, b) = (a.into(), b.into());
    let (high, low) = if a < b { (b, a) } else { (a, b) };
    if high.is_infinite() && !low.is_nan() {
        return Nagata::constant(high.value());
    }
    let ratio = (low.value() - high.value()).exp();
    high.chain_both(low, high.value() + ratio.ln_1p(), || {
        let share = (1.0 + ratio).recip();
        (share, ratio * share)
    })
}
