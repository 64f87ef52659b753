//! The product of a matrix and a vector, forwards and backwards.

use super::{BLOCK, Matrix};
use crate::scratch::Scratch;
use crate::simd::slices::dot_lanes;
use crate::simd::{Lanes, Simd, starts};
use crate::tape::Array;
use crate::{__dispatch as dispatch, Real};

impl Matrix {
    #[inline]
    fn panel(&self, start: usize) -> &[f64] {
        &self.0.all()[start * self.columns()..][..self.0.panel_height(start) * self.columns()]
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
    pub(crate) fn recorded_product(&self, inputs: &[Real]) -> Vec<Real> {
        let mut values = Scratch::zeros(self.rows());
        self.add_product(0, 1.0, inputs, &mut values);
        let (matrix, inputs) = (self.clone(), Array::pack(inputs.iter().copied()));
        let product = Array::derived(&[inputs], move |adjoint, backward| {
            let mut partials = Scratch::zeros(matrix.columns());
            matrix.add_transposed_product(0, &adjoint, &mut partials);
            backward.add(inputs, partials);
        });
        product.unpack(&values)
    }
}

dispatch!(fn forwards(panel: &'a [f64], factor: f64, inputs: &'a [Real], out: &'a mut [f64]) -> () = forwards_lanes);
dispatch!(fn backwards(panel: &'a [f64], weights: &'a [f64], out: &'a mut [f64]) -> () = backwards_lanes);

#[inline(always)]
fn forwards_lanes<S: Simd>(simd: S, panel: &[f64], factor: f64, inputs: &[Real], out: &mut [f64]) {
    let width = S::F64_LANES;
    // As many running sums as keep the multipliers busy and fit in registers; fewer for the rest.
    let done = strips::<S, 8>(simd, panel, factor, inputs, out, 0);
    let done = strips::<S, 2>(simd, panel, factor, inputs, out, done);
    for at in (done..out.len()).step_by(width) {
        let mut sum = Lanes::splat(simd, 0.0);
        for (column, input) in inputs.iter().enumerate() {
            // Lanes that run on into the next column are not stored.
            sum = Lanes::load(simd, panel, column * out.len() + at).mul_add(input.value(), sum);
        }
        sum.mul_add(factor, Lanes::load(simd, out, at))
            .store(out, at);
    }
}

/// Does whole strips of `SUMS` registers from row `at` on, and gives the first row left.
#[inline(always)]
fn strips<S: Simd, const SUMS: usize>(
    simd: S,
    panel: &[f64],
    factor: f64,
    inputs: &[Real],
    out: &mut [f64],
    mut at: usize,
) -> usize {
    let (height, width) = (out.len(), S::F64_LANES);
    while at + SUMS * width <= height {
        let mut sums = [Lanes::splat(simd, 0.0); SUMS];
        for (column, input) in panel.chunks_exact(height).zip(inputs) {
            let entries = &column[at..][..SUMS * width];
            for (k, sum) in sums.iter_mut().enumerate() {
                *sum = Lanes::load(simd, entries, k * width).mul_add(input.value(), *sum);
            }
        }
        let out = &mut out[at..][..SUMS * width];
        for (k, sum) in sums.into_iter().enumerate() {
            sum.mul_add(factor, Lanes::load(simd, out, k * width))
                .store(out, k * width);
        }
        at += SUMS * width;
    }
    at
}

#[inline(always)]
fn backwards_lanes<S: Simd>(simd: S, panel: &[f64], weights: &[f64], out: &mut [f64]) {
    /// Columns taken together, which share each load of the weights.
    const GROUP: usize = 4;
    let (height, width) = (weights.len(), S::F64_LANES);
    let (groups, rest) = out.as_chunks_mut::<GROUP>();
    let (grouped, alone) = panel.split_at(groups.len() * GROUP * height);
    let whole = height - height % width;
    for (columns, out) in grouped.chunks_exact(GROUP * height).zip(groups) {
        let columns: [&[f64]; GROUP] = std::array::from_fn(|k| &columns[k * height..][..height]);
        let mut sums = [Lanes::splat(simd, 0.0); GROUP];
        for at in starts::<S>(whole) {
            let weights = Lanes::load(simd, &weights[at..][..width], 0);
            for (sum, column) in sums.iter_mut().zip(columns) {
                *sum = Lanes::load(simd, &column[at..][..width], 0).mul_add(weights, *sum);
            }
        }
        for ((out, sum), column) in out.iter_mut().zip(sums).zip(columns) {
            *out += sum.total();
            for (entry, weight) in column[whole..].iter().zip(&weights[whole..]) {
                *out += entry * weight;
            }
        }
    }
    for (column, out) in alone.chunks_exact(height).zip(rest) {
        *out += dot_lanes(simd, weights, column);
    }
}
