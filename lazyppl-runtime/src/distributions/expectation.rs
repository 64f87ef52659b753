//! The mean of a function of a draw, by sums and quadrature, so that it has no Monte Carlo error.

use std::cell::Cell;

use super::constants::LN_SQRT_TAU;
use super::{Continuous, ContinuousLaw, Discrete, DiscreteLaw};
use crate::model::inquiry;

type Function<'a> = &'a dyn Fn(f64) -> f64;

/// The gap between seeds. On a smooth quantile function the trapezoid rule is then exact to rounding.
const STEP: f64 = 0.75;
/// The seeds go at least this many steps each way, and at most so many.
const STEPS: [u32; 2] = [8, 48];
/// Errors as a share of the mean absolute deviation: of what is left out, and of every other seed.
const TOLERANCE: f64 = 1e-7;
const COARSE_TOLERANCE: f64 = 1e-3;
/// Counts are summed between the values at this seed and its negative.
const FAR: f64 = 6.5;
const MOST_TERMS: i64 = 1000;
/// About what a normal's quantile, another's, a tail and a mass cost, in nanoseconds.
const COSTS: [f64; 4] = [10.0, 500.0, 200.0, 60.0];

/// A distribution on the real line, without its type.
struct Line<'a> {
    at_seed: Function<'a>,
    /// The probability below a value, and above it.
    tails: [Function<'a>; 2],
    is_smooth: bool,
}

impl Line<'_> {
    /// It is infinite if a tail is too heavy, unless the two tails balance.
    fn mean(&self, function: Function<'_>) -> f64 {
        let median = (self.at_seed)(0.0);
        let (centre, mut nodes) = (function(median), vec![[median; 2]]);
        let (mut fine, mut coarse, mut spread, mut has_ended) = (0.0, 0.0, 0.0, false);
        for step in 1..=STEPS[1] {
            let seed = f64::from(step) * STEP;
            let weight = STEP * (-0.5 * seed * seed - LN_SQRT_TAU).exp();
            let pair = [-seed, seed].map(self.at_seed);
            let [low, high] = pair.map(|x| weight * (function(x) - centre));
            let size = low.abs() + high.abs();
            if !size.is_finite() {
                break;
            }
            nodes.push(pair);
            fine += low + high;
            coarse += 2.0 * f64::from(step % 2 == 0) * (low + high);
            spread += size;
            has_ended = step >= STEPS[0] && size <= TOLERANCE * spread;
            if has_ended {
                break;
            }
        }
        if !has_ended {
            let is_balanced = fine.abs() < 10.0 * TOLERANCE * spread;
            return if is_balanced {
                centre
            } else {
                fine * f64::INFINITY
            };
        }
        if self.is_smooth && (fine - coarse).abs() <= COARSE_TOLERANCE * spread {
            return centre + fine;
        }
        // Quantiles leap over the gaps between a mixture's peaks, but tails are smooth there.
        let side = |side: usize| {
            let area = Area {
                tail: self.tails[side],
                function,
                tolerance: 10.0 * TOLERANCE * spread,
            };
            let panels = nodes.windows(2).map(|ends| [ends[0][side], ends[1][side]]);
            panels.map(|ends| area.between(ends)).sum::<f64>()
        };
        centre + side(0) + side(1)
    }
}

/// The integral of a tail against a function, by Simpson's rule on panels that halve as needed.
struct Area<'a> {
    tail: Function<'a>,
    function: Function<'a>,
    tolerance: f64,
}

/// A value, and the tail and the function there.
type Point = [f64; 3];

impl Area<'_> {
    const DEEPEST: u32 = 30;

    fn at(&self, x: f64) -> Point {
        [x, (self.tail)(x), (self.function)(x)]
    }

    fn between(&self, [from, to]: [f64; 2]) -> f64 {
        if from == to {
            return 0.0;
        }
        self.refine([from, from.midpoint(to), to].map(|x| self.at(x)), 0)
    }

    fn simpson([a, middle, b]: [Point; 3]) -> f64 {
        let trapezoid = |a: Point, b: Point| a[1].midpoint(b[1]) * (b[2] - a[2]);
        (4.0 * (trapezoid(a, middle) + trapezoid(middle, b)) - trapezoid(a, b)) / 3.0
    }

    fn refine(&self, whole @ [a, middle, b]: [Point; 3], depth: u32) -> f64 {
        let halves = [[a, middle], [middle, b]].map(|[a, b]| [a, self.at(a[0].midpoint(b[0])), b]);
        let finer: f64 = halves.map(Self::simpson).iter().sum();
        if depth < Self::DEEPEST && (finer - Self::simpson(whole)).abs() > self.tolerance {
            return halves
                .iter()
                .map(|&half| self.refine(half, depth + 1))
                .sum();
        }
        finer
    }
}

/// `function`, adding its `cost` to `work` at each call.
fn charged<X>(work: &Cell<f64>, cost: f64, function: impl Fn(X) -> f64) -> impl Fn(X) -> f64 {
    move |x| {
        work.set(work.get() + cost);
        function(x)
    }
}

impl<L: ContinuousLaw> Continuous<L> {
    /// The mean of `function` of a draw that is clamped to `bounds`, and what it cost.
    pub(super) fn mean_within(&self, bounds: [f64; 2], function: Function<'_>) -> (f64, f64) {
        let (work, [low, high]) = (Cell::new(0.0), bounds);
        let at_seed = |seed: f64| self.0.at_seed(seed.into()).value().clamp(low, high);
        let line = Line {
            at_seed: &charged(&work, COSTS[usize::from(!L::IS_ITS_OUTLINE)], at_seed),
            tails: [
                &charged(&work, COSTS[2], |x: f64| self.cdf(x).value()),
                &charged(&work, COSTS[2], |x: f64| self.survival(x).value()),
            ],
            is_smooth: low.is_infinite() && high.is_infinite(),
        };
        (line.mean(function), work.get())
    }

    pub(crate) fn mean_of(&self, function: Function<'_>) -> (f64, f64) {
        self.mean_within([f64::NEG_INFINITY, f64::INFINITY], function)
    }
}

impl<L: DiscreteLaw> Discrete<L> {
    pub(crate) fn mean_of(&self, function: Function<'_>) -> (f64, f64) {
        let work = Cell::new(0.0);
        let counts = Counts {
            support: self.0.support(),
            at_seed: &charged(&work, 4.0 * COSTS[1], |seed| self.0.at_seed(seed) as f64),
            mass: &charged(&work, COSTS[3], |k| self.0.log_mass(k).value().exp()),
            tails: [
                &charged(&work, COSTS[2], |k: i64| self.cdf(k).value()),
                &charged(&work, COSTS[2], |k: i64| self.survival(k).value()),
            ],
        };
        (counts.mean(function), work.get())
    }
}

/// A distribution on the integers, without its type.
struct Counts<'a> {
    support: (i64, i64),
    at_seed: Function<'a>,
    mass: &'a dyn Fn(i64) -> f64,
    tails: [&'a dyn Fn(i64) -> f64; 2],
}

impl Counts<'_> {
    fn mean(&self, function: Function<'_>) -> f64 {
        const FEW: i64 = 32;
        let (mut low, mut high) = self.support;
        if high.saturating_sub(low) > FEW {
            [low, high] = [-FAR, FAR].map(|seed| (self.at_seed)(seed) as i64);
        }
        let sums = |stride: i64| {
            let add = |(total, sum): (f64, f64), k: i64| {
                let mass = (self.mass)(k) * stride as f64;
                (
                    total + mass,
                    if mass > 0.0 {
                        sum + mass * function(k as f64)
                    } else {
                        sum
                    },
                )
            };
            (low..=high).step_by(stride as usize).fold((0.0, 0.0), add)
        };
        // A wide bell is summed as well in strides, and its total then shows that it is one.
        let width = high.saturating_sub(low);
        let (total, sum) = sums((width / FEW).max(1));
        if width < 2 * FEW || (total - 1.0).abs() < 0.01 * TOLERANCE {
            return sum / total;
        }
        if width <= MOST_TERMS {
            let (total, sum) = sums(1);
            return sum / total;
        }
        // Each count is spread evenly over the unit around it.
        let [below, above] = self.tails.map(|tail| {
            move |x: f64| {
                let k = (x - 0.5).floor();
                let share = x - 0.5 - k;
                (1.0 - share) * tail(k as i64) + share * tail((k as i64).saturating_add(1))
            }
        });
        let line = Line {
            at_seed: &|seed| (self.at_seed)(seed) + 0.5 * seed.signum(),
            tails: [&below, &above],
            is_smooth: false,
        };
        line.mean(function)
    }
}

/// Answers for the `count` numbers from `first`, each with the mean of its own marginal distribution.
pub(crate) fn answer_each(
    first: usize,
    count: usize,
    mean: impl Fn(usize, Function<'_>) -> (f64, f64),
) {
    for i in (0..count).take_while(|_| inquiry::expects()) {
        inquiry::answer(first + i..first + i + 1, &|function| mean(i, function));
    }
}
