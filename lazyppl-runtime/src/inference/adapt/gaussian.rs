//! A normal distribution on a few seeds, as a proposal.

use nalgebra::DMatrix;
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use crate::inference::slices::{add_scaled, difference, dot, sum_of_squares};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Gaussian {
    pub(crate) mean: Vec<f64>,
    /// The lower Cholesky factor of the precision, by columns.
    factor: Vec<f64>,
    log_volume: f64,
}

impl Gaussian {
    /// `None` unless `precision` is positive definite.
    pub(crate) fn new(mean: Vec<f64>, precision: DMatrix<f64>) -> Option<Self> {
        let factor = precision.cholesky()?.unpack();
        let log_volume = -(0..mean.len()).map(|i| factor[(i, i)].ln()).sum::<f64>();
        let factor: Vec<f64> = factor.data.into();
        let is_finite = log_volume.is_finite() && factor.iter().all(|entry| entry.is_finite());
        is_finite.then_some(Self {
            mean,
            factor,
            log_volume,
        })
    }

    /// With one more seed, independent of the others.
    pub(crate) fn extended(&self, mean: f64, sd: f64) -> Self {
        let size = self.mean.len();
        let columns = self.factor.chunks(size.max(1));
        let mut factor: Vec<f64> = columns
            .flat_map(|column| [column, &[0.0]].concat())
            .collect();
        factor.resize(factor.len() + size, 0.0);
        factor.push(sd.recip());
        Self {
            mean: [&self.mean[..], &[mean]].concat(),
            factor,
            log_volume: self.log_volume + sd.ln(),
        }
    }

    /// A column of the factor, from its diagonal down.
    fn column(&self, index: usize) -> &[f64] {
        let size = self.mean.len();
        &self.factor[index * size..][index..size]
    }

    /// Gives standard normal `noise` the covariance.
    fn colour(&self, noise: &mut [f64]) {
        for index in (0..noise.len()).rev() {
            let column = self.column(index);
            noise[index] = (noise[index] - dot(&column[1..], &noise[index + 1..])) / column[0];
        }
    }

    /// The covariance times `slope`: Newton's step.
    pub(crate) fn step_for(&self, slope: &[f64]) -> Vec<f64> {
        let mut step = slope.to_vec();
        for index in 0..step.len() {
            let (column, (own, later)) = (self.column(index), step.split_at_mut(index + 1));
            own[index] /= column[0];
            add_scaled(later, -own[index], &column[1..]);
        }
        self.colour(&mut step);
        step
    }

    pub(crate) fn covariance(&self) -> Vec<Vec<f64>> {
        let unit =
            |index| Vec::from_iter((0..self.mean.len()).map(|other| f64::from(other == index)));
        (0..self.mean.len())
            .map(|index| self.step_for(&unit(index)))
            .collect()
    }

    /// The standard deviation of each seed given the others.
    pub(crate) fn conditional_sds(&self) -> impl Iterator<Item = f64> {
        let precision = |row: usize| {
            (0..=row)
                .map(|index| self.column(index)[row - index].powi(2))
                .sum::<f64>()
        };
        (0..self.mean.len()).map(move |row| precision(row).sqrt().recip())
    }

    /// A draw, with the standard deviations multiplied by `width`.
    pub(crate) fn draw(&self, width: f64, rng: &mut Pcg64Mcg) -> Vec<f64> {
        let mut seeds: Vec<f64> = self
            .mean
            .iter()
            .map(|_| width * rng.sample::<f64, _>(StandardNormal))
            .collect();
        self.colour(&mut seeds);
        add_scaled(&mut seeds, 1.0, &self.mean);
        seeds
    }

    /// The square of the number of standard deviations from the mean to `seeds`.
    pub(crate) fn distance(&self, seeds: &[f64]) -> f64 {
        let offset = difference(seeds, &self.mean);
        (0..offset.len())
            .map(|index| dot(self.column(index), &offset[index..]).powi(2))
            .sum()
    }

    /// The log of the density of [`draw`](Self::draw) over that of the seeds' prior.
    pub(crate) fn log_excess(&self, width: f64, seeds: &[f64]) -> f64 {
        0.5 * (sum_of_squares(seeds) - self.distance(seeds) / (width * width))
            - self.log_volume
            - seeds.len() as f64 * width.ln()
    }

    /// The sum of the logarithms of the principal standard deviations.
    pub(crate) fn log_volume(&self) -> f64 {
        self.log_volume
    }
}
