//! The Cholesky factorisation and triangular solves, differentiated.

use lazyppl_ad::Real;

use super::TOLERANCE;
use crate::Invalid;
use crate::distributions::values::reals;
use crate::distributions::{Numbers, Sequence};
use crate::model::require::{Checked, Require};

/// A [`Sequence`] of rows, such as `[[f64; 2]; 2]` or `&Vec<Vec<Real>>`.
pub trait Rows: Sequence<Item: Numbers> {}

impl<M: Sequence<Item: Numbers> + ?Sized> Rows for M {}

#[inline]
fn entry(matrix: &impl Rows, row: usize, column: usize) -> Real {
    matrix.items()[row].items()[column].into()
}

/// `start - Σ a b`, as one operation.
#[inline]
fn less_products(start: Real, pairs: impl Iterator<Item = (Real, Real)> + Clone) -> Real {
    let products = pairs.clone().map(|(a, b)| a.value() * b.value());
    let value = start.value() - products.sum::<f64>();
    let partials = pairs.flat_map(|(a, b)| [(a, -b.value()), (b, -a.value())]);
    Real::from_partials(value, partials.chain([(start, 1.0)]))
}

fn check_square(require: Require, matrix: &impl Rows) -> Checked {
    for row in matrix.items() {
        let length = row.items().len();
        let square = length == matrix.items().len();
        require.that(square, "each row's length", "the number of rows", length)?;
        reals(row).try_for_each(|x| require.finite("each entry", x))?;
    }
    Ok(())
}

/// Checks that `factor` is square and lower triangular, with no zero on its diagonal.
pub(super) fn check_factor(require: Require, factor: &impl Rows) -> Checked {
    check_square(require, factor)?;
    for (i, row) in factor.items().iter().enumerate() {
        let pivot = entry(factor, i, i);
        require.that(
            pivot != 0.0,
            "each diagonal entry",
            "other than zero",
            pivot,
        )?;
        for x in reals(row).skip(i + 1) {
            require.that(x == 0.0, "each entry above the diagonal", "zero", x)?;
        }
    }
    Ok(())
}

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
pub fn cholesky(matrix: impl Rows) -> Result<Vec<Vec<Real>>, Invalid> {
    factorise(Require("cholesky"), &matrix)
}

pub(super) fn factorise(require: Require, matrix: &impl Rows) -> Result<Vec<Vec<Real>>, Invalid> {
    check_square(require, matrix)?;
    let size = matrix.items().len();
    let mut factor: Vec<Vec<Real>> = Vec::with_capacity(size);
    for i in 0..size {
        let mut row = Vec::with_capacity(size);
        let scale = |k| entry(matrix, k, k).value().abs().sqrt();
        for (j, earlier) in factor.iter().enumerate() {
            let below = entry(matrix, i, j);
            let skew = below.value() - entry(matrix, j, i).value();
            let symmetric = skew.abs() <= TOLERANCE * scale(i) * scale(j);
            require.that(symmetric, "the matrix less its transpose", "zero", skew)?;
            let pairs = row.iter().copied().zip(earlier.iter().copied());
            row.push(less_products(below, pairs) / earlier[j]);
        }
        let pivot = less_products(entry(matrix, i, i), row.iter().map(|&x| (x, x)));
        let requirement = "positive, as in a positive definite matrix";
        require.that(pivot > 0.0, "each pivot", requirement, pivot)?;
        row.push(pivot.sqrt());
        row.resize(size, Real::constant(0.0));
        factor.push(row);
    }
    Ok(factor)
}

fn check_system(require: Require, factor: &impl Rows, b: &impl Numbers) -> Checked {
    let length = b.items().len();
    let matches = length == factor.items().len();
    require.that(matches, "the vector's length", "the number of rows", length)?;
    check_factor(require, factor)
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
pub fn solve_lower(factor: impl Rows, b: impl Numbers) -> Result<Vec<Real>, Invalid> {
    check_system(Require("solve_lower"), &factor, &b)?;
    Ok(substitute_forward(&factor, reals(&b)))
}

pub(super) fn substitute_forward(factor: &impl Rows, b: impl Iterator<Item = Real>) -> Vec<Real> {
    let mut x = Vec::with_capacity(factor.items().len());
    for (i, (row, b)) in factor.items().iter().zip(b).enumerate() {
        x.push(less_products(b, reals(row).zip(x.iter().copied())) / entry(factor, i, i));
    }
    x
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
pub fn solve_lower_transposed(factor: impl Rows, b: impl Numbers) -> Result<Vec<Real>, Invalid> {
    check_system(Require("solve_lower_transposed"), &factor, &b)?;
    let mut x: Vec<Real> = reals(&b).collect();
    for i in (0..x.len()).rev() {
        let pairs = (i + 1..x.len()).map(|j| (entry(&factor, j, i), x[j]));
        x[i] = less_products(x[i], pairs) / entry(&factor, i, i);
    }
    Ok(x)
}

/// `offset + factor z`.
pub(super) fn affine(offset: &[Real], factor: &[Vec<Real>], z: &[Real]) -> Vec<Real> {
    let element = |(i, (&offset, row)): (usize, (&Real, &Vec<Real>))| {
        less_products(offset, row[..=i].iter().zip(z).map(|(&l, &z)| (l, -z)))
    };
    offset.iter().zip(factor).enumerate().map(element).collect()
}
