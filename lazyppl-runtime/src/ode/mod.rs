//! Ordinary differential equations, solved with adaptive steps and differentiated exactly as solved.

mod explicit;
mod implicit;
mod state;

use std::fmt;

use lazyppl_ad::Real;

use crate::Invalid;
use crate::model::require::Require;
use explicit::DormandPrince;
use implicit::Sdirk;
pub use state::Start;
use state::State;

const REQUIRE: Require = Require("ode");
/// A step is this share of the length at which its error would just be tolerated.
const SAFETY: f64 = 0.9;
/// The least and greatest factors from one step to the next.
const GROWTH: (f64, f64) = (0.2, 5.0);

/// An initial value problem, made by [`ode`].
#[derive(Clone)]
#[must_use = "an equation does nothing until it is solved with `at`"]
pub struct Ode<S, F> {
    start: S,
    slope: F,
    time: f64,
    tolerances: Tolerances,
    max_steps: usize,
    is_stiff: bool,
}

#[derive(Clone, Copy, Debug)]
struct Tolerances {
    relative: f64,
    absolute: f64,
}

/// A Runge-Kutta pair.
trait Method<S> {
    /// The power of the step's length in its estimated error.
    const ORDER: i32;

    /// The state after `length`, and the size of its error, where 1 is just tolerated.
    fn attempt(&mut self, time: f64, state: &S, length: f64) -> (S, f64);

    /// The last attempt is taken.
    fn accept(&mut self);
}

/// The equation `y′ = slope(t, y)`, where `y` is `start` at time 0. It is an array or a `Vec`.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn epidemic(days: &[f64], cases: &[u32]) {
///     let (contact, recovery) = (sample!(log_normal(0, 1)), sample!(log_normal(-1, 1)));
///     let sir = ode([0.99, 0.01], |_, [s, i]| [-contact * s * i, (contact * s - recovery) * i]);
///     for ([_, infected], &count) in or_reject!(sir.at(days)).into_iter().zip(cases) {
///         observe!(poisson(1000.0 * infected), count);
///     }
/// }
/// # let _ = epidemic(&[1.0], &[12]);
///
/// let decay = ode([1], |_, [y]| [-y]).at([1.0])?;
/// assert!((decay[0][0] - (-1.0_f64).exp()).abs() < 1e-6);
/// # Ok::<(), lazyppl::Invalid>(())
/// ```
pub fn ode<Y: Start, F: Fn(f64, Y::State) -> Y::State>(start: Y, slope: F) -> Ode<Y::State, F> {
    Ode {
        start: start.into_state(),
        slope,
        time: 0.0,
        tolerances: Tolerances {
            relative: 1e-6,
            absolute: 1e-6,
        },
        max_steps: 10_000,
        is_stiff: false,
    }
}

impl<S: State, F: Fn(f64, S) -> S> Ode<S, F> {
    /// Sets the time of the start.
    pub fn from_time(self, time: f64) -> Self {
        Self { time, ..self }
    }

    /// Each step's error in a component of size `y` is kept to about `absolute + relative * |y|`.
    /// Both are 1e-6 unless set.
    pub fn tolerances(self, relative: f64, absolute: f64) -> Self {
        let tolerances = Tolerances { relative, absolute };
        Self { tolerances, ..self }
    }

    /// Limits the steps that are tried, besides one for each time asked for. The default is 10,000.
    pub fn max_steps(self, max_steps: usize) -> Self {
        Self { max_steps, ..self }
    }

    /// Uses an implicit method, whose steps are dearer but need not be as short as the system's
    /// quickest decay.
    pub fn stiff(self) -> Self {
        Self {
            is_stiff: true,
            ..self
        }
    }

    /// The solution at each of `times`. In a model, write `or_reject!(equation.at(times))`.
    ///
    /// # Errors
    /// If the times go backwards, a setting or the start is invalid, or the solver passes its limit
    /// on steps or meets a point that it cannot pass.
    ///
    /// # Panics
    /// If `slope` gives a `Vec` of another length than the state's.
    pub fn at(&self, times: impl AsRef<[f64]>) -> Result<Vec<S>, Invalid> {
        let (times, tolerances) = (times.as_ref(), self.tolerances);
        REQUIRE.positive("the relative tolerance", tolerances.relative)?;
        REQUIRE.positive("the absolute tolerance", tolerances.absolute)?;
        REQUIRE.finite("the time of the start", self.time)?;
        for (&time, &last) in times.iter().zip([self.time].iter().chain(times)) {
            let is_later = time >= last && time.is_finite();
            REQUIRE.that(
                is_later,
                "each time",
                "finite, and not before the last or the start",
                time,
            )?;
        }
        let slope = |time, state: &S| {
            let slope = (self.slope)(time, state.clone());
            let lengths = [state, &slope].map(|own| own.as_ref().len());
            assert!(
                lengths[0] == lengths[1],
                "ode: the state has {} components, but its slope has {}",
                lengths[0],
                lengths[1]
            );
            slope
        };
        let first = slope(self.time, &self.start);
        for (&y, &slope) in self.start.as_ref().iter().zip(first.as_ref()) {
            REQUIRE.finite("each component of the start", y)?;
            REQUIRE.finite("each slope at the start", slope)?;
        }
        let span = times.last().map_or(0.0, |last| last - self.time);
        let lengths = self.first_and_longest(&first, &slope, span);
        match self.is_stiff {
            true => self.march(Sdirk::new(slope, tolerances), lengths, times),
            false => self.march(DormandPrince::new(slope, first, tolerances), lengths, times),
        }
    }

    fn first_and_longest(&self, first: &S, slope: &impl Fn(f64, &S) -> S, span: f64) -> [f64; 2] {
        let size = |of: &S| {
            self.tolerances
                .size([&self.start; 2], |k| of.as_ref()[k].value())
        };
        if size(first) > 0.0 {
            return [0.01 * size(&self.start).max(1.0) / size(first), span];
        }
        // At rest the solution makes no error to steer by, but its derivatives do move. So the
        // steps are kept short enough for the rate at which a nudge would grow or fade.
        const NUDGE: f64 = 1e-6;
        let rate = |k: usize| {
            let mut nudged = self.start.clone();
            let nudge = NUDGE * nudged.as_ref()[k].value().abs().max(1.0);
            nudged.as_mut()[k] += nudge;
            let slopes = slope(self.time, &nudged);
            slopes
                .as_ref()
                .iter()
                .map(|slope| slope.value().abs())
                .sum::<f64>()
                / nudge
        };
        let rate = (0..first.as_ref().len()).map(rate).fold(0.0, f64::max);
        let longest = (self.tolerances.relative.powf(0.2) / rate).clamp(1e-3 * span, 0.1 * span);
        [longest; 2]
    }

    fn march<M: Method<S>>(
        &self,
        mut method: M,
        [mut length, longest]: [f64; 2],
        times: &[f64],
    ) -> Result<Vec<S>, Invalid> {
        let (mut time, mut state, mut steps) = (self.time, self.start.clone(), 0);
        let mut solution = Vec::with_capacity(times.len());
        for &end in times {
            while time < end {
                length = length.min(longest);
                let arrives = time + 1.01 * length >= end;
                let step = if arrives { end - time } else { length };
                let (next, error) = method.attempt(time, &state, step);
                // A NaN shortens the step as much as may be.
                let wanted = SAFETY * error.powf(-1.0 / f64::from(M::ORDER));
                let growth = if wanted > GROWTH.0 {
                    wanted.min(GROWTH.1)
                } else {
                    GROWTH.0
                };
                if error <= 1.0 {
                    method.accept();
                    (time, state) = (if arrives { end } else { time + step }, next);
                }
                if error <= 1.0 && arrives {
                    // A step that was cut short says little of how long the next may be.
                    length = length.max(growth * step);
                    continue;
                }
                (length, steps) = (growth * step, steps + 1);
                let requirement = "within `max_steps`";
                REQUIRE.that(
                    steps <= self.max_steps,
                    "the number of steps",
                    requirement,
                    steps,
                )?;
                let requirement =
                    "the last asked for, but the solution is infinite or undefined beyond it";
                REQUIRE.that(time + length > time, "the time reached", requirement, time)?;
            }
            solution.push(state.clone());
        }
        Ok(solution)
    }
}

impl Tolerances {
    /// The root mean square of an `error` in a step between two states, in units of what is tolerated.
    #[inline]
    fn size<S: State>(self, ends: [&S; 2], error: impl Fn(usize) -> f64) -> f64 {
        let pairs = ends[0].as_ref().iter().zip(ends[1].as_ref());
        let square = |(k, (a, b)): (usize, (&Real, &Real))| match b.is_finite() {
            true => {
                let larger = a.value().abs().max(b.value().abs());
                (error(k) / (self.absolute + self.relative * larger)).powi(2)
            }
            false => f64::NAN,
        };
        let count = pairs.len().max(1) as f64;
        (pairs.enumerate().map(square).sum::<f64>() / count).sqrt()
    }
}

impl<S: fmt::Debug, F> fmt::Debug for Ode<S, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ode")
            .field("start", &self.start)
            .finish_non_exhaustive()
    }
}
