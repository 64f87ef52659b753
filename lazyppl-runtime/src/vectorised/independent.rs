//! A list of distributions, one for each element of a vector.

use lazyppl_ad::__private::common_length;
use lazyppl_ad::Real;

use crate::distributions::Sequence;
use crate::{Density, Invalid, Meas, Prob, Seeds};

/// The distribution made by [`independent`].
#[derive(Clone, Debug)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct Independent<D>(Vec<D>);

/// The distribution of a vector whose elements are independent, each with its own distribution.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn robust_slope(x: &[f64], y: &[f64]) {
///     let slope = sample!(normal(0, 1));
///     observe!(independent(x.iter().map(|x| student_t(4, slope * x, 1))), y);
/// }
/// # let _ = robust_slope(&[1.0], &[2.0]);
///
/// let both = independent([bernoulli(0.5), bernoulli(0.25)]);
/// assert!((both.log_density([true, true]).exp() - 0.125).abs() < 1e-15);
/// ```
pub fn independent<D>(distributions: impl IntoIterator<Item = D>) -> Independent<D> {
    Independent(distributions.into_iter().collect())
}

impl<D> Independent<D> {
    #[track_caller]
    fn pair_with<'a, T>(&'a self, values: &'a [T]) -> impl Iterator<Item = (&'a D, &'a T)> {
        let _ = common_length([
            ("distributions", Some(self.0.len())),
            ("observations", Some(values.len())),
        ]);
        self.0.iter().zip(values)
    }
}

impl<D: Meas> Meas for Independent<D> {
    type Output = Vec<D::Output>;

    fn run(&self, seeds: Seeds<'_>) -> Self::Output {
        (0..)
            .zip(&self.0)
            .map(|(i, each)| each.run(seeds.element(i)))
            .collect()
    }
}

impl<D: Prob> Prob for Independent<D> {}

#[diagnostic::do_not_recommend]
impl<X: Sequence<Item: Clone>, D: Density<X::Item>> Density<X> for Independent<D> {
    fn log_density(&self, x: X) -> Real {
        self.pair_with(x.items())
            .map(|(each, x)| each.log_density(x.clone()))
            .sum()
    }

    fn check(&self) -> Result<(), Invalid> {
        self.0.iter().try_for_each(D::check)
    }

    fn pointwise(&self, x: X, terms: &mut Vec<f64>) {
        for (each, x) in self.pair_with(x.items()) {
            each.pointwise(x.clone(), terms);
        }
    }

    fn leave_one_out(&self, x: X, terms: &mut Vec<f64>) -> f64 {
        let pairs = self.pair_with(x.items());
        pairs
            .map(|(each, x)| each.leave_one_out(x.clone(), terms))
            .sum()
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        self.pair_with(x.items())
            .for_each(|(each, x)| each.numbers(x, values));
    }

    fn replicate(&self, x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        for (i, (each, x)) in (0..).zip(self.pair_with(x.items())) {
            each.replicate(x, seeds.element(i), values);
        }
    }
}
