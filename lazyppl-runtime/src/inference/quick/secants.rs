//! The normal whose covariance is L-BFGS's estimate of the inverse curvature.
//!
//! A BFGS update multiplies a root of the covariance by `1 - u vᵀ` (Brodlie, Gourlay and
//! Greenstadt, 1973), so draws and densities take time linear in the number of seeds.

use std::collections::VecDeque;

use super::fit::Normal;
use crate::inference::Chain;
use crate::inference::slices::{add_scaled, difference, dot, sum_of_squares};

const MEMORY: usize = 12;

/// What a climb has learnt of the curvature.
pub(super) struct Secants {
    variances: Vec<f64>,
    /// Each step and the fall in the slope over it, the oldest first.
    pairs: VecDeque<(Vec<f64>, Vec<f64>)>,
}

#[derive(Debug)]
struct Factor {
    u: Vec<f64>,
    v: Vec<f64>,
    determinant: f64,
}

#[derive(Debug)]
pub(super) struct LowRank {
    pub(super) mean: Vec<f64>,
    sds: Vec<f64>,
    factors: Vec<Factor>,
}

impl Secants {
    pub(super) fn new(variances: Vec<f64>) -> Self {
        let pairs = VecDeque::new();
        Self { variances, pairs }
    }

    /// Says whether there was anything to forget.
    pub(super) fn forget(&mut self) -> bool {
        self.pairs.drain(..).len() > 0
    }

    /// The variances follow Gilbert and Lemaréchal (1989).
    pub(super) fn add(&mut self, step: Vec<f64>, fall: Vec<f64>) {
        let (mut by_fall, bend, mut by_step) = (0.0, dot(&step, &fall), 0.0);
        for (variance, (step, fall)) in self.variances.iter().zip(step.iter().zip(&fall)) {
            (by_fall, by_step) = (
                by_fall + variance * fall * fall,
                by_step + step * step / variance,
            );
        }
        if !(bend > 1e-10 * (by_fall * by_step).sqrt() && bend.is_finite()) {
            return;
        }
        for (variance, (step, fall)) in self.variances.iter_mut().zip(step.iter().zip(&fall)) {
            let kept = (1.0 - step * step / (by_step * *variance)).max(0.0);
            let updated = bend / (by_fall / *variance * kept + fall * fall);
            *variance = if updated.is_normal() {
                updated
            } else {
                *variance
            };
        }
        if self.pairs.len() == MEMORY {
            self.pairs.pop_front();
        }
        self.pairs.push_back((step, fall));
    }

    /// The normal that has this `slope` at `seeds`.
    pub(super) fn normal(&self, seeds: &[f64], slope: &[f64]) -> LowRank {
        let mut normal = LowRank {
            mean: seeds.to_vec(),
            sds: self
                .variances
                .iter()
                .map(|variance| variance.sqrt())
                .collect(),
            factors: Vec::new(),
        };
        for (step, fall) in &self.pairs {
            let (bend, pull) = (dot(step, fall), normal.precision_times(step));
            let determinant = (dot(step, &pull) / bend).sqrt();
            let (u, mut v) = (step.iter().map(|step| step / bend).collect(), fall.clone());
            add_scaled(&mut v, -determinant.recip(), &pull);
            if determinant.is_normal() {
                normal.factors.push(Factor { u, v, determinant });
            }
        }
        let mut step = slope.to_vec();
        for Factor { u, v, .. } in normal.factors.iter().rev() {
            shear(&mut step, -1.0, v, u);
        }
        normal.scale(&mut step, 1);
        normal.colour(&mut step);
        add_scaled(&mut normal.mean, 1.0, &step);
        normal
    }
}

/// Multiplies `vector` by `1 + factor * left * rightᵀ`.
fn shear(vector: &mut [f64], factor: f64, left: &[f64], right: &[f64]) {
    add_scaled(vector, factor * dot(right, vector), left);
}

impl LowRank {
    fn scale(&self, vector: &mut [f64], power: i32) {
        (vector.iter_mut().zip(&self.sds)).for_each(|(own, sd)| *own *= sd.powi(power));
    }

    fn colour(&self, vector: &mut [f64]) {
        self.scale(vector, 1);
        (self.factors.iter()).for_each(|Factor { u, v, .. }| shear(vector, -1.0, u, v));
    }

    fn whiten(&self, vector: &mut [f64]) {
        for Factor { u, v, determinant } in self.factors.iter().rev() {
            shear(vector, determinant.recip(), u, v);
        }
        self.scale(vector, -1);
    }

    fn precision_times(&self, vector: &[f64]) -> Vec<f64> {
        let mut product = vector.to_vec();
        self.whiten(&mut product);
        self.scale(&mut product, -1);
        for Factor { u, v, determinant } in &self.factors {
            shear(&mut product, determinant.recip(), v, u);
        }
        product
    }
}

impl Normal for LowRank {
    fn draw(&self, _: &mut Chain<'_>, seeds: &mut [f64]) {
        self.colour(seeds);
        add_scaled(seeds, 1.0, &self.mean);
    }

    fn log_excess(&self, seeds: &[f64]) -> f64 {
        let mut white = difference(seeds, &self.mean);
        self.whiten(&mut white);
        let scales = self
            .factors
            .iter()
            .map(|factor| &factor.determinant)
            .chain(&self.sds);
        0.5 * (sum_of_squares(seeds) - sum_of_squares(&white))
            - scales.map(|own| own.ln()).sum::<f64>()
    }
}
