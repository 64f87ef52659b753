//! Runs chains on a model.

pub(crate) mod crew;
pub(crate) mod job;
pub(crate) mod memory;
mod quick;
mod rounds;

use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use lazyppl_runtime::__private::engine::DEFAULT_SITE_LIMIT;
use lazyppl_runtime::Meas;
use lazyppl_runtime::inference::{AnyKernel, Auto, Kernel};

use crate::posterior::{Run, cores};
use crate::{Error, Posterior, Result};
use job::{Job, Model};

pub(crate) const MOST_CHAINS: usize = 100_000;
/// The sampler's statistics, the key and the weight.
const LEAST_BYTES_IN_A_DRAW: usize = 88;
/// 200 MB for each chain.
pub(crate) const LOG_LIKELIHOOD_LIMIT: usize = 25_000_000;

/// The settings of a run: by default 4 chains of 1,000 warm-up iterations and 1,000 draws, with a
/// method chosen to suit the model.
///
/// Chains run in parallel. The draws depend on the seed, and not on the number of threads.
///
/// ```
/// use lazyppl::prelude::*;
///
/// let model = lazyppl::model! { record!(x = sample!(normal(0, 1))) };
/// let posterior = Sampler::new().chains(2).warmup(200).draws(500).seed(1).run(&model)?;
/// assert_eq!(posterior.column("x")?.len(), 1000);
/// # Ok::<(), lazyppl::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Sampler {
    pub(crate) chains: Option<usize>,
    pub(crate) warmup: Option<usize>,
    pub(crate) draws: Option<usize>,
    pub(crate) seed: Option<u64>,
    pub(crate) threads: Option<usize>,
    pub(crate) kernel: AnyKernel,
    pub(crate) site_limit: Option<usize>,
    pub(crate) target_ess: Option<usize>,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) log_likelihood_limit: usize,
}

impl Default for Sampler {
    fn default() -> Self {
        Self::new()
    }
}

impl Sampler {
    /// The default settings.
    pub fn new() -> Self {
        Self {
            chains: None,
            warmup: None,
            draws: None,
            seed: None,
            threads: None,
            kernel: AnyKernel::new(Auto::new()),
            site_limit: None,
            target_ess: None,
            time_limit: None,
            log_likelihood_limit: LOG_LIKELIHOOD_LIMIT,
        }
    }

    /// The number of independent chains.
    pub fn chains(mut self, chains: usize) -> Self {
        self.chains = Some(chains);
        self
    }

    /// The number of iterations that each chain spends finding the posterior and tuning itself.
    pub fn warmup(mut self, iterations: usize) -> Self {
        self.warmup = Some(iterations);
        self
    }

    /// The number of draws that each chain keeps.
    pub fn draws(mut self, draws: usize) -> Self {
        self.draws = Some(draws);
        self
    }

    /// The seed. Without one, each run picks its own, and [`Posterior::seed`] tells it.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = Some(seed);
        self
    }

    /// The most threads to use; by default, one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// The method, in place of [`Auto`]. See [`kernels`](crate::kernels).
    pub fn kernel(mut self, kernel: impl Kernel) -> Self {
        self.kernel = AnyKernel::new(kernel);
        self
    }

    /// The most sites that one run of the model may read; by default 2,000,000.
    ///
    /// It turns a model that would read for ever into an error.
    pub fn site_limit(mut self, sites: usize) -> Self {
        self.site_limit = Some(sites);
        self
    }

    /// Goes on past [`draws`](Self::draws) until every recorded column has a bulk and a tail
    /// effective sample size of `size`, and an R-hat of at most 1.01.
    ///
    /// If the [time limit](Self::time_limit), by default ten minutes, comes first, the summary warns.
    pub fn target_ess(mut self, size: usize) -> Self {
        self.target_ess = Some(size);
        self
    }

    /// Stops after this much wall-clock time, with the draws made so far and a warning in the summary.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = Some(limit);
        self
    }

    /// Samples the posterior of `model`, and keeps the draws in memory.
    ///
    /// # Errors
    /// If a setting is out of range, no start has positive weight, or the model panics or passes a
    /// limit. The error names the chain and the iteration.
    pub fn run<M: Meas + Sync + ?Sized>(&self, model: &M) -> Result<Posterior> {
        self.run_in_memory(&model.map(drop), self.settle()?, &mut ())
    }

    pub(crate) fn run_in_memory(
        &self,
        model: Model<'_>,
        run: Run,
        watcher: &mut dyn crew::Watcher,
    ) -> Result<Posterior> {
        if self.time_limit.is_none() {
            memory::require_for_draws(&run, LEAST_BYTES_IN_A_DRAW, job::TOO_LARGE)?;
        }
        let jobs = (1..=run.chains).map(Job::new).collect();
        self.run_jobs(model, run, jobs, watcher, &mut |_| Ok(()))
    }

    /// Takes from `defaults` whatever is not set here.
    #[cfg(feature = "cli")]
    pub(crate) fn or(self, defaults: &Self) -> Self {
        Self {
            chains: self.chains.or(defaults.chains),
            warmup: self.warmup.or(defaults.warmup),
            draws: self.draws.or(defaults.draws),
            seed: self.seed.or(defaults.seed),
            threads: self.threads.or(defaults.threads),
            site_limit: self.site_limit.or(defaults.site_limit),
            target_ess: self.target_ess.or(defaults.target_ess),
            time_limit: self.time_limit.or(defaults.time_limit),
            ..self
        }
    }

    /// The settings with their defaults filled in, unchecked.
    pub(crate) fn filled(&self) -> Run {
        self.trimmed(Run {
            // Short enough to type again.
            seed: self
                .seed
                .unwrap_or_else(|| RandomState::new().hash_one(()) >> 32),
            chains: self.chains.unwrap_or(4),
            warmup: self.warmup.unwrap_or(1000),
            draws: self.draws.unwrap_or(1000),
            sampler: self.kernel.name(),
            site_limit: self.site_limit.unwrap_or(DEFAULT_SITE_LIMIT),
            threads: self.threads.unwrap_or_else(cores),
            target_ess: self.target_ess,
            inputs: Default::default(),
            data: None,
            first_format: crate::posterior::FORMAT,
        })
    }

    /// Fills in the defaults, and checks the settings.
    pub(crate) fn settle(&self) -> Result<Run> {
        let counts = [
            ("number of chains", self.chains),
            ("number of draws", self.draws),
            ("number of threads", self.threads),
            ("site limit", self.site_limit),
            ("target effective sample size", self.target_ess),
        ];
        if let Some((name, _)) = counts.iter().find(|(_, count)| *count == Some(0)) {
            return Err(Error::input(format!("the {name} must be at least 1")));
        }
        let run = self.filled();
        if run.chains > MOST_CHAINS {
            return Err(Error::input(format!(
                "the number of chains must be at most {MOST_CHAINS}"
            )));
        }
        if run.warmup.saturating_add(run.draws) == usize::MAX {
            return Err(Error::input("there are too many iterations to count"));
        }
        Ok(run)
    }
}
