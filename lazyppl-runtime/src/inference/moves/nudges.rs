//! Nudges one continuous seed at a time. Where the stiffness of a seed changes with the state, as
//! that of a cluster's mean does with its size, this can be cheaper than any trajectory.

use std::f64::consts::FRAC_PI_2;

use serde::{Deserialize, Serialize};

use super::fitted::Smooth;
use super::stride::{Stride, Strides};
use crate::inference::{Chain, Point};

const BATCH: usize = 16;
const ACCEPTANCE: f64 = 0.4;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Nudges {
    angles: Strides,
    #[serde(skip)]
    point: Point,
}

impl Nudges {
    pub(super) fn step(&mut self, chain: &mut Chain<'_>, smooth: &Smooth) {
        let (point, mut slots) = (&mut self.point, Vec::new());
        for _ in 0..BATCH {
            if slots.is_empty() {
                let sites = chain.state.sites.iter().enumerate();
                slots.extend(
                    sites
                        .filter(|(_, site)| smooth.contains(site.family()))
                        .map(|(slot, _)| slot),
                );
            }
            let Some(&slot) = slots.get(chain.below(slots.len().max(1))) else {
                return;
            };
            let angle = self.angles.of(chain.state.sites[slot].family());
            chain.begin(point);
            point.seeds[slot] = turn(point.seeds[slot], *angle, chain);
            chain.weigh(point);
            let is_same_shape = point.reads().eq(0..chain.state.sites.len());
            let is_smooth = |&slot: &usize| smooth.contains(chain.site(slot).family());
            let rivals = if is_same_shape {
                slots.len()
            } else {
                point.reads().filter(is_smooth).count()
            };
            let gain = chain.log_weight(point) - chain.beta * chain.state.log_weight;
            let (acceptance, is_accepted) =
                chain.judge(gain, (slots.len() as f64 / rivals as f64).ln());
            if is_accepted {
                chain.accept(point);
                slots.truncate(if is_same_shape { slots.len() } else { 0 });
            }
            angle.learn(chain, acceptance - ACCEPTANCE, FRAC_PI_2);
        }
    }
}

/// Turns a seed towards a fresh one by about `angle`, which keeps its prior.
pub(super) fn turn(seed: f64, angle: Stride, chain: &mut Chain<'_>) -> f64 {
    let (sin, cos) = (angle.get() * (2.0 * chain.uniform() - 1.0).exp())
        .min(FRAC_PI_2)
        .sin_cos();
    cos * seed + sin * chain.normal()
}
