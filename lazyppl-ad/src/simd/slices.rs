//! Loops over slices of plain floats. Slices given together have the same length.

use super::{Lanes, Simd, starts};
use crate::__dispatch as dispatch;

/// Independent running sums, enough to hide the latency of an addition.
const CHAINS: usize = 4;

dispatch!(
    /// The sum of the elements.
    pub fn sum(x: &'a [f64]) -> f64 = sum_lanes
);
dispatch!(
    /// The sum of the products.
    pub fn dot(x: &'a [f64], y: &'a [f64]) -> f64 = dot_lanes
);
dispatch!(
    /// Adds `factor` times `x` to `out`.
    pub fn add_scaled(out: &'a mut [f64], factor: f64, x: &'a [f64]) -> () = add_scaled_lanes
);
dispatch!(
    /// Whether the two hold the same bits.
    pub fn identical(x: &'a [f64], y: &'a [f64]) -> bool = identical_lanes
);
dispatch!(
    /// Replaces each `x` by its exponential.
    pub fn exp_in_place(x: &'a mut [f64]) -> () = exp_lanes
);
dispatch!(
    /// Replaces each `x` by `exp(x - top)`, where `top` is at least the largest.
    pub fn exp_below(x: &'a mut [f64], top: f64) -> () = exp_below_lanes
);
dispatch!(
    /// Multiplies each of `slopes` by `factor` and its `derivative`, where zero beats infinity and NaN.
    pub fn chain(slopes: &'a mut [f64], factor: f64, derivatives: &'a [f64]) -> () = chain_lanes
);

/// [`sum`], for use inside another loop.
#[inline(always)]
pub fn sum_lanes<S: Simd>(simd: S, x: &[f64]) -> f64 {
    let groups = x.chunks_exact(CHAINS * S::F64_LANES);
    let (rest, mut sums) = (groups.remainder(), [Lanes::splat(simd, 0.0); CHAINS]);
    for group in groups {
        for (k, sum) in sums.iter_mut().enumerate() {
            *sum = *sum + Lanes::load(simd, group, k * S::F64_LANES);
        }
    }
    for at in starts::<S>(rest.len()) {
        sums[0] = sums[0] + Lanes::load(simd, rest, at);
    }
    ((sums[0] + sums[1]) + (sums[2] + sums[3])).total()
}

/// [`dot`], for use inside another loop.
#[inline(always)]
pub fn dot_lanes<S: Simd>(simd: S, x: &[f64], y: &[f64]) -> f64 {
    let (group, mut sums) = (CHAINS * S::F64_LANES, [Lanes::splat(simd, 0.0); CHAINS]);
    let (xs, ys) = (x.chunks_exact(group), y[..x.len()].chunks_exact(group));
    let (x_rest, y_rest) = (xs.remainder(), ys.remainder());
    for (x, y) in xs.zip(ys) {
        for (k, sum) in sums.iter_mut().enumerate() {
            let at = k * S::F64_LANES;
            *sum = Lanes::load(simd, x, at).mul_add(Lanes::load(simd, y, at), *sum);
        }
    }
    for at in starts::<S>(x_rest.len()) {
        sums[0] = Lanes::load(simd, x_rest, at).mul_add(Lanes::load(simd, y_rest, at), sums[0]);
    }
    ((sums[0] + sums[1]) + (sums[2] + sums[3])).total()
}

/// [`add_scaled`], for use inside another loop.
#[inline(always)]
pub fn add_scaled_lanes<S: Simd>(simd: S, out: &mut [f64], factor: f64, x: &[f64]) {
    let factor = simd.splat_f64s(factor);
    let (xs, x_rest) = S::as_simd_f64s(&x[..out.len()]);
    let (outs, rest) = S::as_mut_simd_f64s(out);
    for (out, &x) in outs.iter_mut().zip(xs) {
        *out = simd.mul_add_e_f64s(x, factor, *out);
    }
    if !rest.is_empty() {
        let (x, out) = (simd.partial_load_f64s(x_rest), simd.partial_load_f64s(rest));
        simd.partial_store_f64s(rest, simd.mul_add_e_f64s(x, factor, out));
    }
}

/// The compiler vectorises this one for the chosen processor.
#[inline(always)]
fn identical_lanes<S: Simd>(_: S, x: &[f64], y: &[f64]) -> bool {
    /// Long enough to vectorise, and short enough that different data is soon told apart.
    const RUN: usize = 256;
    for (x, y) in x.chunks(RUN).zip(y.chunks(RUN)) {
        let mut differences = 0;
        for (x, y) in x.iter().zip(y) {
            differences |= x.to_bits() ^ y.to_bits();
        }
        if differences != 0 {
            return false;
        }
    }
    true
}

#[inline(always)]
fn exp_lanes<S: Simd>(simd: S, x: &mut [f64]) {
    for at in starts::<S>(x.len()) {
        Lanes::load(simd, x, at).exp().store(x, at);
    }
}

#[inline(always)]
fn exp_below_lanes<S: Simd>(simd: S, x: &mut [f64], top: f64) {
    for at in starts::<S>(x.len()) {
        (Lanes::load(simd, x, at) - top)
            .exp_nonpositive()
            .store(x, at);
    }
}

#[inline(always)]
fn chain_lanes<S: Simd>(simd: S, slopes: &mut [f64], factor: f64, derivatives: &[f64]) {
    for at in starts::<S>(slopes.len()) {
        let (slope, outer) = (
            Lanes::load(simd, slopes, at),
            Lanes::load(simd, derivatives, at) * factor,
        );
        let product = slope.equal(0.0).select(0.0, slope * outer);
        outer.equal(0.0).select(0.0, product).store(slopes, at);
    }
}
