//! The Cholesky factorisation, and what it solves.

use std::sync::Arc;

use lazyppl_ad::__private::{Array, Scratch};
use lazyppl_ad::Real;

use super::{RealMatrix, ToMatrix, panels};
use crate::Invalid;
use crate::distributions::Numbers;
use crate::model::require::Require;

/// How far two entries that should be equal may differ, relative to their variances.
const SYMMETRY: f64 = 1e-8;

/// A positive definite matrix, held as `L Lᵀ` for a lower triangular `L`.
///
/// ```
/// # use lazyppl::prelude::*;
/// let factored = RealMatrix::from_rows([[4, 2], [2, 10]]).cholesky()?;
/// assert_eq!(factored.factor().to_rows(), [[2.0, 0.0], [1.0, 3.0]]);
/// assert_eq!(factored.solve([6, 12]), [1.0, 1.0]);
/// assert!((factored.log_determinant() - 36.0_f64.ln()).abs() < 1e-15);
/// # Ok::<(), lazyppl::Invalid>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Cholesky(RealMatrix);

impl RealMatrix {
    /// The Cholesky factorisation.
    ///
    /// # Errors
    /// If the matrix is not square, finite, symmetric to 1e-8 and positive definite.
    pub fn cholesky(&self) -> Result<Cholesky, Invalid> {
        Self::factor_of(Require("cholesky"), self).map(Cholesky)
    }

    pub(crate) fn factor_of(require: Require, matrix: &impl ToMatrix) -> Result<Self, Invalid> {
        let matrix = Self::square(require, matrix)?;
        let roots = Scratch::from_iter((0..matrix.rows()).map(|k| matrix.value(k, k).abs().sqrt()));
        for j in 0..matrix.rows() {
            for i in j + 1..matrix.rows() {
                let skew = matrix.value(i, j) - matrix.value(j, i);
                let is_symmetric = skew.abs() <= SYMMETRY * roots[i] * roots[j];
                require.that(is_symmetric, "the matrix less its transpose", "zero", skew)?;
            }
        }
        matrix.factor_of_lower(require)
    }

    /// The factor of the symmetric matrix that has this one's lower triangle.
    pub(crate) fn factor_of_lower(self, require: Require) -> Result<Self, Invalid> {
        let (size, input) = (self.rows(), self.array);
        let mut factor =
            Arc::try_unwrap(self.values).unwrap_or_else(|shared| Scratch::copy_of(&shared));
        panels::factorise(&mut factor, size).map_err(|pivot| {
            let requirement = "positive, as in a positive definite matrix";
            Invalid::new(require.0, "each pivot", requirement, pivot)
        })?;
        let factor = Arc::new(factor);
        let values = Arc::clone(&factor);
        let array = Array::derived(&[input], move |mut adjoint, backward| {
            panels::undo(&factor, &mut adjoint, size);
            backward.add(input, adjoint);
        });
        Ok(Self {
            shape: [size; 2],
            values,
            array,
        })
    }
}

impl Cholesky {
    /// The lower triangular `L`.
    pub fn factor(&self) -> &RealMatrix {
        &self.0
    }

    /// The logarithm of the matrix's determinant.
    #[must_use]
    pub fn log_determinant(&self) -> Real {
        2.0 * self.0.log_diagonal()
    }

    /// The `x` with `matrix x = b`.
    #[must_use]
    #[track_caller]
    pub fn solve(&self, b: impl Numbers) -> Vec<Real> {
        self.solve_matrix(&RealMatrix::from_vector(&b)).entries()
    }

    /// The `X` with `matrix X = B`.
    #[track_caller]
    pub fn solve_matrix(&self, b: &RealMatrix) -> RealMatrix {
        self.0.substitute(&self.0.substitute(b, false), true)
    }

    /// The `z` with `L z = b`. Its squared length is `bᵀ matrix⁻¹ b`.
    #[must_use]
    #[track_caller]
    pub fn whiten(&self, b: impl Numbers) -> Vec<Real> {
        self.0
            .substitute(&RealMatrix::from_vector(&b), false)
            .entries()
    }

    /// The matrix's inverse.
    pub fn inverse(&self) -> RealMatrix {
        self.solve_matrix(&RealMatrix::identity(self.0.rows()))
    }
}
