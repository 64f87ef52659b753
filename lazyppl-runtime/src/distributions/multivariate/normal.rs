//! The multivariate normal distribution.

use lazyppl_ad::__private::Scratch;
use lazyppl_ad::Real;

use super::expect_length;
use crate::distributions::constants::{LN_SQRT_TAU, NAN};
use crate::distributions::expectation::answer_each;
use crate::distributions::values::reals;
use crate::distributions::{Numbers, normal};
use crate::model::culprit;
use crate::model::require::{Checked, Require};
use crate::{Density, Invalid, Meas, Prob, RealMatrix, Seeds, ToMatrix};

/// A longer vector is drawn by one product, and left uncentred.
const LARGEST_CENTRED: usize = 32;

/// Made by [`multivariate_normal`] and [`multivariate_normal_cholesky`].
///
/// Observing a vector of another length panics.
#[derive(Clone, Debug)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct MultivariateNormal(Result<Parts, Invalid>);

#[derive(Clone, Debug)]
struct Parts {
    mean: Vec<Real>,
    factor: RealMatrix,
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
pub fn multivariate_normal(mean: impl Numbers, covariance: impl ToMatrix) -> MultivariateNormal {
    let require = Require("multivariate_normal");
    MultivariateNormal::new(require, &mean, RealMatrix::factor_of(require, &covariance))
}

/// The normal distribution with covariance `factor factorᵀ`, for a lower triangular `factor`.
///
/// ```
/// # use lazyppl::prelude::*;
/// let by_factor = multivariate_normal_cholesky([0, 0], [[2, 0], [1, 3]]);
/// let by_covariance = multivariate_normal([0, 0], [[4, 2], [2, 10]]);
/// assert_eq!(by_factor.log_density([1, 2]), by_covariance.log_density([1, 2]));
/// ```
pub fn multivariate_normal_cholesky(
    mean: impl Numbers,
    factor: impl ToMatrix,
) -> MultivariateNormal {
    let require = Require("multivariate_normal_cholesky");
    MultivariateNormal::new(require, &mean, RealMatrix::triangular(require, &factor))
}

impl Parts {
    fn new(require: Require, mean: &impl Numbers, factor: RealMatrix) -> Result<Self, Invalid> {
        let mean: Vec<Real> = reals(mean).collect();
        let matches = mean.len() == factor.rows();
        require.that(
            matches,
            "the mean's length",
            "the number of rows",
            mean.len(),
        )?;
        mean.iter()
            .try_for_each(|&x| require.finite("each mean", x))?;
        let log_peak = -factor.log_diagonal() - LN_SQRT_TAU * mean.len() as f64;
        Ok(Self {
            mean,
            factor,
            log_peak,
        })
    }

    /// Each element as a normal draw given those before it, which a sampler can centre.
    fn draw_in_turn(&self, seeds: Seeds<'_>) -> Vec<Real> {
        let (size, entries) = (self.mean.len(), self.factor.entries());
        let mut draw = self.mean.clone();
        for (j, column) in entries.chunks_exact(size.max(1)).enumerate() {
            let z = seeds.element(j as u64).normal_for(draw[j], column[j]);
            (j..size).for_each(|i| draw[i] += column[i] * z);
        }
        draw
    }
}

impl MultivariateNormal {
    /// From a lower triangular factor that has been checked.
    pub(crate) fn new(
        require: Require,
        mean: &impl Numbers,
        factor: Result<RealMatrix, Invalid>,
    ) -> Self {
        Self(factor.and_then(|factor| Parts::new(require, mean, factor)))
    }

    /// Checks the parameters.
    ///
    /// # Errors
    /// Names the first invalid one.
    pub fn check(&self) -> Checked {
        self.0.as_ref().map(drop).map_err(|&invalid| invalid)
    }

    fn draw(&self, seeds: Seeds<'_>) -> Vec<Real> {
        let parts = self
            .0
            .as_ref()
            .unwrap_or_else(|&invalid| seeds.reject(invalid));
        if seeds.is_centring() && parts.mean.len() <= LARGEST_CENTRED {
            return parts.draw_in_turn(seeds);
        }
        let indices = 0..parts.mean.len() as u64;
        let z: Vec<Real> = indices.map(|i| seeds.element(i).normal()).collect();
        let mut draw = &parts.factor * &z;
        draw.iter_mut()
            .zip(&parts.mean)
            .for_each(|(x, mean)| *x += mean);
        draw
    }
}

impl Meas for MultivariateNormal {
    type Output = Vec<Real>;

    fn run(&self, seeds: Seeds<'_>) -> Vec<Real> {
        seeds.by_value(|| self.draw(seeds), |x| self.log_density(x))
    }
}

impl Prob for MultivariateNormal {}

#[diagnostic::do_not_recommend]
impl<X: Numbers> Density<X> for MultivariateNormal {
    fn log_density(&self, x: X) -> Real {
        let Ok(parts) = &self.0 else { return NAN };
        expect_length("multivariate_normal", parts.mean.len(), x.items().len());
        culprit::inspect(reals(&x));
        if let Some(index) = reals(&x).position(Real::is_infinite) {
            return super::ruled_out(
                Some(index),
                "the value must be finite",
                reals(&x).nth(index),
            );
        }
        let residuals = reals(&x).zip(&parts.mean).map(|(x, mean)| x - mean);
        parts.log_peak - 0.5 * parts.factor.whitened_square(residuals)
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
        for (i, mean) in parts.mean.iter().enumerate() {
            let (earlier, own) = whitened.split_at_mut(i * xs.len());
            for (z, x) in own.iter_mut().zip(xs) {
                *z = Into::<Real>::into(x.items()[i]).value() - mean.value();
            }
            for (j, column) in earlier.chunks_exact(xs.len().max(1)).enumerate() {
                let entry = parts.factor.value(i, j);
                own.iter_mut()
                    .zip(column)
                    .for_each(|(z, other)| *z -= entry * other);
            }
            let inverse = parts.factor.value(i, i).recip();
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

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        values.extend(reals(x).map(Real::value));
    }

    fn replicate(&self, _x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        if let Ok(Parts { mean, factor, .. }) = &self.0 {
            let marginal = |i: usize| normal(mean[i], factor.row_length(i));
            answer_each(values.len(), mean.len(), |i, of| marginal(i).mean_of(of));
        }
        values.extend(self.run(seeds).into_iter().map(Real::value));
    }
}
