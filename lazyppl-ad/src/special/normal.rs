//! The error function and the standard normal distribution function, accurate in the tails.

use std::f64::consts::FRAC_1_SQRT_2;

use super::polynomial;

const SQRT_TAU: f64 = 2.506_628_274_631_000_7;
const LN_SQRT_TAU: f64 = 0.918_938_533_204_672_8;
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

/// The inverse of Φ: infinite at 0 and 1, and NaN beyond them.
#[must_use]
pub fn normal_quantile(p: f64) -> f64 {
    if p > 0.5 {
        return -normal_quantile(1.0 - p);
    }
    if p == 0.0 {
        return f64::NEG_INFINITY;
    }
    // Each start is within 0.002, and each step of Halley's method cubes the error.
    if p > 0.25 {
        let linear = SQRT_TAU * (p - 0.5);
        let start = linear * polynomial(linear * linear, &[1.0, 1.0 / 6.0, 7.0 / 120.0]);
        (0..2).fold(start, |x, _| {
            let step = (0.5 * erf(x * FRAC_1_SQRT_2) - (p - 0.5)) / normal_density(x);
            x - step / (1.0 + 0.5 * x * step)
        })
    } else {
        // Abramowitz and Stegun, 26.2.23.
        let log_p = p.ln();
        let t = (-2.0 * log_p).sqrt();
        let start = polynomial(t, &[2.515_517, 0.802_853, 0.010_328])
            / polynomial(t, &[1.0, 1.432_788, 0.189_269, 0.001_308])
            - t;
        (0..2).fold(start, |x, _| {
            let log_cdf = log_normal_cdf(x);
            let slope = log_normal_cdf_slope(x, log_cdf);
            let step = (log_cdf - log_p) / slope;
            x - step / (1.0 + 0.5 * (x + slope) * step)
        })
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
