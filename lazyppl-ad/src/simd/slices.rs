//! Loops over slices of plain floats. Slices given together have the same length.

use super::{Lanes, WIDTH, exp, exp_nonpositive, ln};
use crate::__dispatch as dispatch;

/// Independent running sums, enough to hide the latency of an addition.
const CHAINS: usize = 4;

dispatch!(pub(crate) fn sum(x: &'a [f64]) -> f64 = sum_lanes);
dispatch!(pub(crate) fn dot(x: &'a [f64], y: &'a [f64]) -> f64 = dot_lanes);
dispatch!(pub(crate) fn add_scaled(out: &'a mut [f64], factor: f64, x: &'a [f64]) -> () = add_scaled_lanes);
dispatch!(pub(crate) fn identical(x: &'a [f64], y: &'a [f64]) -> bool = identical_lanes);
dispatch!(pub(crate) fn exp_in_place(x: &'a mut [f64]) -> () = exp_lanes);
dispatch!(pub(crate) fn ln_in_place(x: &'a mut [f64]) -> () = ln_lanes);
dispatch!(
    /// Replaces each `x` by `exp(x - top)`, where `top` is at least the largest.
    pub(crate) fn exp_below(x: &'a mut [f64], top: f64) -> () = exp_below_lanes
);

#[inline(always)]
fn sum_lanes<V: Lanes>(x: &[f64]) -> f64 {
    let (groups, rest) = x.as_chunks::<{ CHAINS * WIDTH }>();
    let mut sums = [V::zero(); CHAINS];
    for group in groups {
        for (k, sum) in sums.iter_mut().enumerate() {
            *sum = *sum + V::load(group, k * WIDTH);
        }
    }
    for at in (0..rest.len()).step_by(WIDTH) {
        sums[0] = sums[0] + V::load(rest, at);
    }
    ((sums[0] + sums[1]) + (sums[2] + sums[3])).total()
}

#[inline(always)]
pub(crate) fn dot_lanes<V: Lanes>(x: &[f64], y: &[f64]) -> f64 {
    let (x_groups, x_rest) = x.as_chunks::<{ CHAINS * WIDTH }>();
    let (y_groups, y_rest) = y[..x.len()].as_chunks::<{ CHAINS * WIDTH }>();
    let mut sums = [V::zero(); CHAINS];
    for (x, y) in x_groups.iter().zip(y_groups) {
        for (k, sum) in sums.iter_mut().enumerate() {
            *sum = V::load(x, k * WIDTH).mul_add(V::load(y, k * WIDTH), *sum);
        }
    }
    for at in (0..x_rest.len()).step_by(WIDTH) {
        sums[0] = V::load(x_rest, at).mul_add(V::load(y_rest, at), sums[0]);
    }
    ((sums[0] + sums[1]) + (sums[2] + sums[3])).total()
}

#[inline(always)]
fn add_scaled_lanes<V: Lanes>(out: &mut [f64], factor: f64, x: &[f64]) {
    let factor = V::splat(factor);
    let (x_chunks, x_rest) = x[..out.len()].as_chunks::<WIDTH>();
    let (chunks, rest) = out.as_chunks_mut::<WIDTH>();
    for (out, x) in chunks.iter_mut().zip(x_chunks) {
        *out = V::from_array(*x)
            .mul_add(factor, V::from_array(*out))
            .to_array();
    }
    if !rest.is_empty() {
        V::load(x_rest, 0)
            .mul_add(factor, V::load(rest, 0))
            .store(rest, 0);
    }
}

#[inline(always)]
#[expect(
    clippy::extra_unused_type_parameters,
    reason = "the compiler vectorises it for the same processor"
)]
fn identical_lanes<V: Lanes>(x: &[f64], y: &[f64]) -> bool {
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
fn exp_lanes<V: Lanes>(x: &mut [f64]) {
    for at in (0..x.len()).step_by(WIDTH) {
        exp(V::load(x, at)).store(x, at);
    }
}

#[inline(always)]
fn ln_lanes<V: Lanes>(x: &mut [f64]) {
    for at in (0..x.len()).step_by(WIDTH) {
        ln(V::load(x, at)).store(x, at);
    }
}

#[inline(always)]
fn exp_below_lanes<V: Lanes>(x: &mut [f64], top: f64) {
    for at in (0..x.len()).step_by(WIDTH) {
        exp_nonpositive(V::load(x, at) - V::splat(top)).store(x, at);
    }
}
