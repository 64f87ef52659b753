//! The quantile of a law that has no formula for it.

use lazyppl_ad::Real;

use super::ContinuousLaw;
use crate::distributions::Tail;
use crate::distributions::constants::NAN;

/// Steps in which the search may follow Newton or take the scale to be near one.
const HOPEFUL_STEPS: usize = 40;
/// Bisection of the floats in order ends within this many more.
const BISECTIONS: usize = 66;

/// Newton's method on the log tail, inside a bracket.
pub(in crate::distributions) fn invert(law: &impl ContinuousLaw, tail: Tail) -> Real {
    let (upper, target) = tail.smaller();
    let sign = if upper { -1.0 } else { 1.0 };
    let (low, high) = law.support();
    let (mut low, mut high) = (low.value(), high.value());
    let mut x = split(low, high);
    if !(low < x && x < high) {
        return x.into();
    }
    let mut last_step = f64::INFINITY;
    let mut root = NAN;
    for steps in 0..HOPEFUL_STEPS + BISECTIONS {
        let log = law.tail(x.into()).on(upper);
        if log.is_nan() {
            return NAN;
        }
        let slope = sign * (log.value() - law.log_density(x.into()).value()).exp();
        root = Real::from_partials(x, [(target, slope), (log, -slope)]);
        let shortfall = target.value() - log.value();
        if shortfall.abs() <= 4.0 * f64::EPSILON * target.value().abs() {
            break;
        }
        *(if sign * shortfall > 0.0 {
            &mut low
        } else {
            &mut high
        }) = x;
        let mut newton = x + shortfall * slope;
        if newton == x {
            // Either the root is within a float, which the next one shows, or this is a pole.
            newton = if x == low { x.next_up() } else { x.next_down() };
        }
        let next = if steps >= HOPEFUL_STEPS {
            middle_float(low, high)
        } else if low < newton && newton < high && (newton - x).abs() < 0.5 * last_step {
            newton
        } else {
            split(low, high)
        };
        if !(low < next && next < high) {
            break;
        }
        last_step = (next - x).abs();
        x = next;
    }
    root
}

/// A point between two ends, of which either may be infinite.
fn split(low: f64, high: f64) -> f64 {
    match (low.is_finite(), high.is_finite()) {
        (true, true) => low.midpoint(high),
        (true, false) => (low + 1.0 + 2.0 * low.abs()).min(f64::MAX),
        (false, true) => (high - 1.0 - 2.0 * high.abs()).max(f64::MIN),
        (false, false) => 0.0,
    }
}

/// The float with as many floats between it and either end.
pub(in crate::distributions) fn middle_float(low: f64, high: f64) -> f64 {
    let rank = |x: f64| x.abs().to_bits().cast_signed() * x.signum() as i64;
    let middle = rank(low).midpoint(rank(high));
    f64::from_bits(middle.unsigned_abs()).copysign(middle as f64)
}
