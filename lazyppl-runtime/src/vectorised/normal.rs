//! Normal observations that share one standard deviation, and so need only a sum of squares.

use lazyppl_ad::__private::{LN_SQRT_TAU, Pass, as_number, blocks, squared_distance};
use lazyppl_ad::{Real, Vector};

use super::family::Shortcut;

pub(super) const SHARED_SD: Shortcut = Shortcut {
    sum: by_squares,
    terms: each_term,
};

fn each_term(parameters: &[Vector<'_>], x: &[f64], terms: &mut Vec<f64>) -> Option<()> {
    let (sd, first) = (as_number(&parameters[1])?.value(), terms.len());
    let (log_height, narrowness) = (-sd.ln() - LN_SQRT_TAU, sd.recip());
    terms.resize(first + x.len(), 0.0);
    let (mut means, mut are_finite) = (Pass::new(&parameters[0]), true);
    for rows in blocks(x.len()) {
        let own = &mut terms[first..][rows.clone()];
        means.read(rows.start, own);
        for (term, x) in own.iter_mut().zip(&x[rows]) {
            let z = (x - *term) * narrowness;
            *term = log_height - 0.5 * z * z;
            are_finite &= term.is_finite();
        }
    }
    terms.truncate(if are_finite { terms.len() } else { first });
    are_finite.then_some(())
}

/// The joint log density of `count` values, if the second parameter is a number.
fn by_squares(parameters: &[Vector<'_>], x: &Vector<'_>, count: usize) -> Option<Real> {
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
