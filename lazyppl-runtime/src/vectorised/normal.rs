//! Normal observations that share one standard deviation, and so need only a sum of squares.

use lazyppl_ad::__private::{LN_SQRT_TAU, as_number, squared_distance};
use lazyppl_ad::{Real, Vector};

/// The joint log density of `count` values, if the second parameter is a number.
pub(super) fn by_squares(parameters: &[Vector<'_>], x: &Vector<'_>, count: usize) -> Option<Real> {
    let sd = as_number(&parameters[1])?;
    Some(with_shared_sd(
        squared_distance(&parameters[0], x),
        sd,
        count,
    ))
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
