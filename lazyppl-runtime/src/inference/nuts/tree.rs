//! The doubling procedure, which knows nothing of the integrator.

use std::sync::Arc;

use super::DIVERGENCE;
use super::dynamics::{Dynamics, Node};
use super::refine::{Outcome, Refiner, TOLERANCE};
use crate::inference::adapt::Metric;
use crate::inference::slices::sum_of_squares;
use crate::inference::{Chain, Point, Transition};

/// The settings of one transition.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub(crate) angle: f64,
    /// U-turns are ignored until the trajectory has doubled so often.
    pub(crate) least_depth: u32,
    pub(crate) max_depth: u32,
    /// Stan's extra tests across the seam of two subtrees, which catch a trajectory that has gone
    /// round a whole number of times.
    pub(crate) tests_seams: bool,
    /// The start-up heuristic: weigh states by position alone. This does not keep the posterior.
    pub(crate) ignores_momentum: bool,
    /// Whether to fill [`Trajectory::stepwise_acceptance`].
    pub(crate) measures_steps: bool,
    /// Whether a step with a large error is taken again in smaller pieces.
    pub(crate) refines_steps: bool,
}

/// `sum * exp(shift)`. The shift is nearly always 0, which saves a logarithm at each merge.
#[derive(Clone, Copy, Debug)]
struct Weight {
    shift: f64,
    sum: f64,
}

impl Weight {
    fn from_log(log: f64) -> Self {
        if log < 500.0 {
            Self {
                shift: 0.0,
                sum: log.exp(),
            }
        } else {
            Self {
                shift: log,
                sum: 1.0,
            }
        }
    }

    fn at_shift(self, shift: f64) -> f64 {
        if self.shift == shift {
            self.sum
        } else {
            self.sum * (self.shift - shift).exp()
        }
    }
}

/// A run of consecutive states. `inner` is the end nearer the start.
#[derive(Clone, Copy, Debug)]
struct Tree {
    inner: usize,
    outer: usize,
    draw: usize,
    weight: Weight,
}

/// The nodes of the trajectory being built. Only the ends and the draw of each open subtree are
/// kept, so memory grows with the depth, not the length.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trajectory {
    dynamics: Dynamics,
    refiner: Refiner,
    nodes: Vec<Node>,
    log_densities: Vec<f64>,
    uses: Vec<u8>,
    free: Vec<usize>,
    ends: [usize; 2],
    start_log_density: f64,
    start_kinetic: f64,
    /// Leapfrog steps, and the states that they were meant to reach.
    steps: u32,
    tries: u32,
    acceptance: f64,
    stepwise_acceptance: f64,
    divergent: bool,
}

impl Trajectory {
    pub(crate) fn transition(
        &mut self,
        chain: &mut Chain<'_>,
        metric: &Arc<Metric>,
        plan: Plan,
    ) -> Transition {
        self.free.clear();
        self.free.extend((0..self.nodes.len()).rev());
        (
            self.steps,
            self.acceptance,
            self.stepwise_acceptance,
            self.divergent,
        ) = (0, 0.0, 0.0, false);
        self.tries = 0;
        let start = self.new_leaf();
        self.ends = [start; 2];
        if !self
            .dynamics
            .start(chain, metric, plan.angle, &mut self.nodes[start])
        {
            return Transition::new(1.0);
        }
        self.start_log_density = chain.log_density(&self.nodes[start].point);
        self.log_densities[start] = self.start_log_density;
        if plan.ignores_momentum {
            self.start_kinetic = kinetic(&self.nodes[start].point);
        }

        let mut tree = Tree {
            inner: start,
            outer: start,
            draw: start,
            weight: Weight::from_log(0.0),
        };
        let (mut direction, mut tree_depth) = (1, 0);
        while tree_depth < plan.max_depth {
            if chain.uniform() < 0.5 {
                direction = -direction;
                (tree.inner, tree.outer) = (tree.outer, tree.inner);
            }
            let Some(extension) = self.build(chain, plan, tree.outer, direction, tree_depth) else {
                break;
            };
            tree_depth += 1;
            let is_done = tree_depth == plan.max_depth
                || tree_depth >= plan.least_depth && self.turns(chain, plan, tree, extension);
            tree = self.merge(chain, tree, extension, true);
            if is_done {
                break;
            }
        }

        self.ends = [tree.inner, tree.outer];
        chain.accept(&self.nodes[tree.draw].point);
        Transition {
            acceptance: self.acceptance / f64::from(self.tries),
            step_size: plan.angle,
            leapfrog_steps: self.steps,
            tree_depth,
            divergent: self.divergent,
            energy: -self.log_densities[tree.draw],
        }
    }

    /// The mean acceptance of each step by itself. Unlike that of the trajectory, it tends to 1
    /// with the step size even where the weight jumps.
    pub(super) fn stepwise_acceptance(&self) -> f64 {
        self.stepwise_acceptance / f64::from(self.tries)
    }

    /// The two ends of the last trajectory.
    pub(super) fn ends(&self) -> [&Point; 2] {
        self.ends.map(|end| &self.nodes[end].point)
    }

    /// Adds `2^depth` states beyond `from`, unless they diverge or turn back among themselves.
    fn build(
        &mut self,
        chain: &mut Chain<'_>,
        plan: Plan,
        from: usize,
        direction: i32,
        depth: u32,
    ) -> Option<Tree> {
        if depth == 0 {
            return self.step(chain, plan, from, direction);
        }
        let first = self.build(chain, plan, from, direction, depth - 1)?;
        let second = self.build(chain, plan, first.outer, direction, depth - 1)?;
        (depth < plan.least_depth || !self.turns(chain, plan, first, second))
            .then(|| self.merge(chain, first, second, false))
    }

    fn step(
        &mut self,
        chain: &mut Chain<'_>,
        plan: Plan,
        from: usize,
        direction: i32,
    ) -> Option<Tree> {
        let leaf = self.new_leaf();
        let [from_node, node] = self
            .nodes
            .get_disjoint_mut([from, leaf])
            .expect("a new leaf is not in use");
        self.dynamics.leapfrog(chain, from_node, direction, node);
        self.steps += 1;
        self.tries += 1;

        let mut log_density = chain.log_density(&node.point);
        let is_accurate = (log_density - self.log_densities[from]).abs() <= TOLERANCE;
        if plan.refines_steps && !is_accurate {
            let (outcome, steps) = self.refiner.step(
                chain,
                &mut self.dynamics,
                [from_node, node],
                plan.angle,
                direction,
            );
            self.steps += steps;
            if outcome == Outcome::Irreversible {
                return None;
            }
            log_density = if outcome == Outcome::Lost {
                f64::NAN
            } else {
                chain.log_density(&node.point)
            };
        }
        self.log_densities[leaf] = log_density;
        let gain = log_density - self.start_log_density;
        if !(gain > -DIVERGENCE && gain.is_finite()) {
            let fault = chain.evaluator.world.fault.get();
            // Running into a constraint, or a jump in dimension, is no failure of the integrator.
            let is_same_shape = node.point.reads == from_node.point.reads;
            self.divergent = fault.map_or(is_same_shape, |fault| fault.cause.is_mistake());
            return None;
        }
        if plan.measures_steps {
            let error = (log_density - self.log_densities[from]).abs();
            self.stepwise_acceptance += 2.0 / (1.0 + error.exp());
        }
        let mut weight = Weight::from_log(gain);
        self.acceptance += weight.sum.min(1.0);
        if plan.ignores_momentum {
            weight = Weight::from_log(gain + kinetic(&node.point) - self.start_kinetic);
        }
        Some(Tree {
            inner: leaf,
            outer: leaf,
            draw: leaf,
            weight,
        })
    }

    fn turns(&mut self, chain: &Chain<'_>, plan: Plan, first: Tree, second: Tree) -> bool {
        let mut is_u_turn = |ends| {
            let ends = self
                .nodes
                .get_disjoint_mut(ends)
                .expect("two trees share no node");
            self.dynamics.is_u_turn(chain, ends)
        };
        is_u_turn([first.inner, second.outer])
            || plan.tests_seams
                && first.inner != first.outer
                && (is_u_turn([first.inner, second.inner])
                    || is_u_turn([first.outer, second.outer]))
    }

    /// Joins two trees and draws from them by weight. At the top the new half is favoured, as in
    /// the original NUTS, which keeps the same distribution and moves further.
    fn merge(
        &mut self,
        chain: &mut Chain<'_>,
        first: Tree,
        second: Tree,
        favours_second: bool,
    ) -> Tree {
        let shift = first.weight.shift.max(second.weight.shift);
        let (old, new) = (first.weight.at_shift(shift), second.weight.at_shift(shift));
        let takes_second = chain.uniform() * (if favours_second { old } else { old + new }) < new;
        let (draw, loser) = if takes_second {
            (second.draw, first.draw)
        } else {
            (first.draw, second.draw)
        };
        for node in [first.outer, second.inner, loser] {
            self.uses[node] -= 1;
            if self.uses[node] == 0 {
                self.free.push(node);
            }
        }
        Tree {
            inner: first.inner,
            outer: second.outer,
            draw,
            weight: Weight {
                shift,
                sum: old + new,
            },
        }
    }

    fn new_leaf(&mut self) -> usize {
        let leaf = self.free.pop().unwrap_or_else(|| {
            self.nodes.push(Node::default());
            self.log_densities.push(0.0);
            self.uses.push(0);
            self.nodes.len() - 1
        });
        // A leaf is both ends of its tree, and its draw.
        self.uses[leaf] = 3;
        leaf
    }
}

/// The kinetic energy, less its expected share for the sites met on the way.
fn kinetic(point: &Point) -> f64 {
    0.5 * (sum_of_squares(&point.momenta) - point.newcomers_energy)
}
