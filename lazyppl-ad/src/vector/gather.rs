//! A vector picked out of a shorter one by indices, such as the effect of each row's group.

use std::panic::Location;

use super::{Source, Vector};
use crate::Real;

/// Rows are often sorted by group. A run of so many with one index is handled at once.
const RUN: usize = 8;

#[derive(Debug, Clone, Copy)]
pub(super) struct Gather<'a> {
    pub(super) values: &'a [Real],
    pub(super) indices: &'a [usize],
    place: &'static Location<'static>,
}

/// The vector whose element `i` is `values[indices[i]]`, such as the effect of each row's group.
///
/// Reading it panics, with the caller's line, if an index is out of range. Indices count from 0.
#[track_caller]
#[inline]
pub fn gather<'a>(values: &'a [Real], indices: &'a [usize]) -> Vector<'a> {
    Vector::of(Source::Gather(Gather {
        values,
        indices,
        place: Location::caller(),
    }))
}

#[inline(always)]
fn is_one_index(run: &[usize; RUN]) -> bool {
    *run == [run[0]; RUN]
}

impl Gather<'_> {
    #[inline(always)]
    pub(super) fn look_up(&self, index: usize) -> Real {
        match self.values.get(index) {
            Some(value) => *value,
            None => self.out_of_range(index),
        }
    }

    #[cold]
    fn out_of_range(&self, index: usize) -> ! {
        panic!(
            "gather at {}:{}: index {index} is out of range for {} values (indices count from 0)",
            self.place.file(),
            self.place.line(),
            self.values.len()
        );
    }

    /// Adds `factor` times the elements from `start` on.
    #[inline(always)]
    pub(super) fn add_to(&self, factor: f64, start: usize, out: &mut [f64]) {
        let (runs, last_indices) = self.indices[start..][..out.len()].as_chunks::<RUN>();
        let (outs, last_outs) = out.as_chunks_mut::<RUN>();
        for (out, run) in outs.iter_mut().zip(runs) {
            if is_one_index(run) {
                let value = factor * self.look_up(run[0]).value();
                out.iter_mut().for_each(|out| *out += value);
            } else {
                self.add_singly(factor, run, out);
            }
        }
        self.add_singly(factor, last_indices, last_outs);
    }

    #[inline(always)]
    fn add_singly(&self, factor: f64, indices: &[usize], out: &mut [f64]) {
        for (out, &index) in out.iter_mut().zip(indices) {
            *out += factor * self.look_up(index).value();
        }
    }

    /// Adds the derivative of each element from `start` on to that of its value.
    #[inline(always)]
    pub(super) fn pull(&self, start: usize, derivatives: &[f64], gradient: &mut [f64]) {
        let one_by_one = |gradient: &mut [f64], indices: &[usize], derivatives: &[f64]| {
            for (&index, derivative) in indices.iter().zip(derivatives) {
                gradient[index] += derivative;
            }
        };
        let (runs, last_indices) = self.indices[start..][..derivatives.len()].as_chunks::<RUN>();
        let (groups, last_derivatives) = derivatives.as_chunks::<RUN>();
        for (run, group) in runs.iter().zip(groups) {
            if is_one_index(run) {
                let [a, b, c, d] = std::array::from_fn(|k| group[k] + group[k + RUN / 2]);
                gradient[run[0]] += (a + c) + (b + d);
            } else {
                one_by_one(gradient, run, group);
            }
        }
        one_by_one(gradient, last_indices, last_derivatives);
    }
}
