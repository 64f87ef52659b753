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
use super::factor::{Factor, Gram, Interpolant};
use super::inputs::{Anchors, Input, check_point};
use super::waves::Waves;
use crate::{Invalid, KeptSeeds, Seeds};

/// A random function, from [`gaussian_process`](super::gaussian_process()). Clones share it.
#[derive(Clone)]
pub struct GaussianPath(Rc<Path>);

pub(super) struct Path {
    form: Form,
    anchors: Rc<Anchors>,
    factor: Factor,
    values: Vec<Real>,
    seeds: KeptSeeds,
    /// Made when a new input is first read.
    extension: OnceCell<Extension>,
}

struct Extension {
    dimension: usize,
    waves: Waves,
    correction: Interpolant,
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
    /// A draw from the prior, with at most this share of the usual jitter.
    pub(super) fn new(
        form: &Form,
        inputs: &[Vec<f64>],
        most_share: f64,
        seeds: Seeds<'_>,
    ) -> Result<Self, Invalid> {
        let anchors = Anchors::of(inputs);
        seeds.note_inputs(&anchors.points);
        let gram = Gram {
            form,
            points: &anchors.points,
            location: seeds.location(),
        };
        let factor = gram.for_path(most_share)?;
        let values = &factor.lower * &normals(seeds.part(0), anchors.points.len());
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
        factor: &Factor,
    ) -> Result<(), Invalid> {
        let errors = normals(self.seeds.seeds().part(1), inputs.len());
        let residuals =
            (0..inputs.len()).map(|i| Ok(readings[i] - self.at(&inputs[i])? - noise * errors[i]));
        let residuals = residuals.collect::<Result<Vec<Real>, Invalid>>()?;
        let correction = factor.interpolate(&residuals);
        for (value, anchor) in self.values.iter_mut().zip(&self.anchors.points) {
            *value += correction.at(&self.form, inputs, anchor);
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
        let extension = self.extension.get_or_init(|| self.extend(x.len()));
        Ok(extension.waves.at(x) + extension.correction.at(&self.form, points, x))
    }

    fn extend(&self, dimension: usize) -> Extension {
        let (seeds, points) = (self.seeds.seeds(), &self.anchors.points);
        let waves = Waves::new(&self.form, dimension, seeds.part(2));
        let errors = normals(seeds.part(3), points.len());
        let residual = |(i, x): (usize, &Vec<f64>)| {
            self.values[i] - waves.at(x) - self.factor.jitter[i].sqrt() * errors[i]
        };
        let residuals = Vec::from_iter(points.iter().enumerate().map(residual));
        Extension {
            dimension,
            correction: self.factor.interpolate(&residuals),
            waves,
        }
    }
}

fn normals(seeds: Seeds<'_>, count: usize) -> Vec<Real> {
    (0..count as u64)
        .map(|index| seeds.element(index).normal())
        .collect()
}

impl fmt::Debug for GaussianPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("GaussianPath(..)")
    }
}
