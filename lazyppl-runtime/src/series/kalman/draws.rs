//! Draws of a state-space model's states and readings. What each seed stands for is frozen.

use super::REQUIRE;
use super::backward::{Aim, Backward};
use super::filter::{Filtered, Request};
use super::square::{add_scaled, add_weighted, dot};
use super::system::System;
use crate::{Invalid, Seeds};

fn normals(count: usize, seeds: Seeds<'_>) -> Vec<f64> {
    let normal = |k| seeds.element(k).normal().value();
    (0..count as u64).map(normal).collect()
}

/// A reading, and the mean and standard deviation that it has given its state.
#[derive(Clone, Copy)]
pub(super) struct Drawn {
    pub(super) value: f64,
    pub(super) mean: f64,
    pub(super) sd: f64,
}

impl System {
    pub(super) fn draw_readings(&self, step: usize, state: &[f64], seeds: Seeds<'_>) -> Vec<Drawn> {
        let read = |(series, noise): (usize, f64)| {
            let gauge = self.gauge(step, series);
            let (mean, sd) = (dot(gauge.loading, state) + gauge.offset, gauge.sd);
            let value = mean + sd * noise;
            Drawn { value, mean, sd }
        };
        let noises = normals(self.width(), seeds).into_iter();
        noises.enumerate().map(read).collect()
    }

    /// The readings of a fresh series of so many steps, one after another.
    pub(super) fn simulate(&self, steps: usize, seeds: Seeds<'_>) -> Vec<Drawn> {
        let (mut state, mut spare) = (self.parts.mean.clone(), vec![0.0; self.size()]);
        let mut readings = Vec::new();
        for step in 0..steps {
            let (seeds, root) = (seeds.element(step as u64), self.root(step));
            if step > 0 {
                self.transition(step).apply(&mut state, &mut spare);
                add_scaled(&mut state, 1.0, self.parts.inputs.at(step));
            }
            add_weighted(
                &mut state,
                &root.columns,
                &normals(root.rank(), seeds.part(0)),
            );
            readings.extend(self.draw_readings(step, &state, seeds.part(1)));
        }
        readings
    }

    /// A draw of the states given the readings: their smoothed mean, if the start, the shocks and
    /// the noises are centred on a draw of them. This equals Durbin and Koopman's (2002) simulation
    /// smoother, but forms no unconditional path, which may be vast.
    pub(super) fn draw_states(
        &self,
        values: &[Option<f64>],
        seeds: Seeds<'_>,
    ) -> Result<Vec<Vec<f64>>, Invalid> {
        let log_density = Filtered::new(self, values, Request::default()).log_density();
        REQUIRE.finite("the series' log density", log_density)?;
        let (mut weights, mut moved) = (Vec::new(), Vec::with_capacity(values.len()));
        for (step, readings) in values.chunks_exact(self.width()).enumerate() {
            let seeds = seeds.element(step as u64);
            weights.push(normals(self.root(step).rank(), seeds.part(0)));
            let noises = normals(self.width(), seeds.part(1)).into_iter();
            let noises = noises.zip(self.parts.sds.at(step)).map(|(z, sd)| sd * z);
            moved.extend(
                readings
                    .iter()
                    .zip(noises)
                    .map(|(y, noise)| y.map(|y| y - noise)),
            );
        }
        let request = Request {
            keeps_moves: true,
            keeps_readings: false,
            weights: &weights,
        };
        let filtered = Filtered::new(self, &moved, request);
        let mut states = Backward::new(&filtered, values.len(), Aim::States).states;
        states.reverse();
        Ok(states)
    }

    /// A draw of the readings at each step from `first` on, given the values.
    pub(super) fn draw_readings_given(
        &self,
        values: &[Option<f64>],
        first: usize,
        seeds: Seeds<'_>,
    ) -> Result<Vec<Vec<Drawn>>, Invalid> {
        let states = self.draw_states(values, seeds.part(0))?;
        let read = |(index, state): (usize, &Vec<f64>)| {
            self.draw_readings(first + index, state, seeds.part(1).element(index as u64))
        };
        Ok(states[first..].iter().enumerate().map(read).collect())
    }
}
