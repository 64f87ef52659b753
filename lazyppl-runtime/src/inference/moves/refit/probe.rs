//! Measures how the terms at each input of a spliced function depend on the piece there.

use std::fmt::Debug;
use std::ops::Range;
use std::sync::Arc;

use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use super::quadratic::Quadratic;
use super::table::Table;
use crate::inference::chain::State;
use crate::inference::moves::session::Session;
use crate::model::script::{Attachments, Offer, Terms, UNOWNED};
use crate::sorting::sort_numbers;

/// A nudge is this share of the spread that one input leaves a seed, and of the prior's at most.
const NUDGE: f64 = 0.25;
/// A table's places are this many nudges apart, and it has at most so many places and entries.
const TABLE_SPACING: f64 = 2.0;
const MOST_PLACES: usize = 160;
const MOST_ENTRIES: usize = 4_000_000;
/// A table spans the prior this far if it has room, and the present pieces with this many places
/// to spare in any case.
const PRIOR_REACH: f64 = 4.5;
const SPARE_PLACES: f64 = 12.0;

/// A segment's marginal likelihood, `factor * exp(exponent)`, and its best piece's log likelihood.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    pub(super) exponent: f64,
    pub(super) factor: f64,
    pub(super) best: f64,
}

/// An approximate likelihood of any piece's seeds on any range of inputs.
pub(super) trait StandIn: Debug + Send + Sync {
    /// Replaces `fits` with those of the segments from each of `starts` to `end`.
    fn fit(&self, starts: &[usize], end: usize, beta: f64, fits: &mut Vec<Fit>);
    /// Appends the seeds of a piece.
    fn draw(&self, segment: Range<usize>, beta: f64, rng: &mut Pcg64Mcg, seeds: &mut Vec<f64>);
    /// The log of the marginal likelihood, times the density of `draw` over the prior's.
    fn log_proposal(&self, segment: Range<usize>, beta: f64, seeds: &[f64]) -> f64;
    /// In nanoseconds or so.
    fn work_per_segment(&self) -> f64;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Form {
    /// For a piece of a few seeds. It is exact for normal noise, and follows the other sites.
    Quadratic,
    /// For a piece of one seed, under any likelihood. It is made in warm-up only.
    Table,
}

/// Where the model is run to make a stand-in. None of it depends on the function's present cuts.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Probes {
    pub(crate) form: Form,
    /// Distinct, and in order.
    pub(super) inputs: Vec<f64>,
    /// The input that each term belongs to.
    owners: Vec<u32>,
    /// A function from warm-up, about which the quadratic is taken.
    points: Vec<(f64, u64)>,
    pieces: Attachments,
    nudges: Vec<f64>,
    /// The table's first place, their spacing, and their number: 0 if the quadratic is exact.
    places: (f64, f64, usize),
}

impl Probes {
    pub(super) fn new(form: Form) -> Self {
        let (inputs, owners, points, pieces, nudges, places) = Default::default();
        Self {
            form,
            inputs,
            owners,
            points,
            pieces,
            nudges,
            places,
        }
    }

    pub(super) fn locate_terms(&mut self, offer: &Offer, terms: &Terms) {
        self.inputs = offer.inputs.iter().map(|read| read.0 + 0.0).collect();
        sort_numbers(&mut self.inputs);
        self.inputs.dedup();
        let reads: Vec<u32> = offer.inputs.iter().map(|read| read.1).collect();
        let input = |&(x, _): &(f64, u32)| self.inputs.partition_point(|&other| other < x) as u32;
        let owner = |read: u32| offer.inputs.get(read as usize).map_or(UNOWNED, input);
        self.owners = terms.owners(&reads).into_iter().map(owner).collect();
    }

    /// Takes the present function as the one to expand about, and finds the scale of its seeds.
    pub(super) fn learn(&mut self, session: &mut Session<'_, '_>) {
        let structure = &session.now.structure;
        (self.points, self.pieces) = (
            structure.pattern.points.clone(),
            structure.attachments.clone(),
        );
        self.nudges.resize(self.pieces.width, 1e-3);
        let Some(quadratic) = self.quadratic(session) else {
            return;
        };
        let nudge = |curvature: f64| NUDGE / curvature.clamp(1.0, 1e24).sqrt();
        self.nudges = quadratic.mean_curvatures().map(nudge).collect();
        if self.form == Form::Table {
            self.places = (0.0, 0.0, 0);
            if self.nudges.len() == 1 && self.bends(session).unwrap_or(true) {
                self.lay_out_table(session.chain.beta);
            }
        }
    }

    /// Whether any term is other than quadratic in the piece's seed.
    fn bends(&self, session: &mut Session<'_, '_>) -> Option<bool> {
        let [a, b, c, d] =
            [-9.0, -3.0, 3.0, 9.0].map(|nudges| self.nudged(session, &[nudges * self.nudges[0]]));
        let (a, b, c, d) = (a?, b?, c?, d?);
        let is_flat = |i: usize| {
            (a[i] - 3.0 * (b[i] - c[i]) - d[i]).abs() <= 1e-6 * (a[i].abs() + d[i].abs())
        };
        Some(!(0..a.len()).all(is_flat))
    }

    fn lay_out_table(&mut self, beta: f64) {
        let most = (MOST_ENTRIES / self.inputs.len()).clamp(16, MOST_PLACES) as f64;
        let held = self
            .inputs
            .iter()
            .map(|&x| self.pieces.row(self.row_at(x))[0]);
        let (low, high) = held.fold((f64::MAX, f64::MIN), |(low, high), seed| {
            (seed.min(low), seed.max(high))
        });
        let wanted = TABLE_SPACING * self.nudges[0].min(NUDGE / 2.0);
        let (prior_low, prior_high) = (
            (low - 3.0 * wanted).min(-PRIOR_REACH),
            (high + 3.0 * wanted).max(PRIOR_REACH),
        );
        let spare = (SPARE_PLACES * wanted / beta.sqrt()).max(0.5 * (most * wanted - (high - low)));
        let (low, high) = ((low - spare).max(prior_low), (high + spare).min(prior_high));
        let count = ((high - low) / wanted).ceil().clamp(8.0, most);
        self.places = (low, (high - low) / (count - 1.0), count as usize);
    }

    /// The stand-in with every other site as it is in `state`. It uses none of the chain's
    /// randomness, so that it can be made again after a checkpoint.
    pub(super) fn make(
        &self,
        session: &mut Session<'_, '_>,
        state: &State,
    ) -> Option<Arc<dyn StandIn>> {
        let (rng, mut state) = (session.chain.rng.clone(), state.clone());
        session.chain.swap_state(&mut state);
        let stand_in = match self.form {
            Form::Quadratic => self.quadratic(session).map(|made| Arc::new(made) as _),
            Form::Table => self.table(session).map(|made| Arc::new(made) as _),
        };
        session.chain.swap_state(&mut state);
        session.chain.rng = rng;
        stand_in
    }

    fn quadratic(&self, session: &mut Session<'_, '_>) -> Option<Quadratic> {
        let mut row = 0;
        let centres = self.inputs.iter().map(|&x| {
            row += self.points[row..]
                .iter()
                .take_while(|point| point.0 < x)
                .count();
            self.pieces.row(row)
        });
        session.chain.evaluator.tally.work +=
            (10 * self.inputs.len() * (1 + self.nudges.len())) as f64;
        let is_finite = |terms: &Vec<f64>| terms.iter().all(|term| term.is_finite());
        Quadratic::new(&self.nudges, centres, |nudge| {
            self.nudged(session, nudge).filter(is_finite)
        })
    }

    fn table(&self, session: &mut Session<'_, '_>) -> Option<Table> {
        let (first, spacing, count @ 1..) = self.places else {
            return None;
        };
        let constant = |seed| {
            let pieces = Attachments {
                width: 1,
                seeds: vec![seed],
            };
            self.terms_by_input(session, Vec::new(), pieces)
        };
        (self.pieces.width == 1)
            .then(|| Table::new((first, spacing, count), self.inputs.len(), constant))
    }

    fn row_at(&self, x: f64) -> usize {
        self.points.partition_point(|point| point.0 < x)
    }

    fn nudged(&self, session: &mut Session<'_, '_>, nudge: &[f64]) -> Option<Vec<f64>> {
        let mut pieces = self.pieces.clone();
        pieces
            .seeds
            .iter_mut()
            .zip(nudge.iter().cycle())
            .for_each(|(seed, nudge)| *seed += nudge);
        self.terms_by_input(session, self.points.clone(), pieces)
    }

    /// `None` if this function makes the model read other sites, or score other terms.
    fn terms_by_input(
        &self,
        session: &mut Session<'_, '_>,
        points: Vec<(f64, u64)>,
        pieces: Attachments,
    ) -> Option<Vec<f64>> {
        session.begin();
        {
            let script = &mut *session.script();
            (
                script.structure.pattern.points,
                script.structure.attachments,
            ) = (points, pieces);
            script.terms.are_noted = true;
        }
        session.weigh();
        let script = &mut *session.script();
        script.terms.are_noted = false;
        let mut sums = vec![0.0; self.inputs.len()];
        for (&owner, term) in self.owners.iter().zip(&script.terms.values) {
            if let Some(sum) = sums.get_mut(owner as usize) {
                *sum += term;
            }
        }
        let is_sound = script.was_followed() && script.terms.values.len() == self.owners.len();
        (is_sound && session.is_same_shape()).then_some(sums)
    }
}
