//! NUTS under warm-up: what it learns from each transition, and how it uses that.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::coordinates::Coordinates;
use super::effort;
use super::tree::{Plan, Trajectory};
use crate::inference::adapt::{
    Metric, Schedule, SiteScale, StepSize, Terrain, Window, estimate_metric,
};
use crate::inference::{Chain, Transition, Warmup};
use crate::model::Site;
use crate::sorting::Arrange;

/// For this share of warm-up the metric is still poor.
const EARLY: f64 = 0.1;
/// Long trajectories under a poor metric cost more than they teach.
const EARLY_DEPTH: u32 = 5;
/// Until this share, a site may look wide only because the chain is still on its way.
const SETTLED: f64 = 0.2;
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
    #[serde(default)]
    coordinates: Coordinates,
    /// After warm-up each draw takes so many more, so that a slow site has enough effective draws.
    #[serde(default)]
    extra_transitions: u32,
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
            coordinates: Coordinates::default(),
            extra_transitions: 0,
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
            metric.others.arrange_by_key(|own| own.site.address());
        }
    }

    pub(crate) fn terrain(&self) -> Terrain {
        self.terrain
    }

    pub(crate) fn metric(&self) -> &Metric {
        &self.metric
    }

    /// What warm-up has chosen, to follow "NUTS with".
    pub(crate) fn describe(&self) -> String {
        let mut choices = vec![self.metric.describe()];
        match self.coordinates.centred_sites() {
            0 => {}
            1 => choices.push("1 draw centred".into()),
            count => choices.push(format!("{count} draws centred")),
        }
        if self.extra_transitions > 0 {
            choices.push(format!(
                "{} trajectories a draw",
                1 + self.extra_transitions
            ));
        }
        choices.join(", ")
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
        if warmup.map_or(self.metric.moves_nothing(), |warmup| {
            self.schedule.is_resting(warmup)
        }) {
            return Transition::new(1.0);
        }
        let is_early = warmup.is_some_and(|warmup| warmup.fraction() < EARLY);
        let jitter = self.jitter(chain);
        let usual = self.step_size.current(warmup.is_some()) * jitter;
        let (angle, least_depth) = effort::stride(&self.metric, usual, chain);
        let plan = Plan {
            angle,
            least_depth,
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
        let is_centred = self.coordinates.enter(chain);
        let mut transition = self.trajectory.transition(chain, &self.metric, plan);
        for _ in 0..if warmup.is_none() {
            self.extra_transitions
        } else {
            0
        } {
            let (angle, least_depth) = effort::stride(&self.metric, usual, chain);
            let plan = Plan {
                angle,
                least_depth,
                ..plan
            };
            transition = transition.then(self.trajectory.transition(chain, &self.metric, plan));
        }
        let closing = warmup.filter(|&warmup| self.learn(chain, warmup, transition, target));
        if is_centred {
            self.coordinates.leave(chain);
        }
        if let Some(warmup) = closing {
            self.close_window(chain, warmup);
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

    /// Says whether a window has closed.
    fn learn(
        &mut self,
        chain: &mut Chain<'_>,
        warmup: Warmup,
        transition: Transition,
        target: f64,
    ) -> bool {
        let target = effort::acceptance(&self.metric, target);
        if transition.leapfrog_steps > 0 {
            self.step_size.learn(match self.terrain {
                // Counting a divergence as worse than a rejection makes them rarer.
                Terrain::Smooth if transition.divergent => -1.0 - target,
                Terrain::Smooth => transition.acceptance - target,
                Terrain::Rough => self.trajectory.stepwise_acceptance() - target,
            });
        }
        if !self.schedule.is_collecting(warmup) {
            return false;
        }
        if self.terrain == Terrain::Smooth && warmup.fraction() < EARLY && transition.tree_depth > 2
        {
            // While draws are scarce and dear, any point with its gradient helps.
            for end in self.trajectory.ends() {
                self.window.add_point(chain, end, self.terrain);
            }
        }
        self.window.add_state(chain, self.terrain);
        self.schedule.closes_window(warmup)
    }

    fn close_window(&mut self, chain: &mut Chain<'_>, warmup: Warmup) {
        // Elsewhere other moves share the work, or the target changes.
        let is_alone = self.terrain == Terrain::Smooth && chain.beta == 1.0;
        let (draws, persistence) = (
            self.window.draws(),
            is_alone.then(|| self.window.persistence()),
        );
        if is_alone {
            self.coordinates.learn(chain, &mut self.window);
        }
        self.update_metric();
        self.step_size.loosen();
        let metric = Arc::make_mut(&mut self.metric);
        if persistence.is_some_and(|persistence| effort::is_easy(metric, persistence))
            && self.schedule.end_early(warmup, draws)
            || !is_alone
            || warmup.fraction() < SETTLED
        {
            metric.wide.clear();
        }
        if self.schedule.is_over() {
            self.extra_transitions = persistence.map_or(0, effort::extra_transitions);
        }
    }

    fn update_metric(&mut self) {
        self.metric = Arc::new(estimate_metric(&self.window, self.terrain, &self.metric));
        self.window.clear();
    }
}
