//! Non-reversible parallel tempering.

use serde::{Deserialize, Serialize};

use super::bridges::{Bridges, Trials};
use super::ladder::{Rejections, first_ladder, next_ladder, scans_per_round_trip};
use crate::inference::any_kernel::{restore_all, save_all};
use crate::inference::chain::State;
use crate::inference::findings::{Findings, Ladder};
use crate::inference::kernels::{Explorer, require};
use crate::inference::saved::{Blob, decode, encode};
use crate::inference::{AnyKernel, Chain, Kernel, Point, RestoreError, Transition, Warmup};

const FIRST_ROUND_SCANS: u64 = 8;
/// The round that is open at the first share of warm-up is the last, and ends at the second.
const LAST_ROUND: (f64, f64) = (0.25, 0.5);
/// An iteration makes enough scans for this share of a round trip, within this many model runs.
const ROUND_TRIPS_PER_DRAW: f64 = 0.15;
const RUNS_PER_DRAW: f64 = 400.0;
/// The top rung gets up to this many steps a scan: what it can do alone, it does most cheaply.
const POSTERIOR_STEPS: usize = 4;
const MOST_PRIOR_TRIES: u32 = 32;
const FEWEST_ROUND_TRIPS: u64 = 3;

/// Non-reversible parallel tempering from the prior to the posterior, with the evidence.
///
/// Each chain runs a ladder of copies of the model, with the weight raised to powers from 0 to 1.
/// The bottom rung draws afresh from the prior, and swaps carry its draws up, so separate modes
/// are found and weighed correctly. Warm-up chooses the number of rungs and their places.
///
/// ```
/// # use lazyppl::prelude::*;
/// use lazyppl::kernels::Tempering;
///
/// let model = lazyppl::model! {
///     let x = sample!(normal(0, 3));
///     observe!(normal(x * x, 0.1), 4.0); // two modes, far apart
///     record!(is_positive = x > 0.0);
/// };
/// let posterior = Sampler::new().kernel(Tempering::new()).seed(1).run(&model)?;
/// let share = posterior.column("is_positive")?.iter().sum::<f64>() / 4000.0;
/// assert!((share - 0.5).abs() < 0.1);
/// println!("log evidence {}", posterior.evidence()?);
/// # Ok::<(), lazyppl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tempering {
    template: AnyKernel,
    /// One for each rung; the bottom rung's is idle.
    kernels: Vec<AnyKernel>,
    replicas: Replicas,
    point: Point,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum Heading {
    Nowhere,
    Up,
    Down,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Rung {
    beta: f64,
    /// The top rung's state is the chain's own between iterations.
    state: State,
    heading: Heading,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Replicas {
    rungs: Vec<Rung>,
    rejections: Vec<Rejections>,
    scans: u64,
    scans_per_draw: u64,
    /// The scans and the model's runs when this round of tuning began.
    round_start: (u64, u64),
    is_ladder_final: bool,
    is_sampling: bool,
    round_trips: u64,
    bridges: Bridges,
}

impl Tempering {
    /// Tempering with lazy NUTS and single-site moves on each rung.
    #[must_use]
    pub fn new() -> Self {
        Self::with_kernel(Explorer::new())
    }

    /// Tempering with a copy of `kernel` on each rung.
    #[must_use]
    pub fn with_kernel(kernel: impl Kernel) -> Self {
        let (kernels, replicas, point) = Default::default();
        Self {
            template: AnyKernel::new(kernel),
            kernels,
            replicas,
            point,
        }
    }

    fn start(&mut self, chain: &mut Chain<'_>) {
        let mut log_weights = vec![chain.state.log_weight];
        for _ in 0..8 {
            chain.draw_from_prior(&mut self.point);
            log_weights
                .extend(Some(self.point.log_weight).filter(|log_weight| log_weight.is_finite()));
        }
        log_weights.sort_by(f64::total_cmp);
        let rung = |beta| Rung {
            beta,
            state: chain.state.clone(),
            heading: Heading::Nowhere,
        };
        let rungs: Vec<Rung> = first_ladder(log_weights[log_weights.len() / 2])
            .into_iter()
            .map(rung)
            .collect();
        self.kernels = vec![self.template.clone(); rungs.len()];
        self.replicas = Replicas {
            rejections: vec![Rejections::default(); rungs.len() - 1],
            rungs,
            scans_per_draw: 1,
            round_start: (0, chain.evaluator.tally.runs),
            ..Replicas::default()
        };
    }

    /// Moves every rung, then offers swaps to the even or the odd pairs in turn.
    fn scan(&mut self, chain: &mut Chain<'_>) -> Transition {
        let Replicas {
            rungs,
            rejections,
            scans,
            bridges,
            round_trips,
            is_sampling,
            ..
        } = &mut self.replicas;
        let point = &mut self.point;
        let prior = chain.visit(&mut rungs[0].state, 0.0, |chain| {
            redraw_from_prior(chain, point)
        });
        if prior.successes > 0.0 {
            *round_trips += u64::from(rungs[0].heading == Heading::Down);
            rungs[0].heading = Heading::Up;
        }
        let mut transition = Transition::new(1.0);
        let top = rungs.len() - 1;
        for (index, (rung, kernel)) in rungs.iter_mut().zip(&mut self.kernels).enumerate().skip(1) {
            let steps = if index == top {
                (2 * (top - 1)).clamp(1, POSTERIOR_STEPS)
            } else {
                1
            };
            chain.visit(&mut rung.state, rung.beta, |chain| {
                (0..steps).for_each(|_| transition = kernel.step(chain))
            });
        }
        if *is_sampling {
            bridges.add(
                prior,
                rungs.iter().map(|rung| (rung.beta, rung.state.log_weight)),
            );
        }

        for (pair, rejections) in rejections.iter_mut().enumerate() {
            let [low, high] = rungs
                .get_disjoint_mut([pair, pair + 1])
                .expect("two rungs to a pair");
            let log_ratio = (high.beta - low.beta) * (low.state.log_weight - high.state.log_weight);
            let acceptance = log_ratio.min(0.0).exp();
            rejections.add(1.0 - acceptance);
            if pair as u64 % 2 == *scans % 2 && chain.uniform() < acceptance {
                std::mem::swap(&mut low.state, &mut high.state);
                std::mem::swap(&mut low.heading, &mut high.heading);
            }
        }
        *scans += 1;

        if rungs[top].heading == Heading::Up {
            rungs[top].heading = Heading::Down;
        }
        transition
    }

    /// Ends a round of tuning if one is due. Rounds double in length.
    fn tune(&mut self, warmup: Warmup, runs: u64) {
        let replicas = &mut self.replicas;
        let (scans, fraction) = (replicas.scans - replicas.round_start.0, warmup.fraction());
        replicas.is_ladder_final = fraction >= LAST_ROUND.1;
        let is_due = replicas.is_ladder_final
            || fraction < LAST_ROUND.0 && 2 * scans >= replicas.round_start.0;
        if !is_due || scans < FIRST_ROUND_SCANS {
            return;
        }
        let old: Vec<f64> = replicas.rungs.iter().map(|rung| rung.beta).collect();
        let new = next_ladder(&old, &replicas.rejections);

        let runs_per_scan = (runs - replicas.round_start.1) as f64 / scans as f64;
        let affordable =
            RUNS_PER_DRAW / runs_per_scan * (old.len() - 1) as f64 / (new.len() - 1) as f64;
        // With only prior and posterior, a swap is offered on every other scan.
        let wanted = match new.len() {
            2 => 2.0,
            _ => ROUND_TRIPS_PER_DRAW * scans_per_round_trip(&replicas.rejections),
        };
        replicas.scans_per_draw = (wanted.min(affordable).round() as u64).max(1);

        // Each new rung takes over the state and the tuning of the nearest old one.
        let nearest = |beta: f64| match beta {
            0.0 => 0,
            _ => {
                let distance = |&index: &usize| (old[index] / beta).ln().abs();
                (1..old.len())
                    .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                    .unwrap_or(0)
            }
        };
        self.kernels = new
            .iter()
            .map(|&beta| self.kernels[nearest(beta)].clone())
            .collect();
        replicas.rungs = new
            .iter()
            .map(|&beta| Rung {
                beta,
                ..replicas.rungs[nearest(beta)].clone()
            })
            .collect();
        replicas.rejections = vec![Rejections::default(); new.len() - 1];
        replicas.round_start = (replicas.scans, runs);
    }

    fn trade_top_state(&mut self, chain: &mut Chain<'_>) {
        if let Some(top) = self.replicas.rungs.last_mut() {
            chain.swap_state(&mut top.state);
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

impl Default for Tempering {
    fn default() -> Self {
        Self::new()
    }
}

impl Kernel for Tempering {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        require(
            chain.beta == 1.0,
            self,
            "tempering cannot run inside tempering or SMC",
        );
        if self.replicas.rungs.is_empty() {
            self.start(chain);
        }
        if chain.warmup().is_none() && !std::mem::replace(&mut self.replicas.is_sampling, true) {
            self.replicas.round_trips = 0;
            self.replicas.rejections.fill(Rejections::default());
        }

        self.trade_top_state(chain);
        let mut transition = self.scan(chain);
        for _ in 1..self.replicas.scans_per_draw {
            transition = self.scan(chain);
        }
        if let Some(warmup) = chain.warmup().filter(|_| !self.replicas.is_ladder_final) {
            self.tune(warmup, chain.evaluator.tally.runs);
        }
        self.trade_top_state(chain);
        // Swaps and local moves change the energy between trajectories, so E-BFMI says nothing.
        Transition {
            energy: f64::NAN,
            ..transition
        }
    }

    fn name(&self) -> String {
        format!("parallel tempering with {}", self.template.name())
    }

    fn save(&self) -> Vec<u8> {
        encode(&(&self.replicas, Blob::new(save_all(&self.kernels))))
    }

    fn restore(&mut self, saved: &[u8]) -> Result<(), RestoreError> {
        let (replicas, kernels): (Replicas, Blob) = decode(saved)?;
        self.kernels = vec![self.template.clone(); replicas.rungs.len()];
        self.replicas = replicas;
        restore_all(&mut self.kernels, kernels.bytes()?)
    }

    fn report(&self, findings: &mut Findings) {
        findings.method = self.name();
        let Replicas {
            rungs,
            round_trips,
            bridges,
            is_sampling: true,
            ..
        } = &self.replicas
        else {
            return;
        };

        findings.ladder = Some(Ladder {
            rungs: rungs.len(),
            round_trips: *round_trips,
        });
        findings.evidence = bridges.evidence();
        if findings.evidence.is_none() {
            findings.evidence_refused =
                Some("no draw from the prior met the model's constraints".into());
        }
        if *round_trips < FEWEST_ROUND_TRIPS {
            let warning = "Hardly any state travelled between prior and posterior, so a mode may \
                           have been missed and the evidence may be off by more than its stated \
                           error. Take more draws.";
            findings.warnings.push(warning.into());
        }
    }
}
