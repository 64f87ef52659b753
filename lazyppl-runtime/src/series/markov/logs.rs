//! The forward and backward passes in logarithms, which are slower but hold at any range.

use lazyppl_ad::__private::Scratch;

use super::Smoothed;
use super::emissions::Emissions;
use crate::distributions::categorical_logit;
use crate::{Meas, Seeds};

/// Tables go step by step, with an entry for each state.
pub(super) struct Logs {
    states: usize,
    /// From each state in turn.
    transitions: Scratch,
    densities: Scratch,
    /// The probability of each state given the observations before it.
    predicted: Scratch,
    /// The density of each observation given those before it.
    pub(super) terms: Scratch,
}

fn log_sum(count: usize, term: impl Fn(usize) -> f64) -> f64 {
    let top = (0..count).map(&term).fold(f64::MIN, f64::max);
    top + (0..count).map(|k| (term(k) - top).exp()).sum::<f64>().ln()
}

impl Logs {
    pub(super) fn new(chances: &[f64], emissions: &Emissions) -> Self {
        let states = emissions.states;
        let pairs = emissions.factors.iter().zip(emissions.exponents.iter());
        let mut logs = Self {
            states,
            transitions: chances[states..].iter().map(|chance| chance.ln()).collect(),
            densities: pairs.map(|(factor, log)| factor.ln() + log).collect(),
            predicted: chances[..states].iter().map(|chance| chance.ln()).collect(),
            terms: Scratch::empty(),
        };
        for step in 0..emissions.steps() {
            let term = log_sum(states, |state| logs.joint(step, state));
            logs.terms.push(term);
            // After an impossible observation any finite probabilities will do.
            let filtered = Scratch::from_iter((0..states).map(|state| match term.is_finite() {
                true => logs.joint(step, state) - term,
                false => 0.0,
            }));
            for to in 0..states {
                let next = log_sum(states, |from| filtered[from] + logs.transition(from, to));
                logs.predicted.push(next);
            }
        }
        logs
    }

    fn steps(&self) -> usize {
        self.terms.len()
    }

    pub(super) fn total(&self) -> f64 {
        self.terms.iter().sum()
    }

    fn transition(&self, from: usize, to: usize) -> f64 {
        self.transitions[from * self.states + to]
    }

    fn joint(&self, step: usize, state: usize) -> f64 {
        self.predicted[step * self.states + state] + self.densities[step * self.states + state]
    }

    /// A draw of the states given the observations.
    pub(super) fn draw_path(&self, seeds: Seeds<'_>) -> Vec<usize> {
        let (mut path, mut next) = (vec![0; self.steps()], None);
        for (step, state) in path.iter_mut().enumerate().rev() {
            let logits = self.before(step, next);
            *state = categorical_logit(logits.as_slice()).run(seeds.element(step as u64));
            next = Some(*state);
        }
        path
    }

    /// The logits of the state at `step`, given all the observations and the `next` state.
    fn before(&self, step: usize, next: Option<usize>) -> Scratch {
        let onward = |from| next.map_or(0.0, |to| self.transition(from, to));
        (0..self.states)
            .map(|state| self.joint(step, state) + onward(state))
            .collect()
    }

    /// The density of the later observations given each state, over that given the past.
    fn futures(&self) -> Scratch {
        let (states, mut futures) = (self.states, Scratch::zeros(self.densities.len()));
        for step in (1..self.steps()).rev() {
            for from in 0..states {
                let arrival = |to| self.transition(from, to) + self.ahead(&futures, step, to);
                futures[(step - 1) * states + from] = log_sum(states, arrival);
            }
        }
        futures
    }

    /// The same, with the observation at `step` too.
    fn ahead(&self, futures: &[f64], step: usize, state: usize) -> f64 {
        let index = step * self.states + state;
        self.densities[index] - self.terms[step] + futures[index]
    }

    /// The density of each observation given all the others.
    pub(super) fn leave_one_out(&self) -> Scratch {
        let (states, futures) = (self.states, self.futures());
        let term = |step: usize| {
            let without = |k| self.predicted[step * states + k] + futures[step * states + k];
            self.terms[step] - log_sum(states, without)
        };
        (0..self.steps()).map(term).collect()
    }

    pub(super) fn smooth(&self) -> Smoothed {
        let (states, futures) = (self.states, self.futures());
        let mut by_chances = Scratch::zeros(states * (states + 1));
        let mut occupancy = Scratch::empty();
        for (step, to) in (0..futures.len()).map(|index| (index / states, index % states)) {
            let ahead = self.ahead(&futures, step, to);
            occupancy.push((self.predicted[step * states + to] + ahead).exp());
            let Some(last) = step.checked_sub(1) else {
                by_chances[to] = ahead.exp();
                continue;
            };
            for from in 0..states {
                let filtered = self.joint(last, from) - self.terms[last];
                by_chances[(from + 1) * states + to] += (filtered + ahead).exp();
            }
        }
        Smoothed {
            log_density: self.total(),
            by_chances,
            occupancy,
        }
    }
}
