//! Which local moves one call site gets, and how large.

use std::f64::consts::FRAC_PI_2;

use serde::{Deserialize, Serialize};

use crate::inference::Chain;

const NUDGE_ACCEPTANCE: f64 = 0.4;
/// Nearly a half turn: a discrete choice usually flips, and the seed's size still mixes.
const REFLECTION_ANGLE: f64 = 2.8;
/// Every kind of move keeps this share of the best one's, whatever warm-up has seen.
const LEAST_SHARE: f64 = 0.05;

/// Seeds fall into this many zones, of equal width within 2 of the origin.
const ZONES: usize = 16;
/// A move between two zones that has never changed anything is still made this often.
const LEAST_INTEREST: f32 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Move {
    Redraw,
    Nudge,
    Reflect,
    Block,
    Exchange,
}

const MOVES: [Move; 5] = [
    Move::Redraw,
    Move::Nudge,
    Move::Reflect,
    Move::Block,
    Move::Exchange,
];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Mix {
    log_nudge: f64,
    /// By kind of move: how often it was tried, the mean of its worth, and its chance.
    tries: [f64; 5],
    worth: [f64; 5],
    chance: [f64; 5],
    /// By pair of zones: how often a move between them changes the weight or the sites read.
    interest: Vec<f32>,
}

impl Default for Mix {
    fn default() -> Self {
        Self {
            log_nudge: -0.5,
            tries: [0.0; 5],
            worth: [0.1; 5],
            chance: [0.2; 5],
            interest: vec![1.0; ZONES * ZONES],
        }
    }
}

impl Mix {
    /// A kind of move, and the angle by which it turns the seed towards a fresh one.
    pub(super) fn choose(&self, chain: &mut Chain<'_>) -> (Move, f64) {
        match MOVES[chain.choose(1.0, self.chance).unwrap_or(0)] {
            Move::Nudge => (
                Move::Nudge,
                (self.log_nudge + 0.5 - 1.5 * chain.uniform())
                    .exp()
                    .min(FRAC_PI_2),
            ),
            kind => (kind, REFLECTION_ANGLE),
        }
    }

    /// The chance of bothering with a move between these two seeds. A discrete choice has wide
    /// plateaus, and running the model within one is wasted. The chance is the same both ways, so
    /// it drops out of the acceptance ratio.
    pub(super) fn interest(&self, seeds: [f64; 2]) -> f64 {
        f64::from((2.0 * self.interest[zone_pair(seeds)]).max(LEAST_INTEREST))
    }

    pub(super) fn learn_interest(&mut self, seeds: [f64; 2], is_idle: bool) {
        let interest = &mut self.interest[zone_pair(seeds)];
        *interest += 0.1 * (f32::from(u8::from(!is_idle)) - *interest);
    }

    pub(super) fn learn(&mut self, kind: Move, acceptance: f64, worth: f64) {
        let index = kind as usize;
        self.tries[index] += 1.0;
        // Old results fade, since the chain is still settling and its temperature may change.
        self.worth[index] +=
            (worth - self.worth[index]) * (2.0 / (self.tries[index] + 4.0)).max(0.002);
        if kind == Move::Nudge {
            let gain = (2.0 / self.tries[index].sqrt()).max(0.05);
            self.log_nudge =
                (self.log_nudge + gain * (acceptance - NUDGE_ACCEPTANCE)).clamp(-25.0, 0.5);
        }
        let best = self
            .worth
            .iter()
            .fold(f64::MIN_POSITIVE, |best, &worth| best.max(worth));
        let mut shares = self.worth.map(|worth| (worth / best).powi(3) + LEAST_SHARE);
        // A narrow posterior makes nudges short, but then nothing else moves it at all.
        if self.log_nudge < -1.0 {
            shares[Move::Nudge as usize] += 0.5;
        }
        let total: f64 = shares.iter().sum();
        self.chance = shares.map(|share| share / total);
    }
}

fn zone_pair(seeds: [f64; 2]) -> usize {
    let [a, b] = seeds.map(|seed| (((seed + 2.0) * ZONES as f64 / 4.0) as usize).min(ZONES - 1));
    a.min(b) * ZONES + a.max(b)
}
