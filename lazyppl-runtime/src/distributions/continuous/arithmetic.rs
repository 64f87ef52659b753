//! Pieces of formulas that several laws share, precise and in range where the plain ones are not.

use lazyppl_ad::Real;

use crate::distributions::Tail;

/// `ln(x / scale)`, precise when the two are close and when the quotient is out of range.
#[inline]
pub(super) fn log_ratio(x: Real, scale: Real) -> Real {
    let (top, bottom) = (x.value(), scale.value());
    let ratio = top / bottom;
    let value = if (0.5..2.0).contains(&ratio) {
        ((top - bottom) / bottom).ln_1p()
    } else if ratio.is_normal() {
        ratio.ln()
    } else {
        top.ln() - bottom.ln()
    };
    Real::from_partials(value, [(x, 1.0 / top), (scale, -1.0 / bottom)])
}

/// `scale * exp(log)`, even if the exponential alone is out of range.
#[inline]
pub(super) fn scaled_exp(scale: Real, log: Real) -> Real {
    if log.abs() < 700.0 {
        scale * log.exp()
    } else {
        (log + scale.ln()).exp()
    }
}

/// `ln(1 + u²)`, without overflow.
#[inline(always)]
pub(super) fn ln_1p_square(u: f64) -> f64 {
    if u.abs() < 1e150 {
        (u * u).ln_1p()
    } else {
        2.0 * u.abs().ln()
    }
}

/// A symmetric law's tail, from its log survival at `|u|`.
#[inline]
pub(super) fn symmetric_tail(u: Real, log_survival: impl FnOnce(Real) -> Real) -> Tail {
    let upper = u > 0.0;
    Tail::new(upper, log_survival(if upper { u } else { -u }))
}

/// A symmetric law's quantile, from the `|u|` that has a given log survival.
#[inline]
pub(super) fn symmetric_quantile(tail: Tail, size: impl FnOnce(Real) -> Real) -> Real {
    let (upper, log) = tail.smaller();
    if upper { size(log) } else { -size(log) }
}

/// `factor * x`, taken to be zero when the factor is, even if `x` is infinite.
#[inline(always)]
pub(super) fn scaled(factor: f64, x: f64) -> f64 {
    if factor == 0.0 { 0.0 } else { factor * x }
}
