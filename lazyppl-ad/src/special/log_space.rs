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

/// `ln(1 + x)` for a finite `x` above -1, to two units in the last place. The C library's is
/// several times slower than its plain logarithm.
#[must_use]
#[inline]
pub fn quick_ln_1p(x: f64) -> f64 {
    let sum = 1.0 + x;
    sum.ln() + (x - (sum - 1.0)) / sum
}

/// `ln(exp(a) + exp(b))`, without overflow.
#[must_use]
#[inline]
pub fn log_add_exp(a: impl Into<Real>, b: impl Into<Real>) -> Real {
    add_exponentials(a.into(), b.into(), f64::ln_1p)
}

/// Stored draws of truncated distributions depend on how [`log_add_exp`] rounds, so it keeps `ln_1p`.
#[inline(always)]
pub(crate) fn add_exponentials(a: Real, b: Real, ln_1p: impl Fn(f64) -> f64) -> Real {
    let (high, low) = if a < b { (b, a) } else { (a, b) };
    if high.is_infinite() && !low.is_nan() {
        return Nagata::constant(high.value());
    }
    let ratio = (low.value() - high.value()).exp();
    high.chain_both(low, high.value() + ln_1p(ratio), || {
        let share = (1.0 + ratio).recip();
        (share, ratio * share)
    })
}
