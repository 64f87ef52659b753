//! An L-stable, singly diagonally implicit pair of orders 4 and 3 (Hairer and Wanner, *Solving
//! Ordinary Differential Equations II*, table IV.6.5).
//!
//! Each stage is solved in floats, and then differentiated by the implicit function theorem.

use lazyppl_ad::{Real, gradient};
use nalgebra::{DMatrix, DVector};

use super::accuracy::Accuracy;
use super::state::{Attempt, State, advanced, blend, filled};

/// The weight of a stage's own slope, and those of the earlier ones. The last stage is the result.
const DIAGONAL: f64 = 0.25;
const STAGES: [&[f64]; 5] = [
    &[],
    &[1.0 / 2.0],
    &[17.0 / 50.0, -1.0 / 25.0],
    &[371.0 / 1360.0, -137.0 / 2720.0, 15.0 / 544.0],
    &[25.0 / 24.0, -49.0 / 48.0, 125.0 / 16.0, -85.0 / 12.0],
];
const TIMES: [f64; 5] = [0.25, 0.75, 0.55, 0.5, 1.0];
const ERROR: [f64; 5] = [-3.0 / 16.0, -27.0 / 32.0, 25.0 / 32.0, 0.0, 0.25];
/// Newton's method ends with a correction of this share of the tolerance, or fails.
const CONVERGED: f64 = 1e-3;
const MOST_ITERATIONS: usize = 12;

/// The power of a step's length in its estimated error.
pub(super) const ORDER: i32 = 4;

/// The derivative of each component of the slope for each of the state.
pub(super) struct Jacobian(DMatrix<f64>);

impl Jacobian {
    pub(super) fn at<S: State>(slope: &dyn Fn(f64, &S) -> S, time: f64, state: &S) -> Self {
        let (point, size) = (values(state), state.as_ref().len());
        let row = |row: usize| {
            let slope = |y: &[Real]| slope(time, &filled(state, |k| y[k])).as_ref()[row];
            gradient(point.as_slice(), slope).1
        };
        // An infinite derivative, as of a root at zero, leaves Newton's method to do without it.
        let entries = (0..size)
            .flat_map(row)
            .map(|entry| if entry.is_finite() { entry } else { 0.0 });
        Self(DMatrix::from_row_iterator(size, size, entries))
    }

    /// About the greatest rate at which a nudge grows, fades or turns, whatever the components' units.
    pub(super) fn quickest_rate(&self) -> f64 {
        let (entries, all) = (&self.0, 0..self.0.nrows());
        let mutual = |row, column| {
            (entries[(row, column)] * entries[(column, row)])
                .abs()
                .sqrt()
        };
        let of_row = |row| all.clone().map(|column| mutual(row, column)).sum();
        all.clone().map(of_row).fold(0.0, f64::max)
    }

    /// The inverse of 1 less `weight` times this.
    fn resolvent(&self, weight: f64) -> Option<DMatrix<f64>> {
        let matrix = DMatrix::identity(self.0.nrows(), self.0.nrows()) - &self.0 * weight;
        // `try_inverse` uses cofactors for small matrices, which stiffness ruins.
        match matrix.is_empty() {
            true => Some(matrix),
            false => matrix.lu().try_inverse(),
        }
    }
}

fn values<S: State>(state: &S) -> DVector<f64> {
    DVector::from_iterator(
        state.as_ref().len(),
        state.as_ref().iter().map(|y| y.value()),
    )
}

/// What a step needs besides its ends.
pub(super) struct Sdirk<'a, S> {
    pub(super) slope: &'a dyn Fn(f64, &S) -> S,
    /// At or near the step's start.
    pub(super) jacobian: &'a Jacobian,
    pub(super) accuracy: &'a Accuracy,
    /// Whether to choose as formats 1 and 2 did.
    pub(super) is_dated: bool,
}

impl<S: State> Sdirk<'_, S> {
    /// A step between two times from `state`, whose slope is `first`, if its stages can be solved.
    pub(super) fn attempt(&self, [from, to]: [f64; 2], state: &S, first: &S) -> Option<Attempt<S>> {
        let length = to - from;
        let weight = DIAGONAL * length;
        let inverse = self.jacobian.resolvent(weight)?;
        let (mut next, mut slopes) = (state.clone(), Vec::with_capacity(STAGES.len()));
        for (weights, share) in STAGES.iter().zip(TIMES) {
            let base = advanced(state, length, weights, &slopes);
            let time = to - (1.0 - share) * length;
            let solution = self.solve([from, time, weight], &base, &next, &inverse)?;
            next = self.differentiated([time, weight], &base, solution);
            slopes.push(filled(state, |k| {
                (next.as_ref()[k] - base.as_ref()[k]) / weight
            }));
        }
        let error = |k| {
            let overlooked = (!self.is_dated).then(|| overlooked(first, &slopes, k));
            length * (blend(&ERROR, &slopes, k) + overlooked.unwrap_or(0.0))
        };
        // The resolvent damps the stiff components' estimates, as the method damps their errors.
        let error = &inverse * DVector::from_fn(inverse.nrows(), |k, _| error(k));
        Some(Attempt {
            slope: (self.slope)(to, &next),
            error: filled(state, |k| error[k].into()),
            next,
        })
    }

    /// The `y` with `y = base + weight * slope(time, y)`, from a guess.
    fn solve(
        &self,
        [from, time, weight]: [f64; 3],
        base: &S,
        guess: &S,
        inverse: &DMatrix<f64>,
    ) -> Option<S> {
        let (start, mut y) = (values(base), values(guess));
        let (mut last, mut point) = (f64::INFINITY, filled(base, |k| y[k].into()));
        for iteration in 0..MOST_ITERATIONS {
            let slope = (self.slope)(time, &point);
            let correction = inverse * (&start + values(&slope) * weight - &y);
            y += &correction;
            point = filled(base, |k| y[k].into());
            let ends = [point.as_ref(); 2];
            let size = (self.accuracy).size([from, time], ends, slope.as_ref(), |k| correction[k]);
            if size <= CONVERGED {
                return Some(point);
            }
            // Components that start at zero come to life one iteration after another.
            let is_early = iteration < MOST_ITERATIONS / 2 && !self.is_dated;
            (size < last || is_early && size < 2.0 * last).then(|| last = size)?;
        }
        None
    }

    /// A stage's solution, with its derivatives.
    fn differentiated(&self, [time, weight]: [f64; 2], base: &S, solution: S) -> S {
        let image = advanced(base, weight, &[1.0], &[(self.slope)(time, &solution)]);
        if image.as_ref().iter().all(|own| own.is_constant()) {
            return solution;
        }
        // Whether a step is taken must not depend on whether it is differentiated.
        let Some(inverse) = Jacobian::at(self.slope, time, &solution).resolvent(weight) else {
            return solution;
        };
        filled(base, |k| {
            let partials = (0..)
                .zip(image.as_ref())
                .map(|(j, &own)| (own, inverse[(k, j)]));
            Real::from_partials(solution.as_ref()[k].value(), partials)
        })
    }
}

/// No stage lies in a step's first quarter. This is the error in the mean slope of component `k`
/// if it changes much more there than among the stages.
fn overlooked<S: State>(first: &S, slopes: &[S], k: usize) -> f64 {
    let gap = |slope: &S| slope.as_ref()[k].value() - slopes[0].as_ref()[k].value();
    let spread = slopes
        .iter()
        .map(|slope| gap(slope).abs())
        .fold(0.0, f64::max);
    (gap(first).abs() - 4.0 * spread)
        .max(0.0)
        .copysign(gap(first))
        / 16.0
}
