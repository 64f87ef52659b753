//! Takes a step again in smaller pieces where the posterior is too stiff for it.
//!
//! One step size cannot suit both the mouth and the neck of a funnel. A step whose energy error
//! is large is halved until it is not. The chain keeps its distribution only if the way back would
//! halve it equally often; otherwise the trajectory ends there. The idea is that of WALNUTS.

use std::mem::swap;

use super::DIVERGENCE;
use super::dynamics::{Dynamics, Node};
use crate::inference::Chain;

/// The energy may vary by this much within one step.
pub(super) const TOLERANCE: f64 = 3.0;
const MOST_HALVINGS: u32 = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outcome {
    Taken,
    Irreversible,
    /// Even the smallest pieces diverged.
    Lost,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Refiner {
    between: Node,
    back: Node,
}

/// One step of `angle`, and the leapfrog steps spent on it so far.
struct Attempt<'a, 'model> {
    chain: &'a mut Chain<'model>,
    dynamics: &'a mut Dynamics,
    between: &'a mut Node,
    angle: f64,
    steps: u32,
}

impl Refiner {
    /// Sets `to` one step on from `from`, after the whole step has failed, and counts the work.
    #[cold]
    pub(super) fn step(
        &mut self,
        chain: &mut Chain<'_>,
        dynamics: &mut Dynamics,
        [from, to]: [&mut Node; 2],
        angle: f64,
        direction: i32,
    ) -> (Outcome, u32) {
        let mut attempt = Attempt {
            chain,
            dynamics,
            between: &mut self.between,
            angle,
            steps: 0,
        };
        let outcome = match (1..=MOST_HALVINGS)
            .find(|&halvings| attempt.holds(from, direction, halvings, to))
        {
            None => Outcome::Lost,
            Some(halvings)
                if (0..halvings)
                    .any(|fewer| attempt.holds(to, -direction, fewer, &mut self.back)) =>
            {
                Outcome::Irreversible
            }
            Some(_) => Outcome::Taken,
        };
        attempt.dynamics.set_angle(angle);
        (outcome, attempt.steps)
    }
}

impl Attempt<'_, '_> {
    /// Whether the energy's range is tolerable, which is the same question in either direction.
    fn holds(&mut self, from: &mut Node, direction: i32, halvings: u32, to: &mut Node) -> bool {
        // The smallest pieces pass anything short of a divergence, so a jump is not a wall.
        let tolerance = if halvings == MOST_HALVINGS {
            DIVERGENCE
        } else {
            TOLERANCE
        };
        let pieces = 1 << halvings;
        self.dynamics.set_angle(self.angle / f64::from(pieces));
        let mut range = [self.chain.log_density(&from.point); 2];
        (0..pieces).all(|piece| {
            swap(self.between, to);
            let start = if piece == 0 {
                &mut *from
            } else {
                &mut *self.between
            };
            self.dynamics.leapfrog(self.chain, start, direction, to);
            self.steps += 1;
            let log_density = self.chain.log_density(&to.point);
            range = [range[0].min(log_density), range[1].max(log_density)];
            log_density.is_finite() && range[1] - range[0] <= tolerance
        })
    }
}
