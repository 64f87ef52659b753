//! Distributions on the real line: what each one states, and what follows for all of them.

pub(super) mod beta;
pub(super) mod exponential;
pub(super) mod gamma;
pub(super) mod invert;
pub(super) mod location_scale;
pub(super) mod normal;
pub(super) mod student;
pub(super) mod uniform;

use lazyppl_ad::Real;

use super::Tail;
use super::values::{Data, Reals};
use crate::model::QuickScore;
use crate::{Density, Invalid, Meas, Prob, Seeds};

pub(super) const LN_SQRT_TAU: f64 = 0.918_938_533_204_672_8;
pub(super) const ZERO: Real = Real::constant(0.0);
pub(super) const INFINITY: Real = Real::constant(f64::INFINITY);
pub(super) const IMPOSSIBLE: Real = Real::constant(f64::NEG_INFINITY);
pub(super) const NAN: Real = Real::constant(f64::NAN);

/// The formulas of a distribution on the real line. [`Continuous::new`] makes it usable.
///
/// Only [`check`](Self::check) is called while a parameter is invalid.
///
/// ```
/// use lazyppl::distributions::{Continuous, ContinuousLaw, Tail};
/// use lazyppl::prelude::*;
///
/// #[derive(Clone)]
/// struct Rayleigh(Real);
///
/// impl ContinuousLaw for Rayleigh {
///     fn support(&self) -> (Real, Real) {
///         (0.into(), f64::INFINITY.into())
///     }
///     fn log_density(&self, x: Real) -> Real {
///         (x / self.0.powi(2)).ln() - 0.5 * (x / self.0).powi(2)
///     }
///     fn tail(&self, x: Real) -> Tail {
///         Tail::upper(-0.5 * (x / self.0).powi(2))
///     }
/// }
///
/// let median = Continuous::new(Rayleigh(1.into())).quantile(0.5);
/// assert!((median - 4.0_f64.ln().sqrt()).abs() < 1e-14);
/// ```
pub trait ContinuousLaw: Clone {
    /// Checks the parameters.
    ///
    /// # Errors
    /// Names the first invalid one.
    #[inline(always)]
    fn check(&self) -> Result<(), Invalid> {
        Ok(())
    }

    /// The least and greatest values. The default is the whole line.
    #[inline(always)]
    fn support(&self) -> (Real, Real) {
        (-INFINITY, INFINITY)
    }

    /// The normalised log density at a finite `x` in the support, its ends included.
    fn log_density(&self, x: Real) -> Real;

    /// The distribution function at an `x` strictly inside the support.
    fn tail(&self, x: Real) -> Tail;

    /// The inverse of [`tail`](Self::tail), for a probability strictly between 0 and 1.
    /// The default finds it numerically, and differentiates it implicitly.
    fn quantile(&self, tail: Tail) -> Real {
        invert::invert(self, tail)
    }

    /// The quantile at Φ(`seed`). Override it if there is a shorter way.
    #[inline]
    fn at_seed(&self, seed: Real) -> Real {
        self.quantile(Tail::of_seed(seed))
    }

    /// A quicker form of the density, called with any parameters and any `x`.
    #[doc(hidden)]
    #[inline(always)]
    fn quick_score(&self, _x: Real) -> Option<QuickScore> {
        None
    }

    /// The joint log density of independent values, which may be anything, even NaN.
    #[doc(hidden)]
    #[inline]
    fn log_density_sum(&self, values: impl Iterator<Item = Real>) -> Real {
        values.map(|x| density_anywhere(self, x)).sum()
    }

    /// The same for plain floats, which a law may vectorise.
    #[doc(hidden)]
    #[inline]
    fn log_density_of_floats(&self, values: &[f64]) -> Real {
        self.log_density_sum(values.iter().map(Real::from))
    }
}

/// The log density of a valid law at any `x`.
#[inline(always)]
pub(super) fn density_anywhere(law: &impl ContinuousLaw, x: Real) -> Real {
    let (low, high) = law.support();
    if x.is_finite() && x >= low && x <= high {
        law.log_density(x)
    } else {
        std::hint::cold_path();
        if x.is_nan() { NAN } else { IMPOSSIBLE }
    }
}

/// The tail of a valid law at any `x`.
pub(super) fn tail_anywhere(law: &impl ContinuousLaw, x: Real) -> Tail {
    let (low, high) = law.support();
    if x.is_nan() {
        Tail::NAN
    } else if x <= low {
        Tail::START
    } else if x >= high {
        Tail::END
    } else {
        law.tail(x)
    }
}

/// The quantile of a valid law at any tail.
pub(super) fn quantile_anywhere(law: &impl ContinuousLaw, tail: Tail) -> Real {
    let (low, high) = law.support();
    let (upper, log) = tail.held();
    if log.is_nan() {
        NAN
    } else if log == f64::NEG_INFINITY || log >= 0.0 {
        if upper == (log < 0.0) { high } else { low }
    } else {
        let x = law.quantile(tail);
        if x < low {
            low
        } else if x > high {
            high
        } else {
            x
        }
    }
}

/// Moves a draw that has rounded to an end of the support, or overflowed, just inside it.
#[inline(always)]
pub(super) fn keep_inside(x: Real, (low, high): (Real, Real)) -> Real {
    // Subnormal draws count as underflow, because their reciprocals are infinite.
    let floor = low.value() + f64::MIN_POSITIVE;
    if x > floor && x < high {
        return x;
    }
    std::hint::cold_path();
    if x >= high {
        high.chain(high.value().next_down(), 1.0)
    } else if x <= floor {
        low.chain(low.value().next_up().max(floor), 1.0)
    } else {
        x
    }
}

/// A distribution on the real line, such as [`normal`](super::normal()) returns.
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
    pub fn at_seed(&self, seed: impl Into<Real>) -> Real {
        match self.check() {
            Ok(()) => keep_inside(self.0.at_seed(seed.into()), self.0.support()),
            Err(_) => NAN,
        }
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
        let x = self.at_seed(seeds.normal());
        if x.is_nan() {
            seeds.reject(explain_nan(self.check()));
        }
        x
    }
}

#[cold]
pub(super) fn explain_nan(parameters: Result<(), Invalid>) -> Invalid {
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
            density_anywhere(&self.0, x)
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
        terms.extend(
            x.values()
                .map(|x| Density::<Real>::log_density(self, x).value()),
        );
    }

    fn replicate(&self, x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        let draws = (0..)
            .zip(x.values())
            .map(|(i, _)| self.run(seeds.element(i)));
        values.extend(draws.map(Real::value));
    }
}
