//! All the moves that suit a model, as one kernel. It runs on every rung of tempering and of SMC.

use serde::{Deserialize, Serialize};

use super::census::Census;
use super::leaps::Leaps;
use super::local::Local;
use super::repertoire::{self, Move};
use super::schedule::Schedule;
use super::witnesses::{Testimony, Witnesses};
use crate::inference::adapt::Terrain;
use crate::inference::findings::{Findings, MoveAccount};
use crate::inference::nuts::Tuner;
use crate::inference::saved::{decode, encode};
use crate::inference::{Chain, Kernel, RestoreError, Transition};
use crate::model::Site;
use crate::model::script::Nature;

/// The depths of a short trajectory and of a long one. Heated rungs need only to move the weight on.
const HEATED_DEPTHS: [u32; 2] = [2, 4];
const POSTERIOR_DEPTHS: [u32; 2] = [3, 7];
const STEPWISE_ACCEPTANCE: f64 = 0.8;
/// Local moves visit a site that another move looks after this often.
const SHARED_ATTENTION: f64 = 0.2;
/// A step of local moves makes about this many, and the schedule repeats it as need be.
const LOCAL_BATCH: f64 = 24.0;
/// The model is surveyed at these shares of warm-up, and whenever its power changes by this factor.
const SURVEYS: [f64; 10] = [0.003, 0.01, 0.02, 0.04, 0.08, 0.15, 0.25, 0.4, 0.55, 0.75];
const NEW_POWER: f64 = 1.5;
/// The share of the work that is not given by merit: in the first half of warm-up, and later.
const SPARE_WORK: [f64; 2] = [0.4, 0.15];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Explorer {
    nuts: Tuner,
    local: Local,
    leaps: Leaps,
    /// Format 1 has none of this, and so begins with a survey.
    #[serde(default)]
    plan: Plan,
    /// For tests: the only moves to make after warm-up, and whether to spoil their ratios.
    #[serde(skip)]
    only: Option<(&'static str, bool)>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Plan {
    census: Census,
    witnesses: Witnesses,
    moves: Vec<Move>,
    accounts: Vec<MoveAccount>,
    schedule: Schedule,
    /// At the last survey: how many of the `SURVEYS` had passed, the sweeps made, and the power.
    surveyed: Option<(usize, u64, f64)>,
    sweeps: u64,
}

impl Explorer {
    pub(crate) fn new() -> Self {
        Self {
            nuts: Tuner::new(Terrain::Rough, true),
            local: Local::new(),
            leaps: Leaps::default(),
            plan: Plan::default(),
            only: None,
        }
    }

    pub(crate) fn only(name: &'static str, omits_corrections: bool) -> Self {
        let only = Some((name, omits_corrections));
        Self {
            only,
            ..Self::new()
        }
    }

    /// See [`Tuner::start_from`].
    pub(crate) fn start_from(&mut self, scales: &[(Site, f64)]) {
        self.nuts.start_from(scales);
    }

    pub(crate) fn testimony(&self, chain: &Chain<'_>) -> Testimony {
        self.plan.witnesses.of(&chain.state)
    }

    fn survey_if_due(&mut self, chain: &mut Chain<'_>) {
        let plan = &mut self.plan;
        let passed = chain
            .warmup()
            .map(|warmup| SURVEYS.partition_point(|&due| due <= warmup.fraction()));
        let is_due = plan.surveyed.is_none_or(|(then, sweeps, beta)| {
            // A rung that takes over a kernel with long experience has little more to learn.
            let has_news = 4 * plan.sweeps > 5 * sweeps;
            passed.is_some_and(|now| {
                now != then && has_news || (beta / chain.beta).ln().abs() > NEW_POWER.ln()
            })
        });
        if !is_due {
            return;
        }
        plan.surveyed = Some((passed.unwrap_or(0), plan.sweeps, chain.beta));
        plan.census
            .note_smooth(self.nuts.metric().families.iter().map(|family| family.0));
        let (offers, terms) = plan.census.survey(chain);
        repertoire::extend(&mut plan.moves, &plan.census, &offers, &terms);
        plan.witnesses.update(&plan.census);
        plan.accounts
            .resize(plan.moves.len(), MoveAccount::default());
        plan.schedule.make_room(plan.moves.len());
        plan.schedule.close_window();
        // A lesson costs far more than a step, so it is kept out of the schedule's measurements.
        for one in &mut plan.moves {
            if let Move::Refit(refit) = one
                && refit.has_lesson_due
            {
                refit.step(chain);
            }
        }
    }

    /// One step of a move. Gives its trajectory, if it has one.
    fn make(&mut self, index: usize, chain: &mut Chain<'_>) -> Option<Transition> {
        let census = &self.plan.census;
        match &mut self.plan.moves[index] {
            Move::Trajectory { is_short } => {
                let depths = if chain.beta < 1.0 {
                    HEATED_DEPTHS
                } else {
                    POSTERIOR_DEPTHS
                };
                let depth = depths[usize::from(!*is_short)];
                let trajectory = self.nuts.step(chain, depth, STEPWISE_ACCEPTANCE);
                let trajectory = Some(trajectory).filter(|made| made.leapfrog_steps > 0)?;
                chain.proposals.count(trajectory.acceptance.ln(), 0.0);
                return Some(trajectory);
            }
            Move::Local => {
                let is_discrete = |family| {
                    census
                        .family(family)
                        .is_some_and(|family| family.nature == Nature::Discrete)
                };
                let is_shared = |family| {
                    self.nuts.metric().family_scale(family).is_some() || is_discrete(family)
                };
                let attention = |family| {
                    if is_shared(family) {
                        SHARED_ATTENTION
                    } else {
                        1.0
                    }
                };
                self.local.sweep(chain, LOCAL_BATCH, attention);
            }
            Move::Nudges(nudges) => nudges.step(chain, &census.smooth),
            Move::Leap => self.leaps.step(chain),
            Move::Flips(flips) => flips.step(chain, census),
            Move::Parents(parents) => parents.step(chain, census),
            Move::Pool(pool) => pool.step(chain, census),
            Move::Points(points) => points.step(chain),
            Move::Refit(refit) => {
                if self.only.is_some() {
                    refit.forget_stand_in();
                }
                refit.step(chain);
            }
            Move::Seating(seating) => seating.step(chain, census),
            Move::Tiles(subject) => super::tiles::step(chain, *subject, &census.smooth),
            Move::Dishes => super::dishes::step(chain, census),
            Move::Components(subject) => super::components::step(chain, *subject),
        }
        None
    }

    /// One step of a move, which warm-up learns from and later steps are accounted for.
    fn measure(
        &mut self,
        index: usize,
        chain: &mut Chain<'_>,
        testimony: &mut Option<Testimony>,
    ) -> Option<Transition> {
        let (work, proposals, log_weight) = (
            chain.evaluator.tally.work,
            chain.proposals,
            chain.state.log_weight,
        );
        let trajectory = self.make(index, chain);
        let cost = chain.evaluator.tally.work - work;
        if let Some(before) = testimony {
            let after = self.testimony(chain);
            self.plan.schedule.learn(index, cost, before, &after);
            *before = after;
        } else {
            let account = &mut self.plan.accounts[index];
            account.tries += chain.proposals.tries - proposals.tries;
            account.accepted += chain.proposals.accepted - proposals.accepted;
            account.work += cost;
            account.progress += (chain.state.log_weight - log_weight).powi(2);
        }
        trajectory
    }

    fn learn(&mut self, chain: &Chain<'_>, testimony: &Testimony, fraction: f64) {
        self.leaps.learn(chain, fraction);
        let plan = &mut self.plan;
        plan.schedule.end_sweep(testimony);
        plan.sweeps += 1;
        // Sharing out costs more than a sweep of a small model, so it grows rarer.
        if plan
            .sweeps
            .is_multiple_of((plan.sweeps / 16).next_power_of_two().min(128))
        {
            let duties: Vec<_> = plan
                .moves
                .iter()
                .map(|one| one.duty(&plan.census))
                .collect();
            plan.schedule.share_out(
                SPARE_WORK[usize::from(fraction >= 0.5)],
                &duties,
                chain.evaluator.tally.run_work,
            );
        }
    }
}

impl Kernel for Explorer {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        self.survey_if_due(chain);
        let only = self.only.filter(|_| chain.warmup().is_none());
        chain.proposals = Default::default();
        chain.proposals.omits_corrections = only.is_some_and(|(_, omits)| omits);
        let mut testimony = chain.warmup().map(|_| self.testimony(chain));
        let mut last_trajectory = None;
        for index in 0..self.plan.moves.len() {
            let steps = match only {
                Some((name, _)) => u32::from(self.plan.moves[index].name() == name),
                None => self.plan.schedule.steps_due(index),
            };
            for _ in 0..steps {
                last_trajectory = self
                    .measure(index, chain, &mut testimony)
                    .or(last_trajectory);
            }
        }
        if let (Some(testimony), Some(warmup)) = (testimony, chain.warmup()) {
            self.learn(chain, &testimony, warmup.fraction());
        }
        let (tries, accepted) = (chain.proposals.tries, chain.proposals.accepted);
        last_trajectory.unwrap_or(Transition::new(if tries > 0.0 {
            accepted / tries
        } else {
            1.0
        }))
    }

    /// Stored runs resume under this name.
    fn name(&self) -> String {
        "lazy NUTS and single-site moves".into()
    }

    fn save(&self) -> Vec<u8> {
        encode(self)
    }

    fn restore(&mut self, saved: &[u8]) -> Result<(), RestoreError> {
        *self = decode(saved)?;
        Ok(())
    }

    fn report(&self, findings: &mut Findings) {
        for (one, account) in self.plan.moves.iter().zip(&self.plan.accounts) {
            findings.add_moves(one.name(), account);
        }
    }
}
