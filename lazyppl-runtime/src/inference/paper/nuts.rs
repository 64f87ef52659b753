//! The paper's lazyNUTS, with a given step size.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use super::startup::{describe_startup, improve_start, is_starting_up, jittered};
use crate::inference::adapt::Metric;
use crate::inference::kernel::require;
use crate::inference::nuts::{Plan, Trajectory, require_depth};
use crate::inference::{Chain, Kernel, Transition};

/// The paper's lazyNUTS: lazyHMC1's integrator, doubled until the trajectory turns back.
///
/// The U-turn test uses the sites read at the two ends of each subtree. For a step size and scales
/// found by warm-up, use [`AdaptiveNuts`](crate::inference::AdaptiveNuts).
///
/// ```
/// # use lazyppl::prelude::*;
/// let sampler = Sampler::new().kernel(Nuts::new(0.1, 5)).seed(1);
/// let posterior = sampler.run(&lazyppl::model! { record!(x = sample!(normal(0, 1))) })?;
/// assert_eq!(posterior.column("x")?.len(), 4000);
/// # Ok::<(), lazyppl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Nuts {
    step: f64,
    max_depth: u32,
    startup: usize,
    metric: Arc<Metric>,
    trajectory: Trajectory,
}

impl Nuts {
    /// Trajectories of at most `2^max_depth` states. Each iteration draws its step size uniformly
    /// between half and one and a half times `step`, an angle below π/2.
    #[must_use]
    pub fn new(step: f64, max_depth: u32) -> Self {
        Self {
            step,
            max_depth,
            startup: 0,
            metric: Metric::unit().into(),
            trajectory: Trajectory::default(),
        }
    }

    /// The paper's start-up heuristic: the first `iterations` of warm-up leave the momentum out of
    /// the states' weights, and so climb quickly.
    #[must_use]
    pub fn startup(self, iterations: usize) -> Self {
        Self {
            startup: iterations,
            ..self
        }
    }
}

impl Kernel for Nuts {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        require(
            self.step > 0.0 && self.step < FRAC_PI_2,
            self,
            "the step size must be between 0 and π/2",
        );
        require_depth(self.max_depth, self);
        improve_start(chain, self.startup);
        let plan = Plan {
            angle: jittered(chain, self.step),
            least_depth: 0,
            max_depth: self.max_depth,
            tests_seams: false,
            ignores_momentum: is_starting_up(chain, self.startup),
            measures_steps: false,
            refines_steps: false,
        };
        self.trajectory.transition(chain, &self.metric, plan)
    }

    fn name(&self) -> String {
        let startup = describe_startup(self.startup);
        format!(
            "lazyNUTS (step {}, depth at most {}{startup})",
            self.step, self.max_depth
        )
    }
}
