//! The regularised incomplete beta function, its kernel and its inverse.

use std::f64::consts::{LN_2, TAU};

use super::dual::{Dual, Scalar};
use super::gamma::Gamma;
use super::solve::{Probe, rough_deviate, solve};
use super::stirling::{STIRLING_FROM, gamma_ratio, ln_1p_less_linear, saddle, stirling_error};
use super::sums::{CENTRE, LARGE_SHAPE, continued_fraction, integrate_tail, log_power_series};
use super::{Incomplete, Level, Root, Shaped};

/// A point of the unit interval, held so that it is precise near either end.
#[derive(Clone, Copy, Debug)]
pub struct Proportion {
    /// The point.
    pub x: f64,
    /// `1 - x`.
    pub y: f64,
    /// `ln x`.
    pub log_x: f64,
    /// `ln(1 - x)`.
    pub log_y: f64,
}

impl Proportion {
    /// The point `x`.
    #[inline]
    #[must_use]
    pub fn new(x: f64) -> Self {
        Self {
            x,
            y: 1.0 - x,
            log_x: x.ln(),
            log_y: (-x).ln_1p(),
        }
    }

    /// The point whose log odds are `t`.
    #[inline]
    #[must_use]
    pub fn from_logit(t: f64) -> Self {
        let odds = (-t.abs()).exp();
        let (y, log_y) = (1.0 / (1.0 + odds), -odds.ln_1p());
        let small = Self {
            x: odds * y,
            y,
            log_x: log_y - t.abs(),
            log_y,
        };
        if t > 0.0 { small.mirrored() } else { small }
    }

    /// The point `1 - x`.
    #[inline]
    #[must_use]
    pub fn mirrored(self) -> Self {
        Self {
            x: self.y,
            y: self.x,
            log_x: self.log_y,
            log_y: self.log_x,
        }
    }
}

/// `ln(x^a (1 - x)^b / B(a, b))`.
#[must_use]
pub fn beta_kernel(a: f64, b: f64, at: Proportion, derivatives: bool) -> Shaped {
    if derivatives {
        Beta::new(Dual::a(a), Dual::b(b)).kernel(at).shaped()
    } else {
        Beta::new(a, b).kernel(at).shaped()
    }
}

/// `ln I_x(a, b)` or `ln(1 - I_x(a, b))`.
#[must_use]
pub fn beta_tail(a: f64, b: f64, at: Proportion, derivatives: bool) -> Incomplete {
    if derivatives {
        Beta::new(Dual::a(a), Dual::b(b)).tail(at)
    } else {
        Beta::new(a, b).tail(at)
    }
}

/// The log odds at which the beta distribution has the given tail.
#[must_use]
pub fn beta_inverse(a: f64, b: f64, level: Level, derivatives: bool) -> Root {
    let root = super::memo::remembered([a, b], level, || {
        let beta = Beta::new(a, b);
        let probe = |t| {
            let at = Proportion::from_logit(t);
            Probe {
                tail: beta.tail(at),
                slope: a * at.y - b * at.x,
                curvature: -(a + b) * at.x * at.y,
            }
        };
        solve(level, |level| beta.start(level), probe)
    });
    if derivatives {
        root.with_shapes(beta_tail(a, b, Proportion::from_logit(root.t), true))
    } else {
        root
    }
}

/// Two shapes, with the part of the kernel that depends on them alone.
struct Beta<S> {
    a: S,
    b: S,
    /// Whether both shapes are in the range of Stirling's series.
    large: bool,
    /// The log kernel at the mean if they are, and otherwise `-ln B(a, b)`.
    constant: S,
}

/// `-ln(a B(a, b))` for a small `a`, to full relative precision.
fn log_leading_coefficient<S: Scalar>(a: S, b: S) -> S {
    gamma_ratio(b, a) - gamma_ratio(S::from(1.0), a)
}

impl<S: Scalar> Beta<S> {
    #[inline]
    fn new(a: S, b: S) -> Self {
        let (least, most) = if a.value() < b.value() {
            (a, b)
        } else {
            (b, a)
        };
        let large = least.value() >= STIRLING_FROM;
        let constant = if large {
            (least / ((least / most + 1.0) * TAU)).ln() * 0.5 + stirling_error(a + b)
                - stirling_error(a)
                - stirling_error(b)
        } else {
            log_leading_coefficient(least, most) + least.ln()
        };
        Self {
            a,
            b,
            large,
            constant,
        }
    }

    #[inline]
    fn kernel(&self, at: Proportion) -> S {
        let (a, b) = (self.a, self.b);
        if self.large {
            let gap = a * at.y - b * at.x;
            self.constant
                + saddle(a, gap * -1.0, || (b / a).ln_1p() + at.log_x)
                + saddle(b, gap, || (a / b).ln_1p() + at.log_y)
        } else {
            a * at.log_x + b * at.log_y + self.constant
        }
    }

    fn tail(&self, at: Proportion) -> Incomplete {
        let gap = self.a * at.y - self.b * at.x;
        let upper = gap.value() < at.x - at.y;
        if at.log_x == f64::NEG_INFINITY || at.log_y == f64::NEG_INFINITY {
            return Incomplete::new(upper, f64::NEG_INFINITY, gap.value().abs());
        }
        let kernel = self.kernel(at);
        // By symmetry, what follows finds a lower tail.
        let (a, b, gap, at) = if upper {
            (self.b, self.a, gap * -1.0, at.mirrored())
        } else {
            (self.a, self.b, gap, at)
        };
        let Proportion { x, y, .. } = at;
        if a.value() < 1.0 {
            // Every term is of the order of `a`, so a small far tail survives in the logarithm.
            let series = log_power_series(a, |n| (S::from(n) - b) * (x / n));
            let log = a * at.log_x + log_leading_coefficient(a, b) + series;
            return Incomplete::new(upper, log, (kernel.value() - log.value()).exp());
        }
        let spread = || (a.value().recip() + b.value().recip()).sqrt().recip();
        let hazard = if a.value().min(b.value()) >= LARGE_SHAPE && gap.value() < CENTRE * spread() {
            let odds = x / y;
            let log_density = |v: f64| {
                (a - 1.0) * ln_1p_less_linear(v)
                    + (b - 1.0) * ln_1p_less_linear(-v * odds)
                    + (gap + (x - y)) * (v / y)
            };
            let (deviations, sd) = (gap.value() / spread(), spread() / a.value());
            S::from(y) / integrate_tail(deviations, -sd, log_density)
        } else {
            // DiDonato and Morris's form, in which `gap` holds all the cancellation.
            continued_fraction(a / (a + 1.0) * (gap + 1.0), |m| {
                let share = S::from(x) / (a + (2.0 * m - 1.0));
                let middle = (b - m) * share * m;
                let rest = (a + m) / (a + (2.0 * m + 1.0)) * (gap + (1.0 + m * (1.0 + y)));
                let p = (a + (m - 1.0)) * share * (a + b + (m - 1.0)) * middle;
                (p, middle + rest + m)
            })
        };
        Incomplete::new(upper, kernel - hazard.ln(), hazard.value())
    }
}

impl Beta<f64> {
    /// An estimate of the log odds from a tail of at most one half.
    fn start(&self, level: Level) -> f64 {
        // By symmetry, what follows inverts a lower tail.
        let (a, b, sign) = if level.upper {
            (self.b, self.a, -1.0)
        } else {
            (self.a, self.b, 1.0)
        };
        let level = Level {
            upper: false,
            log: level.log,
        };
        let z = rough_deviate(level);
        // Abramowitz and Stegun 26.5.22.
        let near_normal = || {
            let (p, q) = (1.0 / (2.0 * a - 1.0), 1.0 / (2.0 * b - 1.0));
            let (h, k) = (0.5 * (p + q), (z * z - 3.0) / 6.0);
            let w = -z * (h + k * h * h).sqrt() - (q - p) * (k + 5.0 / 6.0 - 2.0 / 3.0 * h);
            (a / b).ln() - 2.0 * w
        };
        if a.min(b) >= 1.0 && z * z < 2.0 * a.min(b) {
            return sign * near_normal();
        }
        let log_beta = if self.large {
            -self.constant - a * (b / a).ln_1p() - b * (a / b).ln_1p()
        } else {
            -self.constant
        };
        // The first term of the series, and the size of the second.
        let log_x = (level.log + a.ln() + log_beta) / a;
        let x = log_x.exp();
        let second = x * (b - 1.0) / (a + 1.0);
        let from_gamma = |shape: f64, other: f64, level| {
            // With one shape far the larger, `-ln(1 - x)` is nearly a gamma variable.
            let log = Gamma::new(shape).start(level) - (other + 0.5 * (shape - 1.0)).ln();
            let u = log.exp();
            if u < 1e-8 {
                log
            } else {
                u + (-(-u).exp_m1()).ln()
            }
        };
        let t = if x < 0.5 && second.abs() < 0.25 {
            log_x + second - (-x * second.exp()).ln_1p()
        } else if a.max(b) < 1.0 {
            -((level.on(true) + b.ln() + log_beta) / b + LN_2).min(0.0)
        } else if a <= b {
            from_gamma(a, b, level)
        } else {
            let upper = Level {
                upper: true,
                ..level
            };
            -from_gamma(b, a, upper)
        };
        sign * t
    }
}
