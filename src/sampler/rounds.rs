//! Takes a run to its end: one round of draws, or as many as its target precision needs.

use std::time::{Duration, Instant};

use super::Sampler;
use super::crew::{Crew, Progress, Watcher};
use super::job::{Job, Model, Task};
use crate::Result;
use crate::posterior::{Ending, FORMAT, Posterior, Run};

/// A target that is out of reach must not keep a run going for ever.
const DEFAULT_TIME_TO_TARGET: Duration = Duration::from_secs(600);
/// Nor may it fill the memory, with draws or with their diagnostics.
const MOST_BYTES_TO_TARGET: f64 = 4e9;
const MOST_DRAWS_TO_TARGET: f64 = 3e7;

impl Sampler {
    /// Checks that the jobs' saved states are those of this model, without changing anything.
    #[cfg(feature = "cli")]
    pub(crate) fn check_states(&self, model: Model<'_>, run: &Run, jobs: &[Job]) -> Result<()> {
        let task = Task {
            model: &run.dated(model),
            kernel: &self.kernel,
            run,
            commons: &Default::default(),
            log_likelihood_limit: 0,
            has_deadline: false,
        };
        for job in jobs.iter().filter(|job| !job.state.is_empty()) {
            super::job::runner(task, &job.chain.account, &job.state).map_err(|(_, error)| error)?;
        }
        Ok(())
    }

    /// Runs `jobs`, and tells `lengthened` each time that the target asks for more draws.
    pub(crate) fn run_jobs(
        &self,
        model: Model<'_>,
        mut run: Run,
        mut jobs: Vec<Job>,
        watcher: &mut dyn Watcher,
        lengthened: &mut dyn FnMut(&Run) -> Result<()>,
    ) -> Result<Posterior> {
        let limit = self
            .time_limit
            .or(run.target_ess.map(|_| DEFAULT_TIME_TO_TARGET));
        let deadline = limit.and_then(|limit| Instant::now().checked_add(limit));
        let progress_of = |job: &Job| Progress {
            chain: job.chain.account.number,
            iterations: job.chain.account.iterations,
            divergences: 0,
        };
        let mut progress: Vec<_> = jobs.iter().map(progress_of).collect();
        loop {
            watcher.begin(&run);
            let log_likelihood_limit = self.log_likelihood_limit;
            let (dated, is_current) = (run.dated(model), run.first_format == FORMAT);
            let task = Task {
                model: if is_current { model } else { &dated },
                kernel: &self.kernel,
                run: &run,
                commons: &Default::default(),
                log_likelihood_limit,
                has_deadline: limit.is_some(),
            };
            let crew = Crew::new(task, run.target_ess.is_some(), &mut progress);
            let ending = crew.run(&mut jobs, run.threads, deadline, watcher)?;
            let chains = jobs.iter_mut().map(|job| std::mem::take(&mut job.chain));
            let mut posterior = Posterior::new(run.clone(), ending, chains.collect())?;
            let (Ending::Complete, Some(target)) = (ending, run.target_ess) else {
                return Ok(posterior);
            };
            let Some(shortfall) = crate::summary::shortfall(&posterior, target)? else {
                return Ok(posterior);
            };

            // A little more than is needed, so that noise in the estimate seldom costs another round.
            let growth = (1.1 * shortfall).clamp(1.25, 4.0);
            let bytes: usize = posterior
                .chains
                .iter()
                .map(|chain| chain.block.bytes())
                .sum();
            if !watcher.watch(&progress) {
                posterior.ending = Ending::Incomplete;
            } else if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                posterior.ending = Ending::TimeLimit;
            } else if growth * bytes as f64 > MOST_BYTES_TO_TARGET
                || growth * posterior.len() as f64 > MOST_DRAWS_TO_TARGET
            {
                posterior.ending = Ending::SizeLimit;
            }
            if posterior.ending != Ending::Complete {
                return Ok(posterior);
            }
            run.draws = (growth * run.draws as f64).ceil() as usize;
            lengthened(&run)?;
            for (job, chain) in jobs.iter_mut().zip(posterior.chains) {
                job.chain = chain;
            }
        }
    }
}
