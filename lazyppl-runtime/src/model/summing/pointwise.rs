//! The log density of each observation in a sum, with the draws summed out.
//!
//! For LOO that is its density given all the others (Bürkner, Gabry and Vehtari, 2021). For held-out
//! data it is its density given those before it.

use std::ops::Range;

use super::lattice::ORIGIN;

const IMPOSSIBLE: f64 = f64::NEG_INFINITY;

#[derive(Debug)]
struct Edge {
    step: u64,
    /// Nodes count from 1 here, after the origin.
    from: usize,
    to: usize,
    /// The log weight, but for the observations.
    rest: f64,
    terms: Range<usize>,
}

#[derive(Debug, Default)]
pub(super) struct Details {
    edges: Vec<Edge>,
    terms: Vec<f64>,
    /// By node, the fewest impossible observations on any way to it.
    misses: Vec<usize>,
}

fn add_log(sum: &mut f64, term: f64) {
    *sum = lazyppl_ad::log_add_exp(*sum, term).value();
}

impl Details {
    /// Whether the node can be reached once some one observation is left out.
    pub(super) fn is_near(&self, node: usize) -> bool {
        self.misses[node + 1] <= 1
    }

    pub(super) fn add(&mut self, step: u64, [from, to]: [usize; 2], rest: f64, terms: &[f64]) {
        let (from, to) = (if from == ORIGIN { 0 } else { from + 1 }, to + 1);
        self.misses.resize(self.misses.len().max(to + 1), 2);
        self.misses[0] = 0;
        if rest.is_finite() && terms.iter().all(|&term| term < f64::INFINITY) {
            let misses = terms.iter().filter(|&&term| term == IMPOSSIBLE).count();
            self.misses[to] = self.misses[to].min(self.misses[from] + misses);
            let first = self.terms.len();
            self.terms.extend_from_slice(terms);
            let terms = first..self.terms.len();
            self.edges.push(Edge {
                step,
                from,
                to,
                rest,
                terms,
            });
        }
    }

    fn observed(&self, edge: &Edge) -> &[f64] {
        &self.terms[edge.terms.clone()]
    }

    fn log_weight(&self, edge: &Edge) -> f64 {
        edge.rest + self.observed(edge).iter().sum::<f64>()
    }

    /// One term for each observation. If a step's paths differ in how many they make, it has one for all.
    pub(super) fn terms(&self, looks_ahead: bool, total: f64) -> Vec<f64> {
        let mut before = vec![IMPOSSIBLE; self.misses.len()];
        before[0] = 0.0;
        for edge in &self.edges {
            let arriving = before[edge.from] + self.log_weight(edge);
            add_log(&mut before[edge.to], arriving);
        }
        let mut after = vec![if looks_ahead { 0.0 } else { IMPOSSIBLE }; before.len()];
        let last = self.edges.last().map(|edge| edge.step);
        for edge in self.edges.iter().rev().filter(|_| !looks_ahead) {
            if Some(edge.step) == last {
                after[edge.to] = 0.0;
            }
            let leaving = after[edge.to] + self.log_weight(edge);
            add_log(&mut after[edge.from], leaving);
        }

        let mut terms = Vec::new();
        for step in self.edges.chunk_by(|a, b| a.step == b.step) {
            let sum_with = |kept: &dyn Fn(&[f64]) -> f64| {
                let log = |edge: &Edge| {
                    before[edge.from] + edge.rest + kept(self.observed(edge)) + after[edge.to]
                };
                lazyppl_ad::log_sum_exp(step.iter().map(log)).value()
            };
            let (count, sum) = (step[0].terms.len(), |terms: &[f64]| terms.iter().sum());
            if step.iter().any(|edge| edge.terms.len() != count) {
                terms.push(sum_with(&sum) - sum_with(&|_| 0.0));
                continue;
            }
            terms.extend((0..count).map(|i| match looks_ahead {
                true => sum_with(&|own| sum(&own[..=i])) - sum_with(&|own| sum(&own[..i])),
                false => total - sum_with(&|own| sum(&own[..i]) + sum(&own[i + 1..])),
            }));
        }
        terms
    }
}
