//! The product of a matrix and a vector, forwards and backwards.

use super::{BLOCK, Matrix};
use crate::scratch::Scratch;
use crate::simd::slices::dot_lanes;
use crate::simd::{Lanes, WIDTH};
use crate::{__dispatch as dispatch, Real, tape};

impl Matrix {
    #[inline]
    fn panel(&self, start: usize) -> &[f64] {
        &self.0.entries[start * self.columns()..][..self.0.panel_height(start) * self.columns()]
    }

    /// Adds `factor` times the product's rows from `start`, which begins a panel.
    pub(crate) fn add_product(&self, start: usize, factor: f64, inputs: &[Real], out: &mut [f64]) {
        for (block, out) in out.chunks_mut(BLOCK).enumerate() {
            forwards(self.panel(start + block * BLOCK), factor, inputs, out);
        }
    }

    /// Adds the product of the transposed rows from `start`, which begins a panel, and `weights`.
    pub(crate) fn add_transposed_product(&self, start: usize, weights: &[f64], out: &mut [f64]) {
        for (block, weights) in weights.chunks(BLOCK).enumerate() {
            backwards(self.panel(start + block * BLOCK), weights, out);
        }
    }

    /// The product as separate numbers. The tape holds the matrix, not an edge for each entry.
    pub(crate) fn recorded_product(&self, inputs: &[Real]) -> impl Iterator<Item = Real> + use<> {
        let mut values = Scratch::zeros(self.rows());
        self.add_product(0, 1.0, inputs, &mut values);
        let first = tape::add_product(self, inputs);
        (0..self.rows()).map(move |row| match first {
            Some(first) => Real::at_node(values[row], first + row as u64),
            None => Real::constant(values[row]),
        })
    }
}

dispatch!(fn forwards(panel: &'a [f64], factor: f64, inputs: &'a [Real], out: &'a mut [f64]) -> () = forwards_lanes);
dispatch!(fn backwards(panel: &'a [f64], weights: &'a [f64], out: &'a mut [f64]) -> () = backwards_lanes);

#[inline(always)]
fn forwards_lanes<V: Lanes>(panel: &[f64], factor: f64, inputs: &[Real], out: &mut [f64]) {
    /// As many running sums as keep the multipliers busy and fit in registers.
    const SUMS: usize = 8;
    let height = out.len();
    let factor = V::splat(factor);
    let (strips, rest) = out.as_chunks_mut::<{ SUMS * WIDTH }>();
    for (strip, out) in strips.iter_mut().enumerate() {
        let mut sums = [V::zero(); SUMS];
        for (column, input) in inputs.iter().enumerate() {
            let entries = &panel[column * height + strip * SUMS * WIDTH..][..SUMS * WIDTH];
            for (k, sum) in sums.iter_mut().enumerate() {
                *sum = V::load(entries, k * WIDTH).mul_add(V::splat(input.value()), *sum);
            }
        }
        for (k, sum) in sums.into_iter().enumerate() {
            sum.mul_add(factor, V::load(out, k * WIDTH))
                .store(out, k * WIDTH);
        }
    }
    let done = height - rest.len();
    for at in (0..rest.len()).step_by(WIDTH) {
        let mut sum = V::zero();
        for (column, input) in inputs.iter().enumerate() {
            // Lanes that run on into the next column are not stored.
            sum = V::load(panel, column * height + done + at).mul_add(V::splat(input.value()), sum);
        }
        sum.mul_add(factor, V::load(rest, at)).store(rest, at);
    }
}

#[inline(always)]
fn backwards_lanes<V: Lanes>(panel: &[f64], weights: &[f64], out: &mut [f64]) {
    for (column, out) in panel.chunks_exact(weights.len()).zip(out) {
        *out += dot_lanes::<V>(weights, column);
    }
}
