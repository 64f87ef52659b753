//! The Laplace approximation on a few seeds, by Newton's method with differences of gradients.

use nalgebra::DMatrix;

use super::Gaussian;
use crate::inference::slices::{add_scaled, dot};

/// More seeds than this are taken to be independent, so that one gradient gives all curvatures.
const MOST_DENSE: usize = 32;
const DIFFERENCE: f64 = 1e-6;
const MOST_HALVINGS: usize = 12;
/// A step that promises less than this is taken on trust, and is the last.
const SMALL_GAIN: f64 = 0.3;

/// Gives the log density at some seeds, prior included, and writes its gradient.
pub(crate) type Objective<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]) -> f64;

/// Fits a normal near the mode above `start`. It depends on its arguments alone, so that a move
/// can repeat it for the way back.
pub(crate) fn laplace(
    start: Vec<f64>,
    most_steps: usize,
    objective: Objective<'_>,
) -> Option<Gaussian> {
    let (mut seeds, mut slope) = (start.clone(), start);
    let mut height = Some(objective(&seeds, &mut slope)).filter(|height| height.is_finite())?;
    let mut fit = curvature_at(&seeds, &slope, objective)?;
    for steps in 1..=most_steps {
        let step = fit.step_for(&slope);
        let promise = 0.5 * dot(&slope, &step);
        if promise < SMALL_GAIN {
            add_scaled(&mut seeds, 1.0, &step);
            break;
        }
        let mut next_slope = slope.clone();
        let climbed = (0..MOST_HALVINGS).find_map(|halvings| {
            let mut next = seeds.clone();
            add_scaled(&mut next, 0.5_f64.powi(halvings as i32), &step);
            let reached = objective(&next, &mut next_slope);
            (reached > height).then_some((next, reached))
        });
        let Some((next, reached)) = climbed else {
            break;
        };
        let is_quadratic = (reached - height - promise).abs() < 0.01 + 1e-6 * promise;
        (seeds, slope, height) = (next, next_slope, reached);
        if !is_quadratic && steps < most_steps {
            fit = curvature_at(&seeds, &slope, objective)?;
        }
    }
    fit.mean = seeds;
    Some(fit)
}

fn curvature_at(seeds: &[f64], slope: &[f64], objective: Objective<'_>) -> Option<Gaussian> {
    let size = seeds.len();
    let (mut precision, mut nearby) = (DMatrix::zeros(size, size), vec![0.0; size]);
    let groups = if size <= MOST_DENSE { size } else { 1 };
    for group in 0..groups {
        let mut nudged = seeds.to_vec();
        (nudged.iter_mut().skip(group).step_by(groups)).for_each(|seed| *seed += DIFFERENCE);
        if !objective(&nudged, &mut nearby).is_finite() {
            return None;
        }
        for row in 0..size {
            let column = if groups == size { group } else { row };
            precision[(row, column)] = (slope[row] - nearby[row]) / DIFFERENCE;
        }
    }
    let mut precision = precision.symmetric_part();
    // Away from a mode the density may curve upwards. The prior's own curvature is a safe floor.
    let floor = precision.diagonal().map(|entry: f64| entry.abs().max(1.0));
    [0.0, 0.01, 1.0, 30.0].into_iter().find_map(|ridge| {
        precision.set_diagonal(&(&floor * (1.0 + ridge)));
        Gaussian::new(seeds.to_vec(), precision.clone())
    })
}
