//! Linear Gaussian state-space models.

mod backward;
mod columns;
mod density;
mod draws;
mod filter;

mod parts;
mod reading;
mod root;
mod square;
mod stationary;
mod system;

use std::ops::Range;
use std::rc::Rc;

use lazyppl_ad::Real;

use crate::distributions::{Numbers, Sequence, reals};
use crate::model::body::from_seeds;
use crate::model::continuation;
use crate::model::require::{Checked, Require};
use crate::{Invalid, Prob, RealMatrix, ToMatrix};
use parts::{Parts, Steps};
pub use reading::Reading;
use root::Order;
use system::System;

const REQUIRE: Require = Require("state_space");
const READINGS: &str = "the number of readings at a step";

/// A system, and its readings one after another.
type WithValues = (System, Vec<Option<f64>>);

/// Made by [`state_space`].
#[derive(Clone, Debug)]
#[must_use = "a distribution does nothing until it is observed"]
pub struct StateSpace(Result<Parts<Real>, Invalid>);

/// A series of readings of a hidden state vector that moves linearly, with normal shocks. The
/// Kalman filter integrates the states out.
///
/// The first state is normal with this mean and covariance. It stays still unless it is given a
/// [`transition`](StateSpace::transition), and is read exactly unless it is given
/// [`readings`](StateSpace::readings). Observe it at a sequence of [`Reading`]s.
///
/// A first variance may be as vague as 1e300. An exact reading that earlier ones determine adds
/// nothing if it agrees with them to nine digits, and has density zero otherwise.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn local_level(flow: &[Option<f64>]) {
///     let (drift, noise) = (sample!(half_normal(50)), sample!(half_normal(200)));
///     let series = state_space([1000], [[1e6]])
///         .transition([[1]], [[drift * drift]])
///         .readings([[1]], [noise]);
///     observe!(series, flow);
///     record!(level = sample!(series.given(flow)), next = sample!(series.forecast(flow, 5)));
/// }
/// # let _ = local_level(&[Some(1120.0), None]);
/// ```
pub fn state_space(mean: impl Numbers, covariance: impl ToMatrix) -> StateSpace {
    let size = mean.items().len();
    let identity =
        Vec::from_iter((0..size * size).map(|k| Real::from(u8::from(k % (size + 1) == 0))));
    let zeros = |count| Steps::constant(vec![0.into(); count]);
    StateSpace(Ok(Parts {
        mean: reals(&mean).collect(),
        covariance: Vec::new(),
        transition: Steps::constant(identity.clone()),
        shocks: zeros(size * size),
        inputs: zeros(0),
        loadings: Steps::constant(identity),
        sds: zeros(size),
        offsets: zeros(0),
    }))
    .with(|parts, size| {
        append(&covariance, [size; 2], &mut parts.covariance)?;
        REQUIRE.positive("the length of the state", size)
    })
}

fn append(matrix: &impl ToMatrix, shape: [usize; 2], entries: &mut Vec<Real>) -> Checked {
    RealMatrix::append_rows(REQUIRE, matrix, shape, entries)
}

/// Appends a step's vector, which must be as long as those before it, and gives its length.
fn append_vector(
    vector: &impl Numbers,
    name: &'static str,
    (length, entries): (&mut Option<usize>, &mut Vec<Real>),
) -> Result<usize, Invalid> {
    let own = vector.items().len();
    REQUIRE.positive(name, own)?;
    let is_same = *length.get_or_insert(own) == own;
    REQUIRE.that(is_same, name, "the same at every step", own)?;
    entries.extend(reals(vector));
    Ok(own)
}

impl StateSpace {
    /// `change` is also given the length of the state.
    fn with(self, change: impl FnOnce(&mut Parts<Real>, usize) -> Checked) -> Self {
        Self(self.0.and_then(|mut parts| {
            let size = parts.mean.len();
            change(&mut parts, size).map(|()| parts)
        }))
    }

    /// Each later state is `matrix` times the last, plus a normal shock with this covariance,
    /// which may be singular.
    pub fn transition(self, matrix: impl ToMatrix, covariance: impl ToMatrix) -> Self {
        self.with(|parts, size| {
            let (mut matrices, mut shocks) = (Vec::new(), Vec::new());
            append(&matrix, [size; 2], &mut matrices)?;
            append(&covariance, [size; 2], &mut shocks)?;
            [parts.transition, parts.shocks] = [matrices, shocks].map(Steps::constant);
            Ok(())
        })
    }

    /// A [`transition`](Self::transition) that varies. For each `t` in `1..steps`, `at(t)` gives the
    /// matrix and covariance that lead from step `t - 1` to step `t`. The steps must cover the
    /// series and any forecast.
    ///
    /// ```
    /// use lazyppl::prelude::*;
    ///
    /// #[model]
    /// fn uneven_walk(times: &[f64], y: &[f64]) {
    ///     let rate = sample!(half_normal(1));
    ///     let series = state_space([0], [[1e12]])
    ///         .transition_at(times.len(), |t| ([[1]], [[rate * (times[t] - times[t - 1])]]))
    ///         .readings([[1]], [0.1]);
    ///     observe!(series, y);
    /// }
    /// # let _ = uneven_walk(&[0.0, 2.5], &[1.0, 2.0]);
    /// ```
    pub fn transition_at<M: ToMatrix, C: ToMatrix>(
        self,
        steps: usize,
        mut at: impl FnMut(usize) -> (M, C),
    ) -> Self {
        self.with(|parts, size| {
            let (mut matrices, mut shocks, steps) = (Vec::new(), Vec::new(), 1..steps);
            for (matrix, covariance) in steps.clone().map(&mut at) {
                append(&matrix, [size; 2], &mut matrices)?;
                append(&covariance, [size; 2], &mut shocks)?;
            }
            [parts.transition, parts.shocks] =
                [matrices, shocks].map(|all| Steps::varying(all, size * size, steps.clone()));
            Ok(())
        })
    }

    /// For each `t` in `1..steps`, adds the vector `at(t)` to the state as it moves to step `t`.
    pub fn inputs_at<V: Numbers>(self, steps: usize, at: impl FnMut(usize) -> V) -> Self {
        self.with(|parts, size| {
            let mut inputs = Vec::new();
            for input in (1..steps).map(at) {
                let own = input.items().len();
                REQUIRE.that(
                    own == size,
                    "the number of inputs",
                    "the length of the start",
                    own,
                )?;
                inputs.extend(reals(&input));
            }
            parts.inputs = Steps::varying(inputs, size, 1..steps);
            Ok(())
        })
    }

    /// Starts these states, such as an autoregression's, with the covariance that the first
    /// transition would keep, and independent of the rest. Their mean stays as it was given.
    /// Call it after the transition is set. No other state may move them.
    pub fn stationary(self, states: Range<usize>) -> Self {
        self.with(|parts, _| parts.start_stationary(states))
    }

    /// Each step has a reading for each row of `loadings`: that row times the state, plus
    /// independent noise with its standard deviation in `sds`. Correlated noise belongs in the state.
    pub fn readings(self, loadings: impl ToMatrix, sds: impl Numbers) -> Self {
        self.with(|parts, size| {
            let (mut rows, mut noises) = (Vec::new(), Vec::new());
            let width = append_vector(&sds, READINGS, (&mut None, &mut noises))?;
            append(&loadings, [width, size], &mut rows)?;
            [parts.loadings, parts.sds] = [rows, noises].map(Steps::constant);
            Ok(())
        })
    }

    /// [`readings`](Self::readings) that vary, as in a regression whose coefficients are states.
    /// For each `t` in `0..steps`, `at(t)` gives the loadings and the sds. The steps must cover the
    /// series and any forecast.
    pub fn readings_at<L: ToMatrix, S: Numbers>(
        self,
        steps: usize,
        at: impl FnMut(usize) -> (L, S),
    ) -> Self {
        self.with(|parts, size| {
            let (mut rows, mut noises, mut width) = (Vec::new(), Vec::new(), None);
            for (loadings, sds) in (0..steps).map(at) {
                let width = append_vector(&sds, READINGS, (&mut width, &mut noises))?;
                append(&loadings, [width, size], &mut rows)?;
            }
            let width = width.unwrap_or(1);
            parts.loadings = Steps::varying(rows, width * size, 0..steps);
            parts.sds = Steps::varying(noises, width, 0..steps);
            Ok(())
        })
    }

    /// For each `t` in `0..steps`, adds the vector `at(t)` to the readings at step `t`.
    pub fn offsets_at<V: Numbers>(self, steps: usize, at: impl FnMut(usize) -> V) -> Self {
        self.with(|parts, _| {
            let (mut offsets, mut width) = (Vec::new(), None);
            for own in (0..steps).map(at) {
                append_vector(&own, "the number of offsets", (&mut width, &mut offsets))?;
            }
            parts.offsets = Steps::varying(offsets, width.unwrap_or(0), 0..steps);
            Ok(())
        })
    }

    /// The exact distribution of the state at every step, given the series. Draw it in `record!`.
    #[track_caller]
    pub fn given<X>(&self, series: X) -> impl Prob<Output = Vec<Vec<f64>>> + use<X>
    where
        X: Sequence<Item: Reading>,
    {
        let known = self.to_draw_from(series.items(), 0);
        from_seeds(move |seeds| {
            let (system, values) = &*seeds.require(known.clone());
            seeds.require(system.draw_states(values, seeds))
        })
    }

    /// The distribution of the readings at so many steps after the series. Draw it in `record!`.
    #[track_caller]
    pub fn forecast<X, Y>(
        &self,
        series: X,
        steps: usize,
    ) -> impl Prob<Output = Vec<Y::Draw>> + use<X, Y>
    where
        X: Sequence<Item = Y>,
        Y: Reading,
    {
        let first = series.items().len();
        let known = self.to_draw_from(series.items(), steps);
        from_seeds(move |seeds| {
            let (system, values) = &*seeds.require(known.clone());
            let readings = seeds.require(system.draw_readings_given(values, first, seeds));
            let of_step = |step: Vec<draws::Drawn>| step.iter().map(|own| own.value).collect();
            readings
                .into_iter()
                .map(of_step)
                .map(Y::from_values)
                .collect()
        })
    }

    /// As `with_values`, but without any placeholders of a prediction.
    #[track_caller]
    fn to_draw_from(
        &self,
        series: &[impl Reading],
        more: usize,
    ) -> Result<Rc<WithValues>, Invalid> {
        let (system, mut values) = self.with_values(series, more, Order::ForSeeds)?;
        let width = system.width();
        let numbers =
            |step: usize| Vec::from_iter(values[step * width..][..width].iter().flatten().copied());
        let steps = continuation::steps_with_data(series.len(), numbers);
        values[steps * width..].fill(None);
        Ok(Rc::new((system, values)))
    }

    /// The series is followed by `more` steps of missing readings.
    #[track_caller]
    fn with_values(
        &self,
        series: &[impl Reading],
        more: usize,
        order: Order,
    ) -> Result<WithValues, Invalid> {
        continuation::note_scoring();
        let system = self.system(order)?;
        system.assert_reaches(series.len() + more);
        let readings = reading::flatten(series, system.width());
        let mut values = Vec::from_iter(readings.iter().map(|y| y.map(Real::value)));
        values.resize(values.len() + more * system.width(), None);
        Ok((system, values))
    }

    fn system(&self, order: Order) -> Result<System, Invalid> {
        System::new(self.0.as_ref().map_err(|&invalid| invalid)?, order)
    }
}
