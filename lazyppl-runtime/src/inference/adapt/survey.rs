//! A first look at a model, to see whether gradients alone can explore it.

use serde::{Deserialize, Serialize};

use crate::inference::chain::{State, find_start, seeded_rng};
use crate::inference::slices::{difference, dot};
use crate::inference::{Chain, Flow, Point};
use crate::model::Cause;

const PRIOR_DRAWS: usize = 24;
const LINES: usize = 2;
const HALVINGS: usize = 24;
/// Far enough out to take a branch that the prior takes once in a billion.
const FAR_SEED: f64 = 6.0;

/// What the survey found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Shape {
    Smooth,
    ChangesDimension,
    SteeringSites,
    Constraints,
    Jumps,
}

/// What adaptation may assume.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Terrain {
    Smooth,
    Rough,
}

impl Shape {
    pub(crate) fn terrain(self) -> Terrain {
        if self == Self::Smooth {
            Terrain::Smooth
        } else {
            Terrain::Rough
        }
    }

    pub(crate) fn describe(self) -> &'static str {
        match self {
            Self::Smooth => "the model is smooth and of fixed size",
            Self::ChangesDimension => "the model changes dimension",
            Self::SteeringSites => "some of the model's choices have no gradient",
            Self::Constraints => "the model has hard constraints",
            Self::Jumps => "the model's weight has jumps",
        }
    }
}

/// Every chain of a run looks at the same points, and so comes to the same conclusion.
pub(crate) fn survey(chain: &mut Chain<'_>) -> Shape {
    let own_rng = std::mem::replace(&mut chain.rng, seeded_rng(chain.run_seed, u64::MAX));
    let shape = chain.visit(&mut State::default(), 1.0, |chain| {
        match find_start(chain) {
            Ok(()) => look(chain).err().unwrap_or(Shape::Smooth),
            Err(_) => Shape::Constraints,
        }
    });
    chain.rng = own_rng;
    shape
}

/// Stops at the first sign that the model is not smooth.
fn look(chain: &mut Chain<'_>) -> Result<(), Shape> {
    let mut home = Point::default();
    chain.begin_with_gradient(&mut home);
    let mut has_gradient: Vec<bool> = home.gradient.iter().map(|&slope| slope != 0.0).collect();
    let (mut inside, mut outside) = (Vec::new(), Vec::new());
    for _ in 0..PRIOR_DRAWS {
        let seeds = home.seeds.iter().map(|_| chain.normal()).collect();
        let point = probe(chain, &home, seeds)?;
        has_gradient
            .iter_mut()
            .zip(&point.gradient)
            .for_each(|(has, &slope)| *has |= slope != 0.0);
        let ends = if point.log_weight.is_finite() {
            &mut inside
        } else {
            &mut outside
        };
        if ends.len() < LINES {
            ends.push(point);
        }
    }
    if has_gradient.contains(&false) {
        try_steering(chain, &home, &has_gradient)?;
    }
    inside
        .into_iter()
        .chain(outside)
        .try_for_each(|end| bisect(chain, [home.clone(), end]))
}

fn probe(chain: &mut Chain<'_>, home: &Point, seeds: Vec<f64>) -> Result<Point, Shape> {
    let mut point = Point {
        seeds,
        ..home.clone()
    };
    chain.differentiate(&mut point, Flow::still());
    let fault = chain.evaluator.world.fault.get();
    if fault.is_some_and(|fault| matches!(fault.cause, Cause::Condition)) {
        return Err(Shape::Constraints);
    }
    let is_resized = point.seeds.len() != home.seeds.len()
        || point.log_weight.is_finite() && point.reads.len() != home.reads.len();
    if is_resized {
        Err(Shape::ChangesDimension)
    } else {
        Ok(point)
    }
}

/// A site with no gradient is harmless only if the weight ignores it.
fn try_steering(chain: &mut Chain<'_>, home: &Point, has_gradient: &[bool]) -> Result<(), Shape> {
    for attempt in 0..PRIOR_DRAWS {
        let mut seeds = home.seeds.clone();
        for (seed, _) in seeds.iter_mut().zip(has_gradient).filter(|(_, has)| !**has) {
            *seed = match PRIOR_DRAWS - attempt {
                1 => FAR_SEED,
                2 => -FAR_SEED,
                _ => chain.normal(),
            };
        }
        if probe(chain, home, seeds)?.log_weight != home.log_weight {
            return Err(Shape::SteeringSites);
        }
    }
    Ok(())
}

/// Halves a line, following the change in weight that the gradients do not account for. On a
/// smooth model that vanishes.
fn bisect(chain: &mut Chain<'_>, [mut near, mut far]: [Point; 2]) -> Result<(), Shape> {
    let start = near.log_weight;
    for _ in 0..HALVINGS {
        let seeds = near
            .seeds
            .iter()
            .zip(&far.seeds)
            .map(|(near, far)| 0.5 * (near + far))
            .collect();
        let middle = probe(chain, &near, seeds)?;
        if unexplained(&near, &middle) >= unexplained(&middle, &far)
            || !middle.log_weight.is_finite()
        {
            far = middle;
        } else {
            near = middle;
        }
        if unexplained(&near, &far) < 1e-3 + 1e-9 * near.log_weight.abs() {
            return Ok(());
        }
    }
    match far.log_weight.is_finite() {
        true => Err(Shape::Jumps),
        // A weight that fades away until it underflows is no constraint.
        false if near.log_weight < start - 500.0 && near.log_weight < -700.0 => Ok(()),
        false => Err(Shape::Constraints),
    }
}

fn unexplained(from: &Point, to: &Point) -> f64 {
    let step = difference(&to.seeds, &from.seeds);
    let expected = 0.5 * (dot(&from.gradient, &step) + dot(&to.gradient, &step));
    let gap = (to.log_weight - from.log_weight - expected).abs();
    if gap.is_nan() { f64::INFINITY } else { gap }
}
