//! NUTS under warm-up: what it learns from each transition, and how it uses that.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::tree::{Plan, Trajectory};
use crate::inference::adapt::{
    Metric, Schedule, SiteScale, StepSize, Terrain, Window, estimate_metric,
};
use crate::inference::{Chain, Transition, Warmup};
use crate::model::Site;

/// For this share of warm-up the metric is still poor.
const EARLY: f64 = 0.1;
/// Long trajectories under a poor metric cost more than they teach.
const EARLY_DEPTH: u32 = 5;
/// On rough terrain, only a divergence at this share of the usual step size is reported.
const TELLING_JITTER: f64 = 0.1;

/// NUTS and everything that warm-up learns for it, at one temperature.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Tuner {
    terrain: Terrain,
    metric: Arc<Metric>,
    step_size: StepSize,
    schedule: Schedule,
    window: Window,
    has_started: bool,
    #[serde(skip)]
    trajectory: Trajectory,
}

impl Tuner {
    /// With `holds_steering_sites`, call sites that warm-up never saw a gradient at stay still.
    pub(crate) fn new(terrain: Terrain, holds_steering_sites: bool) -> Self {
        let fallback = if holds_steering_sites { 0.0 } else { 1.0 };
        Self {
            terrain,
            metric: Arc::new(Metric {
                fallback,
                ..Metric::default()
            }),
            step_size: StepSize::default(),
            schedule: Schedule::default(),
            window: Window::default(),
            has_started: false,
            trajectory: Trajectory::default(),
        }
    }

    /// Begins with these scales, for a chain that starts within the posterior.
    pub(crate) fn start_from(&mut self, scales: &[(Site, f64)]) {
        self.has_started = true;
        let metric = Arc::make_mut(&mut self.metric);
        let scales = scales
            .iter()
            .map(|&(site, scale)| SiteScale { site, scale });
        if self.terrain == Terrain::Smooth {
            metric.block = scales.collect();
        } else {
            metric.others = scales
                .map(|own| SiteScale {
                    scale: own.scale.min(1.0),
                    ..own
                })
                .collect();
            metric.others.sort_unstable_by_key(|own| own.site.address());
        }
    }

    pub(crate) fn terrain(&self) -> Terrain {
        self.terrain
    }

    pub(crate) fn metric(&self) -> &Metric {
        &self.metric
    }

    pub(crate) fn step(
        &mut self,
        chain: &mut Chain<'_>,
        max_depth: u32,
        target: f64,
    ) -> Transition {
        if !std::mem::replace(&mut self.has_started, true) {
            self.window.add_state(chain, self.terrain);
            self.update_metric();
        }
        let warmup = chain.warmup();
        if warmup.is_none() && self.metric.moves_nothing() {
            return Transition::new(1.0);
        }
        let is_early = warmup.is_some_and(|warmup| warmup.fraction() < EARLY);
        let jitter = self.jitter(chain);
        let plan = Plan {
            angle: self.step_size.current(warmup.is_some()) * jitter,
            max_depth: if is_early {
                max_depth.min(EARLY_DEPTH)
            } else {
                max_depth
            },
            tests_seams: true,
            ignores_momentum: false,
            refines_steps: warmup.is_none() && self.terrain == Terrain::Smooth,
            measures_steps: warmup.is_some() && self.terrain == Terrain::Rough,
        };
        let transition = self.trajectory.transition(chain, &self.metric, plan);
        if let Some(warmup) = warmup {
            self.learn(chain, warmup, transition, target);
        }
        // On rough terrain the usual step is expected to fail in the stiffest states, which the
        // small steps are for. Only their failure means that part of the posterior is out of reach.
        let is_telling = self.terrain == Terrain::Smooth || jitter < TELLING_JITTER;
        Transition {
            divergent: transition.divergent && is_telling,
            ..transition
        }
    }

    /// A little jitter breaks resonance. On rough terrain the stiffness changes with the state,
    /// so some steps are far smaller.
    fn jitter(&self, chain: &mut Chain<'_>) -> f64 {
        let draw = chain.uniform();
        match self.terrain {
            Terrain::Rough if draw < 0.1 => (-30.0 * draw).exp(),
            _ => 0.9 + 0.2 * draw,
        }
    }

    fn learn(
        &mut self,
        chain: &mut Chain<'_>,
        warmup: Warmup,
        transition: Transition,
        target: f64,
    ) {
        if transition.leapfrog_steps > 0 {
            self.step_size.learn(match self.terrain {
                // Counting a divergence as worse than a rejection makes them rarer.
                Terrain::Smooth if transition.divergent => -1.0 - target,
                Terrain::Smooth => transition.acceptance - target,
                Terrain::Rough => self.trajectory.stepwise_acceptance() - target,
            });
        }
        if !self.schedule.is_collecting(warmup) {
            return;
        }
        if self.terrain == Terrain::Smooth && warmup.fraction() < EARLY && transition.tree_depth > 2
        {
            // While draws are scarce and dear, any point with its gradient helps.
            for end in self.trajectory.ends() {
                self.window.add_point(chain, end, self.terrain);
            }
        }
        self.window.add_state(chain, self.terrain);
        if self.schedule.closes_window(warmup) {
            self.update_metric();
            self.step_size.loosen();
        }
    }

    fn update_metric(&mut self) {
        self.metric = Arc::new(estimate_metric(&self.window, self.terrain, &self.metric));
        self.window.clear();
    }
}
