//! Square roots of covariances that may be singular, and their adjoint.

use super::REQUIRE;
use super::square::{add_outer, dot};
use crate::Invalid;

/// A state with less than this share of its variance left is a function of the others.
const ROUNDING: f64 = 1e-12;
const ASYMMETRY: f64 = 1e-8;
/// What factorising leaves of a covariance that should be zero, beside the two standard deviations.
const RESIDUE: f64 = 1e-14;

/// A derivative for a variance that is over this, relative to it, would cancel in the chain rule.
const STEEPEST: f64 = 1e6;

/// Which state to take next. Its share of variance left must be large, as rounding swamps a small one.
#[derive(Clone, Copy, Debug)]
pub(super) enum Order {
    /// That with the greatest share. What seeds stand for depends on this order, so it is frozen.
    ForSeeds,
    /// The vaguest, so that no derivative for a vague state is found from those for a precise one.
    ForSlopes,
}

/// Vectors whose outer products sum to a covariance.
#[derive(Clone, Debug)]
pub(super) struct Root {
    pub(super) columns: Vec<f64>,
    /// For each, a state at which all later ones are zero.
    pivots: Vec<usize>,
}

impl Root {
    pub(super) fn new(covariance: &[f64], size: usize, order: Order) -> Result<Self, Invalid> {
        let sds = Vec::from_iter((0..size).map(|k| covariance[k * (size + 1)].abs().sqrt()));
        let (mut left, mut columns, mut pivots) = (covariance.to_vec(), Vec::new(), Vec::new());
        loop {
            let variance = |k: usize| left[k * (size + 1)];
            let share = |k: usize| variance(k) / sds[k].powi(2).max(f64::MIN_POSITIVE);
            let fullest = (0..size).max_by(|&a, &b| share(a).total_cmp(&share(b)));
            let Some(mut pivot) = fullest.filter(|&k| share(k) > ROUNDING) else {
                break;
            };
            if let Order::ForSlopes = order {
                let least = ROUNDING.max(0.01 * share(pivot));
                let sound = (0..size).filter(|&k| share(k) > least);
                pivot = sound.fold(pivot, |a, b| if variance(b) > variance(a) { b } else { a });
            }
            let (first, length) = (columns.len(), variance(pivot).sqrt());
            let entries = left[pivot * size..][..size].iter().zip(&sds);
            columns.extend(entries.map(|(&entry, sd)| {
                let is_residue = entry.abs() <= RESIDUE * sd * sds[pivot];
                if is_residue { 0.0 } else { entry / length }
            }));
            add_outer(&mut left, -1.0, &columns[first..], &columns[first..]);
            left[pivot * (size + 1)] = 0.0;
            pivots.push(pivot);
        }
        for (k, &entry) in left.iter().enumerate() {
            REQUIRE.that(
                entry.abs() <= ASYMMETRY * sds[k / size] * sds[k % size],
                "what factorising leaves of a covariance",
                "zero, as when it is symmetric and positive semidefinite",
                entry,
            )?;
        }
        Ok(Self { columns, pivots })
    }

    pub(super) fn rank(&self) -> usize {
        self.pivots.len()
    }

    /// Rewrites the derivatives for the covariance from those for the columns, which are exact
    /// at any scale. The old entries are kept only for changes that would raise the rank.
    pub(super) fn pull_back(&self, by_columns: &mut [f64], by_covariance: &mut [f64], size: usize) {
        for state in 0..size {
            let variance: f64 = self
                .columns
                .iter()
                .skip(state)
                .step_by(size)
                .map(|x| x * x)
                .sum();
            let is_steep = variance * by_covariance[state * (size + 1)].abs() > STEEPEST;
            if is_steep || self.pivots.contains(&state) {
                by_covariance[state * size..][..size].fill(0.0);
                by_covariance
                    .iter_mut()
                    .skip(state)
                    .step_by(size)
                    .for_each(|slope| *slope = 0.0);
            }
        }
        for (index, &pivot) in self.pivots.iter().enumerate().rev() {
            let column = &self.columns[index * size..][..size];
            let by_column = &mut by_columns[index * size..][..size];
            for (slope, row) in by_column.iter_mut().zip(by_covariance.chunks_exact(size)) {
                *slope -= 2.0 * dot(column, row);
            }
            self.pivots[..index]
                .iter()
                .for_each(|&k| by_column[k] = 0.0);
            let (own, length) = (std::mem::take(&mut by_column[pivot]), column[pivot]);
            by_column[pivot] = own - dot(column, by_column) / length;
            for (k, slope) in by_column.iter().enumerate() {
                by_covariance[pivot * size + k] = 0.5 * slope / length;
                by_covariance[k * size + pivot] = 0.5 * slope / length;
            }
        }
    }
}
