//! A distribution whose values beyond a bound are reported as that bound.

use lazyppl_ad::Real;

use crate::distributions::continuous::{IMPOSSIBLE, INFINITY, NAN, density_anywhere};
use crate::distributions::discrete::{mass_anywhere, tail_anywhere};
use crate::distributions::require::{Checked, Require};
use crate::distributions::values::{Data, Reals};
use crate::distributions::{Continuous, ContinuousLaw, Discrete, DiscreteLaw, Integer, Tail};
use crate::{Density, Meas, Prob, Seeds};

/// A continuous distribution with point masses at its bounds, made by [`Continuous::censored`].
#[derive(Clone, Copy, Debug)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct Censored<L> {
    inner: Continuous<L>,
    low: Real,
    high: Real,
}

impl<L: ContinuousLaw> Continuous<L> {
    /// The distribution of the value clamped to `low` and `high`.
    ///
    /// Observing a bound scores the probability of reaching it. A value beyond it is impossible.
    ///
    /// ```
    /// # use lazyppl::prelude::*;
    /// let lifetime = exponential(0.5).censored_above(10);
    /// assert_eq!(lifetime.log_density(10), -5.0);
    /// assert_eq!(lifetime.log_density(4), exponential(0.5).log_density(4));
    /// ```
    #[inline(always)]
    pub fn censored(self, low: impl Into<Real>, high: impl Into<Real>) -> Censored<L> {
        Censored {
            inner: self,
            low: low.into(),
            high: high.into(),
        }
    }

    /// Left censoring: values below `low` are reported as `low`.
    #[inline(always)]
    pub fn censored_below(self, low: impl Into<Real>) -> Censored<L> {
        self.censored(low, INFINITY)
    }

    /// Right censoring: values above `high` are reported as `high`.
    #[inline(always)]
    pub fn censored_above(self, high: impl Into<Real>) -> Censored<L> {
        self.censored(-INFINITY, high)
    }
}

impl<L: ContinuousLaw> Censored<L> {
    /// Checks the parameters and bounds.
    ///
    /// # Errors
    /// Names the first invalid one.
    #[inline]
    pub fn check(&self) -> Checked {
        self.inner.check()?;
        let require = Require("censored");
        require.that(self.low < INFINITY, "low", "below infinity", self.low)?;
        require.that(self.high > self.low, "high", "above low", self.high)
    }

    /// The probability of a value at most `x`.
    #[must_use]
    pub fn cdf(&self, x: impl Into<Real>) -> Real {
        self.inner.cdf(self.uncensor(x.into()))
    }

    /// The log probability of a value above `x`.
    #[must_use]
    pub fn log_survival(&self, x: impl Into<Real>) -> Real {
        self.inner.log_survival(self.uncensor(x.into()))
    }

    /// The least `x` at which [`cdf`](Self::cdf) reaches `p`.
    #[must_use]
    pub fn quantile(&self, p: impl Into<Real>) -> Real {
        match self.check() {
            Ok(()) => self.clamp(self.inner.quantile(p)),
            Err(_) => NAN,
        }
    }

    /// The point at which the uncensored distribution function has the same value.
    fn uncensor(&self, x: Real) -> Real {
        if self.check().is_err() {
            NAN
        } else if x < self.low {
            -INFINITY
        } else if x >= self.high {
            INFINITY
        } else {
            x
        }
    }

    fn clamp(&self, x: Real) -> Real {
        if x < self.low {
            self.low
        } else if x > self.high {
            self.high
        } else {
            x
        }
    }

    #[inline]
    fn term(&self, x: Real) -> Real {
        if self.check().is_err() {
            NAN
        } else if x < self.low || x > self.high {
            IMPOSSIBLE
        } else if x == self.low {
            self.inner.log_cdf(self.low)
        } else if x == self.high {
            self.inner.log_survival(self.high)
        } else {
            density_anywhere(&self.inner.0, x)
        }
    }
}

impl<L: ContinuousLaw> Meas for Censored<L> {
    type Output = Real;

    #[inline]
    fn run(&self, seeds: Seeds<'_>) -> Real {
        if let Err(invalid) = self.check() {
            seeds.reject(invalid);
        }
        self.clamp(self.inner.run(seeds))
    }
}

impl<L: ContinuousLaw> Prob for Censored<L> {}

#[diagnostic::do_not_recommend]
impl<L: ContinuousLaw, X: Data<Reals>> Density<X> for Censored<L> {
    #[inline]
    fn log_density(&self, x: X) -> Real {
        x.values().map(|x| self.term(x)).sum()
    }

    fn check(&self) -> Checked {
        Self::check(self)
    }

    fn pointwise(&self, x: X, terms: &mut Vec<f64>) {
        terms.extend(x.values().map(|x| self.term(x).value()));
    }

    fn replicate(&self, x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        let draws = (0..)
            .zip(x.values())
            .map(|(i, _)| self.run(seeds.element(i)));
        values.extend(draws.map(Real::value));
    }
}

/// The law of [`Discrete::censored`].
#[derive(Clone, Copy, Debug)]
pub struct Clamped<L> {
    law: L,
    low: i64,
    high: i64,
}

impl<L: DiscreteLaw> Discrete<L> {
    /// The distribution of the value clamped to `low` and `high`.
    ///
    /// ```
    /// # use lazyppl::prelude::*;
    /// let five_or_more = poisson(3).censored(0, 5).log_density(5);
    /// assert_eq!(five_or_more, poisson(3).log_survival(4));
    /// ```
    #[inline(always)]
    pub fn censored(self, low: impl Integer, high: impl Integer) -> Discrete<Clamped<L>> {
        Discrete(Clamped {
            law: self.0,
            low: low.whole(),
            high: high.whole(),
        })
    }

    /// Values below `low` are reported as `low`.
    #[inline(always)]
    pub fn censored_below(self, low: impl Integer) -> Discrete<Clamped<L>> {
        self.censored(low, i64::MAX)
    }

    /// Values above `high` are reported as `high`.
    #[inline(always)]
    pub fn censored_above(self, high: impl Integer) -> Discrete<Clamped<L>> {
        self.censored(i64::MIN, high)
    }
}

impl<L: DiscreteLaw> DiscreteLaw for Clamped<L> {
    type Value = L::Value;

    fn check(&self) -> Checked {
        self.law.check()?;
        Require("censored").that(self.high >= self.low, "high", "at least low", self.high)
    }

    fn support(&self) -> (i64, i64) {
        let (least, most) = self.law.support();
        (
            least.clamp(self.low, self.high),
            most.clamp(self.low, self.high),
        )
    }

    fn log_mass(&self, k: i64) -> Real {
        match (k == self.low, k == self.high) {
            (true, true) => Real::constant(0.0),
            (true, false) => tail_anywhere(&self.law, k).log_lower(),
            (false, true) => tail_anywhere(&self.law, k - 1).log_upper(),
            (false, false) => mass_anywhere(&self.law, k),
        }
    }

    fn tail(&self, k: i64) -> Tail {
        tail_anywhere(&self.law, k)
    }

    fn at_seed(&self, seed: f64) -> i64 {
        self.law.at_seed(seed).clamp(self.low, self.high)
    }
}
