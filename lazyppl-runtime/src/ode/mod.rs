//! Ordinary differential equations, solved with adaptive steps and differentiated exactly as solved.

mod accuracy;
mod dated;
mod events;
mod explicit;
mod field;
mod implicit;
mod march;
pub(crate) mod memory;
mod method;
mod scan;
mod state;
mod twin;

use std::fmt;
use std::panic::Location;

use lazyppl_ad::Real;

use crate::Invalid;
use crate::model::notice::{self, Approximation};
use crate::model::require::{Checked, Require};
use accuracy::Tolerances;
use events::{Action, Events, Schedule};
use march::March;
use scan::Grid;
pub use state::Start;
use state::State;

const REQUIRE: Require = Require("ode");
/// The solution that checks a kept draw has this share of the tolerances, down to a least relative
/// one. It has so many times the cells of a fine scan, and the steps.
const CHECKING_SHARE: f64 = 1e-3;
const LEAST_TOLERANCE: f64 = 1e-11;
const CHECKING_EFFORT: usize = 32;

/// An initial value problem, made by [`ode`].
#[derive(Clone)]
#[must_use = "an equation does nothing until it is solved with `at`"]
pub struct Ode<S, F, E = ()> {
    start: S,
    slope: F,
    events: E,
    schedule: Schedule,
    settings: Settings,
}

#[derive(Clone, Copy, Debug)]
struct Settings {
    time: f64,
    tolerances: Tolerances,
    max_steps: usize,
    is_stiff: bool,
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
        events: (),
        schedule: Schedule::new(),
        settings: Settings {
            time: 0.0,
            tolerances: Tolerances {
                relative: 1e-6,
                absolute: None,
            },
            max_steps: 10_000,
            is_stiff: false,
        },
    }
}

impl<S: State, F: Fn(f64, S) -> S, E: Events<S>> Ode<S, F, E> {
    /// Sets the time of the start.
    pub fn from_time(mut self, time: f64) -> Self {
        self.settings.time = time;
        self
    }

    /// Each step's error in a component of size `y` is kept to about `absolute + relative * |y|`.
    /// Unless these are set, it is kept to about 1e-6 of the component's own size, in any units.
    pub fn tolerances(mut self, relative: f64, absolute: f64) -> Self {
        let absolute = Some(absolute);
        self.settings.tolerances = Tolerances { relative, absolute };
        self
    }

    /// Limits the steps that are tried, besides one for each time asked for and 100 for each dose,
    /// event or jump. The default is 10,000.
    pub fn max_steps(mut self, max_steps: usize) -> Self {
        self.settings.max_steps = max_steps;
        self
    }

    /// Uses the implicit method throughout, and not only where the system is found to be stiff.
    pub fn stiff(mut self) -> Self {
        self.settings.is_stiff = true;
        self
    }

    /// Adds each `(time, amount)` to a component of the state at once. Components count from 0.
    ///
    /// The solution at the time of a dose, or of any event, is that just before it.
    ///
    /// ```
    /// use lazyppl::prelude::*;
    ///
    /// let drug = ode([0], |_, [y]| [-0.1 * y]).doses(0, [(0, 100), (12, 100)]);
    /// assert!((drug.at([24.0])?[0][0] - 100.0 * ((-2.4_f64).exp() + (-1.2_f64).exp())).abs() < 1e-3);
    /// # Ok::<(), lazyppl::Invalid>(())
    /// ```
    pub fn doses(
        mut self,
        component: usize,
        doses: impl IntoIterator<Item = (impl Into<Real>, impl Into<Real>)>,
    ) -> Self {
        for (time, amount) in doses {
            self.schedule
                .add(time, Action::Dose(component, amount.into()));
        }
        self
    }

    /// Lets each `(time, duration, amount)` flow evenly into a component of the state.
    pub fn infusions(
        mut self,
        component: usize,
        infusions: impl IntoIterator<Item = (impl Into<Real>, impl Into<Real>, impl Into<Real>)>,
    ) -> Self {
        for (time, duration, amount) in infusions {
            self.schedule
                .infuse(component, [time.into(), duration.into(), amount.into()]);
        }
        self
    }

    /// Says that the slope may jump at these times. That is needed only for a window too short to be
    /// found, or for the gradient of a time that the slope compares as a plain float.
    pub fn breakpoints(mut self, times: impl IntoIterator<Item: Into<Real>>) -> Self {
        (times.into_iter()).for_each(|time| self.schedule.add(time, Action::Break));
        self
    }

    /// At each of `times`, replaces the state `y` by `change(index, y)`, with the time's index.
    ///
    /// ```
    /// use lazyppl::prelude::*;
    ///
    /// let vaccinated = [0.2, 0.5];
    /// let sir = ode([0.99, 0.01], |_, [s, i]| [-0.3 * s * i, (0.3 * s - 0.1) * i])
    ///     .events([10, 20], |round, [s, i]| [s * (1.0 - vaccinated[round]), i]);
    /// assert!(sir.at([21.0])?[0][0] < 0.4);
    /// # Ok::<(), lazyppl::Invalid>(())
    /// ```
    pub fn events<C: Fn(usize, S) -> S>(
        mut self,
        times: impl IntoIterator<Item: Into<Real>>,
        change: C,
    ) -> Ode<S, F, (E, C)> {
        for (index, time) in times.into_iter().enumerate() {
            self.schedule.add(time, Action::Change(E::COUNT, index));
        }
        self.with_events(|earlier| (earlier, change))
    }

    /// Whenever `condition(t, y)` turns from false to true, replaces the state `y` by `change(y)`.
    ///
    /// ```
    /// use lazyppl::prelude::*;
    ///
    /// let ball = ode([2, 0], |_, [_, speed]| [speed, Real::from(-1)])
    ///     .when(|_, [height, _]| height < 0.0, |[height, speed]| [height, -0.5 * speed]);
    /// assert!((ball.at([3.0])?[0][0] - 0.5).abs() < 1e-6);
    /// # Ok::<(), lazyppl::Invalid>(())
    /// ```
    pub fn when<P: Fn(f64, S) -> bool, C: Fn(S) -> S>(
        self,
        condition: P,
        change: C,
    ) -> Ode<S, F, (E, P, C)> {
        self.with_events(|earlier| (earlier, condition, change))
    }

    fn with_events<G>(self, extend: impl FnOnce(E) -> G) -> Ode<S, F, G> {
        Ode {
            start: self.start,
            slope: self.slope,
            events: extend(self.events),
            schedule: self.schedule,
            settings: self.settings,
        }
    }

    /// The solution at each of `times`. In a model, write `or_reject!(equation.at(times))`.
    ///
    /// # Errors
    /// If the times go backwards, a setting, a dose or the start is invalid, or the solver passes
    /// its limit on steps or meets a point that it cannot pass.
    ///
    /// # Panics
    /// If `slope` or an event gives a `Vec` of another length than the state's, or a dose goes to a
    /// component that the state lacks.
    #[track_caller]
    pub fn at(&self, times: impl AsRef<[f64]>) -> Result<Vec<S>, Invalid> {
        self.solve(times.as_ref(), Location::caller())
    }

    fn solve(
        &self,
        times: &[f64],
        location: &'static Location<'static>,
    ) -> Result<Vec<S>, Invalid> {
        let (mut settings, mut rules) = (self.settings, Vec::new());
        settings.check(times)?;
        let moments = self
            .schedule
            .in_order(settings.time, self.start.as_ref().len())?;
        self.events.list(&mut rules);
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
        let span = [
            settings.time,
            times.last().map_or(settings.time, |&last| last),
        ];
        let march = |settings: &Settings, grid| {
            March::new((slope, &rules), &self.start, settings, span[1], grid)
        };
        let plain_grid = |cells| {
            let (spacing, hints) = (Grid::spacing(span[1] - span[0], cells), Vec::new());
            Some(Grid { spacing, hints })
        };

        if notice::note(Approximation::Solver, location) {
            settings.tighten();
            let grid = plain_grid(CHECKING_EFFORT as f64 * memory::FINE_CELLS);
            return march(&settings, grid).solve(times, &moments);
        }
        if crate::model::dated::format().is_some() && rules.is_empty() && self.schedule.is_empty() {
            return dated::solve(&slope, self.start.clone(), &settings, times);
        }
        let survey = || march(&settings, plain_grid(memory::FINE_CELLS)).survey(times, &moments);
        march(&settings, memory::grid_for(location, span, &survey)).solve(times, &moments)
    }
}

impl Settings {
    fn check(&self, times: &[f64]) -> Checked {
        REQUIRE.positive("the relative tolerance", self.tolerances.relative)?;
        REQUIRE.positive(
            "the absolute tolerance",
            self.tolerances.absolute.unwrap_or(1.0),
        )?;
        REQUIRE.finite("the time of the start", self.time)?;
        let requirement = "finite, and not before the last or the start";
        let mut pairs = times
            .iter()
            .zip([self.time].into_iter().chain(times.iter().copied()));
        pairs.try_for_each(|(&time, last)| {
            REQUIRE.that(
                time >= last && time.is_finite(),
                "each time",
                requirement,
                time,
            )
        })
    }

    /// An absolute tolerance is dropped, since one that is too wide for the state is the usual fault.
    fn tighten(&mut self) {
        let relative = self.tolerances.relative;
        self.tolerances = Tolerances {
            relative: (CHECKING_SHARE * relative)
                .max(LEAST_TOLERANCE)
                .min(relative),
            absolute: None,
        };
        self.max_steps = self.max_steps.max(10_000).saturating_mul(CHECKING_EFFORT);
    }
}

fn require_steps(steps: usize, most: usize) -> Checked {
    REQUIRE.that(
        steps <= most,
        "the number of steps",
        "within `max_steps`",
        steps,
    )
}

fn require_progress(from: f64, to: f64) -> Checked {
    let requirement = "the last asked for, but the solution is infinite or undefined beyond it";
    REQUIRE.that(to > from, "the time reached", requirement, from)
}

impl<S: fmt::Debug, F, E> fmt::Debug for Ode<S, F, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ode")
            .field("start", &self.start)
            .finish_non_exhaustive()
    }
}
