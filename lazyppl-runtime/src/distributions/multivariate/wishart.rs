//! The Wishart distribution of covariance matrices, and its inverse.

use std::f64::consts::{LN_2, PI};

use lazyppl_ad::Real;

use super::expect_length;
use crate::distributions::constants::{NAN, ZERO};
use crate::distributions::{Numbers, chi_squared, normal};
use crate::model::require::{Checked, Require};
use crate::{Density, Invalid, Meas, Prob, RealMatrix, Seeds, ToMatrix};

/// Made by [`wishart`] and [`inverse_wishart`]. Observing a matrix of another size panics.
#[derive(Clone, Debug)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct Wishart {
    is_inverse: bool,
    dof: Real,
    /// The scale's Cholesky factor.
    factor: Result<RealMatrix, Invalid>,
}

/// A positive definite [`RealMatrix`] with mean `dof * scale`: for a whole `dof`, the sum of so many
/// outer products of normal vectors with covariance `scale`. `dof` must exceed the size less one.
///
/// ```
/// # use lazyppl::prelude::*;
/// let gap = wishart(3, [[1]]).log_density([[2]]) - chi_squared(3).log_density(2);
/// assert!(gap.abs() < 1e-14);
/// ```
pub fn wishart(dof: impl Into<Real>, scale: impl ToMatrix) -> Wishart {
    Wishart::new(false, dof.into(), &scale)
}

/// The matrix whose inverse is `wishart(dof, scale⁻¹)`. Its mean is `scale / (dof - size - 1)`.
///
/// ```
/// # use lazyppl::prelude::*;
/// let gap = inverse_wishart(4, [[6]]).log_density([[2]]) - inverse_gamma(2, 3).log_density(2);
/// assert!(gap.abs() < 1e-14);
/// ```
pub fn inverse_wishart(dof: impl Into<Real>, scale: impl ToMatrix) -> Wishart {
    Wishart::new(true, dof.into(), &scale)
}

impl Wishart {
    fn new(is_inverse: bool, dof: Real, scale: &impl ToMatrix) -> Self {
        let require = Require(if is_inverse {
            "inverse_wishart"
        } else {
            "wishart"
        });
        let factor = RealMatrix::factor_of(require, scale).and_then(|factor| {
            let is_valid = dof > factor.rows() as f64 - 1.0 && dof.is_finite();
            require.that(is_valid, "dof", "finite and above the size less one", dof)?;
            Ok(factor)
        });
        Self {
            is_inverse,
            dof,
            factor,
        }
    }

    /// Checks the parameters.
    ///
    /// # Errors
    /// Names the first invalid one.
    pub fn check(&self) -> Checked {
        self.factor.as_ref().map(drop).map_err(|&invalid| invalid)
    }

    /// The degrees of freedom of a diagonal entry of Bartlett's triangle.
    fn dof_at(&self, row: usize, size: usize) -> Real {
        self.dof - if self.is_inverse { size - 1 - row } else { row } as f64
    }

    /// By Bartlett's decomposition, which takes one seed for each free entry.
    fn draw(&self, seeds: Seeds<'_>) -> RealMatrix {
        let factor = seeds.require(self.factor.clone());
        let size = factor.rows();
        let triangle = RealMatrix::from_fn(size, size, |i, j| {
            let own = |role| seeds.part(role).element(i as u64).element(j as u64);
            match j.cmp(&i) {
                std::cmp::Ordering::Less => normal(0, 1).run(own(0)),
                std::cmp::Ordering::Equal => chi_squared(self.dof_at(i, size)).run(own(1)).sqrt(),
                std::cmp::Ordering::Greater => ZERO,
            }
        });
        let root = match self.is_inverse {
            true => triangle.substitute(&factor.transpose(), true).transpose(),
            false => factor * triangle,
        };
        &root * root.transpose()
    }
}

fn squared_length(entries: impl Numbers) -> Real {
    crate::distributions::reals(&entries)
        .map(|entry| entry * entry)
        .sum()
}

impl Meas for Wishart {
    type Output = RealMatrix;

    fn run(&self, seeds: Seeds<'_>) -> RealMatrix {
        seeds.by_value(|| self.draw(seeds), |x| self.log_density(x))
    }
}

impl Prob for Wishart {}

#[diagnostic::do_not_recommend]
impl<X: ToMatrix> Density<X> for Wishart {
    fn log_density(&self, x: X) -> Real {
        let Ok(factor) = &self.factor else { return NAN };
        let (x, size) = (RealMatrix::from_rows(x), factor.rows());
        expect_length("wishart", size, x.rows());
        expect_length("wishart", size, x.columns());
        let Ok(own) = RealMatrix::factor_of(Require("wishart"), &x) else {
            let is_nan = x.values().iter().any(|entry| entry.is_nan());
            let requirement = "the matrix must be symmetric and positive definite";
            return if is_nan {
                NAN
            } else {
                super::ruled_out(None, requirement, None)
            };
        };
        let (over, under) = if self.is_inverse {
            (factor, &own)
        } else {
            (&own, factor)
        };
        let trace = squared_length(under.substitute(over, false).entries());
        let p = size as f64;
        let gammas = (0..size).map(|k| (0.5 * (self.dof - k as f64)).lgamma());
        self.dof * (over.log_diagonal() - under.log_diagonal() - 0.5 * p * LN_2)
            - (p + 1.0) * own.log_diagonal()
            - 0.5 * trace
            - (gammas.sum::<Real>() + 0.25 * p * (p - 1.0) * PI.ln())
    }

    fn check(&self) -> Checked {
        Self::check(self)
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        values.extend(x.matrix().iter().flat_map(RealMatrix::values));
    }

    fn replicate(&self, _x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        values.extend(self.run(seeds).values());
    }
}
