//! The logarithm of the gamma function of lanes, by Stirling's series at a shifted argument.

use super::{Lanes, Simd};

/// From here on the series is exact to rounding. It must be 8, for [`Lanes::rising_product`].
const SHIFT: f64 = 8.0;
/// B₂ₖ / 2k, for k from 1.
const DIGAMMA_SERIES: [f64; 8] = [
    1.0 / 12.0,
    -1.0 / 120.0,
    1.0 / 252.0,
    -1.0 / 240.0,
    1.0 / 132.0,
    -691.0 / 32_760.0,
    1.0 / 12.0,
    -3617.0 / 8160.0,
];
const STIRLING_SERIES: [f64; 8] = {
    let (mut terms, mut k) = (DIGAMMA_SERIES, 0);
    while k < terms.len() {
        terms[k] /= (2 * k + 1) as f64;
        k += 1;
    }
    terms
};

impl<S: Simd> Lanes<S> {
    /// `ln Γ(self + step) - ln Γ(self)`, and its derivatives for `self` and for `step`. No digits
    /// are lost to a large `self`. Both are from 0 to 1e30; beyond that the result may be NaN.
    #[inline(always)]
    pub fn log_gamma_ratio(self, step: Self) -> [Self; 3] {
        let (low, high) = (self + SHIFT, self + step + SHIFT);
        let (over_low, over_high) = (1.0 / low, 1.0 / high);
        let (log_high, log_growth) = (high.ln_or_nan(), (step * over_low).ln_1p());
        let ([low_product, low_slope], [high_product, high_slope]) =
            (self.rising_product(), (self + step).rising_product());
        let over_low_product = 1.0 / low_product;
        let value = step * (log_high - 1.0) + (low - 0.5) * log_growth
            - (high_product * over_low_product).ln_or_nan()
            + (over_high.stirling() - over_low.stirling());
        let high_rest = over_high.digamma_rest() + high_slope / high_product;
        let low_rest = over_low.digamma_rest() + low_slope * over_low_product;
        [
            value,
            log_growth + (low_rest - high_rest),
            log_high - high_rest,
        ]
    }

    /// `ln Γ(self)` and its derivative, with the limits of [`log_gamma_ratio`](Self::log_gamma_ratio).
    #[inline(always)]
    pub fn log_gamma(self) -> [Self; 2] {
        let [of_next, _, slope] = self.filled(1.0).log_gamma_ratio(self);
        [of_next - self.ln_or_nan(), slope - 1.0 / self]
    }

    /// x (x + 1) … (x + 7) and its derivative. Factors that sum alike pair up into x (x + 7) + c.
    #[inline(always)]
    fn rising_product(self) -> [Self; 2] {
        let y = self * (self + 7.0);
        let product = y * (y + 6.0) * ((y + 10.0) * (y + 12.0));
        let by_y = y.mul_add(4.0, 84.0).mul_add(y, 504.0).mul_add(y, 720.0);
        [product, by_y * self.mul_add(2.0, 7.0)]
    }

    /// Stirling's series at the reciprocal of `self`.
    #[inline(always)]
    fn stirling(self) -> Self {
        self * (self * self).series(&STIRLING_SERIES)
    }

    /// The logarithm less the digamma function, at the reciprocal of `self`.
    #[inline(always)]
    fn digamma_rest(self) -> Self {
        self * (self * self).series(&DIGAMMA_SERIES).mul_add(self, 0.5)
    }
}
