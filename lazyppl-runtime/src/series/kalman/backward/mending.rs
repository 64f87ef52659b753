//! Mends the backward pass along large columns.
//!
//! Along a column that has grown through a gap, the slope and the curvature are small differences
//! of their entries, and going back would magnify their rounding by all that growth. The column's
//! own weight and bend hold the same differences exactly.

use crate::series::kalman::square::{bulk, dot, on_both_sides};

/// Weights and bends may be wrong by this share, so a smaller disagreement is left alone.
const SLACK: f64 = 1e-13;

/// Columns, each with a state at which all later ones are zero.
pub(super) struct Triangle<'a> {
    pub(super) size: usize,
    pub(super) columns: &'a [f64],
    pub(super) pivots: &'a [usize],
}

impl Triangle<'_> {
    fn column(&self, index: usize) -> &[f64] {
        &self.columns[index * self.size..][..self.size]
    }

    /// Makes the product of a column and `vector` right, and leaves those of later columns alone.
    fn mend(&self, index: usize, vector: &mut [f64], right: f64, scale: f64) {
        let (column, pivot) = (self.column(index), self.pivots[index]);
        let gap = right - dot(column, vector);
        if gap.abs() > SLACK * scale {
            vector[pivot] += gap / column[pivot];
        }
    }

    /// Each column times the slope is how far smoothing moves its weight. The weights hold rounding
    /// from the `greatest` that they have been.
    pub(super) fn mend_slope(
        &self,
        slope: &mut [f64],
        [filtered, smoothed]: [&[f64]; 2],
        greatest: &mut f64,
    ) {
        *greatest = greatest.max(filtered.iter().chain(smoothed).map(|x| x.abs()).sum());
        let scale = 1.0 + *greatest;
        for index in (0..self.pivots.len()).rev() {
            self.mend(index, slope, smoothed[index] - filtered[index], scale);
        }
    }

    /// One column times another's bend is the other times the one's. The product with smaller terms is right.
    pub(super) fn mend_bends(&self, bends: &mut [f64]) {
        let (count, size) = (self.pivots.len(), self.size);
        for (one, other) in (0..count)
            .rev()
            .flat_map(|one| (0..count).map(move |other| (one, other)))
        {
            let bend = &bends[one * size..][..size];
            let (right, terms) = (
                dot(self.column(other), bend),
                bulk(self.column(other), bend),
            );
            let bend = &mut bends[other * size..][..size];
            if bulk(self.column(one), bend) > terms {
                self.mend(one, bend, right, 1.0 + terms);
            }
        }
    }

    /// The curvature times each column is its bend.
    pub(super) fn mend_curvature(&self, curvature: &mut [f64], bends: &[f64]) {
        on_both_sides(curvature, self.size, |curvature| {
            for (state, row) in curvature.chunks_exact_mut(self.size).enumerate() {
                let scale = row[state].abs().sqrt();
                for index in (0..self.pivots.len()).rev() {
                    self.mend(index, row, bends[index * self.size + state], scale);
                }
            }
        });
    }
}
