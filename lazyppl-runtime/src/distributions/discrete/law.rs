//! The formulas that a distribution on the integers states, and their extension beyond its support.

use lazyppl_ad::Real;

use super::search;
use crate::distributions::Tail;
use crate::distributions::constants::IMPOSSIBLE;
use crate::distributions::values::Outcome;
use crate::model::QuickScore;
use crate::{Invalid, Seeds};

/// The formulas of a distribution on the integers.
/// [`Discrete::new`](super::Discrete::new) makes it usable.
///
/// Only [`check`](Self::check) is called while a parameter is invalid.
///
/// ```
/// use lazyppl::distributions::{Discrete, DiscreteLaw, Tail};
/// use lazyppl::prelude::*;
///
/// /// Mass 1 / ((k + 1)(k + 2)) at each k from 0.
/// #[derive(Clone)]
/// struct Telescoping;
///
/// impl DiscreteLaw for Telescoping {
///     type Value = usize;
///
///     fn log_mass(&self, k: i64) -> Real {
///         -Real::from(k + 1).ln() - Real::from(k + 2).ln()
///     }
///     fn tail(&self, k: i64) -> Tail {
///         Tail::upper(-Real::from(k + 2).ln())
///     }
/// }
///
/// assert_eq!(Discrete::new(Telescoping).quantile(0.99), 98);
/// ```
pub trait DiscreteLaw: Clone {
    /// The type of a draw. `false` and `true` count as 0 and 1.
    type Value: Outcome;

    /// Checks the parameters.
    ///
    /// # Errors
    /// Names the first invalid one.
    #[inline(always)]
    fn check(&self) -> Result<(), Invalid> {
        Ok(())
    }

    /// The least and greatest values, with `i64::MAX` for no bound. The default is from 0 up.
    #[inline(always)]
    fn support(&self) -> (i64, i64) {
        (0, i64::MAX)
    }

    /// The log probability of a `k` in the support.
    fn log_mass(&self, k: i64) -> Real;

    /// The distribution function at a `k` in the support, other than the greatest.
    fn tail(&self, k: i64) -> Tail;

    /// The least value whose distribution function reaches Φ(`seed`).
    /// The default searches from the least value, in doubling steps.
    fn at_seed(&self, seed: f64) -> i64 {
        search::search(self, Tail::of_seed(seed.into()), 0.0)
    }

    /// A draw, for a law that is quicker with several seeds.
    #[doc(hidden)]
    #[inline(always)]
    fn draw(&self, seeds: Seeds<'_>) -> i64 {
        self.at_seed(seeds.normal().value())
    }

    /// A quicker form of the mass, called with any parameters and any `k`.
    #[doc(hidden)]
    #[inline(always)]
    fn quick_score(&self, _k: i64) -> Option<QuickScore> {
        None
    }

    /// Gives `visit` each value of a bounded support, with a factor and an exponent for its
    /// probability. The exponent carries the derivatives of the whole logarithm.
    #[doc(hidden)]
    #[inline]
    fn each_mass(&self, mut visit: impl FnMut(i64, f64, Real)) {
        let (low, high) = self.support();
        for k in low..=high {
            match self.quick_score(k).filter(QuickScore::is_valid) {
                Some(score) => {
                    let exponent = Real::from_partials(score.exponent, score.partials);
                    visit(k, score.factor, exponent);
                }
                None => visit(k, 1.0, self.log_mass(k)),
            }
        }
    }

    /// The joint log probability of independent values, in the support or not.
    #[doc(hidden)]
    #[inline]
    fn log_mass_sum(&self, values: impl Iterator<Item = i64>) -> Real {
        values.map(|k| mass_anywhere(self, k)).sum()
    }
}

/// The log mass of a valid law at any `k`.
#[inline(always)]
pub(in crate::distributions) fn mass_anywhere(law: &impl DiscreteLaw, k: i64) -> Real {
    let (low, high) = law.support();
    if (low..=high).contains(&k) {
        law.log_mass(k)
    } else {
        IMPOSSIBLE
    }
}

/// The tail of a valid law at any `k`.
pub(in crate::distributions) fn tail_anywhere(law: &impl DiscreteLaw, k: i64) -> Tail {
    let (low, high) = law.support();
    if k < low {
        Tail::START
    } else if k >= high {
        Tail::END
    } else {
        law.tail(k)
    }
}
