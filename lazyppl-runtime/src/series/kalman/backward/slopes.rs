//! The derivatives for a model's matrices, from where the backward pass stands.

use super::{Backward, State};
use crate::series::kalman::filter::Update;
use crate::series::kalman::square::{add_outer, add_scaled, add_weighted, dot};

impl Backward<'_> {
    /// The columns from `first` on are those of this step's root.
    pub(super) fn add_by_root(&mut self, step: usize, first: usize) {
        let (root, size) = (self.filtered.system.root(step), self.size);
        let by_columns = &mut self.bends[first * size..];
        by_columns.iter_mut().for_each(|bend| *bend = -*bend);
        add_outer(by_columns, 1.0, &self.weights[first..], &self.slope);
        self.spare.fill(0.0);
        add_by_covariance(&mut self.spare, &self.slope, &self.curvature);
        root.pull_back(by_columns, &mut self.spare, size);
        match step {
            0 => self.by.covariance.clone_from(&self.spare),
            _ => add_scaled(self.by.shocks.at_mut(step), 1.0, &self.spare),
        }
    }

    /// The slope after the move is in `spare`, and the smoothed mean before it in `vector`.
    pub(super) fn add_by_transition(&mut self, step: usize, before: &State<'_>) {
        let (by, size) = (self.by.transition.at_mut(step), self.size);
        add_outer(by, 1.0, &self.spare[..size], &self.vector);
        for (bend, column) in (self.bends.chunks_exact(size)).zip(before.columns.chunks_exact(size))
        {
            add_outer(by, -1.0, bend, column);
        }
        if !before.covariance.is_empty() {
            let transition = self.filtered.system.transition(step);
            transition.write_product(&mut self.spare, before.covariance);
            for (left, right) in self
                .curvature
                .chunks_exact(size)
                .zip(self.spare.chunks_exact(size))
            {
                add_outer(by, -1.0, left, right);
            }
        }
    }

    /// The curvature times the gain is in `vector`.
    pub(super) fn add_by_loading(&mut self, update: &Update, gain: &[f64], pull: f64) {
        let (after, size) = (self.take_state(update.step), self.size);
        let by = &mut self.by.loadings.at_mut(update.step)[update.series * size..][..size];
        add_scaled(by, pull, after.mean);
        add_scaled(by, -1.0, gain);
        let tilt = &mut self.spare[..size];
        tilt.copy_from_slice(&self.vector);
        add_scaled(tilt, pull, &self.slope);
        add_weighted(by, after.covariance, tilt);
        let columns = after.columns.chunks_exact(size).zip(&self.weights);
        for ((column, weight), bend) in columns.zip(self.bends.chunks_exact(size)) {
            add_scaled(by, pull * weight + dot(gain, bend), column);
        }
    }
}

#[inline]
pub(super) fn add_by_covariance(sums: &mut [f64], slope: &[f64], curvature: &[f64]) {
    add_outer(sums, 0.5, slope, slope);
    add_scaled(sums, -0.5, curvature);
}
