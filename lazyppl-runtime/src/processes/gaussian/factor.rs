//! The Cholesky factor of a process's covariance matrix, with no more jitter than is harmless or needed.
//!
//! The constant and linear parts of a covariance can be so large, with years or timestamps as
//! inputs, that a matrix of floats loses the noise beside them. They are then kept out of the matrix
//! and rotated into its factor, which has half as many orders of magnitude to hold.

use std::cmp::Ordering;
use std::panic::Location;

use lazyppl_ad::Real;

use super::covariance::Form;
use super::tabulate::lower_triangle;
use crate::model::dated::is_format_1;
use crate::model::notice::{Approximation, note};
use crate::model::require::Require;
use crate::{Invalid, RealMatrix};

/// Where it is harmless, each variance is raised by this share. That keeps the weight smooth, and
/// stored draws depend on it.
const USUAL_JITTER: f64 = 1e-10;
/// For an input with no variance, as the origin is under a linear covariance.
const LEAST_VARIANCE: f64 = 1e-100;
/// Jitter is harmless up to this share of a reading's variance given all the others.
const HARMLESS_TO_READINGS: f64 = 1e-3;
/// And up to this share of the variance of the differences between a path's values.
const HARMLESS_TO_PATHS: f64 = 5e-7;

/// With fewer points, a vector expression for the matrix costs more than it saves.
const FEWEST_TABULATED: usize = 24;
const CHOLESKY: Require = Require("cholesky");

/// The cosine and sine of a rotation of a column of the factor with a feature.
type Rotation = (Real, Real);

pub(super) struct Factor {
    pub(super) lower: RealMatrix,
    /// What was added to each variance.
    pub(super) jitter: Vec<Real>,
    /// How much of the usual jitter that holds, from 0 to 1.
    pub(super) share: f64,
    /// `None` if the whole covariance went into one matrix.
    split: Option<Split>,
}

struct Split {
    /// The factor before the features were rotated in.
    rest: RealMatrix,
    /// For each feature, and each column.
    rotations: Vec<Vec<Rotation>>,
}

/// The function k(x, X) K⁻¹ r, for some residuals r at the points X.
pub(super) struct Interpolant {
    of_points: Vec<Real>,
    /// If there are any, the points' weights are for the rest of the covariance alone.
    of_features: Option<Vec<Real>>,
}

/// The covariance of a process at some points, for the statement at `location`.
#[derive(Clone, Copy)]
pub(super) struct Gram<'a> {
    pub(super) form: &'a Form,
    pub(super) points: &'a [Vec<f64>],
    pub(super) location: &'static Location<'static>,
}

impl Gram<'_> {
    /// The factor for readings, each with this much variance of its own.
    pub(super) fn for_readings(self, own_variance: Real) -> Result<Factor, Invalid> {
        let usual = self.whole(own_variance, 1.0)?;
        let is_drowned = |jitter: &Real| *jitter <= HARMLESS_TO_READINGS * own_variance;
        if usual.jitter.iter().all(is_drowned) {
            return Ok(usual);
        }
        let share = fade(usual.leverage() / HARMLESS_TO_READINGS);
        if share == 1.0 {
            return Ok(usual);
        }
        let excess = self.excess(Approximation::ReadingsJitter);
        if is_format_1() {
            return self.whole(own_variance, excess);
        }
        self.split(own_variance, share, excess)
    }

    /// The factor for the function's own values, with at most this share of the usual jitter.
    pub(super) fn for_path(self, most_share: f64) -> Result<Factor, Invalid> {
        let share = most_share.min(self.share_for_path());
        let (zero, excess) = (Real::constant(0.0), self.excess(Approximation::PathJitter));
        if share == 1.0 || is_format_1() {
            self.whole(zero, excess)
        } else {
            self.split(zero, share, excess)
        }
    }

    fn excess(self, approximation: Approximation) -> f64 {
        if note(approximation, self.location) {
            2.0
        } else {
            1.0
        }
    }

    /// Less than 1 if the features make an offset that dwarfs how the function varies.
    fn share_for_path(self) -> f64 {
        let Some(first) = self.points.first() else {
            return 1.0;
        };
        let origin = self.form.features(first);
        if origin.is_empty() {
            return 1.0;
        }
        let (mut offset, mut variation) = (0.0_f64, 0.0_f64);
        for x in self.points {
            let (mut size, mut change) = (0.0, self.form.rest_between(x, x).value());
            for (feature, at_first) in self.form.features(x).iter().zip(&origin) {
                size += feature.value().powi(2);
                change += (feature.value() - at_first.value()).powi(2);
            }
            (offset, variation) = (offset.max(size), variation.max(change));
        }
        if variation == 0.0 {
            return 1.0;
        }
        fade(USUAL_JITTER * offset / (HARMLESS_TO_PATHS * variation))
    }

    fn usual_jitter(self, x: &[f64]) -> Real {
        USUAL_JITTER * self.form.between(x, x)
    }

    fn whole(self, own_variance: Real, excess: f64) -> Result<Factor, Invalid> {
        let jitter = |x: &Vec<f64>| excess * self.usual_jitter(x) + LEAST_VARIANCE;
        let jitter: Vec<Real> = self.points.iter().map(jitter).collect();
        // The exponential rounds otherwise with SIMD, which a nearly singular factor would show.
        let is_tabulated = self.points.len() >= FEWEST_TABULATED && !is_format_1();
        let extra = Vec::from_iter(jitter.iter().map(|jitter| own_variance + jitter));
        let matrix = is_tabulated.then(|| lower_triangle(self.form, self.points, &extra));
        let matrix =
            (matrix.flatten()).unwrap_or_else(|| self.matrix(Form::between, own_variance, &jitter));
        Ok(Factor {
            lower: matrix.factor_of_lower(CHOLESKY)?,
            jitter,
            share: 1.0,
            split: None,
        })
    }

    fn split(self, own_variance: Real, share: f64, excess: f64) -> Result<Factor, Invalid> {
        // What rounding may take from a pivot: of the matrix, and of the rotations.
        let mut needed = 2.0 * self.points.len() as f64 * f64::EPSILON;
        let for_rotations = (2.0 * f64::EPSILON).powi(2) / USUAL_JITTER;
        let (rest, jitter) = loop {
            let jitter = |x: &Vec<f64>| {
                let for_matrix = needed * self.form.rest_between(x, x);
                excess * (for_matrix + (share + for_rotations) * self.usual_jitter(x))
                    + LEAST_VARIANCE
            };
            let jitter: Vec<Real> = self.points.iter().map(jitter).collect();
            match self
                .matrix(Form::rest_between, own_variance, &jitter)
                .factor_of_lower(CHOLESKY)
            {
                Ok(rest) => break (rest, jitter),
                Err(invalid) if needed > USUAL_JITTER => return Err(invalid),
                Err(_) => needed *= 10.0,
            }
        };
        let features: Vec<_> = self.points.iter().map(|x| self.form.features(x)).collect();
        let mut rows = rest.to_rows();
        let rotations = (0..features.first().map_or(0, Vec::len))
            .map(|k| rotate_in(&mut rows, features.iter().map(|at| at[k]).collect()))
            .collect();
        Ok(Factor {
            lower: RealMatrix::from_rows(rows),
            jitter,
            share,
            split: Some(Split { rest, rotations }),
        })
    }

    /// Only the lower triangle is filled.
    fn matrix(
        self,
        between: impl Fn(&Form, &[f64], &[f64]) -> Real,
        own_variance: Real,
        jitter: &[Real],
    ) -> RealMatrix {
        let covariance = |i: usize, j: usize| between(self.form, &self.points[i], &self.points[j]);
        RealMatrix::from_fn(jitter.len(), jitter.len(), |i, j| match i.cmp(&j) {
            Ordering::Greater => covariance(i, j),
            Ordering::Equal => own_variance + (covariance(i, i) + jitter[i]),
            Ordering::Less => Real::constant(0.0),
        })
    }
}

/// 1 up to a `harm` of 1, and 0 from 2. A switch would put a jump into the weight.
fn fade(harm: f64) -> f64 {
    (2.0 - harm).clamp(0.0, 1.0)
}

/// Turns the factor of K into that of K + v vᵀ, by Givens rotations.
fn rotate_in(rows: &mut [Vec<Real>], v: Vec<Real>) -> Vec<Rotation> {
    let mut rotations: Vec<Rotation> = Vec::with_capacity(rows.len());
    for (i, (row, mut left)) in rows.iter_mut().zip(v).enumerate() {
        for (entry, &(cos, sin)) in row.iter_mut().zip(&rotations) {
            (*entry, left) = (cos * *entry + sin * left, cos * left - sin * *entry);
        }
        let pivot = row[i].hypot(left);
        rotations.push((row[i] / pivot, left / pivot));
        row[i] = pivot;
    }
    rotations
}

impl Factor {
    /// The largest share that jitter has in the variance of one value given all the others.
    fn leverage(&self) -> f64 {
        let size = self.jitter.len();
        let inverse = self.lower.substitute(&RealMatrix::identity(size), false);
        // The squared length of a column of the factor's inverse is that value's precision.
        let columns = inverse.values().chunks_exact(size.max(1)).zip(&self.jitter);
        let shares = columns
            .map(|(column, jitter)| jitter.value() * column.iter().map(|x| x * x).sum::<f64>());
        shares.fold(0.0, f64::max)
    }

    pub(super) fn interpolate(&self, residuals: &[Real]) -> Interpolant {
        let whitened = self
            .lower
            .substitute(&RealMatrix::from_vector(residuals), false);
        let Some(Split { rest, rotations }) = &self.split else {
            return Interpolant {
                of_points: self.lower.substitute(&whitened, true).entries(),
                of_features: None,
            };
        };
        let mut whitened = whitened.entries();
        // Undoing the rotations gives the features' weights with no large terms that cancel.
        let mut of_features = vec![Real::constant(0.0); rotations.len()];
        for (weight, rotations) in of_features.iter_mut().zip(rotations).rev() {
            for (entry, &(cos, sin)) in whitened.iter_mut().zip(rotations).rev() {
                (*entry, *weight) = (cos * *entry - sin * *weight, sin * *entry + cos * *weight);
            }
        }
        Interpolant {
            of_points: rest
                .substitute(&RealMatrix::from_vector(&whitened), true)
                .entries(),
            of_features: Some(of_features),
        }
    }
}

impl Interpolant {
    pub(super) fn at(&self, form: &Form, points: &[Vec<f64>], x: &[f64]) -> Real {
        let Some(of_features) = &self.of_features else {
            return dot(points.iter().map(|y| form.between(x, y)), &self.of_points);
        };
        let rest = points.iter().map(|y| form.rest_between(x, y));
        dot(rest, &self.of_points) + dot(form.features(x).into_iter(), of_features)
    }
}

fn dot(left: impl Iterator<Item = Real>, right: &[Real]) -> Real {
    left.zip(right).map(|(a, &b)| a * b).sum()
}
