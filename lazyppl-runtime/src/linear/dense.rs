//! Products and triangular solves of plain floats, stored column by column.

use nalgebra::{DMatrixView, DMatrixViewMut, Dyn};

/// nalgebra hands a product to its SIMD code only if every side is longer than this.
const SHORTEST_SIDE: usize = 5;

/// Part of a matrix, perhaps transposed.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    /// From the first entry on.
    pub(super) entries: &'a [f64],
    pub(super) shape: [usize; 2],
    /// From one row to the next, and from one column to the next.
    pub(super) steps: [usize; 2],
}

impl<'a> View<'a> {
    pub(super) fn new(entries: &'a [f64], shape: [usize; 2], column_step: usize) -> Self {
        Self {
            entries,
            shape,
            steps: [1, column_step],
        }
    }

    pub(super) fn transposed(mut self) -> Self {
        self.shape.reverse();
        self.steps.reverse();
        self
    }

    #[inline]
    pub(super) fn at(self, row: usize, column: usize) -> f64 {
        self.entries[row * self.steps[0] + column * self.steps[1]]
    }

    fn for_nalgebra(self) -> DMatrixView<'a, f64, Dyn, Dyn> {
        let ([rows, columns], [down, across]) = (self.shape, self.steps);
        DMatrixView::from_slice_with_strides(self.entries, rows, columns, down, across)
    }
}

/// Adds `factor` times the product to the matrix in `out`, whose columns lie `column_step` apart.
pub(super) fn add_product(
    out: &mut [f64],
    column_step: usize,
    factor: f64,
    left: View<'_>,
    right: View<'_>,
) {
    let ([rows, inner], columns) = (left.shape, right.shape[1]);
    if rows.min(inner).min(columns) > SHORTEST_SIDE {
        let mut out =
            DMatrixViewMut::from_slice_with_strides_mut(out, rows, columns, 1, column_step);
        return out.gemm(factor, &left.for_nalgebra(), &right.for_nalgebra(), 1.0);
    }
    for column in (0..columns).filter(|_| rows > 0) {
        let out = &mut out[column * column_step..][..rows];
        if left.steps[0] == 1 {
            for k in 0..inner {
                let entries = &left.entries[k * left.steps[1]..];
                add_multiple(out, factor * right.at(k, column), entries);
            }
        } else {
            for (row, out) in out.iter_mut().enumerate() {
                let products = (0..inner).map(|k| left.at(row, k) * right.at(k, column));
                *out += factor * products.sum::<f64>();
            }
        }
    }
}

/// The product and the sum are rounded apart, as stored draws were computed that way.
#[inline(always)]
pub(super) fn add_multiple(out: &mut [f64], factor: f64, terms: &[f64]) {
    for (out, term) in out.iter_mut().zip(terms) {
        *out += factor * term;
    }
}

/// Solves `lower x = b` for `x`, which begins as zeros.
pub(super) fn solve_lower(lower: &[f64], b: &[f64], x: &mut [f64]) {
    for (i, (column, b)) in lower.chunks_exact(b.len().max(1)).zip(b).enumerate() {
        let solved = (b - x[i]) / column[i];
        x[i] = solved;
        add_multiple(&mut x[i + 1..], solved, &column[i + 1..]);
    }
}

/// Solves `lowerᵀ x = b` for `x`.
pub(super) fn solve_upper(lower: &[f64], b: &[f64], x: &mut [f64]) {
    for (i, (column, b)) in lower.chunks_exact(b.len().max(1)).zip(b).enumerate().rev() {
        let known = column[i + 1..].iter().zip(&x[i + 1..]).map(|(l, x)| l * x);
        x[i] = (b - known.sum::<f64>()) / column[i];
    }
}

/// Adds `factor` times the lower triangle of `left rightᵀ` to the square matrix `out`.
pub(super) fn add_lower_outer(out: &mut [f64], factor: f64, left: &[f64], right: &[f64]) {
    for (j, (column, right)) in out
        .chunks_exact_mut(left.len().max(1))
        .zip(right)
        .enumerate()
    {
        add_multiple(&mut column[j..], factor * right, &left[j..]);
    }
}
