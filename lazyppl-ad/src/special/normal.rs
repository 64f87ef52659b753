//! The error function and the standard normal distribution function, accurate in the tails.

use std::f64::consts::FRAC_1_SQRT_2;

use super::polynomial;

/// The logarithm of the standard normal density's denominator.
pub const LN_SQRT_TAU: f64 = 0.918_938_533_204_672_8;
/// Below this, Φ is near underflow and its asymptotic series has converged.
const FAR_TAIL: f64 = -30.0;

/// The error function.
#[must_use]
#[inline]
pub fn erf(x: f64) -> f64 {
    libm::erf(x)
}

/// `1 - erf(x)`, accurate for large `x`.
#[must_use]
#[inline]
pub fn erfc(x: f64) -> f64 {
    libm::erfc(x)
}

/// Φ, the standard normal distribution function. For the upper tail, use `normal_cdf(-x)`.
#[must_use]
#[inline]
pub fn normal_cdf(x: f64) -> f64 {
    0.5 * erfc(-x * FRAC_1_SQRT_2)
}

/// The logarithm of Φ, accurate in both tails.
///
/// ```
/// let far = lazyppl_ad::special::log_normal_cdf(-40.0);
/// assert!((far + 804.608_442_013_753_8).abs() < 1e-12);
/// ```
#[must_use]
#[inline]
pub fn log_normal_cdf(x: f64) -> f64 {
    if x > 1.5 {
        (-normal_cdf(-x)).ln_1p()
    } else if x > FAR_TAIL {
        normal_cdf(x).ln()
    } else {
        -0.5 * x * x - LN_SQRT_TAU - far_tail_slope(x).ln()
    }
}

#[inline]
pub(super) fn normal_density(x: f64) -> f64 {
    (-0.5 * x * x - LN_SQRT_TAU).exp()
}

/// The derivative of log Φ at `x`, given its value there.
#[inline]
pub(super) fn log_normal_cdf_slope(x: f64, log_cdf: f64) -> f64 {
    if x > FAR_TAIL {
        (-0.5 * x * x - LN_SQRT_TAU - log_cdf).exp()
    } else {
        far_tail_slope(x)
    }
}

/// φ/Φ, from the asymptotic series of Mills' ratio.
fn far_tail_slope(x: f64) -> f64 {
    const SERIES: [f64; 8] = [1.0, -1.0, 3.0, -15.0, 105.0, -945.0, 10_395.0, -135_135.0];
    -x / polynomial((x * x).recip(), &SERIES)
}
