//! Non-reversible parallel tempering, however many rungs it takes.

use serde::de::DeserializeOwned;

use super::ladder::{geometric_ladder, typical_prior_log_weight};
use super::replicas::Replicas;
use crate::inference::any_kernel::{restore_all, save_all};
use crate::inference::findings::Findings;
use crate::inference::kernel::require;
use crate::inference::moves::Explorer;
use crate::inference::saved::{Blob, decode, encode};
use crate::inference::search::{Atlas, survey};
use crate::inference::{AnyKernel, Chain, Kernel, Point, RestoreError, Transition};

/// The shares of warm-up that the last round of tuning spans.
const LAST_ROUND: [f64; 2] = [0.25, 0.5];
/// A draw makes more than one scan only within this many runs of the model.
const RUNS_PER_DRAW: f64 = 600.0;
/// The top rung gets up to this many steps a scan: what it can do alone, it does most cheaply.
const POSTERIOR_STEPS: usize = 4;
/// And this many leaps a draw to the modes that the search found, which a ladder can miss.
const LEAPS: usize = 4;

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
    atlas: Atlas,
    point: Point,
}

impl Tempering {
    /// Tempering with the default sampler's moves on each rung.
    #[must_use]
    pub fn new() -> Self {
        Self::with_kernel(Explorer::new())
    }

    /// Tempering with a copy of `kernel` on each rung.
    #[must_use]
    pub fn with_kernel(kernel: impl Kernel) -> Self {
        let (kernels, replicas, atlas, point) = Default::default();
        Self {
            template: AnyKernel::new(kernel),
            kernels,
            replicas,
            atlas,
            point,
        }
    }

    fn start(&mut self, chain: &mut Chain<'_>) {
        self.atlas = survey(chain).1;
        self.atlas.start(chain);
        // The first ladder is geometric from where the prior's log weight begins to tell.
        let span = typical_prior_log_weight(chain, &mut self.point)
            .abs()
            .clamp(2.0, 1e30)
            .ln();
        let betas = geometric_ladder(span, (span / 1.5).ceil().min(14.0) as usize);
        self.kernels = vec![self.template.clone(); betas.len()];
        self.replicas = Replicas::new(&betas, chain);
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
        if self.kernels.is_empty() {
            self.start(chain);
        }
        let (top, mut transition) = (self.kernels.len() - 1, Transition::new(1.0));
        for _ in 0..self.replicas.scans_per_draw {
            for _ in 0..(2 * (top - 1)).clamp(1, POSTERIOR_STEPS) {
                transition = self.kernels[top].step(chain);
            }
            self.replicas
                .scan(chain, &mut self.kernels, &mut self.point);
        }
        self.atlas.leap(chain, LEAPS);
        self.atlas.note_draw(chain);
        if let Some(round) = self.replicas.tune(chain, &mut self.kernels, LAST_ROUND) {
            let affordable = RUNS_PER_DRAW / (round.runs_per_scan * round.growth);
            let wanted = self.replicas.scans_wanted(round.scans_per_round_trip);
            self.replicas.scans_per_draw = (wanted.min(affordable).round() as u64).max(1);
        }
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
        encode(&(
            &self.replicas,
            Blob::new(save_all(&self.kernels)),
            &self.atlas,
        ))
    }

    fn restore(&mut self, saved: &[u8]) -> Result<(), RestoreError> {
        let (replicas, kernels): (Replicas, Blob);
        (replicas, kernels, self.atlas) = decode_with_atlas(saved)?;
        self.kernels = vec![self.template.clone(); replicas.rungs()];
        self.replicas = replicas;
        restore_all(&mut self.kernels, kernels.bytes()?)
    }

    fn report(&self, findings: &mut Findings) {
        report_moves(self.kernels.last(), findings);
        findings.method = self.name();
        self.replicas.report(findings);
        self.atlas.report(self.replicas.evidence(), findings);
        findings.evidence = self.atlas.evidence();
        if findings.evidence.is_none() {
            self.replicas.report_evidence(findings);
        }
    }
}

/// Format 1 saved no atlas, as it made no search.
pub(super) fn decode_with_atlas<T: DeserializeOwned>(
    saved: &[u8],
) -> Result<(T, Blob, Atlas), RestoreError> {
    decode(saved).or_else(|_| decode(saved).map(|(own, kernels)| (own, kernels, Atlas::default())))
}

/// Reports the moves of the posterior's kernel, and nothing else that it has to say.
pub(super) fn report_moves(kernel: Option<&AnyKernel>, findings: &mut Findings) {
    let mut own = Findings::default();
    kernel
        .into_iter()
        .for_each(|kernel| kernel.report(&mut own));
    own.moves
        .iter()
        .for_each(|account| findings.add_moves(&account.name, account));
}
