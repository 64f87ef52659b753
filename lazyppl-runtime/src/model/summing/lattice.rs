//! The paths of a sum as a graph: a node for each state of each step, and an edge for each path
//! from one to the next. It is summed forwards, and drawn from backwards.

use std::cell::OnceCell;
use std::ops::Range;

use lazyppl_ad::__private::Partials;
use lazyppl_ad::Real;

use super::paths::Weight;
use crate::distributions::categorical;
use crate::{KeptSeeds, Meas};

/// The node before the first step.
pub(super) const ORIGIN: usize = u32::MAX as usize;

/// Most steps have no more edges than this.
const ROOM: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub(super) from: u32,
    pub(super) to: u32,
    /// Its share of all that arrives at `to`.
    share: f64,
}

#[derive(Debug, Default)]
pub(super) struct Lattice {
    /// Step after step.
    pub(super) edges: Vec<Edge>,
    /// The shares with their derivatives, which an enclosing sum needs if it reads the values.
    shares: Option<Vec<Real>>,
    /// The latest complete step's nodes, and the log weight of all paths up to each.
    pub(super) nodes: Range<usize>,
    arrived: Vec<Real>,
    /// The weights of the open step's edges, and working space for its nodes.
    weights: Vec<Weight>,
    sums: Vec<(f64, f64, Partials<f64>)>,
    spare: Vec<Real>,
}

impl Lattice {
    pub(super) fn new(is_nested: bool) -> Self {
        Self {
            shares: is_nested.then(Vec::new),
            nodes: ORIGIN..ORIGIN + 1,
            arrived: vec![Real::constant(0.0)],
            edges: Vec::with_capacity(8 * ROOM),
            weights: Vec::with_capacity(ROOM),
            ..Self::default()
        }
    }

    #[inline]
    pub(super) fn add(&mut self, from: usize, to: usize, weight: Weight) {
        let (from, to, share) = (from as u32, to as u32, 0.0);
        self.edges.push(Edge { from, to, share });
        self.weights.push(weight);
    }

    #[inline]
    pub(super) fn arrived(&self, node: usize) -> Real {
        self.arrived[node - self.nodes.start]
    }

    /// Ends a step, whose nodes these are.
    pub(super) fn close(&mut self, nodes: Range<usize>) {
        let first = self.edges.len() - self.weights.len();
        let (edges, weights, sums) = (&mut self.edges[first..], &self.weights, &mut self.sums);
        let before = |edge: &Edge| self.arrived[edge.from as usize - self.nodes.start];
        let place = |edge: &Edge| edge.to as usize - nodes.start;
        sums.resize_with(nodes.len(), || (f64::MIN, 0.0, Partials::new()));
        for (edge, weight) in edges.iter_mut().zip(weights) {
            edge.share = before(edge).value() + weight.exponent.value();
            sums[place(edge)].0 = sums[place(edge)].0.max(edge.share);
        }
        for (edge, weight) in edges.iter_mut().zip(weights) {
            let (top, sum, _) = &mut sums[place(edge)];
            let gap = edge.share - *top;
            edge.share = weight.factor * if gap == 0.0 { 1.0 } else { gap.exp() };
            *sum += edge.share;
        }
        for (edge, weight) in edges
            .iter_mut()
            .zip(weights)
            .filter(|(edge, _)| edge.share > 0.0)
        {
            let (_, sum, partials) = &mut sums[place(edge)];
            edge.share /= *sum;
            partials.add(before(edge), edge.share);
            partials.add(weight.exponent, edge.share);
        }
        self.spare.clear();
        let finish =
            |(top, sum, partials): (f64, f64, Partials<f64>)| partials.finish(top + sum.ln());
        self.spare.extend(sums.drain(..).map(finish));
        if let Some(shares) = &mut self.shares {
            let exact = |(edge, weight): (&Edge, &Weight)| {
                let log = before(edge) + weight.exponent - self.spare[place(edge)];
                log.chain(edge.share, edge.share)
            };
            shares.extend(edges.iter().zip(weights).map(exact));
        }
        std::mem::swap(&mut self.arrived, &mut self.spare);
        self.weights.clear();
        self.nodes = nodes;
    }

    /// The log weight of all paths.
    pub(super) fn total(&self) -> Real {
        lazyppl_ad::log_sum_exp(self.arrived.iter().copied())
    }
}

/// One way through a lattice, drawn from its exact conditional when first asked for.
#[derive(Debug)]
pub(super) struct Drawn {
    lattice: Lattice,
    seeds: KeptSeeds,
    route: OnceCell<Vec<usize>>,
}

impl Drawn {
    pub(super) fn new(lattice: Lattice, seeds: KeptSeeds) -> Self {
        let route = OnceCell::new();
        Self {
            lattice,
            seeds,
            route,
        }
    }

    pub(super) fn edge(&self, index: usize) -> Edge {
        self.lattice.edges[index]
    }

    /// The index of the edge taken at each step.
    pub(super) fn route(&self) -> &[usize] {
        self.route.get_or_init(|| {
            let (lattice, seeds) = (&self.lattice, self.seeds.seeds());
            let total = lattice.total();
            let ends = Vec::from_iter(lattice.arrived.iter().map(|&log| (log - total).exp()));
            let mut node = lattice.nodes.start + categorical(ends).run(seeds.element(0));
            let (mut route, mut unseen) = (Vec::new(), lattice.edges.len());
            let (mut options, mut shares) = (Vec::new(), Vec::new());
            while node != ORIGIN {
                // The edges of earlier steps end before any node that this step's start from.
                let mut last_from = None;
                for (index, edge) in lattice.edges[..unseen].iter().enumerate().rev() {
                    if last_from.is_some_and(|from| edge.to <= from && from != ORIGIN as u32) {
                        break;
                    }
                    if edge.to as usize == node {
                        last_from = Some(edge.from);
                        options.push(index);
                        let exact = lattice.shares.as_ref().map(|shares| shares[index]);
                        shares.push(exact.unwrap_or(edge.share.into()));
                    }
                }
                let seeds = seeds.element(route.len() as u64 + 1);
                let taken = match options[..] {
                    [only] => only,
                    _ => options[categorical(&shares).run(seeds)],
                };
                route.push(taken);
                (node, unseen) = (lattice.edges[taken].from as usize, taken);
                options.clear();
                shares.clear();
            }
            route.reverse();
            route
        })
    }

    /// The node reached at each step.
    pub(super) fn nodes(&self) -> Vec<usize> {
        let node = |&index: &usize| self.edge(index).to as usize;
        self.route().iter().map(node).collect()
    }
}
