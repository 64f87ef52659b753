//! Inverts a log-concave tail, usually in two evaluations.

use std::f64::consts::LN_2;

use super::{Incomplete, Level, Root};

/// Enough to bisect any bracket down to rounding.
const MAX_STEPS: usize = 200;

/// A tail at some `t`, with the first two derivatives of the log kernel there.
pub(super) struct Probe {
    pub(super) tail: Incomplete,
    pub(super) slope: f64,
    pub(super) curvature: f64,
}

/// The standard normal quantile of a tail of at most one half, to 5e-4
/// (Abramowitz and Stegun 26.2.23).
#[inline]
pub(super) fn rough_deviate(level: Level) -> f64 {
    let r = (-2.0 * level.log).sqrt().min(1e100);
    let size = r
        - (2.515_517 + r * (0.802_853 + r * 0.010_328))
            / (1.0 + r * (1.432_788 + r * (0.189_269 + r * 0.001_308)));
    if level.upper { size } else { -size }
}

/// Finds the `t` at which the tail is `level`. `start` is given the smaller of the two tails.
#[inline]
pub(super) fn solve(
    level: Level,
    start: impl FnOnce(Level) -> f64,
    probe: impl Fn(f64) -> Probe,
) -> Root {
    let upper = level.upper == (level.log <= -LN_2);
    let target = Level {
        upper,
        log: level.on(upper),
    };
    let (t, rate) = if target.log == f64::NEG_INFINITY {
        (if upper { -target.log } else { target.log }, f64::INFINITY)
    } else {
        iterate(target, start(target), probe)
    };
    let by_level = if upper == level.upper {
        1.0 / rate
    } else {
        -(level.log - target.log).exp() / rate
    };
    Root {
        t,
        by_level,
        by_shapes: [0.0; 2],
    }
}

/// Returns the root, and the derivative of the log tail there.
#[inline]
fn iterate(target: Level, mut t: f64, probe: impl Fn(f64) -> Probe) -> (f64, f64) {
    let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
    let (mut last_step, mut rate) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..MAX_STEPS {
        if !t.is_finite() {
            break;
        }
        let Probe {
            tail,
            slope,
            curvature,
        } = probe(t);
        let log = tail.level.on(target.upper);
        rate = tail.by_point;
        if tail.level.upper != target.upper {
            rate *= -(tail.level.log - log).exp();
        }

        // Revert the cubic Taylor series of the log tail, where it can be trusted.
        let newton = (target.log - log) / rate;
        let second = 0.5 * (slope - rate) * newton;
        let third = ((slope - rate) * (slope - 2.0 * rate) + curvature) * newton * newton / 6.0;
        let size = (second * second).max(third.abs());
        let mut step = newton;
        if size < 0.1 {
            step *= 1.0 - second + 2.0 * second * second - third;
            if size < 1e-8 && newton.abs() < 1e-4 {
                let growth = 2.0 * second * (1.0 - second) + 3.0 * third;
                return (t + step, rate * (1.0 + growth));
            }
        }
        if step.abs() <= 4.0 * f64::EPSILON * t.abs() && rate.is_finite() {
            return (t + step, rate);
        }

        let rising = (log < target.log) != target.upper;
        *(if rising { &mut low } else { &mut high }) = t;
        let inside = low < t + step && t + step < high;
        if (high - low).is_finite() {
            if !inside || step.abs() > 0.5 * last_step {
                step = 0.5 * (low + high) - t;
            }
        } else {
            let reach = 2.0 * (1.0 + t.abs());
            if !inside || step.abs() > reach {
                step = if rising { reach } else { -reach };
            }
        }
        if t + step == t {
            break;
        }
        t += step;
        last_step = step.abs();
    }
    (t, rate)
}

impl Root {
    /// Differentiates implicitly, from the tail at the root.
    pub(super) fn with_shapes(mut self, tail: Incomplete) -> Self {
        self.by_shapes = tail.by_shapes.map(|by_shape| -by_shape / tail.by_point);
        self
    }
}
