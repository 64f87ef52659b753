//! Whether gradients alone can explore a model.
//!
//! A discrete draw or another set of sites counts wherever it is seen. A jump or a constraint counts
//! only near the posterior, where a chain would meet it, and only once halving a line has pinned it
//! down. Where a climb stalls depends on rounding, so that says no more than where to look.

use serde::{Deserialize, Serialize};

use super::Atlas;
use super::scout::{Scout, Spot};
use crate::inference::Point;
use crate::inference::adapt::{Terrain, ascend};
use crate::inference::slices::{difference, dot};
use crate::model::Cause;

const PROBES: usize = 24;
const LINES: usize = 2;
/// Enough to bring a line's ends as near as floats can be.
const HALVINGS: usize = 60;
/// Far enough out to take a branch that the prior takes once in a billion.
const FAR_SEED: f64 = 6.0;
/// A jump in the log weight below this, such as a solver's, costs a trajectory next to nothing.
const HARMLESS_JUMP: f64 = 0.02;
/// Probes near a mode are this many times as widely spread as the posterior.
const SPREAD: f64 = 1.5;

/// What the survey found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Shape {
    Smooth,
    ChangesDimension,
    SteeringSites,
    Constraints,
    Jumps,
    Modes,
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
            Self::Modes => "the posterior has several modes",
        }
    }
}

/// The first sign in the prior that the model is not smooth.
pub(super) fn look_at_prior(scout: &mut Scout<'_, '_>) -> Result<(), Shape> {
    let home = scout.home();
    look(scout, &home, LINES, |scout| {
        home.seeds.iter().map(|_| scout.chain.normal()).collect()
    })
}

pub(super) fn judge(
    scout: &mut Scout<'_, '_>,
    in_prior: Result<(), Shape>,
    atlas: &Atlas,
) -> Shape {
    let near_posterior = match (atlas.best(), in_prior) {
        _ if known(scout).is_err() => in_prior,
        (_, Err(Shape::SteeringSites)) => in_prior,
        (Some(mode), _) => {
            let lines = if mode.is_at_wall { PROBES } else { LINES };
            look(scout, &mode.spot(), lines, |scout| {
                let mut seeds = Vec::new();
                mode.draw_at(SPREAD, &mut scout.chain.rng, &mut seeds);
                seeds
            })
        }
        (None, Ok(())) => try_tails(scout),
        (None, Err(_)) => look_after_climb(scout).unwrap_or(in_prior),
    };
    match known(scout).and(near_posterior) {
        Err(shape) => shape,
        Ok(()) if atlas.has_several_modes(scout) => Shape::Modes,
        Ok(()) => Shape::Smooth,
    }
}

/// What any run so far has shown.
fn known(scout: &Scout<'_, '_>) -> Result<(), Shape> {
    match (
        scout.changes_dimension,
        scout.is_discrete || scout.has_processes,
    ) {
        (true, _) => Err(Shape::ChangesDimension),
        (false, true) => Err(Shape::SteeringSites),
        (false, false) => Ok(()),
    }
}

/// Takes each seed far out, half of them at a time, for the branches that may be there.
fn try_tails(scout: &mut Scout<'_, '_>) -> Result<(), Shape> {
    let home = scout.home();
    for sign in [1.0, -1.0].repeat(PROBES / 6) {
        let seeds = home.seeds.iter().map(|&seed| {
            if scout.chain.uniform() < 0.5 {
                seed
            } else {
                sign * FAR_SEED
            }
        });
        let seeds: Vec<f64> = seeds.collect();
        scout.try_at(&home.sites, &seeds);
    }
    known(scout)
}

/// For a model with no fitted mode. Each probe is as far from the top as the density allows.
fn look_after_climb(scout: &mut Scout<'_, '_>) -> Option<Result<(), Shape>> {
    scout.point = ascend(scout.chain).0;
    let top = scout.spot()?;
    let (least, mut length) = (
        top.height() - (SPREAD * SPREAD * top.seeds.len() as f64).max(8.0),
        1.0_f64,
    );
    Some(look(scout, &top, LINES, |scout| {
        let direction: Vec<f64> = top.seeds.iter().map(|_| scout.chain.normal()).collect();
        let at = |length: f64| {
            Vec::from_iter(
                top.seeds
                    .iter()
                    .zip(&direction)
                    .map(|(seed, step)| seed + length * step),
            )
        };
        // A wall that comes while the density is still high is left for the probe to meet.
        length = (4.0 * length).min(1.0);
        while length > 1e-12
            && scout
                .try_at(&top.sites, &at(0.5 * length))
                .is_none_or(|half| 4.0 * (top.height() - half.height()) > top.height() - least)
        {
            length *= 0.5;
        }
        at(length)
    }))
}

/// Stops at the first sign that the model is not smooth about `home`. It halves so many `lines`
/// to probes with weight, and as many to those without.
fn look(
    scout: &mut Scout<'_, '_>,
    home: &Spot,
    lines: usize,
    mut nearby: impl FnMut(&mut Scout<'_, '_>) -> Vec<f64>,
) -> Result<(), Shape> {
    let centre = probe(scout, home, &home.seeds)?;
    let mut has_gradient: Vec<bool> = centre.gradient.iter().map(|&slope| slope != 0.0).collect();
    let (mut inside, mut outside) = (Vec::new(), Vec::new());
    for _ in 0..PROBES {
        let seeds = nearby(scout);
        let point = probe(scout, home, &seeds)?;
        has_gradient
            .iter_mut()
            .zip(&point.gradient)
            .for_each(|(has, &slope)| *has |= slope != 0.0);
        let ends = if point.log_weight.is_finite() {
            &mut inside
        } else {
            &mut outside
        };
        if ends.len() < lines {
            ends.push(point);
        }
    }
    if has_gradient.contains(&false) {
        try_steering(scout, home, &has_gradient)?;
    }
    (inside.into_iter().chain(outside))
        .try_for_each(|end| bisect(scout, home, [centre.clone(), end]))
}

fn probe(scout: &mut Scout<'_, '_>, home: &Spot, seeds: &[f64]) -> Result<Point, Shape> {
    scout.go_to(&home.sites, seeds);
    scout.run(true);
    known(scout)?;
    let fault = scout.chain.evaluator.world.fault.get();
    if fault.is_some_and(|fault| matches!(fault.cause, Cause::Condition)) {
        return Err(Shape::Constraints);
    }
    if scout.point.seeds.len() != seeds.len() {
        return Err(Shape::ChangesDimension);
    }
    Ok(scout.point.clone())
}

/// A site with no gradient is harmless only if the weight ignores it.
fn try_steering(
    scout: &mut Scout<'_, '_>,
    home: &Spot,
    has_gradient: &[bool],
) -> Result<(), Shape> {
    for attempt in 0..PROBES {
        let mut seeds = home.seeds.clone();
        for (seed, _) in seeds.iter_mut().zip(has_gradient).filter(|(_, has)| !**has) {
            *seed = match PROBES - attempt {
                1 => FAR_SEED,
                2 => -FAR_SEED,
                _ => scout.chain.normal(),
            };
        }
        if (probe(scout, home, &seeds)?.log_weight - home.log_weight).abs()
            > 1e-9 * home.log_weight.abs()
        {
            return Err(Shape::SteeringSites);
        }
    }
    Ok(())
}

/// Halves a line, following the change in weight that the gradients do not account for. On a
/// smooth model that vanishes.
fn bisect(
    scout: &mut Scout<'_, '_>,
    home: &Spot,
    [mut near, mut far]: [Point; 2],
) -> Result<(), Shape> {
    let start = near.log_weight;
    for _ in 0..HALVINGS {
        let seeds = near
            .seeds
            .iter()
            .zip(&far.seeds)
            .map(|(near, far)| 0.5 * (near + far));
        let middle = probe(scout, home, &Vec::from_iter(seeds))?;
        if unexplained(&near, &middle) >= unexplained(&middle, &far)
            || !middle.log_weight.is_finite()
        {
            far = middle;
        } else {
            near = middle;
        }
        if unexplained(&near, &far) < HARMLESS_JUMP + 1e-9 * near.log_weight.abs() {
            return Ok(());
        }
    }
    match far.log_weight.is_finite() {
        true if unexplained(&near, &far) < blur(&near).max(blur(&far)) => Ok(()),
        true => Err(Shape::Jumps),
        // A weight that fades away until it underflows is no constraint.
        false if near.log_weight < start - 500.0 && near.log_weight < -700.0 => Ok(()),
        false => Err(Shape::Constraints),
    }
}

/// How far rounding may move the log weight where it is very steep.
fn blur(point: &Point) -> f64 {
    let changes = (point.gradient.iter().zip(&point.seeds)).map(|(slope, seed)| slope * seed);
    1e3 * f64::EPSILON * changes.map(f64::abs).sum::<f64>()
}

fn unexplained(from: &Point, to: &Point) -> f64 {
    let step = difference(&to.seeds, &from.seeds);
    let expected = 0.5 * (dot(&from.gradient, &step) + dot(&to.gradient, &step));
    let gap = (to.log_weight - from.log_weight - expected).abs();
    if gap.is_nan() { f64::INFINITY } else { gap }
}
