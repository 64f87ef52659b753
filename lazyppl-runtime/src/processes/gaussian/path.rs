//! One function drawn from a Gaussian process.
//!
//! Conditioning each new input on those asked before would depend on the order of asking. Instead
//! an independent function g with the same covariance is corrected to pass through the values at
//! the anchors X (Matheron's rule): f(x) = g(x) + k(x, X) K⁻¹ (f(X) − g(X)).

use std::cell::OnceCell;
use std::fmt;
use std::rc::Rc;

use lazyppl_ad::Real;

use super::covariance::Form;
use super::inputs::{Anchors, Input, check_point};
use super::waves::Waves;
use crate::distributions::{cholesky, solve_lower, solve_lower_transposed};
use crate::{Invalid, KeptSeeds, Seeds};

/// Each variance is raised by this share, which keeps the matrix positive definite in floats.
const JITTER: f64 = 1e-10;

/// A random function, from [`gaussian_process`](super::gaussian_process()). Clones share it.
#[derive(Clone)]
pub struct GaussianPath(Rc<Path>);

pub(super) struct Path {
    form: Form,
    anchors: Anchors,
    factor: Vec<Vec<Real>>,
    values: Vec<Real>,
    seeds: KeptSeeds,
    /// Made when a new input is first read.
    extension: OnceCell<Extension>,
}

struct Extension {
    dimension: usize,
    waves: Waves,
    weights: Vec<Real>,
}

impl GaussianPath {
    /// The value at `input`. One that is not finite, or of another dimension, rejects the run.
    #[must_use]
    pub fn at(&self, input: impl Input) -> Real {
        let path = &*self.0;
        path.seeds.seeds().require(path.at(input.coordinates()))
    }
}

impl Path {
    /// A draw from the prior.
    pub(super) fn new(form: &Form, inputs: &[Vec<f64>], seeds: Seeds<'_>) -> Result<Self, Invalid> {
        let anchors = Anchors::new(inputs);
        seeds.note_inputs(&anchors.points);
        let factor = cholesky(matrix(form, &anchors.points, Real::constant(0.0)))?;
        let whitened = normals(seeds.part(0), factor.len());
        let values = factor
            .iter()
            .map(|row| dot(row.iter().copied(), &whitened))
            .collect();
        let (form, seeds) = (form.clone(), seeds.keep());
        Ok(Self {
            form,
            anchors,
            factor,
            values,
            seeds,
            extension: OnceCell::new(),
        })
    }

    /// Turns a draw from the prior into one given noisy readings, by Matheron's rule again.
    pub(super) fn condition(
        &mut self,
        inputs: &[Vec<f64>],
        readings: &[Real],
        noise: Real,
    ) -> Result<(), Invalid> {
        let errors = normals(self.seeds.seeds().part(1), inputs.len());
        let residuals =
            (0..inputs.len()).map(|i| Ok(readings[i] - self.at(&inputs[i])? - noise * errors[i]));
        let residuals = residuals.collect::<Result<Vec<Real>, Invalid>>()?;
        let weights = solve(
            &cholesky(matrix(&self.form, inputs, noise.powi(2)))?,
            residuals,
        )?;
        for (value, anchor) in self.values.iter_mut().zip(&self.anchors.points) {
            *value += dot(
                inputs.iter().map(|input| self.form.between(anchor, input)),
                &weights,
            );
        }
        Ok(())
    }

    pub(super) fn share(self) -> GaussianPath {
        GaussianPath(Rc::new(self))
    }

    fn at(&self, x: &[f64]) -> Result<Real, Invalid> {
        let points = &self.anchors.points;
        let dimension = points.first().map(Vec::len);
        check_point(
            x,
            dimension.or(self.extension.get().map(|known| known.dimension)),
        )?;
        if let Some(position) = self.anchors.position(x) {
            return Ok(self.values[position]);
        }
        let extension = match self.extension.get() {
            Some(extension) => extension,
            None => {
                let extension = self.extend(x.len())?;
                self.extension.get_or_init(|| extension)
            }
        };
        let covariances = points.iter().map(|anchor| self.form.between(x, anchor));
        Ok(extension.waves.at(x) + dot(covariances, &extension.weights))
    }

    fn extend(&self, dimension: usize) -> Result<Extension, Invalid> {
        let (seeds, points) = (self.seeds.seeds(), &self.anchors.points);
        let waves = Waves::new(&self.form, dimension, seeds.part(2));
        let errors = normals(seeds.part(3), points.len());
        let residual = |(i, x): (usize, &Vec<f64>)| {
            self.values[i] - waves.at(x) - jitter(self.form.between(x, x)).sqrt() * errors[i]
        };
        let weights = solve(
            &self.factor,
            points.iter().enumerate().map(residual).collect(),
        )?;
        Ok(Extension {
            dimension,
            waves,
            weights,
        })
    }
}

/// The floor is for an input with no variance, as the origin is under a linear covariance.
fn jitter(variance: Real) -> Real {
    JITTER * variance + 1e-100
}

/// The covariance matrix of readings at `points`, each with this much variance of its own.
pub(super) fn matrix(form: &Form, points: &[Vec<f64>], own_variance: Real) -> Vec<Vec<Real>> {
    let mut matrix = vec![vec![own_variance; points.len()]; points.len()];
    for (i, x) in points.iter().enumerate() {
        for (j, y) in points[..i].iter().enumerate() {
            let covariance = form.between(x, y);
            (matrix[i][j], matrix[j][i]) = (covariance, covariance);
        }
        let variance = form.between(x, x);
        matrix[i][i] += variance + jitter(variance);
    }
    matrix
}

fn solve(factor: &[Vec<Real>], right: Vec<Real>) -> Result<Vec<Real>, Invalid> {
    solve_lower_transposed(factor, solve_lower(factor, right)?)
}

fn normals(seeds: Seeds<'_>, count: usize) -> Vec<Real> {
    (0..count as u64)
        .map(|index| seeds.element(index).normal())
        .collect()
}

fn dot(left: impl Iterator<Item = Real>, right: &[Real]) -> Real {
    left.zip(right).map(|(a, &b)| a * b).sum()
}

impl fmt::Debug for GaussianPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("GaussianPath(..)")
    }
}
