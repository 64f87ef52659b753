//! Increasing vectors whose priors are not normalised: one for each element, or a flat one.

use lazyppl_ad::Real;

use crate::distributions::{Continuous, ContinuousLaw, Sequence, flat, half_flat};
use crate::model::world::DataRole;
use crate::{Meas, Seeds};

/// Made by [`ordered_each`] and [`positive_ordered_each`].
#[derive(Clone, Copy, Debug)]
#[must_use = "a measure does nothing until it is sampled"]
pub struct OrderedEach<S> {
    priors: S,
    floor: f64,
}

/// An increasing vector with a prior for each element.
///
/// It means the same as independent draws and a `condition!` that they increase, but has gradients
/// and rejects nothing. As with that condition, the evidence includes the chance of the order.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn low_and_high() -> Vec<Real> {
///     sample!(ordered_each([normal(3, 1), normal(10, 1)]))
/// }
/// ```
pub fn ordered_each<L, S: Sequence<Item = Continuous<L>>>(priors: S) -> OrderedEach<S> {
    let floor = f64::NEG_INFINITY;
    OrderedEach { priors, floor }
}

/// As [`ordered_each`], with the condition that the first element is positive too.
pub fn positive_ordered_each<L, S: Sequence<Item = Continuous<L>>>(priors: S) -> OrderedEach<S> {
    OrderedEach { priors, floor: 0.0 }
}

impl<L: ContinuousLaw, S: Sequence<Item = Continuous<L>>> Meas for OrderedEach<S> {
    type Output = Vec<Real>;

    /// Draws each element above the last, and scores the chance of that.
    fn run(&self, seeds: Seeds<'_>) -> Vec<Real> {
        let mut last = Real::constant(self.floor);
        let next = |(i, prior): (u64, &Continuous<L>)| {
            seeds.require(prior.check());
            // A simulation ignores scores, but not conditions.
            if last <= prior.0.support().0 || seeds.data_role() == DataRole::Ignored {
                let own = prior.run(seeds.element(i));
                seeds.condition(own > last);
                last = own;
            } else {
                let log_chance = prior.log_survival(last);
                seeds.condition(log_chance > f64::NEG_INFINITY);
                seeds.score_log(log_chance);
                last = prior.clone().truncated_below(last).run(seeds.element(i));
            }
            last
        };
        (0..).zip(self.priors.items()).map(next).collect()
    }
}

/// Made by [`flat_ordered`] and [`flat_positive_ordered`].
#[derive(Clone, Copy, Debug)]
#[must_use = "a measure does nothing until it is sampled"]
pub struct FlatOrdered {
    length: usize,
    is_positive: bool,
}

/// The improper uniform prior on increasing vectors. See [`flat`].
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn thresholds(ratings: &[usize]) {
///     observe!(ordered_logistic(0, sample!(flat_ordered(2))), ratings);
/// }
/// ```
pub fn flat_ordered(length: usize) -> FlatOrdered {
    let is_positive = false;
    FlatOrdered {
        length,
        is_positive,
    }
}

/// The improper uniform prior on increasing vectors of positive numbers. See [`flat`].
pub fn flat_positive_ordered(length: usize) -> FlatOrdered {
    let is_positive = true;
    FlatOrdered {
        length,
        is_positive,
    }
}

impl Meas for FlatOrdered {
    type Output = Vec<Real>;

    fn run(&self, seeds: Seeds<'_>) -> Vec<Real> {
        let mut last = Real::constant(0.0);
        let next = |i: u64| {
            last += match i {
                0 if !self.is_positive => flat().run(seeds.part(0)),
                _ => half_flat().run(seeds.part(1).element(i)),
            };
            last
        };
        (0..self.length as u64).map(next).collect()
    }
}
