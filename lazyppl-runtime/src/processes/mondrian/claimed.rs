//! A Mondrian as a whole tree of cuts, for the move that regrows it.

use lazyppl_ad::special::normal_quantile;
use rand::Rng;

use super::{Cuts, Node};
use crate::model::script::{Phase, Role, Tile, open_uniform};
use crate::processes::Label;

/// A tree is claimed whole, so a larger one is left to other moves.
const MOST_NODES: usize = 2000;

impl<const D: usize> Cuts<D> {
    pub(super) fn follow(&self, phase: Phase, budget: f64) {
        let seeds = self.seeds.seeds();
        let mut root = {
            let tiling = &mut seeds.script().structure.tiling;
            (tiling.sides, tiling.budget) = (self.sides.to_vec(), budget);
            tiling.points.clear();
            tiling.arrivals.clear();
            std::mem::take(&mut tiling.root)
        };
        let nodes = &mut *self.nodes.borrow_mut();
        match phase {
            Phase::Decode => root = seeds.structural(self.role, || self.decode(nodes, 0, budget)),
            Phase::Explicit => adopt(nodes, 0, &root),
            Phase::Encode => self.encode(&root, Label::of(seeds), self.sides, [0.0, budget]),
        }
        seeds.script().structure.tiling.root = root;
    }

    #[cold]
    pub(super) fn note_point(&self, point: &[f64]) {
        if self.role == Role::Claimed(Phase::Explicit) {
            let script = &mut *self.seeds.seeds().script();
            script.structure.tiling.points.extend_from_slice(point);
            script
                .structure
                .tiling
                .arrivals
                .push(script.terms.values.len() as u32);
        }
    }

    fn decode(&self, nodes: &mut Vec<Node<D>>, index: usize, whole_budget: f64) -> Tile {
        let seeds = self.seeds.seeds();
        seeds.script().is_broken |= nodes.len() > MOST_NODES;
        if let Node::Undrawn {
            label,
            budget,
            sides,
        } = nodes[index]
            && nodes.len() <= MOST_NODES
        {
            nodes[index] = self.draw(label, budget, sides, nodes);
        }
        match nodes[index] {
            Node::Cut { axis, place, lower } => {
                let left = if let Node::Undrawn { budget, .. } = nodes[lower] {
                    budget
                } else {
                    0.0
                };
                let parts =
                    Box::new([lower, lower + 1].map(|part| self.decode(nodes, part, whole_budget)));
                Tile::Cut {
                    axis,
                    at: place,
                    time: whole_budget - left,
                    parts,
                }
            }
            Node::Block(_) | Node::Undrawn { .. } => Tile::Block(seeds.script().rng.next_u64()),
        }
    }

    fn encode(&self, tile: &Tile, label: Label, sides: [[f64; 2]; D], [born, budget]: [f64; 2]) {
        let seeds = self.seeds.seeds();
        let role = |role| seeds.part(role).element(label.0);
        let uniform = open_uniform(&mut seeds.script().rng);
        let lengths = sides.map(|[start, end]| end - start);
        let total: f64 = lengths.iter().sum();
        let &Tile::Cut {
            axis,
            at,
            time,
            ref parts,
        } = tile
        else {
            return role(0).plant(normal_quantile(uniform * (-total * (budget - born)).exp()));
        };
        role(0).plant(-normal_quantile(-(-total * (time - born)).exp_m1()));
        let along = lengths[..axis].iter().sum::<f64>() + uniform * lengths[axis];
        role(1).plant(normal_quantile(along / total));
        role(2).plant(normal_quantile((at - sides[axis][0]) / lengths[axis]));
        for (part, (own, moved_end)) in parts.iter().zip([(3, 1), (4, 0)]) {
            let mut sides = sides;
            sides[axis][moved_end] = at;
            self.encode(part, Label::of(role(own)), sides, [time, budget]);
        }
    }
}

fn adopt<const D: usize>(nodes: &mut Vec<Node<D>>, index: usize, tile: &Tile) {
    nodes[index] = match *tile {
        Tile::Block(label) => Node::Block(Label(label)),
        Tile::Cut {
            axis,
            at,
            ref parts,
            ..
        } => {
            let lower = nodes.len();
            nodes.extend([Node::Block(Label(0)), Node::Block(Label(0))]);
            parts
                .iter()
                .zip(lower..)
                .for_each(|(part, index)| adopt(nodes, index, part));
            Node::Cut {
                axis,
                place: at,
                lower,
            }
        }
    };
}
