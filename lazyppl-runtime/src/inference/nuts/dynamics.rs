//! lazyHMC1's leapfrog step under a metric.
//!
//! Its constants, sin θ for the drift and tan(θ/2) for the kick, make it an exact rotation of a
//! standard normal. So it leaves no error at sites that only the prior acts on, and almost none in
//! a block whose metric has whitened a nearly normal posterior: there θ can exceed one radian.

use std::sync::Arc;

use crate::inference::adapt::Metric;
use crate::inference::{Chain, Flow, Point};
use crate::model::Site;
use crate::model::trace::{Drift, Speeds, Trace};

/// One state of a trajectory.
#[derive(Clone, Debug, Default)]
pub(super) struct Node {
    pub(super) point: Point,
    /// The position in whitened coordinates, up to a shift; 0 at sites held still.
    whitened: Vec<f64>,
    force: Vec<f64>,
    /// The angle turned since the start; negative backwards.
    time: f64,
}

/// How each slot of the current transition moves.
#[derive(Clone, Debug, Default)]
pub(super) struct Dynamics {
    metric: Arc<Metric>,
    angle: f64,
    /// The state's sites when the slots were last laid out, which is usually still true.
    laid_out_for: Vec<Site>,
    /// No site has been met since.
    is_laid_out: bool,
    block_slots: Vec<u32>,
    /// The block's sites that the state does not read.
    absent: Vec<Site>,
    /// The slots outside the block that move, with their speeds.
    turning: Vec<(u32, f64)>,
    /// The scale in the block, 1 at the other sites that move, and 0 at those held still.
    scale: Vec<f64>,
    kick: Vec<f64>,
    drift: Vec<f64>,
    whitened_drift: Vec<f64>,
    velocity: Vec<f64>,
    scratch: [Vec<f64>; 2],
    /// The block is every slot, in order, so it needs no gathering.
    is_all_block: bool,
    is_read: Vec<bool>,
}

impl Dynamics {
    /// Starts a transition at `node`, and says whether any site will move.
    pub(super) fn start(
        &mut self,
        chain: &mut Chain<'_>,
        metric: &Arc<Metric>,
        angle: f64,
        node: &mut Node,
    ) -> bool {
        chain.lift(&mut node.point);
        let mut trace = chain.evaluator.trace_mut();
        trace.speeds = Some(metric.clone());
        if self.is_laid_out && Arc::ptr_eq(metric, &self.metric) && self.laid_out_for == trace.sites
        {
            self.absent.iter().for_each(|&site| _ = trace.add(site));
        } else {
            self.metric = metric.clone();
            self.lay_out(&mut trace);
        }
        node.point.catch_up(&trace, Drift::Still);

        let slots = trace.sites.len();
        self.set_angle(angle);
        node.time = 0.0;
        node.whitened.clear();
        node.whitened.resize(slots, 0.0);
        for &(slot, speed) in &self.turning {
            node.whitened[slot as usize] = node.point.seeds[slot as usize] / speed;
        }
        self.set_force(node);
        !(self.block_slots.is_empty() && self.turning.is_empty())
    }

    fn lay_out(&mut self, trace: &mut Trace) {
        self.laid_out_for.clone_from(&trace.sites);
        self.is_laid_out = true;
        self.block_slots.clear();
        self.absent.clear();
        self.turning.clear();
        self.scale.clear();
        self.scale.resize(trace.sites.len(), 0.0);
        for member in &self.metric.block {
            let slot = trace.find(member.site).unwrap_or_else(|| {
                self.absent.push(member.site);
                self.scale.push(0.0);
                trace.add(member.site)
            });
            self.block_slots.push(slot as u32);
            self.scale[slot] = member.scale;
        }
        for (slot, (&site, scale)) in trace.sites.iter().zip(&mut self.scale).enumerate() {
            let speed = if *scale == 0.0 {
                self.metric.speed(site)
            } else {
                0.0
            };
            if speed > 0.0 {
                self.turning.push((slot as u32, speed));
                *scale = 1.0;
            }
        }
        self.scratch
            .iter_mut()
            .for_each(|scratch| scratch.resize(self.block_slots.len(), 0.0));
        self.is_all_block = self
            .block_slots
            .iter()
            .copied()
            .eq(0..self.scale.len() as u32);
    }

    /// Sets the size of the steps that follow.
    pub(super) fn set_angle(&mut self, angle: f64) {
        self.angle = angle;
        let (kick, drift) = step_constants(self.angle);

        // A site held still has no force, so its kick does not matter.
        self.kick.clear();
        self.kick.resize(self.scale.len(), kick);
        self.drift.clear();
        self.drift
            .extend(self.scale.iter().map(|scale| scale * drift));
        self.whitened_drift.clear();
        self.whitened_drift.extend(
            self.scale
                .iter()
                .map(|&scale| if scale > 0.0 { drift } else { 0.0 }),
        );
        for index in 0..self.turning.len() {
            self.set_turning_step(self.turning[index]);
        }
    }

    fn set_turning_step(&mut self, (slot, speed): (u32, f64)) {
        let (slot, (kick, drift)) = (slot as usize, step_constants(speed * self.angle));
        (self.kick[slot], self.drift[slot], self.whitened_drift[slot]) =
            (kick, drift, drift / speed);
    }

    /// Gives `node` the sites that the trajectory has met elsewhere or just now.
    #[cold]
    fn catch_up(&mut self, chain: &Chain<'_>, node: &mut Node) {
        let trace = chain.evaluator.trace();
        for slot in self.scale.len()..trace.sites.len() {
            let speed = self.metric.speed(trace.sites[slot]);
            (self.is_laid_out, self.is_all_block) = (false, false);
            self.scale.push(if speed > 0.0 { 1.0 } else { 0.0 });
            for constants in [&mut self.kick, &mut self.drift, &mut self.whitened_drift] {
                constants.push(0.0);
            }
            if speed > 0.0 {
                self.turning.push((slot as u32, speed));
                self.set_turning_step((slot as u32, speed));
            }
        }
        node.point.catch_up(&trace, Drift::Turned(node.time));
        for slot in node.whitened.len()..trace.sites.len() {
            let (seed, speed) = (node.point.seeds[slot], self.metric.speed(trace.sites[slot]));
            node.whitened
                .push(if speed > 0.0 { seed / speed } else { 0.0 });
            node.force
                .push(self.scale[slot] * (node.point.gradient[slot] - seed));
        }
    }

    #[inline]
    fn set_force(&mut self, node: &mut Node) {
        let Point {
            seeds, gradient, ..
        } = &node.point;
        let pulls = gradient.iter().zip(seeds).map(|(slope, seed)| slope - seed);
        let forces = pulls.zip(&self.scale).map(|(pull, scale)| pull * scale);
        node.force.clear();
        node.force.extend(forces);
        if let Some(bend) = &self.metric.bend {
            let slot = |index: usize| self.block_slots[index] as usize;
            let slope = |index| gradient[slot(index)] - seeds[slot(index)];
            for (hub, gain) in bend.carried(|index| seeds[slot(index)], slope) {
                node.force[slot(hub)] += gain * self.scale[slot(hub)];
            }
        }
        if self.metric.correlation.is_some() {
            let mut mixed = std::mem::take(&mut self.velocity);
            self.correlate(&node.force, &mut mixed);
            self.velocity = std::mem::replace(&mut node.force, mixed);
        }
    }

    /// Applies the block's correlation, and copies the other slots.
    #[inline]
    fn correlate(&mut self, vector: &[f64], result: &mut Vec<f64>) {
        let Some(correlation) = &self.metric.correlation else {
            return;
        };
        result.resize(vector.len(), 0.0);
        if self.is_all_block {
            return correlation.apply(vector, result);
        }
        result.copy_from_slice(vector);
        let [gathered, mixed] = &mut self.scratch;
        gathered
            .iter_mut()
            .zip(&self.block_slots)
            .for_each(|(to, &slot)| *to = vector[slot as usize]);
        correlation.apply(gathered, mixed);
        mixed
            .iter()
            .zip(&self.block_slots)
            .for_each(|(&from, &slot)| result[slot as usize] = from);
    }

    /// Sets `to` one step on from `from`; `direction` is 1 or -1.
    pub(super) fn leapfrog(
        &mut self,
        chain: &mut Chain<'_>,
        from: &mut Node,
        direction: i32,
        to: &mut Node,
    ) {
        if from.whitened.len() < self.scale.len() {
            self.catch_up(chain, from);
        }
        let (slots, sign) = (self.scale.len(), f64::from(direction));
        to.time = from.time + sign * self.angle;
        to.point.key = from.point.key;
        to.point.newcomers_energy = from.point.newcomers_energy;
        to.point.has_momenta = true;
        advance(
            &mut to.point.momenta,
            &from.point.momenta,
            sign,
            &self.kick,
            &from.force,
        );
        advance(
            &mut to.whitened,
            &from.whitened,
            sign,
            &self.whitened_drift,
            &to.point.momenta,
        );
        if self.metric.correlation.is_none() {
            advance(
                &mut to.point.seeds,
                &from.point.seeds,
                sign,
                &self.drift,
                &to.point.momenta,
            );
        } else {
            let mut velocity = std::mem::take(&mut self.velocity);
            self.correlate(&to.point.momenta, &mut velocity);
            advance(
                &mut to.point.seeds,
                &from.point.seeds,
                sign,
                &self.drift,
                &velocity,
            );
            self.velocity = velocity;
        }

        self.follow_bend(&from.point.seeds, &mut to.point.seeds);

        chain.differentiate(&mut to.point, Flow::rotation(to.time));

        self.set_force(to);
        for ((momentum, kick), force) in to.point.momenta.iter_mut().zip(&self.kick).zip(&to.force)
        {
            *momentum += sign * kick * force;
        }
        if to.point.seeds.len() > slots {
            self.catch_up(chain, to);
            // The rotation has already given the newcomers the prior's half of the last kick.
            for slot in slots..to.point.seeds.len() {
                to.point.momenta[slot] += sign * self.kick[slot] * to.point.gradient[slot];
            }
        }
    }

    /// Adds to a straight move the change in each site's shift.
    #[inline]
    fn follow_bend(&self, from: &[f64], to: &mut [f64]) {
        if let Some(bend) = &self.metric.bend {
            let terms = |seeds: &[f64]| bend.terms(|index| seeds[self.block_slots[index] as usize]);
            let (before, after) = (terms(from), terms(to));
            let shifts = bend.shifts(std::array::from_fn(|term| after[term] - before[term]));
            (self.block_slots.iter().zip(shifts))
                .for_each(|(&slot, shift)| to[slot as usize] += shift);
        }
    }

    /// Whether going on from either end would bring the two closer.
    ///
    /// Only the block and the sites read at these two nodes count. Counting every slot would make
    /// the answer depend on where the trajectory began, and bias the chain. If the block has wide
    /// sites, only those count.
    pub(super) fn is_u_turn(&mut self, chain: &Chain<'_>, ends: [&mut Node; 2]) -> bool {
        let slots = self.scale.len();
        let [mut early, mut late] = ends;
        if early.time > late.time {
            std::mem::swap(&mut early, &mut late);
        }
        for node in [&mut *early, &mut *late] {
            if node.whitened.len() < slots {
                self.catch_up(chain, node);
            }
        }
        let spans = late
            .whitened
            .iter()
            .zip(&early.whitened)
            .map(|(late, early)| late - early);
        let terms = spans.zip(early.point.momenta.iter().zip(&late.point.momenta));
        let add = |sums: [f64; 2], (span, (early, late)): (f64, (&f64, &f64))| {
            [sums[0] + span * early, sums[1] + span * late]
        };
        let sums = if !self.metric.wide.is_empty() {
            let slots = self
                .metric
                .wide
                .iter()
                .map(|&index| self.block_slots[index] as usize);
            let term = |slot: usize| {
                let span = late.whitened[slot] - early.whitened[slot];
                (
                    span,
                    (&early.point.momenta[slot], &late.point.momenta[slot]),
                )
            };
            slots.map(term).fold([0.0; 2], add)
        } else if self.turning.is_empty()
            || early.point.reads.len().max(late.point.reads.len()) == slots
        {
            terms.fold([0.0; 2], add)
        } else {
            self.is_read.clear();
            self.is_read.resize(slots, false);
            for &slot in early
                .point
                .reads
                .iter()
                .chain(&late.point.reads)
                .chain(&self.block_slots)
            {
                self.is_read[slot as usize] = true;
            }
            terms
                .zip(&self.is_read)
                .filter(|(_, is_read)| **is_read)
                .map(|(term, _)| term)
                .fold([0.0; 2], add)
        };
        !(sums[0] > 0.0 && sums[1] > 0.0)
    }
}

/// The kick and the drift for a step of `angle`.
#[inline]
fn step_constants(angle: f64) -> (f64, f64) {
    let kick = (0.5 * angle).tan();
    (kick, 2.0 * kick / (1.0 + kick * kick))
}

#[inline(always)]
fn advance(to: &mut Vec<f64>, from: &[f64], sign: f64, steps: &[f64], rates: &[f64]) {
    to.clear();
    to.extend(
        from.iter()
            .zip(steps)
            .zip(rates)
            .map(|((from, step), rate)| from + sign * step * rate),
    );
}
