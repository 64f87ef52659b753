//! A few numbers that show how far a chain has moved, whatever the model is.
//!
//! They are the log weight, the number of sites, and for each call site the number and the sum of
//! its seeds. What the model records is not among them, as `record!` runs for kept draws only.

use serde::{Deserialize, Serialize};

use super::census::{Census, Family};
use crate::inference::chain::State;
use crate::model::script::Nature;

const MOST_FAMILIES: usize = 14;
const COUNT: usize = 2 + 2 * MOST_FAMILIES;

/// The witnesses' values in one state. Those not yet in use are zero.
pub(crate) type Testimony = [f64; COUNT];

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Witnesses {
    /// In the order in which they were taken on.
    families: Vec<u64>,
    /// Those whose sum is left out.
    unsummed: Vec<u64>,
}

impl Witnesses {
    /// Takes on the call sites whose seeds stand for values. Other seeds only steer, within wide
    /// plateaus, and how they move there does not matter; nor does the sum of many discrete ones.
    pub(super) fn update(&mut self, census: &Census) {
        let drawn = (census.families.iter()).filter(|family| family.nature != Nature::Side);
        let is_steering = |family: &&Family| family.nature == Nature::Discrete && !family.is_few();
        self.unsummed = drawn
            .clone()
            .filter(is_steering)
            .map(|family| family.id)
            .collect();
        for family in drawn
            .map(|family| family.id)
            .chain(census.smooth.0.iter().copied())
        {
            if self.families.len() < MOST_FAMILIES && !self.families.contains(&family) {
                self.families.push(family);
            }
        }
    }

    pub(super) fn of(&self, state: &State) -> Testimony {
        let mut testimony = [0.0; COUNT];
        (testimony[0], testimony[1]) = (state.log_weight, state.sites.len() as f64);
        for (site, seed) in state.sites.iter().zip(&state.seeds) {
            if let Some(index) = self
                .families
                .iter()
                .position(|&family| family == site.family())
            {
                testimony[2 + 2 * index] += 1.0;
                testimony[3 + 2 * index] += seed;
            }
        }
        for (family, sum) in self
            .families
            .iter()
            .zip(testimony[3..].iter_mut().step_by(2))
        {
            *sum = if self.unsummed.contains(family) {
                0.0
            } else {
                *sum
            };
        }
        testimony
    }
}

/// The running means and variances of the witnesses.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Moments {
    pub(crate) count: f64,
    means: Testimony,
    scatter: Testimony,
}

impl Moments {
    pub(crate) fn add(&mut self, testimony: &Testimony) {
        self.count += 1.0;
        for ((mean, scatter), value) in self.means.iter_mut().zip(&mut self.scatter).zip(testimony)
        {
            let deviation = value - *mean;
            *mean += deviation / self.count;
            *scatter += deviation * (value - *mean);
        }
    }

    /// Zero for a witness that has changed by no more than rounding.
    pub(crate) fn variances(&self) -> Testimony {
        std::array::from_fn(|index| {
            let variance = self.scatter[index] / self.count;
            if variance > 1e-26 * self.means[index].powi(2) {
                variance
            } else {
                0.0
            }
        })
    }
}
