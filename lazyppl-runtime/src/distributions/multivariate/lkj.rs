//! The LKJ distribution of correlation matrices, by their Cholesky factors.

use lazyppl_ad::Real;

use super::matrix::Rows;
use super::{TOLERANCE, expect_length};
use crate::distributions::constants::{NAN, ZERO};
use crate::distributions::continuous::keep_positive;
use crate::distributions::incomplete::{beta_logit_quantile, log_beta_half};
use crate::distributions::values::reals;
use crate::distributions::{Sequence, Tail};
use crate::model::require::{Checked, Require};
use crate::{Density, Meas, Prob, Seeds};

/// Made by [`lkj_cholesky`]. Observing a matrix of another size panics.
#[derive(Clone, Copy, Debug)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct LkjCholesky {
    dimension: usize,
    eta: Real,
}

/// The lower Cholesky factor, as rows, of a correlation matrix `R` with density proportional to
/// `det(R)^(eta - 1)` (Lewandowski, Kurowicka and Joe 2009).
///
/// The log density is normalised, and is that of the entries below the diagonal.
///
/// ```
/// # use lazyppl::prelude::*;
/// let uniform_correlation = lkj_cholesky(2, 1).log_density([[1.0, 0.0], [0.6, 0.8]]);
/// assert!((uniform_correlation.exp() - 0.5).abs() < 1e-14);
/// ```
pub fn lkj_cholesky(dimension: usize, eta: impl Into<Real>) -> LkjCholesky {
    let eta = eta.into();
    LkjCholesky { dimension, eta }
}

impl LkjCholesky {
    /// Checks the parameters.
    ///
    /// # Errors
    /// If `eta` is not positive and finite.
    pub fn check(&self) -> Checked {
        Require("lkj_cholesky").positive("eta", self.eta)
    }

    /// Both shapes of the beta distribution of a column's partial correlations.
    fn shape(&self, column: usize) -> Real {
        self.eta + 0.5 * (self.dimension - 2 - column) as f64
    }

    fn draw(&self, seeds: Seeds<'_>) -> Vec<Vec<Real>> {
        seeds.require(self.check());
        let row = |i: usize| {
            let mut row = vec![ZERO; self.dimension];
            // The length that the rest of this unit row must make up.
            let mut left = Real::constant(1.0);
            for (j, entry) in row[..i].iter_mut().enumerate() {
                let tail = Tail::of_seed(seeds.element(i as u64).element(j as u64).normal());
                let angle = 0.5 * beta_logit_quantile(self.shape(j), self.shape(j), tail);
                *entry = left * angle.tanh();
                left /= angle.clamp(-300.0, 300.0).cosh();
            }
            row[i] = keep_positive(left, seeds.location());
            row
        };
        (0..self.dimension).map(row).collect()
    }
}

impl Meas for LkjCholesky {
    type Output = Vec<Vec<Real>>;

    fn run(&self, seeds: Seeds<'_>) -> Vec<Vec<Real>> {
        seeds.by_value(|| self.draw(seeds), |x| self.log_density(x))
    }
}

impl Prob for LkjCholesky {}

#[diagnostic::do_not_recommend]
impl<X: Rows> Density<X> for LkjCholesky {
    fn log_density(&self, x: X) -> Real {
        if Self::check(self).is_err() {
            return NAN;
        }
        let size = self.dimension;
        expect_length("lkj_cholesky", size, x.items().len());
        let mut log = ZERO;
        for (i, row) in x.items().iter().enumerate() {
            expect_length("lkj_cholesky", size, row.items().len());
            let pivot: Real = row.items()[i].into();
            let length: f64 = reals(row).map(|x| x.value().powi(2)).sum();
            if length.is_nan() {
                return NAN;
            }
            let triangular = reals(row).skip(i + 1).all(|x| x == 0.0);
            if !triangular || pivot <= 0.0 || (length - 1.0).abs() > TOLERANCE {
                let requirement =
                    "each row must have length 1, and end in a positive number on the diagonal";
                return super::ruled_out(Some(i), requirement, None);
            }
            if i > 0 {
                let shape = self.shape(i - 1);
                log += (2.0 * shape - 2.0) * pivot.ln() - (size - i) as f64 * log_beta_half(shape);
            }
        }
        log
    }

    fn check(&self) -> Checked {
        Self::check(self)
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        values.extend(x.items().iter().flat_map(reals).map(Real::value));
    }

    fn replicate(&self, _x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        values.extend(self.run(seeds).into_iter().flatten().map(Real::value));
    }
}
