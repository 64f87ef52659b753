//! Uncertainty as a sum of vectors, each times an independent normal weight of variance one.
//!
//! Plane rotations keep a small column apart from a large one, so they may differ by any factor.

use super::square::{Sparse, add_scaled, bulk, chief_term, dot, unless_cancelled};

/// A sum of columns' entries that is below this share of its terms is zero. Rounding leaves far
/// less, and what it leaves of a vague column would outweigh all the rest.
pub(super) const CANCELLED: f64 = 1e-11;
/// A mean of more standard deviations than this would lose digits as a weight.
const GREATEST_WEIGHT: f64 = 1e6;

/// What the backward pass must undo.
#[derive(Clone, Copy, Debug)]
pub(super) enum Change {
    /// Two columns were rotated, by this cosine and sine.
    Turn([usize; 2], [f64; 2]),
    /// A column's weight took over so much of the mean.
    Shift(usize, f64),
    /// The last column was zero and was removed, with this weight.
    Drop(f64),
}

#[derive(Clone, Debug)]
pub(super) struct Columns {
    size: usize,
    /// One column after another.
    pub(super) entries: Vec<f64>,
    /// The mean of each one's weight.
    pub(super) weights: Vec<f64>,
    /// What one reading, or one state, takes of each.
    loads: Vec<f64>,
}

impl Columns {
    pub(super) fn new(size: usize) -> Self {
        let (entries, weights, loads) = Default::default();
        Self {
            size,
            entries,
            weights,
            loads,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.weights.len()
    }

    /// Adds columns, whose weights are zero unless they are given.
    pub(super) fn extend(&mut self, entries: &[f64], weights: &[f64]) {
        self.entries.extend_from_slice(entries);
        self.weights.extend_from_slice(weights);
        self.weights.resize(self.entries.len() / self.size, 0.0);
    }

    pub(super) fn last(&mut self) -> (&mut [f64], &mut f64) {
        let last = self.len() - 1;
        (
            &mut self.entries[last * self.size..],
            &mut self.weights[last],
        )
    }

    /// Removes the last, and gives its weight.
    pub(super) fn pop(&mut self) -> f64 {
        self.entries.truncate(self.entries.len() - self.size);
        self.weights.pop().expect("there is a column")
    }

    /// Whether that changed any of them.
    #[inline]
    pub(super) fn transform(&mut self, transition: &Sparse, spare: &mut [f64]) -> bool {
        let mut has_changed = false;
        for column in self.entries.chunks_exact_mut(self.size) {
            transition.apply_cancelling(column, spare, CANCELLED);
            has_changed |= *column != spare[..self.size];
        }
        has_changed
    }

    /// Rotates the columns until a reading depends on the last alone, and gives its load on that.
    pub(super) fn align(&mut self, loading: &[f64], note: &mut impl FnMut(Change)) -> Option<f64> {
        let last = self.len().checked_sub(1)?;
        let load = |column: &mut [f64]| {
            let sum = dot(loading, column);
            let load = unless_cancelled(sum, bulk(loading, column), CANCELLED);
            if load == 0.0 && sum != 0.0 {
                // Left in the column, the residue could build up until it passed for a load.
                let state = chief_term(loading, column);
                column[state] -= sum / loading[state];
            }
            load
        };
        self.loads.clear();
        self.loads
            .extend(self.entries.chunks_exact_mut(self.size).map(load));
        let heaviest = heaviest(&self.loads)?;
        Some(self.gather(0, [heaviest, last], note))
    }

    /// Makes the columns triangular, so that there are no more of them than states. Their weights
    /// take over the `mean` where they can: one that grows with them must not cancel later.
    /// Appends to `pivots`, for each column, a state at which all later ones are zero.
    pub(super) fn compress(
        &mut self,
        mean: &mut [f64],
        pivots: &mut Vec<usize>,
        note: &mut impl FnMut(Change),
    ) {
        let (size, mut done) = (self.size, 0);
        while let Some(place) = heaviest(&self.entries[done * size..]) {
            let state = place % size;
            self.loads.clear();
            (self.loads).extend(self.entries.iter().skip(state).step_by(size));
            let length = self.gather(done, [done + place / size, done], note);
            let (column, later) = self.entries[done * size..].split_at_mut(size);
            (later.iter_mut().skip(state).step_by(size)).for_each(|entry| *entry = 0.0);
            let shift = mean[state] / length;
            if shift != 0.0 && shift.abs() < GREATEST_WEIGHT {
                add_scaled(mean, -shift, column);
                mean[state] = 0.0;
                self.weights[done] += shift;
                note(Change::Shift(done, shift));
            }
            pivots.push(state);
            done += 1;
        }
        while self.len() > done {
            note(Change::Drop(self.pop()));
        }
    }

    /// Rotates all the loads from `first` on into one, which ends at `target`, and gives it.
    fn gather(
        &mut self,
        first: usize,
        [heaviest, target]: [usize; 2],
        note: &mut impl FnMut(Change),
    ) -> f64 {
        let mut load = std::mem::take(&mut self.loads[heaviest]);
        for other in first..self.len() {
            if self.loads[other] != 0.0 {
                let tangent = self.loads[other] / load;
                let secant = (1.0 + tangent * tangent).sqrt();
                let cosine = secant.recip();
                note(self.turn([heaviest, other], [cosine, tangent * cosine]));
                load *= secant;
            }
        }
        if heaviest != target {
            note(self.turn([target, heaviest], [0.0, 1.0]));
        }
        load
    }

    fn turn(&mut self, pair: [usize; 2], angle: [f64; 2]) -> Change {
        turn(&mut self.entries, self.size, pair, angle, clean_sum);
        turn(&mut self.weights, 1, pair, angle, |a, b| a + b);
        Change::Turn(pair, angle)
    }
}

#[inline]
pub(super) fn clean_sum(a: f64, b: f64) -> f64 {
    unless_cancelled(a + b, a.abs() + b.abs(), CANCELLED)
}

/// Rotates a pair among vectors of this size.
#[inline]
pub(super) fn turn(
    vectors: &mut [f64],
    size: usize,
    pair: [usize; 2],
    [cosine, sine]: [f64; 2],
    sum: impl Fn(f64, f64) -> f64,
) {
    let [one, other] = (vectors.get_disjoint_mut(pair.map(|k| k * size..(k + 1) * size)))
        .expect("they are two of the vectors");
    for (a, b) in one.iter_mut().zip(other) {
        (*a, *b) = (sum(cosine * *a, sine * *b), sum(cosine * *b, -sine * *a));
    }
}

/// The place of the greatest in size, unless all are zero. A NaN must not pass for zero.
fn heaviest(numbers: &[f64]) -> Option<usize> {
    let (mut place, mut most) = (None, 0);
    for (index, number) in numbers.iter().enumerate() {
        if number.abs().to_bits() > most {
            (place, most) = (Some(index), number.abs().to_bits());
        }
    }
    place
}
