//! Normal observations with a mean and a standard deviation for each: linear regression.

use lazyppl_ad::__private::simd::{Lanes, WIDTH, dispatch, ln};
use lazyppl_ad::__private::{
    BLOCK, LN_SQRT_TAU, Partials, Pass, as_number, blocks, common_length, length_of,
    squared_distance,
};
use lazyppl_ad::{Real, Vector};

use super::{Independent, elements, independent};
use crate::distributions::laws::Normal;
use crate::distributions::{Continuous, normal};
use crate::{Density, Invalid, Meas, Prob, Seeds};

/// The distribution made by [`normal_each`].
#[derive(Clone, Debug)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct NormalEach<'a> {
    means: Vector<'a>,
    sds: Vector<'a>,
}

/// Independent normals, where the mean and the standard deviation are each a number or a
/// [`Vector`]. What is observed may be data or `Real`s; a draw is a `Vec<Real>`.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn regression(x: &Matrix, y: &[f64]) {
///     let intercept = sample!(normal(0, 10));
///     let slopes: Vec<Real> = (0..x.columns()).map(|_| sample!(normal(0, 1))).collect();
///     let noise = sample!(half_normal(1));
///     observe!(normal_each(intercept + x * &slopes, noise), y);
/// }
/// # let _ = regression(&Matrix::from_rows([[1.0]]).unwrap(), &[2.0]);
///
/// let both = normal_each([0.0, 5.0], 2).log_density([1.0, 4.0]);
/// assert!((both - 2.0 * normal(0, 2).log_density(1.0)).abs() < 1e-14);
/// ```
///
/// # Panics
/// If the lengths differ.
#[inline]
#[track_caller]
pub fn normal_each<'a>(means: impl Into<Vector<'a>>, sds: impl Into<Vector<'a>>) -> NormalEach<'a> {
    let (means, sds) = (means.into(), sds.into());
    let _ = common_length([("means", length_of(&means)), ("sds", length_of(&sds))]);
    NormalEach { means, sds }
}

impl NormalEach<'_> {
    #[track_caller]
    fn length(&self, observations: Option<usize>) -> usize {
        common_length([
            ("means", length_of(&self.means)),
            ("sds", length_of(&self.sds)),
            ("observations", observations),
        ])
        .unwrap_or(1)
    }

    /// The same distribution, element by element.
    fn scalars(&self, length: usize) -> Independent<Continuous<Normal>> {
        let parameters = elements(&self.means, length)
            .into_iter()
            .zip(elements(&self.sds, length));
        independent(parameters.map(|(mean, sd)| normal(mean, sd)))
    }

    #[track_caller]
    fn scalars_at(&self, x: &Vector<'_>) -> (Independent<Continuous<Normal>>, Vec<Real>) {
        let length = self.length(length_of(x));
        (self.scalars(length), elements(x, length))
    }

    #[track_caller]
    fn log_density_at(&self, x: &Vector<'_>) -> Real {
        let length = self.length(length_of(x));
        let total = match as_number(&self.sds) {
            Some(sd) => with_shared_sd(squared_distance(&self.means, x), sd, length),
            None => self.with_many_sds(x, length),
        };
        if total.is_finite() {
            return total;
        }
        // The scalar form tells invalid parameters from impossible values and from overflow.
        let (scalars, x) = self.scalars_at(x);
        scalars.log_density(x)
    }

    fn with_many_sds(&self, x: &Vector<'_>, length: usize) -> Real {
        let (mut means, mut sds, mut x) =
            (Pass::new(&self.means), Pass::new(&self.sds), Pass::new(x));
        let [mut errors, mut spreads] = [[0.0; BLOCK]; 2];
        let mut total = -LN_SQRT_TAU * length as f64;
        for rows in blocks(length) {
            let (errors, spreads) = (&mut errors[..rows.len()], &mut spreads[..rows.len()]);
            x.read_less(&means, rows.start, errors);
            sds.read(rows.start, spreads);
            total += block(errors, spreads);
            means.pull(rows.start, errors);
            x.pull(rows.start, errors);
            sds.pull(rows.start, spreads);
        }
        let mut partials = Partials::new();
        means.finish(1.0, &mut partials);
        x.finish(-1.0, &mut partials);
        sds.finish(1.0, &mut partials);
        partials.finish(total)
    }
}

/// The joint log density of `count` values whose squared errors sum to `squares`.
#[inline]
fn with_shared_sd(squares: Real, sd: Real, count: usize) -> Real {
    let (count, inverse) = (count as f64, sd.value().recip());
    let precision = inverse * inverse;
    let standardised = squares.value() * precision;
    let value = -0.5 * standardised - count * (sd.value().ln() + LN_SQRT_TAU);
    let partials = [
        (squares, -0.5 * precision),
        (sd, (standardised - count) * inverse),
    ];
    Real::from_partials(value, partials)
}

/// The joint log density of values under one valid normal, if it is finite.
pub(crate) fn log_density_of_floats(mean: Real, sd: Real, values: &[f64]) -> Option<Real> {
    let total = with_shared_sd(
        squared_distance(&values.into(), &mean.into()),
        sd,
        values.len(),
    );
    total.is_finite().then_some(total)
}

dispatch!(
    /// Sums the log densities but for their constant, and leaves the derivatives for each mean and sd.
    fn block(errors: &'a mut [f64], sds: &'a mut [f64]) -> f64 = block_lanes
);

#[inline(always)]
fn block_lanes<V: Lanes>(errors: &mut [f64], sds: &mut [f64]) -> f64 {
    let one = V::splat(1.0);
    let mut total = V::zero();
    for at in (0..errors.len()).step_by(WIDTH) {
        let sd = V::first(errors.len() - at).select(V::load(sds, at), one);
        let inverse = one / sd;
        let z = V::load(errors, at) * inverse;
        total = total - (z * z).mul_add(V::splat(0.5), ln(sd));
        (z * inverse).store(errors, at);
        ((z * z - one) * inverse).store(sds, at);
    }
    total.total()
}

impl Meas for NormalEach<'_> {
    type Output = Vec<Real>;

    fn run(&self, seeds: Seeds<'_>) -> Vec<Real> {
        self.scalars(self.length(None)).run(seeds)
    }
}

impl Prob for NormalEach<'_> {}

#[diagnostic::do_not_recommend]
impl<'x, X: Into<Vector<'x>> + Clone> Density<X> for NormalEach<'_> {
    #[inline]
    fn log_density(&self, x: X) -> Real {
        self.log_density_at(&x.into())
    }

    fn check(&self) -> Result<(), Invalid> {
        Density::<&[Real]>::check(&self.scalars(self.length(None)))
    }

    fn pointwise(&self, x: X, terms: &mut Vec<f64>) {
        let (scalars, x) = self.scalars_at(&x.into());
        scalars.pointwise(x, terms);
    }

    fn replicate(&self, x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        let (scalars, x) = self.scalars_at(&x.clone().into());
        scalars.replicate(&x, seeds, values);
    }
}
