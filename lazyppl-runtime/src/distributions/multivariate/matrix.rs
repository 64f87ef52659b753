//! The Cholesky factorisation and triangular solves, for matrices held as rows.

use lazyppl_ad::Real;

use crate::distributions::{Numbers, Sequence};
use crate::model::require::Require;
use crate::{Invalid, RealMatrix, ToMatrix};

/// A [`Sequence`] of rows, such as `[[f64; 2]; 2]` or `&Vec<Vec<Real>>`.
pub trait Rows: Sequence<Item: Numbers> {}

impl<M: Sequence<Item: Numbers> + ?Sized> Rows for M {}

/// The lower triangular `L` with `L Lᵀ = matrix`, as rows.
///
/// ```
/// # use lazyppl::prelude::*;
/// let factor = cholesky([[4, 2], [2, 10]])?;
/// assert_eq!(factor, [[2.0, 0.0], [1.0, 3.0]]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If the matrix is not square, finite, symmetric to 1e-8 and positive definite.
pub fn cholesky(matrix: impl ToMatrix) -> Result<Vec<Vec<Real>>, Invalid> {
    Ok(RealMatrix::factor_of(Require("cholesky"), &matrix)?.to_rows())
}

fn solve(
    require: Require,
    factor: &impl ToMatrix,
    b: &impl Numbers,
    is_transposed: bool,
) -> Result<Vec<Real>, Invalid> {
    let (factor, length) = (RealMatrix::triangular(require, factor)?, b.items().len());
    let matches = length == factor.rows();
    require.that(matches, "the vector's length", "the number of rows", length)?;
    Ok(factor
        .substitute(&RealMatrix::from_vector(b), is_transposed)
        .entries())
}

/// The `x` with `factor x = b`, for a lower triangular `factor`.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert_eq!(solve_lower([[2, 0], [1, 3]], [4, 11])?, [2.0, 3.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If the sizes differ, or `factor` is not finite, lower triangular and invertible.
pub fn solve_lower(factor: impl ToMatrix, b: impl Numbers) -> Result<Vec<Real>, Invalid> {
    solve(Require("solve_lower"), &factor, &b, false)
}

/// The `x` with `factorᵀ x = b`, for a lower triangular `factor`. After [`solve_lower`], it
/// completes the solution of a system from its [`cholesky`] factor.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert_eq!(solve_lower_transposed([[2, 0], [1, 3]], [7, 9])?, [2.0, 3.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If the sizes differ, or `factor` is not finite, lower triangular and invertible.
pub fn solve_lower_transposed(
    factor: impl ToMatrix,
    b: impl Numbers,
) -> Result<Vec<Real>, Invalid> {
    solve(Require("solve_lower_transposed"), &factor, &b, true)
}
