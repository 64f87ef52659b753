//! A state-space model in floats, and draws from it.

use lazyppl_ad::Real;

use super::REQUIRE;
use super::filter::Filtered;
use super::square::{Sparse, add_scaled, dot, root, write_product};
use crate::{Invalid, Seeds};

/// The model's numbers, or the derivatives for them. Matrices go row by row.
#[derive(Clone, Debug)]
pub(super) struct Parts<T> {
    pub(super) mean: Vec<T>,
    pub(super) covariance: Vec<T>,
    pub(super) transition: Vec<T>,
    pub(super) shocks: Vec<T>,
    pub(super) loadings: Vec<T>,
    pub(super) sds: Vec<T>,
}

impl<T: Copy> Parts<T> {
    pub(super) fn all(&self) -> [&[T]; 6] {
        [
            &self.mean,
            &self.covariance,
            &self.transition,
            &self.shocks,
            &self.loadings,
            &self.sds,
        ]
    }

    pub(super) fn map(&self, function: fn(T) -> f64) -> Parts<f64> {
        let [mean, covariance, transition, shocks, loadings, sds] = self
            .all()
            .map(|part| part.iter().copied().map(function).collect());
        Parts {
            mean,
            covariance,
            transition,
            shocks,
            loadings,
            sds,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct System {
    pub(super) parts: Parts<f64>,
    pub(super) transition: Sparse,
    /// Of the first state's covariance, and of the shocks'.
    roots: [Vec<Vec<f64>>; 2],
}

impl System {
    pub(super) fn new(parts: &Parts<Real>) -> Result<Self, Invalid> {
        let (parts, size) = (parts.map(Real::value), parts.mean.len());
        (parts.all().into_iter().flatten())
            .try_for_each(|number| REQUIRE.finite("each number", number))?;
        (parts.sds.iter()).try_for_each(|sd| REQUIRE.non_negative("each sd", sd))?;
        let root = |covariance| {
            root(covariance, size).map_err(|entry| {
                let requirement = "zero, as when it is symmetric and positive semidefinite";
                Invalid::new(
                    REQUIRE.0,
                    "what factorising leaves of a covariance",
                    requirement,
                    entry,
                )
            })
        };
        Ok(Self {
            transition: Sparse::new(&parts.transition, size),
            roots: [root(&parts.covariance)?, root(&parts.shocks)?],
            parts,
        })
    }

    pub(super) fn size(&self) -> usize {
        self.parts.mean.len()
    }

    /// The number of readings at each step.
    pub(super) fn width(&self) -> usize {
        self.parts.sds.len()
    }

    pub(super) fn loading(&self, series: usize) -> &[f64] {
        &self.parts.loadings[series * self.size()..][..self.size()]
    }

    pub(super) fn draw_readings(&self, state: &[f64], seeds: Seeds<'_>) -> Vec<f64> {
        let noise = |k: usize| self.parts.sds[k] * seeds.element(k as u64).normal().value();
        (0..self.width())
            .map(|k| dot(self.loading(k), state) + noise(k))
            .collect()
    }

    /// States for so many steps, and their readings one after another.
    pub(super) fn simulate(&self, steps: usize, seeds: Seeds<'_>) -> (Vec<Vec<f64>>, Vec<f64>) {
        let (mut state, mut spare) = (self.parts.mean.clone(), vec![0.0; self.size()]);
        let (mut states, mut readings) = (Vec::new(), Vec::new());
        for step in 0..steps {
            let seeds = seeds.element(step as u64);
            for (k, row) in (0..).zip(&self.roots[step.min(1)]) {
                add_scaled(&mut state, seeds.part(0).element(k).normal().value(), row);
            }
            readings.extend(self.draw_readings(&state, seeds.part(1)));
            states.push(state.clone());
            self.transition.apply(&mut state, &mut spare);
        }
        (states, readings)
    }

    /// A draw of the states given the readings: a simulation, moved by the smoothed mean for its
    /// difference from them (Durbin and Koopman, 2002).
    pub(super) fn draw_states(
        &self,
        values: &[Option<f64>],
        seeds: Seeds<'_>,
    ) -> Result<Vec<Vec<f64>>, Invalid> {
        let (mut states, fresh) = self.simulate(values.len() / self.width(), seeds);
        let gaps = Vec::from_iter(
            values
                .iter()
                .zip(fresh)
                .map(|(y, fresh)| y.map(|y| y - fresh)),
        );
        let mut centred = self.clone();
        centred.parts.mean.fill(0.0);
        let (filtered, mut pulls) = (Filtered::new(&centred, &gaps, false), Vec::new());
        REQUIRE.finite("the series' log density", filtered.terms().sum::<f64>())?;
        filtered.backward(&mut |by_mean| pulls.push(by_mean.to_vec()));

        let (mut mean, mut spare) = (vec![0.0; self.size()], vec![0.0; self.size()]);
        let mut covariance = &self.parts.covariance;
        for (state, pull) in states.iter_mut().zip(pulls.iter().rev()) {
            write_product(&mut spare, covariance, pull);
            add_scaled(&mut mean, 1.0, &spare);
            add_scaled(state, 1.0, &mean);
            self.transition.apply(&mut mean, &mut spare);
            covariance = &self.parts.shocks;
        }
        Ok(states)
    }
}
