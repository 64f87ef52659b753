//! Linear Gaussian state-space models.

mod filter;
mod reading;
mod square;
mod system;

use std::rc::Rc;

use lazyppl_ad::__private::{LN_SQRT_TAU, Partials};
use lazyppl_ad::Real;

use crate::distributions::{Numbers, Sequence, reals};
use crate::model::body::from_seeds;
use crate::model::continuation::{self, OpenSeries};
use crate::model::culprit;
use crate::model::require::{Checked, Require};
use crate::{Density, Invalid, Prob, RealMatrix, Seeds, ToMatrix};
use filter::Filtered;
pub use reading::Reading;
use system::{Parts, System};

const REQUIRE: Require = Require("state_space");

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
    StateSpace(entries(&covariance, [size; 2]).and_then(|covariance| {
        REQUIRE.positive("the length of the state", size)?;
        Ok(Parts {
            mean: reals(&mean).collect(),
            covariance,
            transition: identity.clone(),
            shocks: vec![0.into(); size * size],
            loadings: identity,
            sds: vec![0.into(); size],
        })
    }))
}

fn entries(matrix: &impl ToMatrix, shape: [usize; 2]) -> Result<Vec<Real>, Invalid> {
    let mut entries = Vec::new();
    RealMatrix::append_rows(REQUIRE, matrix, shape, &mut entries).map(|()| entries)
}

impl StateSpace {
    /// Each later state is `matrix` times the last, plus a normal shock with this covariance,
    /// which may be singular.
    pub fn transition(self, matrix: impl ToMatrix, covariance: impl ToMatrix) -> Self {
        Self(self.0.and_then(|parts| {
            let shape = [parts.mean.len(); 2];
            Ok(Parts {
                transition: entries(&matrix, shape)?,
                shocks: entries(&covariance, shape)?,
                ..parts
            })
        }))
    }

    /// Each step has a reading for each row of `loadings`: that row times the state, plus
    /// independent noise with its standard deviation in `sds`. Correlated noise belongs in the state.
    pub fn readings(self, loadings: impl ToMatrix, sds: impl Numbers) -> Self {
        Self(self.0.and_then(|parts| {
            REQUIRE.positive("the number of readings at a step", sds.items().len())?;
            Ok(Parts {
                loadings: entries(&loadings, [sds.items().len(), parts.mean.len()])?,
                sds: reals(&sds).collect(),
                ..parts
            })
        }))
    }

    /// The exact distribution of the state at every step, given the series. Draw it in `record!`.
    #[track_caller]
    pub fn given<X>(&self, series: X) -> impl Prob<Output = Vec<Vec<f64>>> + use<X>
    where
        X: Sequence<Item: Reading>,
    {
        let known = self.with_values(series.items(), 0).map(Rc::new);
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
        let known = self.with_values(series.items(), steps).map(Rc::new);
        from_seeds(move |seeds| {
            let (system, values) = &*seeds.require(known.clone());
            let states = seeds.require(system.draw_states(values, seeds.part(0)));
            let future = (0..).zip(&states[states.len() - steps..]);
            let read = |(step, state): (u64, &Vec<f64>)| {
                Y::from_values(system.draw_readings(state, seeds.part(1).element(step)))
            };
            future.map(read).collect()
        })
    }

    /// The system, and the readings one after another, with `more` steps of missing ones.
    #[track_caller]
    fn with_values(
        &self,
        series: &[impl Reading],
        more: usize,
    ) -> Result<(System, Vec<Option<f64>>), Invalid> {
        continuation::note_scoring();
        let system = self.system()?;
        let readings = reading::flatten(series, system.width());
        let mut values = Vec::from_iter(readings.iter().map(|y| y.map(Real::value)));
        values.resize(values.len() + more * system.width(), None);
        Ok((system, values))
    }

    fn system(&self) -> Result<System, Invalid> {
        System::new(self.0.as_ref().map_err(|&invalid| invalid)?)
    }
}

#[diagnostic::do_not_recommend]
impl<X: Sequence<Item: Reading>> Density<X> for StateSpace {
    fn log_density(&self, x: X) -> Real {
        let (Ok(parts), Ok((system, values))) = (&self.0, self.with_values(x.items(), 0)) else {
            return f64::NAN.into();
        };
        let readings = Vec::from_iter(
            reading::flatten(x.items(), system.width())
                .into_iter()
                .flatten(),
        );
        culprit::inspect(readings.iter().copied());
        let varies = |numbers: &[Real]| numbers.iter().any(|number| !number.is_constant());
        let keeps_states = varies(&parts.transition) || varies(&parts.loadings);
        let filtered = Filtered::new(&system, &values, keeps_states);
        let (log_density, mut partials) = (filtered.terms().sum::<f64>(), Partials::new());
        if log_density.is_finite() && (parts.all().into_iter().any(varies) || varies(&readings)) {
            let slopes = filtered.backward(&mut |_| {});
            for (numbers, slopes) in parts.all().into_iter().zip(slopes.parts.all()) {
                (numbers.iter().zip(slopes))
                    .for_each(|(&number, &slope)| partials.add(number, slope));
            }
            for (&reading, &[by_reading, _]) in readings.iter().zip(&slopes.readings) {
                partials.add(reading, by_reading);
            }
        }
        partials.finish(log_density)
    }

    fn check(&self) -> Checked {
        self.system().map(drop)
    }

    fn work(&self, x: &X) -> f64 {
        let entries = self.0.as_ref().map_or(0, |parts| parts.covariance.len());
        (x.items().len() * (50 + 6 * entries)) as f64
    }

    fn pointwise(&self, x: X, terms: &mut Vec<f64>) {
        match self.with_values(x.items(), 0) {
            Ok((system, values)) => terms.extend(Filtered::new(&system, &values, false).terms()),
            Err(_) => terms.push(f64::NAN),
        }
    }

    fn leave_one_out(&self, x: X, terms: &mut Vec<f64>) -> f64 {
        let Ok((system, values)) = self.with_values(x.items(), 0) else {
            terms.push(f64::NAN);
            return f64::NAN;
        };
        let filtered = Filtered::new(&system, &values, false);
        // The slopes for a reading and for its variance give its precision given all the others.
        let term = |[by_reading, by_variance]: [f64; 2]| {
            let precision = by_reading * by_reading - 2.0 * by_variance;
            0.5 * (precision.ln() - by_reading * by_reading / precision) - LN_SQRT_TAU
        };
        let total = filtered.terms().sum::<f64>();
        match total.is_finite() {
            true => terms.extend(
                filtered
                    .backward(&mut |_| {})
                    .readings
                    .into_iter()
                    .map(term),
            ),
            false => terms.extend(filtered.terms()),
        }
        total
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        let known = self.with_values(x.items(), 0);
        values.extend(known.into_iter().flat_map(|known| known.1).flatten());
    }

    fn replicate(&self, x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        let (system, observed) = seeds.require(self.with_values(x.items(), 0));
        let series = OpenSeries::new(seeds, values.len());
        for step in observed.chunks_exact(system.width()) {
            series.step(step.iter().flatten().copied());
        }
        let readings = if series.seen == 0 {
            system.simulate(x.items().len(), seeds).1
        } else {
            let mut seen = observed.clone();
            (seen.iter_mut().skip(series.seen * system.width())).for_each(|y| *y = None);
            let states = seeds.require(system.draw_states(&seen, seeds.part(0)));
            let read = |(step, state): (u64, &Vec<f64>)| {
                system.draw_readings(state, seeds.part(1).element(step))
            };
            (0..).zip(&states).flat_map(read).collect()
        };
        values.extend(
            observed
                .iter()
                .zip(readings)
                .filter_map(|(y, fresh)| y.and(Some(fresh))),
        );
    }
}
