//! Shares the work among moves, by how far each takes the witnesses for what it costs.
//!
//! Cost is counted and not timed, so the draws do not depend on the machine's load. The shares
//! are frozen with warm-up, and then no longer depend on the chain's state.

use serde::{Deserialize, Serialize};

use super::witnesses::{Moments, Testimony};
use crate::inference::slices::add_scaled;

/// Every move is tried this often before it is judged.
const TRIAL_STEPS: f64 = 3.0;
/// Results fade over about this many steps.
const MEMORY: f64 = 400.0;
/// One jump counts for at most this many variances. An independent draw averages two.
const LONGEST_JUMP: f64 = 6.0;
/// The variances are from a window of at least this many sweeps.
const LEAST_WINDOW: f64 = 8.0;
/// A move with this share of the work takes a step in every sweep, unless that would make a sweep
/// dearer than both this much work and so many runs of the model.
const MAJOR_SHARE: f64 = 0.2;
const DEAREST_SWEEP: (f64, f64) = (1e6, 120.0);
const MOST_STEPS_IN_A_SWEEP: f64 = 16.0;
/// A step costs at least this, in nanoseconds or so.
const LEAST_COST: f64 = 50.0;

/// What a move is for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Duty {
    /// Whether it changes the continuous values that there are, and which there are.
    pub(super) moves_values: bool,
    pub(super) moves_choices: bool,
    /// Its weight in the work that is not given by merit.
    pub(super) claim: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Standing {
    steps: f64,
    /// The mean cost of a step, and its mean squared jumps in units of variance.
    cost: f64,
    jumps: Testimony,
    /// Steps in each sweep, and the part of a step that is owed.
    rate: f64,
    credit: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Schedule {
    standings: Vec<Standing>,
    window: Moments,
    variances: Option<Testimony>,
}

impl Schedule {
    pub(super) fn make_room(&mut self, moves: usize) {
        self.standings.resize(
            moves,
            Standing {
                rate: 1.0,
                ..Standing::default()
            },
        );
    }

    /// How many steps a move takes in this sweep.
    pub(super) fn steps_due(&mut self, index: usize) -> u32 {
        let standing = &mut self.standings[index];
        let owed = standing.credit + standing.rate;
        standing.credit = owed.fract();
        owed as u32
    }

    pub(super) fn learn(&mut self, index: usize, cost: f64, before: &Testimony, after: &Testimony) {
        let variances = self.variances.unwrap_or_else(|| self.window.variances());
        let standing = &mut self.standings[index];
        standing.steps += 1.0;
        let rate = (3.0 / (standing.steps + 2.0)).max(1.0 / MEMORY);
        standing.cost += rate * (cost.max(LEAST_COST) - standing.cost);
        for (witness, mean) in standing.jumps.iter_mut().enumerate() {
            let square = (after[witness] - before[witness]).powi(2);
            let jump = if variances[witness] > 0.0 {
                square / variances[witness]
            } else {
                0.0
            };
            *mean += rate * (jump.min(LONGEST_JUMP) - *mean);
        }
    }

    pub(super) fn end_sweep(&mut self, testimony: &Testimony) {
        self.window.add(testimony);
    }

    /// Forgets the spread of the states so far, which may still have been on their way, and gives
    /// every move another try.
    pub(super) fn close_window(&mut self) {
        self.standings
            .iter_mut()
            .for_each(|standing| standing.credit = 1.0);
        if self.window.count >= LEAST_WINDOW {
            self.variances = Some(std::mem::take(&mut self.window).variances());
        }
    }

    /// Sets the rates. The share `spare` of the work is spread by claim and not by merit, as a move
    /// may matter in ways that no witness shows.
    pub(super) fn share_out(&mut self, spare: f64, duties: &[Duty], run_work: f64) {
        let is_tried = |standing: &Standing| standing.steps >= TRIAL_STEPS;
        let claim = |(standing, duty): (&Standing, &Duty)| {
            let has_jumped = standing.jumps.iter().any(|&jump| jump > 1e-9);
            duty.claim * if has_jumped { 1.0 } else { 0.2 }
        };
        let mut shares: Vec<f64> = self.standings.iter().zip(duties).map(claim).collect();
        let total: f64 = shares.iter().sum();
        shares.iter_mut().for_each(|share| *share *= spare / total);
        // Values and choices hold each other in place, and a move that changes only one of them
        // soon has nothing more to gain. Its jumps do not show that, so each side has a share.
        type TakesPart = fn(&Duty) -> bool;
        let sides: [(f64, TakesPart); 3] = [
            (0.4, |_| true),
            (0.3, |duty| duty.moves_values),
            (0.3, |duty| duty.moves_choices),
        ];
        for (part, takes_part) in sides {
            add_scaled(
                &mut shares,
                part * (1.0 - spare),
                &self.merits(duties.iter().map(takes_part)),
            );
        }
        let shares = || shares.iter().copied();

        let least_major = shares().fold(0.0, f64::max).min(MAJOR_SHARE);
        let major = shares()
            .zip(&self.standings)
            .filter(|(share, _)| *share >= least_major);
        let sweep = major
            .map(|(share, standing)| standing.cost / share)
            .fold(0.0, f64::max)
            .min(DEAREST_SWEEP.0.max(DEAREST_SWEEP.1 * run_work));
        for (share, standing) in shares().zip(&mut self.standings) {
            let rate = (share * sweep / standing.cost).min(MOST_STEPS_IN_A_SWEEP);
            standing.rate = if is_tried(standing) { rate } else { 1.0 };
        }
    }

    /// The shares that make the sum of the square roots of the witnesses' mixing times least.
    fn merits(&self, take_part: impl Iterator<Item = bool>) -> Vec<f64> {
        let speeds = |standing: &Standing| {
            standing
                .jumps
                .map(|jump| jump / standing.cost.max(LEAST_COST))
        };
        let speeds: Vec<Testimony> = self.standings.iter().map(speeds).collect();
        let mut shares = Vec::from_iter(take_part.map(f64::from));
        for _ in 0..12 {
            let needs: Testimony = std::array::from_fn(|witness| {
                let speed: f64 = shares
                    .iter()
                    .zip(&speeds)
                    .map(|(share, speeds)| share * speeds[witness])
                    .sum();
                // A witness that these moves can hardly reach is left to the others.
                let best = speeds
                    .iter()
                    .map(|speeds| speeds[witness])
                    .fold(0.0, f64::max);
                if best > 1e-100 {
                    speed.max(0.1 * best).powf(-1.5)
                } else {
                    0.0
                }
            });
            for (share, speeds) in shares.iter_mut().zip(&speeds) {
                *share *= speeds
                    .iter()
                    .zip(needs)
                    .map(|(speed, need)| speed * need)
                    .sum::<f64>()
                    .sqrt();
            }
            let total = shares.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            shares.iter_mut().for_each(|share| *share /= total);
        }
        shares
    }
}
