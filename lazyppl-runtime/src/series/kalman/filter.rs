//! The Kalman filter, one reading at a time, and its adjoint.

use lazyppl_ad::__private::{LN_SQRT_TAU, Scratch};

use super::square::{add_outer, add_scaled, dot, write_product};
use super::system::{Parts, System};

pub(super) struct Filtered<'a> {
    system: &'a System,
    values: &'a [Option<f64>],
    /// For each reading that is present: its error, its variance, and its covariance with the state.
    updates: Scratch,
    /// If kept: the state's mean and covariance before each update and each transition.
    states: Scratch,
}

/// The derivatives of the log density.
pub(super) struct Slopes {
    /// Those for the transition and the loadings are zero unless the states were kept.
    pub(super) parts: Parts<f64>,
    /// For each reading that is present, and for the variance of its noise.
    pub(super) readings: Vec<[f64; 2]>,
}

impl<'a> Filtered<'a> {
    pub(super) fn new(system: &'a System, values: &'a [Option<f64>], keeps_states: bool) -> Self {
        let (parts, size) = (&system.parts, system.size());
        let (mut mean, mut covariance) = (parts.mean.clone(), parts.covariance.clone());
        let (mut updates, mut states) = (Scratch::empty(), Scratch::empty());
        let mut keep = |mean: &[f64], covariance: &[f64]| {
            if keeps_states {
                states.extend(mean.iter().chain(covariance));
            }
        };
        let (mut link, mut spare) = (vec![0.0; size], vec![0.0; size * size]);
        for (step, readings) in values.chunks_exact(system.width()).enumerate() {
            if step > 0 {
                keep(&mean, &covariance);
                system.transition.apply(&mut mean, &mut spare);
                system.transition.sandwich(&mut covariance, &mut spare);
                add_scaled(&mut covariance, 1.0, &parts.shocks);
            }
            for (series, reading) in readings.iter().enumerate() {
                let (Some(reading), loading) = (reading, system.loading(series)) else {
                    continue;
                };
                keep(&mean, &covariance);
                write_product(&mut link, &covariance, loading);
                let error = reading - dot(loading, &mean);
                let variance = dot(loading, &link) + parts.sds[series].powi(2);
                add_scaled(&mut mean, error / variance, &link);
                add_outer(&mut covariance, -variance.recip(), &link, &link);
                updates.extend([error, variance].iter().chain(&link));
            }
        }
        Self {
            system,
            values,
            updates,
            states,
        }
    }

    /// The log density of each reading that is present, given those before it.
    pub(super) fn terms(&self) -> impl Iterator<Item = f64> {
        let term = |own: &[f64]| -0.5 * (own[1].ln() + own[0] * own[0] / own[1]) - LN_SQRT_TAU;
        self.updates.chunks_exact(self.system.size() + 2).map(term)
    }

    /// Gives `visit` the derivative for the state's predicted mean at each step, the last first.
    pub(super) fn backward(&self, visit: &mut dyn FnMut(&[f64])) -> Slopes {
        let (system, size) = (self.system, self.system.size());
        let (mut by, mut readings) = (system.parts.map(|_| 0.0), Vec::new());
        let mut updates = self.updates.rchunks_exact(size + 2);
        let states = self.states.rchunks_exact(size * (size + 1));
        let mut states = states.map(|state| state.split_at(size));
        let (mut by_link, mut spare) = (vec![0.0; size], vec![0.0; size * size]);
        let transposed = system.transition.transposed();
        for (step, values) in self.values.chunks_exact(system.width()).enumerate().rev() {
            let present = (0..values.len())
                .rev()
                .filter(|&series| values[series].is_some());
            for (series, update) in present.zip(&mut updates) {
                let (error, precision, link) = (update[0], update[1].recip(), &update[2..]);
                let (loading, pull) = (system.loading(series), dot(&by.mean, link));
                write_product(&mut by_link, &by.covariance, link);
                let by_error = (pull - error) * precision;
                let bend = dot(link, &by_link) + error * (0.5 * error - pull);
                let by_variance = (bend * precision - 0.5) * precision;
                by_link
                    .iter_mut()
                    .for_each(|slope| *slope *= -2.0 * precision);
                add_scaled(&mut by_link, error * precision, &by.mean);
                add_scaled(&mut by_link, by_variance, loading);
                if let Some((mean, covariance)) = states.next() {
                    let by_loading = &mut by.loadings[series * size..][..size];
                    write_product(&mut spare[..size], covariance, &by_link);
                    add_scaled(by_loading, 1.0, &spare);
                    add_scaled(by_loading, by_variance, link);
                    add_scaled(by_loading, -by_error, mean);
                }
                add_scaled(&mut by.mean, -by_error, loading);
                add_outer(&mut by.covariance, 0.5, &by_link, loading);
                add_outer(&mut by.covariance, 0.5, loading, &by_link);
                by.sds[series] += 2.0 * system.parts.sds[series] * by_variance;
                readings.push([by_error, by_variance]);
            }
            visit(&by.mean);
            if step == 0 {
                break;
            }
            add_scaled(&mut by.shocks, 1.0, &by.covariance);
            if let Some((mean, covariance)) = states.next() {
                add_outer(&mut by.transition, 1.0, &by.mean, mean);
                system.transition.write_product(&mut spare, covariance);
                for (left, right) in by
                    .covariance
                    .chunks_exact(size)
                    .zip(spare.chunks_exact(size))
                {
                    add_outer(&mut by.transition, 2.0, left, right);
                }
            }
            transposed.apply(&mut by.mean, &mut spare);
            transposed.sandwich(&mut by.covariance, &mut spare);
        }
        readings.reverse();
        Slopes {
            parts: by,
            readings,
        }
    }
}
