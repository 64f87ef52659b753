//! The distribution of the cuts within one window, by dynamic programming over the last cut.

use std::ops::Range;

use super::probe::StandIn;
use crate::inference::Chain;

/// A segment is given up when even its best piece is this far behind starting afresh.
const HOPELESS: f64 = 14.0;
/// A term this far below the largest adds nothing.
const NEGLIGIBLE: f64 = 36.0;

/// The gap before one input, where a cut is on offer.
#[derive(Clone, Copy, Debug)]
pub(super) struct Gap {
    pub(super) input: usize,
    /// The prior odds of a cut, over the chance with which the gap was offered.
    pub(super) log_odds: f64,
    pub(super) is_cut: bool,
}

/// A *path* is the rising list of the nodes that it cuts at, the first and last included.
pub(super) struct Cuts {
    /// The first input after each node: the last cut before the window, its gaps, and the next cut.
    inputs: Vec<usize>,
    /// For each node in turn, the earlier nodes and the chance that its segment starts at each.
    links: Vec<(usize, f64)>,
    link_ends: Vec<usize>,
    segments: usize,
}

impl Cuts {
    pub(super) fn new(
        stand_in: &dyn StandIn,
        beta: f64,
        gaps: &[Gap],
        window: Range<usize>,
        count: usize,
    ) -> Self {
        let before = gaps[..window.start]
            .iter()
            .rfind(|gap| gap.is_cut)
            .map_or(0, |gap| gap.input);
        let after = gaps[window.end..]
            .iter()
            .find(|gap| gap.is_cut)
            .map_or(count, |gap| gap.input);
        let gaps = &gaps[window];
        let inner = gaps.iter().map(|gap| gap.input);
        let mut cuts = Self {
            inputs: [before].into_iter().chain(inner).chain([after]).collect(),
            links: Vec::with_capacity(16 * gaps.len()),
            link_ends: vec![0],
            segments: 0,
        };
        // The nodes at which a segment may still start, their inputs, and the log weight up to each.
        let (mut open, mut starts, mut weights) = (vec![0], vec![before], vec![0.0]);
        let mut fits = Vec::new();
        for node in 1..cuts.inputs.len() {
            stand_in.fit(&starts, cuts.inputs[node], beta, &mut fits);
            cuts.segments += fits.len();
            let exponents = || {
                fits.iter()
                    .zip(&weights)
                    .map(|(fit, weight): (_, &f64)| weight + fit.exponent)
            };
            let top = exponents().fold(f64::NEG_INFINITY, f64::max);
            let (first, mut total) = (cuts.links.len(), 0.0);
            for ((exponent, fit), &start) in exponents().zip(&fits).zip(&open) {
                if exponent > top - NEGLIGIBLE {
                    let chance = (exponent - top).exp() * fit.factor;
                    cuts.links.push((start, chance));
                    total += chance;
                }
            }
            cuts.links[first..]
                .iter_mut()
                .for_each(|link| link.1 /= total);
            cuts.link_ends.push(cuts.links.len());

            let afresh = top + total.ln() + gaps.get(node - 1).map_or(0.0, |gap| gap.log_odds);
            let mut kept = 0;
            for (index, fit) in fits.iter().enumerate() {
                (open[kept], starts[kept], weights[kept]) =
                    (open[index], starts[index], weights[index]);
                kept += usize::from(weights[index] + fit.best >= afresh - HOPELESS);
            }
            open.truncate(kept);
            starts.truncate(kept);
            weights.truncate(kept);
            open.push(node);
            starts.push(cuts.inputs[node]);
            weights.push(afresh);
        }
        cuts
    }

    /// How many segments were fitted.
    pub(super) fn segments(&self) -> usize {
        self.segments
    }

    fn links_to(&self, node: usize) -> &[(usize, f64)] {
        &self.links[self.link_ends[node - 1]..self.link_ends[node]]
    }

    /// The path of the window's `gaps` as they are.
    pub(super) fn present(&self, gaps: &[Gap]) -> Vec<usize> {
        let inner = (1..)
            .zip(gaps)
            .filter(|(_, gap)| gap.is_cut)
            .map(|(node, _)| node);
        [0].into_iter()
            .chain(inner)
            .chain([gaps.len() + 1])
            .collect()
    }

    /// Whether [`draw`](Self::draw) can give this path.
    pub(super) fn includes(&self, path: &[usize]) -> bool {
        path.windows(2).all(|ends| {
            self.links_to(ends[1])
                .iter()
                .any(|link| link.0 == ends[0] && link.1 > 0.0)
        })
    }

    pub(super) fn draw(&self, chain: &mut Chain<'_>) -> Option<Vec<usize>> {
        let mut path = vec![self.inputs.len() - 1];
        while let Some(&node @ 1..) = path.last() {
            let links = self.links_to(node);
            path.push(links[chain.choose(1.0, links.iter().map(|link| link.1))?].0);
        }
        path.reverse();
        Some(path)
    }

    /// The inputs of each of a path's segments.
    pub(super) fn spans(&self, path: &[usize]) -> impl Iterator<Item = Range<usize>> {
        path.windows(2)
            .map(|ends| self.inputs[ends[0]]..self.inputs[ends[1]])
    }

    /// Writes the chance of a cut at each of the window's gaps, by input.
    pub(super) fn write_chances(&self, chances: &mut [f32]) {
        let last = self.inputs.len() - 1;
        let mut reached = vec![0.0; last + 1];
        reached[last] = 1.0;
        for node in (1..=last).rev() {
            let chance = reached[node];
            self.links_to(node)
                .iter()
                .for_each(|&(start, share)| reached[start] += chance * share);
            if node < last && chance.is_finite() {
                chances[self.inputs[node]] = chance as f32;
            }
        }
    }
}
