//! Tempered sequential Monte Carlo.

use serde::{Deserialize, Serialize};

use super::tempering::{decode_with_atlas, report_moves};
use crate::inference::any_kernel::{restore_all, save_all};
use crate::inference::chain::{State, temper};
use crate::inference::evidence::LogMean;
use crate::inference::findings::Findings;
use crate::inference::kernel::require;
use crate::inference::moves::Explorer;
use crate::inference::saved::{Blob, encode};
use crate::inference::search::{Atlas, survey};
use crate::inference::{AnyKernel, Chain, Kernel, Point, RestoreError, Transition, Warmup};
use crate::model::Stop;

/// Each rise in temperature keeps this share of the effective particles.
const EFFECTIVE_SHARE: f64 = 0.8;
const MOVES_PER_STAGE: usize = 3;
const MOST_STAGES: usize = 5000;
const MOST_TRIES_PER_PARTICLE: usize = 10_000;

/// Tempered sequential Monte Carlo: a second route to the posterior and the evidence.
///
/// A population drawn from the prior is reweighted, resampled and moved at each of a rising
/// sequence of temperatures. A first population chooses the temperatures and tunes the moves, and
/// is thrown away, so warm-up iterations are not needed. The draws are then the particles of as
/// many further populations as it takes, relatives next to each other, so that the effective
/// sample size sees their kinship. The bias falls as one over the number of particles.
///
/// ```
/// # use lazyppl::prelude::*;
/// use lazyppl::kernels::Smc;
///
/// let model = lazyppl::model! {
///     let p = sample!(uniform(0, 1));
///     observe!(bernoulli(p), true);
///     record!(p);
/// };
/// let posterior = Sampler::new().kernel(Smc::new(500)).seed(1).run(&model)?;
/// assert!((posterior.evidence()?.log_evidence() - 0.5_f64.ln()).abs() < 0.05);
/// # Ok::<(), lazyppl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Smc {
    size: usize,
    template: AnyKernel,
    /// One for each temperature.
    kernels: Vec<AnyKernel>,
    progress: Progress,
    /// Only a check: the particles owe nothing to it, and so stay a second opinion.
    atlas: Atlas,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Progress {
    betas: Vec<f64>,
    /// The particles not yet handed out.
    particles: Vec<State>,
    evidences: LogMean,
}

impl Smc {
    /// Populations of this many particles, with the default sampler's moves.
    #[must_use]
    pub fn new(particles: u32) -> Self {
        Self::with_kernel(particles, Explorer::new())
    }

    /// Populations of this many particles, moved by `kernel`.
    #[must_use]
    pub fn with_kernel(particles: u32, kernel: impl Kernel) -> Self {
        let (size, template) = (particles as usize, AnyKernel::new(kernel));
        Self {
            size,
            template,
            kernels: Vec::new(),
            progress: Progress::default(),
            atlas: Atlas::default(),
        }
    }

    /// Takes a population from prior to posterior, and gives its estimate of the log evidence.
    fn anneal(&mut self, chain: &mut Chain<'_>, is_pilot: bool) -> (Vec<State>, f64) {
        let own_warmup = chain.warmup;
        let (mut particles, mut log_evidence) = self.first_population(chain);
        let (mut beta, mut stage) = (0.0, 0);
        while beta < 1.0 {
            if is_pilot {
                if stage == MOST_STAGES {
                    give_up("the posterior is too far from the prior");
                }
                self.progress.betas.push(next_beta(&particles, beta));
                self.kernels
                    .push(self.kernels.last().unwrap_or(&self.template).clone());
            }
            let rise = self.progress.betas[stage] - beta;
            beta = self.progress.betas[stage];
            let log_mean = weights(&particles, rise).log_mean();
            log_evidence += log_mean;
            particles = resample(
                &particles,
                |particle| (rise * particle.log_weight - log_mean).exp(),
                chain.uniform(),
            );

            let length = MOVES_PER_STAGE * self.size;
            for iteration in 0..length {
                chain.warmup = is_pilot.then_some(Warmup { iteration, length });
                chain.visit(&mut particles[iteration % self.size], beta, |chain| {
                    self.kernels[stage].step(chain)
                });
            }
            stage += 1;
        }
        chain.warmup = own_warmup;
        (particles, log_evidence)
    }

    /// Particles with positive weight, and the log of the prior's chance of one.
    fn first_population(&self, chain: &mut Chain<'_>) -> (Vec<State>, f64) {
        let (mut particles, mut point) = (Vec::new(), Point::default());
        for tries in 1..=MOST_TRIES_PER_PARTICLE * self.size {
            chain.draw_from_prior(&mut point);
            if point.log_weight.is_finite() {
                let mut particle = State::default();
                chain.visit(&mut particle, 0.0, |chain| chain.accept_afresh(&point));
                particles.push(particle);
            }
            if particles.len() == self.size {
                // Unbiased, although the number of tries is what is random.
                return (
                    particles,
                    ((self.size - 1) as f64 / (tries - 1) as f64).ln(),
                );
            }
        }
        give_up("too few draws from the prior have positive weight")
    }
}

fn give_up(reason: &str) -> ! {
    Stop::Unsuited(format!("SMC: {reason}; use the default sampler")).raise()
}

fn weights(particles: &[State], rise: f64) -> LogMean {
    let mut weights = LogMean::default();
    particles
        .iter()
        .for_each(|particle| weights.add(temper(rise, particle.log_weight)));
    weights
}

fn next_beta(particles: &[State], beta: f64) -> f64 {
    let is_gentle = |rise| {
        weights(particles, rise).effective_count() >= EFFECTIVE_SHARE * particles.len() as f64
    };
    if is_gentle(1.0 - beta) {
        return 1.0;
    }
    let (mut low, mut high) = (-700.0, (1.0 - beta).ln());
    for _ in 0..24 {
        let middle: f64 = 0.5 * (low + high);
        *if is_gentle(middle.exp()) {
            &mut low
        } else {
            &mut high
        } = middle;
    }
    beta + low.exp()
}

/// Systematic resampling, which keeps relatives together. The weights average 1.
fn resample(particles: &[State], weight: impl Fn(&State) -> f64, offset: f64) -> Vec<State> {
    let (mut parent, mut reached) = (0, weight(&particles[0]));
    let child = |index: usize| {
        while reached <= index as f64 + offset && parent + 1 < particles.len() {
            parent += 1;
            reached += weight(&particles[parent]);
        }
        particles[parent].clone()
    };
    (0..particles.len()).map(child).collect()
}

impl Kernel for Smc {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        require(self.size >= 2, self, "there must be at least two particles");
        require(
            chain.beta == 1.0,
            self,
            "SMC cannot run inside tempering or SMC",
        );
        if self.progress.betas.is_empty() {
            self.atlas = survey(chain).1;
            self.anneal(chain, true);
        }
        if chain.warmup().is_none() {
            if self.progress.particles.is_empty() {
                let (particles, log_evidence) = self.anneal(chain, false);
                self.progress.particles = particles;
                self.progress.evidences.add(log_evidence);
            }
            if let Some(mut particle) = self.progress.particles.pop() {
                chain.swap_state(&mut particle);
            }
            self.atlas.weigh(chain);
            self.atlas.note_draw(chain);
        }
        Transition::new(1.0)
    }

    fn name(&self) -> String {
        format!(
            "tempered SMC ({} particles) with {}",
            self.size,
            self.template.name()
        )
    }

    fn save(&self) -> Vec<u8> {
        encode(&(
            &self.progress,
            Blob::new(save_all(&self.kernels)),
            &self.atlas,
        ))
    }

    fn restore(&mut self, saved: &[u8]) -> Result<(), RestoreError> {
        let (progress, kernels): (Progress, Blob);
        (progress, kernels, self.atlas) = decode_with_atlas(saved)?;
        self.kernels = vec![self.template.clone(); progress.betas.len()];
        self.progress = progress;
        restore_all(&mut self.kernels, kernels.bytes()?)
    }

    fn report(&self, findings: &mut Findings) {
        report_moves(self.kernels.last(), findings);
        findings.method = format!(
            "{}, over {} temperatures",
            self.name(),
            self.progress.betas.len()
        );
        findings.evidence = self.progress.evidences.evidence();
        self.atlas.report(findings.evidence, findings);
    }
}
