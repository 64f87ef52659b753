//! Solves with a lower triangular matrix that has no zero on its diagonal.

use std::sync::Arc;

use lazyppl_ad::__private::{Array, Scratch};
use lazyppl_ad::Real;

use super::dense::{add_lower_outer, solve_lower, solve_upper};
use super::{RealMatrix, ToMatrix};
use crate::Invalid;
use crate::model::require::Require;

impl RealMatrix {
    /// The matrix, if it is finite and lower triangular, with no zero on its diagonal.
    pub(crate) fn triangular(require: Require, matrix: &impl ToMatrix) -> Result<Self, Invalid> {
        let matrix = Self::square(require, matrix)?;
        for (j, column) in matrix.values.chunks_exact(matrix.rows().max(1)).enumerate() {
            require.that(
                column[j] != 0.0,
                "each diagonal entry",
                "other than zero",
                column[j],
            )?;
            for &above in &column[..j] {
                require.that(above == 0.0, "each entry above the diagonal", "zero", above)?;
            }
        }
        Ok(matrix)
    }

    /// The `x` with `self x = b`, or with `selfᵀ x = b`.
    #[track_caller]
    pub(crate) fn substitute(&self, b: &Self, is_transposed: bool) -> Self {
        self.expect_fit(self.rows() == b.rows(), "solve with", b);
        let (lower, input) = (self.clone(), b.array);
        let solution = Arc::new(self.solve_columns(&b.values, is_transposed));
        let values = Arc::clone(&solution);
        let array = Array::derived(&[self.array, input], move |adjoint, backward| {
            let (by_b, size) = (
                lower.solve_columns(&adjoint, !is_transposed),
                lower.rows().max(1),
            );
            if let Some(sums) = lower.sums(backward) {
                for (by_b, x) in by_b.chunks_exact(size).zip(solution.chunks_exact(size)) {
                    let (left, right) = if is_transposed { (x, by_b) } else { (by_b, x) };
                    add_lower_outer(sums, -1.0, left, right);
                }
            }
            backward.add(input, by_b);
        });
        Self {
            shape: b.shape,
            values,
            array,
        }
    }

    /// The squared length of the `z` with `self z = residuals`.
    pub(crate) fn whitened_square(&self, residuals: impl Iterator<Item = Real> + Clone) -> Real {
        let values = Scratch::from_iter(residuals.clone().map(Real::value));
        let (white, input) = (self.solve_columns(&values, false), Array::pack(residuals));
        let square = white.iter().map(|z| z * z).sum();
        if self.array.is_constant() && input.is_constant() {
            return Real::constant(square);
        }
        let lower = self.clone();
        let array = Array::derived(&[self.array, input], move |adjoint, backward| {
            let mut by_input = lower.solve_columns(&white, true);
            by_input
                .iter_mut()
                .for_each(|slope| *slope *= 2.0 * adjoint[0]);
            if let Some(sums) = lower.sums(backward) {
                add_lower_outer(sums, -1.0, &by_input, &white);
            }
            backward.add(input, by_input);
        });
        array.number(square)
    }

    /// The sum of the logarithms of the sizes of the diagonal entries.
    pub(crate) fn log_diagonal(&self) -> Real {
        self.diagonal().iter().map(|pivot| pivot.abs().ln()).sum()
    }

    fn solve_columns(&self, columns: &[f64], is_transposed: bool) -> Scratch {
        let (mut solution, size) = (Scratch::zeros(columns.len()), self.rows().max(1));
        let solve = if is_transposed {
            solve_upper
        } else {
            solve_lower
        };
        for (b, x) in columns
            .chunks_exact(size)
            .zip(solution.chunks_exact_mut(size))
        {
            solve(&self.values, b, x);
        }
        solution
    }

    /// Of a covariance's factor, this is the standard deviation of an element.
    pub(crate) fn row_length(&self, row: usize) -> f64 {
        (0..=row).fold(0.0, |length: f64, column| {
            length.hypot(self.value(row, column))
        })
    }
}
