//! The regularised incomplete gamma function, its kernel and its inverse.

use std::f64::consts::TAU;

use super::dual::{Dual, Scalar};
use super::solve::{Probe, rough_deviate, solve};
use super::stirling::{STIRLING_FROM, gamma_ratio, ln_1p_less_linear, saddle, stirling_error};
use super::sums::{CENTRE, LARGE_SHAPE, continued_fraction, integrate_tail, log_power_series};
use super::{Incomplete, Level, Root, Shaped};

/// A positive number and its logarithm, which stays exact when the number underflows.
#[derive(Clone, Copy, Debug)]
pub struct Positive {
    /// The number.
    pub x: f64,
    /// Its logarithm.
    pub log: f64,
}

impl Positive {
    /// The point `x`.
    #[inline]
    #[must_use]
    pub fn new(x: f64) -> Self {
        Self { x, log: x.ln() }
    }

    /// The point `exp(log)`.
    #[inline]
    #[must_use]
    pub fn from_log(log: f64) -> Self {
        Self { x: log.exp(), log }
    }
}

/// `ln(x^a e^-x / Γ(a))`.
#[must_use]
pub fn gamma_kernel(a: f64, at: Positive, derivatives: bool) -> Shaped {
    if derivatives {
        Gamma::new(Dual::a(a)).kernel(at).shaped()
    } else {
        Gamma::new(a).kernel(at).shaped()
    }
}

/// `ln P(a, x)` or `ln Q(a, x)`.
#[must_use]
pub fn gamma_tail(a: f64, at: Positive, derivatives: bool) -> Incomplete {
    if derivatives {
        Gamma::new(Dual::a(a)).tail(at)
    } else {
        Gamma::new(a).tail(at)
    }
}

/// The `ln x` at which the gamma distribution of shape `a` has the given tail.
#[must_use]
pub fn gamma_inverse(a: f64, level: Level, derivatives: bool) -> Root {
    let root = super::memo::remembered([a, 0.0], level, || {
        let gamma = Gamma::new(a);
        let probe = |t| {
            let at = Positive::from_log(t);
            Probe {
                tail: gamma.tail(at),
                slope: a - at.x,
                curvature: -at.x,
            }
        };
        solve(level, |level| gamma.start(level), probe)
    });
    if derivatives {
        root.with_shapes(gamma_tail(a, Positive::from_log(root.t), true))
    } else {
        root
    }
}

/// A shape, with the parts of the kernel that depend on it alone.
pub(super) struct Gamma<S> {
    a: S,
    log_a: S,
    /// `-ln Γ(1 + a)` for a small shape, and otherwise the log kernel at `x = a`.
    constant: S,
}

impl<S: Scalar> Gamma<S> {
    #[inline]
    pub(super) fn new(a: S) -> Self {
        let log_a = a.ln();
        let constant = if a.value() < STIRLING_FROM {
            gamma_ratio(S::from(1.0), a) * -1.0
        } else {
            (log_a - TAU.ln()) * 0.5 - stirling_error(a)
        };
        Self { a, log_a, constant }
    }

    #[inline]
    fn kernel(&self, at: Positive) -> S {
        let Self { a, log_a, constant } = *self;
        if at.x == f64::INFINITY {
            S::from(f64::NEG_INFINITY)
        } else if a.value() < STIRLING_FROM {
            a * at.log - at.x + constant + log_a
        } else {
            constant + saddle(a, S::from(at.x) - a, || S::from(at.log) - log_a)
        }
    }

    fn tail(&self, at: Positive) -> Incomplete {
        let (a, shape, x) = (self.a, self.a.value(), at.x);
        if x == f64::INFINITY || at.log == f64::NEG_INFINITY {
            return Incomplete::new(x > 0.0, f64::NEG_INFINITY, x.max(shape));
        }
        let kernel = self.kernel(at);
        if shape < 1.0 && x < 3.0 {
            // Every term is of the order of `a`, so a small upper tail survives in the logarithm.
            let log = a * at.log + self.constant + log_power_series(a, |n| S::from(-x / n));
            return Incomplete::new(false, log, (kernel.value() - log.value()).exp());
        }
        let gap = a - x;
        let upper = x > shape && x > 3.5_f64.min(3.0 * shape);
        let hazard = if shape >= LARGE_SHAPE && gap.value().abs() < CENTRE * shape.sqrt() {
            let sd = shape.sqrt().recip();
            let deviations = gap.value().abs() * sd;
            let log_density = |v: f64| (a - 1.0) * ln_1p_less_linear(v) + (gap - 1.0) * v;
            integrate_tail(deviations, if upper { sd } else { -sd }, log_density).recip()
        } else if upper {
            let first = S::from(1.0) - gap;
            continued_fraction(first, |m| ((a - m) * m, first + 2.0 * m))
        } else {
            continued_fraction(a / (a + 1.0) * (gap + 1.0), |m| {
                let share = S::from(x) / (a + (2.0 * m - 1.0));
                let rest = (a + m) / (a + (2.0 * m + 1.0)) * (gap + (2.0 * m + 1.0));
                (
                    (a + (m - 1.0)) * share * share * m,
                    (share + 1.0) * m + rest,
                )
            })
        };
        Incomplete::new(upper, kernel - hazard.ln(), hazard.value())
    }
}

impl Gamma<f64> {
    /// An estimate of `ln x` from a tail of at most one half.
    pub(super) fn start(&self, level: Level) -> f64 {
        let a = self.a;
        let z = rough_deviate(level);
        let root = 1.0 - 1.0 / (9.0 * a) + z / (3.0 * a.sqrt());
        let wilson_hilferty = || self.log_a + 3.0 * root.ln();
        if a >= 1.0 && root > 0.7 {
            return wilson_hilferty();
        }
        let log_factorial = if a < STIRLING_FROM {
            -self.constant
        } else {
            (a + 1.0) * self.log_a - a - self.constant
        };
        // The first term of the series bounds the root from below.
        let bound = (level.on(false) + log_factorial) / a;
        let r = bound.exp() / (a + 1.0);
        if r < 0.25 {
            bound + r * (1.0 + r * (a + 1.5) / (a + 2.0))
        } else if a >= 1.0 {
            wilson_hilferty().max(bound + r)
        } else {
            let far = (self.log_a - log_factorial - level.on(true)).max(0.0);
            (far - (1.0 - a) * far.ln_1p()).ln().max(bound + r)
        }
    }
}
