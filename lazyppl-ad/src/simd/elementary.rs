//! The exponential and the logarithm of lanes, to within a few units in the last place.

use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

use super::Lanes;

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

/// The exponential.
#[inline(always)]
pub fn exp<V: Lanes>(x: V) -> V {
    let x = V::splat(710.0).min(V::splat(-746.0).max(x));
    let (mantissa, biased) = split_exp(x);
    // Two factors, as one power of two cannot reach the subnormals or the largest floats.
    let power = biased - V::splat(ROUND_AND_BIAS);
    let half = power.mul_add(V::splat(0.5), V::splat(ROUND_AND_BIAS));
    let rest = biased - (half - V::splat(ROUND_AND_BIAS));
    mantissa * half.shift_into_exponent() * rest.shift_into_exponent()
}

/// A faster exponential for `x <= 0`, which gives zero in place of most subnormal results.
#[inline(always)]
pub fn exp_nonpositive<V: Lanes>(x: V) -> V {
    let (mantissa, biased) = split_exp(V::splat(-1023.0 * LN_2).max(x));
    mantissa * biased.shift_into_exponent()
}

/// `m` and `n + ROUND_AND_BIAS`, where exp(x) = m 2ⁿ.
#[inline(always)]
fn split_exp<V: Lanes>(x: V) -> (V, V) {
    let biased = x.mul_add(V::splat(LOG2_E), V::splat(ROUND_AND_BIAS));
    let power = biased - V::splat(ROUND_AND_BIAS);
    let r = power.mul_add(V::splat(-LN_2_LOW), power.mul_add(V::splat(-LN_2_HIGH), x));
    let square = r * r;
    let above_one = series(r, square, &EXP_SERIES).mul_add(square, r);
    (above_one + V::splat(1.0), biased)
}

/// The natural logarithm.
#[inline(always)]
pub fn ln<V: Lanes>(x: V) -> V {
    /// (atanh(s) / s - 1) / s², in powers of s².
    const SERIES: [f64; 10] = {
        let (mut terms, mut k) = ([0.0; 10], 0);
        while k < terms.len() {
            terms[k] = 1.0 / (2 * k + 3) as f64;
            k += 1;
        }
        terms
    };
    let one = V::splat(1.0);
    let ordinary = V::splat(f64::MIN_POSITIVE)
        .less(x)
        .and(x.less(V::splat(f64::INFINITY)));
    if !ordinary.all() {
        std::hint::cold_path();
        return V::from_array(x.to_array().map(f64::ln));
    }
    let power = x.shift_out_exponent().or(V::splat(TWO_TO_52)) - V::splat(TWO_TO_52 + 1023.0);
    let mantissa = x.and(V::splat(f64::from_bits((1 << 52) - 1))).or(one);
    let high = V::splat(SQRT_2).less(mantissa);
    let mantissa = high.select(mantissa * V::splat(0.5), mantissa);
    let power = power + high.and(one);
    let s = (mantissa - one) / (mantissa + one);
    let (twice, square) = (s + s, s * s);
    let correction = twice * square * series(square, square * square, &SERIES);
    power.mul_add(
        V::splat(LN_2_HIGH),
        twice + power.mul_add(V::splat(LN_2_LOW), correction),
    )
}

/// A polynomial as its even and odd halves, which the processor evaluates side by side.
#[inline(always)]
fn series<V: Lanes>(x: V, square: V, coefficients: &[f64; 10]) -> V {
    let (mut even, mut odd) = (V::splat(coefficients[8]), V::splat(coefficients[9]));
    for k in [6, 4, 2, 0] {
        even = even.mul_add(square, V::splat(coefficients[k]));
        odd = odd.mul_add(square, V::splat(coefficients[k + 1]));
    }
    odd.mul_add(x, even)
}
