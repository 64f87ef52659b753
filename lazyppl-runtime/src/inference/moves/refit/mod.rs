//! Redraws the cuts and pieces of a spliced function, many at a time, where the data call for them.
//!
//! A few runs with other pieces show how each term of the weight depends on the piece at its input.
//! Under that stand-in the cuts can be drawn exactly by dynamic programming, and one true run
//! corrects for its error. Only a random set of gaps is offered a cut, which keeps the sums short
//! (as in Rao and Teh, 2013); warm-up learns which gaps to offer most.

mod cuts;
mod probe;
mod quadratic;
mod table;

use std::ops::Range;
use std::sync::Arc;

use rand::Rng;
use serde::{Deserialize, Serialize};

use super::session::{Coordinates, Session, Subject, within};
use super::stride::{Stride, WINDOW_ACCEPTANCE, tile};
use crate::inference::Chain;
use crate::inference::chain::State;
use crate::model::script::{Offer, Structure, Terms, open_uniform};
use cuts::{Cuts, Gap};
pub(super) use probe::Form;
use probe::{Probes, StandIn};
pub(super) use quadratic::MOST_SEEDS;

/// When it is learning, the move offers every gap, in windows that cost about this for each.
const LESSON_WORK: f64 = 4000.0;
/// Every gap is offered at least this often.
const LEAST_OFFER: f32 = 0.005;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Refit {
    pub(super) subject: Subject,
    pub(super) probes: Probes,
    /// For each input, how often the gap before it has held a cut.
    chances: Vec<f32>,
    pub(super) has_lesson_due: bool,
    share: Stride,
    /// The values of all other sites when the stand-in was made.
    made_at: Option<State>,
    #[serde(skip)]
    stand_in: Option<Arc<dyn StandIn>>,
}

impl Refit {
    pub(super) fn new(form: Form, offer: &Offer) -> Self {
        Self {
            subject: Subject::of(offer),
            probes: Probes::new(form),
            chances: Vec::new(),
            has_lesson_due: true,
            share: Stride::new(1.0),
            made_at: None,
            stand_in: None,
        }
    }

    /// Takes in a survey. The next step learns from the chain's state.
    pub(super) fn update(&mut self, offer: &Offer, terms: &Terms) {
        self.subject.widen(offer);
        self.probes.locate_terms(offer, terms);
        if self.chances.len() != self.probes.inputs.len() {
            self.chances.clear();
        }
        self.has_lesson_due = true;
    }

    /// Has the stand-in made again, for a test that changes the data under a chain.
    pub(super) fn forget_stand_in(&mut self) {
        self.stand_in = None;
    }

    pub(super) fn step(&mut self, chain: &mut Chain<'_>) {
        let is_lesson = std::mem::take(&mut self.has_lesson_due);
        let is_needless = !is_lesson && self.probes.form == Form::Table && self.made_at.is_none();
        if is_needless || self.probes.inputs.is_empty() || self.subject.width > MOST_SEEDS {
            return;
        }
        let coordinates = Coordinates {
            subject: Some(self.subject),
            ..Coordinates::default()
        };
        within(chain, coordinates, |session| {
            let Some(stand_in) = self.stand_in(session, is_lesson) else {
                session.chain.judge(f64::NEG_INFINITY, 0.0);
                return;
            };
            let mut gaps = self.offer_gaps(session, is_lesson);
            let windows = match is_lesson {
                true => tile(
                    gaps.len(),
                    (LESSON_WORK / stand_in.work_per_segment()) as usize,
                    session.chain,
                ),
                false => self.share.windows(gaps.len(), session.chain),
            };
            let mut chances = vec![
                0.0;
                if is_lesson {
                    self.probes.inputs.len()
                } else {
                    0
                }
            ];
            for window in windows {
                let cuts = Cuts::new(
                    &*stand_in,
                    session.chain.beta,
                    &gaps,
                    window.clone(),
                    self.probes.inputs.len(),
                );
                session.chain.evaluator.tally.work +=
                    cuts.segments() as f64 * stand_in.work_per_segment();
                if is_lesson {
                    cuts.write_chances(&mut chances);
                }
                let acceptance = self.redraw(session, &*stand_in, &cuts, &mut gaps[window]);
                if !is_lesson {
                    self.share
                        .learn(session.chain, acceptance - WINDOW_ACCEPTANCE, 2.0);
                }
            }
            if is_lesson {
                let earlier = std::mem::replace(&mut self.chances, chances);
                self.chances
                    .iter_mut()
                    .zip(earlier)
                    .for_each(|(chance, earlier)| *chance = 0.5 * (*chance + earlier));
            }
        });
    }

    fn stand_in(
        &mut self,
        session: &mut Session<'_, '_>,
        is_lesson: bool,
    ) -> Option<Arc<dyn StandIn>> {
        let state = &session.chain.state;
        let is_current =
            |made_at: &State| made_at.seeds == state.seeds && made_at.sites == state.sites;
        let is_stale =
            self.probes.form == Form::Quadratic && !self.made_at.as_ref().is_some_and(is_current);
        if is_lesson || is_stale {
            self.made_at = Some(state.clone());
            if is_lesson {
                self.probes.learn(session);
            }
            self.stand_in = self.probes.make(session, self.made_at.as_ref()?);
            self.made_at.take_if(|_| self.stand_in.is_none());
        } else if self.stand_in.is_none() {
            // A restored chain goes on exactly as it would have, so this work is not counted.
            let tally = session.chain.evaluator.tally.clone();
            self.stand_in = self.probes.make(session, self.made_at.as_ref()?);
            session.chain.evaluator.tally = tally;
        }
        self.stand_in.clone()
    }

    /// The gaps that hold a cut, and others at random.
    fn offer_gaps(&self, session: &mut Session<'_, '_>, offers_all: bool) -> Vec<Gap> {
        let (pattern, inputs) = (&session.now.structure.pattern, &self.probes.inputs);
        let mut places = pattern.points.iter().map(|point| point.0).peekable();
        let mut gaps = Vec::new();
        for (input, &x) in inputs.iter().enumerate() {
            let mut is_cut = false;
            while places.next_if(|&place| place < x).is_some() {
                is_cut = true;
            }
            let chance = self.chances.get(input).filter(|_| !offers_all);
            let offer = chance.map_or(1.0, |&chance| {
                f64::from(LEAST_OFFER + 1.5 * chance.sqrt() + 6.0 * chance).min(1.0)
            });
            if input > 0
                && x > pattern.from
                && (is_cut || session.chain.rng.next_u32() as f64 <= offer * f64::from(u32::MAX))
            {
                let mean = pattern.rate * (x - inputs[input - 1].max(pattern.from));
                let log_odds = mean + (-(-mean).exp_m1() / offer).ln();
                gaps.push(Gap {
                    input,
                    log_odds,
                    is_cut,
                });
            }
        }
        session.chain.evaluator.tally.work += (5 * inputs.len() + 80 * gaps.len()) as f64;
        gaps
    }

    /// Proposes new cuts among `gaps`, and new pieces for every segment that touches them.
    fn redraw(
        &self,
        session: &mut Session<'_, '_>,
        stand_in: &dyn StandIn,
        cuts: &Cuts,
        gaps: &mut [Gap],
    ) -> f64 {
        let (inputs, beta) = (&self.probes.inputs, session.chain.beta);
        let (old, Some(new)) = (cuts.present(gaps), cuts.draw(session.chain)) else {
            return session.chain.judge(f64::NEG_INFINITY, 0.0).0;
        };
        // A state that the sums left out could not be proposed again. Warm-up may leave it anyway.
        if !cuts.includes(&old) && session.chain.warmup().is_none() {
            return session.chain.judge(f64::NEG_INFINITY, 0.0).0;
        }
        let log_proposal = |structure: &Structure, path: &[usize]| -> f64 {
            let one = |segment: Range<usize>| {
                let row = structure
                    .pattern
                    .points
                    .partition_point(|point| point.0 < inputs[segment.start]);
                stand_in.log_proposal(segment, beta, structure.attachments.row(row))
            };
            cuts.spans(path).map(one).sum()
        };
        session.begin();
        let mut structure = std::mem::take(&mut session.script().structure);
        self.rebuild(session.chain, &mut structure, stand_in, cuts.spans(&new));
        let correction =
            log_proposal(&session.now.structure, &old) - log_proposal(&structure, &new);
        session.script().structure = structure;
        let gain = session.weigh();
        let gain = if session.is_same_shape() {
            gain
        } else {
            f64::NEG_INFINITY
        };
        let acceptance = session.decide(gain, correction);
        if session.chain.has_ended(&session.point) {
            gaps.iter_mut()
                .zip(1..)
                .for_each(|(gap, node)| gap.is_cut = new.binary_search(&node).is_ok());
        }
        acceptance
    }

    /// Gives these segments fitted pieces, and the gaps between them points from their prior.
    fn rebuild(
        &self,
        chain: &mut Chain<'_>,
        structure: &mut Structure,
        stand_in: &dyn StandIn,
        segments: impl Iterator<Item = Range<usize>>,
    ) {
        let (inputs, width, pattern) = (
            &self.probes.inputs,
            self.subject.width,
            &mut structure.pattern,
        );
        let (mut points, mut seeds, mut covered) = (Vec::new(), Vec::new(), None::<Range<usize>>);
        for segment in segments {
            let end = inputs[segment.start];
            let mut place = match covered {
                None if segment.start > 0 => end,
                None => pattern.from - open_uniform(&mut chain.rng).ln() / pattern.rate,
                Some(_) => {
                    let start = inputs[segment.start - 1].max(pattern.from);
                    let any = (-pattern.rate * (end - start)).exp_m1();
                    (start - (any * chain.uniform()).ln_1p() / pattern.rate).min(end.next_down())
                }
            };
            // The last piece is the segment's. Those before it hold no input, and are the prior's.
            let mut empty_pieces = if covered.is_some() { -1 } else { 0 };
            while place < end {
                points.push((place, chain.rng.next_u64()));
                place =
                    (place - open_uniform(&mut chain.rng).ln() / pattern.rate).max(place.next_up());
                empty_pieces += 1;
            }
            seeds.extend((0..empty_pieces * width as i64).map(|_| chain.normal()));
            covered = Some(covered.map_or(segment.start, |covered| covered.start)..segment.end);
            stand_in.draw(segment, chain.beta, &mut chain.rng, &mut seeds);
        }
        let Some(covered) = covered else { return };
        let below = |input: usize| {
            pattern
                .points
                .partition_point(|point| point.0 < inputs[input])
        };
        let (first, last) = (
            if covered.start == 0 {
                0
            } else {
                below(covered.start)
            },
            below(covered.end - 1),
        );
        pattern.points.splice(first..last, points);
        structure.attachments.replace(first..last + 1, &seeds);
    }
}
