//! What follows from a law on the integers: its methods, its draws and its density.

use lazyppl_ad::Real;

use super::law::{DiscreteLaw, mass_anywhere, tail_anywhere};
use super::search;
use crate::distributions::Tail;
use crate::distributions::constants::NAN;
use crate::distributions::values::{Data, Outcome};
use crate::model::QuickScore;
use crate::model::require::MAX_COUNT;
use crate::model::script::{Law, Nature, seed_between};
use crate::model::summing::Weight;
use crate::model::{inquiry, notice};
use crate::{Density, Invalid, Meas, Prob, Seeds};

/// A distribution on integers or `bool`, such as [`poisson`](crate::distributions::poisson()) returns.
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
        seeds.require(self.check());
        if seeds.is_scripted() {
            std::hint::cold_path();
            if let Some(k) = seeds.held(self) {
                return seeds.require(exact(k as i64));
            }
        }
        let mut k = notice::watch_count(self.0.draw(seeds), seeds);
        if seeds.is_scripted() && k.unsigned_abs() <= MAX_COUNT.unsigned_abs() {
            std::hint::cold_path();
            k = seeds.revise(Nature::Discrete, self, k as f64) as i64;
        }
        seeds.require(exact(k))
    }
}

impl<L: DiscreteLaw> Law for Discrete<L> {
    fn value_at(&self, seed: f64) -> f64 {
        self.0.at_seed(seed) as f64
    }

    fn log_density(&self, value: f64) -> f64 {
        mass_anywhere(&self.0, value as i64).value()
    }

    fn seed_for(&self, value: f64, uniform: f64) -> f64 {
        let side = |k, upper| tail_anywhere(&self.0, k).probability(upper).value();
        let (k, mass) = (value as i64, Law::log_density(self, value).exp());
        seed_between(side(k - 1, false), mass, || side(k, true), uniform)
    }

    fn sides(&self, value: f64) -> [f64; 2] {
        let k = value as i64;
        [self.cdf(k - 1).value(), self.survival(k).value()]
    }

    fn outcomes(&self, most: usize, outcomes: &mut Vec<(i64, Weight)>) -> Result<(), i64> {
        let (low, high) = self.0.support();
        if high.abs_diff(low) >= most as u64 {
            return Err(high);
        }
        self.0.each_mass(|k, factor, exponent| {
            let is_possible = factor > 0.0 && exponent > f64::NEG_INFINITY;
            outcomes.extend(is_possible.then_some((k, Weight { factor, exponent })));
        });
        Ok(())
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

    #[inline(always)]
    fn quick_score(&self, x: &X) -> Option<QuickScore> {
        self.0.quick_score(x.single()?)
    }

    #[inline(always)]
    fn as_count(x: &X) -> f64 {
        x.single().map_or(f64::NAN, |k| k as f64)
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
        let first = terms.len();
        terms.extend(x.values().map(term).map(Real::value));
        if valid {
            let range = <[i64; 2]>::from(self.0.support()).map(|end| match end {
                i64::MIN | i64::MAX => end as f64 * f64::INFINITY,
                _ => end as f64,
            });
            crate::model::culprit::check_range(
                &terms[first..],
                x.values().map(|k| k as f64),
                range,
            );
        }
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        values.extend(x.values().map(|k| k as f64));
    }

    fn replicate(&self, x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        let draw = |i| seeds.require(exact::<i64>(self.0.draw(seeds.element(i)))) as f64;
        inquiry::replicate_each(values, x.values().count(), &draw, &|of| self.mean_of(of));
    }
}
