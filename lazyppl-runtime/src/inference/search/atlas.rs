//! The modes that the search found: a place to start, targets for leaps, and a check at the end.

use lazyppl_ad::{log_add_exp, log_sum_exp};
use serde::{Deserialize, Serialize};

use super::bridge::Bridge;
use super::mode::Mode;
use super::scout::Scout;
use crate::inference::evidence::LogMean;
use crate::inference::findings::{Findings, MoveAccount};
use crate::inference::{Chain, Evidence, Point};
use crate::model::Site;
use crate::sorting::Arrange;

const MOST_MODES: usize = 64;
/// A mode this far below the best is dropped: by Laplace's formula, and once it has been weighed.
const NEGLIGIBLE: [f64; 2] = [25.0, 10.0];
const WEIGHING_DRAWS: usize = 32;
/// With a smaller share of those draws effective, so many of the modes may be in a funnel's neck.
const POOR_FIT: f64 = 0.4;
const MOST_NECKS: usize = 4;
/// A mode with this share of the mass is one that the chain must visit.
const REAL_SHARE: f64 = 1e-3;
/// A chain starts at one of this many draws, by their weights.
const STARTS: usize = 8;
/// Leaps go to a mode by its mass to this power, as a light mode's is the least certain.
const FLATTENING: f64 = 0.7;
/// With this much overlap, the modes are taken to describe the posterior.
const GOOD_OVERLAP: f64 = 0.4;
/// A mode is missed if it holds this share of the mass, and so many times its share of the draws.
const MISSED: (f64, f64) = (0.05, 10.0);
const FEWEST_DRAWS: f64 = 200.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Entry {
    mode: Mode,
    chance: f64,
    place: String,
    /// After warm-up: the draws in the mode's bulk, and the proposals' estimate of its mass there.
    visits: f64,
    mass: LogMean,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Atlas {
    /// The heaviest first.
    entries: Vec<Entry>,
    log_mass: f64,
    draws: f64,
    bridge: Bridge,
    /// Since warm-up ended, or else since it began.
    account: MoveAccount,
    #[serde(skip)]
    point: Point,
}

impl Atlas {
    pub(super) fn new(scout: &mut Scout<'_, '_>, mut modes: Vec<Mode>) -> Self {
        keep_heaviest(&mut modes, NEGLIGIBLE[0]);
        for (rank, mode) in modes.iter_mut().enumerate() {
            let is_poor_fit = weigh_mode(scout, mode) < POOR_FIT * WEIGHING_DRAWS as f64;
            if is_poor_fit
                && rank < MOST_NECKS
                && mode.slots.len() > 1
                && let Some(mut roomier) = super::necks::leave(scout, mode)
            {
                weigh_mode(scout, &mut roomier);
                if roomier.log_mass > mode.log_mass.max(f64::MIN) + 1.0 {
                    *mode = roomier;
                }
            }
        }
        keep_heaviest(&mut modes, NEGLIGIBLE[1]);

        let log_mass = log_sum_exp(modes.iter().map(|mode| mode.log_mass)).value();
        let appeal = |mode: &Mode| (FLATTENING * (mode.log_mass - log_mass)).exp();
        let total: f64 = modes.iter().map(appeal).sum();
        let entry = |mode: Mode| Entry {
            chance: appeal(&mode) / total,
            place: mode.describe(scout),
            mode,
            visits: 0.0,
            mass: LogMean::default(),
        };
        Self {
            entries: modes.into_iter().map(entry).collect(),
            log_mass,
            ..Self::default()
        }
    }

    /// The heaviest mode, if any climb reached a true one.
    pub(super) fn best(&self) -> Option<&Mode> {
        let has_converged = self.entries.iter().any(|entry| entry.mode.is_converged);
        self.entries
            .first()
            .map(|entry| &entry.mode)
            .filter(|_| has_converged)
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Mode> {
        self.entries.iter().map(|entry| &entry.mode)
    }

    pub(crate) fn modes(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn has_several_modes(&self, scout: &mut Scout<'_, '_>) -> bool {
        let is_real = |entry: &&Entry| {
            entry.mode.is_converged && entry.mode.log_mass > self.log_mass + REAL_SHARE.ln()
        };
        let mut real = self.entries.iter().filter(is_real).map(|entry| &entry.mode);
        real.next()
            .is_some_and(|best| real.any(|other| !super::ridges::are_joined(scout, best, other)))
    }

    /// Whether nearly half the leaps so far have been accepted.
    pub(crate) fn is_good(&self) -> bool {
        self.account.accepted > GOOD_OVERLAP * (self.account.tries + 1.0)
    }

    /// Moves the chain to where the mass is, if warm-up is to follow. Gives the standard deviation
    /// of each seed that has a slope there, given the others.
    pub(crate) fn start(&mut self, chain: &mut Chain<'_>) -> Option<Vec<(Site, f64)>> {
        self.best()
            .filter(|_| chain.warmup().is_some() && chain.beta == 1.0)?;
        let (mut total, mut chosen) = (f64::NEG_INFINITY, None);
        for _ in 0..STARTS {
            let (index, log_ratio) = self.propose(chain)?;
            total = log_add_exp(total, log_ratio).value();
            if chain.uniform() < (log_ratio - total).exp() {
                chain.accept_afresh(&self.point);
                chosen = Some(index);
            }
        }
        let mode = &self.entries[chosen?].mode;
        Some(
            mode.slots
                .iter()
                .map(|&slot| mode.sites[slot])
                .zip(mode.fit.conditional_sds())
                .collect(),
        )
    }

    /// The log of a state's weight over the density of proposing it, less the modes' log mass.
    fn log_ratio(&self, sites: &[Site], seeds: &[f64], log_weight: f64) -> f64 {
        let excess = |Entry { mode, chance, .. }: &Entry| {
            Some(chance.ln() + mode.log_excess(seeds, mode.distance(sites, seeds)?))
        };
        log_weight - log_sum_exp(self.entries.iter().filter_map(excess)).value() - self.log_mass
    }

    /// Runs the model at a draw from one of the modes. Gives which, and its log ratio.
    fn propose(&mut self, chain: &mut Chain<'_>) -> Option<(usize, f64)> {
        let index = chain.choose(1.0, self.entries.iter().map(|entry| entry.chance))?;
        let (mode, point) = (&self.entries[index].mode, &mut self.point);
        chain.begin_at(point, &mode.sites);
        mode.draw(&mut chain.rng, &mut point.seeds);
        // A wide draw may be invalid where the posterior never is, and that is no fault of the model.
        chain.evaluator.is_exploring = true;
        chain.weigh(point);
        chain.evaluator.is_exploring = false;
        chain.evaluator.tally.work +=
            (20 * self.entries.len() + 300 + 2 * mode.slots.len().pow(2)) as f64;
        let is_possible = point.log_weight.is_finite() && point.reads().eq(0..mode.sites.len());
        let log_ratio = is_possible
            .then(|| self.log_ratio(&mode.sites, &self.point.seeds, self.point.log_weight));
        Some((
            index,
            log_ratio
                .filter(|log_ratio| log_ratio.is_finite())
                .unwrap_or(f64::NEG_INFINITY),
        ))
    }

    /// Like `propose`, and after warm-up counts the draw towards the masses.
    pub(crate) fn weigh(&mut self, chain: &mut Chain<'_>) -> Option<f64> {
        let (index, log_ratio) = self.propose(chain)?;
        if chain.warmup().is_none() {
            self.bridge.add_proposal(log_ratio);
            let sites = self.entries[index].mode.sites.clone();
            for Entry { mode, mass, .. } in &mut self.entries {
                let distance = mode.distance(&sites, &self.point.seeds[..sites.len()]);
                let is_near = distance.is_some_and(|distance| mode.is_near(distance));
                mass.add(if is_near {
                    log_ratio
                } else {
                    f64::NEG_INFINITY
                });
            }
        }
        Some(log_ratio)
    }

    /// Proposes this many leaps, each to a draw from the modes.
    pub(crate) fn leap(&mut self, chain: &mut Chain<'_>, leaps: usize) {
        if self.entries.is_empty() {
            return;
        }
        let (work, state) = (chain.evaluator.tally.work, &chain.state);
        let mut present = self.log_ratio(&state.sites, &state.seeds, state.log_weight);
        for _ in 0..leaps {
            let Some(proposed) = self.weigh(chain) else {
                continue;
            };
            let gain = self.point.log_weight - chain.state.log_weight;
            let gain = if proposed.is_finite() { gain } else { proposed };
            let (acceptance, is_accepted) = chain.judge(gain, proposed - present - gain);
            (self.account.tries, self.account.accepted) =
                (self.account.tries + 1.0, self.account.accepted + acceptance);
            if is_accepted {
                chain.accept_afresh(&self.point);
                (present, self.account.progress) = (proposed, self.account.progress + gain * gain);
            }
        }
        self.account.work += chain.evaluator.tally.work - work;
    }

    /// Counts the chain's state, if it is a kept draw.
    pub(crate) fn note_draw(&mut self, chain: &Chain<'_>) {
        let state = &chain.state;
        if chain
            .warmup()
            .is_some_and(|warmup| warmup.iteration() + 1 == warmup.length())
        {
            self.account = MoveAccount::default();
        }
        if chain.warmup().is_some() || self.entries.is_empty() {
            return;
        }
        self.draws += 1.0;
        self.bridge
            .add_draw(self.log_ratio(&state.sites, &state.seeds, state.log_weight));
        for Entry { mode, visits, .. } in &mut self.entries {
            *visits += f64::from(
                mode.distance(&state.sites, &state.seeds)
                    .is_some_and(|distance| mode.is_near(distance)),
            );
        }
    }

    /// The evidence by way of the modes, if they describe the posterior well enough to give it.
    pub(crate) fn evidence(&self) -> Option<Evidence> {
        self.bridge
            .evidence(self.log_mass)
            .filter(|_| self.bridge.overlap() >= GOOD_OVERLAP)
    }

    /// Accounts for the leaps, and warns of mass that the draws have missed. `tempered` is the
    /// evidence by way of the prior, if there is any to trust.
    pub(crate) fn report(&self, tempered: Option<Evidence>, findings: &mut Findings) {
        findings.add_moves("leaps between modes", &self.account);
        if self.draws < FEWEST_DRAWS {
            return;
        }
        // Each mode that was visited often gives the whole mass: its own, over its share of the draws.
        let log_mass = |entry: &Entry| self.log_mass + entry.mass.log_mean();
        let visited = self
            .entries
            .iter()
            .max_by(|a, b| a.visits.total_cmp(&b.visits));
        let visited = visited
            .filter(|entry| entry.visits > 0.1 * self.draws && entry.mass.effective_count() > 30.0);
        let by_visits = visited.map(|entry| log_mass(entry) - (entry.visits / self.draws).ln());
        let whole = by_visits
            .or(tempered.map(|found| found.log_evidence() + 3.0 * found.standard_error().max(0.0)));
        let share = |entry: &Entry| whole.map_or(0.0, |whole| (log_mass(entry) - whole).exp());
        let is_missed =
            |entry: &&Entry| share(entry) > MISSED.0.max(MISSED.1 * entry.visits / self.draws);
        if let Some(missed) = self.entries.iter().find(is_missed) {
            findings.warnings.push(format!(
                "The draws miss mass that the search found, where {}. Do not use them or the evidence. \
                 Use the default sampler; if this was it, sample that part of the model by itself, and \
                 weigh the parts by their evidence.",
                missed.place
            ));
        }
        // Tempering can miss a mode that the search found. If it finds more, the search missed some.
        if let (Some(tempered), Some(own)) = (tempered, self.evidence())
            && tempered.log_evidence() - own.log_evidence()
                > 0.5 + 5.0 * tempered.standard_error().hypot(own.standard_error())
        {
            findings.warnings.push(format!(
                "Two routes to the evidence disagree: tempering finds more mass than there is about the \
                 modes that the draws visit, the heaviest where {}. Use --sampler tempering, with ten \
                 times the warm-up and the draws.",
                self.entries[0].place
            ));
        }
    }
}

/// Sets the mode's mass by importance sampling, and gives the effective number of draws.
fn weigh_mode(scout: &mut Scout<'_, '_>, mode: &mut Mode) -> f64 {
    let mut weights = LogMean::default();
    for _ in 0..WEIGHING_DRAWS {
        scout.go_to(&mode.sites, &[]);
        mode.draw(&mut scout.chain.rng, &mut scout.point.seeds);
        scout.run(false);
        let weight = |spot: super::scout::Spot| {
            let distance = mode.distance(&spot.sites, &spot.seeds)?;
            Some(spot.log_weight - mode.log_excess(&spot.seeds, distance))
        };
        weights.add(scout.spot().and_then(weight).unwrap_or(f64::NEG_INFINITY));
    }
    mode.log_mass = weights.log_mean();
    weights.effective_count().max(0.0)
}

fn keep_heaviest(modes: &mut Vec<Mode>, negligible: f64) {
    modes.retain(|mode| mode.log_mass.is_finite());
    modes.arrange_by(|a, b| b.log_mass.total_cmp(&a.log_mass));
    let least = modes.first().map_or(0.0, |best| best.log_mass - negligible);
    modes.retain(|mode| mode.log_mass > least);
    modes.truncate(MOST_MODES);
}
