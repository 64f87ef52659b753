//! The exponential and the logarithm of lanes, to within a few units in the last place.

use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

use super::{Lanes, Simd};

/// ln 2 in two parts, the first short enough that its multiples are exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xffff_ffff);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;
const TWO_TO_52: f64 = (1_u64 << 52) as f64;
/// Adding this rounds to an integer, and leaves it in the lowest bits with the exponent's bias.
const ROUND_AND_BIAS: f64 = 1.5 * TWO_TO_52 + 1023.0;
/// A Chebyshev fit to (exp(r) - 1 - r) / r² for |r| up to ln 2 / 2, lowest power first.
const EXP_SERIES: [f64; 10] = [
    0.5000000000000001,
    0.16666666666666669,
    0.041666666666624164,
    0.008333333333330065,
    0.0013888888917196719,
    0.00019841269863040545,
    2.4801521322368692e-05,
    2.7557268480310024e-06,
    2.7620075879983367e-07,
    2.5100375832561234e-08,
];

/// (atanh(s) / s - 1) / s², in powers of s².
const LN_SERIES: [f64; 10] = {
    let (mut terms, mut k) = ([0.0; 10], 0);
    while k < terms.len() {
        terms[k] = 1.0 / (2 * k + 3) as f64;
        k += 1;
    }
    terms
};

impl<S: Simd> Lanes<S> {
    /// The exponential.
    #[inline(always)]
    pub fn exp(self) -> Self {
        let (excess, biased) = self.at_least(-746.0).at_most(710.0).split_exp();
        // Two factors, as one power of two cannot reach the subnormals or the largest floats.
        let half = (biased - ROUND_AND_BIAS).mul_add(0.5, ROUND_AND_BIAS);
        let rest = biased - (half - ROUND_AND_BIAS);
        (excess + 1.0) * half.shift_exponent::<true>() * rest.shift_exponent::<true>()
    }

    /// A faster exponential for `self <= 0`, which gives zero in place of most subnormal results.
    #[inline(always)]
    pub fn exp_nonpositive(self) -> Self {
        let (excess, biased) = self.at_least(-1023.0 * LN_2).split_exp();
        (excess + 1.0) * biased.shift_exponent::<true>()
    }

    /// `exp(self) - 1`, accurate near zero. It is not finite above 709.
    #[inline(always)]
    pub fn exp_m1(self) -> Self {
        let (excess, biased) = self.at_least(-40.0).at_most(710.0).split_exp();
        let power = biased.shift_exponent::<true>();
        excess.mul_add(power, power - 1.0)
    }

    /// `e` and `n + ROUND_AND_BIAS`, where the exponential is (1 + e) 2ⁿ.
    #[inline(always)]
    fn split_exp(self) -> (Self, Self) {
        let biased = self.mul_add(LOG2_E, ROUND_AND_BIAS);
        let power = biased - ROUND_AND_BIAS;
        let r = power.mul_add(-LN_2_LOW, power.mul_add(-LN_2_HIGH, self));
        (r.series(&EXP_SERIES).mul_add(r * r, r), biased)
    }

    /// The natural logarithm.
    #[inline(always)]
    pub fn ln(self) -> Self {
        let is_small = self.less(f64::MIN_POSITIVE);
        let normal = is_small.select(self * TWO_TO_52, self);
        let log = normal.ln_with(is_small.select(-52.0, 0.0), self.filled(0.0));
        let extreme = self
            .equal(0.0)
            .select(f64::NEG_INFINITY, self.less(0.0).select(f64::NAN, self));
        (self.greater(0.0) & self.less(f64::INFINITY)).select(log, extreme)
    }

    /// A faster logarithm, which is NaN for all but positive normal floats.
    #[inline(always)]
    pub fn ln_or_nan(self) -> Self {
        let log = self.ln_with(self.filled(0.0), self.filled(0.0));
        self.is_ordinary().select(log, f64::NAN)
    }

    /// `ln(1 + self)`, accurate near zero, and NaN where that is not finite.
    #[inline(always)]
    pub fn ln_1p(self) -> Self {
        let sum = self + 1.0;
        // Where the sum's exponent is zero, what rounding took from it is put back.
        let lost = self.less(SQRT_2 - 1.0) & self.greater(-0.29);
        let log = sum.ln_with(self.filled(0.0), lost.select(self - (sum - 1.0), 0.0));
        sum.is_ordinary().select(log, f64::NAN)
    }

    #[inline(always)]
    fn is_ordinary(self) -> super::Mask<S> {
        self.greater(f64::MIN_POSITIVE) & self.less(f64::INFINITY)
    }

    /// The logarithm of a positive normal float times 2 to the `shift`, with `lost` added to its mantissa.
    #[inline(always)]
    fn ln_with(self, shift: Self, lost: Self) -> Self {
        let power = self.shift_exponent::<false>().or_bits(TWO_TO_52) - (TWO_TO_52 + 1023.0);
        let mantissa = self.and_bits(f64::from_bits((1 << 52) - 1)).or_bits(1.0);
        let is_high = mantissa.greater(SQRT_2);
        let mantissa = is_high.select(mantissa * 0.5, mantissa);
        let power = power + shift + is_high.select(1.0, 0.0);
        let s = (mantissa - 1.0 + lost) / (mantissa + 1.0);
        let (twice, square) = (s + s, s * s);
        let correction = twice * square * square.series(&LN_SERIES);
        power.mul_add(LN_2_HIGH, twice + power.mul_add(LN_2_LOW, correction))
    }

    /// A polynomial as its even and odd halves, which the processor evaluates side by side.
    #[inline(always)]
    pub(super) fn series<const N: usize>(self, coefficients: &[f64; N]) -> Self {
        let square = self * self;
        let (mut even, mut odd) = (
            self.filled(coefficients[N - 2]),
            self.filled(coefficients[N - 1]),
        );
        for pair in (0..N / 2 - 1).rev() {
            even = even.mul_add(square, coefficients[2 * pair]);
            odd = odd.mul_add(square, coefficients[2 * pair + 1]);
        }
        odd.mul_add(self, even)
    }
}
