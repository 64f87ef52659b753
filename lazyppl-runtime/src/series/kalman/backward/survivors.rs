//! The part of the smoothed states that comes from the columns which are left at the end.
//!
//! One of those may still be vague, as when a season is never read. It is followed back by itself,
//! so that it adds exactly nothing to the states that the readings do pin down.

use crate::series::kalman::columns::{CANCELLED, clean_sum, turn};
use crate::series::kalman::square::sum_unless_cancelled;

#[derive(Default)]
pub(super) struct Survivors {
    count: usize,
    /// For each present column in turn, its weight in each survivor.
    weights: Vec<f64>,
}

impl Survivors {
    /// Takes over the weights of the last columns.
    pub(super) fn new(last: &mut [f64]) -> Self {
        let count = last.len();
        let mut weights = vec![0.0; count * count];
        (weights.iter_mut().step_by(count + 1).zip(last))
            .for_each(|(own, last)| std::mem::swap(own, last));
        Self { count, weights }
    }

    /// Adds or removes last columns, until there are so many.
    pub(super) fn resize(&mut self, columns: usize) {
        self.weights.resize(columns * self.count, 0.0);
    }

    pub(super) fn turn(&mut self, pair: [usize; 2], angle: [f64; 2]) {
        if self.count > 0 {
            turn(&mut self.weights, self.count, pair, angle, clean_sum);
        }
    }

    pub(super) fn scale_last(&mut self, factor: f64) {
        (self.weights.iter_mut().rev().take(self.count)).for_each(|weight| *weight *= factor);
    }

    pub(super) fn add_to(&self, state: &mut [f64], columns: &[f64]) {
        let size = state.len();
        for survivor in 0..self.count {
            for (place, own) in state.iter_mut().enumerate() {
                let weights = self.weights.iter().skip(survivor).step_by(self.count);
                let terms = weights.zip(columns.iter().skip(place).step_by(size));
                let terms = terms
                    .filter(|&(&weight, _)| weight != 0.0)
                    .map(|(a, b)| a * b);
                *own += sum_unless_cancelled(terms, CANCELLED);
            }
        }
    }
}
