//! The multivariate normal distribution.

use lazyppl_ad::__private::Scratch;
use lazyppl_ad::Real;

use super::expect_length;
use super::matrix::{Rows, affine, check_factor, factorise, substitute_forward};
use crate::distributions::Numbers;
use crate::distributions::constants::{IMPOSSIBLE, LN_SQRT_TAU, NAN};
use crate::distributions::values::reals;
use crate::model::culprit;
use crate::model::require::{Checked, Require};
use crate::{Density, Invalid, Meas, Prob, Seeds};

/// Made by [`multivariate_normal`] and [`multivariate_normal_cholesky`].
///
/// Observing a vector of another length panics.
#[derive(Clone, Debug)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct MultivariateNormal(Result<Parts, Invalid>);

#[derive(Clone, Debug)]
struct Parts {
    mean: Vec<Real>,
    factor: Vec<Vec<Real>>,
    log_peak: Real,
}

/// The normal distribution with this mean vector and covariance matrix.
///
/// This factorises the matrix, so to observe many vectors make it once, outside the loop.
///
/// ```
/// # use lazyppl::prelude::*;
/// let pair = multivariate_normal([0, 0], [[4, 0], [0, 9]]);
/// let apart = normal(0, 2).log_density(1) + normal(0, 3).log_density(2);
/// assert!((pair.log_density([1, 2]) - apart).abs() < 1e-14);
/// ```
pub fn multivariate_normal(mean: impl Numbers, covariance: impl Rows) -> MultivariateNormal {
    let require = Require("multivariate_normal");
    MultivariateNormal(factorise(require, &covariance).and_then(|l| Parts::new(require, &mean, l)))
}

/// The normal distribution with covariance `factor factorᵀ`, for a lower triangular `factor`.
///
/// ```
/// # use lazyppl::prelude::*;
/// let by_factor = multivariate_normal_cholesky([0, 0], [[2, 0], [1, 3]]);
/// let by_covariance = multivariate_normal([0, 0], [[4, 2], [2, 10]]);
/// assert_eq!(by_factor.log_density([1, 2]), by_covariance.log_density([1, 2]));
/// ```
pub fn multivariate_normal_cholesky(mean: impl Numbers, factor: impl Rows) -> MultivariateNormal {
    let require = Require("multivariate_normal_cholesky");
    let rows = factor.items().iter().map(|row| reals(row).collect());
    let parts = |()| Parts::new(require, &mean, rows.collect());
    MultivariateNormal(check_factor(require, &factor).and_then(parts))
}

impl Parts {
    fn new(require: Require, mean: &impl Numbers, factor: Vec<Vec<Real>>) -> Result<Self, Invalid> {
        let mean: Vec<Real> = reals(mean).collect();
        let matches = mean.len() == factor.len();
        require.that(
            matches,
            "the mean's length",
            "the number of rows",
            mean.len(),
        )?;
        mean.iter()
            .try_for_each(|&x| require.finite("each mean", x))?;
        let pivots = factor.iter().enumerate().map(|(i, row)| row[i].abs());
        let log_peak = pivots.map(|pivot| -pivot.ln() - LN_SQRT_TAU).sum();
        Ok(Self {
            mean,
            factor,
            log_peak,
        })
    }
}

impl MultivariateNormal {
    /// Checks the parameters.
    ///
    /// # Errors
    /// Names the first invalid one.
    pub fn check(&self) -> Checked {
        self.0.as_ref().map(drop).map_err(|&invalid| invalid)
    }
}

impl Meas for MultivariateNormal {
    type Output = Vec<Real>;

    fn run(&self, seeds: Seeds<'_>) -> Vec<Real> {
        let parts = self
            .0
            .as_ref()
            .unwrap_or_else(|&invalid| seeds.reject(invalid));
        let indices = 0..parts.mean.len() as u64;
        let z: Vec<Real> = indices.map(|i| seeds.element(i).normal()).collect();
        affine(&parts.mean, &parts.factor, &z)
    }
}

impl Prob for MultivariateNormal {}

#[diagnostic::do_not_recommend]
impl<X: Numbers> Density<X> for MultivariateNormal {
    fn log_density(&self, x: X) -> Real {
        let Ok(parts) = &self.0 else { return NAN };
        expect_length("multivariate_normal", parts.mean.len(), x.items().len());
        culprit::inspect(reals(&x));
        if reals(&x).any(Real::is_infinite) {
            return IMPOSSIBLE;
        }
        let residuals = reals(&x).zip(&parts.mean).map(|(x, mean)| x - mean);
        let z = substitute_forward(&parts.factor, residuals);
        parts.log_peak - 0.5 * z.iter().map(|z| z.powi(2)).sum::<Real>()
    }

    fn log_densities(&self, xs: &[X], out: &mut [f64]) {
        let Ok(parts) = &self.0 else {
            return out.fill(f64::NAN);
        };
        let size = parts.mean.len();
        if xs.is_empty() || xs.iter().any(|x| x.items().len() != size) {
            let each = xs.iter().map(|x| self.log_density(x.items()).value());
            return out.iter_mut().zip(each).for_each(|(out, term)| *out = term);
        }
        // One coordinate at a time for all the points, so that each loop vectorises.
        let mut whitened = Scratch::unspecified(size * xs.len());
        out.fill(parts.log_peak.value());
        for (i, (row, mean)) in parts.factor.iter().zip(&parts.mean).enumerate() {
            let (earlier, own) = whitened.split_at_mut(i * xs.len());
            for (z, x) in own.iter_mut().zip(xs) {
                *z = Into::<Real>::into(x.items()[i]).value() - mean.value();
            }
            for (entry, column) in row.iter().zip(earlier.chunks_exact(xs.len().max(1))) {
                own.iter_mut()
                    .zip(column)
                    .for_each(|(z, other)| *z -= entry.value() * other);
            }
            let inverse = row[i].value().recip();
            for (z, out) in own.iter_mut().zip(&mut *out) {
                *z *= inverse;
                *out -= 0.5 * *z * *z;
            }
        }
        // An infinite coordinate is impossible, but may have made a NaN on the way.
        if out.iter().fold(false, |any, term| any | term.is_nan()) {
            for (out, x) in out.iter_mut().zip(xs) {
                *out = self.log_density(x.items()).value();
            }
        }
    }

    fn check(&self) -> Checked {
        Self::check(self)
    }

    fn replicate(&self, _x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        values.extend(self.run(seeds).into_iter().map(Real::value));
    }
}
