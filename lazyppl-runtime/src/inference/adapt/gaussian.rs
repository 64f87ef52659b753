//! A normal distribution on a few seeds, as a proposal.

use nalgebra::{DMatrix, DVector};
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use crate::inference::slices::sum_of_squares;

#[derive(Clone, Debug)]
pub(crate) struct Gaussian {
    pub(crate) mean: Vec<f64>,
    /// The lower Cholesky factor of the precision.
    factor: DMatrix<f64>,
}

impl Gaussian {
    /// `None` unless `precision` is positive definite.
    pub(crate) fn new(mean: Vec<f64>, precision: DMatrix<f64>) -> Option<Self> {
        let factor = precision.cholesky()?.unpack();
        (factor.iter().all(|entry| entry.is_finite())).then_some(Self { mean, factor })
    }

    /// The covariance times `slope`: Newton's step.
    pub(crate) fn step_for(&self, slope: &[f64]) -> Vec<f64> {
        let mut step = DVector::from_column_slice(slope);
        self.factor.solve_lower_triangular_unchecked_mut(&mut step);
        self.factor
            .tr_solve_lower_triangular_unchecked_mut(&mut step);
        step.data.into()
    }

    /// A draw, with the standard deviations multiplied by `width`.
    pub(crate) fn draw(&self, width: f64, rng: &mut Pcg64Mcg) -> Vec<f64> {
        let mut offset = DVector::from_fn(self.mean.len(), |_, _| rng.sample(StandardNormal));
        self.factor
            .tr_solve_lower_triangular_unchecked_mut(&mut offset);
        let pairs = self.mean.iter().zip(&offset);
        pairs
            .map(|(mean, offset): (_, &f64)| mean + width * offset)
            .collect()
    }

    /// The log of the density of [`draw`](Self::draw) over that of the seeds' prior.
    pub(crate) fn log_excess(&self, width: f64, seeds: &[f64]) -> f64 {
        let size = seeds.len();
        let whitened = |column: usize| -> f64 {
            let term = |row| self.factor[(row, column)] * (seeds[row] - self.mean[row]);
            (column..size).map(term).sum()
        };
        let squares: f64 = (0..size)
            .map(|column| (whitened(column) / width).powi(2))
            .sum();
        0.5 * (sum_of_squares(seeds) - squares) - self.log_volume() - size as f64 * width.ln()
    }

    /// The sum of the logarithms of the principal standard deviations.
    pub(crate) fn log_volume(&self) -> f64 {
        -(0..self.mean.len())
            .map(|i| self.factor[(i, i)].ln())
            .sum::<f64>()
    }
}
