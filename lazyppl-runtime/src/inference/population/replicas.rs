//! The heated copies of a chain, and the swaps among them (Syed et al., 2022).

use serde::{Deserialize, Serialize};

use super::bridges::{Bridges, Trials};
use super::ladder::{Rejections, next_ladder, scans_per_round_trip};
use crate::inference::chain::State;
use crate::inference::findings::{Findings, Ladder, MoveAccount};
use crate::inference::{Chain, Evidence, Kernel, Point};

const FIRST_ROUND_SCANS: u64 = 8;
const MOST_PRIOR_TRIES: u32 = 32;
/// A draw is given enough scans for this share of a round trip, where that can be afforded.
const ROUND_TRIPS_PER_DRAW: f64 = 0.15;
const FEWEST_ROUND_TRIPS: u64 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum Heading {
    Nowhere,
    Up,
    Down,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Rung {
    beta: f64,
    /// The top rung's state is the chain's own, but for the moment of a swap.
    state: State,
    heading: Heading,
}

/// Goes with one kernel for each rung. The bottom rung's is idle, and the caller runs the top's.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Replicas {
    rungs: Vec<Rung>,
    rejections: Vec<Rejections>,
    scans: u64,
    pub(super) scans_per_draw: u64,
    /// The scans and the model's runs when this round of tuning began.
    round_start: (u64, u64),
    pub(crate) is_ladder_final: bool,
    is_sampling: bool,
    round_trips: u64,
    bridges: Bridges,
    account: MoveAccount,
}

/// What one round of tuning measured, for the ladder that replaces its own.
pub(crate) struct Round {
    pub(crate) scans_per_round_trip: f64,
    /// How many more heated rungs there are now, as a factor.
    pub(crate) growth: f64,
    pub(super) runs_per_scan: f64,
}

impl Replicas {
    /// A rung at each of `betas`, all at the chain's state.
    pub(crate) fn new(betas: &[f64], chain: &Chain<'_>) -> Self {
        let rung = |&beta| Rung {
            beta,
            state: chain.state.clone(),
            heading: Heading::Nowhere,
        };
        Self {
            rungs: betas.iter().map(rung).collect(),
            rejections: vec![Rejections::default(); betas.len() - 1],
            scans_per_draw: 1,
            round_start: (0, chain.evaluator.tally.runs),
            ..Self::default()
        }
    }

    pub(crate) fn rungs(&self) -> usize {
        self.rungs.len()
    }

    /// Since warm-up ended, or else since the ladder was built.
    pub(crate) fn round_trips(&self) -> u64 {
        self.round_trips
    }

    /// The scans that one draw has use for.
    pub(crate) fn scans_wanted(&self, scans_per_round_trip: f64) -> f64 {
        // With only prior and posterior, a swap is offered on every other scan.
        if self.rungs.len() == 2 {
            2.0
        } else {
            ROUND_TRIPS_PER_DRAW * scans_per_round_trip
        }
    }

    /// Moves every rung below the top, then offers swaps to the even or the odd pairs in turn.
    pub(crate) fn scan(
        &mut self,
        chain: &mut Chain<'_>,
        kernels: &mut [impl Kernel],
        point: &mut Point,
    ) {
        if chain.warmup().is_none() && !std::mem::replace(&mut self.is_sampling, true) {
            (self.round_trips, self.account) = (0, MoveAccount::default());
            self.rejections.fill(Rejections::default());
        }
        let (work, log_weight, top) = (
            chain.evaluator.tally.work,
            chain.state.log_weight,
            self.rungs.len() - 1,
        );
        let bottom = &mut self.rungs[0];
        let prior = chain.visit(&mut bottom.state, 0.0, |chain| {
            redraw_from_prior(chain, point)
        });
        if prior.successes > 0.0 {
            self.round_trips += u64::from(bottom.heading == Heading::Down);
            bottom.heading = Heading::Up;
        }
        for (rung, kernel) in self.rungs[1..top].iter_mut().zip(&mut kernels[1..]) {
            chain.visit(&mut rung.state, rung.beta, |chain| kernel.step(chain));
        }

        chain.swap_state(&mut self.rungs[top].state);
        if self.is_sampling {
            self.bridges.add(
                prior,
                self.rungs
                    .iter()
                    .map(|rung| (rung.beta, rung.state.log_weight)),
            );
        }
        self.swap(chain);
        chain.swap_state(&mut self.rungs[top].state);
        if self.rungs[top].heading == Heading::Up {
            self.rungs[top].heading = Heading::Down;
        }
        self.scans += 1;
        self.account.work += chain.evaluator.tally.work - work;
        self.account.progress += (chain.state.log_weight - log_weight).powi(2);
    }

    fn swap(&mut self, chain: &mut Chain<'_>) {
        for (pair, rejections) in self.rejections.iter_mut().enumerate() {
            let [low, high] =
                (self.rungs.get_disjoint_mut([pair, pair + 1])).expect("two rungs to a pair");
            let log_ratio = (high.beta - low.beta) * (low.state.log_weight - high.state.log_weight);
            let acceptance = log_ratio.min(0.0).exp();
            rejections.add(1.0 - acceptance);
            if pair as u64 % 2 == self.scans % 2 {
                self.account.tries += 1.0;
                self.account.accepted += acceptance;
                if chain.uniform() < acceptance {
                    std::mem::swap(&mut low.state, &mut high.state);
                    std::mem::swap(&mut low.heading, &mut high.heading);
                }
            }
        }
    }

    /// Ends a round of tuning if one is due. Rounds double in length; the one that is open at the
    /// first share of warm-up in `last_round` is the last, and ends at the second.
    pub(crate) fn tune<K: Clone>(
        &mut self,
        chain: &Chain<'_>,
        kernels: &mut Vec<K>,
        last_round: [f64; 2],
    ) -> Option<Round> {
        let fraction = chain.warmup().filter(|_| !self.is_ladder_final)?.fraction();
        let (scans, runs) = (self.scans - self.round_start.0, chain.evaluator.tally.runs);
        self.is_ladder_final = fraction >= last_round[1];
        let is_due =
            self.is_ladder_final || fraction < last_round[0] && 2 * scans >= self.round_start.0;
        if !is_due || scans < FIRST_ROUND_SCANS {
            return None;
        }
        let old: Vec<f64> = self.rungs.iter().map(|rung| rung.beta).collect();
        let new = next_ladder(&old, &self.rejections);
        let round = Round {
            scans_per_round_trip: scans_per_round_trip(&self.rejections, new.len() - 1),
            growth: (new.len() - 1) as f64 / (old.len() - 1) as f64,
            runs_per_scan: (runs - self.round_start.1) as f64 / scans as f64,
        };

        // Each new rung takes over the state and the tuning of the nearest old one.
        self.rungs[old.len() - 1].state.clone_from(&chain.state);
        let nearest = |beta: f64| {
            let distance = |&index: &usize| (old[index] / beta).ln().abs();
            let heated = (1..old.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
            heated.filter(|_| beta > 0.0).unwrap_or(0)
        };
        *kernels = new
            .iter()
            .map(|&beta| kernels[nearest(beta)].clone())
            .collect();
        self.rungs = new
            .iter()
            .map(|&beta| Rung {
                beta,
                ..self.rungs[nearest(beta)].clone()
            })
            .collect();
        self.rejections = vec![Rejections::default(); new.len() - 1];
        self.round_start = (self.scans, runs);
        Some(round)
    }

    /// Whether enough states have gone from prior to posterior and back to trust the evidence.
    pub(crate) fn has_travelled(&self) -> bool {
        self.round_trips >= FEWEST_ROUND_TRIPS
    }

    /// The evidence, if it is to be trusted.
    pub(crate) fn evidence(&self) -> Option<Evidence> {
        self.bridges.evidence().filter(|_| self.has_travelled())
    }

    /// Reports the ladder, but not the evidence.
    pub(crate) fn report(&self, findings: &mut Findings) {
        if self.is_sampling {
            let (rungs, round_trips) = (self.rungs.len(), self.round_trips);
            findings.ladder = Some(Ladder { rungs, round_trips });
            findings.add_moves("tempering", &self.account);
        }
    }

    /// Reports the evidence, with a warning if it is not to be trusted.
    pub(crate) fn report_evidence(&self, findings: &mut Findings) {
        if !self.is_sampling {
            return;
        }
        findings.evidence = self.bridges.evidence();
        if findings.evidence.is_none() {
            findings.evidence_refused =
                Some("no draw from the prior met the model's constraints".into());
        }
        if !self.has_travelled() {
            let warning = "Hardly any state travelled between prior and posterior, so a mode may \
                           have been missed and the evidence may be off by more than its stated \
                           error. Take more draws.";
            findings.warnings.push(warning.into());
        }
    }
}

/// The bottom rung holds the prior given the model's constraints, so it tries more than once.
fn redraw_from_prior(chain: &mut Chain<'_>, point: &mut Point) -> Trials {
    for tries in 1..=MOST_PRIOR_TRIES {
        chain.draw_from_prior(point);
        if point.log_weight.is_finite() {
            chain.accept_afresh(point);
            return Trials {
                tries: tries.into(),
                successes: 1.0,
            };
        }
    }
    Trials {
        tries: MOST_PRIOR_TRIES.into(),
        successes: 0.0,
    }
}
