//! The multivariate t distribution.

use lazyppl_ad::Real;

use super::expect_length;
use crate::distributions::constants::{NAN, ZERO};
use crate::distributions::expectation::answer_each;
use crate::distributions::{Numbers, reals, student_t};
use crate::model::culprit;
use crate::model::require::{Checked, Require};
use crate::{Density, Invalid, Meas, Prob, RealMatrix, Seeds, ToMatrix};

const REQUIRE: Require = Require("multivariate_student_t");

/// Made by [`multivariate_student_t`]. Observing a vector of another length panics.
#[derive(Clone, Debug)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct MultivariateStudentT(Result<Parts, Invalid>);

#[derive(Clone, Debug)]
struct Parts {
    dof: Real,
    location: Vec<Real>,
    factor: RealMatrix,
    log_peak: Real,
}

/// `location` plus a normal vector with covariance `scale`, over the root of `chi_squared(dof) / dof`.
///
/// This factorises the matrix, so to observe many vectors make it once, outside the loop.
///
/// ```
/// # use lazyppl::prelude::*;
/// let one = multivariate_student_t(4, [1], [[9]]).log_density([2]);
/// assert!((one - student_t(4, 1, 3).log_density(2)).abs() < 1e-14);
/// ```
pub fn multivariate_student_t(
    dof: impl Into<Real>,
    location: impl Numbers,
    scale: impl ToMatrix,
) -> MultivariateStudentT {
    let (dof, location) = (dof.into(), Vec::from_iter(reals(&location)));
    MultivariateStudentT(RealMatrix::factor_of(REQUIRE, &scale).and_then(|factor| {
        let length = location.len();
        REQUIRE.positive("dof", dof)?;
        REQUIRE.that(
            length == factor.rows(),
            "the location's length",
            "the number of rows",
            length,
        )?;
        (location.iter()).try_for_each(|&x| REQUIRE.finite("each location", x))?;
        // As a product of conditionals, in which no large gamma functions cancel.
        let peaks = (0..length).map(|k| conditional(dof, k, ZERO).log_density(0));
        Ok(Parts {
            log_peak: peaks.sum::<Real>() - factor.log_diagonal(),
            dof,
            location,
            factor,
        })
    }))
}

/// The distribution of a whitened element, given the sum of the `squares` of so many `earlier` ones.
fn conditional(
    dof: Real,
    earlier: usize,
    squares: Real,
) -> impl Meas<Output = Real> + Density<i32> {
    let own = dof + earlier as f64;
    student_t(own, 0, ((dof + squares) / own).sqrt())
}

impl MultivariateStudentT {
    /// Checks the parameters.
    ///
    /// # Errors
    /// Names the first invalid one.
    pub fn check(&self) -> Checked {
        self.0.as_ref().map(drop).map_err(|&invalid| invalid)
    }

    /// Element by element, so that no seed is spare.
    fn draw(&self, seeds: Seeds<'_>) -> Vec<Real> {
        let parts = seeds.require(self.0.as_ref().map_err(|&invalid| invalid));
        let mut squares = ZERO;
        let white = Vec::from_iter((0..parts.location.len()).map(|k| {
            let z = conditional(parts.dof, k, squares).run(seeds.element(k as u64));
            squares += z * z;
            z
        }));
        let offsets = (&parts.factor * &white).into_iter().zip(&parts.location);
        offsets
            .map(|(offset, location)| offset + location)
            .collect()
    }
}

impl Meas for MultivariateStudentT {
    type Output = Vec<Real>;

    fn run(&self, seeds: Seeds<'_>) -> Vec<Real> {
        seeds.by_value(|| self.draw(seeds), |x| self.log_density(x))
    }
}

impl Prob for MultivariateStudentT {}

#[diagnostic::do_not_recommend]
impl<X: Numbers> Density<X> for MultivariateStudentT {
    fn log_density(&self, x: X) -> Real {
        let Ok(parts) = &self.0 else { return NAN };
        expect_length(REQUIRE.0, parts.location.len(), x.items().len());
        culprit::inspect(reals(&x));
        if let Some(index) = reals(&x).position(Real::is_infinite) {
            return super::ruled_out(
                Some(index),
                "the value must be finite",
                reals(&x).nth(index),
            );
        }
        let residuals = reals(&x)
            .zip(&parts.location)
            .map(|(x, location)| x - location);
        let spread = (parts.factor.whitened_square(residuals) / parts.dof).ln_1p();
        parts.log_peak - 0.5 * (parts.dof + parts.location.len() as f64) * spread
    }

    fn check(&self) -> Checked {
        Self::check(self)
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        values.extend(reals(x).map(Real::value));
    }

    fn replicate(&self, _x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        if let Ok(parts) = &self.0 {
            let marginal =
                |i: usize| student_t(parts.dof, parts.location[i], parts.factor.row_length(i));
            answer_each(values.len(), parts.location.len(), |i, of| {
                marginal(i).mean_of(of)
            });
        }
        values.extend(self.run(seeds).into_iter().map(Real::value));
    }
}
