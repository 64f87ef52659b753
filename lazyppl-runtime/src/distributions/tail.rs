//! A probability held so that it is precise near both 0 and 1.

use std::f64::consts::LN_2;

use lazyppl_ad::__private::incomplete::Level;
use lazyppl_ad::Real;

/// A value of a distribution function, held as the logarithm of the probability on one side.
///
/// `1 - 1e-20` is not a float, but `Tail::upper(1e-20_f64.ln())` is exact. Either side can be read
/// from either, so state whichever has the simpler formula.
///
/// ```
/// use lazyppl::distributions::Tail;
///
/// let tail = Tail::upper(-50.0);
/// assert_eq!(tail.log_lower(), -(-50.0_f64).exp());
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Tail {
    is_upper: bool,
    log: Real,
}

/// Below this, a probability and its cumulative hazard agree to rounding.
const TINY_LOG: f64 = -37.0;

impl Tail {
    /// Nothing lies at or below the point.
    pub(super) const START: Self = Self::new(false, Real::constant(f64::NEG_INFINITY));
    /// Nothing lies above the point.
    pub(super) const END: Self = Self::new(true, Real::constant(f64::NEG_INFINITY));
    pub(super) const NAN: Self = Self::new(false, Real::constant(f64::NAN));

    #[inline]
    pub(super) const fn new(is_upper: bool, log: Real) -> Self {
        Self { is_upper, log }
    }

    /// From the log probability at or below the point.
    #[inline]
    #[must_use]
    pub fn lower(log_cdf: impl Into<Real>) -> Self {
        Self::new(false, log_cdf.into())
    }

    /// From the log probability above the point.
    #[inline]
    #[must_use]
    pub fn upper(log_survival: impl Into<Real>) -> Self {
        Self::new(true, log_survival.into())
    }

    /// The log probability at or below the point.
    #[inline]
    #[must_use]
    pub fn log_lower(self) -> Real {
        self.on(false)
    }

    /// The log probability above the point.
    #[inline]
    #[must_use]
    pub fn log_upper(self) -> Real {
        self.on(true)
    }

    #[inline]
    pub(super) fn on(self, upper: bool) -> Real {
        if upper == self.is_upper {
            self.log
        } else {
            log_complement(self.log)
        }
    }

    /// The probability on one side.
    pub(super) fn probability(self, upper: bool) -> Real {
        if upper == self.is_upper {
            self.log.exp()
        } else {
            0.0 - self.log.exp_m1()
        }
    }

    /// Φ(`seed`).
    #[inline]
    pub(super) fn of_seed(seed: Real) -> Self {
        let upper = seed > 0.0;
        Self::new(upper, if upper { -seed } else { seed }.log_normal_cdf())
    }

    /// The probability `p`, or NaN if it is not one.
    pub(super) fn of_probability(p: Real) -> Self {
        if p > 0.5 {
            Self::upper((1.0 - p).ln())
        } else {
            Self::lower(p.ln())
        }
    }

    /// The tail whose survival is `exp(-exp(log_hazard))`.
    pub(super) fn of_log_hazard(log_hazard: Real) -> Self {
        if log_hazard < TINY_LOG {
            Self::lower(log_hazard)
        } else {
            Self::upper(-log_hazard.exp())
        }
    }

    /// The inverse of [`of_log_hazard`](Self::of_log_hazard).
    pub(super) fn log_hazard(self) -> Real {
        if !self.is_upper && self.log < TINY_LOG {
            self.log
        } else {
            (-self.log_upper()).ln()
        }
    }

    /// The same probability on the other side: the tail of `-X` at `-x`.
    #[inline]
    pub(super) fn mirrored(self) -> Self {
        Self::new(!self.is_upper, self.log)
    }

    /// Whether the smaller side is the upper one, and its log probability.
    #[inline]
    pub(super) fn smaller(self) -> (bool, Real) {
        let upper = self.is_upper != (self.log > -LN_2);
        (upper, self.on(upper))
    }

    /// Whichever side is held, and its log probability.
    #[inline]
    pub(super) fn held(self) -> (bool, Real) {
        (self.is_upper, self.log)
    }

    #[inline]
    pub(super) fn level(self) -> Level {
        Level {
            upper: self.is_upper,
            log: self.log.value(),
        }
    }

    /// The tail given by the smaller of two sides that were computed separately.
    pub(super) fn from_sides(log_lower: Real, log_upper: Real) -> Self {
        if log_upper < log_lower {
            Self::upper(log_upper)
        } else {
            Self::lower(log_lower)
        }
    }

    /// The log probability between this point and a later one.
    pub(super) fn log_mass_up_to(self, later: Self) -> Real {
        match later.smaller() {
            (false, log) => log_difference(log, self.log_lower()),
            (true, log) => log_difference(self.log_upper(), log),
        }
    }
}

/// `ln(1 - exp(log))`.
#[inline]
pub(super) fn log_complement(log: Real) -> Real {
    if log > -LN_2 {
        (-log.exp_m1()).ln()
    } else {
        (-log.exp()).ln_1p()
    }
}

/// `ln(exp(larger) - exp(smaller))`, or -∞ if rounding has swapped them.
pub(super) fn log_difference(larger: Real, smaller: Real) -> Real {
    if larger <= smaller {
        Real::constant(f64::NEG_INFINITY)
    } else {
        larger + log_complement(smaller - larger)
    }
}
