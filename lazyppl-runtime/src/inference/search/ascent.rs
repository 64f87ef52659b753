//! Climbs to the nearest mode at any scale, by quasi-Newton steps and then by Newton's.
//!
//! It stays among the states that read the same sites. Where they end, or the weight does, is a wall.

use nalgebra::DMatrix;

use super::scout::{Scout, Spot};
use crate::inference::adapt::Gaussian;
use crate::inference::slices::{add_scaled, difference, dot, sum_of_squares};

/// A step that gains or promises less than this ends the climb.
const NO_GAIN: f64 = 0.003;
const ROUNDS: usize = 8;
const MOST_TRIES: usize = 40;
/// A curvature is measured over this share of the seed's standard deviation, or not far off.
const DIFFERENCE: f64 = 0.03;

/// Where a climb ended.
pub(super) struct Summit {
    pub(super) spot: Spot,
    /// The slots that were climbed, and the normal that fits them.
    pub(super) slots: Vec<usize>,
    pub(super) fit: Gaussian,
    pub(super) is_converged: bool,
    pub(super) is_at_wall: bool,
}

#[derive(Clone, Default)]
struct Step {
    seeds: Vec<f64>,
    slope: Vec<f64>,
    height: f64,
    log_weight: f64,
}

pub(super) struct Ascent<'s, 'a, 'model> {
    scout: &'s mut Scout<'a, 'model>,
    start: Spot,
    slots: Vec<usize>,
    /// The power on the seeds' prior.
    prior: f64,
    here: Step,
    /// Each seed's standard deviation given the others, as last measured.
    scales: Vec<f64>,
    /// For a seed that is against a wall, its slope there.
    walls: Vec<Option<f64>>,
}

impl<'s, 'a, 'model> Ascent<'s, 'a, 'model> {
    /// A climb on the seeds that have a slope at `start`, under this power of their prior.
    pub(super) fn new(scout: &'s mut Scout<'a, 'model>, start: Spot, prior: f64) -> Option<Self> {
        Self::holding(scout, start, prior, &[])
    }

    /// The same, but for the `held` slots.
    pub(super) fn holding(
        scout: &'s mut Scout<'a, 'model>,
        start: Spot,
        prior: f64,
        held: &[usize],
    ) -> Option<Self> {
        scout.go_to(&start.sites, &start.seeds);
        scout.run(true).is_finite().then_some(())?;
        let mut slots = scout.slots_to_climb(&start);
        slots.retain(|slot| !held.contains(slot));
        let (scales, walls) = (vec![1e-3; slots.len()], vec![None; slots.len()]);
        let mut ascent = Self {
            scout,
            start,
            slots,
            prior,
            here: Step::default(),
            scales,
            walls,
        };
        ascent.here = ascent.last_run(
            ascent
                .slots
                .iter()
                .map(|&slot| ascent.start.seeds[slot])
                .collect(),
        )?;
        Some(ascent)
    }

    fn last_run(&self, seeds: Vec<f64>) -> Option<Step> {
        let point = &self.scout.point;
        let height = point.log_weight - 0.5 * self.prior * sum_of_squares(&seeds);
        let count = self.start.sites.len();
        let is_inside = point.reads.len() == count && point.reads().all(|slot| slot < count);
        (height.is_finite() && is_inside).then(|| {
            let slope = self
                .slots
                .iter()
                .zip(&seeds)
                .map(|(&slot, seed)| point.gradient[slot] - self.prior * seed);
            Step {
                slope: slope.collect(),
                seeds,
                height,
                log_weight: point.log_weight,
            }
        })
    }

    fn at(&mut self, seeds: Vec<f64>) -> Option<Step> {
        self.slots
            .iter()
            .zip(&seeds)
            .for_each(|(&slot, &seed)| self.scout.point.seeds[slot] = seed);
        self.scout.run(true);
        self.last_run(seeds)
    }

    fn along(&mut self, direction: &[f64], length: f64) -> Option<Step> {
        let mut seeds = self.here.seeds.clone();
        add_scaled(&mut seeds, length, direction);
        self.at(seeds)
    }

    pub(super) fn spot(&self) -> Spot {
        let mut spot = Spot {
            log_weight: self.here.log_weight,
            ..self.start.clone()
        };
        self.slots
            .iter()
            .zip(&self.here.seeds)
            .for_each(|(&slot, &seed)| spot.seeds[slot] = seed);
        spot
    }

    /// `vector`, but for the seeds that are against a wall.
    fn free(&self, mut vector: Vec<f64>) -> Vec<f64> {
        vector
            .iter_mut()
            .zip(&self.walls)
            .filter(|(_, wall)| wall.is_some())
            .for_each(|(entry, _)| *entry = 0.0);
        vector
    }

    /// A higher point along `direction`, which may be too long or too short by any factor.
    fn search(&mut self, direction: &[f64]) -> Option<Step> {
        // No seed moves at first by more than twice its prior's scale, or its own size.
        let reach = |(step, seed): (&f64, &f64)| seed.abs().max(2.0) / step.abs();
        let mut length = direction
            .iter()
            .zip(&self.here.seeds)
            .map(reach)
            .fold(1.0, f64::min);
        let (start, promise) = (self.here.height, dot(&self.here.slope, direction));
        (promise > 0.0).then_some(())?;
        for tries in 0..MOST_TRIES {
            let found = self.along(direction, length);
            let gain = found.as_ref().map(|found| found.height - start);
            if let Some(mut best) = found.filter(|found| found.height > start) {
                // Up the side of an exponential, each of Newton's steps is only one unit long.
                while tries == 0 && length < 1e4 && dot(&best.slope, direction) > 0.3 * promise {
                    length *= 3.0;
                    match self
                        .along(direction, length)
                        .filter(|further| further.height > best.height)
                    {
                        Some(further) => best = further,
                        None => break,
                    }
                }
                return Some(best);
            }
            let parabola = gain.map_or(0.3, |gain| 0.5 / (1.0 - gain / (length * promise)));
            length *= parabola.max(0.1_f64.powi(1 + tries as i32 / 2)).min(0.5);
            (length * promise > 0.01 * NO_GAIN).then_some(())?;
        }
        None
    }

    /// Takes BFGS steps until they stall, or `is_known` says where they lead. Says which.
    pub(super) fn follow_slopes(
        &mut self,
        guess: Option<&Gaussian>,
        steps: usize,
        is_known: &mut dyn FnMut(&Spot) -> bool,
    ) -> bool {
        let size = self.slots.len();
        let mut inverse: Option<Vec<Vec<f64>>> = guess
            .filter(|guess| guess.mean.len() == size)
            .map(Gaussian::covariance);
        let mut stalls = 0;
        for _ in 0..steps {
            let slope = self.free(self.here.slope.clone());
            let times = |rows: &[Vec<f64>], vector: &[f64]| {
                Vec::from_iter(rows.iter().map(|row| dot(row, vector)))
            };
            let longest = slope
                .iter()
                .fold(1.0, |longest: f64, slope| longest.max(slope.abs()));
            let direction = match &inverse {
                Some(rows) => self.free(times(rows, &slope)),
                None => slope.iter().map(|slope| slope / longest).collect(),
            };
            let Some(next) = self.search(&direction) else {
                match inverse.take() {
                    Some(_) => continue,
                    None => break,
                }
            };
            let (step, fall) = (
                difference(&next.seeds, &self.here.seeds),
                self.free(difference(&slope, &next.slope)),
            );
            stalls = if next.height - self.here.height < NO_GAIN {
                stalls + 1
            } else {
                0
            };
            self.here = next;
            if is_known(&self.spot()) {
                return true;
            }
            if stalls == 2 {
                break;
            }
            let bend = dot(&step, &fall);
            let scale = bend / sum_of_squares(&fall);
            if scale > 0.0 && scale.is_finite() {
                let diagonal = |row| {
                    Vec::from_iter((0..size).map(|column| if row == column { scale } else { 0.0 }))
                };
                let rows = inverse.get_or_insert_with(|| (0..size).map(diagonal).collect());
                let image = times(rows, &fall);
                let stretch = 1.0 + dot(&fall, &image) / bend;
                for (row, (own_step, own_image)) in rows.iter_mut().zip(step.iter().zip(&image)) {
                    add_scaled(row, (stretch * own_step - own_image) / bend, &step);
                    add_scaled(row, -own_step / bend, &image);
                }
            }
        }
        false
    }

    /// Takes Newton's steps with this curvature, for as long as they flatten the slope. Near a top,
    /// that can be told where a gain in height cannot.
    pub(super) fn polish(&mut self, fit: &Gaussian) {
        let promise = |step: &Step| dot(&step.slope, &fit.step_for(&step.slope));
        for _ in 0..MOST_TRIES * usize::from(fit.mean.len() == self.slots.len()) {
            let next = self.along(&fit.step_for(&self.here.slope), 1.0);
            let is_better = |next: &Step| {
                promise(next) < promise(&self.here) && next.height > self.here.height - NO_GAIN
            };
            match next.filter(is_better) {
                Some(next) => self.here = next,
                None => break,
            }
        }
    }

    /// The fall in every slope for a rise in one seed, over a distance that suits that seed.
    fn bend(&mut self, index: usize) -> Option<Vec<f64>> {
        let (seed, mut distance, mut measured) = (
            self.here.seeds[index],
            DIFFERENCE * self.scales[index],
            None,
        );
        for _ in 0..8 {
            distance = distance.max(8.0 * f64::EPSILON * seed.abs());
            let nearby = [1.0, -1.0].into_iter().find_map(|sign| {
                let mut seeds = self.here.seeds.clone();
                seeds[index] += sign * distance;
                self.at(seeds)
            });
            let Some(nearby) = nearby else {
                distance *= 1e-3;
                continue;
            };
            let falls = difference(&self.here.slope, &nearby.slope);
            let column: Vec<f64> = falls
                .iter()
                .map(|fall| fall / (nearby.seeds[index] - seed))
                .collect();
            let scale = column[index].abs().sqrt().recip();
            let error = DIFFERENCE * scale / distance;
            (self.scales[index], measured) = (scale.clamp(1e-150, 1e9), Some(column));
            if (0.15..1e4).contains(&error) {
                break;
            }
            distance *= error.clamp(1e-5, 1e3);
        }
        measured
    }

    /// The normal with the curvature here, and whether that is a mode's without any mending.
    fn curvature(&mut self) -> Option<(Gaussian, bool)> {
        let size = self.slots.len();
        let columns: Vec<Vec<f64>> = (0..size)
            .map(|index| self.bend(index))
            .collect::<Option<_>>()?;
        let mut precision = DMatrix::from_fn(size, size, |row, column| {
            match (self.walls[row], self.walls[column]) {
                (None, None) => 0.5 * (columns[row][column] + columns[column][row]),
                // Against a wall the posterior is nearly exponential.
                (Some(slope), _) if row == column => columns[row][row].abs() + slope * slope,
                _ => 0.0,
            }
        });
        let diagonal = precision.diagonal();
        let is_concave = diagonal.iter().all(|&entry| entry > 0.0);
        [0.0, 1e-12, 1e-8, 1e-4, 0.03, 1.0, 100.0]
            .into_iter()
            .find_map(|ridge| {
                precision.set_diagonal(&diagonal.map(|entry| entry.abs() * (1.0 + ridge)));
                Some((
                    Gaussian::new(self.here.seeds.clone(), precision.clone())?,
                    is_concave && ridge < 1e-6,
                ))
            })
    }

    /// Marks the seeds that cannot take a small step uphill, and says whether there are new ones.
    fn find_walls(&mut self) -> bool {
        let mut is_new = false;
        for index in 0..self.slots.len() {
            let (slope, scale) = (self.here.slope[index], self.scales[index]);
            if self.walls[index].is_none() && slope.abs() * scale > 0.1 {
                let mut seeds = self.here.seeds.clone();
                seeds[index] += (0.1 * scale).min(0.1 / slope.abs()).copysign(slope);
                let step = seeds[index] - self.here.seeds[index];
                // A step across a very narrow top falls too, but there the slope accounts for it.
                let is_cliff = |beyond: Step, height: f64| {
                    beyond.height < height - 0.1 + 2.0 * (step * beyond.slope[index]).min(0.0)
                };
                let height = self.here.height;
                if self.at(seeds).is_none_or(|beyond| is_cliff(beyond, height)) {
                    (self.walls[index], is_new) = (Some(slope), true);
                }
            }
        }
        is_new
    }

    /// Ends the climb with Newton's steps, each followed by cheaper ones where it falls short.
    pub(super) fn finish(mut self) -> Option<Summit> {
        let (mut fit, mut is_converged) = (None, false);
        for _ in 0..ROUNDS {
            let (normal, is_mode) = self.curvature()?;
            let (normal, before) = (&*fit.insert(normal), self.here.height);
            let step = self.free(normal.step_for(&self.free(self.here.slope.clone())));
            let promise = 0.5 * dot(&self.here.slope, &step);
            if promise < 10.0 * NO_GAIN {
                is_converged = is_mode;
                break;
            }
            self.here = self.search(&step).unwrap_or_else(|| self.here.clone());
            // If the whole promise was kept, the density is the quadratic that was measured.
            let left = 0.5
                * dot(
                    &self.here.slope,
                    &self.free(normal.step_for(&self.free(self.here.slope.clone()))),
                );
            if is_mode
                && left < NO_GAIN
                && (self.here.height - before - promise).abs() < NO_GAIN + 1e-9 * promise
            {
                is_converged = true;
                break;
            }
            self.follow_slopes(Some(normal), 12 + 2 * self.slots.len(), &mut |_| false);
            if self.here.height - before < 0.1 * promise
                && !self.find_walls()
                && self.here.height - before < NO_GAIN
            {
                break;
            }
        }
        let mut fit = fit?;
        let inward = |(seed, wall): (&f64, &Option<f64>)| {
            seed - wall.map_or(0.0, |slope| (0.7 / slope).clamp(-0.7, 0.7))
        };
        fit.mean = self
            .here
            .seeds
            .iter()
            .zip(&self.walls)
            .map(inward)
            .collect();
        let (spot, is_at_wall) = (self.spot(), self.walls.iter().any(Option::is_some));
        Some(Summit {
            spot,
            slots: self.slots,
            fit,
            is_converged,
            is_at_wall,
        })
    }
}
