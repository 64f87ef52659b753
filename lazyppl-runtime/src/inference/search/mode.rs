//! One mode, as a distribution on states: a normal for the seeds with a slope, the prior within a
//! cell for each discrete choice, and the prior for the rest.

use lazyppl_ad::log_sum_exp;
use lazyppl_ad::special::normal_quantile;
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use super::ascent::Summit;
use super::scout::{Draw, Scout, Spot};
use crate::inference::adapt::Gaussian;
use crate::inference::slices::sum_of_squares;
use crate::model::Site;
use crate::model::script::{open_uniform, seed_between};
use crate::sorting::Arrange;

/// The normal is drawn at these widths with these chances, since a true tail may be heavier.
const WIDTHS: [(f64, f64); 3] = [(1.05, 0.8), (1.7, 0.15), (4.0, 0.05)];
/// A warning names this many of a mode's draws.
const NAMED_DRAWS: usize = 4;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Cell {
    slot: usize,
    /// The probabilities below it, of it and above it, and its least and greatest seeds.
    chances: [f64; 3],
    ends: [f64; 2],
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Mode {
    pub(super) sites: Vec<Site>,
    /// The highest point, and the log weight there.
    top: Vec<f64>,
    log_weight: f64,
    pub(super) slots: Vec<usize>,
    pub(super) fit: Gaussian,
    cells: Vec<Cell>,
    pub(super) is_converged: bool,
    pub(super) is_at_wall: bool,
    /// By Laplace's formula at first, and later by importance sampling.
    pub(super) log_mass: f64,
}

impl Mode {
    pub(super) fn new(summit: Summit, choices: &[Draw]) -> Self {
        let Summit {
            spot,
            slots,
            fit,
            is_converged,
            is_at_wall,
        } = summit;
        let cell = |draw: &Draw| Cell {
            slot: draw.slot,
            chances: draw.cell,
            ends: [
                normal_quantile(draw.cell[0]),
                -normal_quantile(draw.cell[2]),
            ],
        };
        let mut mode = Self {
            sites: spot.sites,
            top: spot.seeds,
            log_weight: spot.log_weight,
            slots,
            fit,
            cells: choices.iter().map(cell).collect(),
            is_converged,
            is_at_wall,
            log_mass: 0.0,
        };
        mode.log_mass = mode.height() + mode.fit.log_volume() + mode.log_branch();
        mode
    }

    pub(super) fn spot(&self) -> Spot {
        Spot {
            sites: self.sites.clone(),
            seeds: self.top.clone(),
            log_weight: self.log_weight,
        }
    }

    fn smooth(&self, seeds: &[f64]) -> Vec<f64> {
        self.slots.iter().map(|&slot| seeds[slot]).collect()
    }

    fn height(&self) -> f64 {
        self.log_weight - 0.5 * sum_of_squares(&self.smooth(&self.top))
    }

    /// The log prior probability of its discrete choices.
    pub(super) fn log_branch(&self) -> f64 {
        self.cells.iter().map(|cell| cell.chances[1].ln()).sum()
    }

    pub(super) fn discrete_slots(&self) -> impl Iterator<Item = usize> {
        self.cells.iter().map(|cell| cell.slot)
    }

    /// The squared distance of a state from the centre, unless it is on another branch.
    pub(super) fn distance(&self, sites: &[Site], seeds: &[f64]) -> Option<f64> {
        let holds = |cell: &Cell| (cell.ends[0]..=cell.ends[1]).contains(&seeds[cell.slot]);
        let is_on_branch =
            sites.len() == self.sites.len() && self.cells.iter().all(holds) && sites == self.sites;
        is_on_branch.then(|| self.fit.distance(&self.smooth(seeds)))
    }

    /// Whether a state at this squared distance is in the bulk of the normal.
    pub(super) fn is_near(&self, distance: f64) -> bool {
        let size = self.slots.len() as f64;
        distance <= size + 4.0 * (2.0 * size).sqrt() + 2.0
    }

    /// Whether a climb that has come to `spot` is bound to end here.
    pub(super) fn attracts(&self, spot: &Spot) -> bool {
        self.distance(&spot.sites, &spot.seeds)
            .is_some_and(|distance| {
                let fall = self.height()
                    - (spot.log_weight - 0.5 * sum_of_squares(&self.smooth(&spot.seeds)));
                let reach = if self.is_converged {
                    4.0 + self.slots.len() as f64
                } else {
                    1.0
                };
                distance < reach && fall > -0.1 && fall < 1.0 + distance
            })
    }

    /// Appends a state's seeds, with the normal made wider by `spread`.
    pub(super) fn draw_at(&self, spread: f64, rng: &mut Pcg64Mcg, seeds: &mut Vec<f64>) {
        seeds.extend(
            self.sites
                .iter()
                .map(|_| rng.sample::<f64, _>(StandardNormal)),
        );
        self.slots
            .iter()
            .zip(self.fit.draw(spread, rng))
            .for_each(|(&slot, seed)| seeds[slot] = seed);
        for &Cell {
            slot,
            chances: [below, mass, above],
            ends,
        } in &self.cells
        {
            seeds[slot] = seed_between(below, mass, || above, open_uniform(rng))
                .max(ends[0])
                .min(ends[1]);
        }
    }

    pub(super) fn draw(&self, rng: &mut Pcg64Mcg, seeds: &mut Vec<f64>) {
        let mut left: f64 = rng.random();
        let chosen = WIDTHS.iter().find(|(_, chance)| {
            left -= chance;
            left < 0.0
        });
        self.draw_at(chosen.unwrap_or(&WIDTHS[0]).0, rng, seeds);
    }

    /// The log of the density of [`draw`](Self::draw) over the prior's, at this squared distance.
    pub(super) fn log_excess(&self, seeds: &[f64], distance: f64) -> f64 {
        let size = self.slots.len() as f64;
        let normals = WIDTHS.map(|(width, chance)| {
            chance.ln() - size * width.ln() - 0.5 * distance / (width * width)
        });
        let prior: f64 = self
            .slots
            .iter()
            .map(|&slot| 0.5 * seeds[slot] * seeds[slot])
            .sum();
        log_sum_exp(normals).value() - self.fit.log_volume() + prior - self.log_branch()
    }

    /// Says where it is, by the draws that the model makes there.
    pub(super) fn describe(&self, scout: &mut Scout<'_, '_>) -> String {
        let mut draws = scout.draws(&self.spot(), true);
        draws.arrange_by_key(|draw| !draw.is_discrete);
        let name = |draw: &Draw| {
            let (file, line, value) = (draw.location.file(), draw.location.line(), draw.value);
            match draw.is_discrete {
                true => format!("{file}:{line} draws {value}"),
                false => format!("{file}:{line} draws about {value:.3e}"),
            }
        };
        let names = draws.iter().take(NAMED_DRAWS).map(name);
        let weight = format!("the log weight is about {:.1}", self.log_weight);
        Vec::from_iter(names.chain([weight])).join(", ")
    }
}
