//! Solves and determinants of any square matrix, by LU factorisation.

use lazyppl_ad::__private::simd::slices::add_scaled;
use lazyppl_ad::__private::{Array, Scratch};
use lazyppl_ad::Real;
use nalgebra::{DMatrix, Dyn, LU};

use super::RealMatrix;
use super::dense::{View, add_product};
use crate::Invalid;
use crate::distributions::Numbers;
use crate::model::require::Require;

impl RealMatrix {
    /// The `x` with `self x = b`. For a positive definite matrix, [`cholesky`](Self::cholesky) is quicker.
    ///
    /// # Errors
    /// If the matrix is not square, finite and invertible.
    #[track_caller]
    pub fn solve(&self, b: impl Numbers) -> Result<Vec<Real>, Invalid> {
        Ok(self.solve_matrix(&Self::from_vector(&b))?.entries())
    }

    /// The `X` with `self X = B`.
    ///
    /// # Errors
    /// If the matrix is not square, finite and invertible.
    #[track_caller]
    pub fn solve_matrix(&self, b: &Self) -> Result<Self, Invalid> {
        let (factors, _) = self.factors(Require("solve"))?;
        self.expect_fit(self.rows() == b.rows(), "solve with", b);
        let mut solution = b.for_nalgebra();
        solve_in_place(&factors, &mut solution);
        let values = Scratch::copy_of(solution.as_slice());
        let (matrix, input, [rows, columns]) = (self.clone(), b.array, b.shape);
        let array = Array::derived(&[self.array, input], move |adjoint, backward| {
            let by_b = matrix.solve_transposed(DMatrix::from_column_slice(rows, columns, &adjoint));
            if let Some(sums) = matrix.sums(backward) {
                let [by_b, x] =
                    [&by_b, &solution].map(|all| View::new(all.as_slice(), [rows, columns], rows));
                add_product(sums, rows, -1.0, by_b, x.transposed());
            }
            backward.add(input, Scratch::copy_of(by_b.as_slice()));
        });
        Ok(Self::new(b.shape, values, array))
    }

    /// The inverse.
    ///
    /// # Errors
    /// If the matrix is not square, finite and invertible.
    pub fn inverse(&self) -> Result<Self, Invalid> {
        self.solve_matrix(&Self::identity(self.rows()))
    }

    /// The logarithm of the determinant's absolute value.
    ///
    /// # Errors
    /// If the matrix is not square, finite and invertible.
    pub fn log_determinant(&self) -> Result<Real, Invalid> {
        let ((_, log), matrix) = (self.factors(Require("log_determinant"))?, self.clone());
        let array = Array::derived(&[self.array], move |adjoint, backward| {
            let inverse = matrix.solve_transposed(DMatrix::identity(matrix.rows(), matrix.rows()));
            if let Some(sums) = matrix.sums(backward) {
                add_scaled(sums, adjoint[0], inverse.as_slice());
            }
        });
        Ok(array.number(log))
    }

    /// The factorisation, and the logarithm of the determinant's absolute value.
    fn factors(&self, require: Require) -> Result<(LU<f64, Dyn, Dyn>, f64), Invalid> {
        let factors = Self::square(require, self)?.for_nalgebra().lu();
        let upper = factors.u();
        let log: f64 = (0..self.rows()).map(|k| upper[(k, k)].abs().ln()).sum();
        require.that(
            log.is_finite(),
            "the determinant",
            "other than zero",
            log.exp(),
        )?;
        Ok((factors, log))
    }

    fn solve_transposed(&self, mut b: DMatrix<f64>) -> DMatrix<f64> {
        solve_in_place(&self.for_nalgebra().transpose().lu(), &mut b);
        b
    }

    fn for_nalgebra(&self) -> DMatrix<f64> {
        DMatrix::from_column_slice(self.rows(), self.columns(), &self.values)
    }
}

fn solve_in_place(factors: &LU<f64, Dyn, Dyn>, b: &mut DMatrix<f64>) {
    // nalgebra panics on an empty system.
    if !b.is_empty() {
        factors.solve_mut(b);
    }
}
