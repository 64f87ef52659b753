//! Steps of unknown rate and noise: the exact recursion, on a grid of their logarithms.

use std::collections::BTreeSet;
use std::hint::black_box;

use super::changepoints::Changepoints;
use super::weights::{Totals, log_normal_density, normalise};
use super::{Answer, EXACT_DRAWS, Method, Rng, segments};
use crate::open::models::Series;

/// The grid grows from the prior's centre until its edge is this far below the peak in log weight.
const DEPTH: f64 = 10.0;

pub struct UnknownScales {
    cells: Vec<Changepoints>,
    chances: Vec<f64>,
    log_evidence: f64,
}

impl UnknownScales {
    pub fn new(data: &Series) -> Self {
        // Each about one posterior standard deviation.
        let size = data.y.len() as f64;
        let steps =
            [1.0 + data.rate * size, 4.0 + 2.0 * size].map(|precision| precision.powf(-0.5));
        let (mut cells, mut weights) = (Vec::new(), Vec::new());
        let (mut seen, mut waiting, mut peak) = (BTreeSet::new(), vec![(0.0, (0, 0))], f64::MIN);
        // Neighbours of the best cell go first, so the search climbs before it spreads.
        while let Some((beside, (i, j))) = waiting.pop() {
            if beside < peak - DEPTH || !seen.insert((i, j)) {
                continue;
            }
            let (u, v) = (f64::from(i) * steps[0], f64::from(j) * steps[1]);
            let cell = segments::steps(data, data.rate * u.exp(), data.noise * v.exp());
            let prior = log_normal_density(u, 0.0, 1.0) + log_normal_density(v, 0.0, 0.5);
            let weight = cell.log_evidence + prior;
            peak = peak.max(weight);
            cells.push(cell);
            weights.push(weight);
            waiting.extend([(i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)].map(|at| (weight, at)));
            waiting.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        let log_evidence = normalise(&mut weights) + (steps[0] * steps[1]).ln();
        Self {
            cells,
            chances: weights,
            log_evidence,
        }
    }
}

impl Method for UnknownScales {
    fn sample(&self, rng: &mut Rng) -> f64 {
        let chances = Totals::of(self.chances.iter().copied());
        for _ in 0..EXACT_DRAWS {
            black_box(self.cells[chances.choose(rng)].draw(rng));
        }
        EXACT_DRAWS as f64
    }

    fn answer(&self, _: &mut Rng, _: f64) -> Answer {
        let mut answer = Answer {
            log_evidence: Some(self.log_evidence),
            ..Answer::default()
        };
        for (cell, chance) in self.cells.iter().zip(&self.chances) {
            let Answer { pmf, events, .. } = cell.exact();
            for (count, mass) in pmf {
                *answer.pmf.entry(count).or_default() += chance * mass;
            }
            answer.events.resize(events.len(), 0.0);
            for (sum, event) in answer.events.iter_mut().zip(events) {
                *sum += chance * event;
            }
        }
        answer
    }
}
