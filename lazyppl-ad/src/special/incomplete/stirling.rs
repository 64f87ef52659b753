//! The parts of Stirling's formula, kept apart so that their large terms cancel on paper.

use super::Shaped;
use super::dual::{Dual, Scalar};

/// From here on, Stirling's series is exact to rounding.
pub(super) const STIRLING_FROM: f64 = 10.0;

/// `ln Γ(a) - (a - 1/2) ln a + a - ln(2π) / 2`, for `a` of at least [`STIRLING_FROM`].
#[inline]
pub(super) fn stirling_error<S: Scalar>(a: S) -> S {
    (a * 12.0).recip() + later_terms(a)
}

/// Stirling's series without its first term.
#[inline]
fn later_terms<S: Scalar>(a: S) -> S {
    const SERIES: [f64; 6] = [
        1.0 / 156.0,
        -691.0 / 360_360.0,
        1.0 / 1188.0,
        -1.0 / 1680.0,
        1.0 / 1260.0,
        -1.0 / 360.0,
    ];
    let inverse = a.recip();
    let square = inverse * inverse;
    let sum = SERIES.iter().fold(S::from(0.0), |sum, &c| sum * square + c);
    sum * square * inverse
}

/// `ln(1 + v) - v`.
#[inline]
pub(super) fn ln_1p_less_linear<S: Scalar>(v: S) -> S {
    const SERIES: [f64; 6] = [
        2.0 / 13.0,
        2.0 / 11.0,
        2.0 / 9.0,
        2.0 / 7.0,
        2.0 / 5.0,
        2.0 / 3.0,
    ];
    let x = v.value();
    let value = if x.abs() > 0.1 {
        x.ln_1p() - x
    } else {
        let r = x / (2.0 + x);
        let square = r * r;
        r * (SERIES.iter().fold(0.0, |sum, c| sum * square + c) * square - x)
    };
    v.chain(value, -x / (1.0 + x))
}

/// `a ln(m / a) - (m - a)`, Loader's deviance negated, from `m - a` and a way to `ln(m / a)`.
#[inline]
pub(super) fn saddle<S: Scalar>(a: S, excess: S, log_ratio: impl FnOnce() -> S) -> S {
    if excess.value().abs() < 0.5 * a.value() {
        a * ln_1p_less_linear(excess / a)
    } else {
        a * log_ratio() - excess
    }
}

/// `ln Γ(base + step) - ln Γ(base)`, to full relative precision however small the step.
pub(super) fn gamma_ratio<S: Scalar>(mut base: S, step: S) -> S {
    let mut shift = S::from(0.0);
    if base.value() < 1e-20 {
        shift = (base + step).ln() - base.ln();
        base = base + 1.0;
    }
    if base.value() < STIRLING_FROM {
        // The product of the factors `1 + step / base`, less one.
        let mut excess = S::from(0.0);
        while base.value() < STIRLING_FROM {
            let ratio = step / base;
            excess = excess * (ratio + 1.0) + ratio;
            base = base + 1.0;
        }
        shift = shift + excess.ln_1p();
    }
    let (top, ratio) = (base + step, step / base);
    step * (top.ln() - 1.0) + (base - 0.5) * ratio.ln_1p() - ratio / (top * 12.0)
        + (later_terms(top) - later_terms(base))
        - shift
}

/// `ln Γ(base + step) - ln Γ(base)` for a step from 0 to 10, with derivatives in `base` and `step`.
#[must_use]
pub fn log_gamma_ratio(base: f64, step: f64, derivatives: bool) -> Shaped {
    if derivatives {
        gamma_ratio(Dual::a(base), Dual::b(step)).shaped()
    } else {
        gamma_ratio(base, step).shaped()
    }
}
