//! Increasing vectors.

use lazyppl_ad::Real;
use lazyppl_ad::special::lgamma;

use super::expect_length;
use crate::distributions::constants::{IMPOSSIBLE, ZERO};
use crate::distributions::continuous::{explain_nan, keep_inside, quantile_anywhere};
use crate::distributions::laws::Truncated;
use crate::distributions::values::reals;
use crate::distributions::{Continuous, ContinuousLaw, Numbers, Tail};
use crate::model::culprit;
use crate::model::require::Checked;
use crate::{Density, Meas, Prob, Seeds};

/// Made by [`ordered`]. Observing a vector of another length panics.
#[derive(Clone, Copy, Debug)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct Ordered<L> {
    length: usize,
    element: Continuous<L>,
}

/// `length` independent draws from `element`, given that they are in increasing order.
///
/// The density is `length!` times that of the independent draws, so the evidence stays defined.
///
/// ```
/// # use lazyppl::prelude::*;
/// let cuts = ordered(3, uniform(0, 1));
/// assert!((cuts.log_density([0.1, 0.5, 0.7]).exp() - 6.0).abs() < 1e-13);
/// assert_eq!(cuts.log_density([0.5, 0.1, 0.7]), f64::NEG_INFINITY);
/// ```
pub fn ordered<L: ContinuousLaw>(length: usize, element: Continuous<L>) -> Ordered<L> {
    Ordered { length, element }
}

/// As [`ordered`], given also that the draws are positive.
///
/// ```
/// # use lazyppl::prelude::*;
/// let gap = positive_ordered(2, normal(0, 1)).log_density([1, 2]) - ordered(2, half_normal(1)).log_density([1, 2]);
/// assert!(gap.abs() < 1e-14);
/// ```
pub fn positive_ordered<L: ContinuousLaw>(
    length: usize,
    element: Continuous<L>,
) -> Ordered<Truncated<L>> {
    ordered(length, element.truncated_below(0))
}

impl<L: ContinuousLaw> Ordered<L> {
    /// Checks the element's parameters.
    ///
    /// # Errors
    /// Names the first invalid one.
    pub fn check(&self) -> Checked {
        self.element.check()
    }

    /// Draws each element as the least of those that remain (Rényi 1953). The map is smooth and
    /// one to one, and each seed is determined by an element and the one before it.
    fn draw(&self, seeds: Seeds<'_>) -> Vec<Real> {
        seeds.require(self.check());
        let law = &self.element.0;
        let (mut log_survival, mut last) = (ZERO, IMPOSSIBLE);
        let next = |i: usize| {
            let seed = seeds.element(i as u64).normal();
            log_survival += (-seed).log_normal_cdf() / (self.length - i) as f64;
            let x = keep_inside(
                quantile_anywhere(law, Tail::upper(log_survival)),
                law.support(),
                seeds.location(),
            );
            if x.is_nan() {
                seeds.reject(explain_nan(Ok(())));
            }
            // Rounding must not undo the order.
            last = x.max(last);
            last
        };
        (0..self.length).map(next).collect()
    }
}

impl<L: ContinuousLaw> Meas for Ordered<L> {
    type Output = Vec<Real>;

    fn run(&self, seeds: Seeds<'_>) -> Vec<Real> {
        seeds.by_value(|| self.draw(seeds), |x| self.log_density(x))
    }
}

impl<L: ContinuousLaw> Prob for Ordered<L> {}

#[diagnostic::do_not_recommend]
impl<L: ContinuousLaw, X: Numbers> Density<X> for Ordered<L> {
    fn log_density(&self, x: X) -> Real {
        expect_length("ordered", self.length, x.items().len());
        culprit::inspect(reals(&x));
        let independent: Real = reals(&x).map(|x| self.element.log_density(x)).sum();
        if independent.is_nan() || reals(&x).is_sorted() {
            independent + lgamma(self.length as f64 + 1.0)
        } else {
            let mut pairs = (1..).zip(reals(&x).skip(1)).zip(reals(&x));
            let (element, value) = pairs
                .find_map(|(own, last)| (own.1 < last).then_some(own))
                .unzip();
            super::ruled_out(
                element,
                "the value must be at least the one before it",
                value,
            )
        }
    }

    fn check(&self) -> Checked {
        Self::check(self)
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        values.extend(reals(x).map(Real::value));
    }

    fn replicate(&self, _x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        values.extend(self.run(seeds).into_iter().map(Real::value));
    }
}
