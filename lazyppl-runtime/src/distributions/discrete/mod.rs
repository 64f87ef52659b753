//! Distributions on the integers: what each one states, and what follows for all of them.

pub(super) mod bernoulli;
pub(super) mod beta_binomial;
pub(super) mod binomial;
pub(super) mod categorical;
mod chance;
pub(super) mod negative_binomial;
pub(super) mod poisson;
mod search;
pub(super) mod uniform;

use lazyppl_ad::Real;

use super::Tail;
use super::continuous::{IMPOSSIBLE, NAN};
use super::require::MAX_COUNT;
use super::values::{Data, Outcome};
use crate::{Density, Invalid, Meas, Prob, Seeds};

/// The formulas of a distribution on the integers. [`Discrete::new`] makes it usable.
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

    /// The joint log probability of independent values, in the support or not.
    #[doc(hidden)]
    #[inline]
    fn log_mass_sum(&self, values: impl Iterator<Item = i64>) -> Real {
        values.map(|k| mass_anywhere(self, k)).sum()
    }
}

/// The log mass of a valid law at any `k`.
#[inline(always)]
pub(super) fn mass_anywhere(law: &impl DiscreteLaw, k: i64) -> Real {
    let (low, high) = law.support();
    if (low..=high).contains(&k) {
        law.log_mass(k)
    } else {
        IMPOSSIBLE
    }
}

/// The tail of a valid law at any `k`.
pub(super) fn tail_anywhere(law: &impl DiscreteLaw, k: i64) -> Tail {
    let (low, high) = law.support();
    if k < low {
        Tail::START
    } else if k >= high {
        Tail::END
    } else {
        law.tail(k)
    }
}

/// A distribution on integers or `bool`, such as [`poisson`](super::poisson()) returns.
///
/// It can be sampled, and observed at an integer of any type or at a slice, array or `Vec` of
/// independent ones. With an invalid parameter a draw rejects the run, and probabilities are NaN.
#[derive(Clone, Copy, Debug)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct Discrete<L>(pub(crate) L);

impl<L: DiscreteLaw> Discrete<L> {
    /// Makes a distribution from formulas of your own.
    #[inline(always)]
    pub fn new(law: L) -> Self {
        Self(law)
    }

    /// Checks the parameters.
    ///
    /// # Errors
    /// Names the distribution, its first invalid parameter and that parameter's value.
    #[inline(always)]
    pub fn check(&self) -> Result<(), Invalid> {
        self.0.check()
    }

    /// The probability of a value at most `k`.
    #[must_use]
    pub fn cdf(&self, k: impl Outcome) -> Real {
        self.tail(k.widen()).probability(false)
    }

    /// The probability of a value above `k`.
    #[must_use]
    pub fn survival(&self, k: impl Outcome) -> Real {
        self.tail(k.widen()).probability(true)
    }

    /// The logarithm of [`cdf`](Self::cdf), accurate in both tails.
    #[must_use]
    pub fn log_cdf(&self, k: impl Outcome) -> Real {
        self.tail(k.widen()).log_lower()
    }

    /// The logarithm of [`survival`](Self::survival), accurate in both tails.
    #[must_use]
    pub fn log_survival(&self, k: impl Outcome) -> Real {
        self.tail(k.widen()).log_upper()
    }

    /// The least value at which [`cdf`](Self::cdf) reaches `p`, up to rounding. With no upper
    /// bound, the quantile at 1 is the type's greatest value.
    ///
    /// # Panics
    /// If a parameter is invalid, `p` is not a probability, or the result is above 2^53. An
    /// integer has no NaN to say so.
    #[must_use]
    #[track_caller]
    pub fn quantile(&self, p: impl Into<Real>) -> L::Value {
        let p = p.into().value();
        assert!(
            (0.0..=1.0).contains(&p),
            "quantile: p must be from 0 to 1, but is {p}"
        );
        let found = self.check().and_then(|()| {
            if p == 1.0 {
                Ok(Outcome::narrow(self.0.support().1))
            } else {
                exact(search::quantile(&self.0, p))
            }
        });
        or_panic(found)
    }

    /// The value at which a standard normal `seed` falls: the quantile at Φ(`seed`), accurate in
    /// both tails.
    ///
    /// # Panics
    /// If a parameter is invalid, `seed` is NaN, or the result is above 2^53.
    #[must_use]
    #[track_caller]
    pub fn at_seed(&self, seed: impl Into<Real>) -> L::Value {
        let seed = seed.into().value();
        assert!(!seed.is_nan(), "at_seed: the seed is NaN");
        or_panic(self.check().and_then(|()| exact(self.0.at_seed(seed))))
    }

    fn tail(&self, k: i64) -> Tail {
        match self.check() {
            Ok(()) => tail_anywhere(&self.0, k),
            Err(_) => Tail::NAN,
        }
    }
}

#[track_caller]
fn or_panic<T>(result: Result<T, Invalid>) -> T {
    match result {
        Ok(value) => value,
        Err(invalid) => panic!("{invalid}"),
    }
}

/// Refuses a count that floats cannot tell from its neighbours, or that its type cannot hold.
#[inline(always)]
fn exact<T: Outcome>(k: i64) -> Result<T, Invalid> {
    let value = T::narrow(k);
    if k.unsigned_abs() <= MAX_COUNT.unsigned_abs() && value.widen() == k {
        Ok(value)
    } else {
        std::hint::cold_path();
        let requirement = "within 2^53 and the range of its type";
        Err(Invalid::new(
            "a discrete distribution",
            "a draw",
            requirement,
            k as f64,
        ))
    }
}

impl<L: DiscreteLaw> Meas for Discrete<L> {
    type Output = L::Value;

    #[inline(always)]
    fn run(&self, seeds: Seeds<'_>) -> L::Value {
        match self.check().and_then(|()| exact(self.0.draw(seeds))) {
            Ok(value) => value,
            Err(invalid) => seeds.reject(invalid),
        }
    }
}

impl<L: DiscreteLaw> Prob for Discrete<L> {}

#[diagnostic::do_not_recommend]
impl<L: DiscreteLaw, X: Data<<L::Value as Outcome>::Kind>> Density<X> for Discrete<L> {
    #[inline(always)]
    fn log_density(&self, x: X) -> Real {
        if self.0.check().is_err() {
            NAN
        } else if let Some(k) = x.single() {
            mass_anywhere(&self.0, k)
        } else {
            self.0.log_mass_sum(x.values())
        }
    }

    #[inline(always)]
    fn check(&self) -> Result<(), Invalid> {
        self.0.check()
    }

    fn pointwise(&self, x: X, terms: &mut Vec<f64>) {
        let valid = self.0.check().is_ok();
        let term = |k| {
            if valid {
                mass_anywhere(&self.0, k)
            } else {
                NAN
            }
        };
        terms.extend(x.values().map(term).map(Real::value));
    }

    fn replicate(&self, x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        let draws = (0..)
            .zip(x.values())
            .map(|(i, _)| self.0.draw(seeds.element(i)));
        values.extend(draws.map(|k| k as f64));
    }
}
