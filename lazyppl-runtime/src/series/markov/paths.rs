//! Draws of a hidden Markov chain's path.

use super::Chain;
use super::logs::Logs;
use crate::distributions::categorical;
use crate::{Meas, Seeds};

/// The paths of so many `steps`, given the observations at the first few.
pub(super) struct Paths {
    pub(super) logs: Logs,
    pub(super) chain: Chain,
    pub(super) steps: usize,
}

impl Paths {
    pub(super) fn draw(&self, seeds: Seeds<'_>) -> Vec<usize> {
        let mut path = self.logs.draw_path(seeds);
        for step in path.len()..self.steps {
            let next = categorical(self.chain.after(path.last().copied()));
            path.push(next.run(seeds.element(step as u64)));
        }
        path
    }
}
