//! Looks for infinite mass along the flat priors of one draw, with all its other seeds held.
//!
//! If a posterior is proper, so is its restriction to almost any line. Each line is followed in
//! growing steps and left as soon as the mass falls, so a proper model meets no wild values.

use crate::sorting::Arrange;

/// Each step along a line is this much longer than the last.
const STRIDE: f64 = 16.0;
/// A fall in log mass that shows a direction to be pinned down.
const FALL: f64 = 20.0;
/// A line that gets here without a fall, or to the reciprocal, goes on for ever.
const FAR: f64 = 1e100;
/// Less than a stride takes from the mass of even gamma(0.001, 0.001).
const LEVEL: f64 = 1e-4;
/// So many values are each followed alone.
const MOST_LINES: usize = 32;
/// A ridge is followed for this many strides: 7e10 widths, beyond which rounding hides it.
const RIDGE_STRIDES: i32 = 9;
/// A value that others explain but for this share of its curvature may lie on a ridge.
const RIDGE_PIVOT: f64 = 0.01;
/// The curvature is never updated, so a climb converges only linearly.
const MOST_NEWTON_STEPS: usize = 20;
/// Differences are taken over this share of a value's width.
const PROBE: f64 = 0.1;

/// The log density of a draw's flat values.
pub(super) struct Landscape<'a> {
    pub(super) log_density: &'a dyn Fn(&[f64]) -> f64,
    pub(super) start: Vec<f64>,
    pub(super) is_positive: Vec<bool>,
}

#[derive(PartialEq)]
enum Ending {
    Endless,
    /// As a power of the distance, so that the room left for other values may make up for it.
    FallsSlowly,
    Falls,
}

impl Landscape<'_> {
    /// The indices of values along which the mass is infinite, if any are found. The search for
    /// ridges is left out if it would take more than `spare_runs` runs of the model.
    pub(super) fn unpinned(&self, spare_runs: u64) -> Option<Vec<usize>> {
        let (size, height) = (self.start.len(), self.at(&self.start));
        if !height.is_finite() {
            return None;
        }
        let is_affordable = (size * size) as u64 <= spare_runs;
        // Those that have run off come first.
        let mut order: Vec<usize> = (0..size).collect();
        let remoteness = |index: usize| self.start[index].abs().ln().abs();
        order.arrange_by(|&a, &b| remoteness(b).total_cmp(&remoteness(a)));
        order.truncate(MOST_LINES);
        order.retain(|&index| self.is_free_alone(index, height, is_affordable));
        if !order.is_empty() {
            return Some(order);
        }
        if size < 2 {
            return None;
        }
        if self.is_free_in_scale(height) {
            return Some((0..size).collect());
        }
        is_affordable.then(|| self.ridge()).flatten()
    }

    fn at(&self, point: &[f64]) -> f64 {
        let is_valid =
            |(x, &is_positive): (&f64, &bool)| x.is_finite() && (*x > 0.0 || !is_positive);
        if point.iter().zip(&self.is_positive).all(is_valid) {
            (self.log_density)(point)
        } else {
            f64::NEG_INFINITY
        }
    }

    fn with(&self, index: usize, value: f64) -> Vec<f64> {
        let mut point = self.start.clone();
        point[index] = value;
        point
    }

    fn is_free_alone(&self, index: usize, height: f64, is_affordable: bool) -> bool {
        let x = self.start[index];
        let outwards = |sign: f64| {
            follow(height, |reach| {
                let value = x + sign * reach * 1e-6 * x.abs().max(1.0 / FAR);
                (self.at(&self.with(index, value)) + reach.ln(), value.abs())
            })
        };
        let upwards = outwards(1.0);
        if upwards == Ending::Endless {
            return true;
        }
        if !self.is_positive[index] {
            return outwards(-1.0) == Ending::Endless;
        }
        let to_zero = follow(height, |reach| {
            let mass = self.at(&self.with(index, x / reach)) - reach.ln();
            (mass, reach / x)
        });
        to_zero == Ending::Endless
            || (upwards == Ending::FallsSlowly && is_affordable && self.is_open_funnel(index))
    }

    /// As when a hyperplane separates the outcomes of a logistic regression.
    fn is_free_in_scale(&self, height: f64) -> bool {
        let ending = follow(height, |reach| {
            let factor = 1.0 + 1e-4 * reach;
            let point: Vec<f64> = self.start.iter().map(|x| factor * x).collect();
            let volume = reach.ln() + (point.len() - 1) as f64 * factor.ln();
            let largest = point.iter().fold(0.0, |most, x| x.abs().max(most));
            (self.at(&point) + volume, largest)
        });
        ending == Ending::Endless
    }

    /// Whether the other values widen with this scale as fast as the density falls.
    fn is_open_funnel(&self, scale: usize) -> bool {
        let log_mass = |factor: f64| {
            let point = self.with(scale, factor * self.start[scale]);
            let others = (0..point.len()).filter(|&index| index != scale);
            let room = others.map(|index| Some(self.width(&point, index)?.ln()));
            Some(self.at(&point) + factor.ln() + room.sum::<Option<f64>>()?)
        };
        self.start.len() > 1
            && log_mass(1e4)
                .zip(log_mass(1e12))
                .is_some_and(|(near, far)| near.is_finite() && far > near - 1.0)
    }

    /// The standard deviation of one value given the others, by the curvature at about that range.
    fn width(&self, point: &[f64], index: usize) -> Option<f64> {
        let (height, mut step) = (self.at(point), 0.01 * point[index].abs().max(1e-20));
        for _ in 0..40 {
            let [up, down] = self.either_side(point, &[(index, step)]);
            let drop = height - 0.5 * (up + down);
            if (0.01..2.0).contains(&drop) {
                return Some(step / (2.0 * drop).sqrt());
            }
            step *= (0.1 / drop.max(0.0)).sqrt().clamp(0.1, STRIDE);
        }
        None
    }

    fn either_side(&self, point: &[f64], steps: &[(usize, f64)]) -> [f64; 2] {
        [1.0, -1.0].map(|sign| {
            let mut moved = point.to_vec();
            for &(index, step) in steps {
                moved[index] += sign * step;
            }
            self.at(&moved)
        })
    }

    /// Factorises the curvature value by value, and follows each that the earlier ones explain.
    fn ridge(&self) -> Option<Vec<usize>> {
        let height = self.at(&self.start);
        let bend = |steps: &[(usize, f64)]| {
            let [up, down] = self.either_side(&self.start, steps);
            (2.0 * height - up - down) / (PROBE * PROBE)
        };
        let (mut basis, mut bends) = (Basis::default(), Vec::new());
        for index in 0..self.start.len() {
            let Some(width) = self.width(&self.start, index) else {
                continue;
            };
            let step = (index, PROBE * width);
            let own = bend(&[step]);
            let shared = basis
                .axes
                .iter()
                .zip(&bends)
                .map(|(&(other, width), alone)| {
                    0.5 * (bend(&[step, (other, PROBE * width)]) - own - alone)
                });
            let mut row = basis.forward(shared.collect());
            let pivot = own - row.iter().map(|x| x * x).sum::<f64>();
            if pivot > RIDGE_PIVOT {
                row.push(pivot.sqrt());
                basis.factor.push(row);
                basis.axes.push((index, width));
                bends.push(own);
            } else if pivot.is_finite() {
                let slopes = basis.backward(row);
                let goes_on = |sign| self.is_endless_ridge(&basis, &slopes, (index, width), sign);
                if goes_on(1.0) || goes_on(-1.0) {
                    let partners = basis.axes.iter().zip(&slopes);
                    let partners = partners.filter(|(_, slope)| slope.abs() > RIDGE_PIVOT);
                    return Some(partners.map(|(axis, _)| axis.0).chain([index]).collect());
                }
            }
        }
        None
    }

    /// Each stride goes on in the direction so far, then climbs back to the crest.
    fn is_endless_ridge(
        &self,
        basis: &Basis,
        slopes: &[f64],
        axis: (usize, f64),
        sign: f64,
    ) -> bool {
        let (origin, height) = self.climb(basis, self.start.clone());
        let mut point = origin.clone();
        point[axis.0] += sign * axis.1;
        for (&(index, width), slope) in basis.axes.iter().zip(slopes) {
            point[index] -= sign * slope * width;
        }
        (0..RIDGE_STRIDES).all(|_| {
            let further = point.iter().zip(&origin).map(|(x, o)| o + STRIDE * (x - o));
            let (crest, level) = self.climb(basis, further.collect());
            point = crest;
            level > height - FALL
        })
    }

    /// Newton steps within `basis`, with the curvature found at the start.
    fn climb(&self, basis: &Basis, mut point: Vec<f64>) -> (Vec<f64>, f64) {
        let mut height = self.at(&point);
        for _ in 0..MOST_NEWTON_STEPS {
            let gradient = basis.axes.iter().map(|&(index, width)| {
                let [up, down] = self.either_side(&point, &[(index, PROBE * width)]);
                0.5 * (up - down) / PROBE
            });
            let steps = basis.backward(basis.forward(gradient.collect()));
            let mut tries = [1.0, 0.5, 0.1].into_iter().map(|length| {
                let mut next = point.clone();
                for (&(index, width), step) in basis.axes.iter().zip(&steps) {
                    next[index] += length * step * width;
                }
                let level = self.at(&next);
                (next, level)
            });
            match tries.find(|(_, level)| *level > height + LEVEL) {
                Some(higher) => (point, height) = higher,
                None => break,
            }
        }
        (point, height)
    }
}

/// Follows a line from a point of this log density. For a reach of 1, 16, 256, …, `step` gives the
/// log mass per unit of log reach, and how extreme the values have become.
fn follow(height: f64, step: impl Fn(f64) -> (f64, f64)) -> Ending {
    let (mut peak, mut last, mut is_level, mut reach) = (height, height, true, 1.0);
    loop {
        let (mass, extreme) = step(reach);
        // So far out, a weight of zero is an overflow in the model.
        if extreme > FAR && (reach > FAR.sqrt() || !mass.is_finite()) {
            return if is_level {
                Ending::Endless
            } else {
                Ending::Falls
            };
        }
        if !mass.is_finite() || mass < last - FALL {
            return Ending::Falls;
        }
        if mass < peak - FALL {
            return Ending::FallsSlowly;
        }
        is_level = mass > last - LEVEL;
        (peak, last, reach) = (peak.max(mass), mass, reach * STRIDE);
    }
}

/// Values that are pinned down together, and the Cholesky factor of their curvature.
#[derive(Default)]
struct Basis {
    /// Each value's index, and the width that is its unit.
    axes: Vec<(usize, f64)>,
    factor: Vec<Vec<f64>>,
}

impl Basis {
    fn forward(&self, mut x: Vec<f64>) -> Vec<f64> {
        for (i, row) in self.factor.iter().enumerate() {
            x[i] = (x[i] - (0..i).map(|j| row[j] * x[j]).sum::<f64>()) / row[i];
        }
        x
    }

    fn backward(&self, mut x: Vec<f64>) -> Vec<f64> {
        for i in (0..x.len()).rev() {
            let later = (i + 1..x.len()).map(|j| self.factor[j][i] * x[j]);
            x[i] = (x[i] - later.sum::<f64>()) / self.factor[i][i];
        }
        x
    }
}
