//! Takes one chain through warm-up and its draws.

use std::cell::Ref;
use std::fmt;

use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use super::audit::KeptDraw;
use super::{
    Equations, Failure, FailureKind, Findings, Observations, Snapshot, Target, Wanted, catching,
    is_same_weight,
};
use crate::factor::census;
use crate::inference::chain::{Evaluator, State, Tally, find_start};
use crate::inference::saved::{Blob, decode, encode};
use crate::inference::slices::sum_of_squares;
use crate::inference::{AnyKernel, Chain, Kernel, Point, RestoreError, Transition, Warmup};
use crate::model::record::Records;
use crate::model::trace::Drift;
use crate::model::world::Purpose;
use crate::model::{Site, Stop, continuation, flats, notice};

/// All that a chain's draws depend on, besides the model and the kernel.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The run's seed.
    pub seed: u64,
    /// The chain's number, from 1.
    pub chain: u64,
    /// The number of warm-up iterations.
    pub warmup: usize,
    /// The most sites that one run of the model may read.
    pub site_limit: usize,
    /// What to note about each observation. It does not change the draws.
    pub wanted: Wanted,
}

/// One kept draw. `key`, `sites` and `seeds` are enough to [`replay`](super::replay()) it.
#[derive(Debug)]
pub struct Draw<'runner> {
    /// What the kernel did to get here.
    pub transition: Transition,
    /// The model's log weight: its log likelihood.
    pub log_weight: f64,
    /// The log weight plus the log prior of the seeds read, up to a constant for each.
    pub log_density: f64,
    /// Determines the seeds at all other sites.
    pub key: u64,
    /// The sites that the likelihood read.
    pub sites: &'runner [Site],
    /// Their seeds.
    pub seeds: &'runner [f64],
    /// What `record!` collected.
    pub records: Ref<'runner, Records>,
    /// What was wanted of the observations.
    pub observations: Ref<'runner, Observations>,
}

#[derive(Serialize, Deserialize)]
struct Checkpoint {
    iterations: usize,
    rng: Pcg64Mcg,
    state: State,
    tally: Tally,
    kernel: Blob,
}

/// A chain and its kernel. After a failure it must not be used again.
pub struct Runner<'model> {
    model: Target<'model>,
    chain: Chain<'model>,
    kernel: AnyKernel,
    warmup: usize,
    iterations: usize,
    point: Point,
    equations: Equations,
}

impl fmt::Debug for Runner<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runner")
            .field("chain", &self.chain)
            .field("kernel", &self.kernel)
            .field("iterations", &self.iterations)
            .finish_non_exhaustive()
    }
}

impl<'model> Runner<'model> {
    fn new(model: Target<'model>, kernel: AnyKernel, settings: Settings) -> Self {
        let chain = Chain::new(model, settings.site_limit, settings.seed, settings.chain);
        chain.evaluator.world.wanted.set(settings.wanted);
        Self {
            model,
            chain,
            kernel,
            warmup: settings.warmup,
            iterations: 0,
            point: Point::default(),
            equations: Equations::default(),
        }
    }

    /// Does `work` that runs the model, and turns any unwinding into an error.
    fn guarded<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, FailureKind>,
    ) -> Result<T, FailureKind> {
        let mut equations = std::mem::take(&mut self.equations);
        let result = equations.serve(|| catching(|| work(self)));
        self.equations = equations;
        result
    }

    /// Starts a chain at a draw from the prior.
    ///
    /// # Errors
    /// If no draw has positive weight, or the model fails.
    pub fn start(
        model: Target<'model>,
        kernel: AnyKernel,
        settings: Settings,
    ) -> Result<Self, Failure> {
        let mut runner = Self::new(model, kernel, settings);
        runner.chain.evaluator.tally.omits_flat_terms = true;
        runner
            .guarded(|own| Ok(find_start(&mut own.chain)?))
            .map_err(|kind| Failure { iteration: 0, kind })?;
        Ok(runner)
    }

    /// Continues from [`save`](Self::save), exactly as if the chain had never stopped.
    ///
    /// # Errors
    /// If `saved` cannot be read, or its state has another weight under this model.
    pub fn restore(
        model: Target<'model>,
        kernel: AnyKernel,
        settings: Settings,
        saved: &[u8],
    ) -> Result<Self, Failure> {
        let mut runner = Self::new(model, kernel, settings);
        runner
            .guarded(|own| own.load(saved))
            .map_err(|kind| Failure { iteration: 0, kind })?;
        Ok(runner)
    }

    fn load(&mut self, saved: &[u8]) -> Result<(), FailureKind> {
        let mut checkpoint: Checkpoint = decode(saved)?;
        self.kernel.restore(checkpoint.kernel.bytes()?)?;
        self.chain.swap_state(&mut checkpoint.state);
        self.chain.begin(&mut self.point);
        self.chain.weigh(&mut self.point);
        if !self.point_matches_state() {
            return Err(RestoreError::new(
                "it has another weight now, so the model or its data have changed",
            )
            .into());
        }
        self.iterations = checkpoint.iterations;
        self.chain.rng = checkpoint.rng;
        self.chain.evaluator.tally = checkpoint.tally;
        Ok(())
    }

    /// Lets the chain share its search with others on the same model. Its draws stay the same.
    pub fn share(&mut self, commons: &super::Commons) {
        self.chain.commons = commons.clone();
    }

    /// Everything needed to [`restore`](Self::restore) the chain.
    #[must_use]
    pub fn save(&self) -> Vec<u8> {
        encode(&Checkpoint {
            iterations: self.iterations,
            rng: self.chain.rng.clone(),
            state: self.chain.state.clone(),
            tally: self.chain.evaluator.tally.clone(),
            kernel: Blob::new(self.kernel.save()),
        })
    }

    /// Moves the chain to the prior draw that [`replay`](super::replay()) makes from `key` and no
    /// sites. Tests of invariance use it to start at the seeds that their data came from.
    pub fn move_to(&mut self, key: u64) {
        self.chain.begin_at(&mut self.point, &[]);
        (self.point.key, self.chain.evaluator.trace_mut().key) = (key, key);
        self.chain.weigh(&mut self.point);
        self.chain.accept_afresh(&self.point);
    }

    /// The iterations done, warm-up included.
    #[must_use]
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// Does one iteration, and gives its draw unless it was part of warm-up.
    ///
    /// # Errors
    /// If the model fails.
    pub fn advance(&mut self) -> Result<Option<Draw<'_>>, Failure> {
        let warmup = Warmup {
            iteration: self.iterations,
            length: self.warmup,
        };
        let is_kept = self.iterations >= self.warmup;
        self.iterations += 1;
        self.chain.warmup = (!is_kept).then_some(warmup);
        self.chain.evaluator.tally.is_past_warmup = is_kept;
        let transition = self.guarded(|own| {
            let transition = own.kernel.step(&mut own.chain);
            if is_kept {
                own.record()?;
            }
            Ok(transition)
        });
        let transition = transition.map_err(|kind| Failure {
            iteration: self.iterations,
            kind,
        })?;

        let Evaluator { world, tally, .. } = &mut self.chain.evaluator;
        if let (None, Some(place)) = (&tally.improper, world.improper.get()) {
            tally.improper = Some(place.to_string());
        }
        let state = &self.chain.state;
        let flat_terms = if tally.omits_flat_terms {
            world.flat_terms.get()
        } else {
            0.0
        };
        Ok(is_kept.then(|| Draw {
            transition,
            log_weight: state.log_weight - flat_terms,
            log_density: state.log_weight - 0.5 * sum_of_squares(&state.seeds),
            key: self.point.key,
            sites: &state.sites,
            seeds: &state.seeds,
            records: world.records.borrow(),
            observations: world.observations.borrow(),
        }))
    }

    fn record(&mut self) -> Result<(), FailureKind> {
        self.chain.begin(&mut self.point);
        let evaluator = &mut self.chain.evaluator;
        evaluator.world.forget_last_draw();
        let run = || evaluator.run(&mut self.point, Drift::Still, Purpose::Record);
        let run = || census::take(|| continuation::watch(run).1);
        let (((has_series, census), flats), notices) = notice::listen(None, || flats::listen(run));
        if let Some(fault) = evaluator.world.fault.get() {
            return Err(fault.into());
        }
        for inputs in &evaluator.world.observations.borrow().inputs {
            evaluator.tally.inputs.note(inputs);
        }
        evaluator.tally.levels.note(&census);
        if !self.point_matches_state() {
            Stop::Impure.raise();
        }
        let Evaluator { world, tally, .. } = &mut self.chain.evaluator;
        let draw = KeptDraw {
            model: self.model,
            snapshot: Snapshot {
                key: self.point.key,
                sites: &self.chain.state.sites,
                seeds: &self.chain.state.seeds,
            },
            world,
        };
        draw.try_approximations(&notices, tally);
        draw.try_flats(&flats, tally);
        if has_series {
            draw.note_series(tally);
        }
        Ok(())
    }

    fn point_matches_state(&self) -> bool {
        let flat_terms = self.chain.evaluator.world.flat_terms.get();
        is_same_weight(
            self.point.log_weight - flat_terms,
            flat_terms,
            self.chain.state.log_weight,
        )
    }

    /// What the chain has found so far.
    #[must_use]
    pub fn findings(&self) -> Findings {
        let tally = &self.chain.evaluator.tally;
        let mut findings = Findings {
            method: self.kernel.name(),
            runs: tally.runs,
            gradients: tally.gradients,
            rejections: tally.rejections.clone(),
            inputs: tally.inputs.clone(),
            levels: tally.levels.clone(),
            series: tally.series.clone(),
            unpinned: tally.audit.unpinned.iter().cloned().collect(),
            warnings: tally.audit.warnings().collect(),
            ..Findings::default()
        };
        self.kernel.report(&mut findings);
        if let Some(place) = &tally.improper {
            findings.evidence = None;
            findings.evidence_refused = Some(format!(
                "the prior at {place} is improper, so the evidence is not defined"
            ));
        }
        findings
    }
}
