//! Regrows part of a Mondrian's tree of cuts, where the data call for them: any split, merge or
//! change of order in one move.
//!
//! Three runs with a single block show how the terms at each point depend on its block's
//! parameters. Under that stand-in a tree is drawn by dynamic programming over the boxes that the
//! points' coordinates span, and the new blocks' parameters are then fitted.

mod boxes;

use std::sync::Arc;

use lazyppl_ad::special::normal_quantile;
use rand::Rng;

use super::fitted::{Extent, Smooth};
use super::session::{Coordinates, Session, Subject, within};
use crate::inference::Chain;
use crate::model::Site;
use crate::model::script::{Tile, Tiling, open_uniform};
use crate::model::trace::Redirect;
use boxes::{Boxes, Grid, Ranks};

/// Trees drawn from one stand-in.
const BATCH: usize = 4;
/// The chance of regrowing from a node that is small enough, and not from below it.
const STOP: f64 = 0.8;

/// A node of the tree, with what its ancestors have left it.
#[derive(Clone)]
struct Place {
    sides: Vec<[f64; 2]>,
    time: f64,
    /// The coordinates within `sides`.
    ranks: Ranks,
}

pub(super) fn step(chain: &mut Chain<'_>, subject: Subject, smooth: &Arc<Smooth>) {
    let coordinates = Coordinates {
        subject: Some(subject),
        ..Coordinates::default()
    };
    within(chain, coordinates, |session| _ = regrow(session, smooth));
}

fn regrow(session: &mut Session<'_, '_>, smooth: &Arc<Smooth>) -> Option<()> {
    let tiling = session.now.structure.tiling.clone();
    let grid = Grid::new(&tiling)?;
    let (path, place) = choose_node(session.chain, &tiling, &grid)?;
    let boxes = Boxes::new(
        &grid,
        &place.ranks,
        &measure(session, smooth)?,
        tiling.budget - place.time,
    );
    session.chain.evaluator.tally.work += boxes.work();
    for _ in 0..BATCH {
        let new = grow(session.chain, &boxes, tiling.budget, place.clone());
        let mut root = session.now.structure.tiling.root.clone();
        let node = path.iter().try_fold(&mut root, |node, &side| match node {
            Tile::Cut { parts, .. } => Some(&mut parts[side]),
            Tile::Block(_) => None,
        })?;
        let log_odds = log_excess(&boxes, tiling.budget, node, &place)
            - log_excess(&boxes, tiling.budget, &new, &place);
        *node = new;
        session.begin();
        session.expect_fit(smooth);
        session.script().structure.tiling.root = root;
        session.weigh();
        let is_same =
            |session: &Session<'_, '_>| session.script().structure.tiling.points == tiling.points;
        session.decide_fitted(Extent::Newborn, smooth, |session| {
            if is_same(session) {
                log_odds
            } else {
                f64::NEG_INFINITY
            }
        });
    }
    Some(())
}

/// A node and the sides that lead to it, by a choice that does not depend on what is below it.
fn choose_node(chain: &mut Chain<'_>, tiling: &Tiling, grid: &Grid) -> Option<(Vec<usize>, Place)> {
    let (mut node, mut path) = (&tiling.root, Vec::new());
    let mut place = Place {
        sides: tiling.sides.clone(),
        time: 0.0,
        ranks: grid.ranks(),
    };
    while !(Boxes::can_span(&place.ranks) && chain.uniform() < STOP) {
        let &Tile::Cut {
            axis,
            at,
            time,
            ref parts,
        } = node
        else {
            return None;
        };
        let side = chain.below(2);
        (node, place) = (&parts[side], place.part(grid, axis, at, time, side));
        (!place.ranks[axis].is_empty()).then(|| path.push(side))?;
    }
    Some((path, place))
}

impl Place {
    fn part(&self, grid: &Grid, axis: usize, at: f64, time: f64, side: usize) -> Self {
        let mut part = Self {
            time,
            ..self.clone()
        };
        part.sides[axis][1 - side] = at;
        let (ranks, above) = (
            &self.ranks[axis],
            grid.lines[axis].partition_point(|&line| line <= at),
        );
        let above = above.clamp(ranks.start, ranks.end);
        part.ranks[axis] = if side == 0 {
            ranks.start..above
        } else {
            above..ranks.end
        };
        part
    }
}

/// Gives every newborn continuous site this seed.
#[derive(Debug)]
struct Level(f64, Arc<Smooth>);

impl Redirect for Level {
    fn seed(&self, site: Site, uniform: f64) -> f64 {
        if self.1.contains(site.family()) {
            self.0
        } else {
            normal_quantile(uniform.max(f64::EPSILON))
        }
    }
}

/// For each point, the slope and the fall of its tempered terms in its block's seeds.
fn measure(session: &mut Session<'_, '_>, smooth: &Arc<Smooth>) -> Option<Vec<[f64; 2]>> {
    let (label, beta) = (session.chain.rng.next_u64(), session.chain.beta);
    let mut shapes = vec![[0.0; 2]; session.now.structure.tiling.arrivals.len()];
    for (level, weights) in [(-1.0, [-0.5, -1.0]), (0.0, [0.0, 2.0]), (1.0, [0.5, -1.0])] {
        session.begin();
        session.chain.evaluator.trace_mut().redirect = Some(Arc::new(Level(level, smooth.clone())));
        session.script().structure.tiling.root = Tile::Block(label);
        session.script().terms.note_all();
        session.weigh();
        let script = &mut *session.script();
        script.terms.reset();
        let tiling = &script.structure.tiling;
        (script.was_followed() && tiling.points == session.now.structure.tiling.points)
            .then_some(())?;
        for (owner, term) in script
            .terms
            .owners(&tiling.arrivals)
            .into_iter()
            .zip(&script.terms.values)
        {
            if let Some(shape) = shapes.get_mut(owner as usize).filter(|_| term.is_finite()) {
                *shape = [0, 1].map(|part| shape[part] + beta * weights[part] * term);
            }
        }
    }
    Some(shapes)
}

/// Draws the cuts that part the coordinates from `boxes`, and those around them from the prior.
fn grow(chain: &mut Chain<'_>, boxes: &Boxes<'_>, budget: f64, mut place: Place) -> Tile {
    let (span, has_points) = (
        boxes.grid.span(&place.ranks),
        place.ranks.iter().all(|ranks| !ranks.is_empty()),
    );
    let inner = has_points
        .then(|| boxes.draw_cut(chain, &place.ranks))
        .flatten()
        .map(|(axis, at)| {
            let any = (-span * (budget - place.time)).exp_m1();
            (
                axis,
                at,
                place.time - (any * chain.uniform()).ln_1p() / span,
            )
        });
    let mut outer_cuts = Vec::new();
    let mut node = loop {
        // Beside the coordinates, or anywhere if there are none.
        let margins = |axis: usize| {
            let ([low, high], lines) = (
                place.sides[axis],
                &boxes.grid.lines[axis][place.ranks[axis].clone()],
            );
            if has_points {
                [[low, lines[0]], [lines[lines.len() - 1], high]]
            } else {
                [[low, high], [high, high]]
            }
        };
        let margins: Vec<[f64; 2]> = (0..place.sides.len()).flat_map(margins).collect();
        let total: f64 = margins.iter().map(|[low, high]| high - low).sum();
        let time = place.time - open_uniform(&mut chain.rng).ln() / total;
        let margin = chain.choose(total, margins.iter().map(|[low, high]| high - low));
        match (
            margin.filter(|_| time < inner.map_or(budget, |cut| cut.2)),
            inner,
        ) {
            (Some(margin), _) => {
                let ([low, high], axis, empty_side) = (margins[margin], margin / 2, margin % 2);
                let at = low + chain.uniform() * (high - low);
                let part = |side| place.part(boxes.grid, axis, at, time, side);
                let (mut empty, rest) = (part(empty_side), part(1 - empty_side));
                empty.ranks[axis] = 0..0;
                outer_cuts.push((
                    axis,
                    at,
                    time,
                    empty_side,
                    grow(chain, boxes, budget, empty),
                ));
                place = Place {
                    ranks: place.ranks,
                    ..rest
                };
            }
            (None, Some((axis, at, time))) => {
                let parts = [0, 1].map(|side| {
                    grow(
                        chain,
                        boxes,
                        budget,
                        place.part(boxes.grid, axis, at, time, side),
                    )
                });
                break Tile::Cut {
                    axis,
                    at,
                    time,
                    parts: Box::new(parts),
                };
            }
            (None, None) => break Tile::Block(chain.rng.next_u64()),
        }
    };
    for (axis, at, time, empty_side, empty) in outer_cuts.into_iter().rev() {
        let parts = Box::new(if empty_side == 0 {
            [empty, node]
        } else {
            [node, empty]
        });
        node = Tile::Cut {
            axis,
            at,
            time,
            parts,
        };
    }
    node
}

/// The log of the density of [`grow`] over the prior's. A Mondrian seen within a smaller box is a
/// Mondrian, so the cuts around the coordinates drop out.
fn log_excess(boxes: &Boxes<'_>, budget: f64, mut node: &Tile, place: &Place) -> f64 {
    let span = boxes.grid.span(&place.ranks);
    let mean_cuts = span * (budget - place.time);
    while let &Tile::Cut {
        axis,
        at,
        time,
        ref parts,
    } = node
    {
        let places = [0, 1].map(|side| place.part(boxes.grid, axis, at, time, side));
        match places.iter().position(|part| part.ranks[axis].is_empty()) {
            Some(empty_side) => node = &parts[1 - empty_side],
            None => {
                let density = boxes.cut_density(&place.ranks, axis, places[1].ranks[axis].start);
                let below: f64 = parts
                    .iter()
                    .zip(&places)
                    .map(|(part, place)| log_excess(boxes, budget, part, place))
                    .sum();
                return below + (density * span / -(-mean_cuts).exp_m1()).ln();
            }
        }
    }
    boxes.chance_of_no_cut(&place.ranks).ln() + mean_cuts
}
