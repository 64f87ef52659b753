//! A choice among finitely many indices.

use lazyppl_ad::special::normal_cdf;
use lazyppl_ad::{Real, log_sum_exp};

use super::{Discrete, DiscreteLaw};
use crate::distributions::constants::IMPOSSIBLE;
use crate::distributions::values::reals;
use crate::distributions::{Numbers, Tail};
use crate::model::require::{Checked, Require};

/// The law of [`categorical`].
#[derive(Clone, Copy, Debug)]
pub struct Categorical<W>(W);

/// An index from 0, with probability proportional to its weight. The weights are any [`Numbers`].
///
/// ```
/// # use lazyppl::prelude::*;
/// assert_eq!(categorical([1, 0, 3]).log_density(2), 0.75_f64.ln());
/// ```
#[inline(always)]
pub fn categorical<W>(weights: W) -> Discrete<Categorical<W>> {
    // `W` has no bound here, as the compiler would report a wrong one again where it is used.
    Discrete(Categorical(weights))
}

/// The index at which `seed` falls, counting from the nearer end so that both tails are precise.
#[inline]
fn choose(
    seed: f64,
    weights: impl DoubleEndedIterator<Item = f64> + ExactSizeIterator + Clone,
) -> i64 {
    let mut left = normal_cdf(-seed.abs()) * weights.clone().sum::<f64>();
    let passes = |&(_, weight): &(usize, f64)| {
        left -= weight;
        left < 0.0
    };
    let found = if seed > 0.0 {
        weights.enumerate().rfind(passes)
    } else {
        weights.enumerate().find(passes)
    };
    found.map_or(0, |(index, _)| index as i64)
}

/// The first and last indices that can be drawn.
#[inline]
fn extent(
    mut possible: impl DoubleEndedIterator<Item = bool> + ExactSizeIterator + Clone,
) -> (i64, i64) {
    let low = possible.clone().position(|is| is).unwrap_or(0);
    (low as i64, possible.rposition(|is| is).unwrap_or(0) as i64)
}

impl<W: Numbers + Clone> DiscreteLaw for Categorical<W> {
    type Value = usize;

    #[inline]
    fn check(&self) -> Checked {
        Require("categorical").weights(reals(&self.0)).map(drop)
    }

    #[inline]
    fn support(&self) -> (i64, i64) {
        extent(reals(&self.0).map(|weight| weight > 0.0))
    }

    #[inline]
    fn log_mass(&self, k: i64) -> Real {
        self.log_mass_sum([k].into_iter())
    }

    fn tail(&self, k: i64) -> Tail {
        let below: Real = reals(&self.0).take(k as usize + 1).sum();
        let above: Real = reals(&self.0).skip(k as usize + 1).sum();
        let upper = above < below;
        Tail::new(
            upper,
            (if upper { above } else { below } / (below + above)).ln(),
        )
    }

    #[inline]
    fn at_seed(&self, seed: f64) -> i64 {
        choose(seed, reals(&self.0).map(Real::value))
    }

    #[inline]
    fn each_mass(&self, mut visit: impl FnMut(i64, f64, Real)) {
        let total: Real = reals(&self.0).sum();
        for (k, weight) in (0..).zip(reals(&self.0)) {
            let inverse = total.value().recip();
            let partials = [(weight, weight.value().recip()), (total, -inverse)];
            visit(
                k,
                weight.value() * inverse,
                Real::from_partials(0.0, partials),
            );
        }
    }

    #[inline]
    fn log_mass_sum(&self, values: impl Iterator<Item = i64>) -> Real {
        let total: Real = reals(&self.0).sum();
        let term = |k| element(&self.0, k).map_or(IMPOSSIBLE, |weight| (weight / total).ln());
        values.map(term).sum()
    }
}

#[inline]
fn element(vector: &impl Numbers, k: i64) -> Option<Real> {
    let &element = vector.items().get(usize::try_from(k).ok()?)?;
    Some(element.into())
}

/// The law of [`categorical_logit`].
#[derive(Clone, Copy, Debug)]
pub struct CategoricalLogit<W>(W);

/// An index from 0, with probability proportional to the exponential of its logit.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert_eq!(categorical_logit([1000, 0]).log_density(1), -1000.0);
/// ```
#[inline(always)]
pub fn categorical_logit<W>(logits: W) -> Discrete<CategoricalLogit<W>> {
    Discrete(CategoricalLogit(logits))
}

impl<W: Numbers> CategoricalLogit<W> {
    fn largest(&self) -> f64 {
        reals(&self.0).fold(f64::NEG_INFINITY, |most, logit| most.max(logit.value()))
    }

    /// The logits less the largest, so that their size costs no digits.
    fn shifted(&self) -> impl DoubleEndedIterator<Item = Real> + ExactSizeIterator + Clone {
        let largest = self.largest();
        reals(&self.0).map(move |logit| logit - largest)
    }
}

impl<W: Numbers + Clone> DiscreteLaw for CategoricalLogit<W> {
    type Value = usize;

    fn check(&self) -> Checked {
        let require = Require("categorical_logit");
        for logit in reals(&self.0) {
            require.that(logit < f64::INFINITY, "each logit", "below infinity", logit)?;
        }
        require.finite("the largest logit", self.largest())
    }

    fn support(&self) -> (i64, i64) {
        extent(reals(&self.0).map(Real::is_finite))
    }

    fn log_mass(&self, k: i64) -> Real {
        self.log_mass_sum([k].into_iter())
    }

    fn tail(&self, k: i64) -> Tail {
        let below = log_sum_exp(self.shifted().take(k as usize + 1));
        let above = log_sum_exp(self.shifted().skip(k as usize + 1));
        Tail::from_sides(-(above - below).softplus(), -(below - above).softplus())
    }

    fn at_seed(&self, seed: f64) -> i64 {
        choose(seed, self.shifted().map(|logit| logit.value().exp()))
    }

    fn each_mass(&self, mut visit: impl FnMut(i64, f64, Real)) {
        let total = log_sum_exp(self.shifted());
        (0..)
            .zip(self.shifted())
            .for_each(|(k, logit)| visit(k, 1.0, logit - total));
    }

    fn log_mass_sum(&self, values: impl Iterator<Item = i64>) -> Real {
        let (largest, total) = (self.largest(), log_sum_exp(self.shifted()));
        let term = |k| element(&self.0, k).map_or(IMPOSSIBLE, |logit| logit - largest - total);
        values.map(term).sum()
    }
}
