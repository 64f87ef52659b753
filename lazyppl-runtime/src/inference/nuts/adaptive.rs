//! Lazy NUTS that finds its own step size and metric.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Metric;
use super::tree::{Plan, Trajectory};
use crate::inference::adapt::{
    Schedule, StepSize, Terrain, Window, estimate_metric, rescue, survey,
};
use crate::inference::engine::Findings;
use crate::inference::kernel::{decode, encode};
use crate::inference::kernels::require;
use crate::inference::{Chain, Kernel, RestoreError, Transition, Warmup};

const DEFAULT_DEPTH: u32 = 10;
/// Long trajectories under a poor metric cost more than they teach.
const EARLY_DEPTH: u32 = 5;
/// At these percentages of warm-up, a chain that is still far from the posterior is brought in.
const RESCUES: [usize; 2] = [4, 15];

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
        let is_early = warmup.is_some_and(|warmup| warmup.fraction() < 0.1);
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
        if self.terrain == Terrain::Smooth && warmup.fraction() < 0.1 && transition.tree_depth > 2 {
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

/// Lazy NUTS with a step size and a metric found during warm-up. It moves every site.
///
/// Each address gets a scale, which unseen addresses inherit from their call site. The sites that
/// every draw reads get a dense or low-rank metric too, if it fits held-out draws better.
///
/// ```
/// # use lazyppl::prelude::*;
/// let model = lazyppl::model! {
///     let x = sample!(normal(0, 100));
///     observe!(normal(x, 0.01), 3.0);
///     record!(x);
/// };
/// let posterior = Sampler::new().kernel(AdaptiveNuts::new()).seed(1).run(&model)?;
/// assert!(posterior.column("x")?.iter().all(|x| (x - 3.0).abs() < 0.06));
/// # Ok::<(), lazyppl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct AdaptiveNuts {
    max_depth: u32,
    target: f64,
    learnt: Learnt,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Learnt {
    tuner: Option<Tuner>,
    draws: u64,
    draws_at_max_depth: u64,
}

impl AdaptiveNuts {
    /// Aims at an acceptance of 0.85, with trajectories of at most 1,024 states.
    #[must_use]
    pub fn new() -> Self {
        Self {
            max_depth: DEFAULT_DEPTH,
            target: 0.85,
            learnt: Learnt::default(),
        }
    }

    /// Allows trajectories of `2^depth` states.
    #[must_use]
    pub fn max_depth(self, depth: u32) -> Self {
        Self {
            max_depth: depth,
            ..self
        }
    }

    /// Aims at this mean acceptance. Nearer 1, steps are smaller and divergences rarer.
    #[must_use]
    pub fn target_acceptance(self, acceptance: f64) -> Self {
        Self {
            target: acceptance,
            ..self
        }
    }

    /// For a caller that has surveyed the model already.
    pub(crate) fn on(terrain: Terrain) -> Self {
        let learnt = Learnt {
            tuner: Some(Tuner::new(terrain, false)),
            ..Learnt::default()
        };
        Self {
            learnt,
            ..Self::new()
        }
    }
}

impl Default for AdaptiveNuts {
    fn default() -> Self {
        Self::new()
    }
}

impl Kernel for AdaptiveNuts {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        require(
            (1..=30).contains(&self.max_depth),
            self,
            "the depth must be between 1 and 30",
        );
        require(
            self.target > 0.0 && self.target < 1.0,
            self,
            "the acceptance must be between 0 and 1",
        );
        let learnt = &mut self.learnt;
        let tuner = learnt
            .tuner
            .get_or_insert_with(|| Tuner::new(survey(chain).terrain(), false));
        let is_due = |warmup: Warmup| {
            RESCUES
                .map(|percent| warmup.length() * percent / 100)
                .contains(&warmup.iteration())
        };
        if tuner.terrain == Terrain::Smooth && chain.warmup().is_some_and(is_due) && rescue(chain) {
            *tuner = Tuner::new(Terrain::Smooth, false);
        }
        let transition = tuner.step(chain, self.max_depth, self.target);
        if chain.warmup().is_none() {
            learnt.draws += 1;
            learnt.draws_at_max_depth += u64::from(transition.tree_depth == self.max_depth);
        }
        transition
    }

    fn name(&self) -> String {
        format!(
            "adaptive lazy NUTS (acceptance {}, depth at most {})",
            self.target, self.max_depth
        )
    }

    fn save(&self) -> Vec<u8> {
        encode(&self.learnt)
    }

    fn restore(&mut self, saved: &[u8]) -> Result<(), RestoreError> {
        self.learnt = decode(saved)?;
        Ok(())
    }

    fn report(&self, findings: &mut Findings) {
        let Learnt {
            tuner: Some(tuner),
            draws,
            draws_at_max_depth,
        } = &self.learnt
        else {
            return;
        };
        findings.method = format!("adaptive lazy NUTS with {}", tuner.metric.describe());
        if self.max_depth >= DEFAULT_DEPTH && 4 * draws_at_max_depth > *draws {
            let warning = "Over a quarter of the trajectories were cut off at the greatest depth. \
                           Warm up for longer, or reparameterise the model.";
            findings.warnings.push(warning.into());
        }
    }
}
