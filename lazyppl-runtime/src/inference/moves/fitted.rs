//! Completes a jump by drawing its continuous sites from a Laplace fit, both ways.
//!
//! A new term or cluster drawn from a wide prior almost never fits. This puts it where the data do.

use std::sync::Arc;

use lazyppl_ad::special::normal_quantile;
use serde::{Deserialize, Serialize};

use super::session::Session;
use crate::inference::adapt::{Gaussian, laplace};
use crate::inference::{Chain, Flow, Point};
use crate::model::Site;
use crate::model::trace::Redirect;

const NEWTON_STEPS: usize = 4;
/// The error of a fit grows with its sites, and so does its cost.
const MOST_FITTED: usize = 64;

/// Which of the sites with gradients a jump draws afresh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Extent {
    Newborn,
    All,
}

/// The families that have shown a gradient, sorted. A fit starts their newborn sites at zero.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Smooth(pub(super) Vec<u64>);

impl Smooth {
    pub(super) fn contains(&self, family: u64) -> bool {
        self.0.binary_search(&family).is_ok()
    }
}

impl Redirect for Smooth {
    fn seed(&self, site: Site, uniform: f64) -> f64 {
        if self.contains(site.family()) {
            0.0
        } else {
            normal_quantile(uniform.max(f64::EPSILON))
        }
    }
}

impl Session<'_, '_> {
    /// To be called between [`begin`](Self::begin) and the first run of a jump that is to be fitted.
    pub(super) fn expect_fit(&mut self, smooth: &Arc<Smooth>) {
        self.chain.evaluator.trace_mut().redirect = Some(smooth.clone());
    }

    /// Fits the jump whose first run has been made, and decides on it. `correction` gives the rest
    /// of the log ratio, after the run at the final proposal.
    pub(super) fn decide_fitted(
        &mut self,
        extent: Extent,
        smooth: &Smooth,
        correction: impl FnOnce(&Self) -> f64,
    ) {
        let count = self.chain.state.sites.len();
        let mut is_read = vec![false; self.point.seeds.len()];
        self.point.reads().for_each(|slot| is_read[slot] = true);
        let is_smooth = |&slot: &usize| smooth.contains(self.chain.site(slot).family());
        let is_all = extent == Extent::All;
        let onward = self.point.reads().filter(|&slot| is_all || slot >= count);
        let onward: Vec<usize> = onward.filter(is_smooth).collect();
        let back = (0..count).filter(|&slot| is_all || !is_read[slot]);
        let back: Vec<usize> = back.filter(is_smooth).collect();

        let is_feasible =
            self.point.log_weight.is_finite() && onward.len().max(back.len()) <= MOST_FITTED;
        let Some(onward_excess) = is_feasible.then(|| self.draw_fitted(&onward)).flatten() else {
            self.chain.judge(f64::NEG_INFINITY, 0.0);
            return;
        };
        let gain =
            self.chain.log_weight(&self.point) - self.chain.beta * self.chain.state.log_weight;
        let correction = correction(self) - onward_excess;
        let notes = self.take_notes();

        // The way back starts as the way there did: the jump undone, and the newborn at zero.
        let mut start = self.point.clone();
        start.seeds[..count].copy_from_slice(&self.chain.state.seeds);
        for &slot in &back {
            start.seeds[slot] = if is_read[slot] {
                self.point.seeds[slot]
            } else {
                0.0
            };
        }
        self.script().structure.clone_from(&self.now.structure);
        let before: Vec<f64> = back
            .iter()
            .map(|&slot| self.chain.state.seeds[slot])
            .collect();
        let back_excess = match back.is_empty() {
            true => 0.0,
            false => fit(
                self.chain,
                &mut start,
                &back,
                &Vec::from_iter(0..count as u32),
            )
            .map_or(f64::NEG_INFINITY, |fit| fit.log_excess(1.0, &before)),
        };
        if self.chain.judge(gain, correction + back_excess).1 {
            self.accept(notes);
        }
    }

    /// Draws these slots of the proposal and runs the model there. Gives the draw's log excess.
    fn draw_fitted(&mut self, slots: &[usize]) -> Option<f64> {
        if slots.is_empty() {
            return Some(0.0);
        }
        let reads = self.point.reads.clone();
        let fit = fit(self.chain, &mut self.point, slots, &reads)?;
        let seeds = fit.draw(1.0, &mut self.chain.rng);
        slots
            .iter()
            .zip(&seeds)
            .for_each(|(&slot, &seed)| self.point.seeds[slot] = seed);
        self.weigh();
        (self.point.reads == reads).then(|| fit.log_excess(1.0, &seeds))
    }
}

/// The fit on `slots` from `point`, among the states that make just these `reads`.
fn fit(
    chain: &mut Chain<'_>,
    point: &mut Point,
    slots: &[usize],
    reads: &[u32],
) -> Option<Gaussian> {
    let start = slots.iter().map(|&slot| point.seeds[slot]).collect();
    laplace(start, NEWTON_STEPS, &mut |seeds, slope| {
        slots
            .iter()
            .zip(seeds)
            .for_each(|(&slot, &seed)| point.seeds[slot] = seed);
        chain.differentiate(point, Flow::still());
        let mut height = chain.log_weight(point);
        for ((&slot, seed), slope) in slots.iter().zip(seeds).zip(slope) {
            *slope = point.gradient[slot] - seed;
            height -= 0.5 * seed * seed;
        }
        if point.reads == reads {
            height
        } else {
            f64::NEG_INFINITY
        }
    })
}
