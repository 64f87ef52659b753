//! The exact posterior of changes at Poisson points, by recursion on where the last segment starts.

use std::hint::black_box;

use super::weights::{Totals, normalise};
use super::{Answer, EXACT_DRAWS, Method, Rng};

/// Counts less likely than this are dropped, which keeps the recursion on them short.
const LEAST_MASS: f64 = 1e-14;

pub struct Changepoints {
    /// For each number of points from 1, the law of the start of the last segment among them.
    last_starts: Vec<Starts>,
    /// The points that have a gap before them: all but the first, and ties.
    after_gaps: Vec<usize>,
    pub log_evidence: f64,
}

struct Starts {
    earliest: usize,
    chances: Totals,
}

impl Starts {
    fn iter(&self) -> impl Iterator<Item = (usize, f64)> {
        (self.earliest..).zip(self.chances.shares())
    }
}

impl Changepoints {
    /// `places` are sorted. `segment(from, to)` is the log marginal likelihood of those points as
    /// one segment, without the factors that every partition shares: their log is `shared`.
    pub fn new(
        places: &[f64],
        rate: f64,
        shared: f64,
        segment: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let size = places.len();
        // The log weight of all partitions of the points before each, and of a change just there.
        let mut before = vec![0.0];
        let (mut last_starts, mut weights, mut total) = (Vec::new(), Vec::new(), 0.0);
        for to in 1..=size {
            weights.clear();
            weights.extend(
                before
                    .iter()
                    .enumerate()
                    .map(|(from, past)| past + segment(from, to)),
            );
            total = normalise(&mut weights);
            let earliest = weights.iter().take_while(|&&chance| chance == 0.0).count();
            let chances = Totals::of(weights[earliest..].iter().copied());
            last_starts.push(Starts { earliest, chances });
            if to < size {
                before.push(total + (rate * (places[to] - places[to - 1])).exp_m1().ln());
            }
        }
        Self {
            last_starts,
            after_gaps: (1..size).filter(|&i| places[i] > places[i - 1]).collect(),
            log_evidence: total + shared - rate * (places[size - 1] - places[0]),
        }
    }

    /// Draws a partition from right to left, and gives its number of segments.
    pub fn draw(&self, rng: &mut Rng) -> usize {
        let (mut to, mut segments) = (self.last_starts.len(), 0);
        while to > 0 {
            let starts = &self.last_starts[to - 1];
            (to, segments) = (starts.earliest + starts.chances.choose(rng), segments + 1);
        }
        segments
    }

    pub fn exact(&self) -> Answer {
        Answer {
            pmf: self.counts().into_iter().enumerate().collect(),
            events: self.changes(),
            log_evidence: Some(self.log_evidence),
            evidence_error: 0.0,
        }
    }

    fn counts(&self) -> Vec<f64> {
        let mut laws = vec![vec![1.0]];
        for starts in &self.last_starts {
            let mut law = Vec::new();
            for (from, chance) in starts.iter() {
                law.resize(law.len().max(laws[from].len() + 1), 0.0);
                for (mass, earlier) in law[1..].iter_mut().zip(&laws[from]) {
                    *mass += chance * earlier;
                }
            }
            while law.pop_if(|mass| *mass < LEAST_MASS).is_some() {}
            laws.push(law);
        }
        laws.swap_remove(self.last_starts.len())
    }

    fn changes(&self) -> Vec<f64> {
        let mut is_boundary = vec![0.0; self.last_starts.len()];
        is_boundary.push(1.0);
        for (last, starts) in self.last_starts.iter().enumerate().rev() {
            for (from, chance) in starts.iter() {
                is_boundary[from] += chance * is_boundary[last + 1];
            }
        }
        self.after_gaps
            .iter()
            .map(|&point| is_boundary[point])
            .collect()
    }
}

impl Method for Changepoints {
    fn sample(&self, rng: &mut Rng) -> f64 {
        for _ in 0..EXACT_DRAWS {
            black_box(self.draw(rng));
        }
        EXACT_DRAWS as f64
    }

    fn answer(&self, _: &mut Rng, _: f64) -> Answer {
        self.exact()
    }
}
