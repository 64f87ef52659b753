//! Hidden Markov chains on finitely many states: filtering forwards, then sampling backwards.

use std::hint::black_box;

use super::weights::{Totals, log_normal_density};
use super::{Answer, EXACT_DRAWS, Method, Rng};
use crate::open::answer::frequencies;
use crate::open::models::{LEVELS, MOVES};

/// The count's law is that of this many independent paths: a total variation of about 0.004.
const PATHS_FOR_ANSWER: usize = 100_000;
/// The width of a cell of the threshold model's grid, against noise of 0.5.
const CELL: f64 = 0.04;

pub struct HiddenChain {
    /// The chance of each state, from each state before it.
    arrivals: Vec<Vec<f64>>,
    /// At each time, the law of the state given the data so far.
    filtered: Vec<Vec<f64>>,
    log_evidence: f64,
    /// The sets of states whose probability at each time is an event.
    events: Vec<Vec<usize>>,
    /// Whether a state adds one to the count, given the next if there is one.
    counts: Box<dyn Fn(usize, Option<usize>) -> bool>,
}

fn density(x: f64, mean: f64, sd: f64) -> f64 {
    log_normal_density(x, mean, sd).exp()
}

impl HiddenChain {
    pub fn regimes(y: &[f64]) -> Self {
        let arrivals = Vec::from_iter((0..3).map(|to| MOVES.map(|row| row[to]).to_vec()));
        let likelihood = |state: usize, y| density(y, LEVELS[state], 1.0);
        let (filtered, log_evidence) = filter(y, MOVES[0].to_vec(), &arrivals, likelihood);
        Self {
            arrivals,
            filtered,
            log_evidence,
            events: (0..3).map(|state| vec![state]).collect(),
            counts: Box::new(|state, next| next.is_some_and(|next| next != state)),
        }
    }

    /// The grid reaches five noise widths past the data, and has an edge at the threshold.
    pub fn threshold(y: &[f64]) -> Self {
        let cell_of = |x: f64| ((x - 1.0) / CELL).floor() as i32;
        let lowest = cell_of(y.iter().copied().fold(0.0, f64::min) - 2.5);
        let highest = cell_of(y.iter().copied().fold(0.0, f64::max) + 2.5);
        let x = Vec::from_iter((lowest..=highest).map(|k| 1.0 + CELL * (f64::from(k) + 0.5)));
        let step = |from: f64, to: f64| {
            CELL * density(to, 0.9 * from + if from > 1.0 { -1.0 } else { 0.1 }, 0.5)
        };
        let arrivals = Vec::from_iter(
            x.iter()
                .map(|&to| x.iter().map(|&from| step(from, to)).collect()),
        );
        let first = x.iter().map(|&to| step(0.0, to)).collect();
        let likelihood = |state: usize, y| density(y, x[state], 0.5);
        let (filtered, log_evidence) = filter(y, first, &arrivals, likelihood);
        let first_above = x.partition_point(|&x| x < 1.0);
        Self {
            arrivals,
            filtered,
            log_evidence,
            events: vec![(first_above..x.len()).collect()],
            counts: Box::new(move |state, _| state >= first_above),
        }
    }

    /// The law of the state at `time`, given the data and the next state.
    fn backwards(&self, time: usize, next: usize) -> Totals {
        Totals::of(
            self.filtered[time]
                .iter()
                .zip(&self.arrivals[next])
                .map(|(a, b)| a * b),
        )
    }

    /// The counts of independent paths. They go back side by side, to share each step's tables.
    fn draw(&self, rng: &mut Rng, paths: usize) -> Vec<f64> {
        let last = self.filtered.len() - 1;
        let ends = Totals::of(self.filtered[last].iter().copied());
        let mut states = Vec::from_iter((0..paths).map(|_| ends.choose(rng)));
        let mut counts = Vec::from_iter(
            states
                .iter()
                .map(|&end| f64::from((self.counts)(end, None))),
        );
        for time in (0..last).rev() {
            let mut tables = Vec::from_iter(self.arrivals.iter().map(|_| None));
            for (state, count) in states.iter_mut().zip(&mut counts) {
                let next = *state;
                *state = tables[next]
                    .get_or_insert_with(|| self.backwards(time, next))
                    .choose(rng);
                *count += f64::from((self.counts)(*state, Some(next)));
            }
        }
        counts
    }

    fn smoothed(&self) -> Vec<Vec<f64>> {
        let mut laws = self.filtered.clone();
        for time in (0..laws.len() - 1).rev() {
            let mut law = vec![0.0; self.arrivals.len()];
            for (next, &chance) in laws[time + 1].iter().enumerate().filter(|(_, p)| **p > 0.0) {
                for (mass, share) in law.iter_mut().zip(self.backwards(time, next).shares()) {
                    *mass += chance * share;
                }
            }
            laws[time] = law;
        }
        laws
    }
}

/// The filtered laws, and the log evidence.
fn filter(
    y: &[f64],
    first: Vec<f64>,
    arrivals: &[Vec<f64>],
    likelihood: impl Fn(usize, f64) -> f64,
) -> (Vec<Vec<f64>>, f64) {
    let (mut predicted, mut filtered, mut log_evidence) = (first, Vec::new(), 0.0);
    for &y in y {
        let mut law = Vec::from_iter(
            predicted
                .iter()
                .enumerate()
                .map(|(state, p)| p * likelihood(state, y)),
        );
        let total: f64 = law.iter().sum();
        law.iter_mut().for_each(|mass| *mass /= total);
        log_evidence += total.ln();
        for (chance, from) in predicted.iter_mut().zip(arrivals) {
            *chance = from.iter().zip(&law).map(|(a, b)| a * b).sum();
        }
        filtered.push(law);
    }
    (filtered, log_evidence)
}

impl Method for HiddenChain {
    fn sample(&self, rng: &mut Rng) -> f64 {
        black_box(self.draw(rng, EXACT_DRAWS)).len() as f64
    }

    fn answer(&self, rng: &mut Rng, _: f64) -> Answer {
        let mut events = Vec::new();
        for law in self.smoothed() {
            let chance = |states: &Vec<usize>| states.iter().map(|&state| law[state]).sum::<f64>();
            events.extend(self.events.iter().map(chance));
        }
        Answer {
            pmf: frequencies(&[self.draw(rng, PATHS_FOR_ANSWER)]),
            events,
            log_evidence: Some(self.log_evidence),
            evidence_error: 0.0,
        }
    }
}
