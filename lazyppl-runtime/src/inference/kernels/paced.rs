//! What `auto` does with a model that is not smooth: as many sweeps of its moves as make one draw
//! nearly independent of the last, and as much tempering as can be afforded and is of use.

use serde::{Deserialize, Serialize};

use super::persistence::Persistence;
use crate::inference::findings::Findings;
use crate::inference::moves::Explorer;
use crate::inference::population::{Replicas, geometric_ladder, typical_prior_log_weight};
use crate::inference::saved::{decode, encode};
use crate::inference::search::Atlas;
use crate::inference::{Chain, Kernel, Point, RestoreError, Transition, Warmup};

/// The pace is set again at these shares of warm-up, from at least so many draws.
const REVIEWS: [f64; 9] = [0.03, 0.07, 0.14, 0.2, 0.3, 0.45, 0.6, 0.78, 1.0];
const LEAST_DRAWS: f64 = 20.0;
/// The correlation between draws to aim at, and how far one review may change the pace.
const CORRELATION: f64 = 0.12;
const CHANGE: [f64; 2] = [0.6, 4.0];

/// Work is in nanoseconds or so, and each limit on it is also a number of runs of the model, since
/// a model's own arithmetic is not counted.
struct Limit {
    work: f64,
    runs: [f64; 2],
}

/// What one draw gets in any case, may spend on tempering for the evidence alone, and may cost.
const LEAST_WORK: Limit = Limit {
    work: 3e4,
    runs: [0.0, 60.0],
};
const EVIDENCE_WORK: Limit = Limit {
    work: 5.5e5,
    runs: [0.0, 1500.0],
};
const MOST_WORK: Limit = Limit {
    work: 3.2e6,
    runs: [250.0, 2000.0],
};
/// A model that reads few seeds may still compute much. So mixing takes a draw to at most this many
/// runs, though tempering for the evidence leaves it the second number.
const MIXING_RUNS: [f64; 2] = [750.0, 150.0];
/// Until the ladder is final, a draw may cost only this share of the most.
const EARLY_WORK: f64 = 0.3;

/// Annealing lasts for this share of warm-up, from this power, with so many sweeps a draw at most.
const ANNEALING_ENDS: f64 = 0.1;
const FIRST_POWER: f64 = 0.05;
const ANNEALING_SWEEPS: f64 = 6.0;
/// A draw makes this many leaps between modes, or one for each sweep, while they are often accepted.
const LEAPS: usize = 8;
/// Where they are, the ladder is only a check on the search, and gets this share of its work.
const WORK_AS_A_CHECK: f64 = 0.2;

/// The ladder is built at this share of warm-up. Its last round of tuning spans the other two.
const LADDER_BEGINS: f64 = 0.2;
const LAST_ROUND: [f64; 2] = [0.42, 0.6];
/// Round trips in a thousand draws, if every rung mixed at once. A ladder that could not make the
/// first number is given up, and one that could make the second is relied on to find the modes.
const WORTHWHILE_TRIPS: f64 = 6.0;
const AMPLE_TRIPS: f64 = 40.0;
/// A shorter warm-up than this says nothing by making no round trip.
const TRIAL_WARMUP: usize = 500;
/// Neighbouring rungs lie this many standard deviations of the tempered log weight apart.
const RUNG_SPACING: f64 = 0.9;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Paced {
    /// One for each rung, the posterior's last.
    explorers: Vec<Explorer>,
    atlas: Atlas,
    /// Whether the chain began at a draw from the prior, and is cooled from there.
    is_annealed: bool,
    heating: Heating,
    persistence: Persistence,
    reviews: usize,
    /// Of the log weight, at the last review.
    variance: f64,
    /// The sweeps that a draw calls for, whatever the cost.
    wanted: f64,
    sweeps: Rate,
    scans: Rate,
    #[serde(skip)]
    point: Point,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Heating {
    NotYet,
    Ladder {
        replicas: Box<Replicas>,
        scans_per_round_trip: f64,
        is_ample: bool,
    },
    TooDear,
}

/// How often something is done in a draw, what it costs, and the part of it that is owed.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Rate {
    times: f64,
    work: f64,
    measured: f64,
    credit: f64,
}

impl Rate {
    fn due(&mut self, share_of_draw: f64) -> u32 {
        let owed = self.credit + share_of_draw * self.times;
        self.credit = owed.fract();
        owed as u32
    }

    fn measure<T>(&mut self, chain: &mut Chain<'_>, action: impl FnOnce(&mut Chain<'_>) -> T) -> T {
        let before = chain.evaluator.tally.work;
        let result = action(chain);
        self.measured += 1.0;
        let rate = (4.0 / (self.measured + 3.0)).max(0.003);
        self.work += rate * ((chain.evaluator.tally.work - before).max(1.0) - self.work);
        result
    }
}

impl Limit {
    fn on(&self, chain: &Chain<'_>) -> f64 {
        let [fewest, most] = self.runs.map(|runs| runs * chain.evaluator.tally.run_work);
        self.work.clamp(fewest, most)
    }
}

impl Paced {
    pub(super) fn new() -> Self {
        Self {
            explorers: vec![Explorer::new()],
            atlas: Atlas::default(),
            is_annealed: false,
            heating: Heating::NotYet,
            persistence: Persistence::default(),
            reviews: 0,
            variance: 1.0,
            wanted: 1.0,
            sweeps: Rate {
                times: 1.0,
                ..Rate::default()
            },
            scans: Rate::default(),
            point: Point::default(),
        }
    }

    /// Moves the chain to where `atlas` says that the mass is, if it knows.
    pub(super) fn on(mut atlas: Atlas, chain: &mut Chain<'_>) -> Self {
        let mut kernel = Self::new();
        match atlas.start(chain) {
            Some(scales) => kernel.explorers[0].start_from(&scales),
            None => kernel.is_annealed = true,
        }
        Self { atlas, ..kernel }
    }

    /// A chain that is dropped straight on the posterior stays in the first mode that it meets.
    fn anneal(&mut self, chain: &mut Chain<'_>, fraction: f64) -> Transition {
        let own_beta = chain.beta;
        chain.beta *= FIRST_POWER.powf(1.0 - fraction / ANNEALING_ENDS);
        let mut transition = self.sweep(chain);
        let affordable = EARLY_WORK * MOST_WORK.on(chain) / self.sweeps.work;
        for _ in 1..affordable.min(ANNEALING_SWEEPS) as usize {
            transition = self.sweep(chain);
        }
        chain.beta = own_beta;
        transition
    }

    fn sweep(&mut self, chain: &mut Chain<'_>) -> Transition {
        let top = self.explorers.len() - 1;
        self.sweeps
            .measure(chain, |chain| self.explorers[top].step(chain))
    }

    fn review(&mut self, chain: &Chain<'_>, warmup: Warmup) {
        self.persistence
            .add(self.explorers[self.explorers.len() - 1].testimony(chain));
        let done = (warmup.iteration() + 1) as f64 / warmup.length() as f64;
        let passed = REVIEWS.partition_point(|&due| due <= done);
        if passed > self.reviews && self.persistence.moments.count >= LEAST_DRAWS {
            let persistence = std::mem::take(&mut self.persistence);
            let change = CORRELATION.ln() / persistence.correlation().min(0.99).ln();
            self.wanted = self.sweeps.times * change.clamp(CHANGE[0], CHANGE[1]);
            (self.reviews, self.variance) = (passed, persistence.moments.variances()[0]);
        }
    }

    /// The work that a draw may give to tempering. A ladder that is relied on gets more, the harder
    /// the chain finds it to move.
    fn allowance(&self, chain: &Chain<'_>) -> f64 {
        let least = self.evidence_work(chain);
        match self.heating {
            Heating::Ladder { is_ample: true, .. } => (self.wanted * self.sweeps.work)
                .min(0.5 * MOST_WORK.on(chain))
                .min(0.5 * MIXING_RUNS[0] * chain.evaluator.tally.run_work)
                .max(least),
            _ => least,
        }
    }

    fn evidence_work(&self, chain: &Chain<'_>) -> f64 {
        EVIDENCE_WORK.on(chain)
            * if self.atlas.is_good() {
                WORK_AS_A_CHECK
            } else {
                1.0
            }
    }

    fn build_ladder(&mut self, chain: &mut Chain<'_>) {
        // The log weight falls short of its best by its variance over the power, until the prior's.
        let depth =
            (chain.state.log_weight - typical_prior_log_weight(chain, &mut self.point)).max(0.0);
        let span = (2.0 + depth / (0.5 + self.variance)).min(1e30).ln();
        let gaps = (span * (0.5 + self.variance).sqrt() / RUNG_SPACING).ceil();
        (self.scans.work, self.scans.measured) = (gaps * self.sweeps.work, 0.0);
        let scans_per_round_trip = 2.0 + 1.6 * gaps;
        // A flat prior cannot be drawn from, so no ladder can reach it.
        let is_improper = chain.evaluator.world.improper.get().is_some();
        if is_improper || self.round_trips(chain, scans_per_round_trip) < WORTHWHILE_TRIPS {
            self.heating = Heating::TooDear;
            return;
        }
        let betas = geometric_ladder(span, gaps as usize);
        self.explorers
            .resize(betas.len(), self.explorers[0].clone());
        let replicas = Box::new(Replicas::new(&betas, chain));
        self.heating = Heating::Ladder {
            replicas,
            scans_per_round_trip,
            is_ample: false,
        };
    }

    fn round_trips(&self, chain: &Chain<'_>, scans_per_round_trip: f64) -> f64 {
        1000.0 * self.evidence_work(chain) / (self.scans.work * scans_per_round_trip)
    }

    fn tune_ladder(&mut self, chain: &Chain<'_>) {
        let Heating::Ladder { replicas, .. } = &mut self.heating else {
            return;
        };
        let Some(round) = replicas.tune(chain, &mut self.explorers, LAST_ROUND) else {
            return;
        };
        // The first rounds see rungs that are still on their way down, and still learning.
        let leeway = if replicas.is_ladder_final { 1.0 } else { 0.5 };
        (self.scans.work, self.scans.measured) =
            (self.scans.work * round.growth, self.scans.measured.min(4.0));
        let trips = self.round_trips(chain, round.scans_per_round_trip);
        if trips < leeway * WORTHWHILE_TRIPS {
            self.give_up_ladder();
        } else if let Heating::Ladder {
            scans_per_round_trip,
            is_ample,
            ..
        } = &mut self.heating
        {
            (*scans_per_round_trip, *is_ample) = (round.scans_per_round_trip, trips >= AMPLE_TRIPS);
        }
    }

    fn give_up_ladder(&mut self) {
        self.explorers.drain(..self.explorers.len() - 1);
        self.heating = Heating::TooDear;
    }

    fn set_pace(&mut self, chain: &Chain<'_>) {
        let is_early = chain
            .warmup()
            .is_some_and(|warmup| warmup.fraction() < LAST_ROUND[1]);
        let most = MOST_WORK.on(chain) * if is_early { EARLY_WORK } else { 1.0 };
        let sweeps = self.wanted.max(LEAST_WORK.on(chain) / self.sweeps.work);
        self.scans.times = match &self.heating {
            Heating::Ladder {
                replicas,
                scans_per_round_trip,
                ..
            } => {
                let wanted = replicas
                    .scans_wanted(*scans_per_round_trip)
                    .max(0.5 * self.wanted);
                wanted.min(self.allowance(chain).min(0.7 * most) / self.scans.work)
            }
            Heating::NotYet | Heating::TooDear => 0.0,
        };
        let tempering = self.scans.times * self.scans.work;
        let [in_all, at_least] = MIXING_RUNS.map(|runs| runs * chain.evaluator.tally.run_work);
        let affordable =
            (most.min(in_all.max(tempering + at_least)) - tempering) / self.sweeps.work;
        self.sweeps.times = sweeps.min(affordable).max(self.scans.times).max(1.0);
    }
}

impl Kernel for Paced {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        if chain.beta < 1.0 {
            // On a rung of another ladder, all that is wanted is one sweep.
            return self.sweep(chain);
        }
        let fraction = chain.warmup().map(|warmup| warmup.fraction());
        if let Some(fraction) =
            fraction.filter(|&fraction| self.is_annealed && fraction < ANNEALING_ENDS)
        {
            return self.anneal(chain, fraction);
        }
        let is_late = chain
            .warmup()
            .is_none_or(|warmup| warmup.fraction() >= LADDER_BEGINS);
        if is_late && matches!(self.heating, Heating::NotYet) {
            self.sweep(chain);
            self.build_ladder(chain);
            self.set_pace(chain);
        }
        let (sweeps, mut transition) = (self.sweeps.due(1.0), Transition::new(1.0));
        for _ in 0..sweeps {
            let latest = self.sweep(chain);
            if latest.leapfrog_steps > 0 || transition.leapfrog_steps == 0 {
                transition = latest;
            }
            if let Heating::Ladder { replicas, .. } = &mut self.heating {
                for _ in 0..self.scans.due(f64::from(sweeps).recip()) {
                    self.scans.measure(chain, |chain| {
                        replicas.scan(chain, &mut self.explorers, &mut self.point)
                    });
                }
            }
        }
        self.atlas.leap(
            chain,
            LEAPS.max(sweeps as usize) / if self.atlas.is_good() { 1 } else { 4 },
        );
        self.atlas.note_draw(chain);
        if let Some(warmup) = chain.warmup() {
            self.review(chain, warmup);
            self.tune_ladder(chain);
            // Slow rungs make fewer round trips than the swaps promised, and then there is no evidence.
            if let Heating::Ladder {
                replicas,
                is_ample: false,
                ..
            } = &self.heating
                && warmup.iteration() + 1 == warmup.length().max(TRIAL_WARMUP)
                && replicas.round_trips() == 0
            {
                self.give_up_ladder();
            }
            self.set_pace(chain);
        }
        // Other moves change the energy between trajectories, so E-BFMI says nothing.
        Transition {
            energy: f64::NAN,
            ..transition
        }
    }

    fn save(&self) -> Vec<u8> {
        encode(self)
    }

    fn restore(&mut self, saved: &[u8]) -> Result<(), RestoreError> {
        *self = decode(saved)?;
        Ok(())
    }

    fn report(&self, findings: &mut Findings) {
        self.explorers[self.explorers.len() - 1].report(findings);
        findings.method = "moves that warm-up measured".into();
        let (bridged, mut tempered) = (self.atlas.evidence(), None);
        if let Heating::Ladder {
            replicas, is_ample, ..
        } = &self.heating
        {
            findings.method += ", under parallel tempering";
            replicas.report(findings);
            tempered = replicas.evidence();
            // A ladder that was only just afforded shows nothing by making no round trip.
            if bridged.is_none() && (*is_ample || replicas.has_travelled()) {
                replicas.report_evidence(findings);
            }
        }
        self.atlas.report(tempered, findings);
        findings.evidence = bridged.or(findings.evidence);
        if findings.evidence.is_none() && !matches!(self.heating, Heating::NotYet) {
            let reason = "tempering from the prior would take far longer than these draws did; for \
                          the evidence, use --sampler tempering or the `Tempering` kernel";
            findings.evidence_refused.get_or_insert(reason.into());
        }
    }
}
