//! Rescues a chain that warm-up has left far below the posterior, by L-BFGS.
//!
//! Far out, draws lie along a curve, the metric fitted to them is poor, and NUTS may creep for ever.

use std::collections::VecDeque;

use crate::inference::slices::{add_scaled, difference, dot, sum_of_squares};
use crate::inference::{Chain, Flow, Point};

/// A typical draw is half a unit of log density for each site below the mode, and the neck of a
/// funnel offers a few tens. A climb that gains more than this for each site began far from both.
const GAIN_FOR_A_RESCUE: f64 = 100.0;
/// The climb ends when this many steps together gain less than one unit for each site.
const PATIENCE: usize = 12;
const MOST_STEPS: usize = 300;
const MOST_HALVINGS: usize = 40;
const MEMORY: usize = 10;
/// As shares of the prior's spread.
const INNER_SPREADS: [f64; 6] = [0.2, 0.2, 0.4, 0.4, 0.7, 0.7];

/// A step, and the fall in the gradient over it.
type Secant = (Vec<f64>, Vec<f64>);

/// Climbs the density, and moves the chain only if it was lost. Says whether it moved.
/// This does not keep the posterior invariant, so it is for warm-up alone.
pub(crate) fn rescue(chain: &mut Chain<'_>) -> bool {
    let (top, gain) = ascend(chain);
    let was_lost = gain > GAIN_FOR_A_RESCUE * top.seeds.len() as f64;
    if was_lost {
        chain.accept(&top);
    }
    was_lost
}

/// Moves the chain to the best of a few points near the prior's centre, if that is better than its
/// start. A draw from a vague hierarchy is often so wild that no climb leads back from it.
pub(crate) fn move_inwards(chain: &mut Chain<'_>) {
    let was_exploring = std::mem::replace(&mut chain.evaluator.is_exploring, true);
    let mut point = Point::default();
    for spread in INNER_SPREADS {
        chain.begin(&mut point);
        point
            .seeds
            .iter_mut()
            .for_each(|seed| *seed = spread * chain.normal());
        chain.weigh(&mut point);
        if point.log_weight > chain.state.log_weight {
            chain.accept(&point);
        }
    }
    chain.evaluator.is_exploring = was_exploring;
}

/// Starts a transition, and gives a point high above the chain's state, and by how much.
pub(crate) fn ascend(chain: &mut Chain<'_>) -> (Point, f64) {
    let mut here = Point::default();
    chain.begin_with_gradient(&mut here);
    let sites = here.seeds.len() as f64;
    let mut heights = vec![height(chain, &here)];
    let mut secants = VecDeque::new();
    while heights.len() <= MOST_STEPS {
        let slope = slope_at(&here);
        let Some(next) = line_search(chain, &here, &slope, &direction(&slope, &secants)) else {
            break;
        };
        let secant = (
            difference(&next.seeds, &here.seeds),
            difference(&slope, &slope_at(&next)),
        );
        if dot(&secant.0, &secant.1) > 0.0 {
            secants.push_front(secant);
            secants.truncate(MEMORY);
        } else {
            secants.clear();
        }
        here = next;
        let reached = height(chain, &here);
        heights.push(reached);
        if heights
            .iter()
            .nth_back(PATIENCE)
            .is_some_and(|earlier| reached - earlier < sites)
        {
            break;
        }
    }
    let gain = height(chain, &here) - heights[0];
    (here, gain)
}

fn height(chain: &Chain<'_>, point: &Point) -> f64 {
    chain.log_weight(point) - 0.5 * sum_of_squares(&point.seeds)
}

pub(crate) fn slope_at(point: &Point) -> Vec<f64> {
    difference(&point.gradient, &point.seeds)
}

/// The quasi-Newton step, by the two-loop recursion. The newest secant comes first.
fn direction(slope: &[f64], secants: &VecDeque<Secant>) -> Vec<f64> {
    let mut direction = slope.to_vec();
    let mut weights = Vec::new();
    for (step, fall) in secants {
        let weight = dot(step, &direction) / dot(step, fall);
        add_scaled(&mut direction, -weight, fall);
        weights.push(weight);
    }
    let scale = match secants.front() {
        Some((step, fall)) => dot(step, fall) / sum_of_squares(fall),
        None => sum_of_squares(slope).sqrt().max(1.0).recip(),
    };
    direction.iter_mut().for_each(|element| *element *= scale);
    for ((step, fall), weight) in secants.iter().zip(weights).rev() {
        let correction = weight - dot(fall, &direction) / dot(step, fall);
        add_scaled(&mut direction, correction, step);
    }
    direction
}

/// Halves the step until it gains a fair part of what the slope promised.
pub(crate) fn line_search(
    chain: &mut Chain<'_>,
    from: &Point,
    slope: &[f64],
    direction: &[f64],
) -> Option<Point> {
    let (start, promise) = (height(chain, from), dot(slope, direction));
    if !(promise > 1e-6 && promise.is_finite()) {
        return None;
    }
    // No seed moves further than its prior's scale, or than its own size.
    let reach = |(step, seed): (&f64, &f64)| seed.abs().max(1.0) / step.abs();
    let mut length = direction
        .iter()
        .zip(&from.seeds)
        .map(reach)
        .fold(1.0, f64::min);
    for _ in 0..MOST_HALVINGS {
        let mut point = from.clone();
        add_scaled(&mut point.seeds, length, direction);
        chain.differentiate(&mut point, Flow::still());
        if point.seeds.len() != from.seeds.len() {
            return None;
        }
        if point.reads.len() == from.reads.len()
            && height(chain, &point) > start + 1e-4 * length * promise
        {
            return Some(point);
        }
        length *= 0.5;
    }
    None
}
