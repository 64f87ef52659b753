//! The Mondrian process: a box cut again and again along its axes.

mod claimed;

use std::cell::RefCell;
use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use lazyppl_ad::Real;
use lazyppl_ad::special::{log_normal_cdf, normal_cdf, normal_quantile};

use super::Label;
use crate::model::body::from_seeds;
use crate::model::require::Require;
use crate::model::script::{Kind, Role};
use crate::{Invalid, KeptSeeds, Prob};

/// About what it costs to find a point's block, in nanoseconds.
const WORK_PER_POINT: f64 = 65.0;

/// The Mondrian process on the box with these `sides`.
///
/// A block waits an exponential time, at a rate equal to the sum of its sides, and is then cut at
/// a uniform place along them, until `budget` is spent. Two points share a block with probability
/// exp(−`budget` × their L1 distance). Only the cuts above the points asked about are drawn.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model(prob)]
/// fn patchwork() -> impl Fn(f64, f64) -> Real {
///     let blocks = sample!(mondrian(3, [0.0..1.0, 0.0..1.0]));
///     let shade = sample!(memoize(|_block| uniform(0, 1)));
///     move |x, y| shade(blocks.block([x, y]))
/// }
/// ```
pub fn mondrian<const D: usize>(
    budget: impl Into<Real>,
    sides: [Range<f64>; D],
) -> impl Prob<Output = Mondrian<D>> {
    let (budget, sides) = (
        budget.into().value(),
        sides.map(|side| [side.start, side.end]),
    );
    from_seeds(move |seeds| {
        seeds.require(Require("mondrian").non_negative("the budget", budget));
        for [start, end] in sides {
            seeds.require(Require("mondrian").non_negative("the length of each side", end - start));
        }
        let mut nodes = Vec::with_capacity(16);
        nodes.push(Node::Undrawn {
            label: Label::of(seeds),
            budget,
            sides,
        });
        let cuts = Cuts {
            seeds: seeds.keep(),
            role: seeds.offer(Kind::Tiling),
            sides,
            nodes: RefCell::new(nodes),
        };
        if let Role::Claimed(phase) = cuts.role {
            cuts.follow(phase, budget);
        }
        Mondrian(Rc::new(cuts))
    })
}

/// A partition of a box into blocks.
#[derive(Clone)]
pub struct Mondrian<const D: usize>(Rc<Cuts<D>>);

struct Cuts<const D: usize> {
    seeds: KeptSeeds,
    role: Role,
    sides: [[f64; 2]; D],
    nodes: RefCell<Vec<Node<D>>>,
}

enum Node<const D: usize> {
    Undrawn {
        label: Label,
        budget: f64,
        sides: [[f64; 2]; D],
    },
    Block(Label),
    /// The upper part is the node after `lower`.
    Cut {
        axis: usize,
        place: f64,
        lower: usize,
    },
}

impl<const D: usize> Mondrian<D> {
    /// The block that holds `point`. A point outside the box rejects the run.
    #[must_use]
    pub fn block(&self, point: [impl Into<Real>; D]) -> Label {
        let point = point.map(|x| x.into().value());
        for (x, [start, end]) in point.into_iter().zip(self.0.sides) {
            if !(start..=end).contains(&x) {
                let invalid = Invalid::new("mondrian", "each coordinate", "inside the box", x);
                self.0.seeds.seeds().reject(invalid);
            }
        }
        self.0.seeds.seeds().add_work(WORK_PER_POINT);
        if self.0.role != Role::Plain {
            self.0.note_point(&point);
        }
        let (nodes, mut index) = (&mut *self.0.nodes.borrow_mut(), 0);
        loop {
            match nodes[index] {
                Node::Block(label) => return label,
                Node::Cut { axis, place, lower } => {
                    index = lower + usize::from(point[axis] > place)
                }
                Node::Undrawn {
                    label,
                    budget,
                    sides,
                } => {
                    nodes[index] = self.0.draw(label, budget, sides, nodes);
                }
            }
        }
    }
}

impl<const D: usize> Cuts<D> {
    fn draw(
        &self,
        label: Label,
        budget: f64,
        sides: [[f64; 2]; D],
        nodes: &mut Vec<Node<D>>,
    ) -> Node<D> {
        let role = |role| self.seeds.seeds().part(role).element(label.0);
        let lengths = sides.map(|[start, end]| end - start);
        let total: f64 = lengths.iter().sum();
        let is_whole_below = || -normal_quantile(-(-budget * total).exp_m1());
        let wait = -log_normal_cdf(role(0).against(is_whole_below));
        if wait >= budget * total {
            return Node::Block(label);
        }
        let (mut along, mut axis) = (total * normal_cdf(role(1).normal().value()), 0);
        while axis + 1 < D && along >= lengths[axis] {
            (along, axis) = (along - lengths[axis], axis + 1);
        }
        // The place has a seed of its own, so that a change to the other sides does not move it.
        let place = sides[axis][0] + lengths[axis] * normal_cdf(role(2).normal().value());
        let lower = nodes.len();
        for (part, moved_end) in [(3, 1), (4, 0)] {
            let mut sides = sides;
            sides[axis][moved_end] = place;
            nodes.push(Node::Undrawn {
                label: Label::of(role(part)),
                budget: budget - wait / total,
                sides,
            });
        }
        Node::Cut { axis, place, lower }
    }
}

impl<const D: usize> fmt::Debug for Mondrian<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Mondrian(..)")
    }
}
