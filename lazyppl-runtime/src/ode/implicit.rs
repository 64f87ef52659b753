//! An L-stable, singly diagonally implicit pair of orders 4 and 3 (Hairer and Wanner, *Solving
//! Ordinary Differential Equations II*, table IV.6.5).
//!
//! Each stage is solved in floats, and then differentiated by the implicit function theorem.

use lazyppl_ad::{Real, gradient};
use nalgebra::{DMatrix, DVector};

use super::state::{State, advanced, blend};
use super::{Method, Tolerances};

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

pub(super) struct Sdirk<S, F> {
    slope: F,
    slopes: Vec<S>,
    /// At the present state, once an attempt has needed it.
    jacobian: Option<DMatrix<f64>>,
    tolerances: Tolerances,
}

fn values<S: State>(state: &S) -> DVector<f64> {
    DVector::from_iterator(
        state.as_ref().len(),
        state.as_ref().iter().map(|y| y.value()),
    )
}

/// A state of the same type as `like`.
fn filled<S: State>(like: &S, component: impl Fn(usize) -> Real) -> S {
    let mut state = like.clone();
    (state.as_mut().iter_mut().enumerate()).for_each(|(k, own)| *own = component(k));
    state
}

/// The inverse of `1 - weight * jacobian`.
fn resolvent(jacobian: &DMatrix<f64>, weight: f64) -> Option<DMatrix<f64>> {
    let matrix = DMatrix::identity(jacobian.nrows(), jacobian.nrows()) - jacobian * weight;
    // `try_inverse` uses cofactors for small matrices, which stiffness ruins.
    (!matrix.is_empty())
        .then_some(matrix)
        .map_or(Some(DMatrix::zeros(0, 0)), |matrix| {
            matrix.lu().try_inverse()
        })
}

impl<S: State, F: Fn(f64, &S) -> S> Sdirk<S, F> {
    pub(super) fn new(slope: F, tolerances: Tolerances) -> Self {
        Self {
            slope,
            slopes: Vec::new(),
            jacobian: None,
            tolerances,
        }
    }

    fn jacobian_at(&self, time: f64, state: &S) -> DMatrix<f64> {
        let (point, size) = (values(state), state.as_ref().len());
        let row = |row: usize| {
            let slope = |y: &[Real]| (self.slope)(time, &filled(state, |k| y[k])).as_ref()[row];
            gradient(point.as_slice(), slope).1
        };
        // An infinite derivative, as of a root at zero, leaves Newton's method to do without it.
        let entries = (0..size)
            .flat_map(row)
            .map(|entry| if entry.is_finite() { entry } else { 0.0 });
        DMatrix::from_row_iterator(size, size, entries)
    }

    /// The `y` with `y = base + weight * slope(time, y)`, from a guess.
    fn solve(
        &self,
        [time, weight]: [f64; 2],
        base: &S,
        guess: S,
        inverse: &DMatrix<f64>,
    ) -> Option<S> {
        let (start, mut y) = (values(base), values(&guess));
        let (mut last, mut point) = (f64::INFINITY, filled(base, |k| y[k].into()));
        for _ in 0..MOST_ITERATIONS {
            let correction = inverse * (&start + values(&(self.slope)(time, &point)) * weight - &y);
            y += &correction;
            point = filled(base, |k| y[k].into());
            let size = self.tolerances.size([&point; 2], |k| correction[k]);
            if size <= CONVERGED {
                return self.differentiated([time, weight], base, point);
            }
            (size < last).then(|| last = size)?;
        }
        None
    }

    /// A stage's solution, with its derivatives.
    fn differentiated(&self, [time, weight]: [f64; 2], base: &S, solution: S) -> Option<S> {
        let image = advanced(base, weight, &[1.0], &[(self.slope)(time, &solution)]);
        if image.as_ref().iter().all(|own| own.is_constant()) {
            return Some(solution);
        }
        // Whether a step is taken must not depend on whether it is differentiated.
        let Some(inverse) = resolvent(&self.jacobian_at(time, &solution), weight) else {
            return Some(solution);
        };
        Some(filled(base, |k| {
            let partials = (0..)
                .zip(image.as_ref())
                .map(|(j, &own)| (own, inverse[(k, j)]));
            Real::from_partials(solution.as_ref()[k].value(), partials)
        }))
    }

    fn try_step(&mut self, time: f64, state: &S, length: f64) -> Option<(S, f64)> {
        let jacobian = self
            .jacobian
            .take()
            .unwrap_or_else(|| self.jacobian_at(time, state));
        let weight = DIAGONAL * length;
        let inverse = resolvent(self.jacobian.insert(jacobian), weight)?;
        let mut next = state.clone();
        self.slopes.clear();
        for (weights, share) in STAGES.iter().zip(TIMES) {
            let base = advanced(state, length, weights, &self.slopes);
            next = self.solve([time + share * length, weight], &base, next, &inverse)?;
            self.slopes.push(filled(state, |k| {
                (next.as_ref()[k] - base.as_ref()[k]) / weight
            }));
        }
        // The resolvent damps the stiff components' estimates, as the method damps their errors.
        let error = &inverse
            * DVector::from_fn(inverse.nrows(), |k, _| {
                length * blend(&ERROR, &self.slopes, k)
            });
        let size = self.tolerances.size([state, &next], |k| error[k]);
        Some((next, size))
    }
}

impl<S: State, F: Fn(f64, &S) -> S> Method<S> for Sdirk<S, F> {
    const ORDER: i32 = 4;

    fn attempt(&mut self, time: f64, state: &S, length: f64) -> (S, f64) {
        let step = self.try_step(time, state, length);
        step.unwrap_or_else(|| (state.clone(), f64::NAN))
    }

    fn accept(&mut self) {
        self.jacobian = None;
    }
}
