//! What follows from a law on the real line: its methods, its draws and its density.

use std::panic::Location;

use lazyppl_ad::Real;

use super::law::{ContinuousLaw, density_anywhere, keep_inside, quantile_anywhere, tail_anywhere};
use crate::distributions::constants::NAN;
use crate::distributions::values::{Data, Reals};
use crate::distributions::{Tail, normal};
use crate::model::centring::{Link, Outline, Skewed};
use crate::model::inquiry;
use crate::model::script::{Law, Nature};
use crate::model::{QuickScore, culprit};
use crate::{Density, Invalid, Meas, Prob, Seeds};

/// A distribution on the real line, such as [`normal`](crate::distributions::normal()) returns.
///
/// It can be sampled, and observed at a number or at a slice, array or `Vec` of independent
/// numbers. With an invalid parameter a draw rejects the run, and every method gives NaN.
#[derive(Clone, Copy, Debug)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct Continuous<L>(pub(crate) L);

impl<L: ContinuousLaw> Continuous<L> {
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

    /// The probability of a value at most `x`.
    #[must_use]
    pub fn cdf(&self, x: impl Into<Real>) -> Real {
        self.tail(x.into()).probability(false)
    }

    /// The probability of a value above `x`.
    #[must_use]
    pub fn survival(&self, x: impl Into<Real>) -> Real {
        self.tail(x.into()).probability(true)
    }

    /// The logarithm of [`cdf`](Self::cdf), accurate in both tails.
    #[must_use]
    pub fn log_cdf(&self, x: impl Into<Real>) -> Real {
        self.tail(x.into()).log_lower()
    }

    /// The logarithm of [`survival`](Self::survival), accurate in both tails.
    #[must_use]
    pub fn log_survival(&self, x: impl Into<Real>) -> Real {
        self.tail(x.into()).log_upper()
    }

    /// The `x` at which [`cdf`](Self::cdf) is `p`, or NaN if `p` is not a probability.
    #[must_use]
    pub fn quantile(&self, p: impl Into<Real>) -> Real {
        match self.check() {
            Ok(()) => quantile_anywhere(&self.0, Tail::of_probability(p.into())),
            Err(_) => NAN,
        }
    }

    /// The draw that a standard normal `seed` gives: the quantile at Φ(`seed`), accurate in both
    /// tails, finite, and strictly inside the support.
    #[inline(always)]
    #[must_use]
    #[track_caller]
    pub fn at_seed(&self, seed: impl Into<Real>) -> Real {
        match self.check() {
            Ok(()) => keep_inside(
                self.0.at_seed(seed.into()),
                self.0.support(),
                Location::caller(),
            ),
            Err(_) => NAN,
        }
    }

    /// The draw for a seed or centred coordinate that has just been read.
    #[inline(always)]
    fn draw<const MAY_LEND: bool>(&self, seeds: Seeds<'_>, seed: Real) -> Real {
        // A result that comes through memory is read field by field, as a copy would stall.
        let fetched = |x: Real| x.chain(x.value(), 1.0);
        if seeds.is_centring() {
            if MAY_LEND && seeds.is_lending() {
                return fetched(self.clone().draw_and_lend(seeds.spilled(), fetched(seed)));
            }
            if L::IS_ITS_OUTLINE
                && let Some(Outline {
                    link,
                    centre,
                    spread,
                    ..
                }) = self.0.outline()
            {
                let y = seeds.centred_normal(seed, centre, spread);
                return if link == Link::Log { y.exp() } else { y };
            }
            if let Some(turn) = seeds.turn()
                && let Some(outline) = self.0.outline()
            {
                return fetched(seeds.spilled().centred_skewed(
                    turn,
                    fetched(seed),
                    outline,
                    &self.clone(),
                ));
            }
        }
        if L::IS_ITS_OUTLINE {
            self.0.at_seed(seed)
        } else {
            fetched(self.0.at_seed(fetched(seed)))
        }
    }

    #[cold]
    #[inline(never)]
    fn draw_and_lend(&self, seeds: Seeds<'_>, seed: Real) -> Real {
        let x = self.draw::<false>(seeds, seed);
        seeds.lend(x, false);
        x
    }

    #[cold]
    #[inline(never)]
    fn weigh_value(&self, seeds: Seeds<'_>, x: Real) {
        seeds.score_log(density_anywhere(&self.0, x) + 0.5 * seeds.normal().powi(2));
    }

    fn tail(&self, x: Real) -> Tail {
        match self.check() {
            Ok(()) => tail_anywhere(&self.0, x),
            Err(_) => Tail::NAN,
        }
    }
}

impl<L: ContinuousLaw> Meas for Continuous<L> {
    type Output = Real;

    #[inline(always)]
    fn run(&self, seeds: Seeds<'_>) -> Real {
        let seed = seeds.normal();
        let x = match self.check() {
            Ok(()) => keep_inside(
                self.draw::<true>(seeds, seed),
                self.0.support(),
                seeds.location(),
            ),
            Err(_) => NAN,
        };
        if x.is_nan() {
            seeds.spilled().reject(explain_nan(self.check()));
        }
        if seeds.is_scripted() {
            std::hint::cold_path();
            let seeds = seeds.spilled();
            if seeds.weighs_values() {
                self.clone().weigh_value(seeds, x.chain(x.value(), 1.0));
            }
            let value = seeds.revise(Nature::Continuous, &self.clone(), x.value());
            return if value == x.value() { x } else { value.into() };
        }
        x
    }
}

impl<L: ContinuousLaw> Law for Continuous<L> {
    fn value_at(&self, seed: f64) -> f64 {
        self.at_seed(seed).value()
    }

    fn log_density(&self, value: f64) -> f64 {
        // Many seeds give a draw that was moved inside the support, so it has no density.
        let (low, high) = self.0.support();
        if value > (low.value() + f64::MIN_POSITIVE).next_up() && value < high.value().next_down() {
            self.0.log_density(value.into()).value()
        } else {
            f64::NEG_INFINITY
        }
    }

    fn seed_for(&self, value: f64, _: f64) -> f64 {
        quantile_anywhere(&normal(0, 1).0, self.tail(value.into())).value()
    }

    fn sides(&self, value: f64) -> [f64; 2] {
        [self.cdf(value).value(), self.survival(value).value()]
    }
}

impl<L: ContinuousLaw> Skewed for Continuous<L> {
    fn at_seed(&self, seed: Real) -> Real {
        self.0.at_seed(seed)
    }

    fn seed_for(&self, value: f64) -> f64 {
        Law::seed_for(self, value, 0.5)
    }

    fn log_density(&self, value: Real) -> Real {
        density_anywhere(&self.0, value)
    }
}

#[cold]
pub(in crate::distributions) fn explain_nan(parameters: Result<(), Invalid>) -> Invalid {
    let otherwise = Invalid::new("a distribution", "its quantile", "a number", f64::NAN);
    parameters.err().unwrap_or(otherwise)
}

impl<L: ContinuousLaw> Prob for Continuous<L> {}

#[diagnostic::do_not_recommend]
impl<L: ContinuousLaw, X: Data<Reals>> Density<X> for Continuous<L> {
    #[inline(always)]
    fn log_density(&self, x: X) -> Real {
        if self.0.check().is_err() {
            NAN
        } else if let Some(x) = x.single() {
            self.0.log_density_observed(x)
        } else if let Some(floats) = x.floats() {
            self.0.log_density_of_floats(floats)
        } else {
            self.0.log_density_sum(x.values())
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

    fn pointwise(&self, x: X, terms: &mut Vec<f64>) {
        let first = terms.len();
        let term = |x| Density::<Real>::log_density(self, x).value();
        terms.extend(x.values().map(term));
        if self.0.check().is_ok() {
            let range = <[Real; 2]>::from(self.0.support()).map(Real::value);
            culprit::check_range(&terms[first..], x.values().map(Real::value), range);
        }
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        values.extend(x.values().map(Real::value));
    }

    fn replicate(&self, x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        let draw = |i| self.run(seeds.element(i)).value();
        inquiry::replicate_each(values, x.values().count(), &draw, &|of| self.mean_of(of));
    }
}
