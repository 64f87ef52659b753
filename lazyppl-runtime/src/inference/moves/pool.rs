//! Redraws all the values of one loop at once, from a small pool for each.
//!
//! A few runs with the pools' values in alternating patterns show what each value, or each pair of
//! neighbours, adds to the weight. A whole path is then drawn by filtering forwards and sampling
//! backwards (Neal's embedded hidden Markov model, 2003), and one more run corrects for whatever
//! the model does beyond that.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::census::{Census, Family};
use super::flips::Others;
use super::session::{Coordinates, Hold, Session, within};
use super::stride::{Stride, WINDOW_ACCEPTANCE};
use crate::inference::Chain;
use crate::model::script::{Nature, UNOWNED};

/// The most patterns to run for pools that hold every value.
const MOST_PATTERNS: usize = 64;
/// The size of a pool that cannot hold every value.
const SAMPLED_POOL: usize = 4;
/// Candidates must be spread wider than the values that they are to replace.
const WIDENING: f64 = 1.2;
/// Warm-up's memory of each value fades over about this many steps.
const MEMORY: f64 = 100.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Pool {
    pub(super) family: u64,
    /// Whether each value is taken to depend on the one before it.
    pub(super) is_chain: bool,
    pub(super) others: Others,
    /// The mean and variance of each continuous value.
    moments: Vec<[f64; 2]>,
    lessons: f64,
    share: Stride,
}

/// The pools of one move. Tables are by step, then by the previous step's pick, then by its own.
struct Trellis {
    slots: Vec<usize>,
    size: usize,
    /// How many picks of the previous step matter: `size`, or 1.
    memory: usize,
    values: Vec<f64>,
    /// The log density with which each value was offered.
    offered: Vec<f64>,
    potentials: Vec<f64>,
}

impl Pool {
    pub(super) fn new(family: u64, is_chain: bool, others: Others) -> Self {
        Self {
            family,
            is_chain,
            others,
            moments: Vec::new(),
            lessons: 0.0,
            share: Stride::new(1.0),
        }
    }

    pub(super) fn step(&mut self, chain: &mut Chain<'_>, census: &Census) {
        let Some(family) = census.family(self.family) else {
            return;
        };
        let coordinates = Coordinates {
            anchor: self.others.anchor(),
            hold: match self.others {
                Others::KeepValues => Hold::AllBut(&[]),
                Others::KeepSeeds | Others::KeepTurns(_) => Hold::Family(self.family),
            },
            ..Coordinates::default()
        };
        within(chain, coordinates, |session| {
            let sites = &session.chain.state.sites;
            let draws = session
                .now
                .choices
                .iter()
                .map(|choice| (choice.order as usize, choice.value));
            let (slots, values): (Vec<usize>, Vec<f64>) = draws
                .filter(|&(slot, _)| sites[slot].family() == self.family)
                .unzip();
            if family.nature == Nature::Continuous && session.chain.warmup().is_some() {
                self.learn(&values);
            }
            let (mut trellis, picks) = self.fill_pools(session.chain, family, slots, &values);
            session.begin();
            match self.measure(session, &mut trellis) {
                Some(()) => self.redraw(session, &trellis, picks),
                None => _ = session.chain.judge(f64::NEG_INFINITY, 0.0),
            }
        });
    }

    fn learn(&mut self, values: &[f64]) {
        self.lessons += 1.0;
        let rate = (2.0 / (self.lessons + 1.0)).max(1.0 / MEMORY);
        for (step, &value) in values.iter().enumerate() {
            if step == self.moments.len() {
                self.moments.push([value, 0.0]);
            }
            let [mean, variance] = &mut self.moments[step];
            let deviation = value - *mean;
            *mean += rate * deviation;
            *variance += rate * (deviation * deviation - *variance);
        }
    }

    /// Makes pools that do not show which of their values is the present one, and gives that.
    fn fill_pools(
        &self,
        chain: &mut Chain<'_>,
        family: &Family,
        slots: Vec<usize>,
        present: &[f64],
    ) -> (Trellis, Vec<usize>) {
        let [low, high] = if family.is_count() {
            family.range
        } else {
            [0.0, 1.0]
        };
        let is_discrete = family.nature == Nature::Discrete;
        let is_whole = is_discrete
            && (high - low + 1.0).powi(1 + i32::from(self.is_chain)) <= MOST_PATTERNS as f64;
        let size = if is_whole {
            (high - low) as usize + 1
        } else {
            SAMPLED_POOL
        };
        let typical =
            self.moments.iter().map(|moments| moments[1]).sum::<f64>() / self.moments.len() as f64;
        let (mut values, mut offered, mut picks) = (Vec::new(), Vec::new(), Vec::new());
        for (step, &value) in present.iter().enumerate() {
            let is_listed = is_whole && (low..=high).contains(&value);
            let pick = if is_listed {
                (value - low) as usize
            } else {
                chain.below(size)
            };
            // A value that has hardly moved yet borrows the others' spread.
            let normal = self.moments.get(step).map(|&[mean, variance]| {
                (mean, WIDENING * (0.8 * variance + 0.2 * typical).sqrt())
            });
            let normal = normal.filter(|normal| normal.1 > 0.0);
            for index in 0..size {
                let candidate = match normal {
                    _ if index == pick => value,
                    Some((mean, sd)) => mean + sd * chain.normal(),
                    None if is_discrete && is_whole == is_listed => {
                        value + index as f64 - pick as f64
                    }
                    None => value,
                };
                values.push(candidate);
                offered.push(
                    normal.map_or(0.0, |(mean, sd)| -0.5 * ((candidate - mean) / sd).powi(2)),
                );
            }
            picks.push(pick);
        }
        let memory = if self.is_chain { size } else { 1 };
        let potentials = vec![0.0; slots.len() * memory * size];
        (
            Trellis {
                slots,
                size,
                memory,
                values,
                offered,
                potentials,
            },
            picks,
        )
    }

    /// Runs the model on these picks. Gives the gain in weight, unless the loop had other steps.
    fn run(
        &self,
        session: &mut Session<'_, '_>,
        trellis: &Trellis,
        pick: impl Fn(usize) -> usize,
    ) -> Option<f64> {
        for (step, &slot) in trellis.slots.iter().enumerate() {
            session.chain.script().choices.held[slot] =
                trellis.values[step * trellis.size + pick(step)];
        }
        let gain = session.weigh();
        let (script, sites) = (session.script(), session.chain.sites());
        let slots = script
            .choices
            .noted
            .iter()
            .map(|choice| choice.slot as usize);
        let own = slots.filter(|&slot| sites[slot].family() == self.family);
        // A value that is held one way and newborn the other would make the potentials differ.
        let is_sound = self.others != Others::KeepValues || session.is_same_shape();
        (own.eq(trellis.slots.iter().copied()) && is_sound).then_some(gain)
    }

    fn measure(&self, session: &mut Session<'_, '_>, trellis: &mut Trellis) -> Option<()> {
        let (size, memory, beta) = (trellis.size, trellis.memory, session.chain.beta);
        session.script().terms.note_all();
        for pattern in 0..size * memory {
            let picks = [
                pattern % size,
                if self.is_chain {
                    pattern / size
                } else {
                    pattern
                },
            ];
            self.run(session, trellis, |step| picks[step % 2])?;
            let script = session.script();
            let cell = |step: usize| {
                (step * memory + picks[1 - step % 2] % memory) * size + picks[step % 2]
            };
            let mut starts = Vec::with_capacity(trellis.slots.len());
            for choice in &script.choices.noted {
                if trellis.slots.get(starts.len()) == Some(&(choice.slot as usize)) {
                    starts.push(choice.terms_before);
                }
                let is_held = script
                    .choices
                    .held
                    .get(choice.slot as usize)
                    .is_some_and(|held| !held.is_nan());
                if is_held && !starts.is_empty() {
                    trellis.potentials[cell(starts.len() - 1)] += choice.log_density;
                }
            }
            let owners = script.terms.owners(&starts);
            for (&owner, term) in owners
                .iter()
                .zip(&script.terms.values)
                .filter(|pair| *pair.0 != UNOWNED)
            {
                trellis.potentials[cell(owner as usize)] += if term.is_finite() {
                    beta * term
                } else {
                    f64::NEG_INFINITY
                };
            }
        }
        session.script().terms.reset();
        session.chain.evaluator.tally.work += 25.0 * trellis.potentials.len() as f64;
        Some(())
    }

    fn redraw(&mut self, session: &mut Session<'_, '_>, trellis: &Trellis, first: Vec<usize>) {
        // All windows stay in one transition, so that unread sites are the same for each.
        let (mut picks, mut gains, mut is_last_run) = (first.clone(), [0.0; 2], false);
        for window in self.share.windows(picks.len(), session.chain) {
            let Some(proposal) = trellis.draw(session.chain, &picks, window) else {
                continue;
            };
            let mut acceptance = 1.0;
            if proposal != picks {
                let gain = self
                    .run(session, trellis, |step| proposal[step])
                    .unwrap_or(f64::NEG_INFINITY);
                let prior = session.prior_gain(None);
                let expected = trellis.total(&proposal) - trellis.total(&picks);
                (acceptance, is_last_run) = session
                    .chain
                    .judge(gain - gains[0], prior - gains[1] - expected);
                if is_last_run {
                    (picks, gains) = (proposal, [gain, prior]);
                }
            }
            self.share
                .learn(session.chain, acceptance - WINDOW_ACCEPTANCE, 2.0);
        }
        if picks != first {
            if !is_last_run {
                self.run(session, trellis, |step| picks[step]);
            }
            let notes = session.take_notes();
            session.accept(notes);
        }
    }
}

impl Trellis {
    /// The potentials of a step's picks, after this pick of the step before.
    fn row(&self, step: usize, previous: usize) -> &[f64] {
        let previous = if step == 0 { 0 } else { previous % self.memory };
        &self.potentials[(step * self.memory + previous) * self.size..][..self.size]
    }

    fn total(&self, picks: &[usize]) -> f64 {
        let potential = |step: usize| self.row(step, picks[step.saturating_sub(1)])[picks[step]];
        (0..picks.len()).map(potential).sum()
    }

    /// Draws the picks in `window` given the others, unless none has any weight.
    fn draw(
        &self,
        chain: &mut Chain<'_>,
        picks: &[usize],
        window: Range<usize>,
    ) -> Option<Vec<usize>> {
        let (size, memory) = (self.size, self.memory);
        let mut filtered = vec![0.0; memory];
        filtered[picks
            .get(window.start.wrapping_sub(1))
            .map_or(0, |pick| pick % memory)] = 1.0;
        // For each step of the window, the joint chances of its pick and the one before.
        let mut joint = Vec::with_capacity(window.len() * memory * size);
        for step in window.clone() {
            let (start, offered) = (joint.len(), &self.offered[step * size..][..size]);
            for (previous, &chance) in filtered.iter().enumerate() {
                let weights = self
                    .row(step, previous)
                    .iter()
                    .zip(offered)
                    .map(|(potential, offered)| potential - offered);
                joint.extend(weights.map(|weight| {
                    if chance > 0.0 {
                        weight
                    } else {
                        f64::NEG_INFINITY
                    }
                }));
            }
            let own = &mut joint[start..];
            if step + 1 == window.end && window.end < picks.len() {
                for (cell, weight) in own.iter_mut().enumerate() {
                    *weight += self.row(step + 1, cell % size)[picks[step + 1]];
                }
            }
            let top = own
                .iter()
                .fold(f64::NEG_INFINITY, |top, &weight| top.max(weight));
            for (row, chance) in own.chunks_exact_mut(size).zip(&filtered) {
                row.iter_mut()
                    .for_each(|weight| *weight = chance * (*weight - top).exp());
            }
            let total = Some(own.iter().sum::<f64>()).filter(|&total| total > 0.0)?;
            for (pick, chance) in filtered.iter_mut().enumerate() {
                *chance = own.iter().skip(pick).step_by(memory).sum::<f64>() / total;
            }
        }
        let (mut drawn, mut own) = (picks.to_vec(), 0..size);
        for (step, joint) in window.zip(joint.chunks_exact(memory * size)).rev() {
            let chances = joint
                .chunks_exact(size)
                .flat_map(|row| row[own.clone()].iter().copied());
            let cell = chain.choose(chances.clone().sum(), chances)?;
            drawn[step] = own.start + cell % own.len();
            let previous = cell / own.len();
            own = if memory == size {
                previous..previous + 1
            } else {
                0..size
            };
        }
        Some(drawn)
    }
}
