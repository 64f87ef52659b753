//! Births, deaths and shifts of the points of a Poisson process, each with its piece or mark.
//!
//! It asks nothing of the likelihood. Half the births are placed near a point that warm-up saw.

use std::f64::consts::{FRAC_PI_2, TAU};

use rand::Rng;
use serde::{Deserialize, Serialize};

use super::session::{Coordinates, Session, Subject, within};
use super::stride::Stride;
use crate::inference::Chain;
use crate::inference::slices::sum_of_squares;
use crate::model::script::Structure;

const BATCH: usize = 24;
const REMEMBERED: usize = 64;
const ACCEPTANCE: f64 = 0.35;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Points {
    pub(super) subject: Subject,
    /// The places and attachments of points that warm-up saw.
    seen: Vec<(f64, Vec<f64>)>,
    /// A shift as a share of the whole range, and the angle by which an attachment turns.
    shift: Stride,
    turn: Stride,
}

impl Points {
    pub(super) fn new(subject: Subject) -> Self {
        Self {
            subject,
            seen: Vec::new(),
            shift: Stride::new(0.01),
            turn: Stride::new(0.1),
        }
    }

    pub(super) fn step(&mut self, chain: &mut Chain<'_>) {
        self.seen
            .retain(|(_, seeds)| seeds.len() == self.subject.width);
        let coordinates = Coordinates {
            subject: Some(self.subject),
            ..Coordinates::default()
        };
        within(chain, coordinates, |session| {
            let (from, end) = (session.now.structure.pattern.from, self.subject.end);
            if from >= end {
                return;
            }
            for _ in 0..BATCH {
                let count = session.now.structure.pattern.points.len();
                // A birth may give the new piece to either side, and a death may keep either.
                let (kind, is_swapped) = (session.chain.below(6), session.chain.below(2) == 0);
                let index = session.chain.below(count.max(1));
                match kind {
                    0 | 1 => self.birth(session, [from, end], is_swapped),
                    _ if count == 0 => {}
                    2 | 3 => self.death(session, [from, end], index, is_swapped),
                    4 => self.shift(session, [from, end], index),
                    _ => self.turn(session, index),
                }
            }
            session.chain.evaluator.tally.work += (8 * BATCH * self.seen.len()) as f64;
            self.remember(session);
        });
    }

    fn remember(&mut self, session: &mut Session<'_, '_>) {
        let Structure {
            pattern,
            attachments,
            ..
        } = &session.now.structure;
        if session.chain.warmup().is_some() && !pattern.points.is_empty() {
            let index = session.chain.below(pattern.points.len());
            if self.seen.len() == REMEMBERED {
                self.seen.remove(0);
            }
            self.seen
                .push((pattern.points[index].0, attachments.row(index + 1).to_vec()));
        }
    }

    /// The density of a birth at this place, with that of its attachment over the prior's.
    fn density(&self, [from, end]: [f64; 2], place: f64, seeds: &[f64]) -> f64 {
        let (spread, turn) = (self.shift.get() * (end - from), self.turn.get());
        let near = |(centre, centres): &(f64, Vec<f64>)| {
            let apart: f64 = seeds
                .iter()
                .zip(centres)
                .map(|(seed, centre)| ((seed - centre) / turn).powi(2))
                .sum();
            (0.5 * (sum_of_squares(seeds) - apart - ((place - centre) / spread).powi(2))).exp()
        };
        let scale = spread * TAU.sqrt() * turn.powi(seeds.len() as i32) * self.seen.len() as f64;
        match self.seen.len() {
            0 => 1.0 / (end - from),
            _ => 0.5 / (end - from) + 0.5 * self.seen.iter().map(near).sum::<f64>() / scale,
        }
    }

    fn birth(&self, session: &mut Session<'_, '_>, [from, end]: [f64; 2], is_swapped: bool) {
        let chain = &mut *session.chain;
        let mut seeds: Vec<f64> = (0..self.subject.width).map(|_| chain.normal()).collect();
        let mut place = from + chain.uniform() * (end - from);
        if !self.seen.is_empty() && chain.below(2) == 0 {
            let (centre, centres) = &self.seen[chain.below(self.seen.len())];
            place = centre + self.shift.get() * (end - from) * chain.normal();
            seeds
                .iter_mut()
                .zip(centres)
                .for_each(|(seed, centre)| *seed = centre + self.turn.get() * *seed);
        }
        if !(from..end).contains(&place) {
            return;
        }
        let (identity, count) = (
            chain.rng.next_u64(),
            session.now.structure.pattern.points.len(),
        );
        session.begin();
        insert(
            &mut session.script().structure,
            (place, identity),
            &seeds,
            is_swapped,
        );
        let gain = session.weigh();
        let odds = (count + 1) as f64 * self.density([from, end], place, &seeds);
        session.decide(gain, session.prior_gain(None) - odds.ln());
    }

    fn death(
        &self,
        session: &mut Session<'_, '_>,
        range: [f64; 2],
        index: usize,
        is_swapped: bool,
    ) {
        let count = session.now.structure.pattern.points.len();
        session.begin();
        let ((place, _), seeds) = remove(&mut session.script().structure, index, is_swapped);
        let gain = session.weigh();
        let odds = count as f64 * self.density(range, place, &seeds);
        session.decide(gain, session.prior_gain(None) + odds.ln());
    }

    fn shift(&mut self, session: &mut Session<'_, '_>, [from, end]: [f64; 2], index: usize) {
        let step = self.shift.get() * (end - from) * session.chain.normal();
        let mut acceptance = 0.0;
        if (from..end).contains(&(session.now.structure.pattern.points[index].0 + step)) {
            session.begin();
            let ((place, identity), seeds) = remove(&mut session.script().structure, index, false);
            insert(
                &mut session.script().structure,
                (place + step, identity),
                &seeds,
                false,
            );
            let gain = session.weigh();
            acceptance = session.decide(gain, 0.0);
        }
        self.shift
            .learn(session.chain, acceptance - ACCEPTANCE, 0.5);
    }

    fn turn(&mut self, session: &mut Session<'_, '_>, index: usize) {
        if self.subject.width == 0 {
            return;
        }
        let (sin, cos) = self.turn.get().sin_cos();
        let present = session.now.structure.attachments.row(index + 1).iter();
        let seeds: Vec<f64> = present
            .map(|seed| cos * seed + sin * session.chain.normal())
            .collect();
        session.begin();
        session
            .script()
            .structure
            .attachments
            .row_mut(index + 1)
            .copy_from_slice(&seeds);
        let gain = session.weigh();
        let acceptance = session.decide(gain, 0.0);
        self.turn
            .learn(session.chain, acceptance - ACCEPTANCE, FRAC_PI_2);
    }
}

fn insert(structure: &mut Structure, point: (f64, u64), seeds: &[f64], is_swapped: bool) {
    let index = structure
        .pattern
        .points
        .partition_point(|other| other.0 < point.0);
    structure.pattern.points.insert(index, point);
    let row = index + usize::from(!is_swapped);
    structure.attachments.replace(row..row, seeds);
}

fn remove(structure: &mut Structure, index: usize, is_swapped: bool) -> ((f64, u64), Vec<f64>) {
    let row = index + usize::from(!is_swapped);
    let seeds = structure.attachments.row(row).to_vec();
    structure.attachments.replace(row..row + 1, &[]);
    (structure.pattern.points.remove(index), seeds)
}
