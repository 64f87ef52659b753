//! A proposal in the making: finitely many seeds, standing for the whole infinite tree.

use crate::inference::slices::sum_of_squares;
use crate::model::trace::{Drift, Trace, rotation};

/// What a kernel has done so far, in this transition, to every site that nothing has read.
///
/// When the model first reads such a site, the flow is applied to it, so it holds what it would
/// hold had it been moved from the start.
#[derive(Clone, Copy, Debug)]
pub struct Flow(pub(crate) Drift);

impl Flow {
    /// Unread sites have not moved.
    #[must_use]
    pub fn still() -> Self {
        Self(Drift::Still)
    }

    /// Each unread site's seed and momentum have turned clockwise by `angle`, in all.
    #[must_use]
    pub fn rotation(angle: f64) -> Self {
        Self(Drift::Turned(angle))
    }

    /// Each unread site's seed and momentum, as a column, have been multiplied by `rows`.
    #[must_use]
    pub fn linear(rows: [[f64; 2]; 2]) -> Self {
        Self(Drift::Linear(rows))
    }
}

/// Seeds and momenta, one for each of the sites that the transition has met: see [`Chain::site`](super::Chain::site).
///
/// A kernel keeps its points between transitions, so that their buffers are reused.
#[derive(Clone, Debug, Default)]
pub struct Point {
    pub(crate) seeds: Vec<f64>,
    /// Empty in a move that uses no momentum.
    pub(crate) momenta: Vec<f64>,
    pub(crate) gradient: Vec<f64>,
    pub(crate) reads: Vec<u32>,
    pub(crate) log_weight: f64,
    /// The energy that the sites met on the way had when the transition began.
    pub(crate) newcomers_energy: f64,
    pub(crate) has_momenta: bool,
    pub(crate) has_gradient: bool,
    /// The key of the transition that this point belongs to.
    pub(crate) key: u64,
}

impl Point {
    /// The seeds.
    #[must_use]
    pub fn seeds(&self) -> &[f64] {
        &self.seeds
    }

    /// The seeds, to be moved.
    pub fn seeds_mut(&mut self) -> &mut [f64] {
        &mut self.seeds
    }

    /// The momenta; empty unless the transition began with [`Chain::lift`](super::Chain::lift).
    #[must_use]
    pub fn momenta(&self) -> &[f64] {
        &self.momenta
    }

    /// The seeds and momenta, to be moved, and the gradient of the tempered log weight as last
    /// computed. The gradient leaves out the seeds' normal prior.
    pub fn phase_mut(&mut self) -> (&mut [f64], &mut [f64], &[f64]) {
        (&mut self.seeds, &mut self.momenta, &self.gradient)
    }

    /// The slots that the model read here, in order.
    pub fn reads(&self) -> impl ExactSizeIterator<Item = usize> {
        self.reads.iter().map(|&slot| slot as usize)
    }

    /// The model's log weight here, as last computed, before tempering.
    #[must_use]
    pub fn log_weight(&self) -> f64 {
        self.log_weight
    }

    /// The log of the normal densities of all seeds and momenta, up to a constant that is the same
    /// for every point of one transition. Sites that were merely rotated cancel out of it.
    #[must_use]
    pub fn log_prior(&self) -> f64 {
        self.newcomers_energy - 0.5 * (sum_of_squares(&self.seeds) + sum_of_squares(&self.momenta))
    }

    /// Extends this point to every site that the transition has met.
    #[inline]
    pub(crate) fn catch_up(&mut self, trace: &Trace, drift: Drift) {
        let known = if self.has_momenta {
            self.momenta.len()
        } else {
            self.seeds.len()
        };
        if known < trace.sites.len() {
            self.add_newcomers(trace, drift, known);
        }
    }

    #[cold]
    fn add_newcomers(&mut self, trace: &Trace, drift: Drift, known: usize) {
        self.seeds.truncate(known);
        let drift = match drift {
            Drift::Turned(angle) if trace.speeds.is_none() => Drift::Linear(rotation(angle)),
            other => other,
        };
        for &site in &trace.sites[known..] {
            if self.has_momenta {
                let origin = trace.origin(site);
                let [seed, momentum] = trace.catch_up(site, origin, drift);
                self.seeds.push(seed);
                self.momenta.push(momentum);
                self.newcomers_energy += 0.5 * sum_of_squares(&origin);
            } else {
                let seed = site.fresh_seed(trace.key);
                self.seeds.push(seed);
                self.newcomers_energy += 0.5 * seed * seed;
            }
        }
        self.gradient.resize(self.seeds.len(), 0.0);
    }
}
