//! A continuous distribution whose values beyond a bound are reported as that bound.

use lazyppl_ad::Real;

use crate::distributions::constants::{IMPOSSIBLE, INFINITY, NAN};
use crate::distributions::values::{Data, Reals};
use crate::distributions::{Continuous, ContinuousLaw};
use crate::model::require::{Checked, Require};
use crate::model::{culprit, inquiry};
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
            self.inner.0.log_density_observed(x)
        }
    }
}

impl<L: ContinuousLaw> Meas for Censored<L> {
    type Output = Real;

    #[inline]
    fn run(&self, seeds: Seeds<'_>) -> Real {
        seeds.require(self.check());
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
        let ((least, most), first) = (self.inner.0.support(), terms.len());
        terms.extend(x.values().map(|x| self.term(x).value()));
        let range = [least, most].map(|end| self.clamp(end).value());
        culprit::check_range(&terms[first..], x.values().map(Real::value), range);
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        values.extend(x.values().map(Real::value));
    }

    fn replicate(&self, x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        let bounds = [self.low, self.high].map(Real::value);
        let draw = |i| self.run(seeds.element(i)).value();
        inquiry::replicate_each(values, x.values().count(), &draw, &|of| {
            self.inner.mean_within(bounds, of)
        });
    }
}
